"""Curves that go by a fish's size class, and not only by its own size."""

import math

import attrs
import numpy as np

from fishcomm.biology.curves import as_curve, check_curve
from fishcomm.biology.fish import Curve, Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, PROPORTION, choice, quantity
from fishcomm.support.forms import part, register


@register("curve", "late-stages")
@attrs.frozen
class LateStages:
    """`value` from stage `floor(onset * J)` of a species' J stages, counted from 1, and 0 before it."""

    value: float = quantity("", NON_NEGATIVE)
    onset: float = quantity("", PROPORTION, default=0.75)

    def __call__(self, fish: Fish) -> Floats:
        stages = len(fish.group)
        values = np.zeros(stages)
        values[max(math.floor(self.onset * stages) - 1, 0) :] = self.value
        return values


@register("curve", "rising-by-stage")
@attrs.frozen
class RisingByStage:
    """In equal steps from 0 in a species' first stage to `value` in its last."""

    value: float = quantity("", NON_NEGATIVE)

    def __call__(self, fish: Fish) -> Floats:
        return np.linspace(0.0, self.value, len(fish.group))


@register("curve", "by-class")
@attrs.frozen(kw_only=True)
class ByClass:
    """Another curve, read at one point of each size class of the community.

    Attributes:
        at: the class's "lower" or "upper" edge, its "middle", or the "next-middle": that of the class above.
        scale_to_peak: divide by the largest value in any class, whether or not the species reaches it.
        last_class: a value for the species' last class, in place of the curve's.
        zero_below: smaller values than this become 0.
    """

    curve: Curve = part("curve", converter=as_curve)
    at: str = choice("lower", "middle", "upper", "next-middle", default="middle")
    scale_to_peak: bool = False
    last_class: float | None = quantity("", NON_NEGATIVE, default=None)
    zero_below: float = quantity("", NON_NEGATIVE, default=0.0)

    def __attrs_post_init__(self) -> None:
        check_curve("ByClass: curve", self.curve)

    def __call__(self, fish: Fish) -> Floats:
        if fish.group.tolist() != list(range(len(fish.group))):
            raise InputError("a curve by class needs a community staged by size. Use the curve itself.")
        values = np.empty(len(fish.grid.names))
        values[:] = self.curve(self._in_every_class(fish))
        if self.scale_to_peak and (peak := values[values.argmax()]) > 0:
            values /= peak
        own = values[: len(fish.group)]
        if self.last_class is not None:
            own[-1] = self.last_class
        if own[own.argmin()] < self.zero_below:
            own[(own >= 0) & (own < self.zero_below)] = 0.0
        return own

    def _in_every_class(self, fish: Fish) -> Fish:
        grid, convert = fish.grid, fish.length_weight
        size = grid.lower if self.at == "lower" else grid.upper if self.at == "upper" else (grid.lower + grid.upper) / 2
        if self.at == "next-middle":
            size = np.append(size[1:], grid.upper[-1])
        length, weight = (size, convert.weight(size)) if grid.measure == "length" else (convert.length(size), size)
        age = np.interp(length, fish.length, fish.age)
        return attrs.evolve(fish, length=length, weight=weight, age=age, group=np.arange(len(size)))
