"""Checks of a regression's assumptions: collinearity, and the variance of its residuals."""

from collections.abc import Mapping
from itertools import combinations

import attrs
import numpy as np

from fishcomm.analysis.mortality.regression import Fit, transformed_columns
from fishcomm.support.arrays import Floats


@attrs.frozen(kw_only=True)
class Diagnostics:
    """The checks of a fitted regression, from `diagnose`.

    Variables are taken as they enter the regression: in the "log" and "power" forms, as logarithms, and temperature as
    -1 / kelvin.

    Attributes
    ----------
    tolerance : Mapping[str, float]
        For each term's variable, the proportion of its variance that the other terms do not explain. Its inverse is
        the variance inflation factor. Below about 0.1, collinearity is serious.
    condition_indices : tuple[float, ...]
        The largest singular value of the terms divided by each singular value, in rising order. The terms are scaled
        to unit length, after centring if there is an intercept. Above about 30, collinearity is serious.
    correlations : Mapping[tuple[str, str], tuple[float, float]]
        Pearson's r and its two-sided p value, for each pair of explanatory variables.
    breusch_pagan : tuple[float, float]
        The statistic and p value of the Breusch-Pagan test, in Koenker's form. A small p means that the variance of
        the residuals changes with the explanatory variables. Both are NaN if there is no such variable.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 0.7, 1.3), (9, 0.2, 0.5), (20, 0.4, 0.3), (35, 0.1, 0.15), (60, 0.2, 0.08)]  # invented
    >>> stocks = [fc.mortality.Stock(str(tmax), {"tmax": tmax, "k": k, "m": m}) for tmax, k, m in rows]
    >>> fit = fc.mortality.refit(fc.mortality.Regression("m", {"b": "tmax", "c": "k"}), stocks)
    >>> list(fc.mortality.diagnose(fit).correlations)
    [('tmax', 'k')]
    """

    tolerance: Mapping[str, float]
    condition_indices: tuple[float, ...]
    correlations: Mapping[tuple[str, str], tuple[float, float]]
    breusch_pagan: tuple[float, float]


def diagnose(fit: Fit) -> Diagnostics:
    r"""Check a regression for collinearity among its terms, and for heteroscedasticity of its residuals.

    The tolerance of term $j$ is $1 - R_j^2$, from its regression on the other terms. The Breusch-Pagan statistic is
    $n R^2$, from the regression of the squared residuals on the explanatory variables.

    Parameters
    ----------
    fit : Fit
        The result of `refit`.

    Returns
    -------
    Diagnostics

    References
    ----------
    Belsley, Kuh and Welsch (1980), Regression Diagnostics. Koenker (1981), J. Econometrics 17: 107-112.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 0.7, 1.3), (9, 0.2, 0.5), (20, 0.4, 0.3), (35, 0.1, 0.15), (60, 0.2, 0.08)]  # invented
    >>> stocks = [fc.mortality.Stock(str(tmax), {"tmax": tmax, "k": k, "m": m}) for tmax, k, m in rows]
    >>> fit = fc.mortality.refit(fc.mortality.Regression("m", {"b": "tmax", "c": "k"}), stocks)
    >>> round(fc.mortality.diagnose(fit).tolerance["k"], 1)
    0.5
    """
    variables, terms = fit.model.variables[1:], list(fit.model.terms.values())
    columns = transformed_columns(fit.model, fit.data, variables, fit.n)
    centred = np.where(np.ptp(columns, axis=0) > 0, columns - columns.mean(axis=0), 0.0)
    design = (centred if fit.model.intercept else columns)[:, : len(terms)]
    _, singular_values, directions = np.linalg.svd(design / np.linalg.norm(design, axis=0), full_matrices=False)
    inflation = np.sum((directions.T / singular_values) ** 2, axis=1)
    return Diagnostics(
        tolerance=dict(zip(terms, (1 / inflation).tolist(), strict=True)),
        condition_indices=tuple((singular_values[:1] / singular_values).tolist()),
        correlations={
            (variables[i], variables[j]): _correlation(centred[:, i], centred[:, j])
            for i, j in combinations(range(len(variables)), 2)
        },
        breusch_pagan=_breusch_pagan(centred, fit.residuals),
    )


def _correlation(x: Floats, y: Floats) -> tuple[float, float]:
    """Return Pearson's r of two centred variables and its p value, or NaN if either is constant."""
    from scipy.special import betainc

    if not (x.any() and y.any()):
        return np.nan, np.nan
    r = float(np.clip(x @ y / np.linalg.norm(x) / np.linalg.norm(y), -1, 1))
    return r, float(betainc(len(x) / 2 - 1, 0.5, 1 - r**2))


def _breusch_pagan(centred: Floats, residuals: Floats) -> tuple[float, float]:
    from scipy.special import chdtrc

    squares = residuals**2 - np.mean(residuals**2)
    if not (centred.any() and squares.any()):
        return np.nan, np.nan
    slopes, _, rank, _ = np.linalg.lstsq(centred, squares, rcond=None)
    statistic = float(len(squares) * np.sum((centred @ slopes) ** 2) / np.sum(squares**2))
    return statistic, float(chdtrc(rank, statistic))
