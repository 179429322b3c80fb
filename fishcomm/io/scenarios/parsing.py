"""Parsing each of a scenario's table files once, however often the scenario is rebuilt."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from fishcomm.scenario.sources import TableFile

T = TypeVar("T")


def parsed(source: Any, key: tuple[Any, ...], parse: Callable[[list[str]], T], notes: list[str]) -> T:
    """The result of `parse(notes)`, which is remembered by a table file. `key` holds all else that it depends on."""
    if not isinstance(source, TableFile):
        return parse(notes)
    if key not in source.parsed:
        table_notes: list[str] = []
        source.parsed[key] = parse(table_notes), table_notes
    result, table_notes = source.parsed[key]
    notes += table_notes
    return cast(T, result)
