"""Choosing among regressions: backward elimination, and a table that compares fits."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishcomm.analysis.mortality.regression import Fit
from fishcomm.analysis.mortality.regression import fit as least_squares
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import pandas as pd


@python_arguments
def select_terms(fit: Fit, *, alpha: float = 0.05, proportional_to: str | None = None) -> dict[str, Fit]:
    """Simplify a regression by backward elimination.

    The term with the largest p value is removed and the rest are refitted, until every term is significant. The
    intercept stays, and every step uses the rows of `fit`. The p values and intervals of the later steps take no
    account of the selection, so they overstate the evidence.

    Parameters
    ----------
    fit : Fit
        The full model, from `refit`.
    alpha : float
        The significance level of the t tests.
    proportional_to : str, optional
        A variable, such as "k", whose coefficient is fixed at 1 in a last step, if it is still in the model and does
        not differ significantly from 1.

    Returns
    -------
    dict
        The `Fit` of each step, under names such as "all terms" and "without temperature". The last is the one selected.

    References
    ----------
    Gislason, Daan, Rice and Pope (2010), Fish and Fisheries 11: 149-158, Results.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 0.7, 1.3), (9, 0.2, 0.5), (20, 0.4, 0.3), (35, 0.1, 0.15), (60, 0.2, 0.08)]  # invented
    >>> stocks = [fc.mortality.Stock(str(tmax), {"tmax": tmax, "k": k, "m": m}) for tmax, k, m in rows]
    >>> fit = fc.mortality.refit(fc.mortality.Regression("m", {"b": "tmax", "c": "k"}), stocks)
    >>> list(fc.mortality.select_terms(fit))
    ['all terms', 'without k']
    """
    if not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha}. Give a significance level between 0 and 1, such as 0.05.")
    if proportional_to is not None:
        if proportional_to not in fit.model.terms.values():
            raise unknown("term", proportional_to, list(fit.model.terms.values()))
        if fit.model.proportional_to:
            raise InputError(
                f"The regression is already proportional to {fit.model.proportional_to}. Leave out proportional_to."
            )
    steps, removed = {"all terms": fit}, []
    while fit.model.terms:
        weakest = max(fit.model.terms, key=fit.p_values.__getitem__)
        if fit.p_values[weakest] <= alpha:
            break
        removed.append(fit.model.terms[weakest])
        fit = steps[f"without {', '.join(removed)}"] = _without(fit, weakest, fit.model.proportional_to)
    for coefficient, variable in fit.model.terms.items():
        if variable == proportional_to and fit.t_test(coefficient, 1.0)[1] > alpha:
            steps[f"proportional to {variable}"] = _without(fit, coefficient, variable)
    return steps


def _without(fit: Fit, coefficient: str, proportional_to: str | None) -> Fit:
    terms = {name: variable for name, variable in fit.model.terms.items() if name != coefficient}
    model = attrs.evolve(fit.model, terms=terms, proportional_to=proportional_to)
    return least_squares(model, {variable: fit.data[variable] for variable in model.variables})


def compare_fits(fits: Mapping[str, Fit]) -> "pd.DataFrame":
    """Compare regressions that were fitted to the same rows.

    Parameters
    ----------
    fits : Mapping[str, Fit]
        The fits by name, from `refit` or `select_terms`. They must have the same response, on the same scale.

    Returns
    -------
    pandas.DataFrame
        A row for each fit: `n`, the number of `coefficients`, `r_squared`, `rmse`, `aic`, and `delta_aic`, which is
        the excess over the lowest AIC. For a fit that is a special case of the first, `f` and `p` are the F test
        against the first: a small `p` means that the simpler model fits worse. They are NaN for the others.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 0.7, 1.3), (9, 0.2, 0.5), (20, 0.4, 0.3), (35, 0.1, 0.15), (60, 0.2, 0.08)]  # invented
    >>> stocks = [fc.mortality.Stock(str(tmax), {"tmax": tmax, "k": k, "m": m}) for tmax, k, m in rows]
    >>> fit = fc.mortality.refit(fc.mortality.Regression("m", {"b": "tmax", "c": "k"}), stocks)
    >>> table = fc.mortality.compare_fits({"tmax and k": fit, "tmax": fc.mortality.refit("then_lm", stocks)})
    >>> table["coefficients"].to_dict()
    {'tmax and k': 3, 'tmax': 2}
    """
    import pandas as pd

    if not isinstance(fits, Mapping) or not fits:
        raise InputError("There are no named fits to compare. Give them as {name: fit}.")
    first_name, first = next(iter(fits.items()))
    for name, fit in fits.items():
        if fit.model.scale != first.model.scale:
            raise InputError(
                f"{name!r} is fitted to {fit.model.scale}, and {first_name!r} to {first.model.scale}. "
                "Compare fits on one scale."
            )
        if not all(np.array_equal(fit.data[each], first.data[each]) for each in fit.data.keys() & first.data.keys()):
            raise InputError(
                f"{name!r} ({fit.n} rows) and {first_name!r} ({first.n} rows) are fitted to different data. "
                "Refit both to the stocks that have every variable, in the same order."
            )
    lowest_aic = min(fit.aic for fit in fits.values())
    rows = [
        (fit.n, len(fit.coefficients), fit.r_squared, fit.rmse, fit.aic, fit.aic - lowest_aic, *_f_test(first, fit))
        for fit in fits.values()
    ]
    columns = ["n", "coefficients", "r_squared", "rmse", "aic", "delta_aic", "f", "p"]
    return pd.DataFrame(rows, index=pd.Index(list(fits), name="fit"), columns=columns)


def _f_test(full: Fit, reduced: Fit) -> tuple[float, float]:
    """Return F and its p value, or NaN unless `reduced` is `full` with some coefficients fixed."""
    from scipy.special import fdtrc

    free, restrictions = set(full.model.terms.values()), reduced.degrees_of_freedom - full.degrees_of_freedom
    is_nested = (
        restrictions > 0
        and reduced.model.form == full.model.form
        and bool(reduced.model.intercept) <= bool(full.model.intercept)
        and set(reduced.model.terms.values()) <= free
        and {reduced.model.proportional_to} ^ {full.model.proportional_to} <= {*free, None}
    )
    if not is_nested or full.rmse == 0:
        return np.nan, np.nan
    f = max(float(np.sum(reduced.residuals**2) - np.sum(full.residuals**2)), 0.0) / restrictions / full.rmse**2
    return f, float(fdtrc(restrictions, full.degrees_of_freedom, f))
