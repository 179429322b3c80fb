"""Plots of an ensemble's quantiles and risks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.analysis.ensemble import Ensemble, quantiles_of, risk_array
from fishcomm.analysis.indicators import QUANTITIES, Names
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import label_of, line_plot
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import as_drawn
from fishcomm.support.errors import InputError
from fishcomm.support.scalars import python_arguments


@python_arguments
def ensemble_bands(
    members: Ensemble, variable: str = "ssb", species: Names = None, *, log: bool | None = None, ax: Axes | None = None
) -> Figure:
    """Plot an ensemble's median with its central 50% and 90% intervals.

    They are drawn by year, or with a row for each species if there is only one year.

    Parameters
    ----------
    members : Ensemble
        The result of `ensemble`.
    variable : str
        "biomass", "ssb" or "catch".
    species : str or list of str, optional
        The species to draw. By default, a time series shows the total of all species.
    log : bool, optional
        Whether the axis is logarithmic. By default it is if several species are drawn.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> members = fc.ensemble("pope-key", {"fishing.effort": [0.5, 1]}, members=2, risk=0.2, workers=1)
    >>> figure = fc.plots.ensemble_bands(members)
    """
    members.array(variable)
    stored_variable, years, selection = (
        members.variables[variable],
        members.array("year"),
        SpeciesSelection.of(members, species),
    )
    if stored_variable.dims != ("member", "year", "species"):
        raise InputError(f"{variable!r} is not kept by member, year and species. Choose from {', '.join(QUANTITIES)}.")
    values, label, title = (
        as_drawn(stored_variable, members).data,
        label_of(stored_variable, members),
        "Median, with 50% and 90% intervals",
    )
    if len(years) == 1:
        bands = quantiles_of(values[:, 0])
        selection = selection.largest(bands[2])
        log = len(selection.indices) > 1 if log is None else log
        ax, bands = selection.dots(bands[2], title, label, log=log, ax=ax), bands[:, selection.indices]
        for low, width in ((0, 1), (1, 3)):
            ax.hlines(range(len(selection.indices)), bands[low], bands[-1 - low], selection.colours, linewidth=width)
        style.amount_axis(ax, bands, log=log, along="x")
        return style.figure_of(ax)
    if species is None:
        parts, title = [("Total", values.sum(axis=2), style.line_of(0))], f"{title}; total of all species"
    else:
        selection = selection.largest(np.nansum(values, axis=(0, 1)))
        parts, title = selection.lines(values.transpose(2, 0, 1)), selection.title(title)
    parts = [(name, quantiles_of(member_values), line_style) for name, member_values, line_style in parts]
    figure = line_plot(
        years, [(name, bands[2], line_style) for name, bands, line_style in parts], title, "Year", label, ax=ax
    )
    ax, log = ax or figure.axes[0], len(parts) > 1 if log is None else log
    for _, bands, line_style in parts:
        for low in (0, 1):
            ax.fill_between(years, bands[low], bands[-1 - low], color=line_style["color"], alpha=0.18, linewidth=0)
    style.amount_axis(ax, np.hstack([bands[[0, -1]].T for _, bands, _ in parts]), log=log)
    return figure


@python_arguments
def risk_curves(
    members: Ensemble, below: float | None = None, *, species: Names = None, ax: Axes | None = None
) -> Figure:
    """Plot each species' probability that SSB is below a proportion of its unfished SSB, by year.

    Parameters
    ----------
    members : Ensemble
        The result of `ensemble`.
    below : float, optional
        That proportion, from 0 to 1. By default the ensemble's `risk`.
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
    >>> members = fc.ensemble("pope-key", {"fishing.effort": [0.5, 1]}, members=2, risk=0.2, workers=1)
    >>> figure = fc.plots.risk_curves(members)
    """
    below = members.risk_below if below is None else below
    probability, years = 100 * risk_array(members, below), members.array("year")
    selection = SpeciesSelection.of(members, species).largest(
        np.nan_to_num(probability).max(axis=0), among="most at risk"
    )
    title, label = f"SSB below {below:.0%} of unfished", "Probability (%)"
    if len(years) == 1:
        ax = selection.dots(probability[0], title, label, log=False, ax=ax)
        ax.set_xlim(0, 100)
        return style.figure_of(ax)
    return line_plot(years, selection.lines(probability.T), selection.title(title), "Year", label, ax=ax)
