"""The usual reasons why a value has no effect. Each is a suspicion until `effects.py` confirms it by a run."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from fishcomm.biology.curves import KnifeEdge
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.growth import VonBertalanffy
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.species import Species
from fishcomm.engine.process import draws_by_chance
from fishcomm.processes.encounter_feeding import EncounterFeeding
from fishcomm.processes.spawning import SaturatingSpawning
from fishcomm.scenario.overrides import Parts
from fishcomm.scenario.parameters import object_value
from fishcomm.scenario.paths import SOLVER_KEYS, split_path, value_at
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import shortened_list
from fishcomm.support.forms import form_name

# Each key is a `GrowthFromFood` field that is used only to compute defaults for the fields listed with it.
DERIVED_GROWTH_FIELDS = {
    "k": ("intake",),
    "t0": ("intake",),
    "maturity_age": ("intake",),
    "feeding_level": ("intake", "search"),
    "critical_feeding_level": ("intake", "metabolism"),
}
NO_PISCIVORY = "the species has eats_fish=False. Set that to True if it should eat fish"
# Why a limit on a fleet has no effect, when the results are the same without it.
_SLACK_LIMITS = {
    "b_trigger": "the estimated SSB never falls below the trigger while the rule acts, with either value",
    "b_limit": "the estimated SSB never lies between this limit and the one that it replaces while the rule acts",
    "max_f": "no catch or advice calls for so high an F in this run",
    "max_effort": "no advice calls for so much effort in this run",
    "max_change": "the advice never changes by so much in this run",
    "over_quota": "no catch goes beyond its quota in this run",
}


@attrs.frozen
class Suspect:
    """A kind of value that the community has, and that its model is not expected to use.

    `field` is the name under which `ignore_unused` lists it, and `community` is the same community without it.
    """

    field: str
    message: str
    community: Callable[[], Community]


def reason_for(key: str, parts: Parts) -> str | None:
    """Return why this parameter is likely to have no effect on the scenario, or None if it is expected to act."""
    community, solver = parts.community, parts.solver
    solver_name = form_name(type(solver)) or type(solver).__name__
    match split_path(key):
        case ["first_year"] if isinstance(solver, SteadyState):
            return "a steady state has no first year. To choose its year, set solvers.steady-state.year"
        case [name] if name in SOLVER_KEYS and not hasattr(solver, name):
            return f'the solver {solver_name} does not use it. Set solver to "time-stepping"'
        case ["solvers", form, *_] if form != solver_name:
            return f"the solver is {solver_name}. Set solver to {form!r}"
        case ["seed"] if not _is_stochastic(parts):
            return "nothing in the scenario is stochastic. Add recruitment deviations (processes.noise.sd)"
        case ["traits", name, *path] if name in community.names:
            return _species_reason(path, [community[name]], parts)
        case ["life_history", *path]:
            return _species_reason(path, community.species, parts)
        case ["interaction", name, *_] if name in community.names and not community[name].eats_fish:
            return NO_PISCIVORY
        case ["size_rule", *_] if _size_rule_is_replaced(community):
            return "every predator has a prey_preference of its own. Set those"
        case ["resources", *_] if not _has(parts, EncounterFeeding):
            return "only the size-spectrum model feeds on a resource"
        case ["fishing", "fleets", *_] if object_value(parts, "fishing.effort") == 0:
            return "fishing.effort multiplies it and is 0. Set that to 1"
        case ["fishing", "catch_method"] if not any(fleet.responds_to_stocks for fleet in community.fleets):
            return "no fleet has a catch or a quota to take"
        case ["fishing", "fleets", name, *path]:
            return next((_fleet_reason(path, fleet, parts) for fleet in community.fleets if fleet.name == name), None)
    return None


def fallback_reason(key: str, parts: Parts) -> str:
    """Return what is known of why a parameter that was expected to act did not."""
    path = split_path(key)
    curve = object_value(parts, key.rpartition(".")[0]) if path[0] in ("traits", "fishing") and len(path) > 3 else None
    if isinstance(curve, KnifeEdge):
        return "the same size or age classes lie above the threshold. Change it by more, or use a Logistic curve"
    if path[0] == "fishing" and path[-1] in _SLACK_LIMITS and isinstance(parts.solver, TimeStepping | SteadyState):
        return _SLACK_LIMITS[path[-1]]
    if not isinstance(parts.solver, TimeStepping | SteadyState):
        return f"the solver {form_name(type(parts.solver)) or type(parts.solver).__name__} does not use it here"
    return "the results are the same without this change. The model does not use it, or other values mask it"


def suspects_in(parts: Parts) -> Iterator[Suspect]:
    """Yield each kind of value that a dynamic model was given and is not expected to use."""
    community = parts.community
    if not isinstance(parts.solver, TimeStepping | SteadyState):
        return  # the other solvers state their assumptions in their findings
    for field, without in _REMOVALS.items():
        given = [each for each in community.species if _is_given(field, each)]
        if given and (reason := _species_reason(field.split("."), given[:1], parts)):
            names = [each.name for each in given]
            message = f"The {field} of {shortened_list(names, 5)} has no effect: {reason}."
            yield Suspect(field, message, _changed(community, names, without))
    names = [name for name, row in community.interaction.items() if any(row.values()) and not community[name].eats_fish]
    if names:
        rows: Any = {name: row for name, row in community.interaction.items() if name not in names}
        message = f"The interaction of {shortened_list(names, 5)} as a predator has no effect: {NO_PISCIVORY}."
        yield Suspect("interaction", message, lambda: attrs.evolve(community, interaction=rows))
    for field, nothing in (("size_rule", None), ("resources", ())):
        if getattr(community, field) and (reason := reason_for(field, parts)):
            removal: Any = {field: nothing}
            yield Suspect(field, f"The community's {field} has no effect: {reason}.", _evolved(community, removal))


def _species_reason(path: Sequence[str], species: Sequence[Species], parts: Parts) -> str | None:
    solver, by_size = parts.solver, parts.community.stages == "size"
    dynamic = isinstance(solver, TimeStepping | SteadyState)
    budgets = [each.growth for each in species if isinstance(each.growth, GrowthFromFood)]
    match path:
        case ["growth", *_] if budgets and dynamic and not _has(parts, EncounterFeeding) and _is_energy_budget(path):
            return "only the size-spectrum model has an energy budget. Here fish follow their von Bertalanffy curve"
        case ["growth", field] if budgets and (derived := DERIVED_GROWTH_FIELDS.get(field)):
            if all(getattr(budget, name) is not None for budget in budgets for name in derived):
                return f"it serves only to work out {' and '.join(derived)}, which is given"
        case ["growth", "t0"] if by_size:
            return "this model follows fish by size, and the time to cross a size class does not depend on t0"
        case ["lifespan"] if by_size:
            return "this model's fish have no age limit. Raise their mortality, or use the age-structured model"
        case ["fecundity", *_] if dynamic and not _has(parts, SaturatingSpawning):
            return "this model takes recruits from the recruitment curve. The replacement solver uses fecundity"
        case ["recruitment", *_] if _has(parts, SaturatingSpawning):
            return "this model takes recruits from fecundity. To use the curve, replace spawning by StockRecruitment()"
        case ["prey_preference", *_] if not budgets and not any(each.eats_fish for each in species):
            return NO_PISCIVORY
        case ["initial_numbers", *_] if (
            isinstance(solver, SteadyState) or getattr(solver, "start", "") == "steady-state"
        ):
            return "an equilibrium does not depend on where the search for it starts. Step from the initial numbers"
    return None


def _fleet_reason(path: Sequence[str], fleet: Fleet, parts: Parts) -> str | None:
    solver, first_year = parts.solver, None
    match path:
        case ["max_f"] if not fleet.responds_to_stocks:
            return "it limits only the F that a catch or a control calls for, and the fleet has neither"
        case ["effort"] if fleet.control is not None and fleet.first_control_year is None:
            return "the fleet's control sets its effort in every year. Set control_from to start the control later"
        case ["control" | "control_from", *_]:
            first_year = fleet.first_control_year
        case ["catch", _, year] if year.isdecimal():
            first_year = int(year)
        case ["gear_changes", *rest] if fleet.gear_changes:
            changes = fleet.gear_changes
            first_year = value_at(changes, [*rest[:1], "year"]) or min(change.year for change in changes)
    if first_year is not None and isinstance(solver, TimeStepping):
        last_year = solver.first_year + solver.years - 1
        if first_year > last_year:
            return f"it acts from {first_year}, and the run ends with {last_year}. Raise years, or set first_year"
    return None


def _is_energy_budget(path: Sequence[str]) -> bool:
    """Whether the path under `growth` is of the energy budget, and not of the von Bertalanffy curve."""
    return len(path) == 1 or path[1] not in attrs.fields_dict(VonBertalanffy)


def _is_given(field: str, species: Species) -> bool:
    if field == "growth":
        return isinstance(species.growth, GrowthFromFood)
    if field == "growth.t0":  # an energy budget's t0 comes with its k, and is only a record of observed growth
        return isinstance(species.growth, VonBertalanffy) and species.growth.t0 != 0
    return getattr(species, field) is not None


def _without_t0(species: Any) -> Species:
    return attrs.evolve(species, growth=attrs.evolve(species.growth, t0=0.0))


def _without_energy_budget(species: Any) -> Species:
    growth = species.growth
    return attrs.evolve(species, growth=VonBertalanffy(growth.asymptotic_length, growth.k, growth.t0))


_REMOVALS: dict[str, Callable[[Species], Species]] = {
    "growth": _without_energy_budget,
    "growth.t0": _without_t0,
    "lifespan": lambda species: attrs.evolve(species, lifespan=None),
    "fecundity": lambda species: attrs.evolve(species, fecundity=None),
    "recruitment": lambda species: attrs.evolve(species, recruitment=None),
    "prey_preference": lambda species: attrs.evolve(species, prey_preference=None),
}
UNUSED_FIELDS = (*_REMOVALS, "interaction", "size_rule", "resources")
"""What `ignore_unused` can name."""


def _changed(community: Community, names: Sequence[str], change: Callable[[Species], Species]) -> Callable[[], Any]:
    return lambda: attrs.evolve(community, species=[change(s) if s.name in names else s for s in community.species])


def _evolved(community: Community, changes: Any) -> Callable[[], Community]:
    return lambda: attrs.evolve(community, **changes)


def _has(parts: Parts, process_class: type) -> bool:
    return any(isinstance(process, process_class) for process in parts.scheduler.processes)


def _is_stochastic(parts: Parts) -> bool:
    if not isinstance(parts.solver, TimeStepping):
        return True  # not known
    if any(fleet.management and fleet.management.is_stochastic for fleet in parts.community.fleets):
        return True
    return parts.solver.whole_fish or any(map(draws_by_chance, parts.scheduler.processes))


def _size_rule_is_replaced(community: Community) -> bool:
    predators = [each for each in community.species if each.eats_fish or isinstance(each.growth, GrowthFromFood)]
    return bool(predators) and all(each.prey_preference for each in predators)
