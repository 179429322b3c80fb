"""A fit's stocks and surveys through the years, with a panel for each."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from fishcomm.analysis.ensemble import Ensemble
from fishcomm.analysis.fitting.fit import Fit
from fishcomm.report.plots import style
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.panels import year_panels
from fishcomm.report.units import Unit, count_unit, weight_unit
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

HEADINGS = {
    "ssb": "SSB",
    "biomass": "Biomass",
    "f": "Fishing mortality of fully selected fish, F",
    "recruits": "Recruits",
    "m2": "Predation mortality of the youngest class, M2",
}
FITTED, FORECAST = style.colour_of(0), style.colour_of(6)
HEADROOM = 3.0  # an axis ends at this many times the highest estimate, however high the upper limit


@python_arguments
def fit_stocks(fit: Fit, variable: str = "ssb") -> Figure:
    """Plot each stock's fitted history with its 90% interval.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    variable : str
        "ssb", "biomass", "f", "recruits" or "m2".

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> figure = fc.plots.fit_stocks(fc.fit(species=[perch], catch={"perch": {2001: 2e6}}, survey=survey), "f")
    """
    if variable not in HEADINGS:
        raise unknown("fitted variable", variable, HEADINGS)
    years, unit = fit.array("year"), unit_of(fit, variable)
    panels = year_panels(stock_titles(fit), unit.label(HEADINGS[variable]), years[0], years[-1])
    for ax, values in zip(panels, with_limits(fit, variable) / unit.size, strict=True):
        _band(ax, years, values, FITTED)
        _from_zero(ax, values)
        if not values.any():
            style.write_in_panel(ax, "None")
    return style.figure_of(panels[0])


@python_arguments
def fit_indices(fit: Fit) -> Figure:
    """Plot each survey's index with the model's, and the interval that should hold 90% of the observations.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> figure = fc.plots.fit_indices(fc.fit(species=[perch], catch={"perch": {2001: 2e6}}, survey=survey))
    """
    years, fitted, observed = fit.array("year"), with_limits(fit, "index"), fit.array("observed_index").T
    units = set(fit.array("series_unit").tolist())
    heading = Unit(style.short(units.pop()) if len(units) == 1 else "each in its own unit").label("Survey index")
    for place, ax in (panels := _series_panels(fit, heading)).items():
        _band(ax, years, fitted[place], FITTED)
        ax.plot(years, observed[place], "o", color=style.INK, markersize=2.2)
        style.log_axes(ax, "y")
        low, high = ax.get_ylim()
        if high > 200 * low:
            ax.yaxis.set_major_locator(LogLocator(numticks=6))
    return style.figure_of(panels[0])


@python_arguments
def fit_residuals(fit: Fit) -> Figure:
    """Plot the log of each observed index over the model's, in standard deviations.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> figure = fc.plots.fit_residuals(fc.fit(species=[perch], catch={"perch": {2001: 2e6}}, survey=survey))
    """
    years, residuals = fit.array("year"), fit.array("residual").T
    limit = 1.1 * max(np.nanmax(np.abs(residuals)), 2.0)
    for place, ax in (panels := _series_panels(fit, "Survey residual (standard deviations)")).items():
        seen = np.isfinite(residuals[place])
        values = residuals[place, seen]
        ax.axhline(0, color=style.MUTED, linewidth=0.6)
        ax.vlines(years[seen], 0, values, [FITTED if value > 0 else style.colour_of(2) for value in values])
        ax.set_ylim(-limit, limit)
        ax.yaxis.set_major_formatter(style.Numbers())
    return style.figure_of(panels[0])


def fit_forecast(fit: Fit, runs: Ensemble) -> Figure:
    """Plot each stock's fitted SSB, and then the median and 90% interval of an ensemble that goes on from it.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    runs : Ensemble
        An ensemble of `fit.forecast()`, or of a variant of it.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> fit = fc.fit(species=[perch], catch={"perch": {2001: 2e6}}, survey=survey)
    >>> figure = fc.plots.fit_forecast(fit, fc.ensemble(fit.forecast(5), fit.draws(10), members=10, workers=1))
    """
    if not isinstance(runs, Ensemble) or runs.array("species").tolist() != fit.array("species").tolist():
        raise InputError("runs is not an ensemble of the fitted species. Give ensemble(fit.forecast(), fit.draws()).")
    years, later, unit = fit.array("year"), runs.array("year"), unit_of(fit, "ssb")
    future = np.nanquantile(runs.array("ssb"), (0.05, 0.5, 0.95), axis=0).transpose(2, 0, 1) / unit.size
    panels = year_panels(stock_titles(fit), unit.label("SSB, fitted and forecast"), years[0], later[-1])
    for ax, fitted, forecast in zip(panels, with_limits(fit, "ssb") / unit.size, future, strict=True):
        _band(ax, years, fitted, FITTED)
        _band(ax, later, forecast, FORECAST)
        _from_zero(ax, np.hstack([fitted, forecast]))
    return style.figure_of(panels[0])


def unit_of(fit: Fit, variable: str) -> Unit:
    unit = {"ssb": weight_unit, "biomass": weight_unit, "recruits": count_unit}.get(variable)
    return unit(fit.array(variable), fit) if unit else Unit("per year")


def with_limits(fit: Fit, variable: str) -> Floats:
    """`[panel, (low, estimate, high), year]`"""
    return np.stack([fit.array(variable + end).T for end in ("_low", "", "_high")], axis=1)


def stock_titles(fit: Fit) -> list[str]:
    return list(map(Palette.of(fit.scenario).label, fit.array("species").tolist()))


def series_titles(fit: Fit) -> dict[int, str]:
    """The title of each survey series by its index, with those of one species side by side."""
    names, surveys, palette = fit.array("series_species").tolist(), fit.array("series_survey"), Palette.of(fit.scenario)
    order = sorted(range(len(names)), key=lambda place: fit.scenario.community.index(names[place]))
    return {place: f"{palette.label(names[place])}, {surveys[place]}" for place in order}


def _series_panels(fit: Fit, heading: str) -> dict[int, Axes]:
    titles, years = series_titles(fit), fit.array("year")
    return dict(zip(titles, year_panels(list(titles.values()), heading, years[0], years[-1]), strict=True))


def _band(ax: Axes, years: Ints, values: Floats, colour: str) -> None:
    low, middle, high = values
    ax.fill_between(years, low, high, color=colour, alpha=0.25, linewidth=0)
    ax.plot(years, middle, color=colour, linewidth=1.3, marker="." if len(years) == 1 else "")


def _from_zero(ax: Axes, values: Floats) -> None:
    style.amount_axis(ax, np.fmin(values, HEADROOM * np.nanmax(values[1])), log=False)
