"""A fish whose growth and spawning follow from its behaviour (Rosland 1997), and its replaceable sub-models.

The defaults are those of the pearlside, Maurolicus muelleri. The scenario `pearlside` gives the source of each.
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
    flag,
    quantity,
)
from fishcomm.support.forms import part, register

HALF_ANGLE = Range("an angle above 0 and at most 90", low=0, high=90, high_allowed=True)
FEEDING_LEVEL_COUNT = Range("a whole number from 1 to 100", low=0, high=101, whole=True)


@attrs.frozen(kw_only=True)
class Situation:
    """The state of a `Forager` and its environment, which is the argument of each of its sub-models.

    The arrays broadcast to `[season, habitat, weight]`. An axis along which an array is constant has length 1.

    Attributes
    ----------
    weight : ndarray
        Structural weight, in g.
    length : ndarray
        In cm.
    light : ndarray
        Relative light intensity.
    prey : ndarray
        Prey density, per m³.
    temperature : ndarray
        In °C.
    daylength : ndarray
        The proportion of the day that is light.
    larval_survival : ndarray
        The relative value of an egg, from the `Environment`.
    day : ndarray
        The day of the year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> def mortality(situation):
    ...     return 0.002 * situation.weight**-0.25 * (1 + situation.light)
    >>> fc.Forager(asymptotic_length=7, mortality=mortality).mortality is mortality
    True
    """

    weight: Floats
    length: Floats
    light: Floats
    prey: Floats
    temperature: Floats
    daylength: Floats
    larval_survival: Floats
    day: Floats


class SubModel(Protocol):
    """Any NumPy function of a `Situation`. It is called once for a whole run."""

    def __call__(self, situation: Situation, /) -> ArrayLike: ...


@register("submodel", "visual-range")
@attrs.frozen(kw_only=True)
class VisualRange:
    r"""The distance $r$, in m, at which a fish of length $L$ cm detects prey at relative light intensity $I$.

    $$
    r^2 \exp(c r) = C \, (L / 5)^b \, I
    $$

    Parameters
    ----------
    capacity : float
        $C$, the visual capacity of a 5 cm fish, in m² per unit of light.
    length_exponent : float
        $b$, dimensionless.
    attenuation : float
        $c$, the beam attenuation coefficient, in 1/m.

    References
    ----------
    The dim-light limit of Aksnes and Utne (1997).

    Examples
    --------
    >>> import fishcomm as fc
    >>> from types import SimpleNamespace
    >>> round(float(fc.VisualRange()(SimpleNamespace(length=5.0, light=1.0))), 3)
    0.477
    """

    capacity: float = quantity("m² per unit of light", NON_NEGATIVE, default=0.25)
    length_exponent: float = quantity("", FINITE, default=2.0)
    attenuation: float = quantity("1/m", NON_NEGATIVE, default=0.2)

    def __call__(self, situation: Situation) -> Floats:
        clear_water_range = np.sqrt(self.capacity * (situation.length / 5) ** self.length_exponent * situation.light)
        if self.attenuation == 0:
            return clear_water_range
        from scipy.special import lambertw  # slow to import

        return 2 / self.attenuation * lambertw(self.attenuation * clear_water_range / 2, 0).real


@register("submodel", "consumption")
@attrs.frozen(kw_only=True)
class Consumption:
    r"""Maximum consumption, in g per day, of a fish of weight $w$ g at temperature $T$.

    $$
    C_{max} = a \, w^b \, f(T) \, \min(1, D + 1 / e)
    $$

    $D$ is the proportion of the day that is light: a fish can eat as much as its stomach evacuates in daylight,
    plus one full stomach. $f(T)$ is Thornton and Lessem's temperature factor, a product of two logistic limbs.
    One rises from `at_cold` at `cold` to 0.98
    at `optimum`, and the other falls from 0.98 at `warm` to `at_hot` at `hot`.

    Parameters
    ----------
    coefficient : float
        $a$, in g per day at 1 g.
    exponent : float
        $b$, dimensionless.
    evacuation : float
        $e$, the gastric evacuation rate, in 1/day.
    cold, optimum, warm, hot : float
        The four temperatures that define $f(T)$, in °C and in increasing order.
    at_cold, at_hot : float
        The proportions of maximum consumption at `cold` and at `hot`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> from types import SimpleNamespace
    >>> round(float(fc.Consumption()(SimpleNamespace(weight=1.0, temperature=8.0, daylength=0.5))), 3)
    0.097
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
                f"{self.hot} °C. Give them in increasing order."
            )

    def __call__(self, situation: Situation) -> Floats:
        rising = _temperature_limb(self.at_cold, (situation.temperature - self.cold) / (self.optimum - self.cold))
        falling = _temperature_limb(self.at_hot, (self.hot - situation.temperature) / (self.hot - self.warm))
        daylight_factor = np.minimum(1.0, situation.daylength + 1 / self.evacuation)
        return self.coefficient * rising * falling * daylight_factor * situation.weight**self.exponent


