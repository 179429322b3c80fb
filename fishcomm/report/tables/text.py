"""Tables of text, and how values are written in them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

SCIENTIFIC_FROM = 1e7  # numbers from this size are written in scientific notation
MAX_LISTED = 8  # of a longer list of numbers, only the first three and the last are shown


@attrs.frozen
class TextTable:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    note: str = ""


def text_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]], note: str = "") -> TextTable:
    """A table of any values. A column with nothing in it is left out."""
    cells = [list(row) for row in rows]
    nonempty_columns = [i for i in range(len(headers)) if any(format_value(row[i]) for row in cells)]
    numeric = [all(_is_number(row[i]) or row[i] in (None, "") for row in cells) for i in nonempty_columns]
    columns = [_format_column([row[i] for row in cells]) for i in nonempty_columns]
    return TextTable(
        title,
        [headers[i] for i in nonempty_columns],
        [[column[n] for column in columns] for n in range(len(cells))],
        numeric,
        note,
    )


def _format_column(column: Sequence[Any]) -> list[str]:
    """Format a column. If any number needs scientific notation, all numbers of 10,000 or more use it."""
    has_large_number = any(isinstance(value, float) and SCIENTIFIC_FROM <= abs(value) < math.inf for value in column)
    return [format_value(value, below=1e4 if has_large_number else SCIENTIFIC_FROM) for value in column]


def format_value(value: Any, digits: int = 4, below: float = SCIENTIFIC_FROM) -> str:
    """Return a value as text: a float is rounded, and a functional form is its name and parameters.

    Floats from 1,000 up to `below` are written in full. Other floats have `digits` significant figures.
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return (
            f"{value:,.0f}"
            if 1000 <= abs(value) < below
            else f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        )
    if isinstance(value, Mapping):
        return _format_fields(value)
    if isinstance(value, list | tuple):
        items = [format_value(item) for item in value]
        return ", ".join(
            items if len(items) <= MAX_LISTED or isinstance(value[0], str) else [*items[:3], "…", items[-1]]
        )
    return str(value)


def _format_fields(fields: Mapping[str, Any]) -> str:
    form = fields.get("form")
    has_form = isinstance(form, str)  # otherwise it is the entry of a species of that name
    items = [
        (name, value)
        for name, value in fields.items()
        if value not in (None, "", {}, []) and not (has_form and name == "form")
    ]
    if has_form and len(items) == 1 and isinstance(items[0][1], Mapping):
        return f"{fields['form']}: {format_value(items[0][1])}"
    parts = [
        f"{name} ({format_value(value)})" if isinstance(value, Mapping) else f"{name} {format_value(value)}"
        for name, value in items
    ]
    if len(parts) > 2 * MAX_LISTED and all(name.isdigit() for name, _ in items):
        parts = [*parts[:3], "…", parts[-1]]
    if form == "constant" and "value" in fields:
        return format_value(fields["value"])
    return f"{form}: {', '.join(parts)}".removesuffix(": ") if has_form else ", ".join(parts)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
