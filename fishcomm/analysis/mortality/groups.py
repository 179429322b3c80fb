"""Tests of whether a life-history regression differs between habitats, families or species."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from fishcomm.analysis.mortality.refits import REGRESSIONS, refit
from fishcomm.analysis.mortality.regression import Fit, Regression, _ratio, _transformed, fit
from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, shortened_list, unknown, warn
from fishcomm.support.fields import POSITIVE_INTEGER
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import pandas as pd

MAX_GROUPS = 100  # each group adds a column to the design matrix for every coefficient
MAX_NAMES_IN_MESSAGE = 5


@attrs.frozen
class FTest:
    r"""An F test of a regression against a simpler one that is nested in it.

    $$F = \frac{(S_0 - S_1) / d}{S_1 / d_r}$$

    $S_0$ and $S_1$ are the residual sums of squares of the simpler and the fuller model. The test is approximate for
    a "power" regression, which is nonlinear.

    Attributes
    ----------
    f : float
        The F statistic.
    df : int
        $d$, the number of extra coefficients in the fuller model.
    residual_df : int
        $d_r$, the residual degrees of freedom of the fuller model.

    Examples
    --------
    >>> import fishcomm as fc
    >>> round(fc.mortality.FTest(f=4.96, df=1, residual_df=10).p, 3)
    0.05
    """

    f: float
    df: int
    residual_df: int

    @property
    def p(self) -> float:
        """The probability of so large an F if the simpler model is true."""
        from scipy.special import fdtrc

        return float(fdtrc(self.df, self.residual_df, self.f))


@attrs.frozen
class GroupComparison:
    """A regression fitted to each group of stocks, with tests of whether the groups differ, from `compare_groups`.

    Attributes
    ----------
    by : str
        The label that defines the groups, such as "habitat".
    pooled : Fit
        One regression for the rows of all the groups.
    fits : Mapping[str, Fit]
        Each group's own regression. A variable that is constant in a group, as L∞ is in one species, has no
        coefficient there. Its effect joins that group's intercept, which is then named "intercept".
    tests : Mapping[str, FTest]
        "slopes" tests whether any slope differs, given separate intercepts. "slope of n" tests the coefficient n
        alone, and so on. "intercepts" tests whether the intercepts differ, given common slopes. "all" tests the
        separate regressions against the pooled one. A test that the data cannot make is absent.
    groups : tuple of str
        The group of each row of `pooled`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = {"demersal": {20: 0.5, 40: 0.3, 90: 0.2}, "pelagic": {15: 1.1, 30: 0.4, 45: 0.25}}  # invented K by L∞
    >>> stocks = [
    ...     fc.mortality.Stock(f"{habitat} {linf}", {"linf": linf, "k": k}, {"habitat": habitat})
    ...     for habitat in rows
    ...     for linf, k in rows[habitat].items()
    ... ]
    >>> table = fc.mortality.compare_groups("k_on_linf", stocks).table()
    >>> table.xs("e", level="coefficient").estimate.round(1).to_dict()
    {'demersal': -0.6, 'pelagic': -1.4}
    """

    by: str
    pooled: Fit
    fits: Mapping[str, Fit]
    tests: Mapping[str, FTest]
    groups: tuple[str, ...] = attrs.field(repr=False)

    def table(self) -> "pd.DataFrame":
        """Return a row for each group and coefficient.

        Its columns are the `estimate`, its 95% limits `low` and `high`, and its `t` and `p`. Then come the number of
        `rows` in the group, and the `r_squared`, `f` and `f_p` (the p value of F) of the group's regression.
        """
        import pandas as pd

        rows = []
        for group, each in self.fits.items():
            overall = each.n, each.r_squared, each.f_statistic, each.f_p_value
            for name, value in each.coefficients.items():
                rows.append((group, name, value, *each.intervals[name], *each.t_test(name), *overall))
        columns = [self.by, "coefficient", "estimate", "low", "high", "t", "p", "rows", "r_squared", "f", "f_p"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


@python_arguments
def compare_groups(
    model: str | Regression, stocks: Sequence[Stock], by: str = "habitat", *, min_rows: int = 1
) -> GroupComparison:
    """Fit a regression to each group of stocks, and test whether the groups differ in slope or intercept.

    This is an analysis of covariance. Its F tests assume independent rows, and the same residual variance in every
    group. Incomplete rows, and groups with too few rows, are left out with a warning.

    Parameters
    ----------
    model : str or Regression
        A name in `REGRESSIONS`, or a `Regression`.
    stocks : Sequence[Stock]
        The data, as `read_stocks` returns them.
    by : str
        The label that defines the groups, such as "habitat", "family" or "species". There may be up to 100 groups.
    min_rows : int
        The minimum number of complete rows in a group. A group always needs more rows than it has coefficients.

    Returns
    -------
    GroupComparison
        Each group's fit, the pooled fit and the F tests.

    References
    ----------
    Gislason, Pope, Rice and Daan (2008), ICES J. Mar. Sci. 65: 514-530, Tables 1, 3 and 4, and Fig. 4.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = {"demersal": {20: 0.5, 40: 0.3, 90: 0.2}, "pelagic": {15: 1.1, 30: 0.4, 45: 0.25}}  # invented K by L∞
    >>> stocks = [
    ...     fc.mortality.Stock(f"{habitat} {linf}", {"linf": linf, "k": k}, {"habitat": habitat})
    ...     for habitat in rows
    ...     for linf, k in rows[habitat].items()
    ... ]
    >>> log_linear = fc.mortality.Regression("k", {"e": "linf"}, intercept="ln_d")
    >>> fc.mortality.compare_groups(log_linear, stocks, by="habitat").tests["slopes"].p < 0.05
    True
    """
    POSITIVE_INTEGER.check("min_rows", min_rows, "")
    if isinstance(model, str) and model not in REGRESSIONS:
        raise unknown("regression", model, REGRESSIONS)
    regression = REGRESSIONS[model] if isinstance(model, str) else model
    members = _members(regression, stocks, by, min_rows)
    pooled = refit(model, [stock for group_stocks in members.values() for stock in group_stocks])
    groups = tuple(group for group, group_stocks in members.items() for _ in group_stocks)
    masks = {group: np.array(groups) == group for group in members}
    fits = {}
    for group, mask in masks.items():
        with located(f"{by} {group!r}"):
            data = {variable: values[mask] for variable, values in pooled.data.items()}
            fits[group] = fit(_within_group(regression, members[group]), data)
    return GroupComparison(by, pooled, fits, dict(_tests(pooled, list(masks.values()))), groups)


def uncorrected_f_test(fit: Fit) -> FTest:
    """Test a regression against a response of 0, as some programs for nonlinear regression do.

    The simpler model has no coefficients, so its sum of squares is not corrected for the mean. A small p therefore
    does not show that the response depends on anything. `Fit.f_statistic` tests that.

    Parameters
    ----------
    fit : Fit
        The result of `refit`.

    Returns
    -------
    FTest

    References
    ----------
    Gislason, Pope, Rice and Daan (2008), ICES J. Mar. Sci. 65: 514-530, the p values that go with Table 1.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = {20: 0.31, 40: 0.28, 60: 0.32, 90: 0.29}  # invented K by L∞, with no trend
    >>> stocks = [fc.mortality.Stock(str(linf), {"linf": linf, "k": k}) for linf, k in rows.items()]
    >>> fit = fc.mortality.refit("k_on_linf", stocks)
    >>> fc.mortality.uncorrected_f_test(fit).p < 0.01, fit.f_p_value < 0.01
    (True, False)
    """
    if fit.model.proportional_to and fit.model.form != "power":
        raise InputError(
            f"The regression is proportional to {fit.model.proportional_to}, so no coefficients make its response 0. "
            "Use the fit's f_statistic."
        )
    return _f_test(_Residuals(float(np.sum(fit.observed**2)), fit.n), _Residuals.of(fit))


def _column(variable: str) -> str:
    """Return the name of the stock's value behind a variable, which may be its reciprocal."""
    return variable.removeprefix("1/")


