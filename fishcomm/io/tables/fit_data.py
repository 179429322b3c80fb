"""Writing the data of a fit as the tables that `fit` reads."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fishcomm.analysis.fitting.data import Catches, Survey, of_species
from fishcomm.io.csv_out import write_csv
from fishcomm.io.tables.reader import Source, read_table, read_table_file
from fishcomm.io.tables.rows import is_any_name

TONNE = 1e6  # g
FILES = {kind: f"{kind}.csv" for kind in ("species", "catch", "survey")}


def write_fit_data(folder: Path, data: Sequence[object], species: Source | None) -> None:
    """Write the catches and surveys as they were read, and the species table as it was given."""
    catches, surveys = ([each for each in data if isinstance(each, kind)] for kind in (Catches, Survey))
    _write_catches(folder / FILES["catch"], catches)
    header = ["year", "species", "survey", "index", "unit", "cv", "timing", "first_age"]
    write_csv(folder / FILES["survey"], header, (row for each in surveys for row in _survey_rows(each)))
    if isinstance(species, str | os.PathLike) and (file := read_table_file(species)).file.lower().endswith("sv"):
        (folder / FILES["species"]).write_bytes(file.contents())
    elif species is not None:
        table = read_table(species, is_any_name)
        write_csv(folder / FILES["species"], table.headers, (row.cells for row in table.rows))


def _write_catches(path: Path, catches: Sequence[Any]) -> None:
    columns = 3 + any(each.fleet for each in catches)
    rows = [
        [year, name, grams / TONNE, each.fleet][:columns]
        for each in catches
        for name, series in each.catch.items()
        for year, grams in series.items()
    ]
    if rows:
        write_csv(path, ["year", "species", "catch_t", "fleet"][:columns], rows)


def _survey_rows(survey: Any) -> Iterator[list[Any]]:
    for name, series in survey.index.items():
        time, first_age = (of_species(value, name, 0.0) for value in (survey.time, survey.first_age))
        for year, index in series.items():
            yield [year, name, survey.name, index, survey.unit, survey.cv_of(name, year) or "", time, first_age]
