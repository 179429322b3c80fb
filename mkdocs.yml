site_name: fishcomm
use_directory_urls: false  # so that the built pages also open from disk
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true  # the arguments of an attrs class exist only once it is imported
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Tutorials:
      - composing.md
      - extending.md
      - own-predation-and-fishing.md
      - own-species-and-solvers.md
      - packaging.md
      - testing.md
      - north-sea.md
      - tutorial.md
  - How to:
      - parameters.md
      - explore.md
      - foods.md
      - food-web.md
      - year-classes.md
      - steady-state.md
      - temperature.md
      - fleets.md
      - comparing.md
      - reference-points.md
      - sweeps.md
      - ensembles.md
      - management.md
      - fitting.md
      - hindcast.md
      - calibration.md
      - tuning.md
      - sensitivity.md
      - grid-error.md
      - Second order and diffusion: numerical-schemes.md
      - importing.md
  - Models:
      - models.md
      - coexistence.md
      - life-history.md
      - mortality.md
      - fidelity.md
      - paper-index.md
      - peers.md
  - Reference:
      - glossary.md
      - scenarios.md
      - tables.md
      - results.md
      - plots.md
      - storage.md
      - performance.md
      - architecture.md
      - development.md
  - API:
      - api/index.md
      - api/community.md
      - api/curves.md
      - api/processes.md
      - api/solvers.md
      - api/analyses.md
      - api/plots.md
      - api/mortality.md
      - api/testing.md