def _temperature_limb(at_limit: float, position: Floats) -> Floats:
    """Return a logistic that is `at_limit` at position 0, and 0.98 at position 1."""
    odds_ratio = (49 * (1 - at_limit) / at_limit) ** position
    return at_limit * odds_ratio / (1 + at_limit * (odds_ratio - 1))


@register("submodel", "respiration")
@attrs.frozen(kw_only=True)
class Respiration:
    r"""The metabolic cost, in J per day, of a fish of weight $w$ g at temperature $T$ °C.

    $$
    R = a \, w^b \exp(c T)
    $$

    Parameters
    ----------
    coefficient : float
        $a$, in J per day at 1 g and 0 °C.
    exponent : float
        $b$, dimensionless.
    per_degree : float
        $c$, in 1/°C.

    Examples
    --------
    >>> import fishcomm as fc
    >>> from types import SimpleNamespace
    >>> round(float(fc.Respiration()(SimpleNamespace(weight=1.0, temperature=8.0))), 1)
    89.9
    """

    coefficient: float = quantity("J/d at 1 g and 0 °C", NON_NEGATIVE, default=58.0)
    exponent: float = quantity("", FINITE, default=0.773)
    per_degree: float = quantity("1/°C", FINITE, default=0.0548)

    def __call__(self, situation: Situation) -> Floats:
        return self.coefficient * np.exp(self.per_degree * situation.temperature) * situation.weight**self.exponent


@register("submodel", "visual-risk")
@attrs.frozen(kw_only=True)
class VisualRisk:
    r"""The mortality rate per day of a fish of weight $w$ g, from visual predators and from other causes.

    $$
    M = v D r^2 + m \, w^b
    $$

    $D$ is the proportion of the day that is light, and $r$ is the distance in m at which predators detect the fish.

    Parameters
    ----------
    visual : float
        $v$, the coefficient of mortality from visual predators, per day and per m².
    other : float
        $m$, the mortality rate from other causes, per day at 1 g.
    exponent : float
        $b$, dimensionless.
    predator_range : callable
        A function of the `Situation` that gives $r$.

    Examples
    --------
    >>> import fishcomm as fc
    >>> from types import SimpleNamespace
    >>> dusk = SimpleNamespace(weight=1.0, length=5.0, light=0.001, daylength=0.5)
    >>> round(float(fc.VisualRisk()(dusk)), 4)
    0.0038
    """

    visual: float = quantity("1/(d m²)", NON_NEGATIVE, default=0.22)
    other: float = quantity("1/d at 1 g", NON_NEGATIVE, default=2.6e-3)
    exponent: float = quantity("", FINITE, default=-0.25)
    predator_range: SubModel = part("submodel", default=VisualRange(capacity=11.0))

    def __call__(self, situation: Situation) -> Floats:
        exposure = situation.daylength * np.square(self.predator_range(situation))
        return self.visual * exposure + self.other * situation.weight**self.exponent


