"""A calibrated scenario plotted against its observations."""

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishcomm.analysis.calibration.fit import Calibration
from fishcomm.analysis.indicators import indicator_arrays
from fishcomm.engine.labelled import Variable
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import as_drawn
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import unknown


def calibration_residuals(fit: Calibration, *, ax: Axes | None = None) -> Figure:
    """Plot a calibration's residuals, with a row for each observed quantity and species.

    Parameters
    ----------
    fit : Calibration
        The result of `calibrate`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3})
    >>> catch = scenario.run().dataset.catch.sum("species")
    >>> data = [fc.Observation("catch", 1.1 * float(catch.sel(year=year)), year=year, cv=0.1) for year in (1, 2)]
    >>> fit = fc.calibrate(scenario, {"fishing.effort": (0.1, 2)}, data, workers=1)
    >>> figure = fc.plots.calibration_residuals(fit)
    """
    series = [observation.series for observation in fit.observations]
    rows = {name: row for row, name in enumerate(dict.fromkeys(series))}
    ax = style.rows_plot(list(rows), ax, 1.2 * style.ROW)
    label = "Observed − fitted (standard deviations)" if fit.errors_given else "ln(observed / fitted)"
    style.label_axes(ax, "Residuals", label, "")
    if fit.errors_given:
        ax.axvspan(-1.96, 1.96, color=style.FAINT, alpha=0.6, linewidth=0)
    ax.axvline(0, color=style.MUTED, linewidth=0.8)
    ax.plot(fit.residuals, [rows[name] for name in series], "o", color=style.colour_of(0), alpha=0.7)
    limit = 1.15 * max(np.abs(fit.residuals).max(), 2 if fit.errors_given else 0.01)
    ax.set_xlim(-limit, limit)
    return style.figure_of(ax)


def calibration_series(fit: Calibration, series: str, *, ax: Axes | None = None) -> Figure:
    """Plot one observed time series with its fitted values.

    Parameters
    ----------
    fit : Calibration
        The result of `calibrate`.
    series : str
        The quantity and any species, such as `"ssb[cod]"`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3})
    >>> catch = scenario.run().dataset.catch.sum("species")
    >>> data = [fc.Observation("catch", 1.1 * float(catch.sel(year=year)), year=year, cv=0.1) for year in (1, 2)]
    >>> fit = fc.calibrate(scenario, {"fishing.effort": (0.1, 2)}, data, workers=1)
    >>> figure = fc.plots.calibration_series(fit, "catch")
    """
    annual_observations = [
        (observation, value)
        for observation, value in zip(fit.observations, fit.predicted, strict=True)
        if observation.year is not None
    ]
    points = sorted(
        (observation.year, observation.value, value)
        for observation, value in annual_observations
        if observation.series == series
    )
    if not points:
        raise unknown(
            "observed time series", series, dict.fromkeys(observation.series for observation, _ in annual_observations)
        )
    first, palette = (
        next(observation for observation, _ in annual_observations if observation.series == series),
        Palette.of(fit.scenario),
    )
    years, *values = np.array(points).T
    variable = observed_variable(fit, first.quantity)._replace(data=np.array(values))
    observed, fitted = as_drawn(variable, fit.scenario).data
    legend, name = style.Legend(["Observed", "Fitted"], ax), first.species or ""
    ax, colour = legend.axes(2.2), palette.colour(name) if name in fit.scenario.community.names else style.colour_of(0)
    style.label_axes(ax, style.short(palette.label(name)), "Year", label_of(variable, fit.scenario))
    handles = [*ax.plot(years, observed, "o", color=style.INK), *ax.plot(years, fitted, ".-", color=colour)]
    if min(observed.min(), fitted.min()) >= 0:
        style.amount_axis(ax, np.column_stack([observed, fitted]), log=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="x", useOffset=False)
    legend.add_to(ax, handles)
    return style.figure_of(ax)


def observed_variable(fit: Calibration, quantity: str) -> Variable:
    """Return a variable with a quantity's unit and meaning. A user-defined quantity has only its name."""
    scenario, variables = fit.scenario, {}
    if isinstance(scenario.solver, TimeStepping):
        start = attrs.evolve(scenario.solver, years=0).solve(scenario.community, scenario.scheduler)
        variables = {**start.variables, **indicator_arrays(start)}
    return variables.get(quantity, Variable((), np.zeros(()), meaning=quantity))
