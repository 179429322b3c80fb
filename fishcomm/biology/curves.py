"""General functions of age or size. Each can describe maturity, fecundity, mortality or selectivity."""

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
    flag,
    quantities,
    quantity,
)
from fishcomm.support.forms import register
from fishcomm.support.scalars import python_value

THRESHOLD_FIELDS = ("length", "weight", "age", "relative_length")  # the fields of `Threshold`; exactly one is set
SIZE_TOLERANCE = 1e-12  # sizes this close, relatively, count as equal: rounding must not decide a threshold


@register("curve", "constant")
@attrs.frozen
class Constant:
    """The same value at every age and size. Wherever a curve is expected, a plain number means a `Constant`.

    Parameters
    ----------
    value : float
        In the unit of what the curve describes, such as 1/yr for mortality.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2), mortality=0.2).mortality
    Constant(value=0.2)
    """

    value: float = quantity("", NON_NEGATIVE)

    def __call__(self, fish: Fish) -> float:
        return self.value


@register("curve", "power-of-weight")
@attrs.frozen
class PowerOfWeight:
    r"""An allometric function $y$ of body weight $w$ in g.

    $$
    y = c \, w^b
    $$

    Parameters
    ----------
    coefficient : float
        $c$, the value at 1 g, in the unit of what the curve describes.
    exponent : float
        $b$, dimensionless. With the default of 1, $c$ is an amount per gram, such as relative fecundity.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.PowerOfWeight(500)(fish).round().tolist()  # 500 eggs per gram
    [40000.0, 320000.0, 1080000.0, 2560000.0]
    """

    coefficient: float = quantity("", NON_NEGATIVE)
    exponent: float = quantity("", FINITE, default=1.0)

    def __call__(self, fish: Fish) -> Floats:
        return self.coefficient * fish.weight**self.exponent


@register("curve", "constant-plus-power")
@attrs.frozen
class ConstantPlusPower:
    r"""A constant plus an allometric function of body weight $w$ in g.

    $$
    y = y_0 + c \, w^b
    $$

    Parameters
    ----------
    value : float
        $y_0$, in the unit of what the curve describes, such as 1/yr for mortality.
    coefficient : float
        $c$, the allometric term at 1 g, in the same unit.
    exponent : float
        $b$, dimensionless.

    References
    ----------
    The form of mizer's external mortality.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.ConstantPlusPower(0.1, 2.0)(fish).round(2).tolist()
    [0.56, 0.33, 0.25, 0.22]
    """

    value: float = quantity("", NON_NEGATIVE)
    coefficient: float = quantity("", NON_NEGATIVE, default=0.0)
    exponent: float = quantity("", FINITE, default=-1 / 3)

    def __call__(self, fish: Fish) -> Floats:
        return self.value + self.coefficient * fish.weight**self.exponent


@register("curve", "by-group")
@attrs.frozen
class ByGroup:
    """A value for each named size group, and 0 in the others.

    Parameters
    ----------
    values : Mapping[str, float]
        By the size group's name, in the unit of what the curve describes.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.ByGroup({"50 cm": 0.5, "70 cm": 1})(fish).tolist()
    [0.0, 0.0, 0.5, 1.0]
    """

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
    """A value at each age, such as a maturity ogive or M at age.

    Values are interpolated linearly between whole ages. Fish younger than 1 take the first value, and fish older
    than the last age take the last.

    Parameters
    ----------
    values : tuple[float, ...]
        At ages 1, 2, 3 and so on, in the unit of what the curve describes.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fish.age.round(1).tolist()
    [1.3, 2.9, 5.5, 11.0]
    >>> fc.ByAge([0, 0.2, 0.8, 1])(fish).round(2).tolist()
    [0.05, 0.76, 1.0, 1.0]
    """

    values: tuple[float, ...] = quantities("", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.values, tuple):
            raise InputError(f"ByAge: values is {self.values!r}. Give a list that starts at age 1, as in [0, 0.5, 1].")

    def __call__(self, fish: Fish) -> Floats:
        return np.interp(fish.age, np.arange(1, len(self.values) + 1), self.values)


@attrs.frozen(kw_only=True)
class Threshold:
    """The base of curves that rise at a threshold: a length, weight, age or proportion of asymptotic length."""

    length: float | None = quantity("cm", NON_NEGATIVE, default=None)
    weight: float | None = quantity("g", NON_NEGATIVE, default=None)
    age: float | None = quantity("yr", NON_NEGATIVE, default=None)
    relative_length: float | None = quantity("", POSITIVE_PROPORTION, default=None)

    def __attrs_post_init__(self) -> None:
        exactly_one(self, *THRESHOLD_FIELDS)

    def weight_of(self, fish: Fish) -> float:
        """Return the threshold as a weight in g, or NaN if it is an age."""
        if self.weight is not None:
            return self.weight
        return math.nan if self.age is not None else fish.length_weight.weight(self.sizes_and_threshold(fish)[1])

    def sizes_and_threshold(self, fish: Fish) -> tuple[Floats, float]:
        """Return the length, weight or age of each class, and the threshold in the same unit."""
        if self.relative_length is not None:
            return fish.length, self.relative_length * fish.asymptotic_length
        measure = "length" if self.length is not None else "weight" if self.weight is not None else "age"
        return getattr(fish, measure), getattr(self, measure)


