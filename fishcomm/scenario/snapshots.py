"""Snapshots of a scenario's inputs, so that later edits to a file, DataFrame, dict or list cannot change it."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from fishcomm.scenario.paths import split_path
from fishcomm.scenario.sources import TableFile, names_table, read

KeyPath = tuple[str, ...]


def holds_table(path: KeyPath, value: Any, table_keys: Iterable[str]) -> bool:
    """Whether it is a table: at one of `table_keys`, a fleet's catch or a process's series, perhaps in an option."""
    if not (isinstance(value, str | os.PathLike) or hasattr(value, "itertuples")):
        return False
    if table_keys and path[:1] == ("options",):
        path = path[2:]
    if path[:2] == ("fishing", "fleets") and path[3:] == ("catch_table",):
        return True
    return path in map(split_path, table_keys) or (len(path) == 3 and path[0] == "processes" and names_table(value))


def copied(value: Any, convert: Callable[[KeyPath, Any], Any] = lambda _, item: item, path: KeyPath = ()) -> Any:
    """A copy of nested dicts, lists, arrays and DataFrames. Each value in a dict first goes through `convert`."""
    if isinstance(value, Mapping) and (type(value) is dict or hasattr(value, "__setitem__")):
        return {name: copied(item, convert, (*path, str(name))) for name, item in value.items()}
    value = convert(path, value)
    if type(value) in (list, tuple, set):
        return type(value)(map(copied, value))
    return value.copy() if isinstance(value, np.ndarray) or hasattr(value, "iloc") else value


class Snapshots:
    """Copies overrides and reads the tables that they name. A file is read once, however many of them name it.

    `table_keys` are the dotted paths at which the scenario's recipe takes a table.
    """

    def __init__(self, table_keys: tuple[str, ...]) -> None:
        self._table_keys = table_keys
        self._files: dict[str, TableFile] = {}
        self._copies: dict[tuple[str, int], tuple[Any, Any]] = {}

    def of(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """The overrides as they are now."""
        return {key: self.of_value(key, value) for key, value in overrides.items()}

    def of_value(self, key: str, value: Any) -> Any:
        """One override's value as it is now."""
        if isinstance(value, int | float):
            return value
        if (key, id(value)) not in self._copies:  # the value is held too, so that its id is not reused
            self._copies[key, id(value)] = value, copied(value, self._with_file_read, split_path(key))
        return self._copies[key, id(value)][1]

    def _with_file_read(self, path: KeyPath, value: Any) -> Any:
        if isinstance(value, TableFile) or hasattr(value, "itertuples"):
            return value
        if not holds_table(path, value, self._table_keys):
            return value
        if (name := os.fspath(value)) not in self._files:
            self._files[name] = read("table file", name)
        return self._files[name]
