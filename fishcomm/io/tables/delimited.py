"""Splitting a delimited text file into rows, detecting its delimiter."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from fishcomm.io.tables.cells import as_text, is_number
from fishcomm.io.tables.rows import (
    HEADER_SEARCH_ROWS,
    Recogniser,
    Row,
    check_shape,
    find_header,
    is_any_name,
    non_empty_rows,
)
from fishcomm.support.errors import InputError


def text_rows(text: str, name: str, recognises: Recogniser) -> list[Row]:
    """The non-empty rows, split at whichever delimiter yields the most recognised headers."""
    delimiters = ",;\t| "
    text = re.sub(r"(?m)^```\w*$", "", text)  # the fence round a table that was pasted from Markdown
    if text[:4].lower() == "sep=" and text[5:6] == "\n":  # Excel's declaration of the delimiter
        delimiters, text = text[4], text[5:]
    lines = text.rstrip("\n").count("\n") + 1
    check_shape(name, lines, 1)
    first_lines = text.lstrip("\n").split("\n", 2 * HEADER_SEARCH_ROWS)[: 2 * HEADER_SEARCH_ROWS]
    check_shape(name, lines, max(line.count(mark) for line in first_lines for mark in ",;\t|"))
    head = "\n".join(first_lines)[:200_000]

    def score(delimiter: str) -> tuple[int, bool]:
        try:
            rows = non_empty_rows(_split(head, delimiter, strict=False))
        except csv.Error:
            return -1, False
        if recognises is is_any_name:
            return _numeric_score(rows, delimiter), delimiter in ";\t|"
        return find_header(rows, recognises)[0], all(len(row.cells) > 1 for row in rows[-2:])

    scores = {delimiter: score(delimiter) for delimiter in delimiters}
    if len(scores) > 1 and any(known > 2 and is_split for mark, (known, is_split) in scores.items() if mark != " "):
        del scores[" "]  # the words of a remark, such as "linf, k and t0 from ...", must not outvote the header
    try:
        split = list(_split(text, max(scores, key=scores.__getitem__), strict=True))
        check_shape(name, len(split), max((len(cells) for _, cells in split), default=0))
        return non_empty_rows(split)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells ({error}). Check that every quote is closed.") from None


def _numeric_score(rows: Sequence[Row], delimiter: str) -> int:
    """How well a delimiter splits a table of numbers. Names contain spaces too, so a space is the last resort."""
    cells = [as_text(cell) for row in rows for cell in row.cells]
    if delimiter == " ":
        return int(any(map(is_number, cells)))
    spaced_cells = (cell for cell in cells if " " in cell and not re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d*)?", cell))
    return 0 if any(all(map(is_number, cell.split())) for cell in spaced_cells) else 2 * sum(map(is_number, cells))


def _split(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, Sequence[str]]]:
    """The line number and cells of each row. If `strict`, an unclosed quote is an error."""
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    # A sentinel last line shows whether a quote was left open, which would swallow the rows after it.
    reader = csv.reader(io.StringIO(text + "\n\x01"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if cells == ["\x01"]:
            return
        if strict and cells and cells[-1].endswith("\x01"):
            raise csv.Error(f"a quote opens in row {line} and never closes")
        yield line, cells
        line = reader.line_num + 1
