"""The parameters that belong to a community's objects, and how each is set."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from fishcomm.community.community import Community
from fishcomm.community.fleet import GEAR, Fleet
from fishcomm.community.resources import Resource
from fishcomm.community.size_groups import SizeGroup
from fishcomm.community.species import Species
from fishcomm.scenario.catch_tables import TABLE_KEYS, with_catch_read
from fishcomm.scenario.editing import KEEP, Edit, chooses_form, edited
from fishcomm.scenario.paths import fields_of, joined
from fishcomm.scenario.plain import from_plain, typed_fields
from fishcomm.scenario.sources import names_table, read
from fishcomm.support.errors import InputError, Problems, located, unknown
from fishcomm.support.fields import POSITIVE

NAMED_ITEM_TYPES = {"resources": Resource, "size_groups": SizeGroup}
DIRECTLY_EDITED_FIELDS = ("links", "size_rule", "only_smaller_prey", "interaction")
COMMUNITY_KEYS = ("traits", "life_history", *NAMED_ITEM_TYPES, *DIRECTLY_EDITED_FIELDS)


def edited_community(
    community: Community, edits: Mapping[str, Edit], fleets: Edit | None, notes: list[str]
) -> Community:
    """Return the edited community. `edits` is keyed by top-level key, and `fleets` edits `fishing.fleets`."""
    changes: dict[str, Any] = {}
    if "traits" in edits or "life_history" in edits:
        changes["species"] = _edited_species(community, edits.get("life_history"), edits.get("traits", Edit()))
    for name in edits.keys() & NAMED_ITEM_TYPES:
        changes[name] = _edited_by_name(getattr(community, name), NAMED_ITEM_TYPES[name], edits[name], name)
    for name in edits.keys() & DIRECTLY_EDITED_FIELDS:
        changes[name] = edited(getattr(community, name), edits[name], name, typed_fields(Community)[name])
    if fleets:
        changes["fleets"] = _edited_fleets(community, fleets, notes)
    return _with_initial_numbers_truncated(community, attrs.evolve(community, **changes)) if changes else community


def _with_initial_numbers_truncated(before: Community, after: Community) -> Community:
    """If an edit removed a species' last size or age classes, move their initial fish to its new last class."""
    species = list(after.species)
    for index, (old, new, fish) in enumerate(zip(before.species, after.species, after.fish, strict=True)):
        start, last = new.initial_numbers, len(fish.group) - 1
        if isinstance(start, tuple) and start == old.initial_numbers and any(start[last + 1 :]):
            species[index] = attrs.evolve(new, initial_numbers=(*start[:last], sum(start[last:])))
    changed = any(one is not other for one, other in zip(species, after.species, strict=True))
    return attrs.evolve(after, species=species) if changed else after


def check_fleet_names(existing: Iterable[str], fields_by_fleet: Mapping[str, Iterable[str]]) -> None:
    """Refuse a misspelt fleet name, which would otherwise add a fleet that takes every fish.

    `written` gives the names of the fields that are set for each fleet.
    """
    existing = list(existing)
    known_names = [*existing, *(name for name, fields in fields_by_fleet.items() if set(fields) - {"effort"})]
    for name in (name for name in fields_by_fleet if name not in existing):
        case_variants = [other for other in known_names if other != name and other.casefold() == name.casefold()]
        if known_names and (name not in known_names or case_variants):
            raise InputError(
                f"fishing.fleets: {unknown('fleet or gear', name, case_variants or known_names)} "
                "A new one needs a selectivity, and a name of its own."
            )


def _edits_inside(edit: Edit, path: str) -> dict[str, Edit]:
    if (edit := edit.opened()).value is not KEEP:
        raise InputError(f"{path} is {edit.value!r}. Give a table, or set one value inside it, as in {path}.NAME.")
    return edit.inside


