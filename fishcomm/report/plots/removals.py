"""Plots of catch by fleet and by size, and of diet composition."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishcomm.analysis.diet import prey_names
from fishcomm.analysis.fishing.catch_at_size import catch_arrays
from fishcomm.analysis.food_web import yearly_flows
from fishcomm.analysis.indicators import Names, last_flow_row
from fishcomm.analysis.lengths import Lengths
from fishcomm.engine.result import Result
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import plot_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import unknown
from fishcomm.support.scalars import python_arguments


@python_arguments
def catch_by_fleet(result: Result, *, species: Names = None, ax: Axes | None = None) -> Figure:
    """Plot each species' catch in the last year that was run, divided among the fleets.

    Parameters
    ----------
    result : Result
        The result of a run.
    species : str or list of str, optional
        The species to draw. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()
    >>> figure = fc.plots.catch_by_fleet(result)
    """
    unit = plot_unit(result).per_year
    catch = np.nan_to_num(result.array("fleet_catch")[last_flow_row(result)]).T / unit.size
    selection, names = SpeciesSelection.of(result, species), amounts.names_along(result, "fleet")
    by_species = set(names) <= set(selection.names)
    fleets = [(name, selection.palette.fill(name) if by_species else style.fill_of(i)) for i, name in enumerate(names)]
    return _stacked(catch, selection.largest(catch.sum(axis=1)), fleets, unit.label("Catch"), ax)


@python_arguments
def catch_at_size(
    result: Result, year: int | None = None, *, species: Names = None, fleet: str | None = None, ax: Axes | None = None
) -> Figure:
    """Plot one year's landings, dead discards and surviving discards by length class.

    Parameters
    ----------
    result : Result
        The result of a run.
    year : int, optional
        The year to draw. By default the last that was run.
    species : str or list of str, optional
        The species to sum. By default all.
    fleet : str, optional
        The fleet to draw. By default the sum of all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> figure = fc.plots.catch_at_size(fc.load_scenario("pope-key").run(), species="L50")
    """
    arrays, unit = catch_arrays(result, year), plot_unit(result).per_year
    fleets, selection = result.array("fleet").tolist(), SpeciesSelection.of(result, species)
    if fleet is not None and fleet not in fleets:
        raise unknown("fleet", fleet, fleets)
    drawn, lengths = [fleet in (None, name) for name in fleets], Lengths.of(result).only(list(selection.indices))
    landings, dead, discards = (
        lengths.by_class(arrays[name].data[drawn].sum(axis=0)[selection.indices]) / unit.size
        for name in ("landings", "dead_discards", "discards")
    )
    fates = {"Landings": landings, "Dead discards": dead, "Surviving discards": np.maximum(discards - dead, 0.0)}
    legend, top, handles = style.Legend(list(fates), ax), np.zeros(len(landings)), []
    ax = legend.axes()
    for index, values in enumerate(fates.values()):
        ax.bar(lengths.midpoints, values, np.diff(lengths.edges), top, **style.fill_of(index))
        handles.append(Patch(**style.fill_of(index)))
        top = top + values
    if top.any():
        ax.set_xlim(0, lengths.edges[np.flatnonzero(top > 1e-6 * top.max())[-1] + 1])
    legend.add_to(ax, handles)
    title = "Catch" + f" of {style.short(fleet or '')}" * bool(fleet) + f" in year {arrays['year'].data}"
    style.label_axes(ax, selection.title(title), "Length (cm)", unit.label("Weight in the length class"))
    style.amount_axis(ax, top[None], log=False)
    return style.figure_of(ax)


@python_arguments
def diet(result: Result, year: int | None = None, *, species: Names = None, ax: Axes | None = None) -> Figure:
    """Plot each predator's diet composition in one year: the percentage by weight of each prey species or resource.

    Parameters
    ----------
    result : Result
        The result of a run.
    year : int, optional
        The year to draw. By default the last.
    species : str or list of str, optional
        The species to draw. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()
    >>> figure = fc.plots.diet(result)
    """
    selection = SpeciesSelection.of(result, species)
    eaten = yearly_flows(result, year).eaten[: len(selection.names)]
    percents = np.array([amounts.percentages(row) for row in eaten])
    prey = [(selection.palette.label(name), selection.palette.fill(name)) for name in prey_names(result)]
    label = f"Proportion of the {'food' if len(prey) > len(selection.names) else 'fish'} eaten (%)"
    return _stacked(percents, selection.largest(eaten.sum(axis=1)), prey, label, ax)


def _stacked(
    values: Floats,
    selection: SpeciesSelection,
    parts: Sequence[tuple[str, dict[str, Any]]],
    label: str,
    ax: Axes | None,
) -> Figure:
    """Stacked bars of `values[species, part]`. Of more than 50 parts, the smallest are pooled."""
    values = values[selection.indices]
    main_parts = style.largest(values.sum(axis=0), style.MAX_NAMED).tolist()
    segments = [(parts[part][0], values[:, part], parts[part][1]) for part in main_parts]
    if len(main_parts) < len(parts):
        segments.append(("Others", np.delete(values, main_parts, axis=1).sum(axis=1), {"facecolor": style.OTHERS}))
    legend = style.Legend([piece[0] for piece in segments], ax)
    ax = style.rows_plot(selection.labels, legend)
    start, handles = np.zeros(len(values)), []
    for _, widths, line_style in segments:
        rows = np.flatnonzero(widths > 0)
        ax.barh(rows, widths[rows], 0.72, start[rows], **line_style)
        handles.append(Patch(**line_style))
        start = start + widths
    style.amount_axis(ax, start[None], log=False, along="x")
    style.label_axes(ax, selection.note, label, "", grid="x")
    legend.add_to(ax, handles)
    return style.figure_of(ax)
