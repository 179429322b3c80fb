"""Fit the shipped seas again from their tables, and rewrite their scenario files.

    python scripts/refit_shipped.py [north-sea-history] [georges-bank]

The files are those that `fishcomm fit` writes, with rounded numbers, a denser layout, and the data's licence.
"""

import re
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import fishcomm as fc
from fishcomm.io.scenarios.copy import inline_toml
from fishcomm.report.tables.fit import NOT_AN_ASSESSMENT

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
DIGITS, AGREEMENT = 6, 1e-3  # significant figures kept; the relative change in SSB that rounding may cause
SEAS = {
    "north-sea-history": {
        "title": "Twelve North Sea stocks from 1974 to 2022, fitted to their catches and surveys",
        "source": "Data: ICES WGSAM, 2023 North Sea key run of SMS (github.com/ices-eg/wg_WGSAM), MIT licence, "
        "© 2017 ICES Expert Groups.",
    },
    "georges-bank": {
        "title": "Ten Georges Bank species from 1968 to 2019, fitted to their catches and surveys",
        "source": "Data: A. Beet, S. Lucey, S. Gaichas and K. Curti, NOAA Northeast Fisheries Science Center "
        "(github.com/NOAA-EDAB/ms-keyrun and github.com/thefaylab/hydradata). NOAA does not endorse this fit.",
    },
}
HEADING = """\
# A fitted history, written by scripts/refit_shipped.py. Units are g, cm and years.
# `fishcomm run {name}` runs it, and `fishcomm fit {name}` fits it afresh from the tables beside it.
# To change a value, set its dotted path just after `format`, as in: fishing.effort = 0.5
format = {format}
"""
LABELS = {
    "traits": {
        "status": "fitted",
        "note": "Recruitment, natural mortality and the first numbers. Growth and maturity are those of species.csv.",
    },
    "fishing": {
        "status": "fitted",
        "note": "Each year's effort, which takes the recorded catch, and the length at half selection.",
    },
    "processes": {"status": "fitted", "note": "The yearly deviations, and the strength of any predation."},
}


def refit(name):
    folder = SCENARIOS / name
    fit = fc.fit(**{kind: folder / f"{kind}.csv" for kind in ("species", "catch", "survey")})
    if not fit.converged:
        sys.exit(f"The fit of {name} did not converge, so its scenario is unchanged.")
    with tempfile.TemporaryDirectory() as scratch:
        fc.save(fit.scenario, scratch, report=False)
        file = Path(scratch, "scenario.toml")
        document = tomllib.loads(file.read_text("utf-8"))
        about = document["objects"]["about"]
        about |= SEAS[name]
        about["notes"] = [NOT_AN_ASSESSMENT, *(note for note in about["notes"] if str(folder) not in note)]
        about["labels"] = {key: each for key, each in about["labels"].items() if each["status"] != "fitted"} | LABELS
        del about["name"]  # it is then the folder's
        licence = re.sub(r"(?m)^(?=.)", " ", (folder / "LICENSE").read_text("utf-8").strip())
        licence = re.sub(r"(?m)^", "#", f" The licence of the data, which goes with any copy of them:\n\n{licence}")
        heading = HEADING.format(name=name, format=document["format"])
        text = f"{heading}{sections(rounded(document['objects']))}\n{licence}\n"
        file.write_text(text, "utf-8")
        np.testing.assert_allclose(fc.load_scenario(file).run().array("ssb")[:-1], fit.array("ssb"), rtol=AGREEMENT)
    (folder / "scenario.toml").write_text(text, "utf-8")
    print(f"{name}: {fit!r}")
    if (folder / "assessment.csv").exists():
        print(
            comparison(fit, fc.fit(folder, predation=True), pd.read_csv(folder / "assessment.csv", index_col="species"))
        )


def comparison(fit, with_predation, assessed):
    """The rows of the table in docs/north-sea.md."""
    print(repr(with_predation))
    mean, rows = with_predation.dataset[["ssb", "m2", "eaten"]].mean("year").to_dataframe(), []
    for name, ours in mean.iterrows():
        theirs = assessed.loc[name]
        ssb = fit.dataset.ssb.sel(species=name).mean().item()
        cells = [f"{tonnes / 1e3:,.0f}" for tonnes in (ssb / 1e6, ours.ssb / 1e6, theirs.ssb_t)]
        cells += [f"{ours.m2:.2f}", f"{theirs.m2_age1:.2f}"]
        cells += [f"{tonnes / 1e3:,.0f}" for tonnes in (ours.eaten / 1e6, theirs.eaten_by_these_t, theirs.eaten_t)]
        rows.append(f"| {fit.scenario.community[name].common_name} | {' | '.join(cells)} |")
    return "\n".join(rows)


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(rounded, value))
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value


def sections(objects):
    """A section for each part, with a line for each value, or for each item of a list."""
    lines = []
    for part, table in objects.items():
        lines += ["", f"[objects.{part}]"]
        for key, value in table.items():
            if isinstance(value, list) and len(inline_toml(value)) > 120:
                lines += [f"{key} = [", *(f"  {inline_toml(item)}," for item in value), "]"]
            else:
                lines.append(f"{key} = {inline_toml(value)}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for sea in sys.argv[1:] or SEAS:
        refit(sea)
