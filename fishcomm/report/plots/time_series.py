"""Each species through time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from fishcomm.analysis.indicators import Names
from fishcomm.engine.catches import FATES
from fishcomm.engine.result import Result
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.support.scalars import python_arguments


@python_arguments
def through_time(
    result: Result,
    variable: str = "abundance",
    *,
    species: Names = None,
    log: bool | None = None,
    total: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Plot a time series for each species.

    If there is only one year, as at equilibrium, each species has a row with a dot. Of more than 50 species, the
    ten largest are named and the rest are grey.

    Parameters
    ----------
    result : Result
        The result of a run.
    variable : str
        "abundance", "biomass", "ssb", "catch", or another variable by year and species.
    species : str or list of str, optional
        The species to draw. By default all.
    log : bool, optional
        Whether the axis is logarithmic. By default it is, except for the catch, landings or discards of up to ten
        species. A line that falls to zero leaves a logarithmic plot.
    total : bool
        Whether to add the sum of the selected species, if there are several.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 5.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.through_time(result, "biomass")
    """
    values, years = amounts.by_species(result, variable), result.array("year")
    selection, label = SpeciesSelection.of(result, species), label_of(result.variables[variable], result)
    log = (variable not in ("catch", *FATES) or len(selection.indices) > len(style.COLOURS)) if log is None else log
    simulated_rows = np.flatnonzero(~np.isnan(values[:, 0]))
    if len(simulated_rows) == 1:
        when = "Equilibrium" if "steady_state" in result.findings else f"Year {years[simulated_rows[0]]}"
        return style.figure_of(
            selection.largest(values[simulated_rows[0]]).dots(values[simulated_rows[0]], when, label, log=log, ax=ax)
        )

    crowded = len(selection.indices) > style.MAX_NAMED
    labelled_selection = selection.largest(np.nansum(values, axis=0), len(style.COLOURS)) if crowded else selection
    lines, others = labelled_selection.lines(values.T), sorted(set(selection.indices) - set(labelled_selection.indices))
    if total and len(selection.indices) > 1:
        lines.append(("Total", values[:, selection.indices].sum(axis=1), style.TOTAL))
    legend = style.Legend([name for name, _, _ in lines] + [f"{len(others)} other species"] * bool(others), ax)
    ax = legend.axes()
    handles: list[Any] = [ax.plot(years, series, label=name, **line_style)[0] for name, series, line_style in lines]
    if others:
        paths = [np.column_stack([years, values[:, index]]) for index in others]
        handles.append(ax.add_collection(LineCollection(paths, colors=style.OTHERS, linewidths=0.3, zorder=1.8)))

    plotted_values = np.column_stack([values[:, others], *(series for _, series, _ in lines)])
    style.amount_axis(ax, plotted_values, log=log)
    ax.set_xlim((years[0], years[-1]) if len(simulated_rows) else (years[0] - 1, years[-1] + 1))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    style.label_axes(ax, selection.note, "Year", label)
    legend.add_to(ax, handles)
    if not (plotted_values > 0).any():
        style.write_in_panel(ax, "Zero throughout" if len(simulated_rows) else "No year was run")
    return style.figure_of(ax)
