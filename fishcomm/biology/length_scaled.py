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
    r"""Total natural mortality M, in 1/yr, as a power of length $L$ and asymptotic length $L_\infty$, in cm.

    $$
    M = M_1 + h \, L_\infty^i \, L^n
    $$

    The second term is predation mortality, M2. A community that also models predation counts it twice.

    Parameters
    ----------
    h : float
        The level of M2, in 1/yr with both lengths at 1 cm.
    n : float
        The exponent of length.
    i : float
        The exponent of asymptotic length.
    m1 : float
        Residual natural mortality $M_1$, in 1/yr.

    References
    ----------
    Gislason, Pope, Rice and Daan (2008), ICES J. Mar. Sci. 65: 514-530, Eq. 8, or Eq. 9 where `i` is 0.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.LengthScaledMortality(h=1.71, n=-1.66, i=0.8)(fish).round(2).tolist()
    [0.53, 0.24, 0.17, 0.14]
    """

    includes_predation: ClassVar = True

    h: float = quantity("1/yr", NON_NEGATIVE)
    n: float = quantity("", FINITE)
    i: float = quantity("", FINITE, default=0.0)
    m1: float = quantity("1/yr", NON_NEGATIVE, default=0.1)

    def __call__(self, fish: Fish) -> Floats:
        return self.at(fish.length, fish.asymptotic_length)

    def at(self, length: Floats, asymptotic_length: float | Floats) -> Floats:
        """Return M in 1/yr at the given lengths in cm."""
        return self.m1 + self.h * asymptotic_length**self.i * length**self.n


KEY_RUN = {"demersal": LengthScaledMortality(h=1.71, n=-1.66, i=0.8), "pelagic": LengthScaledMortality(h=27.3, n=-1.66)}
"""Natural mortality by habitat in the key run (the reference fit) of Gislason et al. 2008, from its Table 2."""
