"""mizer's default rules for the parameters of an energy budget that a species leaves out."""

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
    """A species' `GrowthFromFood`, with a value for each of the parameters that may be left out."""

    given: GrowthFromFood
    largest_weight: float
    spawning_weight: float
    intake: float
    metabolism: float
    search_exponent: float
    search: float

    def filled_in(self) -> dict[str, float]:
        """Return the parameters that were left out, with their default values."""
        names = [field.name for field in attrs.fields(Energetics)[1:]]
        return {name: getattr(self, name) for name in names if getattr(self.given, name) is None}


def energetics_of(community: Community) -> list[Energetics]:
    """Return the complete energy budget of each species."""
    problems, budgets = Problems(), []
    for species, fish in zip(community.species, community.fish, strict=True):
        with problems.gathered(), located(f"Species {species.name!r}"):
            budgets.append(_with_defaults(species, fish, community))
    problems.raise_any()
    return budgets


def _with_defaults(species: Species, fish: Fish, community: Community) -> Energetics:
    """Return one species' energy budget, with defaults for the parameters that it leaves out."""
    given = species.growth
    if not isinstance(given, GrowthFromFood):
        raise InputError('its growth does not come from food. Use GrowthFromFood(...), or growth.form = "from-food".')
    known = [resource.name for resource in community.resources]
    for name in given.resource_interaction if isinstance(given.resource_interaction, dict) else ():
        if name not in known:
            raise unknown("resource", name, known)
    maturity_weight = _maturity_weight(species, fish)
    intake = _default_intake(species, given, maturity_weight) if given.intake is None else given.intake
    if math.isinf(intake) and None in (given.search, given.metabolism):
        raise InputError(
            "its intake (h) is infinite, so search (gamma) and metabolism (ks) have no default. Give both."
        )
    metabolism = given.metabolism
    if metabolism is None:
        at_maturity = maturity_weight ** (given.intake_exponent - given.metabolism_exponent)
        metabolism = given.critical_feeding_level * given.assimilation * intake * at_maturity
    resource_exponent = community.resources[0].exponent if community.resources else RESOURCE_EXPONENT
    search = given.search
    if search is None:
        search = intake * given.feeding_level / (1 - given.feeding_level) / _food_at_one_gram(species, community)
    exponent = resource_exponent - 2 + given.intake_exponent if given.search_exponent is None else given.search_exponent
    return Energetics(given, *weight_limits(species, given), intake, metabolism, exponent, search)


def _maturity_weight(species: Species, fish: Fish) -> float:
    """Return the weight in g at which half of the fish are mature."""
    curve = species.maturity
    if curve is None:
        raise InputError("it has no maturity. Set Species.maturity, or w_mat or lmat in a species table.")
    if isinstance(curve, Threshold) and curve.age is None:
        return curve.weight_of(fish)
    stage = int(np.searchsorted(evaluate(curve, fish, "maturity"), 0.5))
    return float(fish.weight[min(stage, len(fish.weight) - 1)])


def _default_intake(species: Species, given: GrowthFromFood, maturity_weight: float) -> float:
    """Return the maximum consumption `h` at which a fish at the typical feeding level matures at the observed age."""
    age = given.maturity_age or float(given.age_at(np.array(species.length_weight.length(maturity_weight))))
    if math.isnan(age):
        return INTAKE_WITHOUT_GROWTH_DATA
    surplus, power = (
        given.assimilation * (given.feeding_level - given.critical_feeding_level),
        1 - given.intake_exponent,
    )
    if not (age > 0 and surplus > 0 and maturity_weight > given.egg_weight):
        raise InputError(
            f"its intake (h) has no default unless it matures after age 0 (here {age:.3g}) and above its egg weight "
            f"({maturity_weight:g} g against {given.egg_weight:g}), with feeding_level (f0) above "
            "critical_feeding_level (fc). Check t0 and those, or give growth.intake."
        )
    growth_integral = (
        (maturity_weight**power - given.egg_weight**power) / power
        if power
        else math.log(maturity_weight / given.egg_weight)
    )
    return growth_integral / (age * surplus)


def _food_at_one_gram(species: Species, community: Community) -> float:
    """Return the preference-weighted biomass of the first resource that is available to a fish of 1 g.

    It is computed for the largest bin, with the resource's power law continued over all sizes, and scaled to 1 g.
    """
    preference, grid = community.size_rule_of(species), community.resource_grid
    if preference is None or not community.resources:
        raise InputError(
            "its search (gamma) has no default without a resource and a size preference. "
            "Add them, or give growth.search."
        )
    resource, prey, predator_weight = community.resources[0], grid.weight[:-1], grid.weight[-1]
    biomass = resource.abundance * prey ** (1 - resource.exponent) * grid.width[:-1]
    food = float(
        predator_weight ** (resource.exponent - 2) * evaluate_preference(preference, predator_weight / prey) @ biomass
    )
    if not food > 0:
        raise InputError(
            "its size preference is 0 at every size of the resource, so search (gamma) has no default. "
            "Check the preference's ratio (beta) and width (sigma), or give growth.search."
        )
    return food
