"""Passes names, paths and DataFrames to the readers in `io`, which turn them into objects.

This layer and `analysis` open no file and know no file format. Their public calls accept files as a convenience,
and turn each into objects here, before any work starts. `io` is imported only then.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from fishcomm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

TableLike = Union[str, os.PathLike[str], "pd.DataFrame"]
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")

_READERS = {
    "column path": "scenarios.build_species:path_of_column",
    "scenario": "scenarios.loading:load_scenario",
    "fitted tables": "scenarios.fitted:tables_beside",
    "observations": "tables.observations:read_observations",
    "species": "scenarios.read_species:read_species",
    "fitted species": "scenarios.read_species:read_fitted_species",
    "interaction": "tables.pairs:read_interaction",
    "catch": "tables.catch:read_fleet_catch",
    "catches": "tables.catch:read_fitted_catches",
    "surveys": "tables.surveys:read_surveys",
    "series": "tables.series:read_series",
    "table file": "tables.reader:read_table_file",
    "strategies": "scenarios.strategies:read_strategies",
    "forecast": "forecasts:read_forecast",
    "checkpoint": "checkpoint:Checkpoint",
}


class TableFile:
    """A table's file as it was when it was read. It stands in for `path`, and is shown as that path.

    `path` is `file`, or `file#sheet`. If the file could not be read, `problems` says why; they are raised only when
    the table is used, since it may belong to an option that is never chosen.
    """

    def __init__(self, path: str, file: str, sheet: str | None, data: bytes, problems: tuple[str, ...] = ()) -> None:
        self.path, self.file, self.sheet, self.data, self.problems = path, file, sheet, data, problems
        self.parsed: dict[Any, Any] = {}  # what the readers made of it, by reader and arguments

    def contents(self) -> bytes:
        """The bytes that were read."""
        if self.problems:
            raise InputError(*self.problems)
        return self.data

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path

    def __repr__(self) -> str:
        return repr(self.path)


def read(kind: str, *arguments: Any) -> Any:
    """Call the reader of this kind of input."""
    module, _, name = _READERS[kind].partition(":")
    return getattr(import_module(f"fishcomm.io.{module}"), name)(*arguments)


def names_table(value: Any) -> bool:
    """Whether it is the path of a table, or a DataFrame."""
    return hasattr(value, "itertuples") or (
        isinstance(value, str | Path | TableFile)
        and Path(str(value).partition("#")[0]).suffix.lower() in TABLE_SUFFIXES
    )
