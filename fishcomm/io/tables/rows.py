"""The non-empty rows of a file of any format, and finding the header among them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import attrs

from fishcomm.io.tables.cells import (
    Cell,
    UnsavedFormula,
    as_text,
    clean_text,
    is_missing,
    is_number,
    name_key,
    without_formula_guard,
)
from fishcomm.support import limits

Recogniser = Callable[[str], bool]

HEADER_SEARCH_ROWS = 30  # rows
YEAR_HEADERS = ("year", "years", "yr", "time")


@attrs.frozen
class Row:
    line: int  # as an editor or a spreadsheet numbers it
    cells: tuple[Cell, ...]
    lines: Mapping[str, int] = attrs.field(factory=dict, eq=False)  # by header, for cells that came from other lines


def is_comment(row: Row) -> bool:
    """Whether the row begins with a hash and a space."""
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("# ")


def is_any_name(header: str) -> bool:
    """Whether a header could be a name. It is the recogniser for tables whose species or fleets are not known yet."""
    return not is_missing(header) and not is_number(header)


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table with more rows, columns or cells than the limits allow."""
    remedy = "Keep only the table, and delete any stray cells far from it."
    limits.within(f"rows in {name}", rows, limits.TABLE_ROWS, remedy)
    limits.within(f"columns in {name}", columns, limits.TABLE_COLUMNS, remedy)
    limits.within(f"cells in {name}", rows * columns, limits.TABLE_CELLS, remedy)


def _cell(value: Any) -> Cell:
    if isinstance(value, UnsavedFormula):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else without_formula_guard(clean_text(str(value)))


def non_empty_rows(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    """The rows that have any content, with each cell as a float or as cleaned text."""
    all_rows = (Row(line, tuple(map(_cell, cells))) for line, cells in rows)
    return [row for row in all_rows if any(cell != "" for cell in row.cells)]


def find_header(rows: Sequence[Row], recognises: Recogniser) -> tuple[int, int]:
    """The number of known headers in the most likely header row, and that row's index.

    Species and gears may be called 1, 2, 3. Below a row that could be their header, such numbers are data.
    """
    scores, header_width = list[int](), -1
    for row in rows[:HEADER_SEARCH_ROWS]:
        texts = [as_text(cell) for cell in row.cells if cell != ""]
        is_data = header_width >= len(texts) - 1
        if recognises is is_any_name and not is_data and _is_numbered_header(row):
            scores.append(len(row.cells))
        else:
            scores.append(sum(recognises(text) for text in texts if not (is_data and is_number(text))))
        header_width = max(header_width, len(texts)) if scores[-1] else header_width
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def _is_numbered_header(row: Row) -> bool:
    """Whether the row is the corner of a matrix, followed by different whole numbers that name its columns."""
    corner, *names = map(as_text, row.cells)
    is_corner = name_key(corner) in ("", "predator", "predatorprey", "species", *YEAR_HEADERS)
    return is_corner and all(map(str.isdecimal, names)) and len(set(names)) == len(names) > 0