@register("curve", "knife-edge")
@attrs.frozen(kw_only=True)
class KnifeEdge(Threshold):
    """Knife-edge maturity or selectivity: 0 below a threshold, and 1 above it.

    Give exactly one of `length`, `weight`, `age` and `relative_length`.

    Parameters
    ----------
    length, weight, age : float, optional
        The threshold, in cm, g or years.
    relative_length : float, optional
        The threshold as a proportion of asymptotic length.
    inclusive : bool
        Whether a fish exactly at the threshold counts as above it.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.KnifeEdge(length=40)(fish).tolist()
    [0.0, 1.0, 1.0, 1.0]
    """

    inclusive: bool = flag(default=True)

    def __call__(self, fish: Fish) -> Floats:
        size, threshold = self.sizes_and_threshold(fish)
        return np.heaviside(
            size - threshold * (1 - SIZE_TOLERANCE if self.inclusive else 1 + SIZE_TOLERANCE), float(self.inclusive)
        )


@register("curve", "logistic")
@attrs.frozen(kw_only=True)
class Logistic(Threshold):
    r"""A logistic ogive of length, weight or age $x$, for maturity or selectivity.

    $$
    y = \frac{1}{1 + \exp(-s (x - x_{50}))}
    $$

    Give exactly one of `length`, `weight`, `age` and `relative_length`.

    Parameters
    ----------
    length, weight, age : float, optional
        The midpoint $x_{50}$, in cm, g or years.
    relative_length : float, optional
        The midpoint as a proportion of asymptotic length. Then $x$ is length in cm.
    steepness : float
        $s$, in 1/cm, 1/g or 1/yr. For a selection range L75 - L25, it is ln(9) / (L75 - L25).

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.Logistic(length=40, steepness=0.1)(fish).round(2).tolist()
    [0.12, 0.5, 0.88, 0.98]
    """

    steepness: float = quantity("per unit of the threshold", POSITIVE)

    def __call__(self, fish: Fish) -> Floats:
        size, threshold = self.sizes_and_threshold(fish)
        return logistic(self.steepness * (size - threshold))


@register("curve", "log-logistic")
@attrs.frozen(kw_only=True)
class LogLogistic(Threshold):
    r"""An ogive that is logistic in the logarithm of body weight $w$.

    $$
    y = \frac{1}{1 + (w / w_{50})^{-u}}
    $$

    Give exactly one of `length`, `weight` and `relative_length`. A length is converted to a weight.

    Parameters
    ----------
    length, weight : float, optional
        The midpoint $w_{50}$, in cm or g.
    age : float, optional
        Cannot be used with this curve.
    relative_length : float, optional
        The midpoint as a proportion of asymptotic length.
    exponent : float
        The steepness $u$, dimensionless.
    zero_below : float
        Values below this proportion are set to 0.

    References
    ----------
    The form of mizer's maturity ogive.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.LogLogistic(length=40, exponent=2)(fish).round(2).tolist()
    [0.02, 0.5, 0.92, 0.98]
    """

    exponent: float = quantity("", POSITIVE, default=10.0)
    zero_below: float = quantity("", NON_NEGATIVE, default=0.0)

    def __call__(self, fish: Fish) -> Floats:
        if not self.weight_of(fish) > 0:
            raise InputError("a log-logistic curve needs a weight or a length above 0. Give one.")
        values = logistic(self.exponent * np.log(fish.weight / self.weight_of(fish)))
        return np.where(values < self.zero_below, 0.0, values)


def logistic(x: Floats) -> Floats:
    """Return `1 / (1 + exp(-x))`, without overflow."""
    return 1 / (1 + np.exp(np.minimum(-x, 700.0)))


def as_curve(value: Any) -> Any:
    """Convert a number of 0 or more to a `Constant`. Anything else is left for `check_curve` to check."""
    value = python_value(value)
    return Constant(float(value)) if value in NON_NEGATIVE else value


def check_curve(role: str, curve: object) -> None:
    """Raise an `InputError` unless `curve` is a function. `role` names it in the message, as in "maturity"."""
    if not callable(curve):
        raise InputError(f"{role} is {curve!r}. Give a number of 0 or more, or a curve.")


def evaluate(curve: Curve, fish: Fish, role: str, most: float = np.inf) -> Floats:
    """Return the curve's value in each age or size class, checked to be finite and from 0 to the maximum, `most`.

    `role` names the curve in the error message, as in "maturity".
    """
    values, limit = np.empty(len(fish.weight)), min(most, sys.float_info.max)
    try:
        curve_output = curve(fish)
        try:
            values[:] = curve_output
        except (TypeError, ValueError):
            raise InputError(
                f"the curve gave {np.shape(curve_output)} values for {len(values)} age or size classes. "
                "Return one number, or one for each class."
            ) from None
        # argmin and argmax stop at a NaN too, and on short arrays cost a third of min and max.
        if not (values[values.argmin()] >= 0 and values[values.argmax()] <= limit):
            raise InputError(_describe_invalid_value(values, fish, most))
    except InputError:
        with located(f"Species {fish.species!r}: {role}"):
            raise
    return values


def _describe_invalid_value(values: Floats, fish: Fish, maximum: float) -> str:
    """Return a message about the first value that is out of range, with the likely cause if it is NaN."""
    class_index = int(np.argmin((values >= 0) & (values <= maximum) & np.isfinite(values)))
    requirement = "finite and not negative" if np.isinf(maximum) else f"from 0 to {maximum:g}"
    undefined_fields = [name for name in ("age", "asymptotic_length", "k") if np.isnan(getattr(fish, name)).any()]
    hint = (
        f" The species' growth gives no {' or '.join(undefined_fields)}."
        if np.isnan(values[class_index]) and undefined_fields
        else ""
    )
    return f"the curve gives {values[class_index]:g} at {fish.weight[class_index]:g} g. It must be {requirement}.{hint}"
