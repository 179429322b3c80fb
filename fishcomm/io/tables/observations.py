"""Reading the table of observations that a scenario is calibrated to."""

from typing import Any

import attrs

from fishcomm.analysis.calibration.observation import QUANTITIES_IN_GRAMS, Observation, is_weight
from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.headers import COMMENT_HEADERS, Column, Vocabulary, conversion_factor, note_unused_columns
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.support.errors import InputError, Problems, located, warn

TEXT_COLUMNS, NUMBER_COLUMNS = ("quantity", "species"), ("year", "value", "sd", "cv", "cutoff")
WEIGHT_COLUMNS = Vocabulary(Column(name, name, "g") for name in ("value", "sd", "cutoff"))


def read_observations(source: Source) -> list[Observation]:
    """The observations in a table with the columns quantity and value, and any of species, year, sd, cv and cutoff."""
    known_headers = (*TEXT_COLUMNS, *NUMBER_COLUMNS, *COMMENT_HEADERS)
    table, to_grams = _without_units(
        read_table(source, lambda header: name_key(header) in known_headers or WEIGHT_COLUMNS.recognises(header))
    )
    problems, columns = Problems(), dict[str, int]()
    for column, header in enumerate(table.headers):
        if name_key(header) in columns:
            problems.add(f"{table.source} has two columns called {name_key(header)}. Keep one.")
        elif name_key(header) in known_headers:
            columns[name_key(header)] = column
    notes = list(table.notes)
    with problems.gathered():
        note_unused_columns(table, columns.values(), notes, sorted({*TEXT_COLUMNS, *NUMBER_COLUMNS} - columns.keys()))
    for name in sorted({"quantity", "value"} - columns.keys()):
        problems.add(f"{table.source} has no column called {name}. Add it.")
    problems.raise_any()
    warn(*notes)

    observations = []
    for row in table.rows:
        with problems.gathered():
            cells: dict[str, Any] = {name: table.text(row, columns[name]) for name in TEXT_COLUMNS if name in columns}
            cells |= {name: table.number(row, columns[name]) for name in NUMBER_COLUMNS if name in columns}
            if cells.get("year") is not None and cells["year"].is_integer():
                cells["year"] = int(cells["year"])
            with located(f"{table.source}, row {row.line}"):
                if cells["quantity"] is None or cells["value"] is None:
                    raise InputError("The quantity or the value is missing. Fill it in, or delete the row.")
                for name, factor in to_grams.items():
                    if name != "cutoff" and not is_weight(cells["quantity"]):
                        raise InputError(
                            f"{cells['quantity']} is not a weight, as {', '.join(QUANTITIES_IN_GRAMS)} are. "
                            f"Correct its name, or take the unit out of the header {name!r}."
                        )
                    cells[name] = cells[name] and factor * cells[name]
                observations.append(Observation(**cells))
    problems.raise_any()
    return observations


def _without_units(table: Table) -> tuple[Table, dict[str, float]]:
    """The table with units removed from headers such as `value (t)`, and each such column's factor to grams."""
    headers, to_grams = list(table.headers), {}
    for index, column_and_unit in enumerate(map(WEIGHT_COLUMNS.find, table.headers)):
        if column_and_unit and column_and_unit[1]:
            headers[index] = column_and_unit[0].target
            with located(f"{table.source}, column {table.headers[index]!r}"):
                to_grams[column_and_unit[0].target] = conversion_factor(*column_and_unit)
    if "value" in to_grams and "sd" in map(name_key, headers):
        to_grams.setdefault("sd", to_grams["value"])
    return attrs.evolve(table, headers=tuple(headers)), to_grams
