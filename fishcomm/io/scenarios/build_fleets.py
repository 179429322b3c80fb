"""Building the fishing fleets from a scenario's settings and tables."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs

from fishcomm.community.fleet import Fleet, fleet_of_mature_fish, fleet_of_one_species
from fishcomm.community.species import Species
from fishcomm.io.scenarios.document import merged
from fishcomm.io.scenarios.parsing import parsed
from fishcomm.io.scenarios.settings import FishingSettings
from fishcomm.io.tables.gears import fleets_of, read_gears
from fishcomm.io.tables.pairs import read_effort
from fishcomm.scenario.catch_tables import with_catch_read
from fishcomm.scenario.community_overrides import check_fleet_names
from fishcomm.scenario.overrides import NO_FLEET
from fishcomm.scenario.plain import named_from_plain, to_plain
from fishcomm.support.errors import InputError, shortened_list

FleetFields = dict[str, dict[str, Any]]


def build_fleets(fishing: FishingSettings, species: Sequence[Species], notes: list[str]) -> list[Fleet]:
    """The fleets of the gear table and of `by_species`, with `fishing.fleets` and the effort table applied."""
    names, gears = [each.name for each in species], []
    if fishing.gears is not None:
        gears = parsed(fishing.gears, ("gears", *names), partial(read_gears, fishing.gears, names), notes)
    from_tables = _single_species_fleets(fishing, species, {row.species for row in gears}, notes)
    if duplicates := shortened_list(sorted(from_tables.keys() & {row.gear for row in gears}), 5):
        raise InputError(
            f"fishing.by_species and fishing.gears both have a fleet called {duplicates}. Rename the gear."
        )
    from_tables = fleets_of(gears, fishing.gears_by_class) | from_tables
    check_fleet_names(from_tables, fishing.fleets)
    for name in from_tables.keys() & fishing.fleets.keys():  # plain data lets one field of a curve be overridden
        from_tables[name] = to_plain(from_tables[name], "curve")
    given = {name: with_catch_read(name, fields, names, notes) for name, fields in fishing.fleets.items()}
    fleets: list[Fleet] = named_from_plain(Fleet, merged(from_tables, given), "fishing.fleets")
    if fishing.effort is not None and not fleets:
        notes.append(NO_FLEET)
        fleets = [fleet_of_mature_fish(species)]
    return fleets if fishing.effort_table is None else _with_effort_table(fleets, fishing, notes)


def _single_species_fleets(
    fishing: FishingSettings, species: Sequence[Species], caught_by_gears: set[str], notes: list[str]
) -> FleetFields:
    """Return one fleet for each species, if `fishing.by_species` is set.

    The fleet applies the fishing mortality F of the species table, from the species' length at first capture, or from
    maturity if the table gives no such length.
    """
    species_without_f = [each.name for each in species if "fishing_mortality" not in each.extras]
    if not fishing.by_species:
        if len(species_without_f) < len(species):
            advice = (
                "To use it, set fishing.by_species = true." if fishing.gears is None else "The gears do the fishing."
            )
            notes.append(f"The species' own fishing mortality is not used. {advice}")
        return {}
    if species_without_f:
        raise InputError(
            f"fishing.by_species needs a fishing mortality for {shortened_list(map(repr, species_without_f), 10)}. "
            "Give it in a column 'F', with 0 for no fishing."
        )
    fleets = {}
    for each in species:
        if each.name in caught_by_gears:
            if each.extras["fishing_mortality"]:
                raise InputError(
                    f"Species {each.name!r} would be fished twice, at its own F and by fishing.gears. "
                    "Set its F to 0, or fishing.by_species to false."
                )
            continue
        fleet = fleet_of_one_species(each, each.extras["fishing_mortality"])
        fleets[each.name] = {"selectivity": fleet.selectivity, "catchability": each.extras["fishing_mortality"]}
    return fleets


def _with_effort_table(fleets: Sequence[Fleet], fishing: FishingSettings, notes: list[str]) -> list[Fleet]:
    """The fleets with effort by year from the table. An effort under `fishing.fleets` takes precedence."""
    fleets_with_set_effort = [fleet.name for fleet in fleets if "effort" in fishing.fleets.get(fleet.name, {})]
    if not fleets:
        raise InputError("fishing.effort_table is given, and there is no fleet. Add fishing.gears or fishing.fleets.")
    if len(fleets_with_set_effort) == len(fleets):
        notes.append(
            "fishing.effort_table is not used, since each fleet has an effort under fishing.fleets. "
            "To use the table, remove those."
        )
        return list(fleets)
    names = [fleet.name for fleet in fleets if fleet.name not in fleets_with_set_effort]
    optional = [fleet.name for fleet in fleets if fleet.responds_to_stocks]
    effort = parsed(
        fishing.effort_table,
        ("effort", tuple(names), tuple(fleets_with_set_effort), tuple(optional)),
        lambda table_notes: read_effort(fishing.effort_table, names, table_notes, fleets_with_set_effort, optional),
        notes,
    )
    return [attrs.evolve(fleet, effort=effort.get(fleet.name, fleet.effort)) for fleet in fleets]
