"""Passes names, paths and DataFrames to the readers in `io`, which turn them into objects.

This layer and `analysis` open no file and know no file format. Their public calls accept files as a convenience,
and turn each into objects here, before any work starts. `io` is imported only then.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

if TYPE_CHECKING:
    import pandas as pd

TableLike = Union[str, os.PathLike[str], "pd.DataFrame"]
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")

_READERS = {
    "scenario": "scenarios.loading:load_scenario",
    "observations": "tables.observations:read_observations",
    "species": "scenarios.read_species:read_species",
    "interaction": "tables.pairs:read_interaction",
    "series": "tables.series:read_series",
    "checkpoint": "checkpoint:Checkpoint",
}


def read(kind: str, *arguments: Any) -> Any:
    """Call the reader of this kind of input."""
    module, _, name = _READERS[kind].partition(":")
    return getattr(import_module(f"fishcomm.io.{module}"), name)(*arguments)


def names_table(value: Any) -> bool:
    """Whether it is the path of a table, or a DataFrame."""
    return hasattr(value, "itertuples") or (
        isinstance(value, str | Path) and Path(str(value).partition("#")[0]).suffix.lower() in TABLE_SUFFIXES
    )
