"""`fishcomm new`"""

import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fishcomm.cli.console import announcing_compilation, print_result
from fishcomm.support.errors import InputError


def new(
    folder: Path, /, *, source: Annotated[str | None, Parameter(name="--from")] = None, species: str | None = None
) -> None:
    """Make an editable, commented scenario: a copy of another, or a first one for a table of species.

    Args:
        folder: A new or empty folder for it.
        source: A shipped name, a TOML file, or a folder holding scenario.toml. By default newfoundland.
        species: A table (CSV or xlsx) with a row for each species, and at least its name and Linf.
    """
    if source is not None and species is not None:
        raise InputError("--from and --species were both given. Give one, or copy with --from and replace its table.")
    next_command = _copy(source or "newfoundland", folder) if species is None else _start(species, folder)
    files = ", ".join(sorted(path.name for path in folder.iterdir()))
    print_result(f"Wrote {files} in {folder}. Edit them, then: fishcomm {next_command} {shlex.quote(str(folder))}")


def _copy(source: str, folder: Path) -> str:
    """Copy a scenario into `folder`, and return the name of the command to suggest next."""
    from fishcomm.io.scenarios.copy import copy_scenario

    copy_scenario(source, folder)
    return "run"


def _start(species: str, folder: Path) -> str:
    """Write a first scenario for a species table, and return the name of the command to suggest next."""
    from fishcomm.io.scenarios.loading import load_scenario
    from fishcomm.io.scenarios.starter import write_starter
    from fishcomm.scenario.observed import has_observations

    with announcing_compilation():
        print_result("\n- ".join(["Assumed:", *write_starter(folder, species)]))
    return "calibrate" if has_observations(load_scenario(folder).community.species) else "run"