def _members(model: Regression, stocks: Sequence[Stock], by: str, min_rows: int) -> dict[str, list[Stock]]:
    """Return the complete rows of each group that is large enough to fit."""
    if not isinstance(stocks, list | tuple):
        raise InputError(f"The stocks are a {type(stocks).__name__}. Pass the table through read_stocks(...) first.")
    if not any(by in stock.labels for stock in stocks):
        raise InputError(f"No stock has a {by!r}. Add that column to the table, or set `by` to a label that it has.")
    columns = [_column(variable) for variable in model.variables]
    needed, notes = ", ".join([*columns, by]), []
    members: dict[str, list[Stock]] = {}
    for stock in stocks:
        if by in stock.labels and stock.values.keys() >= set(columns):
            members.setdefault(stock.labels[by], []).append(stock)
    if incomplete := len(stocks) - sum(map(len, members.values())):
        notes.append(f"{incomplete} of {len(stocks)} rows lack one of {needed}, and are left out.")
    small = [
        group
        for group, rows in members.items()
        if len(rows) < min_rows or len(rows) <= len(_within_group(model, rows).terms) + bool(model.intercept)
    ]
    if small:
        sizes = shortened_list([f"{group!r} has {len(members[group])}" for group in small], MAX_NAMES_IN_MESSAGE)
        notes.append(f"Each {by} with too few complete rows is left out: {sizes}.")
    members = {group: rows for group, rows in members.items() if group not in small}
    if len(members) < 2:
        raise InputError(*notes, f"A comparison by {by} needs 2 groups with enough rows, and has {len(members)}.")
    if len(members) > MAX_GROUPS:
        raise InputError(f"There are {len(members)} groups by {by}, and the limit is {MAX_GROUPS}. Raise min_rows.")
    warn(*notes)
    return members


