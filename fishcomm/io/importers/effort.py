"""Another package's effort: by year, or one value for each gear."""

import shlex
from collections.abc import Mapping, Sequence

import attrs
import tomlkit

from fishcomm.io.importers.common import Imported
from fishcomm.io.importers.named_values import Named, heads_named_values, named_values
from fishcomm.io.tables.cells import is_number, key
from fishcomm.io.tables.headers import match_names
from fishcomm.io.tables.pairs import YEAR_HEADERS, places_of, read_effort
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.scenario.paths import quoted_name
from fishcomm.support.errors import InputError, Problems, shortened_list
from fishcomm.support.fields import NON_NEGATIVE

BY_GEAR = "by-gear"  # the option under which gears fish only once they are given an effort


@attrs.frozen
class Effort:
    """`keys` are the scenario's words for it, to end [fishing]. `years` are those that the table names."""

    keys: str = ""
    years: Sequence[int] = ()
    varies: bool = False


def add_effort(made: Imported, source: Source, gears: Sequence[str], species: Sequence[str]) -> Effort:
    table, values, names = _layout(source, [*gears, *species])
    of_species = [name for name in match_names(names, species, "", []).values() if name not in gears]
    if of_species and set(gears) - set(match_names(names, gears, "", []).values()):
        raise InputError(
            f"{table.source} gives effort by species ({shortened_list(of_species, 3)}), but the gears are "
            f"{shortened_list(gears, 6)}. Give effort by gear, or give each species a gear of its own name."
        )
    if values is not None:
        return Effort(_constant(_by_gear(table, values, gears, made.notes)))
    effort = read_effort(source, gears, made.notes)
    years = sorted(effort[gears[0]])
    if all(len(set(by_year.values())) == 1 for by_year in effort.values()):
        return Effort(_constant({gear: by_year[years[0]] for gear, by_year in effort.items()}), years)
    made.tables["effort.csv"] = ["year", *effort], [[y, *(e[y] for e in effort.values())] for y in years]
    return Effort('effort_table = "effort.csv"\n', years, varies=True)


def no_effort(made: Imported, gears: Sequence[str]) -> Effort:
    """For a scenario whose fishing.effort is 0. That multiplies every gear's own effort, so those cannot be 0 too."""
    advice = (
        "No effort was imported, so fishing.effort was written as 0. To fish with every gear: --set fishing.effort=1."
    )
    if len(gears) == 1:
        made.reminders.append(advice)
        return Effort()
    one = shlex.quote(f"fishing.fleets.{quoted_name(gears[0])}.effort=1")
    made.reminders.append(f"{advice} For one gear: --set option={BY_GEAR} --set {one}.")
    heading = f'\n[options.{BY_GEAR}.fishing]  # with option = "{BY_GEAR}", only the gears given an effort fish\n'
    return Effort(heading + "effort = 1.0\n" + _constant(dict.fromkeys(gears, 0.0)))


def names_species(source: Source, species: Sequence[str], gears: Sequence[str]) -> bool:
    """Whether it gives any effort under a species' name."""
    return bool(match_names(_layout(source, [*gears, *species])[2], species, "", []))


def _layout(source: Source, known: Sequence[str]) -> tuple[Table, list[Named] | None, Sequence[str]]:
    """The table, its values unless it has a column of years, and the names that it gives effort under."""
    keys = {*map(key, known), *YEAR_HEADERS}
    table = read_table(source, lambda header: key(header) in keys or heads_named_values(header))
    values = named_values(table)
    dated = not table.headers[0] and len(table.rows) == 1 and is_number(table.rows[0].cells[0])
    if values is None or dated or any(key(header) in YEAR_HEADERS for header in table.headers):
        return table, None, table.headers
    return table, values, [value.name for value in values]


def _by_gear(table: Table, values: Sequence[Named], gears: Sequence[str], notes: list[str]) -> dict[str, float]:
    notes += table.notes
    places = places_of([value.name for value in values], gears, table, "effort for the gear", notes)
    if idle := [value.name or "one with no name" for i, value in enumerate(values) if i not in places.values()]:
        notes.append(f"{table.source}: these are no gears, so their effort is not used: {', '.join(idle)}.")
    problems, effort = Problems(), {}
    for gear in gears:
        _, row, column = values[places[gear]]
        with problems.gathered():
            if (level := table.number(row, column)) is None:
                raise InputError(f"{table.place(row, column)}: the effort of {gear!r} is missing. Write 0 for none.")
            NON_NEGATIVE.check(table.place(row, column), level)
            effort[gear] = level
    problems.raise_any()
    return effort


def _constant(effort: Mapping[str, float]) -> str:
    return "".join(f"fleets.{tomlkit.key(gear).as_string()}.effort = {level!r}\n" for gear, level in effort.items())
