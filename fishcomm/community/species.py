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
from fishcomm.support.fields import (
    FINITE,
    INTEGER,
    NON_NEGATIVE,
    POSITIVE_INTEGER,
    choice,
    defensive_copy,
    flag,
    label,
    quantities,
    quantity,
)
from fishcomm.support.forms import part

HABITATS = ("demersal", "pelagic")


@attrs.frozen(kw_only=True, repr=False)
class Species(Displayed):
    """A species' life history: its growth, maturity, fecundity, recruitment and natural mortality.

    A curve is any function of `Fish` that gives a value for each age or size class, such as `Logistic` or `ByAge`.
    A plain number is a constant curve. Which parameters are needed depends on the model.

    Parameters
    ----------
    name : str
        The name by which links, fleets and results refer to the species.
    growth : GrowthCurve or YearsInGroups
        A growth curve, such as `VonBertalanffy` or `TabulatedGrowth`; `YearsInGroups` for a table of years in each size
        group; `GrowthFromFood` for the size-spectrum model; or `Forager` for an optimal life history. Any object with
        `asymptotic_length`, `length_at` and `age_at`, in cm and years, is a growth curve.
    length_weight : LengthWeight
        The length-weight relationship. By default, weight in g is 0.01 times the cube of length in cm.
    maturity : Curve, optional
        The maturity ogive: the proportion of fish that are mature.
    fecundity : Curve, optional
        Eggs per year from each mature fish.
    recruitment : Recruitment, optional
        The stock-recruitment relationship, such as `BevertonHolt`, which gives recruits per year.
    mortality : Curve, optional
        Residual natural mortality M1, in 1/yr. It excludes modelled predation (M2) and fishing (F).
    lifespan : int, optional
        The last age in an age-structured community, in years. With `YearsInGroups`, it is the sum of the years.
    habitat : str
        "demersal" or "pelagic".
    eats_fish : bool
        False for a species that lives on other food at every size.
    prey_preference : Preference, optional
        This predator's size preference, in place of the community's `size_rule`.
    initial_numbers : float or tuple[float, ...], optional
        The number of fish in every age or size class, or a number for each class from the first. By default, one in
        each.
    arrival_year : int, optional
        The year in which an invading species appears, with its initial numbers.
    common_name, scientific_name : str
        Names for display.
    colour : str
        Its colour in plots, such as "navy" or "#3f90da". By default one is chosen.
    extras : Mapping[str, float]
        Further numbers by name, such as observations, or parameters for a custom process.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(
    ...     name="cod",
    ...     growth=fc.VonBertalanffy(asymptotic_length=130, k=0.15),
    ...     maturity=fc.Logistic(length=55, steepness=0.2),
    ...     recruitment=fc.BevertonHolt(slope=0.01, maximum=5e8),
    ...     mortality=0.2,
    ... )
    >>> round(cod.asymptotic_weight)
    21970
    """

    name: str = label()
    growth: GrowthCurve | YearsInGroups = part("growth")
    length_weight: LengthWeight = LengthWeight()
    maturity: Curve | None = part("curve", default=None, converter=as_curve)
    fecundity: Curve | None = part("curve", unit="eggs per year", default=None, converter=as_curve)
    recruitment: Recruitment | None = part("recruitment", default=None)
    mortality: Curve | None = part("curve", unit="1/yr", default=None, converter=as_curve)
    lifespan: int | None = quantity("yr", POSITIVE_INTEGER, default=None)
    habitat: str = choice(*HABITATS, default="demersal")
    eats_fish: bool = flag(default=True)
    prey_preference: Preference | None = part("preference", default=None)
    initial_numbers: float | tuple[float, ...] | None = quantities("fish", NON_NEGATIVE, default=None)
    arrival_year: int | None = quantity("year", INTEGER, default=None)
    common_name: str = ""
    scientific_name: str = ""
    colour: str = ""
    extras: Mapping[str, float] = attrs.field(factory=dict, converter=defensive_copy, hash=False)

    def __attrs_post_init__(self) -> None:
        with located(f"Species {self.name!r}"):
            self._check_components()
            self._check_lifespan()
            self._check_maturity()

    def __repr__(self) -> str:
        non_default_fields = [
            field.name for field in attrs.fields(Species) if getattr(self, field.name) not in (field.default, {})
        ]
        return f"Species({', '.join(f'{name}={getattr(self, name)!r}' for name in non_default_fields)})"

    @property
    def asymptotic_length(self) -> float:
        """L∞, in cm. It is NaN if growth is `YearsInGroups`."""
        return getattr(self.growth, "asymptotic_length", math.nan)

    @property
    def asymptotic_weight(self) -> float:
        """W∞, the weight at the asymptotic length, in g."""
        return self.length_weight.weight(self.asymptotic_length)

    @property
    def last_age(self) -> int | None:
        """The oldest age in years, from `lifespan` or `YearsInGroups`, or None if neither gives it."""
        return sum(self.growth.years.values()) if isinstance(self.growth, YearsInGroups) else self.lifespan

    def _check_components(self) -> None:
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
            raise InputError("initial_numbers is a mapping. Give one number, or a list by age or size class.")
        if self.eats_fish not in (True, False):
            raise InputError(f"eats_fish is {self.eats_fish!r}. Give True or False.")
        for role in ("maturity", "fecundity", "mortality"):
            if getattr(self, role) is not None:
                check_curve(role, getattr(self, role))
        if self.recruitment is not None and not callable(self.recruitment):
            raise InputError(f"recruitment is {self.recruitment!r}. Give a curve, such as BevertonHolt(...).")
        if self.prey_preference is not None and not callable(self.prey_preference):
            raise InputError(f"prey_preference is {self.prey_preference!r}. Give a function of the mass ratio.")

    def _check_lifespan(self) -> None:
        if self.lifespan not in (None, self.last_age):
            raise InputError(
                f"lifespan is {self.lifespan} years, but the years in its size groups sum to {self.last_age}. "
                "Leave lifespan out, or make the two agree."
            )
        limits.within("years of life", self.last_age or 0, limits.CLASSES_PER_SPECIES, "Check the unit.")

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
