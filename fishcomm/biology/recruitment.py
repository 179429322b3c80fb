"""Stock-recruitment relationships."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.biology.fish import Fish
from fishcomm.support.fields import BELOW_ONE, FINITE, NON_NEGATIVE, POSITIVE, POSITIVE_OR_INFINITE, Range, quantity
from fishcomm.support.forms import register


class Recruitment(Protocol):
    """Recruits per year, from SSB in g or, in the size-spectrum model, from the eggs produced per year."""

    def __call__(self, spawning: float, fish: Fish, /) -> ArrayLike: ...


class RecruitmentCoefficients(NamedTuple):
    """The coefficients of a general relationship, of which every built-in one is a special case.

    `R = min(most, slope * S**power * exp(-decay * S) / (1 + (crowding * S)**bend))`

    R is recruits per year, and S is SSB in g or, in the size-spectrum model, the eggs produced per year. `most` is
    maximum recruitment, `decay` is Ricker's density dependence, and `crowding` and `bend` are Shepherd's density
    dependence and degree of compensation.
    """

    slope: float
    power: float = 1.0
    decay: float = 0.0
    crowding: float = 0.0
    bend: float = 1.0
    most: float = math.inf


class StandardRecruitment(ABC):
    """A relationship that `RecruitmentCoefficients` can express, and that therefore runs as compiled code."""

    @abstractmethod
    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        """Return the coefficients of the general relationship for this species."""

    def __call__(self, spawning: ArrayLike, fish: Fish) -> ArrayLike:
        return recruits_from(np.asarray(spawning, dtype=float), *self.shape(fish))


def recruits_from(
    spawning: Any, slope: float, power: float, decay: float, crowding: float, bend: float, most: float
) -> Any:
    """Return recruits per year by the equation of `RecruitmentCoefficients`."""
    numerator = slope * spawning**power * np.exp(-decay * spawning)
    return np.minimum(most, numerator / (1.0 + (crowding * spawning) ** bend))


@register("recruitment", "power-law")
@attrs.frozen(kw_only=True)
class PowerLawRecruitment(StandardRecruitment):
    r"""Recruitment as a power of spawning stock biomass $S$ and of asymptotic length.

    $$
    R = e^\rho \, L_\infty^\theta \, S^\phi
    $$

    The parameters are on the paper's scale: $R$ in millions per year, $S$ in thousand tonnes and $L_\infty$ in cm.
    Like every other relationship, the object itself takes SSB in g and returns recruits per year.

    Parameters
    ----------
    rho : float
        $\rho$, the natural logarithm of the scale factor.
    theta : float
        $\theta$, the exponent of asymptotic length.
    phi : float
        $\phi$, the exponent of SSB, from 0 to below 1. The lower it is, the stronger the compensation.

    References
    ----------
    Pope, Rice, Daan, Jennings and Gislason (2006), ICES J. Mar. Sci. 63: 1029-1044, Eq. 7.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> round(float(fc.PowerLawRecruitment(rho=0, phi=0.5)(4e9, fish)))  # at 4,000 t
    2000000
    """

    rho: float = quantity("", Range("a number from -200 to 200", low=-200, high=200))
    theta: float = quantity("", FINITE, default=0.0)
    phi: float = quantity("", BELOW_ONE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        size_factor = fish.asymptotic_length**self.theta if self.theta else 1.0
        return RecruitmentCoefficients(slope=1e6 * math.exp(self.rho) * size_factor * 1e-9**self.phi, power=self.phi)


@register("recruitment", "hockey-stick")
@attrs.frozen(kw_only=True)
class HockeyStick(StandardRecruitment):
    r"""The hockey-stick (segmented) stock-recruitment relationship.

    $$
    R = \min(\alpha S, R_{max})
    $$

    $R$ is recruits per year. $S$ is SSB in g or, in the size-spectrum model, the eggs produced per year.

    Parameters
    ----------
    slope : float
        $\alpha$, in recruits per year per unit of $S$.
    maximum : float
        $R_{max}$, in recruits per year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> fc.HockeyStick(slope=2, maximum=1000)([100, 500, 900], fish).tolist()
    [200.0, 1000.0, 1000.0]
    """

    slope: float = quantity("recruits per g", NON_NEGATIVE)
    maximum: float = quantity("recruits per year", POSITIVE_OR_INFINITE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, most=self.maximum)


@register("recruitment", "beverton-holt")
@attrs.frozen(kw_only=True)
class BevertonHolt(StandardRecruitment):
    r"""The Beverton-Holt stock-recruitment relationship.

    $$
    R = \frac{\alpha S}{1 + \alpha S / R_{max}}
    $$

    $R$ is recruits per year. $S$ is SSB in g or, in the size-spectrum model, the eggs produced per year.

    Parameters
    ----------
    slope : float
        $\alpha$, the slope at the origin, in recruits per year per unit of $S$.
    maximum : float
        $R_{max}$, the asymptote, in recruits per year.

    References
    ----------
    Beverton and Holt (1957). With a slope of 1, it is mizer's form.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> fc.BevertonHolt(slope=2, maximum=1000)([100, 500, 1e6], fish).round().tolist()
    [167.0, 500.0, 1000.0]
    """

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)
    maximum: float = quantity("recruits per year", POSITIVE_OR_INFINITE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, crowding=self.slope / self.maximum)


@register("recruitment", "ricker")
@attrs.frozen(kw_only=True)
class Ricker(StandardRecruitment):
    r"""The Ricker stock-recruitment relationship, in which recruitment peaks at $S = 1 / \beta$.

    $$
    R = \alpha S \exp(-\beta S)
    $$

    $R$ is recruits per year. $S$ is SSB in g or, in the size-spectrum model, the eggs produced per year.

    Parameters
    ----------
    slope : float
        $\alpha$, the slope at the origin, in recruits per year per unit of $S$.
    decay : float
        $\beta$, the strength of density dependence, per unit of $S$.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> fc.Ricker(slope=2, decay=0.002)([100, 500, 2000], fish).round().tolist()
    [164.0, 368.0, 73.0]
    """

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)
    decay: float = quantity("per g", NON_NEGATIVE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, decay=self.decay)


@register("recruitment", "shepherd")
@attrs.frozen(kw_only=True)
class Shepherd(StandardRecruitment):
    r"""The Shepherd stock-recruitment relationship.

    $$
    R = \frac{\alpha S}{1 + (b S)^c}
    $$

    $R$ is recruits per year. $S$ is SSB in g or, in the size-spectrum model, the eggs produced per year.

    Parameters
    ----------
    slope : float
        $\alpha$, the slope at the origin, in recruits per year per unit of $S$.
    crowding : float
        $b$, per unit of $S$. At $S = 1 / b$, density dependence halves recruitment.
    bend : float
        $c$, the degree of compensation, dimensionless. 1 gives Beverton-Holt, and more gives a dome.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> fc.Shepherd(slope=2, crowding=0.002, bend=2)([100, 500, 2000], fish).round().tolist()
    [192.0, 500.0, 235.0]
    """

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)
    crowding: float = quantity("per g", NON_NEGATIVE)
    bend: float = quantity("", POSITIVE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, crowding=self.crowding, bend=self.bend)


@register("recruitment", "linear")
@attrs.frozen(kw_only=True)
class LinearRecruitment(StandardRecruitment):
    r"""Recruitment without density dependence.

    $$
    R = \alpha S
    $$

    $R$ is recruits per year. $S$ is SSB in g or, in the size-spectrum model, the eggs produced per year.

    Parameters
    ----------
    slope : float
        $\alpha$, in recruits per year per unit of $S$.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> fc.LinearRecruitment(slope=2)([100, 500], fish).tolist()
    [200.0, 1000.0]
    """

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope)


@register("recruitment", "constant")
@attrs.frozen(kw_only=True)
class ConstantRecruitment(StandardRecruitment):
    """The same recruitment every year, whatever the spawning stock, even if there is none.

    Parameters
    ----------
    recruits : float
        In recruits per year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fish = fc.load_scenario("pope-key").community.fish[0]
    >>> fc.ConstantRecruitment(recruits=1000)([0, 1e9], fish).tolist()
    [1000.0, 1000.0]
    """

    recruits: float = quantity("recruits per year", NON_NEGATIVE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.recruits, power=0.0)
