"""The scenario that is fitted when the user gives only species: age-structured, with priors from life history."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, ConstantPlusPower, KnifeEdge, Logistic, Threshold
from fishcomm.biology.fish import Fish
from fishcomm.biology.growth import VonBertalanffy
from fishcomm.biology.recruitment import BevertonHolt
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.species import Species
from fishcomm.engine.result import About
from fishcomm.processes.proportional_predation import ProportionalPredation
from fishcomm.scenario.completion.assumptions import Assumptions
from fishcomm.scenario.completion.defaults import GENERAL_LIFE_HISTORY, MATURITY_LENGTH, SIZE_PREFERENCE
from fishcomm.scenario.completion.models import DYNAMIC_MODELS
from fishcomm.scenario.completion.traits import complete_species
from fishcomm.scenario.life_history import LifeHistory
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, shortened_list
from fishcomm.support.fields import POSITIVE

MODEL = DYNAMIC_MODELS["age-structured"]
RULES = LifeHistory(**{trait: GENERAL_LIFE_HISTORY.rules[trait] for trait in ("growth", "maturity")})
M_OVER_K, LEAST_M, MOST_M = 1.3, 0.1, 0.5  # total M at the length at maturity, per year
TOTAL_M = "total_natural_mortality"  # among a species' extras, it takes the place of that rule
LEAST_SIZE_DEPENDENT_M = 0.03  # per year, at that length
OLDEST_SURVIVAL, MOST_AGES = 0.02, 25
STEEPNESS = 0.8
MSY_QUANTILE = 0.75  # of the recorded catches
OGIVE_STEEPNESS = 14.0  # times the midpoint: half of the fish of one age are within 8% of their mean length
CAPTURE_LENGTH = 0.9  # at half selection, over the length at maturity
SMALL_FISH = 35.0  # cm; gear is not scaled up in full for fish that mature beyond this
PISCIVORE_LENGTH = 40.0  # cm of asymptotic length
FISH_EATEN = 0.5  # g of the modelled fish that a g of piscivore eats in a year
PREDATION_SD = 0.5
PREDATION = "processes.predation.coefficient"


def ogive(length: float) -> Logistic:
    return Logistic(length=length, steepness=OGIVE_STEEPNESS / length)


def maturity_length(species: Species) -> float:
    """The length in cm at which half of the fish are mature, or else the usual one for a fish of this size."""
    curve = species.maturity
    if isinstance(curve, Threshold) and curve.length:
        return curve.length
    if isinstance(curve, Threshold) and curve.weight:
        return float(species.length_weight.length(curve.weight))
    if math.isnan(species.asymptotic_length):
        raise InputError(f"Species {species.name!r} has no length at maturity. Give each gear its selectivity for it.")
    return MATURITY_LENGTH.at(species.asymptotic_length, species.asymptotic_weight)


def default_fleet(species: Species) -> Fleet:
    """A fleet named after the species, which half selects it at its `capture_length` or a little before it matures."""
    near_maturity = CAPTURE_LENGTH * maturity_length(species)
    length = species.extras.get("capture_length") or min(near_maturity, math.sqrt(near_maturity * SMALL_FISH))
    return Fleet(name=species.name, selectivity={species.name: ogive(length)})


def default_scenario(
    species: Sequence[Species], catch: Mapping[str, Sequence[float]], notes: Sequence[str]
) -> Scenario:
    """A scenario without predation, whose values are the medians of the priors. `catch` is each species' records."""
    assumed = Assumptions(notes=list(notes))
    completed = [_with_life_history(RULES.complete(each)) for each in species]
    completed = complete_species(completed, RULES, "age-structured", assumed)
    community = Community(species=completed, size_groups=MODEL.size_groups(completed), stages="age")
    msy = {name: np.quantile(caught, MSY_QUANTILE) for name, c in catch.items() if (caught := [g for g in c if g > 0])}
    typical = math.exp(np.log(list(msy.values())).mean()) if msy else 1e9
    pairs = zip(community.species, community.fish, strict=True)
    stocks = [_with_recruitment(each, fish, float(msy.get(each.name, typical))) for each, fish in pairs]
    fleets = [default_fleet(each) for each in stocks if each.name in catch]
    assumed.notes += [
        f"Natural mortality at maturity has a prior of {M_OVER_K} K, held between {LEAST_M} and {MOST_M} a year. Its "
        "part above a constant M1 falls as 1 / length.",
        f"Beverton-Holt recruitment has a prior steepness of {STEEPNESS}, and gives an MSY near the upper quartile of "
        "the catches. Recruits enter at age 1, so younger fish are neither counted nor eaten.",
    ]
    if stated := [each.name for each in species if TOTAL_M in each.extras]:
        assumed.notes.append(
            f"For these, the prior of natural mortality at maturity is instead the M that was given, which is taken "
            f"to include predation: {shortened_list(stated, 12)}."
        )
    about = About(
        name="fit",
        title=f"{len(stocks)} stocks fitted to their catches and surveys",
        labels=assumed.labels,
        notes=tuple(assumed.notes),
        ignore_unused=("fecundity", "prey_preference"),
    )
    scheduler = MODEL.scheduler().without_process("predation")
    return Scenario(attrs.evolve(community, species=stocks, fleets=fleets), scheduler, about=about)


