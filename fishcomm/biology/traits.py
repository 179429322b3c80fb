"""Curves that follow from a species' growth parameters, and are the same at every size."""

import math

import attrs

from fishcomm.biology.fish import Fish
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE_OR_INFINITE, quantity
from fishcomm.support.forms import register


@register("curve", "proportional-to-k")
@attrs.frozen
class ProportionalToK:
    """`ratio` times von Bertalanffy's k: a background mortality with a fixed M/K."""

    ratio: float = quantity("", NON_NEGATIVE)

    def __call__(self, fish: Fish) -> float:
        return self.ratio * fish.k


@register("curve", "by-asymptotic-length")
@attrs.frozen(kw_only=True)
class ByAsymptoticLength:
    """`1 + slope * (L∞ - centre)` for species with `at_least <= L∞ < below`, and 0 for the others.

    As a catchability, it is Eq. 5 of Pope et al. 2006.
    """

    slope: float = quantity("1/cm", FINITE, default=0.0)
    centre: float = quantity("cm", NON_NEGATIVE, default=0.0)
    at_least: float = quantity("cm", NON_NEGATIVE, default=0.0)
    below: float = quantity("cm", POSITIVE_OR_INFINITE, default=math.inf)

    def __call__(self, fish: Fish) -> float:
        inside = self.at_least <= fish.asymptotic_length < self.below
        return inside * (1 + self.slope * (fish.asymptotic_length - self.centre))
