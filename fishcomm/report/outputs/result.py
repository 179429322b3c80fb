"""The result of one run."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from fishcomm.analysis.summary import summarise
from fishcomm.engine.result import Result
from fishcomm.io.csv_out import write_csv
from fishcomm.io.results import RESULT_FILE, write_result
from fishcomm.report.document import Page, Picture, Section, picture
from fishcomm.report.outputs.result_answer import answer
from fishcomm.report.outputs.result_figures import figures_for
from fishcomm.report.tables.fleets import fleet_columns, has_fleet_details
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.summary import summary_tables
from fishcomm.report.tables.text import TextTable
from fishcomm.report.units import ARBITRARY_NOTE
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.support.errors import InputError
from fishcomm.support.forms import form_name

SPECIES_COLUMNS = {"abundance": "abundance", "biomass_g": "biomass", "ssb_g": "ssb", "catch_g": "catch"}


def tables(result: Result) -> list[TextTable]:
    return summary_tables(result)


def write(result: Result, folder: Path) -> dict[str, Any]:
    write_result(result, folder / RESULT_FILE)
    if "numbers" in result:
        columns = {header: result.array(name) for header, name in SPECIES_COLUMNS.items()}
        _write_long_table(folder / "species.csv", result, ("year", "species"), columns)
    if has_fleet_details(result):
        by_fleet, by_species = fleet_columns(result)
        _write_long_table(folder / "fleets.csv", result, ("year", "fleet"), by_fleet)
        _write_long_table(folder / "fleet_catches.csv", result, ("year", "fleet", "species"), by_species)
    return summarise(result)


def page(result: Result) -> Page:
    pictures: dict[str, list[Picture]] = {}
    for entry in figures_for(result):
        pictures.setdefault(entry.section, []).append(picture(entry.title, entry.caption, partial(entry.draw, result)))
    about, solver = result.about, type(result.solver)
    facts = {
        "Scenario": about.name,
        "Solver": form_name(solver) or solver.__name__,
        "Seed": result.seed,
        "fishcomm": result.version,
    }
    sentences, key_figures = answer(result)
    return Page(
        title=about.heading,
        answer=sentences,
        key_figures=key_figures,
        description=about.description,
        source=about.source,
        facts=[(name, str(value)) for name, value in facts.items() if value is not None],
        notes=[*about.notes, *[ARBITRARY_NOTE] * about.arbitrary_units],
        sections=[
            *(Section(title, pictures=section_pictures) for title, section_pictures in pictures.items()),
            _section("Summary", summary_tables, result),
            _section("Inputs", lambda result: describe_inputs(plain_inputs(result), about), result),
        ],
    )


def _section(title: str, build: Callable[[Result], list[TextTable]], result: Result) -> Section:
    try:
        return Section(title, tables=build(result))
    except InputError as error:
        return Section(title, notes=[f"These tables could not be made. {error}"])


def _write_long_table(path: Path, result: Result, dims: tuple[str, ...], columns: Mapping[str, Any]) -> None:
    """Write a row for each combination of the labels along `dims`, of which the first is the year."""
    years, *labels = (result.array(dim).tolist() for dim in dims)
    rows = (
        [year, *names, *values]
        for row, year in enumerate(years)
        for names, *values in zip(
            product(*labels), *(each[row].ravel().tolist() for each in columns.values()), strict=True
        )
    )
    write_csv(path, [*dims, *columns], rows)
