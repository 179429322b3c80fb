"""The columns that say which species and year a value belongs to, in tables of catches and surveys."""

import re
from collections.abc import Mapping, Sequence

from fishcomm.io.tables.cells import as_text, name_key
from fishcomm.io.tables.headers import COMMENT_HEADERS, match_names
from fishcomm.io.tables.reader import Table
from fishcomm.io.tables.rows import YEAR_HEADERS, Row
from fishcomm.support.errors import InputError, suggest

LABELS = {"year": YEAR_HEADERS, "species": ("species", "speciesname", "stock"), "unit": ("unit", "units")}


class Names:
    """Gives one spelling to names that differ only in case or punctuation, and refuses any that is not `known`."""

    def __init__(self, source: str, known: Sequence[str] | None, notes: list[str]) -> None:
        self._source, self._known, self._notes = source, known, notes
        self._spellings: dict[str, str] = {}
        self._refusals: dict[str, str] = {}  # each name is refused once, at its first place

    def of(self, text: str, place: str) -> str:
        if text not in self._spellings and text not in self._refusals:
            names = list(dict.fromkeys(self._spellings.values())) if self._known is None else self._known
            matched = match_names([text], names, self._source, self._notes)
            if self._known is not None and not matched:
                is_sum = name_key(text) in ("total", "sum", "all")
                fix = "If it is the sum of the species, remove it." if is_sum else suggest(text, self._known)
                self._refusals[text] = f"{place}: there is no species {text!r}. {fix}"
            self._spellings[text] = matched.get(text, text)
        if text in self._refusals:
            raise InputError(self._refusals[text])
        return self._spellings[text]


def label_columns(table: Table, headers_by_role: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The position of each role's column, where the table has one."""
    labels = {}
    for role, names in headers_by_role.items():
        found = [index for index, header in enumerate(table.headers) if name_key(header) in names]
        if len(found) > 1:
            first, second = (table.headers[index] for index in found[:2])
            raise InputError(f"{table.source}: {first!r} and {second!r} both give the {role}. Remove one.")
        if found:
            labels[role] = found[0]
    if not labels.keys() & {"year", "species"} and not table.headers[0] and as_text(table.rows[0].cells[0]) != "0":
        labels["year"] = 0
    return labels


def other_columns(table: Table, labels: Mapping[str, int]) -> dict[int, str]:
    """The headers, by position, of the columns that may hold values."""
    return {
        index: header
        for index, header in enumerate(table.headers)
        if header and index not in labels.values() and name_key(header) not in COMMENT_HEADERS
        if not (table.is_row_numbers(index) and (index == 0 or name_key(header) != "index"))
    }


def year_columns(headers: Mapping[int, str]) -> dict[int, int]:
    """The year of each column that is headed by one, as in 1990 or R's X1990."""
    return {index: int(year[1]) for index, header in headers.items() if (year := re.fullmatch(r"X?(\d{1,9})", header))}


def label_in(table: Table, row: Row, column: int) -> str:
    if (text := table.text(row, column)) is None:
        raise InputError(f"{table.place(row, column)} is missing. Fill it in, or remove the row.")
    return text


def year_in(table: Table, row: Row, column: int) -> int:
    if (year := table.number(row, column)) is None or not year.is_integer():
        raise InputError(f"{table.place(row, column)} is {row.cells[column]!r}. Give a whole year.")
    return int(year)
