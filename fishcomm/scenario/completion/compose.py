"""From species to the parts of a scenario, with a record of all that was assumed on the way."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.species import Species
from fishcomm.engine.result import About, Result, Solver
from fishcomm.engine.scheduler import Scheduler
from fishcomm.scenario.completion.assumptions import Assumptions
from fishcomm.scenario.completion.defaults import GENERAL_LIFE_HISTORY, PISCIVOROUS, SIZE_PREFERENCE
from fishcomm.scenario.completion.models import DYNAMIC_MODELS, HEADROOM, Model
from fishcomm.scenario.completion.recruitment import STEEPNESS, beverton_holt_curves
from fishcomm.scenario.completion.scaling import EQUILIBRIUM, HIGHEST_M2, ScaledEquilibrium, scale
from fishcomm.scenario.completion.stocks import Target, fleets_of, targets_of, with_biomass
from fishcomm.scenario.completion.traits import complete_species
from fishcomm.scenario.life_history import LifeHistory
from fishcomm.scenario.plausibility import predation_mortality
from fishcomm.scenario.sources import TableLike, read
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError, shortened_list, unknown, warn
from fishcomm.support.fields import as_tuple, check_unique

BIOMASS_TOLERANCE = 0.1  # relative; the user is warned if a biomass is further from its target
NOTICEABLE_M2 = 0.05  # per year
PREDATION_SET_BY = {
    "diet": "the species that eat fish eat their own biomass of fish in a year",
    "mortality": f"the highest predation mortality past the larval stage is {HIGHEST_M2} a year",
    "model": "fish are as large a part of the predators' food as this model allows",
    "search": "predation is as near its usual limits as the search could bring it",
}


def compose(
    species: Species | Iterable[Species] | TableLike,
    model: str,
    biomass: Mapping[str, float] | None,
    fishing_mortality: float | Mapping[str, float] | None,
    fleets: Fleet | Iterable[Fleet],
    interaction: Mapping[str, Mapping[str, float]] | TableLike | None,
    life_history: LifeHistory | None,
) -> tuple[Community, Scheduler, Solver, About]:
    """Build the parts of a scenario from species. `Scenario.from_species` describes the arguments."""
    rules, assumptions = _rules_for(life_history, model), Assumptions()
    setup = DYNAMIC_MODELS[model]
    if _is_table(species):
        species = read("species", species, _rules_for_table(rules, model), assumptions.notes)
    completed = complete_species(with_biomass(_checked(species), biomass), rules, model, assumptions)
    names = [each.name for each in completed]
    strengths: Any = (
        read("interaction", interaction, names, assumptions.notes) if _is_table(interaction) else interaction
    )
    community = Community(
        species=completed,
        size_groups=setup.size_groups(completed),
        stages=setup.stages,
        size_rule=SIZE_PREFERENCE,
        only_smaller_prey=setup.only_smaller_prey,
        interaction={} if strengths is None else strengths,
        fleets=fleets_of(completed, as_tuple(fleets), fishing_mortality, assumptions),
    )
    _record_structure(community, assumptions)
    targets = targets_of(completed, assumptions)
    scaled_targets = {name: target for name, target in targets.items() if community[name].recruitment is None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FishcommWarning)  # a warning that still applies is given when the scenario runs
        scaled = scale(community, setup, scaled_targets)
        community = _with_recruitment(scaled.result, scaled_targets, model, assumptions)
        solver, equilibrium = _solver_for(community, scaled.result)
    _record_predation(scaled, setup, assumptions)
    _warn_of_shortfalls(equilibrium, solver, targets, scaled_targets, scaled.limit, model)
    about = About(
        title=f"{len(completed)} species under the {model} model",
        labels=assumptions.labels,
        notes=tuple(dict.fromkeys(assumptions.notes)),
        ignore_unused=("growth.t0", "lifespan", "fecundity", "interaction"),  # the notes say where these are not used
    )
    return community, scaled.result.scheduler, solver, about


def _rules_for(life_history: LifeHistory | None, model: str) -> LifeHistory:
    """The user's rules over the general ones."""
    if model not in DYNAMIC_MODELS:
        raise unknown("dynamic model", model, DYNAMIC_MODELS)
    if not isinstance(life_history, LifeHistory | None):
        raise InputError(f"life_history is {life_history!r}. Give LifeHistory(...), as in LifeHistory(mortality=0.2).")
    return GENERAL_LIFE_HISTORY.with_rules(**life_history.rules) if life_history else GENERAL_LIFE_HISTORY


def _rules_for_table(rules: LifeHistory, model: str) -> LifeHistory:
    """The rules with two more for a table: piscivory from trophic level, and mizer's columns for energy budgets."""
    rules = LifeHistory(eats_fish={"from_trophic_level": PISCIVOROUS}).with_rules(**rules.rules)
    return rules.with_rules(growth={"form": "from-food"}) if model == "size-spectrum" else rules


def _is_table(value: object) -> bool:
    return isinstance(value, str | os.PathLike) or hasattr(value, "itertuples")


def _checked(value: Any) -> tuple[Species, ...]:
    species = as_tuple(value)
    if not species:
        raise InputError("A community needs at least one species.")
    for each in species:
        if not isinstance(each, Species):
            raise InputError(f"species holds {each!r}. Give Species objects, a DataFrame or the path of a table.")
    check_unique("species", (each.name for each in species))
    return species


