"""The plot of a life-history regression in each group of stocks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.analysis.mortality.groups import GroupComparison
from fishcomm.analysis.mortality.regression import _transformed
from fishcomm.report.plots import style
from fishcomm.support.errors import InputError, unknown

LABELS = {
    "m": "Mortality rate (1/yr)",
    "k": "K (1/yr)",
    "length": "Length (cm)",
    "linf": "L∞ (cm)",
    "lmat": "Length at maturity (cm)",
    "eggs_per_gram": "Fecundity (eggs/g)",
    "tmax": "Maximum age (yr)",
    "temperature": "Temperature (°C)",
}


def group_regressions(
    comparison: GroupComparison, against: str | None = None, *, pooled: bool = False, ax: Axes | None = None
) -> Figure:
    """Plot each group's observations and regression line against one explanatory variable.

    Along a line, the other variables stay at the group's means, taken on the scale of the regression.

    Parameters
    ----------
    comparison : mortality.GroupComparison
        The result of `mortality.compare_groups`.
    against : str, optional
        The variable on the x axis. By default, the regression's first.
    pooled : bool
        Whether the lines come from the pooled regression, and not from each group's own.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Gislason et al. (2008), Fig. 4.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = {"demersal": {20: 0.5, 40: 0.3, 90: 0.2}, "pelagic": {15: 1.1, 30: 0.4, 45: 0.25}}  # invented K by L∞
    >>> stocks = [
    ...     fc.mortality.Stock(f"{habitat} {linf}", {"linf": linf, "k": k}, {"habitat": habitat})
    ...     for habitat in rows
    ...     for linf, k in rows[habitat].items()
    ... ]
    >>> figure = fc.plots.group_regressions(fc.mortality.compare_groups("k_on_linf", stocks))
    """
    model = comparison.pooled.model
    coefficient_of = {variable: name for name, variable in model.terms.items()}
    if not coefficient_of:
        raise InputError("The regression has no slope to draw. Compare the groups with one that has terms.")
    against = against or next(iter(coefficient_of))
    if against not in coefficient_of:
        raise unknown("explanatory variable", against, coefficient_of)
    legend = style.Legend([style.short(group) for group in comparison.fits], ax)
    ax, handles = legend.axes(), []
    for index, (group, own) in enumerate(comparison.fits.items()):
        x, y = own.data[against], own.data[model.response]
        handles += ax.plot(x, y, **style.dot_of(index))
        handles[-1].set(markersize=3.5, alpha=0.7)
        source = comparison.pooled if pooled else own
        fitted = source.fitted[np.array(comparison.groups) == group] if pooled else own.fitted
        grid = np.linspace(x.min(), x.max(), 30)
        distance = _transformed(model, against, grid) - _transformed(model, against, x).mean()
        centre = np.mean(np.log(fitted) if model.form == "power" else fitted)
        line = centre + source.coefficients.get(coefficient_of[against], 0.0) * distance
        ax.plot(grid, line if model.form == "linear" else np.exp(line), color=style.colour_of(index))
    title = "Lines from the pooled regression" if pooled else f"A regression for each {style.short(comparison.by)}"
    style.label_axes(ax, title, LABELS.get(against, against), LABELS.get(model.response, model.response))
    if model.form != "linear":
        style.log_axes(ax, "y" if against == "temperature" else "xy")
    legend.add_to(ax, handles)
    return style.figure_of(ax)
