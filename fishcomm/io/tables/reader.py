"""Reading a table from CSV and its dialects, a spreadsheet, or a pandas DataFrame. All tables are read here."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import attrs

from fishcomm.io.tables.cells import (
    as_number,
    as_text,
    check_has_value,
    clean_text,
    decimal_marks,
    is_missing,
    is_number,
    may_have_thousands_point,
)
from fishcomm.io.tables.delimited import text_rows
from fishcomm.io.tables.rows import Recogniser, Row, find_header, is_any_name, is_comment, non_empty_rows
from fishcomm.io.tables.workbooks import WORKBOOK_SIGNATURES, sheet_rows
from fishcomm.io.text import decode, read_bytes
from fishcomm.scenario.sources import TableFile
from fishcomm.support.errors import InputError, located, shortened_list

if TYPE_CHECKING:
    import pandas as pd

FRAME_NAME = "the DataFrame"
NO_HEADER_ADVICE = (
    "Columns are never guessed from their order: add a first row that names them, "
    "or give their names to check or import, as in --columns k,Linf,Lmat."
)
Source = Union[str, os.PathLike[str], "pd.DataFrame"]
Rearranger = Callable[[str, list[Row], list[str]], list[Row]]


@attrs.frozen
class HeaderlessTable:
    """A file with no header row, and the names that the user gave its columns."""

    path: str
    columns: tuple[str, ...]

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


def with_columns(path: str | os.PathLike[str], columns: str | None) -> str | os.PathLike[str]:
    """The path as a table source, with the comma-separated `columns` as its header if they are given."""
    return path if columns is None else HeaderlessTable(str(path), tuple(map(clean_text, columns.split(","))))


@attrs.frozen
class Table:
    """A table in which every row has one cell for each header.

    A header is empty where the file gave none. `marks` are the decimal marks that the table uses.
    """

    source: str
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    marks: str
    notes: tuple[str, ...]

    def place(self, row: Row, column: int) -> str:
        """Return the file, row and column of a cell, as text for a message."""
        header = self.headers[column]
        return f"{self.source}, row {row.lines.get(header, row.line)}, column {repr(header) if header else column + 1}"

    def text(self, row: Row, column: int) -> str | None:
        cell = row.cells[column]
        with located(self.place(row, column)):
            check_has_value(cell)
        return None if is_missing(cell) else as_text(cell)

    def number(self, row: Row, column: int) -> float | None:
        cell = row.cells[column]
        if is_missing(cell):
            return None
        with located(self.place(row, column)):
            check_has_value(cell)
            return as_number(cell, self.marks)

    def is_row_numbers(self, column: int) -> bool:
        """Whether a column holds only the row numbers that R and pandas write."""
        unnamed = self.headers[column].lower() in ("", "x", "#", "row", "index", "unnamed: 0", "...1")
        if not (unnamed and all(as_text(row.cells[column]).isdigit() for row in self.rows)):
            return False
        return column == 0 or len({row.cells[column] for row in self.rows}) == len(self.rows)


def file_and_sheet(source: str | os.PathLike[str]) -> tuple[str, str | None]:
    """The file and sheet of `book.xlsx#sheet`. The sheet is None if there is none, or if a file has that whole name."""
    path, _, sheet = str(source).rpartition("#")
    if not os.path.exists(source) and os.path.isfile(path):  # noqa: PTH110, PTH113 (unlike Path's, never raise)
        return path, sheet
    return str(source), None


def read_table_file(source: str | os.PathLike[str]) -> TableFile:
    """The bytes of a table's file, or the reason why it cannot be read. One that was read already is not reopened."""
    if isinstance(source, TableFile):
        return source
    path = os.fspath(source)
    file, sheet = file_and_sheet(path)
    try:
        return TableFile(path, file, sheet, read_bytes(Path(file)))
    except InputError as error:
        return TableFile(path, file, sheet, b"", tuple(error.problems))


def read_table(source: Source, recognises: Recogniser, rearrange: Rearranger | None = None) -> Table:
    """Read a table. `recognises` says if a header is known, which identifies the sheet, delimiter and header row.

    `rearrange` takes the name, rows and notes, and returns the rows in the usual layout.
    """
    notes: list[str] = []
    if hasattr(source, "itertuples"):
        return _table_from_rows(FRAME_NAME, _frame_rows(source), recognises, notes, rearrange)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is not a table. Give the path of a file, or a pandas DataFrame.")
    columns = source.columns if isinstance(source, HeaderlessTable) else ()
    table_file = read_table_file(source)
    name, sheet, data = table_file.file, table_file.sheet, table_file.contents()
    text = ""
    if data.startswith(WORKBOOK_SIGNATURES):
        sheet, rows = sheet_rows(data, name, sheet, recognises, notes)
        name = f"{name}#{sheet}"
    else:
        text = decode(data, name, notes)
        rows = text_rows(text, name, is_any_name if columns else recognises)
    table = _table_from_rows(
        name, _with_header(columns, rows, name, recognises) if columns else rows, recognises, notes, rearrange
    )
    has_semicolons = text.count(";") > len(table.rows)  # in the header and in every row
    return _with_note_of_points(table) if has_semicolons and not table.marks else table


