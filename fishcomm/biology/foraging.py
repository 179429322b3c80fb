"""A fish whose growth and spawning follow from its own choices (Rosland 1997), and its replaceable sub-models.

The defaults are those of Maurolicus muelleri. The scenario `pearlside` says where each comes from.
"""

from typing import NoReturn, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_INTEGER,
    PROPORTION,
    Range,
    quantity,
)
from fishcomm.support.forms import part, register

ANGLE = Range("an angle above 0 and at most 90", low=0, high=90, high_allowed=True)
LEVELS = Range("a whole number from 1 to 100", low=0, high=101, whole=True)


@attrs.frozen(kw_only=True)
class Situation:
    """Arrays that broadcast to `[season, habitat, weight]`. An axis along which one does not vary has length 1."""

    weight: Floats  # structural, in g
    length: Floats  # cm
    light: Floats
    prey: Floats  # per m³
    temperature: Floats  # °C
    daylength: Floats  # share of the day
    larval_survival: Floats  # as the environment gives it
    day: Floats  # of the year


class SubModel(Protocol):
    """Any plain NumPy function of the situation. It is called once for a whole run."""

    def __call__(self, situation: Situation, /) -> ArrayLike: ...


@register("submodel", "visual-range")
@attrs.frozen(kw_only=True)
class VisualRange:
    """The range `r` in m at which `r² exp(attenuation r) = capacity (length / 5 cm)**length_exponent light`.

    This is the dim-light limit of Aksnes and Utne 1997.
    """

    capacity: float = quantity("m² per unit of light", NON_NEGATIVE, default=0.25)
    length_exponent: float = quantity("", FINITE, default=2.0)
    attenuation: float = quantity("1/m", NON_NEGATIVE, default=0.2)

    def __call__(self, situation: Situation) -> Floats:
        clear = np.sqrt(self.capacity * (situation.length / 5) ** self.length_exponent * situation.light)
        if self.attenuation == 0:
            return clear
        from scipy.special import lambertw  # slow to import

        return 2 / self.attenuation * lambertw(self.attenuation * clear / 2, 0).real


@register("submodel", "consumption")
@attrs.frozen(kw_only=True)
class Consumption:
    """The most that a fish can eat, in g a day: `coefficient * weight**exponent`, less in the cold and in short days.

    Temperature acts through Thornton and Lessem's two limbs: the first rises from `at_cold` at `cold` to 0.98 at
    `optimum`, and the second falls from 0.98 at `warm` to `at_hot` at `hot`. A fish eats what it evacuates by
    day and one stomachful more.
    """

    coefficient: float = quantity("g/d at 1 g", POSITIVE, default=0.16)
    exponent: float = quantity("", FINITE, default=0.75)
    evacuation: float = quantity("1/d", POSITIVE, default=2.7)
    cold: float = quantity("°C", FINITE, default=1.0)
    optimum: float = quantity("°C", FINITE, default=15.0)
    warm: float = quantity("°C", FINITE, default=17.0)
    hot: float = quantity("°C", FINITE, default=25.0)
    at_cold: float = quantity("", FRACTION, default=0.1)
    at_hot: float = quantity("", FRACTION, default=0.01)

    def __attrs_post_init__(self) -> None:
        if not self.cold < self.optimum <= self.warm < self.hot:
            raise InputError(
                f"Consumption: cold, optimum, warm and hot are {self.cold}, {self.optimum}, {self.warm} and "
                f"{self.hot} °C. Give them in rising order."
            )

    def __call__(self, situation: Situation) -> Floats:
        rising = _limb(self.at_cold, (situation.temperature - self.cold) / (self.optimum - self.cold))
        falling = _limb(self.at_hot, (self.hot - situation.temperature) / (self.hot - self.warm))
        by_day = np.minimum(1.0, situation.daylength + 1 / self.evacuation)
        return self.coefficient * rising * falling * by_day * situation.weight**self.exponent


def _limb(start: float, along: Floats) -> Floats:
    rise = (49 * (1 - start) / start) ** along
    return start * rise / (1 + start * (rise - 1))


