"""Least squares for lines and power laws."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fishcomm.biology.estimators.inputs import KELVIN
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, InputError, unknown
from fishcomm.support.fields import choice


@attrs.frozen
class Regression:
    r"""The specification of a least-squares regression among life-history variables, for `refit`.

    Parameters
    ----------
    response : str
        The name of the response variable $y$, such as "m".
    terms : Mapping[str, str]
        The explanatory variable $x$ of each coefficient, as `{coefficient: variable}`.
    form : str
        "linear" is $y = a + b x$. "log" is $\ln y = a + b \ln x$. "power" is $y = a x^b$, fitted to $y$ itself by
        nonlinear least squares. In the last two, temperature $T$ (in kelvin) enters as $-1 / T$, and not as $\ln T$.
    intercept : str, optional
        The name of $a$, or None for a model without it.
    proportional_to : str, optional
        A variable whose coefficient is fixed at 1.

    Examples
    --------
    >>> import fishcomm as fc
    >>> model = fc.mortality.Regression("m", {"b": "length", "c": "linf"}, proportional_to="k")
    >>> model.variables, model.scale
    (('m', 'length', 'linf', 'k'), 'ln m')
    """

    response: str
    terms: Mapping[str, str]
    form: str = choice("linear", "log", "power", default="log")
    intercept: str | None = "a"
    proportional_to: str | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of all its variables, with the response first."""
        return (self.response, *self.terms.values(), *filter(None, [self.proportional_to]))

    @property
    def scale(self) -> str:
        """The quantity in which residuals, R² and RMSE are measured: the response, or its logarithm."""
        return f"ln {self.response}" if self.form == "log" else self.response


@attrs.frozen
class Fit:
    """A fitted regression, from `refit`.

    Attributes
    ----------
    model : Regression
        The regression that was fitted.
    coefficients : Mapping[str, float]
        The estimates, by name.
    intervals : Mapping[str, tuple[float, float]]
        The 95% confidence interval of each coefficient. Those of a "power" regression are asymptotic.
    data : Mapping[str, ndarray]
        The values of each variable in the rows that were used.
    observed : ndarray
        The observed response in each row, on the model's `scale`.
    fitted : ndarray
        The fitted response in each row, on the model's `scale`.
    covariance : ndarray
        The covariance matrix of the estimates, in the order of `coefficients`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 1.3), (9, 0.5), (20, 0.3), (60, 0.08)]  # invented maximum ages and M
    >>> stocks = [fc.mortality.Stock(f"stock {tmax}", {"tmax": tmax, "m": m}) for tmax, m in rows]
    >>> fit = fc.mortality.refit("then_lm", stocks)
    >>> fit.n, round(fit.r_squared, 2), round(fit.rmse, 2)
    (4, 0.99, 0.15)
    >>> round(fit.t_values["b"], 1), round(fit.p_values["b"], 3), round(fit.f_statistic)
    (-13.2, 0.006, 174)
    """

    model: Regression
    coefficients: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    data: Mapping[str, Floats] = attrs.field(repr=False)
    observed: Floats = attrs.field(repr=False)
    fitted: Floats = attrs.field(repr=False)
    covariance: Floats = attrs.field(repr=False)

    @property
    def n(self) -> int:
        """The number of rows that were used."""
        return len(self.observed)

    @property
    def residuals(self) -> Floats:
        """Observed minus fitted values, on the model's `scale`."""
        return self.observed - self.fitted

    @property
    def r_squared(self) -> float:
        """The proportion of variance that is explained, on the model's `scale`."""
        return float(1 - np.mean(self.residuals**2) / self.observed.var())

    @property
    def rmse(self) -> float:
        """The root mean square error on the model's `scale`, with the residual degrees of freedom as divisor."""
        return float(np.sqrt(np.sum(self.residuals**2) / self.degrees_of_freedom))

    @property
    def degrees_of_freedom(self) -> int:
        """The residual degrees of freedom: the number of rows less the number of coefficients."""
        return self.n - len(self.coefficients)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, for normal errors on the model's `scale`. The variance is not counted."""
        with np.errstate(divide="ignore"):
            deviance = self.n * (np.log(2 * np.pi * np.mean(self.residuals**2)) + 1)
        return float(deviance + 2 * len(self.coefficients))

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each coefficient. Those of a "power" regression are asymptotic."""
        return dict(zip(self.coefficients, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def t_values(self) -> dict[str, float]:
        """Each coefficient divided by its standard error."""
        return {name: self.t_test(name)[0] for name in self.coefficients}

    @property
    def p_values(self) -> dict[str, float]:
        """The two-sided p value of the t test that each coefficient is 0."""
        return {name: self.t_test(name)[1] for name in self.coefficients}

    @property
    def f_statistic(self) -> float:
        """F for the hypothesis that every coefficient but the intercept is 0, or NaN if there is no other.

        It has `len(model.terms)` and `degrees_of_freedom` degrees of freedom. The null model keeps the variable that
        the response is `proportional_to`. The test of a "power" regression is approximate.
        """
        if not self.model.terms:
            return float("nan")
        null_fit = fit(attrs.evolve(self.model, terms={}), self.data)
        explained = np.sum(null_fit.residuals**2) - np.sum(self.residuals**2)
        return _ratio(max(explained, 0.0) / len(self.model.terms), self.rmse**2)

    @property
    def f_p_value(self) -> float:
        """The p value of `f_statistic`."""
        from scipy.special import fdtrc

        return float(fdtrc(len(self.model.terms), self.degrees_of_freedom, self.f_statistic))

    def t_test(self, coefficient: str, value: float = 0.0) -> tuple[float, float]:
        """Test whether a coefficient differs from a value.

        Parameters
        ----------
        coefficient : str
            The name of the coefficient.
        value : float
            Its value under the null hypothesis.

        Returns
        -------
        tuple[float, float]
            Student's t, and its two-sided p value.
        """
        from scipy.special import stdtr

        if coefficient not in self.coefficients:
            raise unknown("coefficient", coefficient, self.coefficients)
        t = _ratio(self.coefficients[coefficient] - value, self.standard_errors[coefficient])
        return t, float(2 * stdtr(self.degrees_of_freedom, -abs(t)))


def _ratio(numerator: float, denominator: float) -> float:
    """Return a test statistic, which is infinite or NaN for a perfect fit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(numerator, denominator))


