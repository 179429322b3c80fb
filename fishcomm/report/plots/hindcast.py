"""A hindcast's forecasts, their skill, and the retrospective pattern of its SSB."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from fishcomm.analysis.hindcasting.baselines import BASELINES
from fishcomm.analysis.hindcasting.refits import TRUE_FORECAST, WAYS
from fishcomm.analysis.hindcasting.result import Hindcast
from fishcomm.report.plots import style
from fishcomm.report.plots.panels import year_panels
from fishcomm.report.units import weight_unit
from fishcomm.support.errors import unknown

MARGIN = 30.0  # an axis reaches at most this many times beyond the observations


def hindcast_forecasts(test: Hindcast, approach: str = TRUE_FORECAST) -> Figure:
    """Plot each scored survey index, with the forecast from each cut and its 90% interval.

    Parameters
    ----------
    test : Hindcast
        The result of `hindcast`.
    approach : str
        "true forecast", "later catches as evidence", or another row of `test.skill()`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": dict(enumerate([5.0, 4.1, 4.4, 3.2, 3.6, 3.0], 2001))})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> data = [survey, fc.Catches(None, {"perch": {2001: 2e6}})]
    >>> test = fc.hindcast(data=data, species=[perch], horizon=1, members=2, workers=1)
    >>> figure = fc.plots.hindcast_forecasts(test)
    """
    approaches, years, observed = test.array("approach").tolist(), test.array("year"), test.array("observed_index")
    if approach not in approaches:
        raise unknown("approach", approach, approaches)
    scored = np.flatnonzero(np.isfinite(test.array("held_out")).any(axis=(0, 1)))
    scored = scored[np.argsort(test.array("series_species")[scored], kind="stable")]
    values = np.stack(
        [test.array(f"forecast{end}")[approaches.index(approach)] for end in ("_low", "", "_high")], axis=1
    )
    first, later = (
        years[np.isfinite(observed[:, scored]).any(axis=1)][0],
        test.array("cut")[:, None] + test.array("lead"),
    )
    panels = year_panels(test.array("series")[scored].tolist(), f"Survey index: {approach}", first, years[-1])
    for ax, series in zip(panels, scored, strict=True):
        for at, (low, middle, high), colour in zip(later, values[..., series], _colours(test), strict=True):
            ax.fill_between(at, low, high, color=colour, alpha=0.15, linewidth=0)
            ax.plot(at, middle, ".-", color=colour, linewidth=1.2, markersize=2.5)
        ax.plot(years, observed[:, series], "o", color=style.INK, markersize=2.2)
        least, most = np.nanmin(observed[:, series]), np.nanmax(observed[:, series])
        reach = np.append(values[..., series], [least, most]).clip(least / MARGIN, most * MARGIN)
        ax.set_ylim(np.nanmin(reach) / 1.2, np.nanmax(reach) * 1.2)
        style.log_axes(ax, "y")
        if np.nanmax(reach) > 30 * np.nanmin(reach):
            ax.yaxis.set_major_locator(LogLocator(numticks=6))
    return style.figure_of(panels[0])


def hindcast_skill(test: Hindcast, *, ax: Axes | None = None) -> Figure:
    """Plot the error of each approach against the years since the cut.

    Parameters
    ----------
    test : Hindcast
        The result of `hindcast`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": dict(enumerate([5.0, 4.1, 4.4, 3.2, 3.6, 3.0], 2001))})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> data = [survey, fc.Catches(None, {"perch": {2001: 2e6}})]
    >>> test = fc.hindcast(data=data, species=[perch], horizon=1, members=2, workers=1)
    >>> figure = fc.plots.hindcast_skill(test)
    """
    approaches = [*WAYS, *BASELINES]
    rmse, legend = test.skill("lead").rmse.unstack()[approaches], style.Legend(approaches, ax)
    ax = legend.axes()
    style.label_axes(ax, "Forecast error", "Years after the cut", "RMSE of the log index")
    lines = [
        ax.plot(rmse[name], "o-" if name in WAYS else ".--", color=style.colour_of(place))[0]
        for place, name in enumerate(approaches)
    ]
    style.amount_axis(ax, rmse.to_numpy(), log=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend.add_to(ax, lines)
    return style.figure_of(ax)


def hindcast_retrospective(test: Hindcast) -> Figure:
    """Plot each stock's SSB as fitted up to each cut, and in black as fitted to all the data.

    Parameters
    ----------
    test : Hindcast
        The result of `hindcast`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": dict(enumerate([5.0, 4.1, 4.4, 3.2, 3.6, 3.0], 2001))})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> data = [survey, fc.Catches(None, {"perch": {2001: 2e6}})]
    >>> test = fc.hindcast(data=data, species=[perch], horizon=1, members=2, workers=1)
    >>> figure = fc.plots.hindcast_retrospective(test)
    """
    years, ssb = test.array("year"), np.concatenate([test.array("retrospective_ssb"), test.array("ssb")[None]])
    unit = weight_unit(np.nan_to_num(ssb), test)
    titles = [f"{name}, ρ = {rho:+.2f}" if np.isfinite(rho) else str(name) for name, rho in test.mohns_rho().items()]
    panels = year_panels(titles, unit.label("Retrospective SSB"), years[0], years[-1])
    for ax, lines in zip(panels, np.moveaxis(ssb, -1, 0) / unit.size, strict=True):
        for cut, line, colour in zip(test.array("cut"), lines, _colours(test), strict=False):
            ax.plot(years, line, "o-", color=colour, linewidth=1.0, markersize=3, markevery=[cut - years[0]])
        ax.plot(years, lines[-1], color=style.INK, linewidth=1.4, zorder=1.9)
        style.amount_axis(ax, lines, log=False)
    return style.figure_of(panels[0])


def _colours(test: Hindcast) -> Sequence[str]:
    return [style.colour_of(place) for place in range(len(test.array("cut")))]
