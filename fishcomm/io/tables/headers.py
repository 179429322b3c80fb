"""Matching a table's headers to known columns, whatever their case, punctuation or unit."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import attrs

from fishcomm.io.tables.cells import as_flag, label_key, name_key
from fishcomm.io.tables.reader import Table
from fishcomm.io.tables.rows import Row
from fishcomm.support import limits
from fishcomm.support.errors import InputError, Problems, closest, located

TYPO_SIMILARITY = 0.8  # the similarity (0 to 1) above which an unknown name is taken for a typo of a known one
NOT_TYPOS = ("fmort", "smax")  # close to known headers, but the usual names of other quantities
COMMENT_HEADERS = ("note", "notes", "remarks", "comment", "comments", "source")
MAX_HEADERS, MAX_HEADER_LENGTH = 2_000, 200

# For each standard unit, the other units that a header may state, and the factor that converts from each.
UNITS: Mapping[str, Mapping[str, float]] = {
    "cm": {"cm": 1, "mm": 0.1, "m": 100, "in": 2.54, "inch": 2.54, "inches": 2.54},
    "g": {"g": 1, "gram": 1, "grams": 1, "mg": 1e-3, "kg": 1e3, "t": 1e6, "tonnes": 1e6, "kt": 1e9, "lb": 453.59237},
    "yr": {"y": 1, "yr": 1, "yrs": 1, "year": 1, "years": 1, "months": 1 / 12, "d": 1 / 365, "days": 1 / 365},
    "1/yr": {
        **dict.fromkeys(("1y", "1yr", "1year", "y1", "yr1", "year1", "y", "yr", "year", "peryear", "peryr"), 1),
        **dict.fromkeys(("1d", "1day", "d1", "day1", "perday"), 365),
        **dict.fromkeys(("1month", "month1", "permonth"), 12),
    },
    "°C": {"c": 1, "degc": 1, "celsius": 1},
}


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


@attrs.frozen
class Column:
    """A known column.

    `target` is the field that it fills. `names` are its accepted headers, of which the docs and messages use the first.
    Values are converted to `unit` and to the type `kind`.
    """

    target: str
    names: tuple[str, ...] = attrs.field(converter=_words)
    unit: str = ""
    kind: type = float


@attrs.frozen
class Match:
    """A known column as found in one table: its position, and the factor that converts it to the standard unit."""

    column: Column
    index: int
    factor: float = 1.0

    def read(self, table: Table, row: Row) -> Any:
        """The cell's value in the column's standard unit, or None if it is missing."""
        text = table.text(row, self.index)
        if text is None or self.column.kind is str:
            return text
        if self.column.kind is bool:
            with located(table.place(row, self.index)):
                return as_flag(text)
        value = table.number(row, self.index)
        assert value is not None
        value *= self.factor
        if self.column.kind is int and not value.is_integer():
            fix = "This needs a limit, so give a finite one." if math.isinf(value) else "Round it."
            raise InputError(f"{table.place(row, self.index)}: {text!r} is not a whole number. {fix}")
        return self.column.kind(value)


def read_cells(table: Table, row: Row, matches: Mapping[str, Match]) -> dict[str, Any]:
    """Return a row's values, keyed by the field that each column fills (its target).

    Every cell that cannot be read is reported, not only the first.
    """
    problems, cells = Problems(), {}
    for target, match in matches.items():
        with problems.gathered():
            cells[target] = match.read(table, row)
    problems.raise_any()
    return cells


class Vocabulary:
    """The known columns of one kind of table."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = tuple(columns)
        self._by_key = {name_key(name): column for column in reversed(self.columns) for name in column.names}

    def recognises(self, header: str) -> bool:
        return self.find(header) is not None

    def find(self, header: str) -> tuple[Column, str] | None:
        """The column that a header names and the unit that it states (or ""), or None if it is unknown."""
        if len(header) > MAX_HEADER_LENGTH:
            return None
        header = re.sub(r"^X\.", "", header)  # R prefixes this to a name that is not syntactically valid
        if column := self._by_key.get(name_key(header)):
            return column, ""
        bracketed = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", header)
        if bracketed and (column := self._by_key.get(name_key(bracketed[1]))):
            return column, bracketed[2]
        for gap in re.finditer(r"[\s_.,/]+", header):
            column, unit = self._by_key.get(name_key(header[: gap.start()])), header[gap.end() :]
            if column and name_key(unit) in UNITS.get(column.unit, ()):
                return column, unit
        return None

    def match(self, table: Table, notes: list[str], ignored: Sequence[str] = ()) -> dict[str, Match]:
        """The table's columns by target. A likely typo is refused, and any other unknown column gets a note."""
        limits.within(f"columns in {table.source}", len(table.headers), MAX_HEADERS, "Check that rows are not columns.")
        problems, matches, unknown_headers = Problems(), dict[str, Match](), []
        for index, header in enumerate(table.headers):
            if name_key(header) in map(name_key, ignored) or table.is_row_numbers(index):
                continue
            column_and_unit = self.find(header)
            if column_and_unit is None:
                unknown_headers.append(header or f"column {index + 1}, which has no header")
                continue
            column, unit = column_and_unit
            if column.target in matches:
                first = table.headers[matches[column.target].index]
                problems.add(f"{table.source}: {first!r} and {header!r} both give {column.names[0]}. Remove one.")
            with problems.gathered(), located(f"{table.source}, column {header!r}"):
                matches[column.target] = Match(column, index, conversion_factor(column, unit))
        absent_names = [name for column in self.columns if column.target not in matches for name in column.names]
        with problems.gathered():
            note_unknown(table.source, unknown_headers, absent_names, notes)
        problems.raise_any()
        return matches


