"""Curves over a species' stages. Each can serve for maturity, fecundity, mortality or selectivity."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.fish import Curve, Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, unknown
from fishcomm.support.fields import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_PROPORTION,
    exactly_one,
    quantities,
    quantity,
)
from fishcomm.support.forms import register

THRESHOLDS = ("length", "weight", "age", "relative_length")
SIZE_TOLERANCE = 1e-12  # sizes this close, relatively, count as equal: rounding must not decide a threshold


@register("curve", "constant")
@attrs.frozen
class Constant:
    """The same value at every size. A plain number stands for this curve."""

    value: float = quantity("", NON_NEGATIVE)

    def __call__(self, fish: Fish) -> float:
        return self.value


@register("curve", "power-of-weight")
@attrs.frozen
class PowerOfWeight:
    """`coefficient * weight**exponent`. With the default exponent, an amount per gram."""

    coefficient: float = quantity("", NON_NEGATIVE)
    exponent: float = quantity("", FINITE, default=1.0)

    def __call__(self, fish: Fish) -> Floats:
        return self.coefficient * fish.weight**self.exponent


@register("curve", "constant-plus-power")
@attrs.frozen
class ConstantPlusPower:
    """`value + coefficient * weight**exponent`: mizer's background mortality."""

    value: float = quantity("", NON_NEGATIVE)
    coefficient: float = quantity("", NON_NEGATIVE, default=0.0)
    exponent: float = quantity("", FINITE, default=-1 / 3)

    def __call__(self, fish: Fish) -> Floats:
        return self.value + self.coefficient * fish.weight**self.exponent


@register("curve", "by-group")
@attrs.frozen
class ByGroup:
    """A value for each named size group, and 0 in the others."""

    values: Mapping[str, float] = quantities("", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.values, Mapping):
            raise InputError(f"ByGroup: values is {self.values!r}. Name the size groups, as in {{'large': 0.5}}.")

    def __call__(self, fish: Fish) -> Floats:
        for name in self.values:
            if name not in fish.grid.names:
                raise unknown("size group", name, fish.grid.names)
        return np.array([self.values.get(name, 0.0) for name in fish.grid.names], dtype=float)[fish.group]


@register("curve", "by-age")
@attrs.frozen
class ByAge:
    """A value for ages 1, 2, 3 and so on. Older fish keep the last."""

    values: tuple[float, ...] = quantities("", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.values, tuple):
            raise InputError(f"ByAge: values is {self.values!r}. Give a list that starts at age 1, as in [0, 0.5, 1].")

    def __call__(self, fish: Fish) -> Floats:
        return np.interp(fish.age, np.arange(1, len(self.values) + 1), self.values)


@attrs.frozen(kw_only=True)
class Threshold:
    """A point in a fish's life: a length, a weight, an age, or a share of its asymptotic length."""

    length: float | None = quantity("cm", NON_NEGATIVE, default=None)
    weight: float | None = quantity("g", NON_NEGATIVE, default=None)
    age: float | None = quantity("yr", NON_NEGATIVE, default=None)
    relative_length: float | None = quantity("", POSITIVE_PROPORTION, default=None)

    def __attrs_post_init__(self) -> None:
        exactly_one(self, *THRESHOLDS)

    def weight_of(self, fish: Fish) -> float:
        """The threshold as a weight; NaN for an age."""
        if self.weight is not None:
            return self.weight
        return math.nan if self.age is not None else fish.length_weight.weight(self.sizes_and_threshold(fish)[1])

    def sizes_and_threshold(self, fish: Fish) -> tuple[Floats, float]:
        if self.relative_length is not None:
            return fish.length, self.relative_length * fish.asymptotic_length
        measure = "length" if self.length is not None else "weight" if self.weight is not None else "age"
        return getattr(fish, measure), getattr(self, measure)


@register("curve", "knife-edge")
@attrs.frozen(kw_only=True)
class KnifeEdge(Threshold):
    """0 below the threshold and 1 above it. A fish just at it counts as above if `inclusive`."""

    inclusive: bool = True

    def __call__(self, fish: Fish) -> Floats:
        size, threshold = self.sizes_and_threshold(fish)
        return np.heaviside(
            size - threshold * (1 - SIZE_TOLERANCE if self.inclusive else 1 + SIZE_TOLERANCE), float(self.inclusive)
        )


@register("curve", "logistic")
@attrs.frozen(kw_only=True)
class Logistic(Threshold):
    """`1 / (1 + exp(-steepness * (size - threshold)))`: a half at the threshold."""

    steepness: float = quantity("per unit of the threshold", POSITIVE)

    def __call__(self, fish: Fish) -> Floats:
        size, threshold = self.sizes_and_threshold(fish)
        return logistic(self.steepness * (size - threshold))


@register("curve", "log-logistic")
@attrs.frozen(kw_only=True)
class LogLogistic(Threshold):
    """`1 / (1 + (weight / threshold)**-exponent)`, with the threshold taken as a weight; 0 below `zero_below`."""

    exponent: float = quantity("", POSITIVE, default=10.0)
    zero_below: float = quantity("", NON_NEGATIVE, default=0.0)

    def __call__(self, fish: Fish) -> Floats:
        if not self.weight_of(fish) > 0:
            raise InputError("a log-logistic curve needs a weight or a length above 0. Give one.")
        values = logistic(self.exponent * np.log(fish.weight / self.weight_of(fish)))
        return np.where(values < self.zero_below, 0.0, values)


def logistic(x: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-x, 700.0)))


def as_curve(value: Any) -> Any:
    """A converter that lets a plain number stand for a constant curve. What cannot is left for `check_curve`."""
    return Constant(float(value)) if value in NON_NEGATIVE else value


def check_curve(role: str, curve: object) -> None:
    if not callable(curve):
        raise InputError(f"{role} is {curve!r}. Give a number of 0 or more, or a curve.")


def evaluate(curve: Curve, fish: Fish, role: str, most: float = np.inf) -> Floats:
    """The curve's value at each stage, refused in the user's terms if it is not a usable one."""
    values, limit = np.empty(len(fish.weight)), min(most, sys.float_info.max)
    try:
        given = curve(fish)
        try:
            values[:] = given
        except (TypeError, ValueError):
            raise InputError(
                f"the curve gave {np.shape(given)} values for {len(values)} stages. "
                "Return one number, or one for each stage."
            ) from None
        # argmin and argmax stop at a NaN too, and on short arrays cost a third of min and max.
        if not (values[values.argmin()] >= 0 and values[values.argmax()] <= limit):
            raise InputError(_fault(values, fish, most))
    except InputError:
        with located(f"Species {fish.species!r}: {role}"):
            raise
    return values


def _fault(values: Floats, fish: Fish, most: float) -> str:
    stage = int(np.argmin((values >= 0) & (values <= most) & np.isfinite(values)))
    wanted = "finite and not negative" if np.isinf(most) else f"from 0 to {most:g}"
    lacking = [name for name in ("age", "asymptotic_length", "k") if np.isnan(getattr(fish, name)).any()]
    hint = f" The species' growth gives no {' or '.join(lacking)}." if np.isnan(values[stage]) and lacking else ""
    return f"the curve gives {values[stage]:g} at {fish.weight[stage]:g} g. It must be {wanted}.{hint}"
