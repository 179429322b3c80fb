"""Reading the rows of a spreadsheet workbook, from the sheet that is named or that best fits."""

import io
import re
import zipfile
from contextlib import suppress

from fishcomm.io.tables.rows import Recogniser, Row, check_shape, find_header, non_empty_rows
from fishcomm.support import limits
from fishcomm.support.errors import InputError, suggest

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_rows(data: bytes, name: str, sheet: str | None, recognises: Recogniser) -> tuple[str, list[Row]]:
    """The title and rows of `sheet`, or by default of the one sheet whose headers are recognised."""
    from python_calamine import CalamineWorkbook

    _check_unpacked_size(data, name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        cells = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except Exception as error:  # the library has no one error for a damaged workbook
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as xlsx or CSV.") from None
    sheets = {title: non_empty_rows(enumerate(rows, start=1)) for title, rows in cells.items()}
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{name} has no sheet {sheet!r}. {suggest(sheet, sheets)}")
        return sheet, sheets[sheet]
    scores = {title: find_header(rows, recognises)[0] for title, rows in sheets.items() if len(rows) > 1}
    candidates = [title for title, score in scores.items() if 2 * score > max(scores.values())] or list(scores)
    if len(candidates) > 1:
        raise InputError(
            f"{name} has several sheets that could hold this table: {', '.join(map(repr, candidates))}. "
            f"Name one after the file, as in '{name}#{candidates[0]}'."
        )
    return (candidates[0], sheets[candidates[0]]) if candidates else ("", [])


def _check_unpacked_size(data: bytes, name: str) -> None:
    """Refuse a workbook that would exceed the size limits once it is decompressed."""
    size = 0
    with suppress(zipfile.BadZipFile, NotImplementedError, ValueError):  # not xlsx, or damaged: reported on reading
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    limits.within(f"bytes unpacked from {name}", size, limits.FILE_BYTES, "Save the one sheet as CSV.")
    if size:
        check_shape(name, *_extent(data))


def _extent(data: bytes) -> tuple[int, int]:
    """The rows and columns of the largest sheet. The library allocates every cell up to the furthest value."""
    extents = [(0, 0)]
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as book:  # damaged: reported on reading
        for part in (part for part in book.namelist() if "worksheets/" in part):
            cell_addresses = re.findall(
                rb'[<:]c [^<>]*?\br="([A-Z]{1,7})(\d{1,12})"[^<>]*(?<!/)><[^/]', book.read(part)
            )
            letters = max(
                (column for column, _ in cell_addresses), key=lambda column: (len(column), column), default=b""
            )
            width = sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
            extents.append((max((int(row) for _, row in cell_addresses), default=0), width))
    return max(extents, key=lambda extent: extent[0] * extent[1])
