"""Warnings and errors for overrides that have no effect, or that apply to only some species."""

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

# Each key is a `GrowthFromFood` field that is used only to compute defaults for the fields listed with it.
DERIVED_GROWTH_FIELDS = {
    "k": ("intake",),
    "t0": ("intake",),
    "maturity_age": ("intake",),
    "feeding_level": ("intake", "search"),
    "critical_feeding_level": ("intake", "metabolism"),
}
# When a resource is given one of these arrays, with a value per size bin, the listed fields do not affect it.
FIELDS_REPLACED_BY_ARRAY = {"capacity": ("abundance", "exponent", "largest"), "rate": ("renewal", "renewal_exponent")}


def ineffective_overrides(
    overrides: Mapping[str, Any], parts: Parts, recipe: Recipe | None, all_overrides: Mapping[str, Any]
) -> list[str]:
    """Return a warning for each override that another setting makes ineffective.

    Setting a fleet's selectivity or catchability for a species that it cannot catch raises an `InputError`.
    `all_overrides` holds every override of the scenario so far, including `overrides`.
    """
    notes, community = [], parts.community
    for key, value in overrides.items():
        match split_path(key):
            case ["life_history", *path] if isinstance(value, int | float):
                notes += _unused_growth_field_notes(key, path, community.species)
            case ["traits", name, *path] if name in community.names:
                notes += _unused_growth_field_notes(key, path, [community[name]])
            case ["first_year"] if isinstance(parts.solver, SteadyState):
                notes.append(
                    "first_year has no effect on a steady state. To choose its year, set solvers.steady-state.year."
                )
            case ["resources", name, field]:
                resource_notes = _unused_resource_field_notes(
                    key, field, next(each for each in community.resources if each.name == name)
                )
                notes += (
                    [] if resource_notes and recipe and recipe.value("trait_species", all_overrides) else resource_notes
                )
            case ["fishing", "fleets", name, "catchability" | "selectivity", species, *_] if (
                value and species in community.names
            ):
                _check_is_caught(key, species, next(fleet for fleet in community.fleets if fleet.name == name))
            case ["fishing", "fleets", _, "effort"] if value and object_value(parts, "fishing.effort") == 0:
                notes.append(f"{key} has no effect, as fishing.effort multiplies it and is 0. Set that to 1.")
    return notes


def unreached_species(overrides: Mapping[str, Any], community: Community) -> list[str]:
    """Return a note for each `life_history` override that some species ignore, as they have their own value.

    Raise an `InputError` if every species ignores it.
    """
    notes = []
    for key, value in overrides.items():
        first, *path = split_path(key)
        if first == "life_history" and isinstance(value, int | float):
            notes += _unapplied_default_notes(key, value, path, community)
    return notes


def _unused_resource_field_notes(key: str, field: str, resource: Resource) -> list[str]:
    fixes = {"capacity": "Set capacity_factor to multiply it.", "rate": "Change those values."}
    return [
        f"{key} does not change the resource's {array_field}, which is given bin by bin. {fixes[array_field]}"
        for array_field, replaced_fields in FIELDS_REPLACED_BY_ARRAY.items()
        if field in replaced_fields and getattr(resource, array_field)
    ]


def _check_is_caught(key: str, species: str, fleet: Fleet) -> None:
    for field in ("selectivity", "catchability"):
        if isinstance(curves := getattr(fleet, field), Mapping) and species not in curves:
            raise InputError(
                f"{key} has no effect, as {fleet.name} has no {field} for {species}. "
                f"Set fishing.fleets.{fleet.name}.{field}.{species} too."
            )


def _unapplied_default_notes(key: str, value: float, path: Sequence[str], community: Community) -> list[str]:
    values_by_species = {each.name: value_at(each, path) for each in community.species}
    unchanged_species = [
        name
        for name, species_value in values_by_species.items()
        if species_value is not None and getattr(species_value, "value", species_value) != value
    ]
    reason = f"the species table or traits give {shortened_list(unchanged_species, 10)} a value that stays as it is"
    if len(unchanged_species) == len(values_by_species):
        example_key = ".".join(["traits", unchanged_species[0], *path])
        raise InputError(f"{key} has no effect: {reason}. To change one species' value, name it, as in {example_key}.")
    return [f"{key} does not reach every species: {reason}."] if unchanged_species else []


def _unused_growth_field_notes(key: str, path: Sequence[str], species: Sequence[Species]) -> list[str]:
    derived_fields = DERIVED_GROWTH_FIELDS.get(path[-1], ()) if list(path[:1]) == ["growth"] else ()
    budgets = [each.growth for each in species if isinstance(each.growth, GrowthFromFood)]
    if (
        derived_fields
        and budgets
        and all(getattr(budget, field) is not None for budget in budgets for field in derived_fields)
    ):
        return [
            f"{key} does not change growth: it serves only to work out {' and '.join(derived_fields)}, which is given."
        ]
    return []
