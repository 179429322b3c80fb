"""Tables of estimates of M, and of refitted estimators."""

from collections.abc import Mapping

from fishcomm.analysis.mortality.regression import Fit
from fishcomm.biology.estimators.catalogue import ESTIMATORS
from fishcomm.biology.estimators.estimator import Estimate
from fishcomm.biology.estimators.prior import ASSUMED_SD_LOG, pooled_prior
from fishcomm.report.tables.text import TextTable

Estimates = Mapping[str, Estimate]


def estimates_table(stock: str, estimates: Estimates) -> TextTable:
    prior = pooled_prior(estimates)
    rows = [
        (name, *_cells(estimate), ESTIMATORS[name].family, ESTIMATORS[name].only_for, ESTIMATORS[name].citation)
        for name, estimate in estimates.items()
    ]
    note = f"The prior is lognormal with an SD of ln M of {prior.sd_log:.2f}, from {', '.join(prior.weights)}."
    if prior.assumed:
        note += f" An SD of {ASSUMED_SD_LOG} is assumed for {', '.join(prior.assumed)}."
    return TextTable(
        title=f"{stock}: total M per year, with 95% prediction intervals",
        headers=("Method", "M", "Low", "High", "Based on", "Only for", "Source"),
        rows=(*rows, ("pooled prior", *_cells(prior), "", "", "")),
        numeric=(False, True, True, True, False, False, False),
        note=note,
    )


def fit_table(name: str, fit: Fit) -> TextTable:
    rows = tuple(
        (label, fit.model.terms.get(label, "intercept"), *(f"{x:.5g}" for x in (value, *fit.intervals[label])))
        for label, value in fit.coefficients.items()
    )
    return TextTable(
        title=f"{name}, with 95% confidence intervals",
        headers=("Coefficient", "Term", "Value", "Low", "High"),
        rows=rows,
        numeric=(False, False, True, True, True),
        note=f"n = {fit.n}. On {fit.model.scale}, R² = {fit.r_squared:.4f} and RMSE = {fit.rmse:.4g}.",
    )


def _cells(estimate: Estimate) -> list[str]:
    return ["" if value is None else f"{value:.3f}" for value in (estimate.m, estimate.low, estimate.high)]
