"""An estimator of M, and what it gives."""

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
    """M per year: a number, or an array if the inputs were. `sd_log` is the published spread of ln M, if any."""

    m: Any
    sd_log: float | None = None

    @property
    def low(self) -> Any:
        """The lower end of the 95% prediction interval, or None."""
        return None if self.sd_log is None else self.m * float(np.exp(-Z95 * self.sd_log))

    @property
    def high(self) -> Any:
        return None if self.sd_log is None else self.m * float(np.exp(Z95 * self.sd_log))


@attrs.frozen
class Estimator:
    """One published formula for total natural mortality.

    Attributes:
        family: the evidence that it rests on. Estimators of one family are not independent.
        valid: the span of each input in the data behind it, where that is known.
        only_for: the animals to which it is limited, if not fish in general.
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
        return {name: INPUTS[name].unit for name in self.inputs}

    @property
    def length_type(self) -> str | None:
        """The kind of length that it expects, if it takes one."""
        return "total" if "linf" in self.inputs else None

    def apply(self, inputs: Mapping[str, Floats]) -> Estimate:
        """Refuses inputs that are lacking, and an M that is not a positive number."""
        if lacking := [name for name in self.inputs if name not in inputs]:
            instead = " An age with t0 can stand for the length." * ("length" in lacking)
            raise InputError(f"{self.name} needs {' and '.join(lacking)}. Give that, or use another method.{instead}")
        values = dict(zip(self.inputs, np.broadcast_arrays(*(inputs[name] for name in self.inputs)), strict=True))
        with np.errstate(all="ignore"):
            m = np.asarray(self.formula(**values), dtype=float)
        if (impossible := ~(np.isfinite(m) & (m > 0))).any():
            where = ", ".join(f"{name} = {value[impossible][0]:g}" for name, value in values.items())
            raise InputError(f"{self.name} gives no positive M at {where}. Check those, or use another method.")
        return Estimate(m if m.ndim else float(m), self.sd_log)

    def doubts(self, inputs: Mapping[str, Floats]) -> list[str]:
        """A sentence for each input outside the range of validity. Equal for stocks with the same fault."""
        return [
            f"{name} is outside {low:g} to {high:g} {INPUTS[name].unit}, so M is extrapolated."
            + " Check that lengths are in cm." * (name == "linf")
            for name, (low, high) in self.valid.items()
            if name in self.inputs and np.any((inputs[name] < low) | (inputs[name] > high))
        ]
