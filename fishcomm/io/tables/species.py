"""Reading a species table as plain values, before a scenario's defaults and traits are applied."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs

from fishcomm.io.tables.cells import as_text, is_missing, name_key
from fishcomm.io.tables.headers import Match, Vocabulary
from fishcomm.io.tables.mizer_columns import LOWER_CASE_ONLY, MIZER, is_mizer_table
from fishcomm.io.tables.reader import HeaderlessTable, Source, Table, read_table
from fishcomm.io.tables.rows import Row, is_any_name
from fishcomm.io.tables.species_columns import NAME_TARGETS, is_extra, per_group_column, species_vocabulary
from fishcomm.io.tables.species_layouts import is_layout_header, with_a_row_per_species
from fishcomm.support import limits
from fishcomm.support.errors import InputError, Problems

SUMMARY_ROW_NAMES = ("total", "totals", "sum", "mean", "average", "grandtotal")
FOOTNOTE = re.compile(r"[*†]|(notes?|sources?|nb|n\.b\.)\s*:", re.IGNORECASE)
NO_NAME_ADVICE = "Give it one, or remove the row. Units belong in the header, as in 'linf (mm)'."


@attrs.frozen
class SpeciesRow:
    """One species' values. `place` names the row in messages."""

    name: str
    place: str
    values: dict[str, Any]  # by the column's target; a missing cell has no entry


@attrs.frozen
class SpeciesTable:
    """The rows of a species table, with the notes and problems from reading it."""

    source: str
    rows: tuple[SpeciesRow, ...]
    headers: dict[str, str]  # the user's own header for each target
    notes: tuple[str, ...]
    problems: tuple[str, ...]  # of single cells or rows; not yet raised, so that the rest can be shown


def read_species_table(
    source: Source,
    groups: Sequence[str] | None = None,
    ignored: Sequence[str] = (),
    *,
    from_mizer: bool = False,
    m_is_total: bool = False,
) -> SpeciesTable:
    """Read a species table.

    `groups` are the size groups that columns such as `years_small` may name; by default any are accepted. The columns
    in `ignored` are skipped without a note. With `m_is_total`, a column M is total natural mortality, and not M1.
    """
    standard_columns = species_vocabulary(groups or ())
    table = read_table(
        source,
        lambda header: (
            standard_columns.recognises(header) or bool(per_group_column(header)) or is_layout_header(header)
        ),
        partial(with_a_row_per_species, standard_columns),
    )
    limits.within(f"species in {table.source}", len(table.rows), limits.SPECIES, "Pool similar species.")
    header_groups = [
        quantity_and_group[1]
        for h in table.headers
        if not standard_columns.recognises(h) and (quantity_and_group := per_group_column(h))
    ]
    notes = list(table.notes)
    if isinstance(source, HeaderlessTable):
        table = _with_names(table, standard_columns, notes)
    table = _with_mizer_headers(_with_recruitment_headers(table, notes), from_mizer, notes)
    if m_is_total:
        headers_of_m = (re.sub(r"^M(?=\s*[(\[]|$)", "total_natural_mortality", header) for header in table.headers)
        table = attrs.evolve(table, headers=tuple(headers_of_m))
    table = _with_capitals_renamed(table, standard_columns, from_mizer, ignored, notes)
    extras = list(filter(is_extra, table.headers))
    vocabulary = species_vocabulary(list(dict.fromkeys(header_groups)) if groups is None else groups, extras)
    matches = vocabulary.match(table, notes, ignored)
    for target in matches.keys() & {"extras.biomass_observed", "extras.ssb_observed"}:
        if name_key(header := table.headers[matches[target].index]) in ("biomass", "ssb"):
            notes.append(f"{table.source}: {header} is taken to be in g. For tonnes, head it '{header} (t)'.")
    name_column = _name_column(table, matches)
    table = _without_footnotes(table, notes)
    problems, rows = Problems(), dict[str, SpeciesRow]()
    for row in table.rows:
        with problems.gathered():
            species_row = _read_row(table, row, name_column, matches, problems)
            if species_row.name in rows:
                raise InputError(f"{species_row.place}: an earlier row has the same name. Rename or remove one.")
            rows[species_row.name] = species_row
    headers = {target: table.headers[match.index] for target, match in matches.items()}
    return SpeciesTable(table.source, tuple(rows.values()), headers, tuple(notes), tuple(problems.found))


def _without_footnotes(table: Table, notes: list[str]) -> Table:
    """The table without the footnote rows at its end."""
    rows = list(table.rows)
    while len(rows) > 1 and FOOTNOTE.match(as_text(rows[-1].cells[0])) and not any(map(as_text, rows[-1].cells[1:])):
        notes.append(f"{table.source}, row {rows.pop().line} is taken for a footnote.")
    return attrs.evolve(table, rows=tuple(rows))


