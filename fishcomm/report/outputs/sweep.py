"""A sweep over a grid of values."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.analysis.sweep import Sweep
from fishcomm.io.csv_out import write_csv
from fishcomm.io.sweeps import SWEEP_FILE, write_sweep
from fishcomm.report.charts import sweep as charts
from fishcomm.report.document import Page, Picture, Section, picture
from fishcomm.report.names import in_words
from fishcomm.report.outputs.result import SPECIES_COLUMNS
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.sweep import sweep_contours
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.report.units import Unit, weight_unit, with_unit
from fishcomm.report.wording import amount, counted

MAX_ROWS, MAX_COLUMNS = 40, 6
COLUMN_HEADINGS = {  # each variable's column heading
    "total_biomass": "biomass",
    "total_ssb": "SSB",
    "total_catch": "catch",
    "total_consumption": "eaten",
    "spectrum_slope": "spectrum slope (1/cm)",
    "large_fish_indicator": "large fish indicator",
}
COMMUNITY_OUTPUTS = (*COLUMN_HEADINGS, "spectrum_intercept", "m2_max", "mean_weight", "mean_maximum_length")
# The variables that have a value for each size, and whether their axis is logarithmic.
LOG_AXIS_BY_VARIABLE = {"catch_by_linf": False, "m2": False, "spectrum": True}


def write(sweep: Sweep, folder: Path) -> dict[str, Any]:
    write_sweep(sweep, folder / SWEEP_FILE)
    if "numbers" in sweep:
        write_csv(folder / "sweep.csv", [*sweep.keys, "year", "species", *SPECIES_COLUMNS], _species_rows(sweep))
    else:
        write_csv(
            folder / "sweep.csv",
            [*sweep.keys, *_scalar_variables(sweep)],
            ([*row.values()] for row in _run_records(sweep)),
        )
    varied_keys = {key: sweep.array(key) for key in sweep.keys}
    return shared_summary(sweep) | {"varied": varied_keys, "members": list(_run_records(sweep))}


def shared_summary(sweep: Sweep) -> dict[str, Any]:
    """The entries of `summary.json` that sweeps and ensembles have in common."""
    failures = [{"values": values, "reason": reason} for values, reason in sweep.failures]
    return sweep._attributes() | {"failures": failures, "notes": sweep.about.notes}


def tables(sweep: Sweep) -> list[TextTable]:
    columns = _columns(sweep)
    run_indices = list(np.ndindex(sweep.array("failure").shape))
    listed_runs = [
        run_indices[i] for i in np.unique(np.linspace(0, len(run_indices) - 1, MAX_ROWS).round().astype(int))
    ]
    rows = [
        [
            *sweep.values_at(run_index).values(),
            *(unit.rounded(float(sweep.array(name)[run_index])) for name, (_, unit) in columns.items()),
            _remark(sweep, run_index),
        ]
        for run_index in listed_runs
    ]
    notes = [f"These are {len(listed_runs)} of {len(run_indices):,} runs."] * (len(listed_runs) < len(run_indices))
    notes += unstable_equilibria(sweep)
    if "flow_year" in sweep and (sweep.array("flow_year") < sweep.array("final_year")).any():
        notes.append("Catch and weight eaten are those of the last saved year that was run.")
    headers = [*sweep.keys, *(unit.label(heading) for heading, unit in columns.values()), "remark"]
    text_tables = [text_table("The final state of each run", headers, rows, " ".join(notes))]
    if failures := sweep.failures:
        failure_rows = [[*values.values(), reason] for values, reason in failures[:MAX_ROWS]]
        omission_note = "summary.json lists them all." * (len(failures) > MAX_ROWS)
        text_tables.append(
            text_table(
                f"{len(failures)} of {len(run_indices)} failed", [*sweep.keys, "reason"], failure_rows, omission_note
            )
        )
    return text_tables


def _columns(sweep: Sweep) -> dict[str, tuple[str, Unit]]:
    """The variables to print, each with its heading and unit."""
    if "numbers" not in sweep:
        return {name: (in_words(name), Unit("")) for name in _scalar_variables(sweep)[:MAX_COLUMNS]}
    weight = weight_unit(sweep.array("total_biomass"), sweep)
    units = dict.fromkeys(("total_biomass", "total_ssb"), weight)
    units |= dict.fromkeys(("total_catch", "total_consumption"), weight.per_year)
    return {name: (heading, units.get(name, Unit(""))) for name, heading in COLUMN_HEADINGS.items()}


def _remark(sweep: Sweep, run_index: tuple[int, ...]) -> str:
    if sweep.array("failure")[run_index]:
        return "failed"
    unstable = "steady_state_stable" in sweep and sweep.array("steady_state_stable")[run_index] == 0
    extinct_count = int(np.nansum(sweep.array("lost")[run_index])) if "lost" in sweep else 0
    return ", ".join(["unstable"] * bool(unstable) + [f"{extinct_count} extinct"] * bool(extinct_count))


def _scalar_variables(sweep: Sweep) -> list[str]:
    """The variables that have one number for each run."""
    return [
        name
        for name, variable in sweep.variables.items()
        if variable.dims == sweep.keys and name not in (*sweep.keys, "failure")
    ]


def _run_records(sweep: Sweep) -> Iterator[dict[str, Any]]:
    names = _scalar_variables(sweep)
    for run_index in np.ndindex(sweep.array("failure").shape):
        yield sweep.values_at(run_index) | {name: sweep.array(name).item(run_index) for name in names}


def _species_rows(sweep: Sweep) -> Iterator[list[Any]]:
    """Yield a CSV row for each run and species. Values are blank for a failed run.

    The catch is also blank if the final year was not simulated, as in `species.csv`.
    """
    for run_index in np.ndindex(sweep.array("failure").shape):
        year, keys = sweep.array("final_year")[run_index], sweep.values_at(run_index).values()
        columns = {name: sweep.array(name)[run_index] for name in SPECIES_COLUMNS.values()}
        if sweep.array("flow_year")[run_index] != year:
            columns["catch"] = columns["catch"] * np.nan
        for index, name in enumerate(sweep.array("species").tolist()):
            if np.isnan(year) or not np.isnan(columns["abundance"][index]):
                yield [*keys, "" if np.isnan(year) else int(year), name, *(c.item(index) for c in columns.values())]


def page(sweep: Sweep) -> Page:
    about = sweep.about
    return Page(
        title=f"Sweep: {about.heading}",
        answer=_answer(sweep),
        key_figures=_key_figures(sweep),
        description=about.description,
        source=about.source,
        facts=[("Scenario", about.name), ("Varied", ", ".join(sweep.keys)), ("fishcomm", sweep.version)],
        notes=about.notes,
        sections=[
            Section("Plots", pictures=list(_pictures(sweep))),
            Section("Summary", tables=tables(sweep)),
            Section("Inputs before any parameter is varied", tables=describe_inputs(sweep.inputs, about)),
        ],
    )


def _pictures(sweep: Sweep) -> Iterator[Picture]:
    varied_keys = [key for key in sweep.keys if len(sweep.array(key)) > 1] or [sweep.keys[0]]
    at = {key: sweep.array(key).item(0) for key in sweep.keys if key not in varied_keys[:2]}
    caption = f"The final state of each run, against {' and '.join(varied_keys[:2])}."
    caption += "".join(f" {key} is {format_value(value)}." for key, value in at.items())

    def nonzero(names: Iterable[str]) -> dict[str, str]:
        return {
            name: label_of(sweep.variables[name], sweep) for name in names if np.nan_to_num(sweep.array(name)).any()
        }

    is_community = "numbers" in sweep
    if outputs := list(nonzero(COMMUNITY_OUTPUTS if is_community else _scalar_variables(sweep)[:MAX_ROWS])):
        yield picture(
            "The community" if is_community else "Outputs", caption, partial(charts.outputs, sweep, outputs, at)
        )
    for name, title in nonzero(QUANTITIES if is_community else ()).items():
        yield picture(title, caption, partial(charts.by_species, sweep, name, at))
    if len(varied_keys) == 1:
        for name, title in nonzero(LOG_AXIS_BY_VARIABLE if is_community else ()).items():
            yield picture(title, "", partial(charts.by_size, sweep, name, at, log=LOG_AXIS_BY_VARIABLE[name]))
    elif all(sweep.array(key).dtype.kind not in "UO" for key in varied_keys[:2]):
        for name, title in nonzero(outputs).items():
            yield picture(f"{title}: contours", caption, partial(sweep_contours, sweep, name, at=at))


def _key_figures(sweep: Sweep) -> list[tuple[str, str]]:
    figures = [("Runs", f"{sweep.array('failure').size:,}")]
    for name, (_, unit) in list(_columns(sweep).items())[:3]:
        if np.isfinite(values := sweep.array(name).astype(float)).any():
            figures.append((f"Highest {in_words(name)}", amount(np.nanmax(values), unit)))
    return figures


def unstable_equilibria(sweep: Sweep) -> list[str]:
    """A sentence that counts the unstable equilibria, if there are any."""
    unstable = (sweep.array("steady_state_stable") == 0).sum() if "steady_state_stable" in sweep else 0
    return [f"{unstable} of the equilibria are unstable, so they would not persist."] * bool(unstable)


def _answer(sweep: Sweep) -> list[str]:
    """The runs in which the main outputs are lowest and highest."""
    columns, failure = _columns(sweep), sweep.array("failure")
    sentences = [f"{len(sweep.failures):,} of {counted(failure.size, 'run')} failed."] * bool(sweep.failures)

    def extreme(name: str, flat_index: Any) -> str:
        at = tuple(map(int, np.unravel_index(flat_index, failure.shape)))
        where = ", ".join(f"{key} = {format_value(value)}" for key, value in sweep.values_at(at).items())
        return f"{amount(sweep.array(name)[at], columns[name][1])} (at {where})"

    for name in ("total_catch", "total_ssb") if "numbers" in sweep else list(columns)[:3]:
        values, label = sweep.array(name), with_unit(in_words(name), "")
        if values.dtype.kind not in "fi" or np.isnan(values).all():
            continue
        if len({amount(find(values), columns[name][1]) for find in (np.nanmin, np.nanmax)}) == 1:
            sentences.append(f"{label} is {amount(np.nanmax(values), columns[name][1])} throughout.")
        else:
            low, high = (extreme(name, find(values)) for find in (np.nanargmin, np.nanargmax))
            sentences.append(f"{label} ranges from {low} to {high}.")
    if "lost" in sweep and (runs := (np.nansum(sweep.array("lost"), axis=-1) > 0).sum()):
        sentences.append(f"At least one species is extinct in {runs:,} of {counted(failure.size, 'run')}.")
    return sentences + unstable_equilibria(sweep)
