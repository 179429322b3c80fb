"""Detecting what kind of table a file holds, and reading it without the scenario that it belongs to."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from fishcomm.analysis.fitting.data import of_species
from fishcomm.io.tables import environment as environment_table
from fishcomm.io.tables import gears as gear_table
from fishcomm.io.tables.catch import CATCH_HEADER, catches_by_fleet, catches_of, has_catch_unit, is_catch_header
from fishcomm.io.tables.cells import as_text, is_number, name_key
from fishcomm.io.tables.headers import Vocabulary, read_cells
from fishcomm.io.tables.pairs import effort_with_gaps, read_interaction
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.io.tables.rows import YEAR_HEADERS, is_any_name
from fishcomm.io.tables.species_columns import per_group_column, species_vocabulary
from fishcomm.io.tables.stocks import STOCKS, read_stocks
from fishcomm.io.tables.surveys import is_survey_table, read_surveys
from fishcomm.support.errors import InputError, Problems

Rows = list[dict[str, Any]]
GEAR_VOCABULARY, ENVIRONMENT_VOCABULARY = Vocabulary(gear_table.COLUMNS), environment_table.VOCABULARY


def kind_of(source: Source) -> str:
    """The kind of table, judged from its headers. An ambiguous table is taken to be a species table."""
    vocabularies = {
        "species": species_vocabulary(),
        "gear": GEAR_VOCABULARY,
        "environment": ENVIRONMENT_VOCABULARY,
        "mortality": STOCKS,
    }

    def is_known(header: str) -> bool:
        return any(each.recognises(header) for each in vocabularies.values()) or per_group_column(header) is not None

    with suppress(InputError):
        headers = read_table(source, is_catch_header).headers
        if any(map(CATCH_HEADER.fullmatch, headers)) and any(name_key(header) in YEAR_HEADERS for header in headers):
            return "catch"
    if is_survey_table(source):
        return "survey"
    with suppress(InputError):  # the species reader will say what is wrong
        if kind := _kind_of_matrix(read_table(source, is_any_name), is_known):
            return kind
    try:
        headers = read_table(source, is_known).headers
    except InputError:
        return "species"
    targets = {
        kind: {column_and_unit[0].target for column_and_unit in map(each.find, headers) if column_and_unit}
        for kind, each in vocabularies.items()
    }
    if {"gear", "species"} <= targets["gear"] and len(targets["gear"]) >= len(targets["species"]):
        return "gear"
    if "curve" in targets["gear"] and len(targets["gear"]) > len(targets["species"]):
        return "gear"
    if "day" in targets["environment"] and len(targets["environment"]) > len(targets["species"]):
        return "environment"
    has_species_column = "species" in targets["mortality"] and "genus" not in targets["mortality"]
    if not has_species_column and len(targets["mortality"]) + ("M" in headers) > len(targets["species"]):
        return "mortality"
    return "species"


def _kind_of_matrix(table: Table, is_known: Callable[[str], bool]) -> str | None:
    """The kind of a table with a column for each species or fleet ("interaction", "effort" or "catch"), or None."""
    names = _column_names(table)
    row_labels = {name_key(as_text(cell)) for row in table.rows for cell in row.cells if not is_number(cell)}
    if name_key(table.headers[0]) not in YEAR_HEADERS and {as_text(row.cells[0]) for row in table.rows} == set(names):
        return "interaction"
    if 2 * sum(name_key(name) in row_labels for name in names) > len(names):
        return "interaction"
    if not names or 2 * sum(map(is_known, names)) >= len(names):
        return None
    first_cells = [as_text(row.cells[0]) for row in table.rows]
    starts_with_years = (
        not table.headers[0] and all(text.isdecimal() for text in first_cells) and int(first_cells[0][:9]) > 1
    )
    if starts_with_years or any(name_key(header) in YEAR_HEADERS for header in table.headers):
        return "catch" if all(map(has_catch_unit, names)) else "effort"
    return "interaction" if len(names) == len(table.rows) and all(map(is_number, first_cells)) else None


def _column_names(table: Table) -> list[str]:
    """The headers of the numeric columns, other than years and row numbers."""
    labels = {column for column in range(len(table.headers)) if _holds_text(table, column)}
    return [
        header
        for column, header in enumerate(table.headers)
        if header and column not in labels and name_key(header) not in YEAR_HEADERS and not table.is_row_numbers(column)
    ]


def _holds_text(table: Table, column: int) -> bool:
    cells = [as_text(row.cells[column]) for row in table.rows]
    return any(cell[:1].isalpha() and is_any_name(cell) for cell in cells) and not any(map(is_number, cells))


def _read_column_names(source: Source) -> list[str]:
    """The species or fleets that head the table's columns."""
    table = read_table(source, is_any_name)
    if names := _column_names(table):
        return list(dict.fromkeys(names))
    raise InputError(f"{table.source} has no named column of numbers. Add one for each species or fleet.")


