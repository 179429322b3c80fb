"""Reading the global settings of a mizer or LeMaRns model from a table of names and values."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from fishcomm.io.importers.named_values import is_name_or_value_header, named_values, note_other_columns
from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.headers import Column, Match, match_names, note_unknown
from fishcomm.io.tables.reader import Source, read_table
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, Problems, located
from fishcomm.support.fields import Range

T = TypeVar("T")
TIME_STEP = Range("a step of at least 0.00001 years", low=1e-5, low_allowed=True)


def steps_per_year_of(dt: float) -> int:
    """The number of time steps of `dt` years in one year, which must be a whole number."""
    if abs(round(1 / dt) * dt - 1) > 1e-6:
        steps = math.ceil(1 / dt)
        raise InputError(
            f"dt is {dt:g} years, which does not divide the year. "
            f"Set it to {1 / steps:.10g}, for {steps} step{'s' * (steps > 1)} a year."
        )
    return round(1 / dt)


def read_settings(
    cls: type[T], source: Source | None, notes: list[str], aliases: Mapping[str, str | None] | None = None
) -> tuple[T, set[str]]:
    """Read a table of names and values into the attrs class `cls`. Returns the instance and the names that were given.

    `aliases` maps other names to settings, or to None for a name that does not affect the model.
    """
    if source is None:
        return cls(), set()
    fields = {field.name.rstrip("_"): field for field in attrs.fields(cls)}  # type: ignore[arg-type]
    setting_by_name = {name: name for name in fields} | dict(aliases or {})
    keys = set(map(name_key, setting_by_name))
    table = read_table(source, lambda header: is_name_or_value_header(header) or name_key(header) in keys)
    notes += table.notes
    if (entries := named_values(table)) is None:
        raise InputError(f"{table.source} must have the columns 'name' and 'value', or one row under the names.")
    names = match_names((each.name for each in entries), list(setting_by_name), table.source, notes)
    problems, values = Problems(), dict[str, Any]()
    note_other_columns(table, entries, notes)
    with problems.gathered():
        unknown_names = [each.name or "one with no name" for each in entries if each.name not in names]
        note_unknown(table.source, unknown_names, setting_by_name, notes, "setting")
    for text, row, column in (each for each in entries if each.name in names):
        with problems.gathered():
            with located(f"{table.source}, row {row.line}"):
                if (name := setting_by_name[names[text]]) is None:
                    notes.append(f"{table.source}: {text} has no bearing on the model, and is not used.")
                    continue
                if name in values:
                    raise InputError(f"{name} is given twice. Keep one.")
            kind = float if fields[name].type == float | None else fields[name].type
            values[name] = Match(Column(name, name, kind=kind), column).read(table, row)
            if kind is str and name_key(str(row.cells[column])) == "none":
                values[name] = "none"  # an option here, not a missing value
            if values[name] is None:
                raise InputError(f"{table.source}, row {row.line}: {name} has no value. Give one, or remove it.")
    problems.raise_any()
    values = {fields[name].name: value for name, value in values.items()}
    with located(table.source):
        return from_plain(cls, values), set(values)
