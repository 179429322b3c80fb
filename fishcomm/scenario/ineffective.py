"""Overrides that do only a part of what they seem to, or that are refused because they can do nothing."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.resources import Resource
from fishcomm.scenario.overrides import Parts
from fishcomm.scenario.paths import joined, split_path, value_at
from fishcomm.scenario.recipe import Recipe
from fishcomm.support.errors import InputError, shortened_list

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
        example_key = ".".join([joined("traits", unchanged_species[0]), *path])
        raise InputError(f"{key} has no effect: {reason}. To change one species' value, name it, as in {example_key}.")
    return [f"{key} does not reach every species: {reason}."] if unchanged_species else []