def _record_structure(community: Community, assumptions: Assumptions) -> None:
    grid, unit = community.grid, community.size_groups[0].unit
    assumptions.add(
        "size_groups",
        f"There are {len(grid.names)} size classes from {grid.lower[0]:.3g} to {grid.upper[-1]:.4g} {unit}, "
        f"which leaves room for {HEADROOM} times each asymptotic length.",
    )
    predators = [each for each in community.species if each.eats_fish]
    if any(each.prey_preference is None for each in predators):
        assumptions.add(
            "size_rule",
            f"The preferred predator-prey mass ratio is {SIZE_PREFERENCE.ratio:g}, with a log-normal width of "
            f"{SIZE_PREFERENCE.width:g} (Pope et al. 2006).",
        )
    assumptions.note_for([each.name for each in predators], "These eat fish, unless given eats_fish=False")
    others = [each for each in community.species if not each.eats_fish]
    low_trophic_species = [each.name for each in others if each.extras.get("trophic_level", PISCIVOROUS) < PISCIVOROUS]
    assumptions.note_for(low_trophic_species, f"These have a trophic level below {PISCIVOROUS}, and eat no fish")
    ignored_predators = [each.name for each in others if any(community.interaction.get(each.name, {}).values())]
    assumptions.note_for(ignored_predators, "The interaction as a predator is not used, as eats_fish is False")
    if community.stages == "age":
        assumptions.notes.append("Recruits enter at age 1, so younger fish are neither counted nor eaten.")


def _with_recruitment(
    equilibrium: Result, scaled_targets: Mapping[str, Target], model: str, assumptions: Assumptions
) -> Community:
    """The community with its stock-recruit curves, starting at the equilibrium."""
    community = equilibrium.community
    curves, steepened_species = beverton_holt_curves(equilibrium, scaled_targets)
    note = "Recruitment is a Beverton-Holt curve, scaled to the biomass, with a steepness"
    for names, steepness in (
        ([name for name in scaled_targets if name not in steepened_species], f"of {STEEPNESS}"),
        (steepened_species, f"raised above {STEEPNESS} to bear the fishing"),
    ):
        assumptions.add_for(names, "recruitment", f"{note} {steepness}")
    spawning = "eggs that the energy budget gives" if model == "size-spectrum" else "spawning stock biomass"
    assumptions.notes.append(f"Recruits follow from the {spawning}, so fecundity acts only in the replacement solver.")
    species = []
    rows = zip(community.species, equilibrium.array("numbers")[0], equilibrium.array("weight"), strict=True)
    for each, numbers, weight in rows:
        start = tuple(numbers[np.isfinite(weight)].tolist()) if each.initial_numbers is None else each.initial_numbers
        species.append(attrs.evolve(each, recruitment=curves.get(each.name, each.recruitment), initial_numbers=start))
    resources = [
        attrs.evolve(resource, initial=equilibrium.array("resource_numbers")[0, row] / community.resource_grid.width)
        for row, resource in enumerate(community.resources)
    ]
    return attrs.evolve(community, species=species, resources=resources)


def _solver_for(community: Community, constant_recruitment: Result) -> tuple[Solver, Result]:
    try:
        return SteadyState(), EQUILIBRIUM.solve(community, constant_recruitment.scheduler)
    except ConvergenceError:
        return TimeStepping(), constant_recruitment


def _record_predation(scaled: ScaledEquilibrium, setup: Model, assumptions: Assumptions) -> None:
    eaten = scaled.result.array("eaten")[0].sum() > 0
    reason = f"so that {PREDATION_SET_BY[scaled.limit]}" if eaten else "from the total biomass, as no fish are eaten"
    assumptions.add(setup.parameter, f"{setup.parameter} is set to {scaled.predation:.3g}, {reason}.")


def _warn_of_shortfalls(
    equilibrium: Result,
    solver: Solver,
    targets: Mapping[str, Target],
    scaled_targets: Mapping[str, Target],
    limit: str,
    model: str,
) -> None:
    community = equilibrium.community
    if not isinstance(solver, SteadyState):
        warn("No equilibrium was found with these stock-recruit curves, so the scenario is stepped through time.")
    for name, target in targets.items():
        grams = target.measured_in(equilibrium, community.index(name))
        if target.given and abs(grams / target.grams - 1) > BIOMASS_TOLERANCE:
            reason = (
                f"no recruitment gives more or less under the {model} model. Check its mortality and its predators."
                if name in scaled_targets
                else "its own recruitment curve is kept. Leave that out to have one scaled to the biomass."
            )
            warn(f"Species {name!r} comes to {grams:.3g} g at equilibrium, not {target.grams:.3g} g, as {reason}")
    if (mortality := predation_mortality(equilibrium)) is None:
        return
    is_prey = sum(map(community.interaction_of, community.species), np.zeros(len(community.species))) > 0
    barely_eaten = np.array(community.names)[is_prey & (np.nanmax(mortality, axis=1) < NOTICEABLE_M2)].tolist()
    if barely_eaten:
        sizes = "age from 1 on" if community.stages == "age" else "size"
        warn(
            f"Under the {model} model, the predation mortality of {shortened_list(barely_eaten, 10)} is below "
            f"{NOTICEABLE_M2} a year at every {sizes}. Their predators are too few, or prefer other sizes, when "
            f"{PREDATION_SET_BY[limit]}. Check the predators' biomass, eats_fish and prey_preference."
        )
