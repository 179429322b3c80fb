"""The targets of a tuning: how each is measured at an equilibrium, and which parameters answer it."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, evaluate
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.recruitment import ConstantRecruitment
from fishcomm.community.community import Community
from fishcomm.community.energetics import energetics_of, maturity_weight_of
from fishcomm.engine.result import Result
from fishcomm.scenario.completion.stocks import Target, by_species, given_target
from fishcomm.scenario.paths import joined, quoted_name
from fishcomm.support.errors import InputError
from fishcomm.support.fields import BELOW_ONE, POSITIVE

BySpecies = Mapping[str, float] | None
UNITS = {"biomass": "g", "ssb": "g", "catch": "g/yr", "maturity_age": "yr", "reproduction_level": ""}
MAX_GROWTH_FACTOR = 100.0
MAX_CATCHABILITY_FACTOR = 1e12
MAX_RECRUITS_FACTOR = 1e30


@attrs.frozen
class Goal:
    """One target. `quantity` is a key of `UNITS`, and a biomass counts the fish from the weight `cutoff` up."""

    species: str
    quantity: str
    value: float
    cutoff: float = 0.0

    @property
    def is_stock(self) -> bool:
        return self.quantity in ("biomass", "ssb")

    def measured_in(self, result: Result) -> float:
        index = result.community.index(self.species)
        if self.is_stock:
            return Target(self.value, self.quantity == "ssb", self.cutoff).measured_in(result, index)
        return float(result.array("catch")[0, index]) if self.quantity == "catch" else _maturity_age(result, index)


@attrs.frozen
class Lever:
    """The parameters that answer a goal, by dotted path. One factor, whose log is `low` to `high`, scales them all."""

    goal: Goal
    values: Mapping[str, Any]
    low: float
    high: float
    name: str

    def values_at(self, log_factor: float) -> dict[str, Any]:
        return {path: _scaled(value, math.exp(log_factor)) for path, value in self.values.items()}


def trait_path(species: str, field: str) -> str:
    return f"traits.{quoted_name(species)}.{field}"


def goals_of(
    community: Community, biomass: BySpecies, catch: BySpecies, maturity_age: BySpecies, level: BySpecies | float
) -> list[Goal]:
    """Return the targets that were given, with the species' own observations for each kind that was not."""
    species = community.species
    if biomass is None:
        observed = [each for each in species if each.extras.get("biomass_observed") != 0]  # mizer's 0 means unknown
        stocks = {each.name: target for each in observed if (target := given_target(each))}
    else:
        stocks = {
            name: Target(grams, cutoff=community[name].extras.get("biomass_cutoff", 0.0))
            for name, grams in by_species("biomass", biomass, species, POSITIVE, "g").items()
        }
    if catch is None:
        catch = {each.name: each.extras["yield_observed"] for each in species if each.extras.get("yield_observed")}
    if maturity_age is None:
        maturity_age = _observed_maturity_ages(community)
    if level is not None and not hasattr(level, "items"):
        level = dict.fromkeys(community.names, level)
    goals = [Goal(name, "ssb" if t.spawning else "biomass", t.grams, t.cutoff) for name, t in stocks.items()]
    for quantity, given, allowed in (
        ("catch", catch, POSITIVE),
        ("maturity_age", maturity_age, POSITIVE),
        ("reproduction_level", level, BELOW_ONE),
    ):
        values = by_species(quantity, given, species, allowed, UNITS[quantity])
        goals += [Goal(name, quantity, value) for name, value in values.items()]
    if not goals:
        raise InputError(
            "There is nothing to tune to. Give a biomass, catch, maturity_age or reproduction_level, or give the "
            "species a biomass_observed or yield_observed."
        )
    return goals


def _observed_maturity_ages(community: Community) -> dict[str, float]:
    """The age at maturity of each species that grows from its food, as given or by its von Bertalanffy curve."""
    ages = {}
    for species, fish in zip(community.species, community.fish, strict=True):
        if not isinstance(growth := species.growth, GrowthFromFood):
            continue
        if given := growth.maturity_age or species.extras.get("age_mat"):
            ages[species.name] = given
        elif growth.k:
            length = species.length_weight.length(maturity_weight_of(species, fish))
            ages[species.name] = float(growth.age_at(np.array(length)))
    return ages


