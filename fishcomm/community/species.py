"""A species: one life history, made of replaceable curves."""

import math
from collections.abc import Mapping

import attrs

from fishcomm.biology.curves import Threshold, as_curve, check_curve
from fishcomm.biology.fish import Curve
from fishcomm.biology.growth import GrowthCurve, LengthWeight, YearsInGroups
from fishcomm.biology.preference import Preference
from fishcomm.biology.recruitment import Recruitment
from fishcomm.support import limits
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, INTEGER, NON_NEGATIVE, POSITIVE_INTEGER, choice, label, quantities, quantity
from fishcomm.support.forms import part

HABITATS = ("demersal", "pelagic")


@attrs.frozen(kw_only=True, repr=False)
class Species(Displayed):
    """A life history. A curve is any function of `Fish`; a plain number is a constant one.

    Attributes:
        maturity: the share of fish that are mature.
        fecundity: eggs a year from each mature fish.
        recruitment: recruits a year, from the spawning stock.
        mortality: background mortality per year, apart from modelled predation and fishing.
        lifespan: the last age in a community staged by age, unless `growth` sets it.
        eats_fish: False for a species that lives on other food at every size.
        prey_preference: replaces the community's size rule for this predator.
        initial_numbers: the fish in every stage, or in each from the first. By default, one in each.
        arrival_year: the year in which an invader appears with its initial numbers.
        colour: its colour in plots, such as "navy" or "#3f90da". By default one is chosen.
        extras: any further numbers by name, such as observations, or parameters for a process of your own.
    """

    name: str = label()
    growth: GrowthCurve | YearsInGroups = part("growth")
    length_weight: LengthWeight = LengthWeight()
    maturity: Curve | None = part("curve", default=None, converter=as_curve)
    fecundity: Curve | None = part("curve", default=None, converter=as_curve)
    recruitment: Recruitment | None = part("recruitment", default=None)
    mortality: Curve | None = part("curve", default=None, converter=as_curve)
    lifespan: int | None = quantity("yr", POSITIVE_INTEGER, default=None)
    habitat: str = choice(*HABITATS, default="demersal")
    eats_fish: bool = True
    prey_preference: Preference | None = part("preference", default=None)
    initial_numbers: float | tuple[float, ...] | None = quantities("fish", NON_NEGATIVE, default=None)
    arrival_year: int | None = quantity("", INTEGER, default=None)
    common_name: str = ""
    scientific_name: str = ""
    colour: str = ""
    extras: Mapping[str, float] = attrs.field(factory=dict, converter=dict, hash=False)

    def __attrs_post_init__(self) -> None:
        with located(f"Species {self.name!r}"):
            self._check_parts()
            self._check_lifespan()
            self._check_maturity()

    def __repr__(self) -> str:
        given = [field.name for field in attrs.fields(Species) if getattr(self, field.name) not in (field.default, {})]
        return f"Species({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    @property
    def asymptotic_length(self) -> float:
        """In cm; NaN where growth is a table of size groups."""
        return getattr(self.growth, "asymptotic_length", math.nan)

    @property
    def asymptotic_weight(self) -> float:
        return self.length_weight.weight(self.asymptotic_length)

    @property
    def last_age(self) -> int | None:
        return sum(self.growth.years.values()) if isinstance(self.growth, YearsInGroups) else self.lifespan

    def _check_parts(self) -> None:
        for name, value in self.extras.items():
            FINITE.check(f"extras.{name}", value)
        if not isinstance(self.growth, YearsInGroups) and not hasattr(self.growth, "age_at"):
            raise InputError(
                f"growth is {self.growth!r}. Give VonBertalanffy(...), YearsInGroups(...), or an object "
                "with asymptotic_length, length_at and age_at."
            )
        if not isinstance(self.length_weight, LengthWeight):
            raise InputError(f"length_weight is {self.length_weight!r}. Give LengthWeight(a, b).")
        if isinstance(self.initial_numbers, Mapping):
            raise InputError("initial_numbers is a mapping. Give one number, or a list that starts at the first stage.")
        if self.eats_fish not in (True, False):
            raise InputError(f"eats_fish is {self.eats_fish!r}. Give True or False.")
        for role in ("maturity", "fecundity", "mortality"):
            if getattr(self, role) is not None:
                check_curve(role, getattr(self, role))
        if self.recruitment is not None and not callable(self.recruitment):
            raise InputError(f"recruitment is {self.recruitment!r}. Give a curve, such as BevertonHolt(...).")
        if self.prey_preference is not None and not callable(self.prey_preference):
            raise InputError(f"prey_preference is {self.prey_preference!r}. Give a function of the weight ratio.")

    def _check_lifespan(self) -> None:
        if self.lifespan not in (None, self.last_age):
            raise InputError(
                f"lifespan is {self.lifespan} years, but the years in its size groups sum to {self.last_age}. "
                "Leave lifespan out, or make the two agree."
            )
        limits.within("years of life", self.last_age or 0, limits.STAGES, "Check the unit.")

    def _check_maturity(self) -> None:
        if not isinstance(self.maturity, Threshold):
            return
        age, last_age = self.maturity.age, self.last_age
        if age is not None and last_age is not None and age > last_age:
            raise InputError(
                f"maturity.age is {age:g}, past its last age ({last_age}), so it would never spawn. "
                "Lower the age, or lengthen its life."
            )
        for measure, unit in (("length", "cm"), ("weight", "g")):
            size, limit = getattr(self.maturity, measure), getattr(self, f"asymptotic_{measure}")
            if size is not None and size >= limit:
                raise InputError(
                    f"maturity.{measure} is {size:g} {unit}, not below the asymptotic {measure} "
                    f"({limit:g} {unit}). Lower it, or check that both are in {unit}."
                )
