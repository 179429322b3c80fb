"""Plots of reference points, and of a comparison."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fishcomm.analysis.fishing.comparison import SIGN, SIZE, Comparison
from fishcomm.analysis.fishing.equilibrium import total_of
from fishcomm.analysis.fishing.reference_points import ReferencePoints
from fishcomm.analysis.indicators import Names
from fishcomm.report.names import in_words
from fishcomm.report.plots import style
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import plot_unit, with_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

EFFORT_AXIS = "Fishing effort (multiplier on every fleet)"
GROUPINGS = ("species", "fleet", "own", "profit")
MSY_MARK: dict[str, Any] = style.dot_of(0) | {"color": "k"}
MEY_MARK: dict[str, Any] = style.dot_of(1) | {"color": "k"}
CURRENT_F_MARK: dict[str, Any] = {"marker": "|", "markersize": 12, "markeredgewidth": 2, "linestyle": ""}
VERTICAL_LINE: dict[str, Any] = {"color": style.MUTED, "linestyle": ":", "linewidth": 1.2}
VERDICT_LINES: dict[str, dict[str, Any]] = {
    SIGN: {"color": style.INK, "linewidth": 2.2},
    SIZE: {"color": style.OTHERS, "linewidth": 1.2, "linestyle": ":"},
}


@python_arguments
def yield_curves(
    found: ReferencePoints, by: str = "species", *, species: Names = None, log: bool = False, ax: Axes | None = None
) -> Figure:
    """Plot equilibrium yield against fishing effort, and mark the scenario's current effort.

    The total and the multispecies MSY are drawn unless `species` leaves some out.

    Parameters
    ----------
    found : ReferencePoints
        The result of `reference_points` or `yield_curves`.
    by : str
        "species" or "fleet" splits the yield as all fleets change their effort together. "own" draws each species'
        yield against its own F, with the other species fished at the current effort. "profit" draws the fleets'
        total revenue, cost and profit, and marks the maximum economic yield (MEY).
    species : str or list of str, optional
        The species to draw. By default all.
    log : bool
        Whether the amounts are on a logarithmic axis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> curves = fc.yield_curves("pope-key", points=3, workers=1)
    >>> figure = fc.plots.yield_curves(curves)
    """
    if by not in GROUPINGS:
        raise unknown("way to split the yield called", by, GROUPINGS)
    if by == "own":
        return _single_species_yields(found, species, log, ax)
    if by == "profit":
        return _profits(found, species, log, ax)
    unit = plot_unit(found).per_year
    effort, catch, selection = (
        found.array("effort"),
        found.array(found._yield_name).T / unit.size,
        SpeciesSelection.of(found, species),
    )
    has_all_species = not selection.note
    if by == "species":
        selection = selection.largest(np.nansum(catch, axis=1))
        lines, title = selection.lines(catch), selection.title("Equilibrium yield")
    else:
        fleets, fleet_catch = (
            found.array("fleet").tolist(),
            found.array(f"fleet_{found._yield_name}")[..., selection.indices].sum(axis=2).T / unit.size,
        )
        drawn_fleets = style.largest(np.nansum(fleet_catch, axis=1), style.MAX_NAMED).tolist()
        lines = [(fleets[index], fleet_catch[index], style.line_of(rank)) for rank, index in enumerate(drawn_fleets)]
        omission_note = f"the largest {len(drawn_fleets)} of {len(fleets)}" * (len(drawn_fleets) < len(fleets))
        title = selection.title("Equilibrium yield by fleet", omission_note)
    marks = [(name, effort, values, line_style) for name, values, line_style in lines]
    if has_all_species:
        peak = "Highest yield, at the limit" if found.array("community_msy_at_edge") else "Multispecies MSY"
        at, msy = found.array("community_msy_effort")[None], found.array("community_msy")[None] / unit.size
        marks += [
            ("Total", effort, catch.sum(axis=0), style.TOTAL),
            (peak, at, msy, MSY_MARK),
        ]
        if "mey_effort" in found:
            mey = found.array("mey_catch").sum(keepdims=True) / unit.size
            marks.append(("MEY", found.array("mey_effort")[None], mey, MEY_MARK))
    return _against_effort(found, marks, title, unit.label(yield_label(found)), log, ax)


def yield_label(found: ReferencePoints) -> str:
    return "Landings" if "landings" in found else "Yield"


def _profits(found: ReferencePoints, species: Names, log: bool, ax: Axes | None) -> Figure:
    if "profit" not in found:
        raise InputError("These yield curves have no profit. Give the fleets a price_per_kg and a cost_per_effort.")
    if species is not None or log:
        raise InputError("Profit is a total over all species, and can be negative. Leave out species and log.")
    effort, cost, profit = found.array("effort"), total_of(found.array("cost")), total_of(found.array("profit"))
    marks = [("Revenue", effort, profit + cost, style.line_of(0)), ("Cost", effort, cost, style.line_of(1))]
    marks.append(("Profit", effort, profit, style.TOTAL))
    for name, point, mark in (("Multispecies MSY", "community_msy", MSY_MARK), ("MEY", "mey", MEY_MARK)):
        marks.append((name, found.array(f"{point}_effort")[None], found.array(f"{point}_profit")[None], mark))
    return _against_effort(found, marks, "Equilibrium revenue, cost and profit", "Value (currency/yr)", False, ax)


def _against_effort(
    found: ReferencePoints,
    marks: Sequence[tuple[str, Floats, Floats, dict[str, Any]]],
    title: str,
    label: str,
    log: bool,
    ax: Axes | None,
) -> Figure:
    """Draw each mark, which is a name, its efforts, its values and its style, and a line at the current effort."""
    current_level = float(found.array("present_effort"))
    legend = style.Legend([*(mark[0] for mark in marks), f"Current effort, {current_level:g}"], ax)
    ax = legend.axes()
    # A log axis has no place for the catch of 0 at effort = 0.
    handles = [
        ax.plot(x, np.where(y > 0, y, np.nan) if log else y, label=name, **line_style)[0]
        for name, x, y, line_style in marks
    ]
    legend.add_to(ax, [*handles, ax.axvline(current_level, **VERTICAL_LINE)])
    style.label_axes(ax, title, EFFORT_AXIS, label)
    values = np.column_stack([np.resize(y, len(found.array("effort"))) for _, _, y, _ in marks])
    if (values < 0).any():
        ax.axhline(0, color=style.MUTED, linewidth=0.8)
        ax.yaxis.set_major_formatter("{x:,.12g}")
    else:
        style.amount_axis(ax, values, log=log)
    return style.figure_of(ax)


def _single_species_yields(found: ReferencePoints, species: Names, log: bool, ax: Axes | None) -> Figure:
    if "own_catch" not in found:
        raise InputError(
            "These yield curves vary all fleets' effort together. For each species' own curve, use reference_points."
        )
    unit = plot_unit(found).per_year
    catch, f = found.array("own_catch").T / unit.size, np.outer(found.array("f_per_effort"), found.array("effort"))
    searched_species = found.array("species")[~np.isnan(catch).all(axis=1)].tolist()
    selection = SpeciesSelection.of(found, species or searched_species).largest(np.nansum(catch, axis=1))
    lines = selection.lines(catch)
    legend, handles = style.Legend([*(name for name, _, _ in lines), "MSY", "Current F"], ax), []
    ax = legend.axes()
    for index, (name, values, line_style) in zip(selection.indices, lines, strict=True):
        # The maximum lies between the grid's points, so the line is led through it.
        x, y = (
            np.append(f[index], found.array("msy_f")[index]),
            np.append(values, found.array("msy_catch")[index] / unit.size),
        )
        y = np.where(y > 0, y, np.nan) if log else y
        curve = np.sort(x), y[np.argsort(x)]
        handles += ax.plot(*curve, label=name, **line_style)
        ax.plot(x[-1], y[-1], **MSY_MARK | {"color": line_style["color"]})
        current_level = found.array("present_effort") * found.array("f_per_effort")[index]
        ax.plot(
            current_level, np.interp(current_level, *curve, right=np.nan), **CURRENT_F_MARK, color=line_style["color"]
        )
    legend.add_to(ax, [*handles, Line2D([], [], **MSY_MARK), Line2D([], [], **CURRENT_F_MARK, color="k")])
    style.label_axes(
        ax,
        selection.title("Equilibrium yield"),
        "The species' fully selected F (1/yr)",
        unit.label(yield_label(found)),
    )
    style.amount_axis(ax, np.vstack([catch.T, found.array("msy_catch") / unit.size])[:, selection.indices], log=log)
    return style.figure_of(ax)


def reference_points(found: ReferencePoints, *, species: Names = None, ax: Axes | None = None) -> Figure:
    """Plot each species' fishing effort at FMSY, at the Nash equilibrium, and at collapse.

    Parameters
    ----------
    found : ReferencePoints
        The result of `reference_points` or `yield_curves`.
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
    >>> points = fc.reference_points("pope-key", points=3, species="L50", workers=1)
    >>> figure = fc.plots.reference_points(points)
    """
    selection, edge = SpeciesSelection.of(found, species), float(found.array("effort")[-1])
    series = {label: values[selection.indices] for label, values in efforts_by_species(found).items()}
    ax = _dots(selection.labels, series, {"Limit of the effort range": VERTICAL_LINE}, ax)
    ax.axvline(edge, **VERTICAL_LINE)
    ax.set_xlim(0, 1.04 * edge)
    style.label_axes(ax, selection.title("Reference points"), EFFORT_AXIS, "")
    return style.figure_of(ax)


def changes(compared: Comparison, quantity: str = "biomass", *, ax: Axes | None = None) -> Figure:
    """Plot each model's relative change (%) from its baseline, by species or by indicator.

    Parameters
    ----------
    compared : Comparison
        The result of `compare`.
    quantity : str
        "biomass", "ssb", "catch" or "indicators". If any fleet discards, also "landings" or "discards".
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> compared = fc.compare("pope-key", {"fishing.effort": 1}, workers=1)
    >>> figure = fc.plots.changes(compared, "ssb")
    """
    names, relative, verdicts = changes_in(compared, quantity)
    models, brief = (
        compared.array("model").tolist(),
        re.sub(r"\b(fishing\.fleets|traits|processes)\.", "", compared.change),
    )
    series = dict(zip(models if len(models) > 1 else [f"With {brief}"], 100 * relative, strict=True))
    key = {f"Models {verdict}": line_style for verdict, line_style in VERDICT_LINES.items() if len(series) > 1}
    ax = _dots(names, series, key, ax)
    for verdict, line_style in VERDICT_LINES.items():
        rows = np.flatnonzero(verdicts == verdict)
        ax.hlines(rows, 100 * relative.min(axis=0)[rows], 100 * relative.max(axis=0)[rows], **line_style)
    ax.axvline(0, color=style.MUTED, linewidth=0.8)
    style.label_axes(
        ax,
        f"Change in {quantity.replace('ssb', 'SSB')}" + f", with {style.short(brief)}" * (len(models) > 1),
        "Change (%)",
        "",
    )
    return style.figure_of(ax)


def efforts_by_species(found: ReferencePoints) -> dict[str, Floats]:
    """The effort at each kind of reference point that was found, by its label."""
    labels = {
        "msy_effort": "Effort at FMSY",
        "nash_effort": "Nash equilibrium",
        "lost_effort": "Collapse (all fleets together)",
    }
    if "nash_effort" in found and not found.array("nash_converged"):
        del labels["nash_effort"]
    return {label: found.array(name) for name, label in labels.items() if name in found}


def changes_in(compared: Comparison, quantity: str) -> tuple[list[str], Floats, Any]:
    """The names of the species or indicators, their relative changes by model, and the verdict on each."""
    quantities = compared.array("quantity").tolist()
    if quantity == "indicators":
        names = [with_unit(in_words(name), "") for name in compared.array("indicator")]
        return names, compared.array("indicator_change"), compared.array("indicator_verdict")
    if quantity not in quantities:
        raise unknown("quantity", quantity, (*quantities, "indicators"))
    row = quantities.index(quantity)
    return compared.array("species").tolist(), compared.array("change")[:, row], compared.array("verdict")[row]


def _dots(
    names: Sequence[str], series: Mapping[str, Floats], key: Mapping[str, dict[str, Any]], ax: Axes | None
) -> Axes:
    """Axes with a row for each name and a dot for each series. `key` adds legend entries for the caller's lines."""
    legend, handles = style.Legend([*series, *key], ax), []
    ax = style.rows_plot(names, legend, 0.17, limit=250)
    for index, values in enumerate(series.values()):
        handles += ax.plot(values, range(len(names)), zorder=4 - index / 100, **style.dot_of(index))
    legend.add_to(ax, [*handles, *(Line2D([], [], **line_style) for line_style in key.values())])
    return ax
