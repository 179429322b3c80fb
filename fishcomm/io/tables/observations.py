"""Reading the table of observations that a scenario is calibrated to."""

from typing import Any

import attrs

from fishcomm.analysis.calibration.observation import WEIGHTS, Observation, is_weight
from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.headers import Column, Vocabulary, conversion_factor
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.support.errors import InputError, Problems, located, suggest, warn

TEXTS, NUMBERS = ("quantity", "species"), ("year", "value", "sd", "cv", "cutoff")
COMMENT_HEADERS = ("note", "notes", "remarks", "comment", "comments", "source")
IN_GRAMS = Vocabulary(Column(name, name, "g") for name in ("value", "sd", "cutoff"))


def read_observations(source: Source) -> list[Observation]:
    """The observations in a table with the columns quantity and value, and any of species, year, sd, cv and cutoff."""
    known = (*TEXTS, *NUMBERS, *COMMENT_HEADERS)
    table, grams = _without_units(
        read_table(source, lambda header: name_key(header) in known or IN_GRAMS.recognises(header))
    )
    problems, columns = Problems(), dict[str, int]()
    for column, header in enumerate(table.headers):
        if name_key(header) in columns:
            problems.add(f"{table.source} has two columns called {name_key(header)}. Keep one.")
        elif name_key(header) in known:
            columns[name_key(header)] = column
        elif not table.is_row_numbers(column):
            problems.add(f"{table.source}: the column {header!r} is not known. {suggest(header, known)}")
    for name in sorted({"quantity", "value"} - columns.keys()):
        problems.add(f"{table.source} has no column called {name}. Add it.")
    problems.raise_any()
    warn(*table.notes)

    observations = []
    for row in table.rows:
        with problems.gathered():
            cells: dict[str, Any] = {name: table.text(row, columns[name]) for name in TEXTS if name in columns}
            cells |= {name: table.number(row, columns[name]) for name in NUMBERS if name in columns}
            if cells.get("year") is not None and cells["year"].is_integer():
                cells["year"] = int(cells["year"])
            with located(f"{table.source}, row {row.line}"):
                if cells["quantity"] is None or cells["value"] is None:
                    raise InputError("The quantity or the value is missing. Fill it in, or delete the row.")
                for name, factor in grams.items():
                    if name != "cutoff" and not is_weight(cells["quantity"]):
                        raise InputError(
                            f"{cells['quantity']} is not a weight, as {', '.join(WEIGHTS)} are. "
                            f"Correct its name, or take the unit out of the header {name!r}."
                        )
                    cells[name] = cells[name] and factor * cells[name]
                observations.append(Observation(**cells))
    problems.raise_any()
    return observations


def _without_units(table: Table) -> tuple[Table, dict[str, float]]:
    """The table with units removed from headers such as `value (t)`, and each such column's factor to grams."""
    headers, grams = list(table.headers), {}
    for index, found in enumerate(map(IN_GRAMS.find, table.headers)):
        if found and found[1]:
            headers[index] = found[0].target
            with located(f"{table.source}, column {table.headers[index]!r}"):
                grams[found[0].target] = conversion_factor(*found)
    if "value" in grams and "sd" in map(name_key, headers):
        grams.setdefault("sd", grams["value"])
    return attrs.evolve(table, headers=tuple(headers)), grams
