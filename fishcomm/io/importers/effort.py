"""Importing fishing effort, either as a time series or as one constant value for each gear."""

import shlex
from collections.abc import Mapping, Sequence

import attrs
import tomlkit

from fishcomm.io.importers.common import Imported
from fishcomm.io.importers.named_values import NamedValue, is_name_or_value_header, named_values, note_other_columns
from fishcomm.io.tables.cells import as_text, is_number, name_key
from fishcomm.io.tables.headers import match_names
from fishcomm.io.tables.pairs import positions_of, read_effort
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.io.tables.rows import YEAR_HEADERS
from fishcomm.scenario.paths import quoted_name
from fishcomm.support.errors import InputError, Problems, shortened_list
from fishcomm.support.fields import NON_NEGATIVE

GEAR_OPTION = "by-gear"  # the option under which gears fish only once they are given an effort


@attrs.frozen
class Effort:
    """Imported effort.

    `keys` is the TOML text that ends the scenario's `[fishing]` table, `years` are the years of the effort table, and
    `varies` is whether effort changes between them.
    """

    keys: str = ""
    years: Sequence[int] = ()
    varies: bool = False


def add_effort(imported: Imported, source: Source, gears: Sequence[str], species: Sequence[str]) -> Effort:
    """Read the effort of each gear. A series that varies is added to the import as effort.csv."""
    table, values, names = _read_layout(source, [*gears, *species])
    species_names = [name for name in match_names(names, species, "", []).values() if name not in gears]
    if species_names and set(gears) - set(match_names(names, gears, "", []).values()):
        raise InputError(
            f"{table.source} gives effort by species ({shortened_list(species_names, 3)}), but the gears are "
            f"{shortened_list(gears, 6)}. Give effort by gear, or give each species a gear of its own name."
        )
    if values is not None:
        return Effort(_constant_effort_toml(_effort_by_gear(table, values, gears, imported.notes)))
    effort = read_effort(source, gears, imported.notes)
    years = sorted(effort[gears[0]])
    if all(len(set(by_year.values())) == 1 for by_year in effort.values()):
        return Effort(_constant_effort_toml({gear: by_year[years[0]] for gear, by_year in effort.items()}), years)
    imported.tables["effort.csv"] = ["year", *effort], [[y, *(e[y] for e in effort.values())] for y in years]
    return Effort('effort_table = "effort.csv"\n', years, varies=True)


def no_effort(imported: Imported, gears: Sequence[str]) -> Effort:
    """The effort of a scenario that was imported without any, with a reminder of how to start fishing.

    Its `fishing.effort` is 0. That value multiplies each gear's own effort, so those are not set to 0 as well.
    """
    advice = (
        "No effort was imported, so fishing.effort was written as 0. To fish with every gear: --set fishing.effort=1."
    )
    if len(gears) == 1:
        imported.reminders.append(advice)
        return Effort()
    one_gear_key = shlex.quote(f"fishing.fleets.{quoted_name(gears[0])}.effort=1")
    imported.reminders.append(f"{advice} For one gear: --set option={GEAR_OPTION} --set {one_gear_key}.")
    heading = (
        f'\n[options.{GEAR_OPTION}.fishing]  # with option = "{GEAR_OPTION}", only the gears given an effort fish\n'
    )
    return Effort(heading + "effort = 1.0\n" + _constant_effort_toml(dict.fromkeys(gears, 0.0)))


def names_species(source: Source, species: Sequence[str], gears: Sequence[str]) -> bool:
    """Whether the table gives any effort under the name of a species."""
    return bool(match_names(_read_layout(source, [*gears, *species])[2], species, "", []))


def _read_layout(source: Source, known_names: Sequence[str]) -> tuple[Table, list[NamedValue] | None, Sequence[str]]:
    """The table, its named values (None for a time series), and the names under which it gives effort."""
    keys = {*map(name_key, known_names), *YEAR_HEADERS}
    table = read_table(
        source,
        lambda header: (
            name_key(header) in keys or name_key(header).removeprefix("x") in keys or is_name_or_value_header(header)
        ),
    )
    values = named_values(table, known_names)
    one_year = not table.headers[0] and len(table.rows) == 1 and is_number(table.rows[0].cells[0])
    one_year = one_year and not (values and values[0].name == as_text(table.rows[0].cells[0]))
    if values is None or one_year or any(name_key(header) in YEAR_HEADERS for header in table.headers):
        return table, None, table.headers
    return table, values, [value.name for value in values]


def _effort_by_gear(
    table: Table, values: Sequence[NamedValue], gears: Sequence[str], notes: list[str]
) -> dict[str, float]:
    """The constant effort of each gear, from a table with one value for each."""
    notes += table.notes
    note_other_columns(table, values, notes)
    positions = positions_of([value.name for value in values], gears, table, "effort for the gear", notes)
    if unused := [value.name or "one with no name" for i, value in enumerate(values) if i not in positions.values()]:
        notes.append(f"{table.source}: these are not gears, so their effort is not used: {', '.join(unused)}.")
    problems, effort = Problems(), {}
    for gear in gears:
        _, row, column = values[positions[gear]]
        with problems.gathered():
            if (value := table.number(row, column)) is None:
                raise InputError(f"{table.place(row, column)}: the effort of {gear!r} is missing. Write 0 for none.")
            NON_NEGATIVE.check(table.place(row, column), value)
            effort[gear] = value
    problems.raise_any()
    return effort


def _constant_effort_toml(effort: Mapping[str, float]) -> str:
    return "".join(f"fleets.{tomlkit.key(gear).as_string()}.effort = {value!r}\n" for gear, value in effort.items())
