"""Fishing fleets: their gear, and the effort, catch or control that drives them in each year."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, KnifeEdge, as_curve, check_curve, evaluate
from fishcomm.biology.fish import Curve, Fish
from fishcomm.community.controls import Control, EffortControl, as_rules
from fishcomm.community.harvest_rules import Rule
from fishcomm.community.species import Species
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import INTEGER, NON_NEGATIVE, POSITIVE, as_tuple, label, quantities, quantity
from fishcomm.support.forms import part
from fishcomm.support.limits import YEARS, within
from fishcomm.support.reuse import reused
from fishcomm.support.scalars import python_value

BySpecies = Curve | Mapping[str, Curve]  # one curve for all species, or a curve for each species' name

# Discards are counted from the deaths that they cause, so even those that all survive must cause a trace of them.
LEAST_KILLED = 1e-30
GEAR = ("selectivity", "catchability", "retention", "discard_survival")


def as_curves(value: Any) -> Any:
    if hasattr(value, "items"):
        return {python_value(species): as_curve(curve) for species, curve in value.items()}
    return None if value is None else as_curve(value)


def as_series(value: Any, subject: str = "A series") -> Any:
    """Copy a mapping of mappings, or a DataFrame with a column for each species. NaN is a year with no record."""

    def by_year(series: Any) -> Any:
        if not hasattr(series, "items"):
            return python_value(series)
        pairs = [(python_value(year), python_value(number)) for year, number in series.items()]
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{subject} has a year twice. Give one value for each species and year.")
        return {year: number for year, number in pairs if not (isinstance(number, float) and math.isnan(number))}

    return {python_value(k): by_year(v) for k, v in value.items()} if hasattr(value, "items") else python_value(value)


def _as_catches(value: Any) -> Any:
    return as_series(value, "A fleet's catch")


def check_curves(owner: object, roles: Iterable[str]) -> None:
    for role in roles:
        curves = getattr(owner, role)
        if isinstance(curves, Mapping):
            for species, curve in curves.items():
                check_curve(f"{role} of {species!r}", curve)
        elif curves is not None:
            check_curve(role, curves)


def _without(owner: object, roles: Iterable[str], species: str) -> dict[str, Any]:
    """Those of the fields that are mappings by species, with one species left out."""
    fields = {role: getattr(owner, role) for role in roles}
    return {
        role: {name: item for name, item in value.items() if name != species}
        for role, value in fields.items()
        if isinstance(value, Mapping)
    }


def _curve_for(curves: BySpecies | None, fish: Fish) -> Curve | None:
    return curves if curves is None or callable(curves) else curves.get(fish.species)


@reused(1024)
def _caught_per_effort(fleet: str, selectivity: Curve, catchability: Curve, fish: Fish) -> Floats | None:
    q: Floats | float
    if type(catchability) is Constant:  # it was checked when it was made
        q = catchability.value
    else:
        q = evaluate(catchability, fish, f"catchability of fleet {fleet!r}")
    return q * evaluate(selectivity, fish, f"selectivity of fleet {fleet!r}") if np.count_nonzero(q) else None


@attrs.frozen(kw_only=True)
class GearChange:
    """A change to a fleet's gear from one year on, such as a larger mesh or a new minimum landing size.

    What is not given stays as it was. What is given replaces the fleet's value for all species.

    Parameters
    ----------
    year : int
        The first year with the new gear.
    selectivity, catchability, retention, discard_survival : Curve or float or Mapping, optional
        As in `Fleet`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> larger_mesh = fc.GearChange(year=2002, selectivity=fc.KnifeEdge(length=35))
    >>> trawl = fc.Fleet(name="trawl", selectivity=fc.KnifeEdge(length=25), gear_changes=[larger_mesh])
    >>> trawl.with_gear_of(2001).selectivity.length, trawl.with_gear_of(2002).selectivity.length
    (25, 35)
    """

    year: int = quantity("", INTEGER)
    selectivity: BySpecies | None = part("curve", default=None, converter=as_curves)
    catchability: BySpecies | None = part("curve", unit="1/yr per unit of effort", default=None, converter=as_curves)
    retention: BySpecies | None = part("curve", default=None, converter=as_curves)
    discard_survival: BySpecies | None = part("curve", default=None, converter=as_curves)

    def __attrs_post_init__(self) -> None:
        with located(f"GearChange of {self.year}"):
            if all(getattr(self, role) is None for role in GEAR):
                raise InputError(f"nothing changes. Give one of {', '.join(GEAR)}.")
            check_curves(self, GEAR)


@attrs.frozen(kw_only=True)
class Fleet:
    r"""A fishing fleet or gear. Its fishing mortality F, in 1/yr, is effort times catchability times selectivity.

    $$
    F = E \, q \, S \, [r + (1 - r)(1 - s)]
    $$

    The last factor leaves out the discards that survive. In each year, the fleet is driven by its `effort`, by its
    `catch` or by its `control`. For the last two, the model finds $E$.

    Parameters
    ----------
    name : str
        The fleet's name in results.
    selectivity : Curve or float or Mapping
        $S$, usually from 0 to 1: a curve or a number for all species, or a mapping from species to either. A species
        that a mapping leaves out is not caught.
    catchability : Curve or float or Mapping
        $q$, in 1/yr per unit of effort, given in the same ways.
    effort : float or Mapping[int, float]
        $E$, in any unit that matches $q$: a constant, or a mapping from year to effort. Each value applies from the
        start of its year until the next year given. Before the first year, the fleet does not fish. With `catch`,
        give a mapping, for years before or after those of the catch.
    catch : Mapping[str, Mapping[int, float]] or DataFrame, optional
        The g that the fleet removes, by species and then by year: landings and dead discards. Each species gets the
        F that takes its catch. In a year with no value a species keeps last year's F, also after the last year,
        until `effort` or `control` takes over.
    retention : Curve or float or Mapping, optional
        $r$, the proportion of the fish caught that is landed. By default, and for a species that a mapping leaves
        out, it is 1.
    discard_survival : Curve or float or Mapping, optional
        $s$, the proportion of the discards that survives. By default it is 0.
    gear_changes : sequence of GearChange
        Changes to selectivity, catchability, retention or survival, each from a given year.
    control : rule, function, list of them, Quota or EffortControl, optional
        How the fleet is managed. A rule such as `HarvestRule` sets its F, and a `Quota` sets its catch.
    control_from : int, optional
        The first year of the control. By default, the year after the last catch or effort that is given by year, or
        else every year.
    max_f : float
        The highest fully selected F, in 1/yr, that a catch or a control can call for. A catch that needs more falls
        short, with a warning.
    price_per_kg : Curve or float or Mapping, optional
        The price of landings, in any currency. A species that a mapping leaves out is worth nothing.
    cost_per_effort : float, optional
        The cost of a year at an effort of 1, in the same currency.

    Examples
    --------
    >>> import fishcomm as fc
    >>> trawl = fc.Fleet(
    ...     name="trawl",
    ...     selectivity=fc.Logistic(length=35, steepness=0.3),
    ...     catchability={"cod": 0.6, "haddock": 0.4},
    ...     effort={1990: 1.0, 2005: 0.5},
    ... )
    >>> trawl.effort_at(1980), trawl.effort_at(2000), trawl.effort_at()
    (0.0, 1.0, 0.5)
    """

    name: str = label()
    selectivity: BySpecies = part("curve", default=Constant(1.0), converter=as_curves)
    catchability: BySpecies = part("curve", unit="1/yr per unit of effort", default=Constant(1.0), converter=as_curves)
    effort: float | Mapping[int, float] = quantities("", NON_NEGATIVE, default=1.0)
    catch: Mapping[str, Mapping[int, float]] | None = attrs.field(
        default=None, converter=_as_catches, metadata={"unit": "g", "allowed": NON_NEGATIVE}
    )
    retention: BySpecies | None = part("curve", default=None, converter=as_curves)
    discard_survival: BySpecies | None = part("curve", default=None, converter=as_curves)
    gear_changes: tuple[GearChange, ...] = attrs.field(default=(), converter=as_tuple)
    control: Control | Rule | tuple[Rule, ...] | None = part("control", default=None, converter=as_rules)
    control_from: int | None = quantity("", INTEGER, default=None)
    max_f: float = quantity("1/yr", POSITIVE, default=5.0)
    price_per_kg: BySpecies | None = part("curve", unit="currency/kg", default=None, converter=as_curves)
    cost_per_effort: float | None = quantity("currency/yr", NON_NEGATIVE, default=None)

    def __attrs_post_init__(self) -> None:
        with located(f"Fleet {self.name!r}"):
            if isinstance(self.effort, tuple):
                raise InputError("effort is a list. Give one number, or a mapping from year to effort.")
            for year in self.effort_years:
                INTEGER.check("a year of effort", year)
            for role in ("selectivity", "catchability"):
                if getattr(self, role) is None:
                    raise InputError(f"{role} is None. Give a number or a curve.")
            check_curves(self, (*GEAR, "price_per_kg"))
            self._check_gear()
            self._check_catch()
            self._check_control()

    def _check_gear(self) -> None:
        if not all(isinstance(change, GearChange) for change in self.gear_changes):
            raise InputError(f"gear_changes is {self.gear_changes!r}. Give a list of GearChange(year=..., ...).")
        years = [change.year for change in self.gear_changes]
        if twice := [year for year in years if years.count(year) > 1]:
            raise InputError(f"the gear changes twice in {twice[0]}. Put both changes in one GearChange.")
        if not self.discards_fish and self._ever_has("discard_survival"):
            raise InputError("discard_survival is given, but the fleet lands all it catches. Give retention too.")

    def _check_catch(self) -> None:
        if self.catch is None:
            return
        if not isinstance(self.catch, Mapping) or not all(isinstance(each, Mapping) for each in self.catch.values()):
            raise InputError("catch is not by species and year. Give it in g, as in {'cod': {1990: 2e11}}.")
        if {"year", "species"} & {str(name).lower() for name in self.catch}:
            raise InputError("catch is a table with a column of years or species. Read it with read_catch.")
        for species, series in self.catch.items():
            for year, catch in series.items():
                if type(year) is not int or catch not in NON_NEGATIVE:
                    INTEGER.check(f"a year of the catch of {species!r}", year)
                    NON_NEGATIVE.check(f"the catch of {species!r} in {year}", catch, "g")
        if not (years := self.catch_years):
            raise InputError("catch is empty. Give at least one value, or None.")
        within(f"years of catch, from {years[0]} to {years[-1]}", len(years), YEARS, "Check the years.")
        period = f"The catch is given from {years[0]} to {years[-1]}"
        if both := [year for year in self.effort_years if year in years]:
            raise InputError(f"both catch and effort are given for {both[0]}. {period}: give effort for other years.")
        if not self.effort_years and self.effort != 1:
            raise InputError(
                f"both catch and a constant effort of {self.effort} are given. {period}: give effort for other "
                f"years, as in {{{years[-1] + 1}: {self.effort}}}."
            )

    def _check_control(self) -> None:
        if self.management is None and self.control_from is not None:
            raise InputError(f"control_from is {self.control_from}, but there is no control. Give one, or remove it.")
        for kind, years in (("catch", self.catch_years), ("effort", self.effort_years)):
            if self.control_from is not None and years and max(years) >= self.control_from:
                raise InputError(
                    f"both {kind} and a control are given for {max(years)}. "
                    f"Set control_from to {max(years) + 1} or later, or end the {kind} before {self.control_from}."
                )

    @property
    def effort_years(self) -> Iterable[int]:
        """The years in which effort changes."""
        return self.effort.keys() if isinstance(self.effort, Mapping) else ()

    @cached_property
    def catch_years(self) -> range:
        """The years from the first to the last for which a catch is given."""
        years = [year for series in (self.catch or {}).values() for year in series]
        return range(min(years), max(years) + 1) if years else range(0)

    @property
    def management(self) -> Control | None:
        """The control, with a bare rule as an `EffortControl`."""
        return (
            self.control
            if self.control is None or isinstance(self.control, Control)
            else EffortControl(rule=self.control)
        )

    @property
    def first_control_year(self) -> int | None:
        """The year in which the control takes over, or None if it always acts or there is none."""
        if self.control is None or self.control_from is not None:
            return self.control_from
        return max((year + 1 for year in (*self.effort_years, *self.catch_years)), default=None)

    @property
    def change_years(self) -> set[int]:
        """The years for which an effort, a catch or a gear is given, and the first year of the control."""
        years = {*self.effort_years, *self.catch_years, *(change.year for change in self.gear_changes)}
        return years if (first := self.first_control_year) is None else years | {first}

    @property
    def responds_to_stocks(self) -> bool:
        """Whether the fleet's effort depends on the stocks, through a catch or a control."""
        return self.catch is not None or self.control is not None

    @property
    def _has_economics(self) -> bool:
        return self.price_per_kg is not None or self.cost_per_effort is not None

    @property
    def discards_fish(self) -> bool:
        """Whether the fleet has a retention curve in any year."""
        return self._ever_has("retention")

    def is_controlled_in(self, year: int) -> bool:
        """Return whether the control drives the fleet in one year.

        Parameters
        ----------
        year : int
            The year.
        """
        return self.control is not None and ((first := self.first_control_year) is None or year >= first)

    def _ever_has(self, role: str) -> bool:
        return any(getattr(each, role) is not None for each in (self, *self.gear_changes))

    @property
    def named_species(self) -> list[str]:
        """The species that any of the fleet's values lists by name."""
        values = [getattr(each, role) for each in (self, *self.gear_changes) for role in GEAR]
        mappings = [value for value in (*values, self.catch, self.price_per_kg) if isinstance(value, Mapping)]
        return [species for mapping in mappings for species in mapping]

    def effort_in(self, years: Ints) -> Floats:
        """Return the effort that is given for each of `years`. It is NaN from the first catch until the next effort."""
        if self.catch is None and not isinstance(self.effort, Mapping):
            return np.full(len(years), float(self.effort))
        by_year = dict(self.effort) if isinstance(self.effort, Mapping) else {}
        by_year |= dict.fromkeys(self.catch_years[:1], math.nan)
        change_years = sorted(by_year)
        efforts = np.array([0.0, *map(by_year.__getitem__, change_years)])
        return efforts[np.array(change_years).searchsorted(years, side="right")]

    def effort_at(self, year: int | None = None) -> float:
        """Return the fishing effort that is given for one year. It is NaN in a year that a catch drives.

        Parameters
        ----------
        year : int, optional
            By default, the last year in which effort changes.
        """
        last = max((*self.effort_years, *self.catch_years), default=0)
        return float(self.effort_in(np.array([last if year is None else year]))[0])

    def with_gear_of(self, year: int) -> "Fleet":
        """Return the fleet with the gear that it has in one year, and no changes of gear.

        Parameters
        ----------
        year : int
            The year.
        """
        if not self.gear_changes:
            return self
        gear = {role: getattr(self, role) for role in GEAR}
        for change in sorted(self.gear_changes, key=lambda change: change.year):
            if change.year <= year:
                gear |= {role: value for role in GEAR if (value := getattr(change, role)) is not None}
        if gear["retention"] is None:
            gear["discard_survival"] = None
        return attrs.evolve(self, gear_changes=(), **gear)

    def mortality_per_effort(self, fish: Fish) -> Floats | None:
        """Return F per unit of effort in each age or size class, or None if the fleet does not catch the species."""
        selectivity = _curve_for(self.selectivity, fish)
        catchability = None if selectivity is None else _curve_for(self.catchability, fish)
        if selectivity is None or catchability is None:
            return None
        if (caught := _caught_per_effort(self.name, selectivity, catchability, fish)) is None:
            return None
        return caught.copy() if self.retention is None else caught * self.fates(fish)[1]

    def fates(self, fish: Fish) -> tuple[Floats, Floats]:
        """Return the proportions of the fish caught in each class that are landed, and that are killed."""
        landed, surviving = self.values_of("retention", fish, 1.0), self.values_of("discard_survival", fish, 0.0)
        return landed, np.maximum(landed + (1 - landed) * (1 - surviving), LEAST_KILLED)

    def values_of(self, role: str, fish: Fish, default: float) -> Floats:
        """Return "retention", "discard_survival" or "price_per_kg" in each age or size class."""
        if (curve := _curve_for(getattr(self, role), fish)) is None:
            return np.full(len(fish.weight), default)
        return evaluate(curve, fish, f"{role} of fleet {self.name!r}", math.inf if role == "price_per_kg" else 1.0)

    def without_species(self, name: str) -> "Fleet":
        """Return the fleet with no mention of one species.

        Parameters
        ----------
        name : str
            The species' name.
        """
        changes = _without(self, (*GEAR, "catch", "price_per_kg"), name)
        changes["gear_changes"] = [attrs.evolve(each, **_without(each, GEAR, name)) for each in self.gear_changes]
        if self.management and name in self.management.named_species:
            changes["control"] = self.management.without_rules_for(name)
            changes["control_from"] = changes["control"] and self.control_from
        if self.catch and not any(changes["catch"].values()):  # it caught nothing else in those years
            earlier = self.effort if isinstance(self.effort, Mapping) else {}
            changes |= {"catch": None, "effort": {**earlier, self.catch_years[0]: 0.0}}
        return attrs.evolve(self, **changes)


def fleet_of_mature_fish(species: Iterable[Species]) -> Fleet:
    """Return the default fleet, whose selectivity is each species' maturity ogive."""
    return Fleet(name="fleet", selectivity={each.name: each.maturity for each in species if each.maturity is not None})


def fleet_of_one_species(species: Species, fishing_mortality: float) -> Fleet:
    """Return a fleet that is named after the species, and catches it from its length at first capture or maturity."""
    length = species.extras.get("capture_length")
    with located(f"Species {species.name!r}"):
        selectivity = species.maturity if length is None else KnifeEdge(length=length)
        if selectivity is None:
            raise InputError(
                "it has no length at first capture. Set Species.maturity or extras['capture_length'], "
                "or 'Lc' or 'lmat' in a species table."
            )
        fields: dict[str, Any] = {"selectivity": {species.name: selectivity}, "catchability": fishing_mortality}
        return Fleet(name=species.name, **fields)
