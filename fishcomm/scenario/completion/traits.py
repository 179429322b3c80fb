"""Filling the gaps in each species, and giving it the kind of growth that its model needs."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, Threshold
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.growth import GrowthCurve, LengthWeight, VonBertalanffy, YearsInGroups
from fishcomm.biology.traits import ProportionalToK
from fishcomm.community.species import Species
from fishcomm.scenario.completion.assumptions import Assumptions
from fishcomm.scenario.completion.defaults import DESCRIPTIONS, GENERAL_LIFE_HISTORY, GROWTH_K, MATURITY_LENGTH
from fishcomm.scenario.life_history import LifeHistory
from fishcomm.support.errors import InputError

GROWN = 0.95  # the proportion of L∞ that a fish reaches in its lifespan
EARLIEST_MATURITY = 0.25  # years; a growth curve with a negative t0 may put maturity before hatching
EGG_OVER_ADULT = 1e-3  # the heaviest that an assumed egg may be, as a proportion of W∞


def complete_species(species: Sequence[Species], rules: LifeHistory, model: str, assumed: Assumptions) -> list[Species]:
    """Each species with all that `model` needs but recruitment. `rules` include the general ones."""
    for each in species:
        if isinstance(each.growth, YearsInGroups):
            raise InputError(
                f"Species {each.name!r}: its growth is years in size groups, and from_species makes its own groups. "
                "Give a growth curve, such as VonBertalanffy(...), or compose the Community by hand."
            )
    completed = [_with_mortality_for_its_growth(rules.complete(each)) for each in species]
    _record_rules(completed, rules, assumed)
    if model == "age-structured":
        lacking = [each.name for each in completed if each.lifespan is None]
        assumed.add_for(lacking, "lifespan", f"The lifespan is the age at {GROWN:.0%} of L∞")
    else:
        aged = [each.name for each in completed if each.lifespan is not None]
        assumed.note_for(aged, "The lifespan is not used, as this model's fish have no age limit")
    if model in ("length-based", "ration-based"):
        offset = [each.name for each in completed if getattr(each.growth, "t0", 0.0)]
        assumed.note_for(offset, "t0 matters only to curves of age, as this model follows fish by size")
    with_energy_budget = [each.name for each in completed if isinstance(each.growth, GrowthFromFood)]
    if model == "size-spectrum":
        others = [each.name for each in completed if each.name not in with_energy_budget]
        note = "Growth comes from food, by mizer's default energy budget and the growth curve's age at maturity"
        assumed.add_for(others, "growth.form", note)
        return [_growing_from_food(each) for each in completed]
    assumed.note_for(
        with_energy_budget, "The energy budget is not used, as this model's fish follow their von Bertalanffy curve"
    )
    completed = [_growing_by_curve(each) for each in completed]
    return [_with_lifespan(each) for each in completed] if model == "age-structured" else completed


def _record_rules(species: Sequence[Species], rules: LifeHistory, assumed: Assumptions) -> None:
    """A value counts as assumed where it is what its rule gives, whether it was filled here or in reading a table."""
    by_rules = [_by_rules(each, rules) for each in species]
    for field in rules.rules:
        if field not in attrs.fields_dict(Species) or field in ("extras", "eats_fish"):
            continue
        pairs = zip(species, by_rules, strict=True)
        names = [each.name for each, ruled in pairs if ruled and _trait(each, field) == _trait(ruled, field)]
        general = rules.rules[field] == GENERAL_LIFE_HISTORY.rules.get(field)
        note = DESCRIPTIONS[field] if general else f"The {field} follows the life_history that was given"
        assumed.add_for(names, "growth.k" if field == "growth" else field, note)
    usual = LengthWeight()
    unweighed = [each.name for each in species if each.length_weight == usual]
    assumed.add_for(unweighed, "length_weight", f"Weight in g is {usual.a:g} × length^{usual.b:g}")


def _by_rules(species: Species, rules: LifeHistory) -> Species | None:
    """The species that the rules alone give for this asymptotic size; None if they give no valid one."""
    try:
        size = species.asymptotic_length
        return rules.species(species.name, asymptotic_length=size, length_weight=species.length_weight)
    except InputError:
        return None


def _trait(species: Species, field: str) -> object:
    return getattr(species.growth, "k", None) if field == "growth" else getattr(species, field)


def _k(species: Species) -> float:
    return getattr(species.growth, "k", None) or GROWTH_K.at(species.asymptotic_length, species.asymptotic_weight)


def _with_mortality_for_its_growth(species: Species) -> Species:
    """A growth curve without a K cannot give a mortality in proportion to it, so the general K stands in."""
    if isinstance(species.mortality, ProportionalToK) and not getattr(species.growth, "k", None):
        return attrs.evolve(species, mortality=Constant(species.mortality.ratio * _k(species)))
    return species


def _curve(species: Species) -> GrowthCurve:
    growth = species.growth
    assert not isinstance(growth, YearsInGroups)
    if isinstance(growth, GrowthFromFood):
        return VonBertalanffy(growth.asymptotic_length, _k(species), growth.t0)
    return growth


def _growing_by_curve(species: Species) -> Species:
    return attrs.evolve(species, growth=_curve(species))


def _age_at(species: Species, length: float) -> float:
    return float(_curve(species).age_at(np.array([length]))[0])


def _maturity_age(species: Species) -> float:
    curve, largest = species.maturity, species.asymptotic_length
    if not isinstance(curve, Threshold):
        return _age_at(species, MATURITY_LENGTH.at(largest, species.asymptotic_weight))
    if curve.age is not None:
        return curve.age
    if curve.weight is not None:
        return _age_at(species, species.length_weight.length(curve.weight))
    return _age_at(species, curve.length or (curve.relative_length or 0.0) * largest)


def _with_lifespan(species: Species) -> Species:
    """A maximum age at least two years past maturity, so that the species spawns more than once."""
    if species.lifespan is not None:
        return species
    ages = (_age_at(species, GROWN * species.asymptotic_length), _maturity_age(species) + 2)
    return attrs.evolve(species, lifespan=math.ceil(max(filter(math.isfinite, (*ages, 2)))))


def _growing_from_food(species: Species) -> Species:
    growth = species.growth
    if not isinstance(growth, GrowthFromFood):
        growth = GrowthFromFood(
            asymptotic_length=species.asymptotic_length, k=getattr(growth, "k", None), t0=getattr(growth, "t0", 0.0)
        )
        growth = attrs.evolve(growth, egg_weight=min(growth.egg_weight, EGG_OVER_ADULT * species.asymptotic_weight))
    age = _maturity_age(species)
    if growth.intake is None and growth.maturity_age is None and (growth.k is None or age < EARLIEST_MATURITY):
        growth = attrs.evolve(growth, maturity_age=max(age, EARLIEST_MATURITY))
    return attrs.evolve(species, growth=growth)
