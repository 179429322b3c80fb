"""The one reader of tables: CSV and its dialects, spreadsheets, and pandas DataFrames."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import attrs

from fishcomm.io.cells import Cell, as_number, as_text, decimal_marks, is_missing, is_number, tidy, unguarded
from fishcomm.io.text import decode, read_bytes
from fishcomm.support import limits
from fishcomm.support.errors import InputError, located, suggest

if TYPE_CHECKING:
    import pandas as pd

Source = Union[str, os.PathLike[str], "pd.DataFrame"]
Recogniser = Callable[[str], bool]

HEADER_WITHIN = 30  # rows
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 200_000, limits.STAGES + 10, 5_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@attrs.frozen
class Headerless:
    """A file with no header row, and the names that the user gave its columns."""

    path: str
    columns: tuple[str, ...]

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


def with_columns(path: str | os.PathLike[str], columns: str | None) -> str | os.PathLike[str]:
    """`columns` is as typed after --columns."""
    return path if columns is None else Headerless(str(path), tuple(map(tidy, columns.split(","))))


def any_name(header: str) -> bool:
    """Recognises the headers of a table of numbers whose species or fleets are not known beforehand."""
    return not is_missing(header) and not is_number(header)


@attrs.frozen
class Row:
    line: int  # as an editor or a spreadsheet numbers it
    cells: tuple[Cell, ...]


@attrs.frozen
class Table:
    """Rows that all have one cell for each header. A header is empty where the file gave none."""

    source: str
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    marks: str
    notes: tuple[str, ...]

    def place(self, row: Row, column: int) -> str:
        header = self.headers[column]
        return f"{self.source}, row {row.line}, column {repr(header) if header else column + 1}"

    def text(self, row: Row, column: int) -> str | None:
        cell = row.cells[column]
        return None if is_missing(cell) else as_text(cell)

    def number(self, row: Row, column: int) -> float | None:
        cell = row.cells[column]
        if is_missing(cell):
            return None
        with located(self.place(row, column)):
            return as_number(cell, self.marks)

    def counts_rows(self, column: int) -> bool:
        """Whether a column is only the row number that R and pandas write."""
        unnamed = self.headers[column].lower() in ("", "x", "#", "row", "index", "unnamed: 0", "...1")
        if not (unnamed and all(as_text(row.cells[column]).isdigit() for row in self.rows)):
            return False
        return column == 0 or len({row.cells[column] for row in self.rows}) == len(self.rows)


def read_table(source: Source, recognises: Recogniser, *, sheet: str | None = None) -> Table:
    """`recognises` tells the headers of this kind of table, by which its sheet, dialect and header are found."""
    notes: list[str] = []
    if hasattr(source, "itertuples"):
        return _table("the DataFrame", _frame_rows(source), recognises, notes)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is not a table. Give the path of a file, or a pandas DataFrame.")
    columns = source.columns if isinstance(source, Headerless) else ()
    path, _, named_sheet = str(source).rpartition("#")
    if not os.path.exists(source) and os.path.isfile(path):  # noqa: PTH110, PTH113 (unlike Path's, never raise)
        source, sheet = path, named_sheet
    name, data = str(source), read_bytes(Path(source))
    if data.startswith(_WORKBOOK_MARKS):
        sheet, rows = _sheet_rows(data, name, sheet, recognises)
        name = f"{name}#{sheet}"
    else:
        rows = _text_rows(decode(data, name, notes), name, any_name if columns else recognises)
    return _table(name, _under(columns, rows, name, recognises) if columns else rows, recognises, notes)


def _under(columns: tuple[str, ...], rows: list[Row], name: str, recognises: Recogniser) -> list[Row]:
    if rows and not any(map(is_number, rows[0].cells)) and _header_of(rows[:1], recognises)[0]:
        raise InputError(f"{name} has a header of its own, in row {rows[0].line}. Leave out --columns.")
    if not any(map(recognises, columns)):
        raise InputError(f"--columns names no column that is known here: {', '.join(columns)}. Check the spelling.")
    for row in rows:
        if (len(row.cells) < len(columns) and not _is_comment(row)) or any(c != "" for c in row.cells[len(columns) :]):
            raise InputError(
                f"{name}, row {row.line} has {len(row.cells)} cells, and --columns names {len(columns)}. "
                "Name every column, in order."
            )
    return [Row(0, columns), *rows]


def _check_shape(name: str, rows: int, columns: int) -> None:
    remedy = "Keep only the table, and delete any stray cells far from it."
    limits.within(f"rows in {name}", rows, MOST_ROWS, remedy)
    limits.within(f"columns in {name}", columns, MOST_COLUMNS, remedy)
    limits.within(f"cells in {name}", rows * columns, MOST_CELLS, remedy)


def _cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else unguarded(tidy(str(value)))


def _filled(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    every = (Row(line, tuple(map(_cell, cells))) for line, cells in rows)
    return [row for row in every if any(cell != "" for cell in row.cells)]


def _frame_rows(frame: Any) -> list[Row]:
    index = (
        [] if frame.index.name is None and frame.index.dtype.kind == "i" and 0 in frame.index else [frame.index.name]
    )
    rows = frame.itertuples(index=bool(index), name=None)
    return _filled([(0, [*index, *frame.columns]), *enumerate(rows, start=1)])


def _sheet_rows(data: bytes, name: str, sheet: str | None, recognises: Recogniser) -> tuple[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    _check_unpacked_size(data, name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        cells = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except Exception as error:  # the library has no one error for a damaged workbook
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as xlsx or CSV.") from None
    sheets = {title: _filled(enumerate(rows, start=1)) for title, rows in cells.items()}
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{name} has no sheet {sheet!r}. {suggest(sheet, sheets)}")
        return sheet, sheets[sheet]
    scores = {title: _header_of(rows, recognises)[0] for title, rows in sheets.items() if len(rows) > 1}
    likely = [title for title, score in scores.items() if 2 * score > max(scores.values())] or list(scores)
    if len(likely) > 1:
        raise InputError(
            f"{name} has several sheets that could hold this table: {', '.join(map(repr, likely))}. "
            f"Name one after the file, as in '{name}#{likely[0]}'."
        )
    return (likely[0], sheets[likely[0]]) if likely else ("", [])


def _check_unpacked_size(data: bytes, name: str) -> None:
    size = 0
    with suppress(zipfile.BadZipFile, NotImplementedError, ValueError):  # not xlsx, or damaged: the reader will say
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    limits.within(f"bytes unpacked from {name}", size, limits.FILE_BYTES, "Save the one sheet as CSV.")
    if size:
        _check_shape(name, *_extent(data))


def _extent(data: bytes) -> tuple[int, int]:
    """The rows and columns of the largest sheet. The library fills in every empty cell up to the furthest value."""
    extents = [(0, 0)]
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as book:  # damaged: the reader will say
        for part in (part for part in book.namelist() if "worksheets/" in part):
            places = re.findall(rb'[<:]c [^<>]*?\br="([A-Z]{1,7})(\d{1,12})"[^<>]*(?<!/)><[^/]', book.read(part))
            letters = max((column for column, _ in places), key=lambda column: (len(column), column), default=b"")
            width = sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
            extents.append((max((int(row) for _, row in places), default=0), width))
    return max(extents, key=lambda extent: extent[0] * extent[1])


def _text_rows(text: str, name: str, recognises: Recogniser) -> list[Row]:
    delimiters = ",;\t| "
    if text[:4].lower() == "sep=" and text[5:6] == "\n":  # Excel's own way of saying
        delimiters, text = text[4], text[5:]
    lines = text.rstrip("\n").count("\n") + 1
    _check_shape(name, lines, 1)
    first = text.lstrip("\n").split("\n", 2 * HEADER_WITHIN)[: 2 * HEADER_WITHIN]
    _check_shape(name, lines, max(line.count(mark) for line in first for mark in ",;\t|"))
    head = "\n".join(first)[:200_000]

    def fitness(delimiter: str) -> tuple[int, bool]:
        try:
            rows = _filled(_split(head, delimiter, strict=False))
        except csv.Error:
            return -1, False
        if recognises is any_name:
            return _numbers_freed(rows, delimiter), delimiter in ";\t|"
        return _header_of(rows, recognises)[0], all(len(row.cells) > 1 for row in rows[-2:])

    try:
        split = list(_split(text, max(delimiters, key=fitness), strict=True))
        _check_shape(name, len(split), max((len(cells) for _, cells in split), default=0))
        return _filled(split)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells ({error}). Check that every quote is closed.") from None


def _numbers_freed(rows: Sequence[Row], delimiter: str) -> int:
    """How well a separator suits a table of numbers. Names hold spaces too, so a space is the last resort."""
    cells = [as_text(cell) for row in rows for cell in row.cells]
    if delimiter == " ":
        return int(any(map(is_number, cells)))
    joined = (cell for cell in cells if " " in cell and not re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d*)?", cell))
    return 0 if any(all(map(is_number, cell.split())) for cell in joined) else 2 * sum(map(is_number, cells))


def _split(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, Sequence[str]]]:
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    # A last line of its own shows whether a quote was left open, which would swallow the rows after it.
    reader = csv.reader(io.StringIO(text + "\n\x01"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if cells == ["\x01"]:
            return
        if strict and cells and cells[-1].endswith("\x01"):
            raise csv.Error(f"a quote opens in row {line} and never closes")
        yield line, cells
        line = reader.line_num + 1


def _header_of(rows: Sequence[Row], recognises: Recogniser) -> tuple[int, int]:
    """How many headers the likeliest header row has that are known, and its place."""
    scores = [sum(recognises(as_text(cell)) for cell in row.cells if cell != "") for row in rows[:HEADER_WITHIN]]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def _table(name: str, rows: list[Row], recognises: Recogniser, notes: list[str]) -> Table:
    if not rows:
        raise InputError(f"{name} is empty. Give a header row, and the data below it.")
    score, start = _header_of(rows, recognises)
    header, body = rows[start], rows[start + 1 :]
    if not score and len(rows) == 1 and not any(map(is_number, header.cells)):
        raise InputError(f"{name} has a header and no rows. Add the data below it.")
    if not score or (recognises is any_name and score < sum(map(is_number, header.cells))):
        raise InputError(
            f"{name} has no header row with names that are known here; it begins "
            f"{' '.join(map(as_text, header.cells))[:60]!r}. Columns are never guessed from their order: "
            "add a first row that names them, or give their names to check or import, as in --columns k,Linf,Lmat."
        )
    if start:
        notes.append(f"{name}: the header is in row {header.line}, and what stands above it was passed over.")
    headers = [as_text(cell) for cell in header.cells]
    body = [row for row in body if row.cells != header.cells and not _is_comment(row)]
    if not body:
        raise InputError(f"{name} has a header and no rows. Add the data below it.")
    if all(len(row.cells) == len(headers) + 1 and row.cells[-1] != "" for row in body) and _has_row_names(body):
        headers.insert(0, "")  # R's write.table gives the row names no header
    width = len(headers)
    if long := [row for row in body if any(cell != "" for cell in row.cells[width:])]:
        raise InputError(
            *(
                f"{name}, row {row.line} has {len(row.cells)} cells, and the header has {width}. "
                "Put quotes round any cell that holds the separator, such as a decimal comma."
                for row in long
            )
        )
    named = max(column for column in range(width) if headers[column]) + 1
    if short := [str(row.line) for row in body if len(row.cells) < named]:
        notes.append(f"{name}: row {', '.join(short)} has fewer cells than the header; the last count as missing.")
    padded = [(*row.cells, *[""] * width)[:width] for row in body]
    used = [column for column in range(width) if headers[column] or any(cells[column] != "" for cells in padded)]
    body = [Row(row.line, tuple(cells[column] for column in used)) for row, cells in zip(body, padded, strict=True)]
    marks = decimal_marks(cell for row in body for cell in row.cells)
    return Table(name, tuple(headers[column] for column in used), tuple(body), marks, tuple(notes))


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("# ")


def _has_row_names(body: Sequence[Row]) -> bool:
    """Numbers 1, 2, 3 down the first column, or names there and nothing but numbers beside them."""
    first = [as_text(row.cells[0]) for row in body]
    if first == [str(number) for number in range(1, len(body) + 1)]:
        return True
    return all("." in as_text(row.cells[1]) or as_text(row.cells[1]) in ("0", "1") for row in body)
