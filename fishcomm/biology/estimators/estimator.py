"""The classes for an estimator of natural mortality and for its estimate."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

Z95 = 1.96
BY_SIZE = "size or age"


@attrs.frozen
class Estimate:
    r"""An estimate of total natural mortality M, with a lognormal error where one is published.

    $$
    \text{95\% prediction interval} = M \exp(\pm 1.96 \, s)
    $$

    Parameters
    ----------
    m : float or ndarray
        M, in 1/yr. It is an array if the inputs were.
    sd_log : float, optional
        $s$, the standard deviation of ln M.

    Examples
    --------
    >>> import fishcomm as fc
    >>> m = fc.mortality.Estimate(0.2, sd_log=0.31)
    >>> round(m.low, 2), round(m.high, 2)
    (0.11, 0.37)
    """

    m: Any
    sd_log: float | None = None

    @property
    def low(self) -> Any:
        """The lower limit of the 95% prediction interval, in 1/yr, or None without `sd_log`."""
        return None if self.sd_log is None else self.m * float(np.exp(-Z95 * self.sd_log))

    @property
    def high(self) -> Any:
        """The upper limit of the 95% prediction interval, in 1/yr, or None without `sd_log`."""
        return None if self.sd_log is None else self.m * float(np.exp(Z95 * self.sd_log))


@attrs.frozen
class Estimator:
    """One published formula for total natural mortality M. `ESTIMATORS` holds them by name.

    Parameters
    ----------
    name : str
        The name by which it is selected.
    citation : str
        Its source.
    family : str
        The kind of evidence that it uses: "longevity", "growth", "maturity", "reproduction" or "size or age".
        Estimators of one family are not independent.
    formula : Callable[..., Any]
        A function that returns M in 1/yr. Its arguments are named as the inputs of `estimate`.
    sd_log : float, optional
        The published standard deviation of ln M about the formula.
    valid : Mapping[str, tuple[float, float]]
        The minimum and maximum of each input in the data behind the formula, where they are known.
    only_for : str
        The animals to which it is limited, if not fish in general.

    Examples
    --------
    >>> import fishcomm as fc
    >>> estimator = fc.mortality.ESTIMATORS["then_growth"]
    >>> estimator.citation, estimator.units
    ('Then et al. 2015', {'linf': 'cm', 'k': '1/yr'})
    """

    name: str
    citation: str
    family: str
    formula: Callable[..., Any] = attrs.field(repr=False)
    sd_log: float | None = None
    valid: Mapping[str, tuple[float, float]] = attrs.field(factory=dict)
    only_for: str = ""
    inputs: tuple[str, ...] = attrs.field(init=False)

    @inputs.default
    def _arguments(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.formula).parameters)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each input, by its name."""
        return {name: INPUTS[name].unit for name in self.inputs}

    @property
    def length_type(self) -> str | None:
        """The kind of length that the formula expects, "total", or None if it takes no length."""
        return "total" if "linf" in self.inputs else None

    def apply(self, inputs: Mapping[str, Floats]) -> Estimate:
        """Return the estimate. Missing inputs, or an M that is not a positive number, raise an `InputError`."""
        if missing := [name for name in self.inputs if name not in inputs]:
            instead = " An age with t0 can stand for the length." * ("length" in missing)
            raise InputError(f"{self.name} needs {' and '.join(missing)}. Give that, or use another method.{instead}")
        values = dict(zip(self.inputs, np.broadcast_arrays(*(inputs[name] for name in self.inputs)), strict=True))
        with np.errstate(all="ignore"):
            m = np.asarray(self.formula(**values), dtype=float)
        if (impossible := ~(np.isfinite(m) & (m > 0))).any():
            where = ", ".join(f"{name} = {value[impossible][0]:g}" for name, value in values.items())
            raise InputError(f"{self.name} gives no positive M at {where}. Check those, or use another method.")
        return Estimate(m if m.ndim else float(m), self.sd_log)

    def range_warnings(self, inputs: Mapping[str, Floats]) -> list[str]:
        """Return a warning for each input outside its valid range. It omits the value, so stocks can be grouped."""
        return [
            f"{name} is outside {low:g} to {high:g} {INPUTS[name].unit}, so M is extrapolated."
            + " Check that lengths are in cm." * (name == "linf")
            for name, (low, high) in self.valid.items()
            if name in self.inputs and np.any((inputs[name] < low) | (inputs[name] > high))
        ]
