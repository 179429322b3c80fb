"""Reading name-value pairs from a table's columns or from its single row, as R writes a named vector or a list."""

from collections.abc import Sequence
from typing import NamedTuple

from fishcomm.io.tables.cells import Cell, as_text, is_number, name_key
from fishcomm.io.tables.headers import note_unused_columns
from fishcomm.io.tables.reader import Table
from fishcomm.io.tables.rows import Row

NAME_HEADERS, VALUE_HEADERS = ("name", "gear", "fleet"), ("value", "effort", "x")
ROW_NAME_HEADERS = ("", "x", "unnamed0")  # as R and pandas write and read a column of row names


class NamedValue(NamedTuple):
    """A name, and the row and column of its value."""

    name: str
    row: Row
    column: int


def note_other_columns(table: Table, values: Sequence[NamedValue], notes: list[str]) -> None:
    """Note the columns that hold neither the names nor the values."""
    labels = [c for c, header in enumerate(table.headers) if name_key(header) in NAME_HEADERS + ROW_NAME_HEADERS]
    note_unused_columns(table, {*labels, *(value.column for value in values)}, notes)


def is_name_or_value_header(header: str) -> bool:
    """Whether a header is that of a column of names or of values."""
    unsplit = ";" in header  # split at commas, write.csv2's header `;x` would otherwise be read as x
    return name_key(header) in NAME_HEADERS + VALUE_HEADERS and not unsplit


def named_values(table: Table, known_names: Sequence[str] = ()) -> list[NamedValue] | None:
    """The pairs in a column of names and one of values, or in one row under the names. None for any other layout.

    A number is taken for a name only if it is one of `known_names`.
    """

    def is_name(cell: Cell) -> bool:
        return not is_number(cell) or as_text(cell) in known_names

    keys = [name_key(header) for header in table.headers]
    value_columns = [column for column, word in enumerate(keys) if word in VALUE_HEADERS and (column or word != "x")]
    name_columns = [column for column, word in enumerate(keys) if word in NAME_HEADERS]
    if value_columns and not name_columns:
        text_columns = (
            column for column in range(value_columns[0]) if any(is_name(row.cells[column]) for row in table.rows)
        )
        name_columns = [column for column in text_columns if keys[column] in ROW_NAME_HEADERS][-1:]
    if name_columns and (value_columns := [column for column in value_columns if column != name_columns[0]]):
        return [NamedValue(as_text(row.cells[name_columns[0]]), row, value_columns[0]) for row in table.rows]
    if len(table.rows) > 1 or not all(map(is_name, table.headers[1:])):
        return None
    label_columns = {column for column in range(len(keys)) if table.is_row_numbers(column)}
    label_columns |= {0} if keys[0] in ("", "unnamed0") else set()
    return [
        NamedValue(name, table.rows[0], column)
        for column, name in enumerate(table.headers)
        if column not in label_columns
    ]
