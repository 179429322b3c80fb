"""The parameters that belong to a community's objects, and how each is set."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.resources import Resource
from fishcomm.community.size_groups import SizeGroup
from fishcomm.community.species import Species
from fishcomm.scenario.editing import KEEP, Edit, edited
from fishcomm.scenario.paths import fields_of, joined
from fishcomm.scenario.plain import from_plain, typed_fields
from fishcomm.support.errors import InputError, Problems, located, unknown
from fishcomm.support.fields import POSITIVE

NAMED_MEMBERS = {"resources": Resource, "size_groups": SizeGroup}
PLAIN_FIELDS = ("links", "size_rule", "only_smaller_prey", "interaction")
COMMUNITY_KEYS = ("traits", "life_history", *NAMED_MEMBERS, *PLAIN_FIELDS)


def edited_community(community: Community, edits: Mapping[str, Edit], fleets: Edit | None) -> Community:
    """The community after `edits`, which are by the first part of their paths, and the edit of `fishing.fleets`."""
    changes: dict[str, Any] = {}
    if "traits" in edits or "life_history" in edits:
        changes["species"] = _edited_species(community, edits.get("life_history"), edits.get("traits", Edit()))
    for name in edits.keys() & NAMED_MEMBERS:
        changes[name] = _edited_by_name(getattr(community, name), NAMED_MEMBERS[name], edits[name], name)
    for name in edits.keys() & PLAIN_FIELDS:
        changes[name] = edited(getattr(community, name), edits[name], name, typed_fields(Community)[name])
    if fleets:
        changes["fleets"] = _edited_fleets(community, fleets)
    return _with_start_fitted(community, attrs.evolve(community, **changes)) if changes else community


def _with_start_fitted(before: Community, after: Community) -> Community:
    """A species that was made smaller or shorter-lived starts with the fish of its lost stages in its last one."""
    species = list(after.species)
    for place, (old, new, fish) in enumerate(zip(before.species, after.species, after.fish, strict=True)):
        start, last = new.initial_numbers, len(fish.group) - 1
        if isinstance(start, tuple) and start == old.initial_numbers and any(start[last + 1 :]):
            species[place] = attrs.evolve(new, initial_numbers=(*start[:last], sum(start[last:])))
    changed = any(one is not other for one, other in zip(species, after.species, strict=True))
    return attrs.evolve(after, species=species) if changed else after


def check_fleet_names(existing: Iterable[str], written: Mapping[str, Iterable[str]]) -> None:
    """Refuse a misspelt fleet name, which would otherwise add a fleet that takes every fish.

    `written` gives the names of the fields that are set for each fleet.
    """
    existing = list(existing)
    known = [*existing, *(name for name, fields in written.items() if set(fields) - {"effort"})]
    for name in written:
        alike = [other for other in known if other != name and other.casefold() == name.casefold()]
        if known and (name not in known or (alike and name not in existing)):
            raise InputError(
                f"fishing.fleets: {unknown('fleet or gear', name, alike or known)} A new one needs a selectivity, "
                "and a name of its own."
            )


def _edits_inside(edit: Edit, path: str) -> dict[str, Edit]:
    if (edit := edit.opened()).value is not KEEP:
        raise InputError(f"{path} is {edit.value!r}. Give a table, or set one value inside it, as in {path}.NAME.")
    return edit.inside


def _edited_species(community: Community, of_all: Edit | None, traits: Edit) -> list[Species]:
    species, problems, own = list(community.species), Problems(), _edits_inside(traits, "traits")
    if of_all:
        for place, each in enumerate(species):
            with problems.gathered(), located(f"Species {each.name!r}"):
                species[place] = _edited_one_species(each, of_all, "life_history")
    for name, edit in own.items():
        if dotted := [whole for whole in community.names if name not in community.names and f"{name}." in whole]:
            problems.add(f'traits: a name that holds a dot goes in double quotes, as in traits."{dotted[0]}".')
            continue
        with problems.gathered():
            with located("traits"):
                place = community.index(name)
            species[place] = _edited_one_species(species[place], edit, joined("traits", name))
    problems.raise_any()
    return species


def _edited_one_species(species: Species, edit: Edit, path: str) -> Species:
    """The species after the edit, in which `asymptotic_length` or `asymptotic_weight` sets its growth curve's."""
    if isinstance(edit.value, Species):
        species, edit = edit.value, Edit(KEEP, edit.inside)
    fields = dict(_edits_inside(edit, path))
    length, weight = fields.pop("asymptotic_length", None), fields.pop("asymptotic_weight", None)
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


def _edited_by_name(members: Iterable[Any], cls: type, edit: Edit, path: str) -> list[Any]:
    """The fleets, resources or size groups after the edit. A name that is not there yet adds one."""
    by_name, problems = {member.name: member for member in members}, Problems()
    for name, each in _edits_inside(edit, path).items():
        with problems.gathered():
            if name in by_name or isinstance(each.value, cls):
                by_name[name] = edited(by_name.get(name), each.opened(), joined(path, name))
            elif near := [other for other in by_name if other.casefold() == name.casefold()]:
                raise InputError(f"{path}: {unknown(cls.__name__.lower(), name, near)}")
            else:
                fields = Edit(KEEP, _edits_inside(each, joined(path, name))).plain()
                by_name[name] = from_plain(cls, {"name": name, **fields}, joined(path, name))
    problems.raise_any()
    return list(by_name.values())


def _edited_fleets(community: Community, edit: Edit) -> list[Fleet]:
    edits = {name: each.opened() for name, each in _edits_inside(edit, "fishing.fleets").items()}
    fleets = {fleet.name: fleet for fleet in community.fleets}
    check_fleet_names(fleets, {n: e.inside if e.value is KEEP else fields_of(Fleet) for n, e in edits.items()})
    for name in fleets.keys() & edits.keys():
        for role in ("selectivity", "catchability"):
            own, curve = edits[name].inside.get(role), getattr(fleets[name], role)
            if own and callable(curve) and own.inside.keys() & community.names:  # the other species keep the curve
                by_species: Any = {role: dict.fromkeys(community.names, curve)}
                fleets[name] = attrs.evolve(fleets[name], **by_species)
    return _edited_by_name(fleets.values(), Fleet, Edit(KEEP, edits), "fishing.fleets")