def _edited_species(community: Community, common_edit: Edit | None, traits: Edit) -> list[Species]:
    species, problems, species_edits = list(community.species), Problems(), _edits_inside(traits, "traits")
    if common_edit:
        for index, each in enumerate(species):
            with problems.gathered(), located(f"Species {each.name!r}"):
                species[index] = _edited_one_species(each, common_edit, "life_history")
    for name, edit in species_edits.items():
        if name not in community.names and (dotted_names := [full for full in community.names if f"{name}." in full]):
            problems.add(
                f"traits: a name that holds a dot goes in double quotes, as in {joined('traits', dotted_names[0])}."
            )
            continue
        with problems.gathered():
            with located("traits"):
                index = community.index(name)
            species[index] = _edited_one_species(species[index], edit, joined("traits", name))
    problems.raise_any()
    return species


def _edited_one_species(species: Species, edit: Edit, path: str) -> Species:
    """Return the edited species. An `asymptotic_length` or `asymptotic_weight` is set on its growth curve."""
    if isinstance(edit.value, Species):
        species, edit = edit.value, Edit(KEEP, edit.inside)
    fields = dict(_edits_inside(edit, path))
    length, weight = fields.pop("asymptotic_length", None), fields.pop("asymptotic_weight", None)
    for name in sorted(fields.keys() - fields_of(Species).keys() - {"form"}):
        if field_path := read("column path", name):
            raise InputError(f"{path}.{name} is not a known key. A table's {name} is {path}.{field_path} here.")
    if length and weight:
        raise InputError(f"{path} is given both an asymptotic_length and an asymptotic_weight. Set one.")
    if weight:
        POSITIVE.check(f"{path}.asymptotic_weight", weight.value, "g")
        scale = edited(species.length_weight, fields.get("length_weight", Edit()), f"{path}.length_weight")
        length = Edit(scale.length(weight.value))
    if length:
        growth = fields.get("growth", Edit())
        fields["growth"] = Edit(growth.value, growth.inside | {"asymptotic_length": length})
    return edited(species, Edit(KEEP, fields), path)


def _edited_by_name(items: Iterable[Any], cls: type, edit: Edit, path: str) -> list[Any]:
    """Return the edited fleets, resources or size groups. An edit under a new name adds one."""
    by_name, problems = {item.name: item for item in items}, Problems()
    for name, each in _edits_inside(edit, path).items():
        with problems.gathered():
            if name in by_name or isinstance(each.value, cls):
                by_name[name] = edited(by_name.get(name), each.opened(), joined(path, name))
            elif case_variants := [other for other in by_name if other.casefold() == name.casefold()]:
                raise InputError(f"{path}: {unknown(cls.__name__.lower(), name, case_variants)}")
            else:
                fields = Edit(KEEP, _edits_inside(each, joined(path, name))).plain()
                by_name[name] = from_plain(cls, {"name": name, **fields}, joined(path, name))
    problems.raise_any()
    return list(by_name.values())


def _edited_fleets(community: Community, edit: Edit, notes: list[str]) -> list[Fleet]:
    edits = {name: each.opened() for name, each in _edits_inside(edit, "fishing.fleets").items()}
    fleets = {fleet.name: fleet for fleet in community.fleets}
    check_fleet_names(fleets, {n: e.inside if e.value is KEEP else fields_of(Fleet) for n, e in edits.items()})
    for name, each in edits.items():
        catch = {key: each.inside[key].plain() for key in each.inside.keys() & {"catch", *TABLE_KEYS}}
        if catch.keys() & TABLE_KEYS or names_table(catch.get("catch")):
            catch_edits = {key: Edit(v) for key, v in with_catch_read(name, catch, community.names, notes).items()}
            edits[name] = Edit(each.value, {k: v for k, v in each.inside.items() if k not in catch} | catch_edits)
    for name in fleets.keys() & edits.keys():
        for role in (*GEAR, "price_per_kg"):
            species_edits, curve = edits[name].inside.get(role), getattr(fleets[name], role)
            if (
                species_edits
                and not chooses_form(species_edits.inside)
                and callable(curve)
                and species_edits.inside.keys() & community.names
            ):  # others keep the curve
                by_species: Any = {role: dict.fromkeys(community.names, curve)}
                fleets[name] = attrs.evolve(fleets[name], **by_species)
    return _edited_by_name(fleets.values(), Fleet, Edit(KEEP, edits), "fishing.fleets")
