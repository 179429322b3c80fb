"""Building the community from a scenario's settings and tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs

from fishcomm.biology.by_class import ByClass
from fishcomm.biology.curves import ByGroup, evaluate
from fishcomm.community.community import Community
from fishcomm.community.resources import Resource
from fishcomm.community.size_groups import SizeGroup
from fishcomm.community.species import Species
from fishcomm.io.scenarios.build_fleets import build_fleets
from fishcomm.io.scenarios.build_species import SpeciesBuilder
from fishcomm.io.scenarios.document import merged
from fishcomm.io.scenarios.error_sources import ErrorSources
from fishcomm.io.scenarios.parsing import parsed
from fishcomm.io.scenarios.settings import Settings
from fishcomm.io.tables.pairs import read_interaction
from fishcomm.io.tables.species import SpeciesTable, read_species_table
from fishcomm.io.tables.starting_numbers import with_starting_numbers
from fishcomm.scenario.plain import from_plain, named_from_plain, part_from_plain
from fishcomm.scenario.trait_species import TraitSpecies
from fishcomm.support.errors import InputError, Problems, located


def build_community(
    settings: Settings,
    stages: str,
    sources: ErrorSources,
    notes: list[str],
    filled_in: dict[str, dict[str, float]],
) -> Community:
    """The community that the settings describe.

    Errors name the override, scenario key or table that is their source. `filled_in` receives the values that the rules
    of `life_history` gave.
    """
    with located(sources.place):
        if settings.trait_species is not None:
            return _trait_based(settings, settings.trait_species, notes)
        if settings.species is None:
            raise InputError("species is missing. Give the path of a species table.")
        groups = _size_groups(settings)
    columns = tuple(group.name for group in groups), settings.ignore_columns
    table = parsed(
        settings.species, ("species", *columns), lambda _: read_species_table(settings.species, *columns), []
    )
    notes += table.notes
    classes = settings.size_classes
    measure = "age" if stages == "age" else classes.measure if classes else groups[0].measure
    builder = SpeciesBuilder(settings.life_history, settings.traits, measure, filled_in, sources)
    species = builder.species_of(table, notes)
    names = [each.name for each in species]
    with located(sources.place):
        if settings.maturity_by_class is not None:
            species = [_with_maturity_by_class(each, settings.maturity_by_class) for each in species]
        community = Community(
            species=species,
            size_groups=classes.for_species(species) if classes else groups,
            stages=stages,
            links=settings.links,
            size_rule=part_from_plain("preference", settings.size_rule, "size_rule"),
            only_smaller_prey=settings.only_smaller_prey,
            resources=named_from_plain(Resource, settings.resources, "resources"),
            interaction=_interaction(settings, names, notes),
            fleets=build_fleets(settings.fishing, species, notes),
        )
        if settings.initial_numbers is not None:
            community = with_starting_numbers(community, settings.initial_numbers, notes)
    _check_eggs_are_given(community, table, sources)
    return community


def _trait_based(settings: Settings, traits: TraitSpecies, notes: list[str]) -> Community:
    """The community of a trait-based scenario, whose species are generated and not read from a table."""
    for name in ("species", "life_history", "traits", "maturity_by_class", "size_groups", "size_rule"):
        if (value := getattr(settings, name)) is not None and (name == "species" or value):
            raise InputError(f"trait_species describes the species in full, so {name} cannot be used. Remove one.")
    if settings.model != "size-spectrum" or settings.size_classes is None:
        raise InputError('trait_species needs model = "size-spectrum" and size_classes. Give them.')
    with located("trait_species"):
        community = traits.community(settings.size_classes, named_from_plain(Resource, settings.resources, "resources"))
    community = attrs.evolve(
        community,
        links=settings.links,
        interaction=_interaction(settings, community.names, notes),
        fleets=build_fleets(settings.fishing, community.species, notes),
    )
    if settings.initial_numbers is None:
        return community
    without_numbers = [attrs.evolve(each, initial_numbers=None) for each in community.species]
    return with_starting_numbers(attrs.evolve(community, species=without_numbers), settings.initial_numbers, notes)


def _with_maturity_by_class(species: Species, fields: Mapping[str, Any]) -> Species:
    """The species with its maturity ogive evaluated once for each size class."""
    if species.maturity is None:
        return species
    by_class = from_plain(ByClass, {**fields, "curve": species.maturity}, "maturity_by_class")
    return attrs.evolve(species, maturity=by_class)


def _size_groups(settings: Settings) -> list[SizeGroup]:
    if bool(settings.size_groups) == bool(settings.size_classes):
        raise InputError("Give either size_groups, each by name, or size_classes, such as {count = 40}.")
    return named_from_plain(SizeGroup, settings.size_groups, "size_groups")


def _interaction(settings: Settings, species: Sequence[str], notes: list[str]) -> Mapping[str, Mapping[str, float]]:
    """The predator-prey interaction matrix, from a file or inline, with `interaction_changes` applied."""
    matrix = {} if settings.interaction is None else settings.interaction
    if not isinstance(matrix, Mapping):
        matrix = parsed(matrix, ("interaction", *species), partial(read_interaction, matrix, species), notes)
    for predator, row in matrix.items():
        if not isinstance(row, Mapping):
            raise InputError(
                f"interaction.{predator} is {row!r}. Give a table of interaction strengths by prey species."
            )
    return merged(matrix, settings.interaction_changes)


def _check_eggs_are_given(community: Community, table: SpeciesTable, sources: ErrorSources) -> None:
    """Refuse an empty fecundity cell for a mature size group, which is more likely an oversight than a 0."""
    problems = Problems()
    for species, fish in zip(community.species, community.fish, strict=True):
        if isinstance(species.fecundity, ByGroup) and species.maturity is not None:
            spawning = fish.group[evaluate(species.maturity, fish, "maturity") >= 0.5]
            for group in (community.grid.names[index] for index in spawning):
                if group not in species.fecundity.values:
                    key = sources.key_that_sets(species.name, "maturity")
                    problems.add(
                        f"{key or table.source}: Species {species.name!r} is mature in the size group {group!r}, and "
                        f"eggs_{group} is missing. Give its fecundity there (eggs per fish), or 0."
                    )
    problems.raise_any()
