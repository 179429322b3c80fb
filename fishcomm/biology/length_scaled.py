"""Total natural mortality as a power of a fish's length and of its species' asymptotic length."""

from typing import ClassVar

import attrs

from fishcomm.biology.fish import Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import FINITE, NON_NEGATIVE, quantity
from fishcomm.support.forms import register


@register("curve", "length-scaled")
@attrs.frozen(kw_only=True)
class LengthScaledMortality:
    """`m1 + h * L∞**i * length**n` a year: Eq. 8 of Gislason et al. 2008, or Eq. 9 where `i` is 0.

    It includes predation, so a community that also models predation counts that twice.
    """

    includes_predation: ClassVar = True

    h: float = quantity("1/yr", NON_NEGATIVE)
    n: float = quantity("", FINITE)
    i: float = quantity("", FINITE, default=0.0)
    m1: float = quantity("1/yr", NON_NEGATIVE, default=0.1)

    def __call__(self, fish: Fish) -> Floats:
        return self.at(fish.length, fish.asymptotic_length)

    def at(self, length: Floats, asymptotic_length: float | Floats) -> Floats:
        return self.m1 + self.h * asymptotic_length**self.i * length**self.n


KEY_RUN = {"demersal": LengthScaledMortality(h=1.71, n=-1.66, i=0.8), "pelagic": LengthScaledMortality(h=27.3, n=-1.66)}
"""The key run of Gislason et al. 2008, as printed in its Table 2."""