def _within_group(model: Regression, stocks: Sequence[Stock]) -> Regression:
    """Return the model without the terms that are constant among these stocks, which the intercept absorbs."""
    terms = {
        name: variable
        for name, variable in model.terms.items()
        if len({stock.values[_column(variable)] for stock in stocks}) > 1
    }
    if terms == model.terms or not model.intercept:
        return model
    return attrs.evolve(model, terms=terms, intercept="intercept")


class _Residuals(NamedTuple):
    sum_of_squares: float
    df: int

    @classmethod
    def of(cls, fitted: Fit) -> "_Residuals":
        return cls(float(np.sum(fitted.residuals**2)), fitted.degrees_of_freedom)


def _f_test(simpler: _Residuals, fuller: _Residuals) -> FTest:
    df, explained = simpler.df - fuller.df, max(simpler.sum_of_squares - fuller.sum_of_squares, 0.0)
    return FTest(_ratio(explained * fuller.df, fuller.sum_of_squares * df), df, fuller.df)


def _tests(pooled: Fit, masks: Sequence[np.ndarray]) -> Iterator[tuple[str, FTest]]:
    slopes = list(pooled.model.terms)
    common, parallel = _Residuals.of(pooled), _with_separate(pooled, masks, [])
    separate = _with_separate(pooled, masks, slopes)
    nested = {"slopes": (parallel, separate)}
    for slope in slopes:
        others = [other for other in slopes if other != slope]
        nested[f"slope of {slope}"] = _with_separate(pooled, masks, others) if others else parallel, separate
    nested |= {"intercepts": (common, parallel), "all": (common, separate)}
    for name, (simpler, fuller) in nested.items():
        if simpler.df > fuller.df:
            yield name, _f_test(simpler, fuller)


def _with_separate(pooled: Fit, masks: Sequence[np.ndarray], slopes: Sequence[str]) -> _Residuals:
    """Return the residuals of the model in which each group has its own intercept, if any, and its own `slopes`."""
    model = pooled.model
    terms = {name: _transformed(model, variable, pooled.data[variable]) for name, variable in model.terms.items()}
    intercept = [np.ones(pooled.n)] * bool(model.intercept)
    by_group = [*intercept, *(terms[name] for name in slopes)]
    candidates = [*intercept, *terms.values(), *(column * mask for column in by_group for mask in masks[1:])]
    columns = _independent(candidates)[len(intercept) :]
    data = {f"column {j}": column if model.form == "linear" else np.exp(column) for j, column in enumerate(columns)}
    expanded = attrs.evolve(model, terms={name: name for name in data})
    return _Residuals.of(fit(expanded, {**pooled.data, **data}))


def _independent(columns: Sequence[Floats]) -> list[Floats]:
    """Return an orthonormal basis of the columns' span, built in their order by Gram-Schmidt."""
    basis = np.empty((0, len(columns[0]) if columns else 0))
    for column in columns:
        remainder = column - basis.T @ (basis @ column)
        remainder -= basis.T @ (basis @ remainder)  # a second time, to remove rounding error
        if (size := np.linalg.norm(remainder)) > 1e-9 * np.linalg.norm(column):
            basis = np.vstack([basis, remainder / size])
    return list(basis)
