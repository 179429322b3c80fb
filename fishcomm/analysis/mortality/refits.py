"""Refits published life-history regressions to a table of stocks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fishcomm.analysis.mortality.regression import Fit, Regression, fit
from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.support.errors import ConvergenceError, InputError, located, unknown, warn

_LENGTH_TERMS = {"b": "length", "c": "linf"}
REGRESSIONS = {
    # Gislason et al. 2010, Table 1
    "gislason_model1": Regression("m", {**_LENGTH_TERMS, "d": "k"}),
    "gislason": Regression("m", _LENGTH_TERMS, proportional_to="k"),
    "gislason_model3": Regression("m", {**_LENGTH_TERMS, "e": "temperature"}),
    "gislason_full": Regression("m", {**_LENGTH_TERMS, "d": "k", "e": "temperature"}),
    # Then et al. 2015, and Hamel and Cope 2022
    "then_nls": Regression("m", {"b": "tmax"}, "power"),
    "then_lm": Regression("m", {"b": "tmax"}),
    "then_growth": Regression("m", {"b": "k", "c": "linf"}, "power"),
    "then_k1": Regression("m", {"b": "k"}, "linear", intercept=None),
    "then_k2": Regression("m", {"b": "k"}, "linear"),
    "hamel_cope_tmax": Regression("m", {}, proportional_to="1/tmax"),
    "hamel_cope_k": Regression("m", {}, proportional_to="k"),
    # Gislason et al. 2008: Tables 1 and 4, then Table 3
    "k_on_linf": Regression("k", {"e": "linf"}, "power", intercept="d"),
    "lmat_on_linf": Regression("lmat", {"s": "linf"}, "power", intercept="q"),
    "fecundity_on_linf": Regression("eggs_per_gram", {"v": "linf"}, "power", intercept="u"),
    "predation_on_length": Regression("m", {"n": "length", "i": "linf"}, intercept="ln_h"),
}


def refit(model: str | Regression, stocks: Sequence[Stock]) -> Fit:
    """Fit a published regression, or your own, to a table of stocks by least squares.

    Stocks that lack one of its variables are left out, with a warning.

    Parameters
    ----------
    model : str or Regression
        A name in `REGRESSIONS`, or a `Regression`.
    stocks : Sequence[Stock]
        The data, as `read_stocks` returns them.

    Returns
    -------
    Fit
        The coefficients with their 95% confidence intervals, and the residuals.

    References
    ----------
    Gislason, Daan, Rice and Pope (2010), Fish and Fisheries 11: 149-158, Table 1. Gislason, Pope, Rice and Daan
    (2008), ICES J. Mar. Sci. 65: 514-530, Tables 1, 3 and 4. Then et al. (2015). Hamel and Cope (2022).

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 1.3), (9, 0.5), (20, 0.3), (60, 0.08)]  # invented maximum ages and M
    >>> stocks = [fc.mortality.Stock(f"stock {tmax}", {"tmax": tmax, "m": m}) for tmax, m in rows]
    >>> fit = fc.mortality.refit("then_lm", stocks)  # ln M = a + b ln tmax
    >>> {name: round(value, 2) for name, value in fit.coefficients.items()}
    {'a': 1.63, 'b': -1.0}
    """
    if isinstance(model, str) and model not in REGRESSIONS:
        raise unknown("regression", model, REGRESSIONS)
    if not isinstance(stocks, list | tuple):
        raise InputError(f"The stocks are a {type(stocks).__name__}. Pass the table through read_stocks(...) first.")
    title, regression = (model, REGRESSIONS[model]) if isinstance(model, str) else ("The regression", model)
    columns = {variable: variable.removeprefix("1/") for variable in regression.variables}
    complete_stocks = [stock for stock in stocks if stock.values.keys() >= set(columns.values())]
    data = {
        variable: np.array([stock.values[column] for stock in complete_stocks]) ** (1.0 if variable == column else -1.0)
        for variable, column in columns.items()
    }
    with located(title):
        fitted = fit(regression, data)
    if len(complete_stocks) < len(stocks):
        required_columns = ", ".join(columns.values())
        warn(
            f"{title}: {len(stocks) - len(complete_stocks)} of {len(stocks)} rows lack one of {required_columns}, "
            "and are left out."
        )
    length_types = Counter(stock.length_type for stock in complete_stocks)
    if len(length_types) > 1 and {"length", "linf", "lmat"} & set(columns):
        counts = ", ".join(f"{count} {kind}" for kind, count in length_types.items())
        warn(f"{title}: the rows mix kinds of length ({counts}), and none was converted.")
    return fitted


def refit_groups(model: str, stocks: Sequence[Stock], by: str | None) -> dict[str, Fit]:
    """Return a fit for each value of the label `by`. A group that cannot be fitted is left out, with a warning."""
    if by is None:
        return {model: refit(model, stocks)}
    groups: dict[str, list[Stock]] = {}
    for stock in stocks:
        groups.setdefault(stock.labels.get(by, f"no {by}"), []).append(stock)
    fits, failures = {}, []
    for group, group_stocks in groups.items():
        try:
            fits[f"{model}, {group}"] = refit(model, group_stocks)
        except (InputError, ConvergenceError) as error:
            failures.append(f"{group}: {error}")
    if not fits:
        raise InputError(*failures)
    warn(*failures)
    return fits
