"""Predictions from a fitted regression, with their intervals."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fishcomm.analysis.mortality.regression import Fit, design_and_offset
from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import POSITIVE
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import pandas as pd


@python_arguments
def predict(fit: Fit, *, level: float = 0.95, **inputs: ArrayLike) -> "pd.DataFrame":
    r"""Predict the response of a fitted regression for other stocks, with prediction and confidence intervals.

    $$
    \hat y \pm t \sqrt{s^2 + x^T C x}
    $$

    is the prediction interval on the model's `scale`, where $s$ is the RMSE, $C$ the covariance of the coefficients
    and $x$ the gradient of $\hat y$ in them. The confidence interval leaves out $s^2$. A "log" regression is
    transformed back, so it predicts the median. The intervals of a "power" regression are approximate. They and those
    of a "linear" one are symmetric, and can reach below 0. An input outside the fitted data gives a warning.

    Parameters
    ----------
    fit : Fit
        The result of `refit`.
    level : float
        The probability that each interval covers.
    **inputs : float or array
        Each explanatory variable, in g, cm, years and °C. Arrays have one dimension, and the same length.

    Returns
    -------
    pandas.DataFrame
        The inputs; the `predicted` response; `low` and `high`, the prediction interval for one stock; and
        `confidence_low` and `confidence_high`, the interval for the regression line.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rows = [(4, 0.7, 1.3), (9, 0.2, 0.5), (20, 0.4, 0.3), (35, 0.1, 0.15), (60, 0.2, 0.08)]  # invented
    >>> stocks = [fc.mortality.Stock(str(tmax), {"tmax": tmax, "k": k, "m": m}) for tmax, k, m in rows]
    >>> fit = fc.mortality.refit(fc.mortality.Regression("m", {"b": "tmax", "c": "k"}), stocks)
    >>> fc.mortality.predict(fit, tmax=[10, 30], k=0.3)["predicted"].round(1).tolist()
    [0.5, 0.2]
    """
    import pandas as pd
    from scipy.special import stdtrit

    if not 0 < level < 1:
        raise InputError(f"level is {level}. Give a probability between 0 and 1, such as 0.95.")
    model, columns = fit.model, _checked(fit, inputs)
    data = {name: _as_variable(name, columns[name.removeprefix("1/")]) for name in model.variables[1:]}
    gradient, offset = design_and_offset(model, data, max(map(len, columns.values()), default=1))
    coefficients = np.array(list(fit.coefficients.values()))
    if model.form == "power":
        has_factor = 1 if model.intercept else 0
        factor = coefficients[0] if has_factor else 1.0
        predicted = factor * np.exp(gradient[:, has_factor:] @ coefficients[has_factor:] + offset)
        gradient = gradient * predicted[:, None]
        gradient[:, :has_factor] /= factor
    else:
        predicted = gradient @ coefficients + offset
    variance = np.sum(gradient @ fit.covariance * gradient, axis=1)
    t = stdtrit(fit.degrees_of_freedom, (1 + level) / 2)
    of_stock, of_line = t * np.sqrt(variance + fit.rmse**2), t * np.sqrt(variance)
    shifts = {
        "predicted": 0,
        "low": -of_stock,
        "high": of_stock,
        "confidence_low": -of_line,
        "confidence_high": of_line,
    }
    transform_back = np.exp if model.form == "log" else np.asarray
    return pd.DataFrame(columns | {name: transform_back(predicted + shift) for name, shift in shifts.items()})


def _as_variable(variable: str, values: Floats) -> Floats:
    """Convert between an input and a variable, which may be its reciprocal, such as "1/tmax"."""
    return 1 / values if variable.startswith("1/") else values


def _checked(fit: Fit, inputs: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    """Return the inputs as arrays of one length, and warn of those that lie outside the fitted data."""
    fitted = {name.removeprefix("1/"): _as_variable(name, fit.data[name]) for name in fit.model.variables[1:]}
    arrays, notes = {}, []
    for name, value in inputs.items():
        if name not in fitted:
            raise unknown("explanatory variable", name, fitted)
        try:
            arrays[name] = array = np.atleast_1d(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"{name} is {value!r}. Give a number, or an array of numbers.") from None
        if array.ndim > 1 or not array.size:
            raise InputError(f"{name} has the shape {array.shape}. Give a number, or a list of numbers.")
        allowed, unit = (INPUTS[name].allowed, INPUTS[name].unit) if name in INPUTS else (POSITIVE, "")
        low, high = fitted[name].min(), fitted[name].max()
        for extreme in dict.fromkeys([float(array.min()), float(array.max())]):
            allowed.check(name, extreme, unit)
            if not low <= extreme <= high and not np.isclose(extreme, [low, high], rtol=1e-12, atol=0).any():
                notes.append(f"{name} is {extreme:g}, outside the fitted data ({low:g} to {high:g}).")
    if missing := [name for name in fitted if name not in arrays]:
        raise InputError(f"The regression needs {', '.join(missing)}. Give each as a keyword.")
    if len({len(array) for array in arrays.values()} - {1}) > 1:
        lengths = ", ".join(f"{name} {len(array)}" for name, array in arrays.items())
        raise InputError(f"The inputs' lengths do not match: {lengths}. Give arrays of one length.")
    warn(*notes)
    return dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
