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


def tables_of(subject: object) -> list[TextTable]:
    """Return the tables that describe an object, with its scenario's notes under the last one."""
    for cls, describe in DESCRIPTIONS.items():
        if isinstance(subject, cls):
            return describe(subject)
    from fishcomm.report.folder import output_of  # loads matplotlib

    *first_tables, last_table = output_of(subject).tables(subject)
    notes = subject.about.notes if hasattr(subject, "about") else ()
    return [
        *first_tables,
        attrs.evolve(last_table, note="\n".join(filter(None, [last_table.note, *(f"Note: {note}" for note in notes)]))),
    ]


def as_text(subject: object) -> str:
    text = io.StringIO()
    print_tables(
        Console(file=text, width=WIDTH, force_jupyter=False, color_system=None),
        tables_of(subject),
    )
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines()).rstrip() or repr(subject)


def as_html(subject: object) -> str:
    from fishcomm.report.document import template

    return template("notebook.html").render(
        heading=repr(subject).strip("<>") * repr(subject).startswith("<"), tables=tables_of(subject)
    )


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