def _with_note_of_points(table: Table) -> Table:
    """Note how a number such as 1.234 is read. Spreadsheets that write semicolons often mean 1234 by it."""
    for row in table.rows:
        for column, cell in enumerate(row.cells):
            if may_have_thousands_point(cell):
                note = (
                    f"{table.place(row, column)}: the point in {cell!r}, and in numbers like it, is read as a decimal "
                    "point. If it separates thousands, save the table without thousands separators."
                )
                return attrs.evolve(table, notes=(*table.notes, note))
    return table


def _with_header(columns: tuple[str, ...], rows: list[Row], name: str, recognises: Recogniser) -> list[Row]:
    """The rows of a headerless file, under a header row made from `columns`."""
    if rows and not any(map(is_number, rows[0].cells)) and find_header(rows[:1], recognises)[0]:
        raise InputError(f"{name} has a header of its own, in row {rows[0].line}. Leave out --columns.")
    if not any(map(recognises, columns)):
        raise InputError(f"--columns names no column that is known here: {', '.join(columns)}. Check the spelling.")
    for row in rows:
        if (len(row.cells) < len(columns) and not is_comment(row)) or any(c != "" for c in row.cells[len(columns) :]):
            raise InputError(
                f"{name}, row {row.line} has {len(row.cells)} cells, and --columns names {len(columns)}. "
                "Name every column, in order."
            )
    return [Row(0, columns), *rows]


def _frame_rows(frame: Any) -> list[Row]:
    """The header and rows of a DataFrame. Its index is the first column, unless it only numbers the rows."""
    if frame.index.nlevels > 1:  # as groupby gives
        frame = frame.reset_index(allow_duplicates=True)
    index = (
        [] if frame.index.name is None and frame.index.dtype.kind == "i" and 0 in frame.index else [frame.index.name]
    )
    rows = frame.itertuples(index=bool(index), name=None)
    return non_empty_rows([(0, [*index, *frame.columns]), *enumerate(rows, start=1)])


def _table_from_rows(
    name: str, rows: list[Row], recognises: Recogniser, notes: list[str], rearrange: Rearranger | None
) -> Table:
    """The table under the header row, without comments, repeated headers or empty columns."""
    if not rows:
        raise InputError(f"{name} is empty. Give a header row, and the data below it.")
    rows = rearrange(name, rows, notes) if rearrange else rows
    score, start = find_header(rows, recognises)
    header, body = rows[start], rows[start + 1 :]
    if not score and len(rows) == 1 and not any(map(is_number, header.cells)):
        raise InputError(f"{name} has a header and no rows. Add the data below it.")
    if not score or (recognises is is_any_name and score < sum(map(is_number, header.cells))):
        raise InputError(
            f"{name} has no header row with names that are known here; it begins "
            f"{' '.join(map(as_text, header.cells))[:60]!r}. "
            + (NO_HEADER_ADVICE if any(map(is_number, header.cells)) else "Check that it is the right kind of table.")
        )
    if start:
        notes.append(f"{name}: the header is in row {header.line}, and the rows above it were skipped.")
    with located(f"{name}, row {header.line}"):
        for cell in header.cells:
            check_has_value(cell)
    headers = [as_text(cell) for cell in header.cells]
    is_repeatable = not all(map(is_number, header.cells))  # under the names 1, 2, 3, the same numbers are data
    body = [row for row in body if not (is_repeatable and row.cells == header.cells) and not is_comment(row)]
    if failed := [str(row.line) for row in body if "#N/A" in row.cells]:
        notes.append(f"{name}: #N/A in row {shortened_list(failed, 5)} is taken for a missing value.")
    if not body:
        raise InputError(f"{name} has a header and no rows. Add the data below it.")
    if all(len(row.cells) == len(headers) + 1 and row.cells[-1] != "" for row in body) and _has_row_names(body):
        headers.insert(0, "")  # R's write.table gives the row names no header
    width = len(headers)
    if long_rows := [row for row in body if any(cell != "" for cell in row.cells[width:])]:
        raise InputError(
            *(
                f"{name}, row {row.line} has {len(row.cells)} cells, and the header has {width}. "
                "Put quotes round any cell that holds the separator, such as a decimal comma."
                for row in long_rows
            )
        )
    named_width = max(column for column in range(width) if headers[column]) + 1
    if short_rows := [str(row.line) for row in body if len(row.cells) < named_width]:
        notes.append(f"{name}: row {', '.join(short_rows)} has fewer cells than the header; the last count as missing.")
    padded_rows = [(*row.cells, *[""] * width)[:width] for row in body]
    used_columns = [
        column for column in range(width) if headers[column] or any(cells[column] != "" for cells in padded_rows)
    ]
    body = [
        Row(row.line, tuple(cells[column] for column in used_columns), row.lines)
        for row, cells in zip(body, padded_rows, strict=True)
    ]
    marks = decimal_marks(cell for row in body for cell in row.cells)
    return Table(name, tuple(headers[column] for column in used_columns), tuple(body), marks, tuple(notes))


def _has_row_names(body: Sequence[Row]) -> bool:
    """Whether the first column looks like R's row names: it counts 1, 2, 3, or the second column is numeric."""
    first = [as_text(row.cells[0]) for row in body]
    if first == [str(number) for number in range(1, len(body) + 1)]:
        return True
    return all("." in as_text(row.cells[1]) or as_text(row.cells[1]) in ("0", "1") for row in body)
