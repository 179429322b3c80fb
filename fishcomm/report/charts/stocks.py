"""Charts of the amounts of each species, of fleets and of indicators, with any observations that the species carry."""

import attrs
import numpy as np

from fishcomm.analysis.indicators import IndicatorSettings, indicator_arrays, last_flow_row
from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.charts.species import ALL_SPECIES, ChartedSpecies
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.lines import label_of
from fishcomm.report.units import as_drawn, plot_unit
from fishcomm.scenario.inputs import Unavailable
from fishcomm.scenario.observed import OBSERVED
from fishcomm.support.arrays import Floats

OBSERVATIONS = {variable: extra for extra, variable in OBSERVED.items()} | {"catch": "yield_observed"}


def by_species(result: Result, variable: str) -> Chart:
    """A variable through time, or as a row for each species if only one year has it."""
    values, years = amounts.by_species(result, variable), result.array("year")
    label, species = label_of(result.variables[variable], result), ChartedSpecies.of(result, len(years))
    observed, note = _extra(result, OBSERVATIONS.get(variable, "")) / plot_unit(result).size, species.note
    cutoffs = np.where(np.isnan(observed), 0.0, np.nan_to_num(_extra(result, "biomass_cutoff")))
    if variable == "biomass" and cutoffs.any():
        weight = np.nan_to_num(result.array("weight"))
        values = (result.array("numbers") * weight * (weight >= cutoffs[:, None])).sum(axis=2) / plot_unit(result).size
        note += " Where an observation counts only the fish above a cutoff weight, so does the model's value."
    is_seen, known_rows = ~np.isnan(observed), np.flatnonzero(~np.isnan(values).all(axis=1))
    if len(known_rows) == 1:
        order, rows = list(species.labels), list(species.labels.values())
        series = [Series("Model", values[known_rows[0], order], rows, kind="points")]
        if is_seen.any():
            series.insert(0, Series("Observed", observed[order], rows, kind="rings", colour=style.INK))
        if (series[-1].x == 0).any():
            note += " A species at 0 has no dot."
        return Chart(series=series, x_label=label, log_x=True, choose_rows=True, note=note.strip())
    in_panels = species.would_tangle or bool(is_seen.any())
    series = species.lines(years, values.T, in_panels=in_panels)
    series += [
        Series("Observed", [], [observed[index]], kind="level", panel=panel, colour=style.INK)
        for index, panel in species.labels.items()
        if is_seen[index]
    ]
    log = not in_panels and variable in ("abundance", "biomass", "ssb")
    return Chart(series=series, x_label="Year", y_label=label, log_y=log, note=note.strip())


def _extra(result: Result, name: str) -> Floats:
    """One of the extras of each species, or NaN. A stored community that cannot be rebuilt still has them."""
    community = result.community
    if isinstance(community, Unavailable):
        extras = [each.get("extras") or {} for each in community.plain["species"]]
    else:
        extras = [each.extras for each in community.species]
    return np.array([each.get(name, np.nan) for each in extras], dtype=float)


def catch_against_target(result: Result) -> Chart:
    """The catch of the fleets that have a quota or a given catch, and that quota or catch."""
    target, unit, years = result.array("target_catch"), plot_unit(result).per_year, result.array("year")
    if "quota" in result:
        target = np.where(np.isnan(result.array("quota")), target, result.array("quota"))
    has_target, species = ~np.isnan(target), ChartedSpecies.of(result, 2 * len(years))
    catch = (result.array("fleet_catch") * has_target.any(axis=0)).sum(axis=1) / unit.size
    target = np.where(has_target.any(axis=1), np.nansum(target, axis=1), np.nan) / unit.size
    series = []
    for index, panel in species.labels.items():
        if has_target[..., index].any():
            series += [
                Series("Catch", years, catch[:, index], panel=panel),
                Series("Quota or given catch", years, target[:, index], panel=panel, kind="rings", colour=style.INK),
            ]
    return Chart(series=series, x_label="Year", y_label=unit.label("Catch"), note=species.note)


def profit(result: Result) -> Chart:
    names, years = amounts.names_along(result, "fleet"), result.array("year")
    series = [Series(name, years, values) for name, values in zip(names, result.array("profit").T, strict=True)]
    return Chart(series=series, x_label="Year", y_label="Profit (currency/yr)", choice="Fleet")


def catch_by_fleet(result: Result) -> Chart:
    unit, species = plot_unit(result).per_year, ChartedSpecies.of(result)
    catch = np.nan_to_num(result.array("fleet_catch")[last_flow_row(result)]) / unit.size
    order = np.argsort(-catch.sum(axis=0), kind="stable")
    rows = np.array([species.palette.label(species.names[index]) for index in order])
    series = [
        Series(fleet, values[values > 0], rows[values > 0], kind="bars")
        for fleet, values in zip(amounts.names_along(result, "fleet"), catch[:, order], strict=True)
    ]
    return Chart(series=[each for each in series if len(each.x)], x_label=unit.label("Catch"), choose_rows=True)


def indicator(result: Result, name: str) -> Chart:
    variable = indicator_arrays(result, IndicatorSettings())[name]
    label = label_of(variable, result)
    line = Series(label, result.array("year"), as_drawn(variable, result).data)
    return Chart(series=[line], x_label="Year", y_label=label, from_zero=False)


def species_shares(result: Result, variable: str) -> Chart:
    result = every_year(result)
    values, species = amounts.by_species(result, variable), ChartedSpecies.of(result)
    years, span = amounts.years_to_average(result, values)
    percents = amounts.percentages(values[years].mean(axis=0))
    order = sorted(species.labels, key=lambda index: -percents[index])
    bars = Series(span.capitalize(), percents[order], [species.labels[index] for index in order], kind="bars")
    label = f"Proportion of {amounts.meaning_of(result, variable)} (%)"
    return Chart(series=[bars], x_label=label, choose_rows=True, note=f"{bars.name}. {species.note}")


def size_shares(result: Result) -> Chart:
    """Each size group's proportion of all fish, and of each species."""
    groups = amounts.names_along(result, "size_group")
    species, series = ChartedSpecies.of(result, len(groups)), []
    members = {ALL_SPECIES: list(range(len(species.names)))} | {label: [i] for i, label in species.labels.items()}
    for panel, indices in members.items():
        values = amounts.by_size_group(result, "abundance", indices)
        years, span = amounts.years_to_average(result, values)
        bars = Series(panel, groups, amounts.percentages(values[years].mean(axis=0)), kind="bars", panel=panel)
        series.append(attrs.evolve(bars, colour=style.COLOURS[0]))
    note = f"{span.capitalize()}. {species.note}"
    return Chart(series=series, x_label="Size group", y_label="Proportion of the fish (%)", note=note)
