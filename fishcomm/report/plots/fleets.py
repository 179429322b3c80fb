"""Plots of managed and priced fleets through time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from fishcomm.engine.result import Result
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import plot_unit
from fishcomm.support.arrays import Floats


def catch_against_target(result: Result) -> Figure:
    """Plot the catch of the fleets that have a quota or a given catch as lines, and that quota or catch as dots."""
    target, unit = result.array("target_catch"), plot_unit(result).per_year
    if "quota" in result:
        target = np.where(np.isnan(result.array("quota")), target, result.array("quota"))
    has_target = ~np.isnan(target)
    catch = (result.array("fleet_catch") * has_target.any(axis=0)).sum(axis=1) / unit.size
    target = np.where(has_target.any(axis=1), np.nansum(target, axis=1), np.nan) / unit.size
    names = result.array("species")[has_target.any(axis=(0, 1))].tolist()
    selection = SpeciesSelection.of(result, names).largest(np.nansum(target, axis=0), len(style.COLOURS))
    lines = selection.lines(catch.T)
    legend = style.Legend([*(name for name, _, _ in lines), "Quota or given catch"], None)
    ax, years = legend.axes(), result.array("year")
    handles = [ax.plot(years, series, **line_style)[0] for _, series, line_style in lines]
    for _, series, line_style in selection.lines(target.T):
        ax.plot(years, series, "o", color=line_style["color"], markersize=3.5, fillstyle="none")
    handles.append(Line2D([], [], color=style.MUTED, marker="o", markersize=3.5, fillstyle="none", linestyle=""))
    values = np.hstack([catch[:, selection.indices], target[:, selection.indices]])
    return _finished(legend, handles, values, selection.note, unit.label("Catch"))


def profit_through_time(result: Result) -> Figure:
    """Plot each fleet's profit in each year."""
    profit, names = result.array("profit"), amounts.names_along(result, "fleet")
    shown = style.largest(np.nansum(np.abs(profit), axis=0), style.MAX_NAMED).tolist()
    legend = style.Legend([names[index] for index in shown], None)
    ax = legend.axes()
    handles = [ax.plot(result.array("year"), profit[:, index], **style.line_of(index))[0] for index in shown]
    ax.axhline(0, color=style.MUTED, linewidth=0.6)
    return _finished(legend, handles, None, "", "Profit (currency/yr)")


def _finished(legend: style.Legend, handles: list[Line2D], values: Floats | None, title: str, label: str) -> Figure:
    ax = handles[0].axes
    assert isinstance(ax, Axes)
    if values is None:
        ax.yaxis.set_major_formatter("{x:,.12g}")
    else:
        style.amount_axis(ax, values, log=False)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    style.label_axes(ax, title, "Year", label)
    legend.add_to(ax, handles)
    return style.figure_of(ax)
