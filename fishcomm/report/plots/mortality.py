"""Plots of estimates of M, and of the data and residuals of a refit."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.analysis.mortality.regression import Fit
from fishcomm.biology.estimators.catalogue import find
from fishcomm.biology.estimators.estimator import Estimate
from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.biology.estimators.prior import pooled_prior
from fishcomm.report.plots import style
from fishcomm.report.units import with_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown

M_LABEL = "M (1/yr), with 95% intervals where published"
SYMBOLS = {
    "m": "M",
    "k": "K",
    "linf": "L∞",
    "winf": "W∞",
    "tmax": "maximum age",
    "tmat": "age at maturity",
    "gsi": "GSI",
}


def mortality_estimates(
    estimates: Mapping[str, Estimate], title: str = "Natural mortality", *, ax: Axes | None = None
) -> Figure:
    """Plot one stock's estimates of natural mortality M, marked by family of estimator, above their pooled prior.

    Parameters
    ----------
    estimates : dict of str to Estimate
        The result of `mortality.compare`.
    title : str
        The title of the plot.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> estimates = fc.mortality.compare(linf=130, k=0.15, tmax=25)
    >>> figure = fc.plots.mortality_estimates(estimates)
    """
    if any(np.ndim(estimate.m) for estimate in estimates.values()):
        raise InputError("The estimates are arrays. Give those of one stock at one size.")
    rows = {**estimates, "pooled prior": pooled_prior(estimates)}
    families = list(dict.fromkeys(find(name).family for name in estimates))
    legend = style.Legend(families, ax)
    ax = _rows_plot(list(rows), title, M_LABEL, legend)
    handles = {}
    for index, (name, estimate) in enumerate(rows.items()):
        family = find(name).family if name in estimates else None
        line_style = (
            style.dot_of(families.index(family))
            if family
            else style.dot_of(0) | {"color": style.INK, "marker": "*", "markersize": 9}
        )
        if estimate.low is not None:
            ax.plot([estimate.low, estimate.high], [index, index], color=line_style["color"])
        (handles[family],) = ax.plot(estimate.m, index, **line_style)
    legend.add_to(ax, [handles[family] for family in families])
    style.log_axes(ax, "x")
    return style.figure_of(ax)


def mortality_by_stock(stocks: Mapping[str, Mapping[str, Estimate]], *, ax: Axes | None = None) -> Figure:
    """Plot the estimates of natural mortality M and their pooled prior, with a row for each stock.

    Parameters
    ----------
    stocks : dict
        Each stock's estimates by its name, as from `mortality.compare_stocks`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> stocks = {"cod": fc.mortality.compare(tmax=25), "sprat": fc.mortality.compare(tmax=6)}
    >>> figure = fc.plots.mortality_by_stock(stocks)
    """
    legend = style.Legend(["Estimates", "Pooled prior, with its 95% interval"], ax)
    ax = _rows_plot(list(stocks), "Natural mortality", "M (1/yr)", legend)
    points = [(estimate.m, index) for index, estimates in enumerate(stocks.values()) for estimate in estimates.values()]
    handles = ax.plot(*zip(*points, strict=True), "o", color=style.NEUTRAL, markersize=3)
    priors, positions = [pooled_prior(estimates) for estimates in stocks.values()], range(len(stocks))
    ax.hlines(
        positions,
        [estimate.low for estimate in priors],
        [estimate.high for estimate in priors],
        color=style.colour_of(0),
    )
    handles += ax.plot([estimate.m for estimate in priors], positions, "D", color=style.colour_of(0), markersize=4)
    legend.add_to(ax, handles)
    style.log_axes(ax, "x")
    return style.figure_of(ax)


def refit_data(fit: Fit, variable: str | None = None, *, ax: Axes | None = None) -> Figure:
    """Plot the data of a regression: the response against each explanatory variable.

    Parameters
    ----------
    fit : mortality.Fit
        The result of `mortality.refit`.
    variable : str, optional
        The one explanatory variable to plot. By default each has a panel.
    ax : matplotlib.axes.Axes, optional
        The axes on which to draw one variable. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> invented = {3: 1.5, 6: 0.8, 12: 0.5, 25: 0.2, 40: 0.15}  # M by maximum age
    >>> stocks = [fc.mortality.Stock(str(age), {"tmax": age, "m": m}) for age, m in invented.items()]
    >>> figure = fc.plots.refit_data(fc.mortality.refit("then_lm", stocks))
    """
    response, *variables = fit.model.variables
    if variable is not None:
        if variable not in variables:
            raise unknown("explanatory variable", variable, variables)
        variables = [variable]
    if not variables:
        raise InputError("The regression has no explanatory variable to plot. Give one that has a term.")
    if ax is not None and len(variables) > 1:
        raise InputError(f"ax holds one panel. Give one of {', '.join(variables)} as the variable.")
    panels = _panels(len(variables)) if ax is None else [ax]
    for index, (panel, name) in enumerate(zip(panels, variables, strict=True)):
        _scatter(panel, name, fit.data[name], fit.data[response])
        style.label_axes(
            panel, "" if index else f"n = {fit.n}", variable_label(name), "" if index % 2 else variable_label(response)
        )
        if fit.data[response].min() > 0:
            style.log_axes(panel, "y")
    return style.figure_of(panels[0])


def refit_residuals(fit: Fit) -> Figure:
    """Plot a refitted estimator's residuals against the fitted values and each explanatory variable.

    Parameters
    ----------
    fit : mortality.Fit
        The result of `mortality.refit`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> invented = {3: 1.5, 6: 0.8, 12: 0.5, 25: 0.2, 40: 0.15}  # M by maximum age
    >>> stocks = [fc.mortality.Stock(str(age), {"tmax": age, "m": m}) for age, m in invented.items()]
    >>> figure = fc.plots.refit_residuals(fc.mortality.refit("then_lm", stocks))
    """
    against = {f"Fitted {fit.model.scale}": fit.fitted, **{name: fit.data[name] for name in fit.model.variables[1:]}}
    panels = _panels(len(against))
    for index, (ax, (name, values)) in enumerate(zip(panels, against.items(), strict=True)):
        ax.axhline(0, color=style.MUTED, linewidth=0.8)
        _scatter(ax, name if index else None, values, fit.residuals)
        title = "" if index else f"n = {fit.n}, R² = {fit.r_squared:.2f}, RMSE = {fit.rmse:.3g}"
        style.label_axes(ax, title, variable_label(name), "" if index % 2 else f"Residual in {fit.model.scale}")
    return style.figure_of(panels[0])


def _panels(count: int) -> list[Axes]:
    """Return the panels of a new figure, two to a row."""
    rows = (count + 1) // 2
    figure = style.Plot(figsize=(style.WIDTH, 2.3 * rows + 0.2), layout="constrained")
    return [figure.add_subplot(rows, min(count, 2), index + 1) for index in range(count)]


def _scatter(ax: Axes, variable: str | None, x: Floats, y: Floats) -> None:
    """Draw points, with a log axis if `x` holds a positive `variable` other than temperature."""
    ax.plot(x, y, "o", color=style.colour_of(0), markersize=3, alpha=0.7)
    if variable not in (None, "temperature") and x.min() > 0:
        style.log_axes(ax, "x")


def variable_label(name: str) -> str:
    unit = INPUTS[name].unit if name in INPUTS else {"m": "1/yr", "lmat": "cm"}.get(name)
    return name if unit is None else with_unit(SYMBOLS.get(name, name.replace("_", " ")), unit)


def _rows_plot(names: list[str], title: str, label: str, legend: style.Legend) -> Axes:
    ax = style.rows_plot(names, legend, limit=250)
    style.label_axes(ax, style.short(title), label, "", grid="x")
    return ax
