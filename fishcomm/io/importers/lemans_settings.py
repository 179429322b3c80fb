"""LeMaRns's global settings, under its own names. The defaults are those of its North Sea model."""

from itertools import pairwise
from pathlib import Path

import attrs

from fishcomm.io.importers.settings_table import TIME_STEP, steps_per_year_of
from fishcomm.io.tables.headers import Column, Match, Vocabulary, note_unused_columns
from fishcomm.io.tables.reader import read_table
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_INTEGER,
    POSITIVE_PROPORTION,
    PROPORTION,
    Range,
    choice,
    quantity,
)

ALIASES = {"nsc": "n_classes", "phi_min": "dt", "other": "other_food"}  # the argument names of LeMansParam


@attrs.frozen(kw_only=True)
class LeMansSettings:
    n_classes: int = quantity("", POSITIVE_INTEGER, default=32)
    class_edges: str = choice("uniform", "file", default="uniform")
    dt: float = quantity("yr", TIME_STEP, default=0.1)
    years: int = quantity("", POSITIVE_INTEGER, default=50)
    pred_mu: float = quantity("", Range("a number between -30 and 30", low=-30, high=30), default=-2.25)
    pred_sigma: float = quantity("", POSITIVE, default=0.5)
    other_food: float = quantity("g", NON_NEGATIVE, default=1205734450874.2712)
    vary_growth: bool = True
    growth_eff: float = quantity("", POSITIVE_PROPORTION, default=0.5)
    growth_eff_decay: float = quantity("", POSITIVE, default=0.11)
    eps: float = quantity("", PROPORTION, default=1e-5)
    force_mature: bool = True
    initial_state: str = choice("default", "file", default="default")
    n0_intercept: float = quantity("fish", POSITIVE, default=1e10)
    n0_slope: float = quantity("", FINITE, default=-5.0)

    def __attrs_post_init__(self) -> None:
        steps_per_year_of(self.dt)

    @property
    def steps_per_year(self) -> int:
        return steps_per_year_of(self.dt)


def read_class_edges(path: Path, notes: list[str]) -> list[float]:
    """The edges of the length classes in cm, from a table with a column `edge`."""
    vocabulary = Vocabulary([Column("edge", "edge edges class_edges bounds length x", "cm")])
    table = read_table(path, vocabulary.recognises)
    notes += table.notes
    edge_columns = [(index, match) for index, header in enumerate(table.headers) if (match := vocabulary.find(header))]
    if not edge_columns:
        raise InputError(f"{table.source} has no column 'edge'. Give the class edges in cm under that header.")
    index, (column, unit) = edge_columns[-1]
    note_unused_columns(table, {index}, notes)
    if unit not in ("", "cm"):
        raise InputError(f"{table.source} gives the edges in {unit!r}. Give them in cm.")
    edges = [Match(column, index).read(table, row) for row in table.rows]
    if len(edges) < 2 or None in edges or edges[0] < 0 or not all(low < high for low, high in pairwise(edges)):
        raise InputError(f"{table.source}: the edges begin {edges[:6]}. Give two or more, each above the one before.")
    return edges