def _maturity_age(result: Result, index: int) -> float:
    """The years that a fish takes to grow through the size classes below its weight at maturity."""
    community = result.community
    species, fish = community.species[index], community.fish[index]
    if not isinstance(species.growth, GrowthFromFood):
        return math.nan
    group = fish.group[fish.weight < maturity_weight_of(species, fish) * (1 - SIZE_TOLERANCE)]
    with np.errstate(divide="ignore"):
        return float(
            np.sum((community.grid.upper - community.grid.lower)[group] / result.array("growth_rate")[index, group])
        )


def lever_of(goal: Goal, community: Community, year: int, effort: float, recruits: float) -> Lever | str:
    """Return the parameters that answer the goal, or the reason that none does.

    `effort` multiplies that of every fleet, and `recruits` is a first guess at the species' yearly recruitment.
    """
    if goal.is_stock:
        values = {trait_path(goal.species, "recruitment"): ConstantRecruitment(recruits=recruits)}
        return Lever(goal, values, -math.log(MAX_RECRUITS_FACTOR), math.log(MAX_RECRUITS_FACTOR), "recruitment")
    return _catchability(goal, community, year, effort) if goal.quantity == "catch" else _growth(goal, community)


def _growth(goal: Goal, community: Community) -> Lever | str:
    """Scaling the whole energy budget scales growth at every size, and leaves the feeding level as it is."""
    if not isinstance(community[goal.species].growth, GrowthFromFood):
        return "its growth does not come from food. Set its growth curve instead"
    budget = energetics_of(community)[community.index(goal.species)]
    rates = {name: getattr(budget, name) for name in ("search", "intake", "metabolism")}
    rates["activity"] = budget.given.activity
    values = {trait_path(goal.species, f"growth.{name}"): v for name, v in rates.items() if v not in (0, math.inf)}
    return Lever(goal, values, -math.log(MAX_GROWTH_FACTOR), math.log(MAX_GROWTH_FACTOR), "energy budget")


def _catchability(goal: Goal, community: Community, year: int, effort: float) -> Lever | str:
    """Scaling the species' catchability in every fleet keeps each fleet's proportion of its F."""
    fish, values = community.fish[community.index(goal.species)], {}
    mortality, max_f = np.zeros(len(fish.weight)), 0.0
    for fleet in community.fleets:
        if (per_effort := fleet.with_gear_of(year).mortality_per_effort(fish)) is None:
            continue
        if math.isnan(fleet.effort_at(year)) or fleet.is_controlled_in(year):
            return f"fleet {fleet.name!r} is driven by a catch or a control in {year}. Give it an effort"
        if any(change.catchability is not None for change in fleet.gear_changes):
            return f"the catchability of fleet {fleet.name!r} changes between years. Give it one for all years"
        curve = fleet.catchability if callable(fleet.catchability) else fleet.catchability[goal.species]
        by_class = evaluate(curve, fish, "catchability")
        catchability = float(by_class[0]) if np.ptp(by_class) == 0 else curve
        if _scaled(catchability, 1.0) is None:
            return f"the catchability of fleet {fleet.name!r} is a curve that cannot be scaled. Give a number"
        path = joined(f"{joined('fishing.fleets', fleet.name)}.catchability", goal.species)
        values[path] = catchability
        mortality, max_f = mortality + effort * fleet.effort_at(year) * per_effort, max(max_f, fleet.max_f)
    if not mortality.max() > 0:
        return f"no fleet catches it in year {year}. Give it a fleet with an effort above 0"
    high = max(math.log(max_f / mortality.max()), 0.0)
    return Lever(goal, values, -math.log(MAX_CATCHABILITY_FACTOR), high, "catchability")


def _scaled(value: Any, factor: float) -> Any:
    """Return a number or a curve times `factor`, or None if the curve has no field that sets its level."""
    if isinstance(value, int | float):
        return value * factor
    if isinstance(value, tuple | np.ndarray):
        return tuple(float(each) * factor for each in value)
    if isinstance(value, Mapping):
        return {key: each * factor for key, each in value.items()}
    fields = attrs.fields_dict(type(value)) if attrs.has(type(value)) else {}
    levels = fields.keys() & {"value", "values", "coefficient", "recruits"}
    return attrs.evolve(value, **{name: _scaled(getattr(value, name), factor) for name in levels}) if levels else None