def fit(model: Regression, data: Mapping[str, Floats]) -> Fit:
    """Return the least-squares fit of `model` to `data`, which must have no missing values."""
    from scipy.special import stdtrit

    y = data[model.response]
    labels = [*filter(None, [model.intercept]), *model.terms]
    if len(y) <= len(labels):
        raise InputError(
            f"{len(y)} rows have all of {', '.join(model.variables)}. Give more than {len(labels)} such rows."
        )
    observed = _transformed(model, model.response, y)
    design, offset = design_and_offset(model, data, len(y))
    jacobian = design
    if (labels and np.linalg.matrix_rank(design) < len(labels)) or np.ptp(y) == 0:
        raise InputError(f"{', '.join(model.variables)} do not all vary independently. Add rows that differ in them.")
    values = np.asarray(np.linalg.lstsq(design, observed - offset, rcond=None)[0], dtype=float)
    fitted = design @ values + offset
    if model.form == "power":
        values = _fit_power_law(design, offset, y, values) if labels else values
        observed, fitted = y, np.exp(design @ values + offset)
        jacobian = design * fitted[:, None]
        if model.intercept:
            values[0] = np.exp(values[0])
            jacobian[:, 0] /= values[0]
    degrees_of_freedom = len(y) - len(labels)
    pseudoinverse = np.linalg.pinv(jacobian)
    covariance = np.sum((observed - fitted) ** 2) / degrees_of_freedom * (pseudoinverse @ pseudoinverse.T)
    half_width = stdtrit(degrees_of_freedom, 0.975) * np.sqrt(np.diag(covariance))
    intervals = zip((values - half_width).tolist(), (values + half_width).tolist(), strict=True)
    coefficients = dict(zip(labels, values.tolist(), strict=True))
    return Fit(model, coefficients, dict(zip(labels, intervals, strict=True)), data, observed, fitted, covariance)


def design_and_offset(model: Regression, data: Mapping[str, Floats], rows: int) -> tuple[Floats, Floats]:
    """Return the design matrix, with a column for each coefficient, and the part of the predictor that is fixed."""
    terms = transformed_columns(model, data, list(model.terms.values()), rows)
    offset = transformed_columns(model, data, list(filter(None, [model.proportional_to])), rows).sum(axis=1)
    return np.column_stack([np.ones(rows), terms]) if model.intercept else terms, offset


def transformed_columns(model: Regression, data: Mapping[str, Floats], variables: Sequence[str], rows: int) -> Floats:
    """Return a matrix with a column for each of `variables`, as it enters the linear predictor."""
    return np.array([_transformed(model, name, data[name]) for name in variables]).reshape(len(variables), rows).T


def _transformed(model: Regression, name: str, values: Floats) -> Floats:
    """Return a variable as it enters the linear predictor: itself, its logarithm, or -1 / kelvin."""
    if model.form == "linear":
        return values
    if name == "temperature":
        return -1 / (values + KELVIN)
    if values.min() <= 0:
        raise InputError(f"{name} is {values.min():g} in a row, and has no logarithm. Remove that row.")
    return np.log(values)


def _fit_power_law(design: Floats, offset: Floats, y: Floats, initial_guess: Floats) -> Floats:
    """Return the coefficients that minimise the squared residuals of `y = exp(design @ coefficients + offset)`."""
    from scipy.optimize import least_squares, root

    scale = np.abs(y).max()  # the optimiser's tolerance on the gradient is absolute, so the residuals have no unit

    def residuals(values: Floats) -> Floats:
        return np.asarray((np.exp(design @ values + offset) - y) / scale, dtype=float)

    solution = least_squares(residuals, initial_guess, ftol=1e-14, xtol=1e-14, gtol=1e-14)
    if not solution.success:
        raise ConvergenceError("The power law did not converge. Look for outliers, or fit it on the log scale.")

    def gradient(values: Floats) -> Floats:
        return np.asarray(design.T @ (residuals(values) * np.exp(design @ values + offset) / scale), dtype=float)

    # The sum of squares is flat at its minimum, which fixes only half of the digits. Its gradient fixes the rest.
    with np.errstate(over="ignore", invalid="ignore"):
        refined = root(gradient, solution.x, tol=1e-14).x
    return np.asarray(refined if np.allclose(refined, solution.x, rtol=1e-4, atol=1e-6) else solution.x, dtype=float)
