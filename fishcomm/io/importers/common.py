"""What every importer shares: its files, a table of settings, and the folder that it writes."""

import json
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import attrs

from fishcomm.io.csv_out import write_csv
from fishcomm.io.folders import SCENARIO_FILE, replacing
from fishcomm.io.importers.named_values import heads_named_values, named_values
from fishcomm.io.scenarios.write import check_staged
from fishcomm.io.tables.cells import key
from fishcomm.io.tables.headers import Column, Match, match_names
from fishcomm.io.tables.reader import Source, file_and_sheet, read_table
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, Problems, located, unknown
from fishcomm.support.fields import Range

T = TypeVar("T")
START_FILE = "N_initial.csv"
STEP = Range("a step of at least 0.00001 years", low=1e-5, low_allowed=True)


@attrs.frozen(kw_only=True)
class PeerFiles:
    """The tables of another package."""

    species: Source | None
    interaction: Source | None = None
    gears: Source | None = None
    effort: Source | None = None
    settings: Source | None = None

    def beside_settings(self, name: str) -> Path:
        """A file that the settings call for."""
        if (folder := _folder_of(self.settings)) is None:
            raise InputError(f"The settings call for {name}, which is looked for beside them. Give them as a file.")
        return folder / name

    def found_beside(self, name: str) -> Path | None:
        """A file of that name beside the settings, if there is one."""
        folder = _folder_of(self.settings)
        return folder / name if folder and (folder / name).is_file() else None


def _folder_of(source: Source | None) -> Path | None:
    return Path(file_and_sheet(source)[0]).parent if isinstance(source, str | PathLike) else None


def called(source: Source | None) -> str:
    """A table's name in a message."""
    return "the DataFrame" if hasattr(source, "itertuples") else str(source)


@attrs.define
class Imported:
    """A scenario in the making.

    Attributes:
        quirks: where it follows the other package against fishcomm's defaults. Every run repeats them.
        reminders: what else every run should say.
        warnings: why its numbers may be far from those that the user expects.
        defaults: what was assumed. The scenario keeps them as comments.
        notes: how the tables were read.
    """

    scenario: str = ""
    tables: dict[str, tuple[Sequence[str], list[Sequence[Any]]]] = attrs.field(factory=dict)
    quirks: list[str] = attrs.field(factory=list)
    reminders: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    defaults: list[str] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)

    def warn_on_every_run(self, warning: str) -> None:
        self.warnings.append(warning)
        self.reminders.append(warning)

    def add_table(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """A cell that a row lacks is left empty."""
        rows = list(rows)
        header = list(dict.fromkeys(column for row in rows for column in row))
        self.tables[name] = header, [[row.get(column, "") for column in header] for row in rows]

    def add_interaction(self, interaction: Mapping[str, Mapping[str, float]]) -> None:
        names = list(interaction)
        rows: list[Sequence[Any]] = [[predator, *(interaction[predator][n] for n in names)] for predator in names]
        self.tables["interaction.csv"] = ["predator", *names], rows

    def span(self, effort_years: Sequence[int], years: int, given: set[str]) -> tuple[int, int]:
        """The first year and the length of the run. Unless `given` has years, effort for several settles them."""
        first_year = min(effort_years, default=1)
        if len(effort_years) > 1 and "years" not in given:
            years = effort_years[-1] - first_year + 1
            given.add("years")
            self.defaults.append(
                f"The run lasts the {years} years of the effort table, {first_year} to {effort_years[-1]}. "
                "To change that, set years."
            )
        if len(effort_years) > 1 and sum(year < first_year + years for year in effort_years) < years:
            self.defaults.append("A year that the effort table lacks keeps the effort of the year before.")
        return first_year, years

    def list_default_settings(self, settings: attrs.AttrsInstance, given: set[str], whose: str) -> None:
        values = {name.rstrip("_"): value for name, value in attrs.asdict(settings).items() if name not in given}
        if left := [f"{name} = {v:g}" if isinstance(v, float) else f"{name} = {v}" for name, v in values.items()]:
            self.defaults.append(f"These settings are {whose}: {', '.join(left)}.")

    def note_unused_start(self, files: PeerFiles) -> None:
        folder = _folder_of(files.settings) or _folder_of(files.species)
        if folder and (folder / START_FILE).is_file():
            self.notes.append(
                f"{folder / START_FILE} is not used. To start from it, give the setting initial_state the value file."
            )

    def notes_as_toml(self) -> str:
        notes = [*self.reminders, *(f"Quirk: {quirk}" for quirk in self.quirks)]
        lines = ["notes = [", *(f"    {json.dumps(note, ensure_ascii=False)}," for note in notes), "]"]
        for text in self.defaults:
            printable = "".join(letter if letter.isprintable() else "?" for letter in text)
            lines += textwrap.wrap(printable, 120, initial_indent="# Default: ", subsequent_indent="#     ")
        return "\n".join(lines)

    def write(self, folder: Path) -> None:
        """Nothing is written unless the scenario is ready to run."""
        with replacing(folder, earlier_output=False) as staged:
            for name, (header, rows) in self.tables.items():
                write_csv(staged / name, header, rows)
            (staged / SCENARIO_FILE).write_text(self.scenario, "utf-8")
            check_staged(staged, {str(staged): str(folder)})


def steps_in_a_year(dt: float) -> int:
    if abs(round(1 / dt) * dt - 1) > 1e-6:
        steps = math.ceil(1 / dt)
        raise InputError(
            f"dt is {dt:g} years, which does not divide the year. "
            f"Set it to {1 / steps:.10g}, for {steps} step{'s' * (steps > 1)} a year."
        )
    return round(1 / dt)


def read_settings(
    cls: type[T], source: Source | None, notes: list[str], also: Mapping[str, str | None] | None = None
) -> tuple[T, set[str]]:
    """A table of names and values as the attrs class `cls`, and the names that it gave.

    `also` has other names for settings, and None for a name that has no bearing on the model.
    """
    if source is None:
        return cls(), set()
    fields = {field.name.rstrip("_"): field for field in attrs.fields(cls)}  # type: ignore[arg-type]
    meanings = {name: name for name in fields} | dict(also or {})
    keys = set(map(key, meanings))
    table = read_table(source, lambda header: heads_named_values(header) or key(header) in keys)
    notes += table.notes
    if (given := named_values(table)) is None:
        raise InputError(f"{table.source} must have the columns 'name' and 'value', or one row under the names.")
    names = match_names((each.name for each in given), list(meanings), table.source, notes)
    problems, values = Problems(), dict[str, Any]()
    for text, row, column in given:
        with problems.gathered():
            with located(f"{table.source}, row {row.line}"):
                if text not in names:
                    raise unknown("setting", text, fields)
                if (name := meanings[names[text]]) is None:
                    notes.append(f"{table.source}: {text} has no bearing on the model, and is not used.")
                    continue
                if name in values:
                    raise InputError(f"{name} is given twice. Keep one.")
            kind = float if fields[name].type == float | None else fields[name].type
            values[name] = Match(Column(name, name, kind=kind), column).read(table, row)
            if kind is str and key(str(row.cells[column])) == "none":
                values[name] = "none"  # an option here, not a missing value
            if values[name] is None:
                raise InputError(f"{table.source}, row {row.line}: {name} has no value. Give one, or remove it.")
    problems.raise_any()
    values = {fields[name].name: value for name, value in values.items()}
    with located(table.source):
        return from_plain(cls, values), set(values)
