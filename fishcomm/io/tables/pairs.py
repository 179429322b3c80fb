"""Reading tables with a column for each species or fleet: the interaction matrix, and effort by year."""

from collections.abc import Container, Sequence

from fishcomm.io.tables.cells import as_text, name_key
from fishcomm.io.tables.headers import TYPO_SIMILARITY, match_names, note_unused_columns
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.io.tables.rows import YEAR_HEADERS, Row
from fishcomm.support.errors import InputError, Problems, closest
from fishcomm.support.fields import NON_NEGATIVE


def read_interaction(source: Source, species: Sequence[str], notes: list[str]) -> dict[str, dict[str, float]]:
    """The interaction matrix by predator (rows) and prey (columns). Unnamed rows follow the order of the columns."""
    keys = set(map(name_key, species))
    table = read_table(source, lambda header: name_key(header) in keys or name_key(header).removeprefix("x") in keys)
    notes += table.notes
    columns = _named_columns(table, species, "species", notes)
    other_columns = sorted(set(range(len(table.headers))) - set(columns.values()))
    labels = {c: match_names((as_text(row.cells[c]) for row in table.rows), species, "", []) for c in other_columns}
    name_columns = [c for c in other_columns if 2 * len(labels[c]) > len(keys) and not table.is_row_numbers(c)]
    name_columns += [c for c in other_columns if len(labels[c]) == len(species)]  # species that are called 1, 2, 3
    label_column = next(
        iter(name_columns or [c for c in range(min(columns.values())) if not table.is_row_numbers(c)]), None
    )
    if label_column is None and table.is_row_numbers(0) and len(table.rows) != len(columns):
        label_column = 0
    if label_column is None:
        predators = [header for index, header in enumerate(table.headers) if header and not table.is_row_numbers(index)]
        if len(table.rows) != len(predators):
            raise InputError(
                f"{table.source} has {len(predators)} columns, {len(table.rows)} rows and no row names. "
                "Add a first column that names each predator."
            )
        notes.append(f"{table.source} has no row names: its rows are taken as predators, in the order of its columns.")
    else:
        predators = [as_text(row.cells[label_column]) for row in table.rows]
    rows = {name: table.rows[index] for name, index in positions_of(predators, species, table, "row", notes).items()}
    note_unused_columns(table, {*columns.values(), label_column}, notes)
    problems, interaction = Problems(), dict[str, dict[str, float]]()
    for predator, row in rows.items():
        interaction[predator] = {}
        for prey, column in columns.items():
            with problems.gathered():
                value = table.number(row, column)
                if value is None:
                    raise InputError(f"{table.place(row, column)} is missing. Write 0 if {predator!r} does not eat it.")
                NON_NEGATIVE.check(table.place(row, column), value)
                interaction[predator][prey] = value
    problems.raise_any()
    return interaction


def read_effort(
    source: Source,
    fleets: Sequence[str],
    notes: list[str],
    fleets_to_skip: Sequence[str] = (),
    optional: Sequence[str] = (),
) -> dict[str, dict[int, float]]:
    """Read effort by fleet and year from a table with a row for each year and a column for each fleet.

    Missing values are refused. The columns of `fleets_to_skip`, whose effort is set elsewhere, are ignored without a
    note. The `optional` fleets need no column.
    """
    problems = Problems()
    effort, gaps = effort_with_gaps(source, fleets, notes, problems, fleets_to_skip, optional)
    Problems([*problems.found, *gaps]).raise_any()
    return {fleet: {y: value for y, value in by_year.items() if value is not None} for fleet, by_year in effort.items()}


def effort_with_gaps(
    source: Source,
    fleets: Sequence[str],
    notes: list[str],
    problems: Problems,
    fleets_to_skip: Sequence[str] = (),
    optional: Sequence[str] = (),
) -> tuple[dict[str, dict[int, float | None]], list[str]]:
    """Effort by fleet and year with None where it is missing, and a message for each fleet with missing years."""
    keys = {*map(name_key, fleets), *map(name_key, fleets_to_skip), *YEAR_HEADERS}
    table = read_table(source, lambda header: name_key(header) in keys or name_key(header).removeprefix("x") in keys)
    notes += table.notes
    absent = set(optional).difference(match_names(table.headers, fleets, table.source, []).values())
    columns = _named_columns(table, [fleet for fleet in fleets if fleet not in absent], "fleet", notes)
    year_columns = [index for index, header in enumerate(table.headers) if name_key(header) in YEAR_HEADERS]
    skipped_headers = match_names(table.headers, fleets_to_skip, table.source, [])
    fleet_columns = {
        *columns.values(),
        *(index for index, header in enumerate(table.headers) if header in skipped_headers),
    }
    if not year_columns and 0 in fleet_columns:
        raise InputError(f"{table.source} has no column of years. Add one headed 'year'.")
    year_column = year_columns[0] if year_columns else 0
    note_unused_columns(table, {*fleet_columns, year_column}, notes)
    gaps, earlier_years = dict[str, list[int]](), set[int]()
    effort: dict[str, dict[int, float | None]] = {fleet: {} for fleet in columns}
    for row in table.rows:
        with problems.gathered():
            earlier_years.add(year := year_of(table, row, year_column, earlier_years))
            for fleet, column in columns.items():
                with problems.gathered():
                    if (value := table.number(row, column)) is None:
                        gaps.setdefault(fleet, []).append(year)
                    else:
                        NON_NEGATIVE.check(table.place(row, column), value)
                    effort[fleet][year] = value
    return effort, [
        f"{table.source}, column {table.headers[columns[fleet]]!r}: effort is missing for "
        f"{_year_ranges(set(missing))}. Missing is not zero: fill it in, with 0 for no fishing."
        for fleet, missing in gaps.items()
    ]


def year_of(table: Table, row: Row, column: int, earlier_years: Container[int]) -> int:
    """The row's year, which must be a whole number and not one of `earlier_years`."""
    year = table.number(row, column)
    if year is None or not year.is_integer() or year in earlier_years:
        raise InputError(f"{table.place(row, column)} is {row.cells[column]!r}. Give each whole year once.")
    return int(year)


def _named_columns(table: Table, names: Sequence[str], kind: str, notes: list[str]) -> dict[str, int]:
    return positions_of(table.headers, names, table, f"column for the {kind}", notes)


def positions_of(
    labels: Sequence[str], names: Sequence[str], table: Table, description: str, notes: list[str]
) -> dict[str, int]:
    """The position of each of `names` in `labels`, where each must occur exactly once."""
    matched, problems, positions = match_names(labels, names, table.source, notes), Problems(), dict[str, int]()
    for index, text in enumerate(labels):
        if text in matched:
            if matched[text] in positions:
                problems.add(f"{table.source} has more than one {description} {matched[text]!r}. Keep one.")
            positions[matched[text]] = index
    unmatched = [text for text in labels if text and text not in matched]
    for name in names:
        if name not in positions:
            similar_name = closest(name, unmatched, TYPO_SIMILARITY - 0.2)
            fix = f"Is it the one called {similar_name!r}? Spell the two alike." if similar_name else "Add it."
            problems.add(f"{table.source} has no {description} {name!r}. {fix}")
    problems.raise_any()
    return positions


def _year_ranges(years: set[int]) -> str:
    """The years as text, with consecutive ones joined, as in "1990 to 1993, 1997"."""
    starts = [year for year in sorted(years) if year - 1 not in years]
    ends = [year for year in sorted(years) if year + 1 not in years]
    return ", ".join(f"{a} to {b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))
