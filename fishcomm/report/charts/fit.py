"""Charts of a fit's stocks and surveys, with a panel for each."""

import attrs
import numpy as np

from fishcomm.analysis.ensemble import Ensemble, quantiles_of
from fishcomm.analysis.fitting.fit import Fit
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.plots.fit import (
    FITTED,
    FORECAST,
    HEADINGS,
    HEADROOM,
    series_titles,
    stock_titles,
    unit_of,
    with_limits,
)


def stocks(fit: Fit, variable: str) -> Chart:
    years, unit = fit.array("year"), unit_of(fit, variable)
    series = [
        Series("Fitted", years, middle, low=low, high=high, panel=name, colour=FITTED)
        for name, (low, middle, high) in zip(stock_titles(fit), with_limits(fit, variable) / unit.size, strict=True)
    ]
    return Chart(series=series, x_label="Year", y_label=unit.label(HEADINGS[variable]), headroom=HEADROOM)


def forecast(fit: Fit, runs: Ensemble) -> Chart:
    history, bands = stocks(fit, "ssb"), quantiles_of(runs.array("ssb")) / unit_of(fit, "ssb").size
    later = [
        Series("Forecast", runs.array("year"), median, low=low, high=high, panel=name, colour=FORECAST)
        for name, (low, _, median, _, high) in zip(stock_titles(fit), bands.transpose(2, 0, 1), strict=True)
    ]
    return attrs.evolve(history, series=[*history.series, *later])


def indices(fit: Fit) -> Chart:
    years, fitted, observed = fit.array("year"), with_limits(fit, "index"), fit.array("observed_index").T
    series, units = [], set(fit.array("series_unit").tolist())
    for place, panel in series_titles(fit).items():
        (low, middle, high), seen = fitted[place], np.isfinite(observed[place])
        series += [
            Series("Fitted", years, middle, low=low, high=high, panel=panel, colour=FITTED),
            Series("Observed", years[seen], observed[place, seen], kind="points", panel=panel, colour=style.INK),
        ]
    unit = units.pop() if len(units) == 1 else "each in its own unit"
    label = "Survey index" + f" ({unit})" * bool(unit)
    return Chart(series=series, x_label="Year", y_label=label, log_y=True, choice="Survey series")


def residuals(fit: Fit) -> Chart:
    years, values = fit.array("year"), fit.array("residual").T
    series = [
        Series("Residual", years, values[place], kind="bars", panel=panel, colour=FITTED)
        for place, panel in series_titles(fit).items()
    ]
    return Chart(series=series, x_label="Year", y_label="Residual (standard deviations)", choice="Survey series")
