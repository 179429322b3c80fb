"""An object's tables as plain text for a terminal, and as HTML for a notebook."""

import io
from collections.abc import Callable, Iterable

import attrs
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fishcomm.report.tables.descriptions import DESCRIPTIONS
from fishcomm.report.tables.text import TextTable

WIDTH = 160  # columns, where there is no terminal to fit
COMPACT_WIDTH = 120  # columns; a wider table has its units on a second line of the headings
MAX_ROWS, MAX_CELL = 150, 300  # the rows of a table, and the characters of a cell, that a notebook shows


def tables_of(subject: object) -> list[TextTable]:
    """Return the tables that describe an object, with its scenario's notes under the last one."""
    tables = _tables_without_notes(subject)
    if tables and (notes := [f"Note: {note}" for note in _notes(subject)]):
        tables[-1] = attrs.evolve(tables[-1], note="\n".join(filter(None, [tables[-1].note, *notes])))
    return tables


def _tables_without_notes(subject: object) -> list[TextTable]:
    for cls, describe in DESCRIPTIONS.items():
        if isinstance(subject, cls):
            return describe(subject)
    from fishcomm.report.folder import output_of  # loads matplotlib

    return output_of(subject).tables(subject)


def _notes(subject: object) -> tuple[str, ...]:
    return subject.about.notes if hasattr(subject, "about") else ()


def as_text(subject: object) -> str:
    text = io.StringIO()
    print_tables(
        Console(file=text, width=WIDTH, force_jupyter=False, color_system=None),
        tables_of(subject),
    )
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines()).rstrip() or repr(subject)


def as_html(subject: object) -> str:
    """Return the overview and the first table, with the other tables and the notes folded away.

    An object that has no overview shows all its tables.
    """
    from fishcomm.report.document import template
    from fishcomm.report.overviews import overview_of

    overview, tables = overview_of(subject), [_bounded(table) for table in _tables_without_notes(subject)]
    open_count = 1 if overview else len(tables)
    return template("notebook.html").render(
        heading=repr(subject).strip("<>") * (repr(subject).startswith("<") and not overview),
        overview=overview,
        tables=tables[:open_count],
        folded_tables=tables[open_count:],
        notes=_notes(subject),
    )


def _bounded(table: TextTable) -> TextTable:
    """Return the table with at most `MAX_ROWS` rows, and `MAX_CELL` characters in a cell."""
    rows = [[cell[:MAX_CELL] + "…" * (len(cell) > MAX_CELL) for cell in row] for row in table.rows[:MAX_ROWS]]
    left_out = f"These are the first {MAX_ROWS} of {len(table.rows):,} rows. print() shows them all.\n"
    return attrs.evolve(table, rows=rows, note=(left_out * (len(table.rows) > MAX_ROWS) + table.note).strip())


def print_tables(console: Console, tables: Iterable[TextTable], sanitise: Callable[[str], str] = str) -> None:
    """Print tables after passing their text through `sanitise`. Square brackets are not read as rich markup."""

    def plain(text: str) -> Text:
        return Text(sanitise(text))

    for table in tables:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for header, numeric in zip(_headings(table), table.numeric, strict=True):
            grid.add_column(plain(header), justify="right" if numeric else "left", overflow="fold")
        for row in table.rows:
            grid.add_row(*map(plain, row))
        console.print(plain(table.title), style="bold")
        console.print(grid)
        if table.note:
            console.print(plain(table.note))
        console.print()


def _headings(table: TextTable) -> list[str]:
    """Return the column headings, with each unit on a second line if the table is wider than `COMPACT_WIDTH`."""
    widths = [max(map(len, column)) for column in zip(table.headers, *table.rows, strict=True)]
    if sum(widths) + 3 * (len(widths) - 1) <= COMPACT_WIDTH:  # columns are 3 spaces apart
        return list(table.headers)
    return [header.replace(" (", "\n(", 1) for header in table.headers]
