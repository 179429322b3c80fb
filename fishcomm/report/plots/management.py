"""Plots of a management strategy evaluation: trade-offs and worm plots."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.ensemble import quantiles_of
from fishcomm.analysis.indicators import species_indices
from fishcomm.analysis.management.evaluation import Evaluation
from fishcomm.analysis.management.performance import statistics
from fishcomm.report.names import in_words
from fishcomm.report.plots import style
from fishcomm.report.units import plot_unit, with_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

WORMS = 3  # the members that are drawn one by one
ACCEPTED_RISK = 0.05  # ICES calls a strategy precautionary if Prob3 is no higher


@python_arguments
def trade_offs(evaluation: Evaluation, x: str = "landings", y: str = "prob3", species: str | None = None) -> Figure:
    """Plot one performance statistic against another, with a point for each strategy and operating model.

    The bars reach two Monte Carlo standard errors each way.

    Parameters
    ----------
    evaluation : Evaluation
        The result of `evaluate`.
    x, y : str
        Statistics of `Evaluation.performance`, such as "catch_variability" or "large_fish_indicator".
    species : str, optional
        The species to show. By default the total, or the species with the highest value if there is no total.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> strategies = {"as now": None, "less": {"fishing.effort": 0.3}}
    >>> figure = fc.plots.trade_offs(fc.evaluate("pope-key", strategies, members=2, years=3, recruitment_sd=0.3))
    """
    found, rows = statistics(evaluation, evaluation.period), case_labels(evaluation)
    (xs, x_errors, x_label), (ys, y_errors, y_label) = (
        statistic_by_case(evaluation, found, name, species) for name in (x, y)
    )
    figure = style.Plot(figsize=(style.WIDTH, 3.7 + style.ROW * math.ceil(len(rows) / 2)), layout="constrained")
    ax = figure.add_subplot()
    for row, (label, strategy, model) in enumerate(rows):
        marker = style.MARKERS[(model if "model" in evaluation else strategy) % len(style.MARKERS)]
        look: dict[str, Any] = {"color": style.colour_of(strategy), "marker": marker, "linestyle": "none"}
        ax.errorbar(xs[row], ys[row], 2 * y_errors[row], 2 * x_errors[row], label=label, **look)
    if y == "prob3":
        ax.axhline(ACCEPTED_RISK, color=style.MUTED, linestyle=":", linewidth=1)
        ax.set_ylim(bottom=-0.03 * ax.get_ylim()[1])
    first, last = evaluation.period
    style.label_axes(ax, f"{style.short(species or 'All species')}, years {first} to {last}", x_label, y_label, "xy")
    ax.locator_params(axis="x", nbins=5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, _: style.number(value))
    handles: list[Any] = ax.containers
    labels = [style.short(label) for label, *_ in rows]
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=style.SMALL)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


@python_arguments
def worms(evaluation: Evaluation, variable: str = "ssb", species: str | None = None) -> Figure:
    """Plot three members through time, over the median and the 50% and 90% intervals, with a panel for each strategy.

    The panels show the same three futures. A dashed line marks one species' Blim.

    Parameters
    ----------
    evaluation : Evaluation
        The result of `evaluate`.
    variable : str
        A time series, such as "ssb", "landings", "discards", "fishing_mortality" or "large_fish_indicator".
    species : str, optional
        The species to draw. By default the total of all species.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> tried = fc.evaluate("pope-key", {"as now": None}, members=3, years=3, recruitment_sd=0.3)
    >>> figure = fc.plots.worms(tried, "ssb", "L130")
    """
    values, years, rows = evaluation.array(variable), evaluation.array("year"), case_labels(evaluation)
    dims, unit = evaluation.variables[variable].dims[len(evaluation.keys) :], evaluation.variables[variable].unit
    if dims not in (("year",), ("year", "species")):
        raise InputError(f"{variable!r} is no time series of a species or the community. Give one such as 'ssb'.")
    if "species" in dims and species is None and unit != "g":
        raise InputError(f"{variable!r} has no total over the species. Name a species.")
    if "species" in dims:
        values = values[..., species_indices(evaluation, species)].sum(axis=-1)
    unit, size = plot_unit(evaluation) if unit == "g" else ("" if unit == "1" else unit, 1.0)
    values = values.reshape(len(rows), -1, len(years)) / size
    columns = min(len(rows), 2)
    figure = style.Plot(figsize=(style.WIDTH, 0.6 + 1.9 * math.ceil(len(rows) / columns)), layout="constrained")
    axes = figure.subplots(math.ceil(len(rows) / columns), columns, sharey=True, squeeze=False).ravel()
    for ax, members, (label, strategy, model) in zip(axes, values, rows, strict=False):
        bands, colour = quantiles_of(members), style.colour_of(strategy)
        for low in (0, 1):
            ax.fill_between(years, bands[low], bands[-1 - low], color=colour, alpha=0.2, linewidth=0)
        ax.plot(years, bands[2], color=colour, linewidth=2)
        ax.plot(years, members[:WORMS].T, color=style.INK, linewidth=0.6)
        if variable == "ssb" and species is not None:
            blim = np.atleast_2d(evaluation.array("blim"))[model, species_indices(evaluation, species)[0]]
            ax.axhline(blim / size, color=style.INK, linestyle="--", linewidth=1)
        style.label_axes(ax, style.short(label), "", "")
        ax.locator_params(axis="x", integer=True, nbins=5)
        ax.yaxis.set_major_formatter(lambda value, _: style.number(value))
    for ax in axes[len(rows) :]:
        ax.remove()
    if not (values < 0).any():
        axes[0].set_ylim(bottom=0)
    of = f" of {style.short(species or 'all species')}" * ("species" in dims)
    text: dict[str, Any] = {"color": style.INK, "fontsize": 10, "parse_math": False}
    figure.supylabel(with_unit(in_words(variable) + of, unit), **text)
    figure.supxlabel("Year", **text)
    return figure


def case_labels(evaluation: Evaluation) -> list[tuple[str, int, int]]:
    """The label of each pair of a strategy and a model, with their positions."""
    models = evaluation.array("model").tolist() if "model" in evaluation else [None]
    return [
        (strategy if model is None else f"{strategy}, {model}", s, m)
        for s, strategy in enumerate(evaluation.array("strategy").tolist())
        for m, model in enumerate(models)
    ]


def statistic_by_case(evaluation: Evaluation, found: Any, name: str, species: str | None) -> tuple[Floats, Floats, str]:
    """A statistic and its standard error for each of `case_labels`, and its axis label."""
    if f"{name}_se" not in found or name in ("choke", "effort"):
        known = [each for each in found if f"{each}_se" in found and "fleet" not in found[each].dims]
        raise unknown("statistic", name, known)
    if f"total_{name}" in found and (species is None or "fleet" in found[name].dims):
        name = f"total_{name}"
    label, unit = in_words(name), found[name].unit
    values, errors = (found[each].data.reshape(len(case_labels(evaluation)), -1) for each in (name, f"{name}_se"))
    column = np.nan_to_num(values, nan=-np.inf).argmax(axis=1)
    if "species" in found[name].dims and species is None:
        label += ", highest of any species"
    elif "species" in found[name].dims:
        column[:] = species_indices(evaluation, species)[0]
    display = plot_unit(evaluation) if name == "ssb" else plot_unit(evaluation).per_year
    unit, size = display if unit == "g" else ("" if unit == "1" else unit, 1.0)
    rows = np.arange(len(values))
    return values[rows, column] / size, errors[rows, column] / size, with_unit(label, unit)
