"""Charts of estimates of natural mortality, and of refitted estimators."""

from collections.abc import Mapping

import numpy as np

from fishcomm.analysis.mortality.regression import Fit
from fishcomm.biology.estimators.catalogue import ESTIMATORS
from fishcomm.biology.estimators.estimator import Estimate
from fishcomm.biology.estimators.prior import pooled_prior
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.plots.mortality import variable_label


def estimates(stocks: Mapping[str, Mapping[str, Estimate]]) -> Chart:
    """Each method's M: by stock if there are several, or else by what the method is based on, with the pooled prior."""
    if len(stocks) > 1:
        return Chart(series=[_points(*item) for item in stocks.items()], x_label="M (1/yr)", choice="Stock")
    (by_method,) = stocks.values()
    series = [
        _points(family, {name: each for name, each in by_method.items() if ESTIMATORS[name].family == family})
        for family in dict.fromkeys(ESTIMATORS[name].family for name in by_method)
    ]
    series.append(_points("pooled prior", {"pooled prior": pooled_prior(by_method)}, style.INK))
    return Chart(series=series, x_label="M (1/yr)", choice="Based on")


def priors(stocks: Mapping[str, Mapping[str, Estimate]]) -> Chart:
    points = _points("Pooled prior", {stock: pooled_prior(each) for stock, each in stocks.items()})
    return Chart(series=[points], x_label="M (1/yr)")


def observed_and_fitted(fit: Fit) -> Chart:
    ends = [fit.fitted.min(), fit.fitted.max()]
    series = [
        Series("Observed", fit.fitted, fit.observed, kind="points"),
        Series("Exact fit", ends, ends, colour=style.INK),
    ]
    scale = fit.model.scale
    return Chart(
        series=series, x_label=f"Fitted {scale}", y_label=f"Observed {scale}", from_zero=False, choice="Values"
    )


def residuals(fit: Fit) -> Chart:
    against = {f"Fitted {fit.model.scale}": fit.fitted}
    against |= {variable_label(name): fit.data[name] for name in fit.model.variables[1:]}
    series = [Series("Residual", x, fit.residuals, kind="points", panel=name) for name, x in against.items()]
    return Chart(
        series=series, x_label="The panel's variable", y_label=f"Residual in {fit.model.scale}", choice="Variable"
    )


def _points(name: str, rows: Mapping[str, Estimate], colour: str = "") -> Series:
    m, low, high = np.array([[each.m, each.low, each.high] for each in rows.values()], dtype=float).T
    return Series(name, m, list(rows), low=low, high=high, kind="points", colour=colour)