@register("growth", "forager")
@attrs.frozen(kw_only=True)
class Forager:
    """The bioenergetics of a visually feeding fish. It is a species' `growth` for `OptimalLifeHistory`.

    Growth and spawning are not given by a curve. They follow from the habitats that the fish chooses, and from when
    it starts a batch of eggs. The defaults are those of the pearlside, Maurolicus muelleri.

    Parameters
    ----------
    asymptotic_length : float
        The maximum length, in cm. Growth beyond it is discarded.
    first_weight : float
        The initial weight, in g.
    energy_density : float
        The standard energy content of the body, in J/g.
    least_condition : float
        The proportion of the standard energy content for its weight below which a fish starves (minimum condition).
    speed : float
        Swimming speed, in body lengths per second.
    field_angle : float
        The half-angle of the visual field, in degrees.
    feeding_levels : int
        The number of equal, stochastic meals that make up maximum consumption in one time step.
    prey_weight : float
        The weight of one prey, in g.
    prey_energy : float
        The energy density of prey, in J/g.
    egestion, excretion : float
        The proportions of energy lost as faeces and by excretion.
    batch_share : float
        The weight of a batch of eggs, as a proportion of body weight.
    ripening_steps : int
        The number of time steps that a batch takes to ripen.
    rest_after_spawning : bool
        Whether one time step must pass between two batches. It does in the paper's Eq. 11, but not in its Table 3.
    egg_weight : float
        The weight of one egg, in g.
    egg_energy : float
        The energy density of eggs, in J/g.
    visual_range : callable
        A function of the `Situation` that gives visual range, in m.
    consumption : callable
        A function of the `Situation` that gives maximum consumption, in g per day.
    respiration : callable
        A function of the `Situation` that gives respiration, in J per day.
    mortality : callable
        A function of the `Situation` that gives the mortality rate per day.
    larval_survival : callable, optional
        A function of the `Situation` that gives the relative value of an egg. By default, the `Environment` gives it.

    References
    ----------
    Rosland (1997), Sarsia 82: 113-128.

    Examples
    --------
    >>> import fishcomm as fc
    >>> sluggish = fc.Forager(asymptotic_length=7, speed=0.5, respiration=fc.Respiration(coefficient=40))
    >>> fc.Species(name="pearlside", growth=sluggish).asymptotic_length
    7
    """

    asymptotic_length: float = quantity("cm", POSITIVE)
    first_weight: float = quantity("g", POSITIVE, default=0.01)
    energy_density: float = quantity("J/g", POSITIVE, default=8685.0)
    least_condition: float = quantity("", FRACTION, default=0.3)
    speed: float = quantity("body lengths/s", NON_NEGATIVE, default=1.0)
    field_angle: float = quantity("degrees", HALF_ANGLE, default=30.0)
    feeding_levels: int = quantity("", FEEDING_LEVEL_COUNT, default=10)
    prey_weight: float = quantity("g", POSITIVE, default=1.4e-4)
    prey_energy: float = quantity("J/g", POSITIVE, default=2500.0)
    egestion: float = quantity("", PROPORTION, default=0.16)
    excretion: float = quantity("", PROPORTION, default=0.1)
    batch_share: float = quantity("", POSITIVE, default=0.05)
    ripening_steps: int = quantity("steps", POSITIVE_INTEGER, default=3)
    rest_after_spawning: bool = flag(default=False)
    egg_weight: float = quantity("g", POSITIVE, default=1.4e-4)
    egg_energy: float = quantity("J/g", NON_NEGATIVE, default=4700.0)
    visual_range: SubModel = part("submodel", default=VisualRange())
    consumption: SubModel = part("submodel", default=Consumption())
    respiration: SubModel = part("submodel", default=Respiration())
    mortality: SubModel = part("submodel", default=VisualRisk())
    larval_survival: SubModel | None = part("submodel", default=None)

    def __attrs_post_init__(self) -> None:
        for name in ("visual_range", "consumption", "respiration", "mortality", "larval_survival"):
            submodel = getattr(self, name)
            if not callable(submodel) and (submodel is not None or name != "larval_survival"):
                raise InputError(f"Forager: {name} is {submodel!r}. Give a function that takes a Situation.")

    def age_at(self, length: Floats) -> Floats:
        """Return NaN for each length, because a forager has no fixed growth curve.

        Parameters
        ----------
        length : ndarray
            In cm.
        """
        return np.full_like(length, np.nan)

    def length_at(self, age: Floats) -> NoReturn:
        """Raise an `InputError`, because a forager has no fixed growth curve.

        Parameters
        ----------
        age : ndarray
            In years.
        """
        raise InputError("a Forager has no growth curve. Solve its life history, and use species_from_life_history.")