@register("submodel", "respiration")
@attrs.frozen(kw_only=True)
class Respiration:
    """`coefficient * weight**exponent * exp(per_degree * temperature)` J a day."""

    coefficient: float = quantity("J/d at 1 g and 0 °C", NON_NEGATIVE, default=58.0)
    exponent: float = quantity("", FINITE, default=0.773)
    per_degree: float = quantity("1/°C", FINITE, default=0.0548)

    def __call__(self, situation: Situation) -> Floats:
        return self.coefficient * np.exp(self.per_degree * situation.temperature) * situation.weight**self.exponent


@register("submodel", "visual-risk")
@attrs.frozen(kw_only=True)
class VisualRisk:
    """Mortality a day: `visual * daylength * r² + other * weight**exponent`, where predators see as far as `r`."""

    visual: float = quantity("1/(d m²)", NON_NEGATIVE, default=0.22)
    other: float = quantity("1/d at 1 g", NON_NEGATIVE, default=2.6e-3)
    exponent: float = quantity("", FINITE, default=-0.25)
    predator_range: SubModel = part("submodel", default=VisualRange(capacity=11.0))

    def __call__(self, situation: Situation) -> Floats:
        seen = situation.daylength * np.square(self.predator_range(situation))
        return self.visual * seen + self.other * situation.weight**self.exponent


@register("growth", "forager")
@attrs.frozen(kw_only=True)
class Forager:
    """Takes the place of a growth curve, for `OptimalLifeHistory`.

    Attributes:
        asymptotic_length: growth beyond this is discarded.
        least_condition: a fish starves below this share of the standard energy for its weight.
        feeding_levels: how many meals of chance fill a fish in one step.
        batch_share: the weight of a batch of eggs over that of the fish.
        rest_after_spawning: leave a step between two batches, as the paper's Eq. 11 does and its Table 3 does not.
        visual_range, consumption, respiration, mortality: in m, g a day, J a day and per day.
        larval_survival: the value of an egg; by default, as the environment gives it.
    """

    asymptotic_length: float = quantity("cm", POSITIVE)
    first_weight: float = quantity("g", POSITIVE, default=0.01)
    energy_density: float = quantity("J/g", POSITIVE, default=8685.0)
    least_condition: float = quantity("", FRACTION, default=0.3)
    speed: float = quantity("body lengths/s", NON_NEGATIVE, default=1.0)
    field_angle: float = quantity("degrees", ANGLE, default=30.0)
    feeding_levels: int = quantity("", LEVELS, default=10)
    prey_weight: float = quantity("g", POSITIVE, default=1.4e-4)
    prey_energy: float = quantity("J/g", POSITIVE, default=2500.0)
    egestion: float = quantity("", PROPORTION, default=0.16)
    excretion: float = quantity("", PROPORTION, default=0.1)
    batch_share: float = quantity("", POSITIVE, default=0.05)
    ripening_steps: int = quantity("steps", POSITIVE_INTEGER, default=3)
    rest_after_spawning: bool = False
    egg_weight: float = quantity("g", POSITIVE, default=1.4e-4)
    egg_energy: float = quantity("J/g", NON_NEGATIVE, default=4700.0)
    visual_range: SubModel = part("submodel", default=VisualRange())
    consumption: SubModel = part("submodel", default=Consumption())
    respiration: SubModel = part("submodel", default=Respiration())
    mortality: SubModel = part("submodel", default=VisualRisk())
    larval_survival: SubModel | None = part("submodel", default=None)

    def __attrs_post_init__(self) -> None:
        for name in ("visual_range", "consumption", "respiration", "mortality", "larval_survival"):
            given = getattr(self, name)
            if not callable(given) and (given is not None or name != "larval_survival"):
                raise InputError(f"Forager: {name} is {given!r}. Give a function of the situation.")

    def age_at(self, length: Floats) -> Floats:
        return np.full_like(length, np.nan)

    def length_at(self, age: Floats) -> NoReturn:
        raise InputError("a Forager has no growth curve. Solve its life history, and use species_from_life_history.")