def _with_life_history(species: Species) -> Species:
    """The species with a smooth ogive, a natural mortality that falls with length, and a lifespan to match."""
    length, changes = maturity_length(species), dict[str, object]()
    total = float(np.clip(M_OVER_K * (getattr(species.growth, "k", None) or 0.3), LEAST_M, MOST_M))
    least_rest, extras = LEAST_SIZE_DEPENDENT_M, dict(species.extras)
    if TOTAL_M in extras:
        total = _stated_total_m(species)
        least_rest = 0.01 * extras.pop(TOTAL_M)  # a prior needs a median above 0
    if isinstance(species.maturity, KnifeEdge) and species.maturity.age is None:
        changes["maturity"] = ogive(length)
    if species.mortality is None or type(species.mortality) is Constant:
        m1 = total / 2 if species.mortality is None else species.mortality.value
        rest, exponent = max(total - m1, least_rest), -1 / species.length_weight.b
        total = m1 + rest
        changes["mortality"] = ConstantPlusPower(m1, rest / species.length_weight.weight(length) ** exponent, exponent)
    if species.lifespan is None and isinstance(species.growth, VonBertalanffy):
        mature = float(species.growth.age_at(np.array([length]))[0])
        changes["lifespan"] = math.ceil(max(min(1 - math.log(OLDEST_SURVIVAL) / total, MOST_AGES), mature + 3))
    is_told = bool(extras.pop("eats_fish", 0)) or "trophic_level" in extras or species.prey_preference is not None
    changes["eats_fish"] = species.eats_fish and (is_told or species.asymptotic_length >= PISCIVORE_LENGTH)
    return attrs.evolve(species, extras=extras, **changes)  # type: ignore[arg-type]


def _stated_total_m(species: Species) -> float:
    """The total natural mortality at maturity that the user gave, per year."""
    total, m1 = species.extras[TOTAL_M], species.mortality or Constant(0.0)
    POSITIVE.check(f"Species {species.name!r}: M", total)
    if type(m1) is not Constant or m1.value > total:
        raise InputError(
            f"Species {species.name!r}: M is {total:g}, and includes M1, which is {getattr(m1, 'value', m1)}. "
            "Give only one of them, or a constant M1 that is not above M."
        )
    return float(total)


def _with_recruitment(species: Species, fish: Fish, msy: float) -> Species:
    """The species with a Beverton-Holt curve that gives this MSY, from yield and spawners per recruit."""
    assert species.mortality is not None
    assert species.maturity is not None
    selectivity = np.asarray(default_fleet(species).mortality_per_effort(fish))
    f = np.linspace(0, 1.5, 76)[:, None] * selectivity
    z = f + np.asarray(species.mortality(fish))
    numbers: Floats = np.exp(z - z.cumsum(axis=1))
    spawners = (numbers * np.exp(-z) * np.asarray(species.maturity(fish)) * fish.weight).sum(axis=1)
    yields = (numbers * -np.expm1(-z) * f / np.maximum(z, 1e-12) * fish.weight).sum(axis=1)
    slope = 4 * STEEPNESS / (1 - STEEPNESS) / spawners[0]
    recruits = np.maximum(1 - 1 / (slope * spawners), 0)  # over the curve's maximum
    best = int(np.argmax(recruits * yields))
    maximum = msy / (recruits[best] * yields[best])
    return attrs.evolve(
        species,
        recruitment=species.recruitment or BevertonHolt(slope=slope, maximum=maximum),
        initial_numbers=maximum * recruits[best] * numbers[best],
    )


def with_predation(scenario: Scenario, coefficient: float, m2: Floats | None = None) -> Scenario:
    """The default scenario with predation. `m2`, by species and age, replaces part of the M that falls with size."""
    community = attrs.evolve(scenario.community, size_rule=SIZE_PREFERENCE)
    if m2 is not None:
        rows = zip(community.species, community.fish, m2, strict=True)
        community = attrs.evolve(community, species=[_less_mortality(*row) for row in rows])
    scheduler = scenario.scheduler.with_process(ProportionalPredation(coefficient=coefficient))
    return Scenario(community, scheduler, scenario.solver, about=scenario.about)


def _less_mortality(species: Species, fish: Fish, m2: Floats) -> Species:
    """The species with its prior for total M at maturity kept, as far as a quarter of the part that can give way."""
    if not isinstance(curve := species.mortality, ConstantPlusPower) or not curve.coefficient:
        return species
    length = maturity_length(species)
    at_maturity = curve.coefficient * species.length_weight.weight(length) ** curve.exponent
    kept = max(1 - float(np.interp(length, fish.length, m2[: len(fish.length)])) / at_maturity, 0.25)
    return attrs.evolve(species, mortality=attrs.evolve(curve, coefficient=kept * curve.coefficient))
