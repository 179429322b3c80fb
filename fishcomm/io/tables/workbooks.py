"""Reading the rows of a workbook as a spreadsheet shows them, from the sheet that is named or that best fits."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any

from fishcomm.io.tables.rows import Recogniser, Row, check_shape, find_header, non_empty_rows
from fishcomm.io.tables.xlsx import Position, SheetMarkup, read_markup
from fishcomm.support import limits
from fishcomm.support.errors import InputError, shortened_list, suggest

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_rows(
    data: bytes, name: str, sheet: str | None, recognises: Recogniser, notes: list[str]
) -> tuple[str, list[Row]]:
    """The title and rows of `sheet`, or by default of the one sheet whose headers are recognised.

    A fault on any other sheet does not matter, and a hidden sheet is chosen only if no visible one fits.
    """
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    _check_unpacked_size(data, name)
    with _refused_if_damaged(name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if sheet is not None:
        if sheet not in book.sheet_names:
            raise InputError(f"{name} has no sheet {sheet!r}. {suggest(sheet, book.sheet_names)}")
        return sheet, _rows_of(book, data, name, sheet, notes)
    sheets, faults = dict[str, list[Row]](), dict[str, InputError]()
    sheet_notes = {title: list[str]() for title in book.sheet_names}
    for title in book.sheet_names:
        try:
            sheets[title] = _rows_of(book, data, name, title, sheet_notes[title])
        except InputError as error:
            faults[title] = error
    scores = {title: find_header(rows, recognises)[0] for title, rows in sheets.items() if len(rows) > 1}
    if faults and not any(scores.values()):
        raise next(iter(faults.values()))
    candidates = [title for title, score in scores.items() if 2 * score > max(scores.values())] or list(scores)
    visible = {each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible}
    candidates = [title for title in candidates if title in visible] or candidates
    if len(candidates) > 1:
        raise InputError(
            f"{name} has several sheets that could hold this table: {', '.join(map(repr, candidates))}. "
            f"Name one after the file, as in '{name}#{candidates[0]}'."
        )
    if not candidates:
        return "", []
    title = candidates[0]
    notes += [f"{name}: the sheet {other!r} cannot be read, and {title!r} is used." for other in faults]
    notes += [f"{name}: the sheet {title!r} is hidden, and is the one used."] * (title not in visible)
    notes += sheet_notes[title]
    return title, sheets[title]


@contextmanager
def _refused_if_damaged(name: str) -> Iterator[None]:
    """The library has no one error for a damaged workbook, and its panics are not even an `Exception`."""
    try:
        yield
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as xlsx or CSV.") from None


def _rows_of(book: Any, data: bytes, name: str, title: str, notes: list[str]) -> list[Row]:
    """The non-empty rows of one sheet."""
    with _refused_if_damaged(f"{name}#{title}"):
        markup = read_markup(data, title) or SheetMarkup()
    check_shape(name, markup.rows, markup.columns)  # the library allocates every cell up to the furthest value
    with _refused_if_damaged(f"{name}#{title}"):
        sheet = book.get_sheet_by_name(title)
        cells = sheet.to_python(skip_empty_area=False)
        merged = markup.merged or getattr(sheet, "merged_cell_ranges", None) or []
    cells += [[] for _ in range(markup.rows - len(cells))]
    width = max([markup.columns, *map(len, cells)])
    cells = [[*row, *[""] * (width - len(row))] for row in cells]
    for (row, column), fault in markup.faults.items():
        cells[row][column] = fault
    for first, last in merged:
        _fill_merged(cells, first, last)
    rows = non_empty_rows(enumerate(cells, start=1))
    if hidden := [str(row.line) for row in rows if row.line in markup.hidden_rows]:
        notes.append(f"{name}#{title}: row {shortened_list(hidden, 5)} is hidden, and is read like the others.")
    return rows


def _fill_merged(cells: list[list[Any]], first: Position, last: Position) -> None:
    """Give every cell of a merged range its value, unless it is a title or footnote that has a row to itself."""
    rows = range(first[0], min(last[0] + 1, len(cells)))
    columns = range(first[1], min(last[1] + 1, len(cells[0]) if cells else 0))
    if rows and columns and sum(cell != "" for row in rows for cell in cells[row]) > 1:
        for row, column in product(rows, columns):
            cells[row][column] = cells[first[0]][first[1]]


def _check_unpacked_size(data: bytes, name: str) -> None:
    """Refuse a workbook that would exceed the size limit once it is decompressed."""
    size = 0
    with suppress(zipfile.BadZipFile, NotImplementedError, ValueError):  # not xlsx, or damaged: reported on reading
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    limits.within(f"bytes unpacked from {name}", size, limits.FILE_BYTES, "Save the one sheet as CSV.")
