"""A sweep over a grid of values."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.sweep import Sweep
from fishcomm.io.csv_out import write_csv
from fishcomm.io.sweeps import SWEEP_FILE, write_sweep
from fishcomm.report.document import Page, Picture, Section, picture
from fishcomm.report.names import in_words
from fishcomm.report.outputs.result import SPECIES_COLUMNS
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.sweep import sweep_contours, sweep_curves
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import Unit, weight_unit

MAX_ROWS, MAX_COLUMNS = 40, 6
HEADLINES = {  # each variable's column heading
    "total_biomass": "biomass",
    "total_ssb": "SSB",
    "total_catch": "catch",
    "total_consumption": "eaten",
    "spectrum_slope": "spectrum slope (1/cm)",
    "large_fish_indicator": "large fish indicator",
}
TOTALS = (*HEADLINES, "spectrum_intercept", "m2_max", "mean_weight", "mean_maximum_length")
# The variables that have a line for each species or size, and whether their axis is logarithmic.
BY_SPECIES_OR_SIZE = {
    "biomass": True,
    "ssb": True,
    "catch": False,
    "catch_by_linf": False,
    "m2": False,
    "spectrum": True,
}


def write(swept: Sweep, folder: Path) -> dict[str, Any]:
    write_sweep(swept, folder / SWEEP_FILE)
    if "numbers" in swept:
        write_csv(folder / "sweep.csv", [*swept.keys, "year", "species", *SPECIES_COLUMNS], _species_rows(swept))
    else:
        write_csv(
            folder / "sweep.csv",
            [*swept.keys, *_scalar_variables(swept)],
            ([*row.values()] for row in _run_records(swept)),
        )
    varied = {key: swept.array(key) for key in swept.keys}
    return shared_summary(swept) | {"varied": varied, "members": list(_run_records(swept))}


def shared_summary(swept: Sweep) -> dict[str, Any]:
    """The entries of `summary.json` that sweeps and ensembles have in common."""
    failures = [{"values": values, "reason": reason} for values, reason in swept.failures]
    return swept._attributes() | {"failures": failures, "notes": swept.about.notes}


def tables(swept: Sweep) -> list[TextTable]:
    columns = _columns(swept)
    places = list(np.ndindex(swept.array("failure").shape))
    chosen = [places[i] for i in np.unique(np.linspace(0, len(places) - 1, MAX_ROWS).round().astype(int))]
    rows = [
        [
            *swept.values_at(place).values(),
            *(unit.rounded(float(swept.array(name)[place])) for name, (_, unit) in columns.items()),
            _remark(swept, place),
        ]
        for place in chosen
    ]
    notes = [f"These are {len(chosen)} of {len(places):,} runs."] * (len(chosen) < len(places))
    if "steady_state_stable" in swept and (unstable := (swept.array("steady_state_stable") == 0).sum()):
        notes.append(f"{unstable} of the equilibria are unstable, so they would not persist.")
    if "flow_year" in swept and (swept.array("flow_year") < swept.array("final_year")).any():
        notes.append("Catch and weight eaten are those of the last saved year that was run.")
    headers = [*swept.keys, *(unit.label(heading) for heading, unit in columns.values()), "remark"]
    found = [text_table("The final state of each run", headers, rows, " ".join(notes))]
    if failures := swept.failures:
        failed = [[*values.values(), reason] for values, reason in failures[:MAX_ROWS]]
        more = "summary.json lists them all." * (len(failures) > MAX_ROWS)
        found.append(text_table(f"{len(failures)} of {len(places)} failed", [*swept.keys, "reason"], failed, more))
    return found


def _columns(swept: Sweep) -> dict[str, tuple[str, Unit]]:
    """The variables to print, each with its heading and unit."""
    if "numbers" not in swept:
        return {name: (in_words(name), Unit("")) for name in _scalar_variables(swept)[:MAX_COLUMNS]}
    weight = weight_unit(swept.array("total_biomass"), swept)
    units = dict.fromkeys(("total_biomass", "total_ssb"), weight)
    units |= dict.fromkeys(("total_catch", "total_consumption"), weight.per_year)
    return {name: (heading, units.get(name, Unit(""))) for name, heading in HEADLINES.items()}


def _remark(swept: Sweep, place: tuple[int, ...]) -> str:
    if swept.array("failure")[place]:
        return "failed"
    unstable = "steady_state_stable" in swept and swept.array("steady_state_stable")[place] == 0
    lost = int(np.nansum(swept.array("lost")[place])) if "lost" in swept else 0
    return ", ".join(["unstable"] * bool(unstable) + [f"{lost} extinct"] * bool(lost))


def _scalar_variables(swept: Sweep) -> list[str]:
    """The variables that have one number for each run."""
    return [
        name
        for name, stored in swept.variables.items()
        if stored.dims == swept.keys and name not in (*swept.keys, "failure")
    ]


def _run_records(swept: Sweep) -> Iterator[dict[str, Any]]:
    names = _scalar_variables(swept)
    for place in np.ndindex(swept.array("failure").shape):
        yield swept.values_at(place) | {name: swept.array(name).item(place) for name in names}


def _species_rows(swept: Sweep) -> Iterator[list[Any]]:
    """A failed run's rows are empty. As in `species.csv`, so is the catch of a year that was not run."""
    for place in np.ndindex(swept.array("failure").shape):
        year, keys = swept.array("final_year")[place], swept.values_at(place).values()
        columns = {name: swept.array(name)[place] for name in SPECIES_COLUMNS.values()}
        if swept.array("flow_year")[place] != year:
            columns["catch"] = columns["catch"] * np.nan
        for index, name in enumerate(swept.array("species").tolist()):
            if np.isnan(year) or not np.isnan(columns["abundance"][index]):
                yield [*keys, "" if np.isnan(year) else int(year), name, *(c.item(index) for c in columns.values())]


def page(swept: Sweep) -> Page:
    about = swept.about
    return Page(
        title=f"Sweep: {about.heading}",
        description=about.description,
        source=about.source,
        facts=[("Scenario", about.name), ("Varied", ", ".join(swept.keys)), ("fishcomm", swept.version)],
        notes=about.notes,
        sections=[
            Section("Summary", tables=tables(swept)),
            Section("Plots", pictures=list(_pictures(swept))),
            Section("Inputs before any parameter is varied", tables=describe_inputs(swept.inputs, about)),
        ],
    )


def _pictures(swept: Sweep) -> Iterator[Picture]:
    varied = [key for key in swept.keys if len(swept.array(key)) > 1] or [swept.keys[0]]
    at = {key: swept.array(key).item(0) for key in swept.keys if key not in varied[:2]}
    contoured = len(varied) > 1 and all(swept.array(key).dtype.kind not in "UO" for key in varied[:2])
    caption = f"The final state of each run, against {' and '.join(varied[:2])}."
    community = "numbers" in swept.variables
    for name in (
        (*TOTALS, *(BY_SPECIES_OR_SIZE if len(varied) == 1 else ()))
        if community
        else _scalar_variables(swept)[:MAX_ROWS]
    ):
        if np.nan_to_num(swept.array(name)).any():
            draw = sweep_contours if contoured else partial(sweep_curves, log=BY_SPECIES_OR_SIZE.get(name, False))
            yield picture(label_of(swept.variables[name], swept), caption, partial(draw, swept, name, at=at))
