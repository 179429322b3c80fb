"""Keys that were set and would change less than their setter expects."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.resources import Resource
from fishcomm.community.species import Species
from fishcomm.scenario.overrides import Parts
from fishcomm.scenario.parameters import object_value
from fishcomm.scenario.paths import split_path, value_at
from fishcomm.scenario.recipe import Recipe
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.support.errors import InputError, shortened_list

ONLY_FOR_DEFAULTS = {  # fields of an energy budget, and those that they serve to work out
    "k": ("intake",),
    "t0": ("intake",),
    "maturity_age": ("intake",),
    "feeding_level": ("intake", "search"),
    "critical_feeding_level": ("intake", "metabolism"),
}
BY_BIN = {"capacity": ("abundance", "exponent", "largest"), "rate": ("renewal", "renewal_exponent")}


def ineffective_overrides(
    overrides: Mapping[str, Any], parts: Parts, recipe: Recipe | None, every: Mapping[str, Any]
) -> list[str]:
    """A warning for each key that does next to nothing. One that can do nothing is refused.

    `every` holds all that has been set on the scenario, these overrides included.
    """
    notes, community = [], parts.community
    for key, value in overrides.items():
        match split_path(key):
            case ["life_history", *path] if isinstance(value, int | float):
                notes += _superseded(key, path, community.species)
            case ["traits", name, *path] if name in community.names:
                notes += _superseded(key, path, [community[name]])
            case ["first_year"] if isinstance(parts.solver, SteadyState):
                notes.append(
                    "first_year has no effect on a steady state. To choose its year, set solvers.steady-state.year."
                )
            case ["resources", name, field]:
                unused = _replaced_by_bin(key, field, next(each for each in community.resources if each.name == name))
                notes += [] if unused and recipe and recipe.value("trait_species", every) else unused
            case ["fishing", "fleets", name, "catchability" | "selectivity", species, *_] if (
                value and species in community.names
            ):
                _check_is_caught(key, species, next(fleet for fleet in community.fleets if fleet.name == name))
            case ["fishing", "fleets", _, "effort"] if value and object_value(parts, "fishing.effort") == 0:
                notes.append(f"{key} has no effect, as fishing.effort multiplies it and is 0. Set that to 1.")
    return notes


def unreached_species(overrides: Mapping[str, Any], community: Community) -> list[str]:
    """A note on each default that some species do not take. One that reaches none is refused."""
    notes = []
    for key, value in overrides.items():
        first, *path = split_path(key)
        if first == "life_history" and isinstance(value, int | float):
            notes += _unreached(key, value, path, community)
    return notes


def _replaced_by_bin(key: str, field: str, resource: Resource) -> list[str]:
    fixes = {"capacity": "Set capacity_factor to multiply it.", "rate": "Change those values."}
    return [
        f"{key} does not change the resource's {by_bin}, which is given bin by bin. {fixes[by_bin]}"
        for by_bin, replaced in BY_BIN.items()
        if field in replaced and getattr(resource, by_bin)
    ]


def _check_is_caught(key: str, species: str, fleet: Fleet) -> None:
    for field in ("selectivity", "catchability"):
        if isinstance(curves := getattr(fleet, field), Mapping) and species not in curves:
            raise InputError(
                f"{key} has no effect, as {fleet.name} has no {field} for {species}. "
                f"Set fishing.fleets.{fleet.name}.{field}.{species} too."
            )


def _unreached(key: str, value: float, path: Sequence[str], community: Community) -> list[str]:
    found = {each.name: value_at(each, path) for each in community.species}
    kept = [name for name, own in found.items() if own is not None and getattr(own, "value", own) != value]
    reason = f"the species table or traits give {shortened_list(kept, 10)} a value that stays as it is"
    if len(kept) == len(found):
        own = ".".join(["traits", kept[0], *path])
        raise InputError(f"{key} has no effect: {reason}. To change one species' value, name it, as in {own}.")
    return [f"{key} does not reach every species: {reason}."] if kept else []


def _superseded(key: str, path: Sequence[str], species: Sequence[Species]) -> list[str]:
    served = ONLY_FOR_DEFAULTS.get(path[-1], ()) if list(path[:1]) == ["growth"] else ()
    budgets = [each.growth for each in species if isinstance(each.growth, GrowthFromFood)]
    if served and budgets and all(getattr(budget, field) is not None for budget in budgets for field in served):
        return [f"{key} does not change growth: it serves only to work out {' and '.join(served)}, which is given."]
    return []
