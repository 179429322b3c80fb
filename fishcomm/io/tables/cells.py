"""Parsing one cell of a table: numbers in any locale, missing values, booleans and names."""

import math
import re
import unicodedata
from collections.abc import Iterable

from fishcomm.support.errors import InputError, unknown

Cell = str | float

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "ni", "nd", "n.d.", "?", ".", "<na>", "missing"}
_YES, _NO = {"true", "t", "yes", "y", "1"}, {"false", "f", "no", "n", "0"}
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|[+-]?inf(inity)?")
_WITH_DECIMAL_MARK = {mark: re.compile(rf"[+-]?[0-9]*[{mark}][0-9]+(e[+-]?[0-9]+)?") for mark in ".,"}
_WITH_THOUSANDS = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+([{decimal}][0-9]*)?")
    for mark, decimal in ((",", "."), (".", ","), (" '’", ".,"))
}
_SPREADSHEET_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!)|Err:\d{3}")


class UnsavedFormula(str):
    """The text of a spreadsheet's formula that was saved without its value."""

    __slots__ = ()


def check_has_value(cell: Cell) -> None:
    """Refuse a cell in which a spreadsheet has an error, or a formula with no saved value."""
    if isinstance(cell, UnsavedFormula):
        raise InputError(
            f"the formula {cell} has no saved value. Recalculate and save the workbook in a spreadsheet program, "
            "or type the value."
        )
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise InputError(f"{cell!r} is a spreadsheet's error. Correct the formula, or type the value.")


def clean_text(text: str) -> str:
    """The text in Unicode NFC form, without invisible characters or surplus spaces."""
    return " ".join(re.sub("[\u200b\u200e\u200f\ufeff]", "", unicodedata.normalize("NFC", text)).split())


def without_formula_guard(text: str) -> str:
    """The text without the leading apostrophe that stops a spreadsheet from evaluating it as a formula."""
    return text[1:].lstrip() if re.match(r"' ?[=+@-]", text) else text


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number, with either a decimal point or a decimal comma."""
    return isinstance(cell, float) or bool(_PLAIN_NUMBER.fullmatch(cell.lower().replace(",", ".")))


def name_key(text: str) -> str:
    """The name in lower case without spaces or punctuation, for comparing names."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def label_key(text: str) -> str:
    """The key for comparing names of species or gears. One that is a number keeps its value: 1.0 is 1, and not 10."""
    return as_text(float(text)) if re.fullmatch(r"\d{1,15}(\.\d+)?", text) else name_key(text)


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, NaN, dashes, or a usual word for a missing value such as NA."""
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell.lower() in _MISSING or not cell.strip("-–—")


def as_text(cell: Cell) -> str:
    """The cell as text. A whole number has no decimal point."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() else repr(cell)


def as_flag(cell: Cell) -> bool:
    """The cell as a boolean."""
    word = as_text(cell).lower()
    if word not in _YES | _NO:
        raise InputError(f"{cell!r} is neither true nor false. Write TRUE or FALSE.")
    return word in _YES


def decimal_marks(cells: Iterable[Cell]) -> str:
    """The marks ("." or "," or both) that some cell unambiguously uses as its decimal mark."""
    found_marks = set()
    for text in {cell.lower() for cell in cells if isinstance(cell, str)}:
        for mark, other in (".,", ",."):
            only_decimal = _WITH_DECIMAL_MARK[mark].fullmatch(text) and not _WITH_THOUSANDS[mark].fullmatch(text)
            if only_decimal or (
                other in text and _WITH_THOUSANDS[other].fullmatch(text) and (mark in text or text.count(other) > 1)
            ):
                found_marks.add(mark)
    return "".join(sorted(found_marks))


def may_have_thousands_point(cell: Cell) -> bool:
    """Whether the cell is a number such as 1.234, which is 1234 where the decimal mark is a comma."""
    return isinstance(cell, str) and bool(_WITH_THOUSANDS["."].fullmatch(cell))


def as_number(cell: Cell, marks: str) -> float:
    """The cell as a number.

    `marks`, the table's decimal marks, decide whether 1,234 means 1.234 or 1234. If they cannot, the cell is refused.
    """
    if isinstance(cell, float):
        return cell
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-").replace("–", "-").lstrip("'")
    text = text.replace("∞", "inf")
    if _WITH_THOUSANDS[" '’"].fullmatch(text):
        text = re.sub("[ '’]", "", text).replace(",", ".")
    elif mark := next((mark for mark in ",." if _WITH_THOUSANDS[mark].fullmatch(text)), None):
        text = _without_thousands(text, mark, marks)
    elif _WITH_DECIMAL_MARK[","].fullmatch(text):
        text = text.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text):
        raise InputError(f"{cell!r} is not a number. Write a plain number, or leave the cell empty.")
    return float(text)


def _without_thousands(text: str, mark: str, marks: str) -> str:
    """A number in which `mark` could be a thousands separator, rewritten for `float`."""
    other = "." if mark == "," else ","
    as_thousands, as_decimal = text.replace(mark, "").replace(",", "."), text.replace(",", ".")
    if other in text or text.count(mark) > 1:
        return as_thousands
    if marks == mark or (mark == "." and not marks):
        return as_decimal
    if mark == "," and marks == ".":
        return as_thousands
    if mark == "." and "." in marks:
        return as_decimal
    raise InputError(
        f"{text!r} could mean {float(as_decimal):g} or {as_thousands}. Write it without a thousands separator, "
        "and use one decimal mark throughout."
    )


def match_option(kind: str, text: str, options: tuple[str, ...]) -> str:
    """The option that matches `text`, ignoring case and punctuation."""
    for option in options:
        if name_key(option) == name_key(text):
            return option
    raise unknown(kind, text, options)
