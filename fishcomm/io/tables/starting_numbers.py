"""A scenario's initial numbers at age or size: from a table, or from a power-law size spectrum."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.io.tables.cells import as_text, name_key
from fishcomm.io.tables.headers import note_unused_columns
from fishcomm.io.tables.pairs import positions_of
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, Problems
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, Range, quantity


@attrs.frozen(kw_only=True)
class StartingSpectrum:
    """An initial size spectrum with `intercept * size**slope` fish in each size class.

    The fish in a class are divided among the species that occur in it. Each species' proportion is inversely
    proportional to the total biomass of the spectrum over all the classes that the species occupies.
    """

    intercept: float = quantity("fish", POSITIVE, default=1e10)
    slope: float = quantity("", Range("a number from -20 to 20", low=-20.001, high=20.001), default=-5.0)

    def numbers(self, community: Community) -> dict[str, list[float]]:
        """The initial numbers of each species in each of its size classes."""
        if community.stages != "size":
            raise InputError("initial_numbers as a spectrum needs a size-structured model. Give a table's path.")
        spectrum = community.grid.size**self.slope
        proportions = np.zeros((len(community.species), len(spectrum)))
        for row, fish in zip(proportions, community.fish, strict=True):
            row[fish.group] = 1 / (spectrum[fish.group] @ fish.weight)
        scale = self.intercept * spectrum / np.where(proportions.any(axis=0), proportions.sum(axis=0), 1.0)
        return {f.species: (row * scale)[f.group].tolist() for row, f in zip(proportions, community.fish, strict=True)}


def with_starting_numbers(community: Community, setting: Any, notes: list[str]) -> Community:
    """Return the community with initial numbers from `setting`: a table, or the fields of a `StartingSpectrum`.

    A species whose `initial_numbers` field is already set keeps those numbers.
    """
    if isinstance(setting, Mapping):
        numbers = from_plain(StartingSpectrum, setting, "initial_numbers").numbers(community)
    else:
        classes = len(community.size_groups) if community.stages == "size" else None
        names_to_read = [species.name for species in community.species if species.initial_numbers is None]
        numbers = read_starting_numbers(setting, names_to_read, classes, notes)
        for fish in community.fish if classes else ():
            row, first = numbers.get(fish.species, []), int(fish.group[0])
            if any(row[:first]):
                raise InputError(
                    f"initial_numbers has {fish.species!r} in a class below that of its eggs, class {first + 1}. "
                    "Write 0 there, or lower its egg weight."
                )
            del row[:first]
    if preset_species := [species.name for species in community.species if species.initial_numbers is not None]:
        notes.append(
            f"These species start with their own initial_numbers, not the scenario's: {', '.join(preset_species)}."
        )
    species_with_numbers = [
        s if s.name in preset_species else attrs.evolve(s, initial_numbers=tuple(numbers[s.name]))
        for s in community.species
    ]
    return attrs.evolve(community, species=species_with_numbers)


def read_starting_numbers(
    source: Source, species: Sequence[str], classes: int | None, notes: list[str]
) -> dict[str, list[float]]:
    """Numbers by species (rows) and by age or size class (columns headed 1, 2, 3 and so on)."""
    table = read_table(source, lambda header: name_key(header) == "species" or class_number(header) == 1)
    notes += table.notes
    columns = class_columns(table)
    if not columns or [class_number(table.headers[column]) for column in columns] != list(range(1, len(columns) + 1)):
        raise InputError(f"{table.source} must have a column 'species', and then columns headed 1, 2, 3 and so on.")
    if classes not in (None, len(columns)):
        raise InputError(
            f"{table.source} has numbers for {len(columns)} size classes, and the scenario has {classes}. Make them "
            "agree, or start from a spectrum: initial_numbers = {intercept = 1e10, slope = -5}."
        )
    return amounts_by_class(table, species, notes)


def class_columns(table: Table) -> list[int]:
    """The columns of the age or size classes, which are headed by numbers and follow the first column."""
    return [column for column, header in enumerate(table.headers) if column and re.match(r"[XV]?\.?\d", header)]


def _name_column(table: Table) -> int:
    """The column of the species' names, which may be numbers too."""
    columns = range(min(class_columns(table), default=1))
    headed = [column for column, header in enumerate(table.headers) if name_key(header) == "species"]
    return next(iter(headed or [column for column in columns if not table.is_row_numbers(column)]), 0)


def amounts_by_class(table: Table, species: Sequence[str], notes: list[str]) -> dict[str, list[float]]:
    """The non-negative values of each species' row. Missing cells are refused."""
    columns, name_column = class_columns(table), _name_column(table)
    note_unused_columns(table, {*columns, name_column}, notes)
    names = [as_text(row.cells[name_column]) for row in table.rows]
    problems, numbers = Problems(), dict[str, list[float]]()
    for name, index in positions_of(names, species, table, "row", notes).items():
        row, numbers[name] = table.rows[index], []
        for column in columns:
            with problems.gathered():
                if (value := table.number(row, column)) is None:
                    raise InputError(f"{table.place(row, column)} is missing. Write 0 for no fish.")
                NON_NEGATIVE.check(table.place(row, column), value)
                numbers[name].append(value)
    problems.raise_any()
    return numbers


def class_number(header: str) -> int | None:
    """The number of the class that a header names, or None."""
    number = re.fullmatch(r"[XV]?(\d{1,9})", header)  # R puts a letter before a header that is a number
    return int(number[1]) if number else None
