"""Charts of who eats whom, by species and by size."""

import numpy as np

from fishcomm.analysis.diet import diet_rates, prey_names
from fishcomm.analysis.food_web import trophic_levels, yearly_flows
from fishcomm.analysis.lengths import is_size_structured
from fishcomm.engine.result import Result
from fishcomm.report.charts.by_size import size_axis
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.charts.species import ChartedSpecies
from fishcomm.report.plots import amounts, style
from fishcomm.report.units import plot_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

DARK = "#08306b"  # the fullest cell of a heat map
MAX_LINKS = 3000
MAX_DIET_SIZES = 40  # the sizes at which a predator's diet is drawn
MAX_PREY = 7  # that are named in a predator's diet by size
WEAK_LINK = 0.02  # as a proportion both of the predator's modelled food and of the prey's losses
WEAK_CELL = 1e-4  # as a proportion of a predator's modelled food


def web(result: Result, level: str) -> Chart:
    """A column for each species or size group, at its trophic level, with a line to each of its prey."""
    flows, unit, species = yearly_flows(result, None, level), plot_unit(result), ChartedSpecies.of(result)
    height, eaten = trophic_levels(flows), flows.eaten / unit.size
    names = np.array([species.palette.label(str(node)) for node in flows.nodes])
    if level == "species":
        colours = [species.palette.colour(name) for name in prey_names(result)]
    else:
        colours = [style.colour_of(index) for index in range(len(names))]
    importance = np.maximum(_row_shares(eaten), _row_shares(eaten.T).T)
    np.fill_diagonal(importance, 0.0)
    is_drawn = importance >= max(WEAK_LINK, np.sort(importance, axis=None)[-MAX_LINKS:][0])
    biomass, nodes, links = flows.biomass / unit.size, [], []
    for node, (name, colour) in enumerate(zip(names.tolist(), colours, strict=True)):
        label = [f"{name}\n{unit.label('Biomass')}: {biomass[node]:,.4g}" if biomass[node] >= 0 else name]
        nodes.append(Series(name, [name], height[[node]], kind="points", labels=label, colour=colour))
        if len(prey := np.flatnonzero(is_drawn[node])):
            ends = np.column_stack([np.full(len(prey), node), prey]).ravel()
            labels = [f"{name} eats {names[each]}" for each in np.repeat(prey, 2)]
            flow = np.repeat(eaten[node, prey], 2)
            links.append(
                Series(name, names[ends], height[ends], kind="links", value=flow, labels=labels, colour=colour)
            )
    return Chart(
        series=[*nodes, *links],
        y_label="Trophic level",
        value_label=unit.per_year.label("Eaten"),
        from_zero=False,
        choice=level.capitalize(),
        note="" if links else "There is no such link to draw.",
    )


def diets(result: Result) -> Chart:
    """The percentage of each prey in each predator's modelled food."""
    species = ChartedSpecies.of(result, len(result.array("species")))
    names = np.array([species.palette.label(name) for name in prey_names(result)])
    order = np.array(list(species.labels))
    shares = _row_shares(yearly_flows(result).eaten)[order]
    rows, prey = np.nonzero(shares >= WEAK_CELL)
    cells = Series("Diet", names[prey], names[order[rows]], kind="heat", value=100 * shares[rows, prey], colour=DARK)
    return Chart(
        series=[cells] * bool(len(rows)),
        x_label="Prey",
        y_label="Predator",
        value_label="Proportion of the diet (%)",
        choose_rows=True,
        note=species.note,
    )


def sizes_eaten(result: Result) -> Chart:
    """The percentage of each size of prey in the fish that each size of predator eats."""
    sizes, axis = result.community.grid.size, size_axis(result)
    shares = _row_shares(yearly_flows(result, None, "size group").eaten[: len(sizes), : len(sizes)])
    predator, prey = np.nonzero(shares >= 10 * WEAK_CELL)
    cells = Series(
        "Fish eaten", sizes[predator], sizes[prey], kind="heat", value=100 * shares[predator, prey], colour=DARK
    )
    return Chart(
        series=[cells] * bool(len(prey)),
        x_label=f"Predator {axis['x_label'].lower()}",
        y_label=f"Prey {axis['x_label'].lower()}",
        value_label="Proportion of the fish eaten (%)",
        log_x=axis["log_x"],
        log_y=axis["log_x"],
    )


def diet_by_size(result: Result) -> Chart:
    """A panel for each predator, of its main prey against its size, or against its age if it has age classes."""
    rates, names, by_size = diet_rates(result), prey_names(result), is_size_structured(result)
    species, series = ChartedSpecies.of(result, MAX_DIET_SIZES * (MAX_PREY + 1)), []
    sizes = result.community.grid.size if by_size else result.array("stage")
    for index, panel in species.labels.items():
        feeding = np.flatnonzero(rates[index].sum(axis=1) > 0)
        if not len(feeding):
            continue
        feeding = feeding[np.unique(np.linspace(0, len(feeding) - 1, MAX_DIET_SIZES).round().astype(int))]
        percents = np.array([amounts.percentages(row) for row in rates[index, feeding]])
        main = [prey for prey in style.largest(percents.sum(axis=0), MAX_PREY) if percents[:, prey].max() >= 0.1]
        drawn = {"kind": "area" if by_size and len(feeding) > 1 else "bars", "panel": panel}
        series += [species.series(names[prey], sizes[feeding], percents[:, prey], **drawn) for prey in main]
        if (rest := np.delete(percents, main, axis=1).sum(axis=1)).any():
            series.append(Series("Other prey", sizes[feeding], rest, colour=style.OTHERS, **drawn))  # type: ignore[arg-type]
    if not series:
        raise InputError("No fish eats another, or a resource, in the final state.")
    axis = size_axis(result) if by_size else {"x_label": "Age class"}
    return Chart(series=series, y_label="Proportion of the diet (%)", note=species.note, **axis)


def _row_shares(matrix: Floats) -> Floats:
    totals = matrix.sum(axis=1, keepdims=True)
    return matrix / np.where(totals > 0, totals, 1.0)
