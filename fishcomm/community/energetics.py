"""mizer's rules for the parts of an energy budget that a species does not give."""

import math

import attrs
import numpy as np

from fishcomm.biology.curves import Threshold, evaluate
from fishcomm.biology.fish import Fish
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.preference import evaluate_preference
from fishcomm.community.cohorts import weight_limits
from fishcomm.community.community import Community
from fishcomm.community.species import Species
from fishcomm.support.errors import InputError, Problems, located, unknown

INTAKE_WITHOUT_GROWTH_DATA = 30.0
RESOURCE_EXPONENT = 2.05  # assumed where there is no resource


@attrs.frozen
class Energetics:
    """A species' `GrowthFromFood`, and the values of those fields that it may leave open."""

    given: GrowthFromFood
    largest_weight: float
    spawning_weight: float
    intake: float
    metabolism: float
    search_exponent: float
    search: float

    def filled_in(self) -> dict[str, float]:
        """The values that came from a rule."""
        names = [field.name for field in attrs.fields(Energetics)[1:]]
        return {name: getattr(self, name) for name in names if getattr(self.given, name) is None}


def energetics_of(community: Community) -> list[Energetics]:
    problems, budgets = Problems(), []
    for species, fish in zip(community.species, community.fish, strict=True):
        with problems.gathered(), located(f"Species {species.name!r}"):
            budgets.append(_completed(species, fish, community))
    problems.raise_any()
    return budgets


def _completed(species: Species, fish: Fish, community: Community) -> Energetics:
    given = species.growth
    if not isinstance(given, GrowthFromFood):
        raise InputError('its growth does not come from food. Use GrowthFromFood(...), the form "from-food".')
    known = [resource.name for resource in community.resources]
    for name in given.resource_interaction if isinstance(given.resource_interaction, dict) else ():
        if name not in known:
            raise unknown("resource", name, known)
    mature = _maturity_weight(species, fish)
    intake = _intake(species, given, mature) if given.intake is None else given.intake
    if math.isinf(intake) and None in (given.search, given.metabolism):
        raise InputError(
            "its intake (h) is infinite, so search (gamma) and metabolism (ks) have no default. Give both."
        )
    metabolism = given.metabolism
    if metabolism is None:
        at_maturity = mature ** (given.intake_exponent - given.metabolism_exponent)
        metabolism = given.critical_feeding_level * given.assimilation * intake * at_maturity
    slope = community.resources[0].exponent if community.resources else RESOURCE_EXPONENT
    search = given.search
    if search is None:
        search = intake * given.feeding_level / (1 - given.feeding_level) / _food_at_one_gram(species, community)
    exponent = slope - 2 + given.intake_exponent if given.search_exponent is None else given.search_exponent
    return Energetics(given, *weight_limits(species, given), intake, metabolism, exponent, search)


def _maturity_weight(species: Species, fish: Fish) -> float:
    """Where half are mature."""
    curve = species.maturity
    if curve is None:
        raise InputError("it has no maturity. Give w_mat or lmat.")
    if isinstance(curve, Threshold) and curve.age is None:
        return curve.weight_of(fish)
    stage = int(np.searchsorted(evaluate(curve, fish, "maturity"), 0.5))
    return float(fish.weight[min(stage, len(fish.weight) - 1)])


def _intake(species: Species, given: GrowthFromFood, mature: float) -> float:
    """That which reaches the weight at maturity at the observed age, at the typical feeding level."""
    age = given.maturity_age or float(given.age_at(np.array(species.length_weight.length(mature))))
    if math.isnan(age):
        return INTAKE_WITHOUT_GROWTH_DATA
    surplus, power = (
        given.assimilation * (given.feeding_level - given.critical_feeding_level),
        1 - given.intake_exponent,
    )
    if not (age > 0 and surplus > 0 and mature > given.egg_weight):
        raise InputError(
            f"its intake (h) has no default unless it matures after age 0 (here {age:.3g}) and above its egg weight "
            f"({mature:g} g against {given.egg_weight:g}), with f0 above fc. Check t0 and those, or give h."
        )
    grown = (mature**power - given.egg_weight**power) / power if power else math.log(mature / given.egg_weight)
    return grown / (age * surplus)


def _food_at_one_gram(species: Species, community: Community) -> float:
    """What the largest bin would find in an uncut first resource, scaled down to a fish of 1 g."""
    rule, grid = community.size_rule_of(species), community.resource_grid
    if rule is None or not community.resources:
        raise InputError("its search (gamma) has no default without a resource and a size rule. Add them, or give it.")
    resource, prey, top = community.resources[0], grid.weight[:-1], grid.weight[-1]
    biomass = resource.abundance * prey ** (1 - resource.exponent) * grid.width[:-1]
    food = float(top ** (resource.exponent - 2) * evaluate_preference(rule, top / prey) @ biomass)
    if not food > 0:
        raise InputError(
            "its prey preference reaches no resource, so search (gamma) has no default. Check beta and sigma."
        )
    return food
