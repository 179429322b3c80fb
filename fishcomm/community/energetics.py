"""mizer's default rules for the parameters of an energy budget that a species leaves out."""

import math

import attrs
import numpy as np

from fishcomm.biology.curves import Threshold, evaluate
from fishcomm.biology.fish import Fish
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.preference import evaluate_preference
from fishcomm.community.cohorts import body_of, weight_limits
from fishcomm.community.community import Community
from fishcomm.community.species import Species
from fishcomm.support.errors import InputError, Problems, located, unknown
from fishcomm.support.reuse import reused

INTAKE_WITHOUT_GROWTH_DATA = 30.0  # the default maximum consumption `h`, in g/yr at 1 g
RESOURCE_EXPONENT = 2.05  # the exponent of the resource spectrum that is assumed if there is no resource


@attrs.frozen
class Energetics:
    """A species' `GrowthFromFood`, with a value for each of the parameters that may be left out.

    `given` holds the parameters as the user set them. The other fields hold the user's value or else the default.
    """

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


def _budget_inputs(species: Species, fish: Fish, community: Community) -> tuple[object, ...]:
    return *body_of(species), species.maturity, fish, community.size_rule_of(species), community.resources


@reused(inputs=_budget_inputs)
def _with_defaults(species: Species, fish: Fish, community: Community) -> Energetics:
    """Return one species' energy budget, with defaults for the parameters that it leaves out."""
    growth = species.growth
    if not isinstance(growth, GrowthFromFood):
        raise InputError('its growth does not come from food. Use GrowthFromFood(...), or growth.form = "from-food".')
    resource_names = [resource.name for resource in community.resources]
    for name in growth.resource_interaction if isinstance(growth.resource_interaction, dict) else ():
        if name not in resource_names:
            raise unknown("resource", name, resource_names)
    maturity_weight = maturity_weight_of(species, fish)
    intake, search, metabolism = (_coefficient(growth, name) for name in ("intake", "search", "metabolism"))
    if intake is None:
        intake = _default_intake(species, growth, maturity_weight)
    if growth.intake_by_size is not None and None in (search, metabolism):
        raise InputError("it has intake_by_size, so search (gamma) and metabolism (ks) have no default. Give both.")
    if math.isinf(intake) and None in (search, metabolism):
        raise InputError(
            "its intake (h) is infinite, so search (gamma) and metabolism (ks) have no default. Give both."
        )
    if metabolism is None:
        weight_factor = maturity_weight ** (growth.intake_exponent - growth.metabolism_exponent)
        metabolism = growth.critical_feeding_level * growth.assimilation * intake * weight_factor
    resource_exponent = community.resources[0].exponent if community.resources else RESOURCE_EXPONENT
    if search is None:
        search = intake * growth.feeding_level / (1 - growth.feeding_level) / _food_at_one_gram(species, community)
    exponent = (
        resource_exponent - 2 + growth.intake_exponent if growth.search_exponent is None else growth.search_exponent
    )
    return Energetics(growth, *weight_limits(species, growth), intake, metabolism, exponent, search)


def _coefficient(growth: GrowthFromFood, rate: str) -> float | None:
    """Return the coefficient that was given for a rate. If there is none, and a curve gives the rate, it is 1."""
    given: float | None = getattr(growth, rate)
    return 1.0 if given is None and getattr(growth, f"{rate}_by_size") is not None else given


def maturity_weight_of(species: Species, fish: Fish) -> float:
    """Return the weight in g at which half of the fish are mature."""
    curve = species.maturity
    if curve is None:
        raise InputError("it has no maturity. Set Species.maturity, or w_mat or lmat in a species table.")
    if isinstance(curve, Threshold) and curve.age is None:
        return curve.weight_of(fish)
    class_index = int(np.searchsorted(evaluate(curve, fish, "maturity"), 0.5))
    return float(fish.weight[min(class_index, len(fish.weight) - 1)])


def _default_intake(species: Species, growth: GrowthFromFood, maturity_weight: float) -> float:
    """Return the maximum consumption `h` at which a fish at the typical feeding level matures at the observed age."""
    age = growth.maturity_age or float(growth.age_at(np.array(species.length_weight.length(maturity_weight))))
    if math.isnan(age):
        return INTAKE_WITHOUT_GROWTH_DATA
    surplus_proportion, power = (
        growth.assimilation * (growth.feeding_level - growth.critical_feeding_level),
        1 - growth.intake_exponent,
    )
    if not (age > 0 and surplus_proportion > 0 and maturity_weight > growth.egg_weight):
        raise InputError(
            f"its intake (h) has no default unless it matures after age 0 (here {age:.3g}) and above its egg weight "
            f"({maturity_weight:g} g against {growth.egg_weight:g}), with feeding_level (f0) above "
            "critical_feeding_level (fc). Check t0 and those, or give growth.intake."
        )
    growth_integral = (
        (maturity_weight**power - growth.egg_weight**power) / power
        if power
        else math.log(maturity_weight / growth.egg_weight)
    )
    return growth_integral / (age * surplus_proportion)


def _food_at_one_gram(species: Species, community: Community) -> float:
    """Return the preference-weighted biomass of the first resource that is available to a fish of 1 g.

    It is computed for a predator in the largest weight bin, with the resource's power law continued over all
    sizes, and then scaled to 1 g.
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
