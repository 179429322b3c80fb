"""What the fleets were told to do, and what they landed, discarded and earned."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from fishcomm.analysis.summary import averaged_years
from fishcomm.community.controls import Control
from fishcomm.community.fleet import Fleet
from fishcomm.engine.result import Result
from fishcomm.report.names import species_labels
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.report.units import has_arbitrary_units, weight_unit
from fishcomm.scenario.plain import to_plain
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import shortened_list

WEIGHTS = {
    "fleet_catch": "catch",
    "fleet_landings": "landings",
    "fleet_discards": "discards",
    "fleet_dead_discards": "dead discards",
    "quota": "quota",
    "target_catch": "target",
    "shortfall": "shortfall",
}
NOTES = {
    "discards": "The catch is the landings and the dead discards.",
    "target": "The target is the given catch, or the quota with its implementation error.",
    "shortfall": "The shortfall is the part of the target that needed more than the highest F or effort allowed.",
}
MAX_NAMES = 5


def has_fleet_details(result: Result) -> bool:
    """Whether any fleet discards, has prices or costs, or is driven by a catch or a control."""
    return any(name in result for name in ("fleet_landings", "target_catch", "profit"))


def fleet_tables(result: Result) -> list[TextTable]:
    """The fleets' means over the saved years of the averaging period."""
    if not has_fleet_details(result):
        return []
    rows = np.flatnonzero(averaged_years(result) & ~np.isnan(result.array("fleet_catch")[:, 0, 0]))
    if not len(rows):
        return []
    first, last = result.array("year")[rows[[0, -1]]]
    when = f", means over years {first} to {last}" if last > first else f" in year {first}"
    if len(rows) <= last - first:
        when += f" ({len(rows)} saved years)"
    if "steady_state" in result.findings:
        when = " at equilibrium"
    return [*_catch_table(result, rows, when), *_totals_table(result, rows, when)]


def _catch_table(result: Result, rows: Any, when: str) -> Iterator[TextTable]:
    series = {label: result.array(name)[rows] for name, label in WEIGHTS.items() if name in result}
    if "quota" in series and np.array_equal(series["quota"], series["target"], equal_nan=True):
        del series["target"]
    if "shortfall" in series and not series["shortfall"].any():
        del series["shortfall"]
    means = {label: _mean(values) for label, values in series.items() if not np.isnan(values).all()}
    if len(means) == 1:
        return
    unit = weight_unit(list(means.values()), result).per_year
    headers = [label if has_arbitrary_units(result) else unit.label(label) for label in means]
    fleets, species = result.array("fleet").tolist(), species_labels(result, result.array("species").tolist())
    cells = np.argwhere(np.any([values > 0 for values in means.values()], axis=0))
    body = [[fleets[f], species[i], *(unit.rounded(values[f, i]) for values in means.values())] for f, i in cells]
    notes = [note for label, note in NOTES.items() if label in means]
    if "quota" in means:
        quota = series["quota"]
        caught, allowed = (np.where(np.isnan(quota), 0.0, each).sum(axis=0) for each in (series["catch"], quota))
        headers.append("% of quota caught")
        for line, (f, i) in zip(body, cells, strict=True):
            line.append(round(float(100 * caught[f, i] / allowed[f, i]), 1) if allowed[f, i] > 0 else None)
    if means.keys() & {"quota", "target"}:
        notes.append("A quota or target is averaged over the years that have one.")
    yield text_table(f"Catch by fleet{when}", ["fleet", "species", *headers], body, "\n".join(notes))


def _totals_table(result: Result, rows: Any, when: str) -> Iterator[TextTable]:
    columns: dict[str, list[Any]] = {"effort": _mean(result.array("effort")[rows]).tolist()}
    notes = []
    if "profit" in result:
        columns["revenue"] = _mean(result.array("revenue")[rows].sum(axis=-1)).tolist()
        columns |= {name: _mean(result.array(name)[rows]).tolist() for name in ("cost", "profit")}
        notes.append("Revenue, cost and profit are per year, in the currency of the prices.")
    if "choke_species" in result and (chokes := result.array("choke_species")[rows]).astype(bool).any():
        columns["choke species (years)"] = [_counted(names.tolist()) for names in chokes.T]
        notes.append("A choke species is the one whose advice set the fleet's effort.")
    if notes:
        body = zip(result.array("fleet").tolist(), *columns.values(), strict=True)
        yield text_table(f"Fleets{when}", ["fleet", *columns], body, "\n".join(notes))


def _counted(names: list[str]) -> str:
    return shortened_list((f"{name} ({years})" for name, years in Counter(names).most_common() if name), MAX_NAMES)


def _mean(values: Floats) -> Floats:
    """The mean over the years that have a value, or NaN."""
    years = (~np.isnan(values)).sum(axis=0)
    return np.divide(np.nansum(values, axis=0), years, out=np.full(years.shape, np.nan), where=years > 0)


def fleet_columns(result: Result) -> tuple[dict[str, Any], dict[str, Any]]:
    """The `[year, fleet]` arrays and the `[year, fleet, species]` arrays, by their headers in a CSV file."""
    names = ("effort", "choke_species", "revenue", "cost", "profit")
    by_fleet = {name: result.array(name) for name in names if name in result}
    by_species = {
        f"{label.replace(' ', '_')}_g": result.array(name) for name, label in WEIGHTS.items() if name in result
    }
    by_species |= {name: result.array(name) for name in ("fleet_f", "advised_f", "revenue") if name in result}
    if "revenue" in result:
        by_fleet["revenue"] = by_species["revenue"].sum(axis=-1)
    return by_fleet, by_species


def describe_fleets(fleets: tuple[Fleet, ...]) -> list[TextTable]:
    """A table of each fleet's catches, control, discards, changes of gear and prices, if any fleet has them."""
    rows = [[fleet.name, *detail] for fleet in fleets for detail in _details(fleet)]
    note = "Weights are in g, lengths in cm and rates per year."
    return [text_table("Fleets", ["fleet", "setting", "value"], rows, note)] if rows else []


def _details(fleet: Fleet) -> Iterator[tuple[str, str]]:
    if fleet.catch:
        years = fleet.catch_years
        yield "catch", f"{shortened_list(fleet.catch, MAX_NAMES)}, from {years[0]} to {years[-1]}"
    if control := fleet.management:
        first = fleet.first_control_year
        yield "control" if first is None else f"control from {first}", _control_text(control)
        yield from (("rule", _text(rule, "control")) for rule in control.rules)
    for name in ("retention", "discard_survival", "price_per_kg", "cost_per_effort"):
        if (value := getattr(fleet, name)) is not None:
            yield name.replace("_", " "), _text(value, "curve")
    for change in fleet.gear_changes:
        yield f"gear from {change.year}", format_value(to_plain(change) | {"year": None})


def _control_text(control: Control) -> str:
    defaults = to_plain(type(control)(rule=control.rule), "control")
    plain = to_plain(control, "control")
    changed = format_value({name: value for name, value in plain.items() if value != defaults[name]})
    return f"{plain['form']}: {changed}".removesuffix(": ")


def _text(value: Any, family: str) -> str:
    return f"the function {value.__name__}" if hasattr(value, "__name__") else format_value(to_plain(value, family))
