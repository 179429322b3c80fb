"""Curves that follow from a species' growth parameters, and are the same at every size."""

import math

import attrs

from fishcomm.biology.fish import Fish
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE_OR_INFINITE, quantity
from fishcomm.support.forms import register


@register("curve", "proportional-to-k")
@attrs.frozen
class ProportionalToK:
    """Natural mortality with a fixed ratio to the von Bertalanffy growth coefficient $K$, at every size.

    $$
    M = r K
    $$

    Parameters
    ----------
    ratio : float
        $r$, the M/K ratio, dimensionless.

    References
    ----------
    Pope, Rice, Daan, Jennings and Gislason (2006), ICES J. Mar. Sci. 63: 1029-1044, whose residual natural
    mortality M1 is 0.8 K.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> round(fc.ProportionalToK(0.8)(fish), 2)
    0.16
    """

    ratio: float = quantity("", NON_NEGATIVE)

    def __call__(self, fish: Fish) -> float:
        return self.ratio * fish.k


@register("curve", "by-asymptotic-length")
@attrs.frozen(kw_only=True)
class ByAsymptoticLength:
    r"""A catchability $q$ that is linear in a species' asymptotic length $L_\infty$, and the same at every size.

    $$
    q = 1 + s (L_\infty - L_c)
    $$

    Parameters
    ----------
    slope : float
        $s$, in 1/cm.
    centre : float
        $L_c$, the asymptotic length at which the value is 1, in cm.
    at_least, below : float
        The value is 0 unless `at_least <= L∞ < below`. Both are in cm.

    References
    ----------
    Pope, Rice, Daan, Jennings and Gislason (2006), ICES J. Mar. Sci. 63: 1029-1044, Eq. 5.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> round(fc.ByAsymptoticLength(slope=0.01, centre=70)(fish), 2)
    1.2
    """

    slope: float = quantity("1/cm", FINITE, default=0.0)
    centre: float = quantity("cm", NON_NEGATIVE, default=0.0)
    at_least: float = quantity("cm", NON_NEGATIVE, default=0.0)
    below: float = quantity("cm", POSITIVE_OR_INFINITE, default=math.inf)

    def __call__(self, fish: Fish) -> float:
        in_range = self.at_least <= fish.asymptotic_length < self.below
        return in_range * (1 + self.slope * (fish.asymptotic_length - self.centre))