def _with_names(table: Table, vocabulary: Vocabulary, notes: list[str]) -> Table:
    """The table with a column of generated names, if it has no column that names the species."""
    if any(
        column_and_unit[0].target in NAME_TARGETS
        for column_and_unit in map(vocabulary.find, table.headers)
        if column_and_unit
    ):
        return table
    notes.append(f"{table.source} names no species, so they are called 'species 1' and so on, in order.")
    rows = tuple(Row(row.line, (f"species {n}", *row.cells)) for n, row in enumerate(table.rows, start=1))
    return attrs.evolve(table, headers=("species", *table.headers), rows=rows)


def _with_recruitment_headers(table: Table, notes: list[str]) -> Table:
    """The table with a and b renamed rec_a and rec_b if it also has W_a and W_b, as LeMaRns's own table does."""
    keys = set(map(name_key, table.headers))
    if not {"wa", "wb", "a", "b"} <= keys or keys & {"reca", "recb"}:
        return table
    notes.append(f"{table.source}: W_a and W_b give weight, so a and b are taken to be LeMaRns's rec_a and rec_b.")
    return attrs.evolve(
        table, headers=tuple(f"rec_{name_key(h)}" if name_key(h) in ("a", "b") else h for h in table.headers)
    )


def _with_mizer_headers(table: Table, from_mizer: bool, notes: list[str]) -> Table:
    """The table with k renamed if it is mizer's, in which k is the cost of activity and not von Bertalanffy's K."""
    if "k" not in table.headers or not (from_mizer or {"kvb", "ks"} & set(map(name_key, table.headers))):
        return table
    notes.append(f"{table.source}: k is taken to be mizer's cost of activity. Von Bertalanffy's is k_vb.")
    return attrs.evolve(table, headers=tuple("activity" if header == "k" else header for header in table.headers))


def _with_capitals_renamed(
    table: Table, standard_columns: Vocabulary, from_mizer: bool, ignored: Sequence[str], notes: list[str]
) -> Table:
    """The table with capital headers renamed, so that they are not matched to mizer's lower-case parameters.

    M becomes residual natural mortality (M1), unless the table is mizer's or gives mortality in another column.
    """
    targets = {
        column_and_unit[0].target: None
        for column_and_unit in map(standard_columns.find, table.headers)
        if column_and_unit
    }
    has_mortality = from_mizer or is_mizer_table(targets) or targets.keys() & {"mortality.value", "Nmort", f"{MIZER}z0"}
    headers = list(table.headers)
    for index, header in enumerate(table.headers):
        letters = re.split(r"\s*[(\[]", header)[0]
        if header in ignored or letters.lower() not in LOWER_CASE_ONLY or letters.islower():
            continue
        if letters == "M" and not has_mortality:
            headers[index] = f"mortality{header[1:]}"
            notes.append(
                f"{table.source}: M is taken as residual natural mortality (M1), to which the model adds predation "
                "mortality (M2). If your M already includes predation by these species, lower it."
            )
        else:
            headers[index] = f"{header}, in capitals"
    return attrs.evolve(table, headers=tuple(headers))


def _name_column(table: Table, matches: dict[str, Match]) -> int:
    """The index of the column that names the species."""
    for target in NAME_TARGETS:
        if target in matches:
            return matches[target].index
    matched = {match.index for match in matches.values()}
    other_text = any(
        is_any_name(as_text(cell)) for row in table.rows for c, cell in enumerate(row.cells) if c not in matched
    )
    if not table.headers[0] and not (table.is_row_numbers(0) and other_text):  # R's row names may be 1, 2, 3
        return 0
    raise InputError(f"{table.source} has no column that names the species. Add one headed 'species'.")


def _read_row(table: Table, row: Row, name_column: int, matches: dict[str, Match], problems: Problems) -> SpeciesRow:
    """One species' values. A cell that cannot be parsed is added to `problems`, and the rest are still read."""
    cell = row.cells[name_column]
    if is_missing(cell) and (not isinstance(cell, str) or cell in ("", "NA") or not cell.isalpha()):
        raise InputError(f"{table.place(row, name_column)}: the species has no name. {NO_NAME_ADVICE}")
    if name_key(as_text(cell)) in SUMMARY_ROW_NAMES:
        raise InputError(
            f"{table.place(row, name_column)}: {cell!r} looks like a summary, not a species. Remove the row."
        )
    if FOOTNOTE.match(as_text(cell)):
        raise InputError(
            f"{table.place(row, name_column)}: {cell!r} looks like a footnote. Remove the row, or its mark."
        )
    name, values = table.text(row, name_column) or as_text(cell), {}
    for target, match in matches.items():
        try:
            if target not in NAME_TARGETS[:3] and (value := match.read(table, row)) is not None:
                values[target] = value
        except InputError as error:
            problems.add(str(error).replace(", column ", f", species {name!r}, column ", 1))
    return SpeciesRow(name, f"{table.source}, row {row.line}, species {name!r}", values)
