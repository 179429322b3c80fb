"""The recruits that a year's spawning gives."""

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
    """Recruits a year, from the spawning stock biomass in g or, in a size spectrum, the eggs laid in a year."""

    def __call__(self, spawning: float, fish: Fish, /) -> ArrayLike: ...


class RecruitmentCoefficients(NamedTuple):
    """`min(most, slope * S**power * exp(-decay * S) / (1 + (crowding * S)**bend))`, which holds every form."""

    slope: float
    power: float = 1.0
    decay: float = 0.0
    crowding: float = 0.0
    bend: float = 1.0
    most: float = math.inf


class StandardRecruitment(ABC):
    """A form that is a case of `RecruitmentCoefficients`, and so runs compiled."""

    @abstractmethod
    def shape(self, fish: Fish) -> RecruitmentCoefficients: ...

    def __call__(self, spawning: ArrayLike, fish: Fish) -> ArrayLike:
        return recruits_from(np.asarray(spawning, dtype=float), *self.shape(fish))


def recruits_from(
    spawning: Any, slope: float, power: float, decay: float, crowding: float, bend: float, most: float
) -> Any:
    unlimited = slope * spawning**power * np.exp(-decay * spawning)
    return np.minimum(most, unlimited / (1.0 + (crowding * spawning) ** bend))


@register("recruitment", "power-law")
@attrs.frozen(kw_only=True)
class PowerLawRecruitment(StandardRecruitment):
    """`exp(rho) * L∞**theta * SSB**phi` million recruits, with SSB in thousand tonnes (Pope et al. 2006, Eq. 7)."""

    rho: float = quantity("", Range("a number from -200 to 200", low=-200, high=200))
    theta: float = quantity("", FINITE, default=0.0)
    phi: float = quantity("", BELOW_ONE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        by_size = fish.asymptotic_length**self.theta if self.theta else 1.0
        return RecruitmentCoefficients(slope=1e6 * math.exp(self.rho) * by_size * 1e-9**self.phi, power=self.phi)


@register("recruitment", "hockey-stick")
@attrs.frozen(kw_only=True)
class HockeyStick(StandardRecruitment):
    """`min(slope * S, maximum)`."""

    slope: float = quantity("recruits per g", NON_NEGATIVE)
    maximum: float = quantity("recruits a year", POSITIVE_OR_INFINITE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, most=self.maximum)


@register("recruitment", "beverton-holt")
@attrs.frozen(kw_only=True)
class BevertonHolt(StandardRecruitment):
    """`slope * S / (1 + slope * S / maximum)`."""

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)
    maximum: float = quantity("recruits a year", POSITIVE_OR_INFINITE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, crowding=self.slope / self.maximum)


@register("recruitment", "ricker")
@attrs.frozen(kw_only=True)
class Ricker(StandardRecruitment):
    """`slope * S * exp(-decay * S)`."""

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)
    decay: float = quantity("per g", NON_NEGATIVE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, decay=self.decay)


@register("recruitment", "shepherd")
@attrs.frozen(kw_only=True)
class Shepherd(StandardRecruitment):
    """`slope * S / (1 + (crowding * S)**bend)`."""

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)
    crowding: float = quantity("per g", NON_NEGATIVE)
    bend: float = quantity("", POSITIVE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope, crowding=self.crowding, bend=self.bend)


@register("recruitment", "linear")
@attrs.frozen(kw_only=True)
class LinearRecruitment(StandardRecruitment):
    """`slope * S`, with no density dependence."""

    slope: float = quantity("recruits per g", NON_NEGATIVE, default=1.0)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.slope)


@register("recruitment", "constant")
@attrs.frozen(kw_only=True)
class ConstantRecruitment(StandardRecruitment):
    """The same `recruits` every year, whatever spawns."""

    recruits: float = quantity("recruits a year", NON_NEGATIVE)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        return RecruitmentCoefficients(self.recruits, power=0.0)
