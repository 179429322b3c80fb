"""Curves for gears that miss both the smallest fish and the largest."""

import attrs
import numpy as np

from fishcomm.biology.curves import logistic
from fishcomm.biology.fish import Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import POSITIVE, quantity
from fishcomm.support.forms import register


@register("curve", "log-gaussian")
@attrs.frozen(kw_only=True)
class LogGaussian:
    """The shape of a lognormal density over length, scaled to 1 at its peak, `median * exp(-width**2)`."""

    median: float = quantity("cm", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, fish: Fish) -> Floats:
        with np.errstate(divide="ignore"):
            return np.exp(-0.5 * (np.log(fish.length / self.median) / self.width + self.width) ** 2)


@register("curve", "double-logistic")
@attrs.frozen(kw_only=True)
class DoubleLogistic:
    """A logistic that rises through a half at `length`, times one that falls through a half at `falling_length`."""

    length: float = quantity("cm", POSITIVE)
    steepness: float = quantity("1/cm", POSITIVE)
    falling_length: float = quantity("cm", POSITIVE)
    falling_steepness: float = quantity("1/cm", POSITIVE)

    def __call__(self, fish: Fish) -> Floats:
        rising = logistic(self.steepness * (fish.length - self.length))
        return rising * logistic(self.falling_steepness * (self.falling_length - fish.length))