def note_unknown(
    source: str, headers: Sequence[str], absent_names: Iterable[str], notes: list[str], kind: str = "column"
) -> None:
    """Note that the headers are not used, but refuse a likely typo of one of the known names that the table lacks."""
    problems, by_key = Problems(), {name_key(name): name for name in absent_names if len(name) > 3}
    for header in headers:
        word = name_key(re.sub(r"[(\[].*", "", header))
        similar = [key for key, name in by_key.items() if "." in header or "." not in name]
        if word not in NOT_TYPOS and (intended := _intended_name(word, similar)):
            problems.add(
                f"{source}: the {kind} {header!r} is not known. Did you mean {by_key[intended]!r}? "
                "If not, give it a name less like that one."
            )
    problems.raise_any()
    if headers:
        notes.append(f"{source}: these {kind}s are not used: {', '.join(headers)}.")


def note_unused_columns(
    table: Table, used_columns: Container[int | None], notes: list[str], absent_names: Iterable[str] = ()
) -> None:
    """Apply `note_unknown` to all of a table's other columns, except row numbers."""
    headers = [
        header or f"column {index + 1}, which has no header"
        for index, header in enumerate(table.headers)
        if index not in used_columns and not table.is_row_numbers(index)
    ]
    note_unknown(table.source, headers, absent_names, notes)


def _intended_name(word: str, known_names: Iterable[str]) -> str | None:
    """The known name of which `word` is a likely typo: one letter wrong, two swapped, or otherwise very similar."""
    for name in known_names:
        if len(name) == len(word):
            differences = [(a, b) for a, b in zip(name, word, strict=True) if a != b]
            if len(differences) == 1 or (len(differences) == 2 and differences[0] == differences[1][::-1]):
                return name
    return closest(word, known_names, TYPO_SIMILARITY)


def conversion_factor(column: Column, unit: str) -> float:
    """The factor that converts values in `unit` to the column's standard unit."""
    if not name_key(unit) or (column.kind is not float and not column.unit):
        return 1.0
    factors = UNITS.get(column.unit, {})
    if name_key(unit) not in factors:
        fix = f"Give it in {column.unit}." if column.unit else "Remove it from the header: the column has no unit."
        raise InputError(f"the unit {unit!r} is not known here. {fix}")
    return factors[name_key(unit)]


def match_names(user_names: Iterable[str], known_names: Sequence[str], source: str, notes: list[str]) -> dict[str, str]:
    """Map each of `user_names` to the known name that it matches, leaving out any that match none.

    A note is added for each match that had to ignore case or punctuation.
    """
    by_key: dict[str, list[str]] = {}
    for name in known_names:
        by_key.setdefault(label_key(name), []).append(name)
    matched, exact_names = {}, set(known_names)
    for name in user_names:
        similar = by_key.get(label_key(name)) or by_key.get(name_key(name).removeprefix("x"), [])
        if name in exact_names:
            matched[name] = name
        elif len(similar) == 1 and name not in matched:
            matched[name] = similar[0]
            notes.append(f"{source}: {name!r} is taken to be {similar[0]!r}.")
    return matched