def _interaction(source: Source, notes: list[str], problems: Problems) -> Rows:
    matrix = read_interaction(source, _read_column_names(source), notes)
    label = "predator (row)" if "predator" in matrix else "predator"
    return [{label: predator} | row for predator, row in matrix.items()]


def _effort(source: Source, notes: list[str], problems: Problems) -> Rows:
    effort, gaps = effort_with_gaps(source, _read_column_names(source), notes, problems)
    notes += gaps
    years = sorted({year for by_year in effort.values() for year in by_year})
    return [
        {"year": year} | {fleet: effort[fleet][year] for fleet in effort if year in effort[fleet]} for year in years
    ]


def _catch(source: Source, notes: list[str], problems: Problems) -> Rows:
    by_fleet, rows = catches_by_fleet(source, None, None, notes), []
    for fleet in by_fleet:
        catches, label = catches_of(fleet, by_fleet, notes), {} if fleet is None else {"fleet": fleet}
        rows += [
            label | {"species": name, "year": year, "catch_g": catch}
            for name, series in catches.items()
            for year, catch in series.items()
        ]
    return rows


def _survey(source: Source, notes: list[str], problems: Problems) -> Rows:
    return [
        {"survey": survey.name, "species": name, "year": year, "index": index}
        | ({"cv": cv} if (cv := survey.cv_of(name, year)) else {})
        | {"timing": of_species(survey.time, name), "first_age": of_species(survey.first_age, name)}
        for survey in read_surveys(source, None, notes)
        for name, series in survey.index.items()
        for year, index in series.items()
    ]


def _gear(source: Source, notes: list[str], problems: Problems) -> Rows:
    table = read_table(source, GEAR_VOCABULARY.recognises)
    column = GEAR_VOCABULARY.match(table, []).get("species")
    names = [name for row in table.rows if column and (name := table.text(row, column.index))]
    return [
        {"gear": row.gear, "species": row.species, "curve": row.form, "catchability": row.catchability} | row.parameters
        for row in gear_table.read_gears(source, names, notes)
    ]


def _environment(source: Source, notes: list[str], problems: Problems) -> Rows:
    table = read_table(source, ENVIRONMENT_VOCABULARY.recognises)
    matches = ENVIRONMENT_VOCABULARY.match(table, [], ignored=environment_table.IGNORED)
    if "light" not in matches:
        notes.append(f"{table.source} has no column light, so its scenario must give environment.habitats.")
    environment_table.read_environment(source, None if "light" in matches else [1.0])
    return [read_cells(table, row, matches) for row in table.rows]


def _mortality(source: Source, notes: list[str], problems: Problems) -> Rows:
    return [{"name": stock.name, **stock.values} for stock in read_stocks(source)]


READERS: Mapping[str, Callable[[Source, list[str], Problems], Rows]] = {
    "interaction": _interaction,
    "gear": _gear,
    "effort": _effort,
    "catch": _catch,
    "survey": _survey,
    "environment": _environment,
    "mortality": _mortality,
}
"""The reader for each kind of table. Each returns the parsed rows, and adds to the notes and problems."""
