"""The tables that summarise one result."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fishcomm.analysis.indicators import final_indicators
from fishcomm.analysis.lengths import is_size_structured
from fishcomm.analysis.summary import averaged_years, summarise
from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.report.names import species_labels
from fishcomm.report.tables.fleets import fleet_tables
from fishcomm.report.tables.life_history import life_history_tables
from fishcomm.report.tables.replacement import replacement_tables
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.report.units import ARBITRARY_NOTE, count_unit, has_arbitrary_units, weight_unit
from fishcomm.support.arrays import Floats

EATEN_NOTE = "Eaten is the weight of the species that the modelled fish eat in a year."
HEADLINE_INDICATORS = (
    *("spectrum_slope", "spectrum_r2", "large_fish_indicator", "mean_maximum_length", "typical_length"),
    *("mean_weight", "mean_weight_in_catch", "m2_max"),
)
WEIGHT_INDICATORS = (  # shown for weight classes, where larvae would dominate any mean over all fish
    *("biomass_spectrum_slope", "large_fish_proportion", "mean_weight_in_range", "mean_winf_by_biomass"),
    *("large_fish_indicator", "typical_length"),
)


def summary_tables(result: Result) -> list[TextTable]:
    """The tables that `fishcomm run` prints. Which of them there are depends on the solver."""
    summary = summarise(result)
    community = (
        [_species_table(result, summary), *fleet_tables(result), _indicator_table(result)]
        if "numbers" in result
        else []
    )
    return [table for table in (*community, *replacement_tables(summary), *life_history_tables(summary)) if table.rows]


def _species_table(result: Result, summary: Mapping[str, Any]) -> TextTable:
    """Each species' mean abundance, biomass, SSB, catch and weight eaten, with a last row for their totals."""
    by_size, arbitrary = is_size_structured(result), has_arbitrary_units(result)
    first, last = summary["mean_from"], summary["mean_to"]

    def column(key: str) -> Floats:
        return np.array([row[key] for row in (*summary["species"], summary["total"])], dtype=float)

    numbers, biomass = column("mean_abundance"), column("mean_biomass_g")
    weights = {"biomass": biomass, "SSB": column("mean_ssb_g")}
    annual_weights = {"catch": column("mean_catch_g"), "eaten": _mean_eaten(every_year(result))}
    annual_weights = {name: grams for name, grams in annual_weights.items() if grams[-1] > 0}
    final_weights = {"final biomass": column("final_biomass_g")} if last > first else {}
    weight, count = weight_unit([*weights.values(), *final_weights.values()], result), count_unit(numbers, result)

    columns: dict[str, list[Any]] = {"species": [*species_labels(result, result.array("species").tolist()), "all"]}
    if not by_size:  # with size classes, the proportion by number would reflect only the larvae
        columns["% of numbers"] = _percent_of_total(numbers)
    if arbitrary:
        columns["% of biomass"] = _percent_of_total(biomass)
    for unit, amounts in (
        (count, {"numbers": numbers}),
        (weight, weights),
        (weight.per_year, annual_weights),
        (weight, final_weights),
    ):
        for name, values in amounts.items():
            columns[name if arbitrary else unit.label(name)] = [unit.rounded(value) for value in values]

    notes = [ARBITRARY_NOTE] * arbitrary + [EATEN_NOTE] * ("eaten" in annual_weights)
    title = f"Means over years {first} to {last}" if last > first else f"Year {first}"
    ratio, period = summary["abundance_swing"], summary["main_period_years"]
    if "steady_state" in summary:
        title = "Equilibrium"
        notes.append(_equilibrium_note(summary["steady_state"]))
    elif ratio and ratio >= 1.05 and (period or not by_size):
        cycle = f", with a dominant period of {period:.1f} years" if period else ""
        notes.append(f"Total abundance varies {format_value(ratio, 3)}-fold{cycle}.")
    return text_table(title, list(columns), zip(*columns.values(), strict=True), "\n".join(notes))


def _mean_eaten(result: Result) -> Floats:
    """The grams of each species that predators eat in a year, then their total. NaN if no averaged year was run."""
    eaten = result.array("eaten")[averaged_years(result)]
    eaten = eaten[~np.isnan(eaten[:, 0])]
    means = eaten.mean(axis=0) if len(eaten) else np.full(eaten.shape[1], np.nan)
    return np.append(means, means.sum())


def _percent_of_total(amounts: Floats) -> list[float | None]:
    """Each amount as a percentage of the last, to three significant figures."""
    return [float(f"{100 * amount / amounts[-1]:.3g}") if amounts[-1] > 0 else None for amount in amounts]


def stability_in_words(findings: Mapping[str, Any]) -> str:
    stability = "Stability was not checked."
    if findings["stable"] is not None:
        stability = "The equilibrium is " + ("stable" if findings["stable"] else "unstable, so it would not persist")
        if findings["growth_factor"] is not None:
            stability += f": a small perturbation is multiplied by {format_value(findings['growth_factor'])} a year"
        stability += f", with a period of {findings['period_years']:.1f} years." if findings["period_years"] else "."
    return stability


def _equilibrium_note(findings: Mapping[str, Any]) -> str:
    """Sentences on the equilibrium's stability, its extinct species and the solver's residual."""
    stability = stability_in_words(findings)
    extinct = (
        f"Extinct: {', '.join(findings['lost_species'])}." if findings["lost_species"] else "No species is extinct."
    )
    note = f"{stability} {extinct} The solver's residual is {format_value(findings['residual'], 2)}."
    if "year" in findings:
        note += (
            f" Time-varying inputs are fixed at their values in year {findings['year']} (solvers.steady-state.year)."
        )
    return note


def _indicator_table(result: Result) -> TextTable:
    """The main indicators of the final state, without those that are undefined for it."""
    indicators, rows = final_indicators(result), []
    for name in WEIGHT_INDICATORS if WEIGHT_INDICATORS[0] in indicators else HEADLINE_INDICATORS:
        indicator = indicators[name]
        if math.isfinite(value := float(indicator.data)):
            rows.append([indicator.meaning, value, indicator.unit * (indicator.unit != "1")])
    title = "Indicators" if "steady_state" in result.findings else "Indicators at the end of the run"
    return text_table(title, ["indicator", "value", "unit"], rows)
