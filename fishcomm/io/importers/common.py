"""An importer's input files, and the scenario folder that it builds and writes."""

import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from fishcomm.io.csv_out import write_csv
from fishcomm.io.folders import SCENARIO_FILE, replacing
from fishcomm.io.scenarios.write import check_staged_scenario
from fishcomm.io.tables.reader import Source, file_and_sheet
from fishcomm.support.errors import InputError

INITIAL_STATE_FILE = "N_initial.csv"


@attrs.frozen(kw_only=True)
class PeerFiles:
    """The input tables of a mizer or LeMaRns model."""

    species: Source | None
    interaction: Source | None = None
    gears: Source | None = None
    effort: Source | None = None
    settings: Source | None = None

    def beside_settings(self, name: str) -> Path:
        """The path of a required file, which is expected in the same folder as the settings."""
        if (folder := _folder_of(self.settings)) is None:
            raise InputError(f"The settings call for {name}, which is looked for beside them. Give them as a file.")
        return folder / name

    def found_beside(self, name: str) -> Path | None:
        """The path of an optional file in the same folder as the settings, or None if it is absent."""
        folder = _folder_of(self.settings)
        return folder / name if folder and (folder / name).is_file() else None


def _folder_of(source: Source | None) -> Path | None:
    return Path(file_and_sheet(source)[0]).parent if isinstance(source, str | PathLike) else None


def source_name(source: Source | None) -> str:
    """How a message names a table."""
    return "the DataFrame" if hasattr(source, "itertuples") else str(source)


@attrs.define
class Imported:
    """The text and tables of an imported scenario, with all that the user should be told about the import.

    Attributes
    ----------
    quirks
        Where the scenario follows the other package's conventions and not fishcomm's. Every run repeats them.
    reminders
        Other notes that every run repeats.
    warnings
        Reasons why the results may differ greatly from those that the user expects.
    defaults
        The values that were assumed. The scenario file keeps them as comments.
    notes
        How the tables were read.
    """

    scenario: str = ""
    tables: dict[str, tuple[Sequence[str], list[Sequence[Any]]]] = attrs.field(factory=dict)
    quirks: list[str] = attrs.field(factory=list)
    reminders: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    defaults: list[str] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)

    def warn_on_every_run(self, warning: str) -> None:
        """Give a warning at import, and repeat it in the notes of every run."""
        self.warnings.append(warning)
        self.reminders.append(warning)

    def add_table(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Add a CSV table from rows of values by column. A value that a row lacks is written as an empty cell."""
        rows = list(rows)
        header = list(dict.fromkeys(column for row in rows for column in row))
        self.tables[name] = header, [[row.get(column, "") for column in header] for row in rows]

    def add_interaction(self, interaction: Mapping[str, Mapping[str, float]]) -> None:
        """Add the interaction matrix, with predators as rows and prey as columns."""
        names = list(interaction)
        rows: list[Sequence[Any]] = [[predator, *(interaction[predator][n] for n in names)] for predator in names]
        self.tables["interaction.csv"] = ["predator", *names], rows

    def run_period(self, effort_years: Sequence[int], years: int, user_keys: set[str]) -> tuple[int, int]:
        """The first year of the run, and its number of years.

        Unless the user set `years` (it is in `user_keys`), an effort table of several years sets the length of the run.
        """
        first_year = min(effort_years, default=1)
        if len(effort_years) > 1 and "years" not in user_keys:
            years = effort_years[-1] - first_year + 1
            user_keys.add("years")
            self.defaults.append(
                f"The run lasts the {years} years of the effort table, {first_year} to {effort_years[-1]}. "
                "To change that, set years."
            )
        if len(effort_years) > 1 and sum(year < first_year + years for year in effort_years) < years:
            self.defaults.append("A year that the effort table lacks keeps the effort of the year before.")
        return first_year, years

    def list_default_settings(self, settings: attrs.AttrsInstance, user_keys: set[str], origin: str) -> None:
        """Record the settings that the user did not give. `origin` says where their defaults come from."""
        values = {name.rstrip("_"): value for name, value in attrs.asdict(settings).items() if name not in user_keys}
        if defaulted := [f"{name} = {v:g}" if isinstance(v, float) else f"{name} = {v}" for name, v in values.items()]:
            self.defaults.append(f"These settings are {origin}: {', '.join(defaulted)}.")

    def note_unused_initial_state(self, files: PeerFiles) -> None:
        """Add a note if an exported initial state lies beside the tables and is not used."""
        folder = _folder_of(files.settings) or _folder_of(files.species)
        if folder and (folder / INITIAL_STATE_FILE).is_file():
            self.notes.append(
                f"{folder / INITIAL_STATE_FILE} is not used. "
                "To start from it, give the setting initial_state the value file."
            )

    def notes_as_toml(self) -> str:
        """The scenario's `notes` key, followed by the assumed defaults as comments."""
        notes = [*self.reminders, *(f"Quirk: {quirk}" for quirk in self.quirks)]
        lines = ["notes = [", *(f"    {json.dumps(note, ensure_ascii=False)}," for note in notes), "]"]
        for text in self.defaults:
            printable = "".join(letter if letter.isprintable() else "?" for letter in text)
            lines += textwrap.wrap(printable, 120, initial_indent="# Default: ", subsequent_indent="#     ")
        return "\n".join(lines)

    def write(self, folder: Path) -> None:
        """Write the scenario and its tables. Nothing is written unless the scenario passes its checks."""
        with replacing(folder, earlier_output=False) as staged:
            for name, (header, rows) in self.tables.items():
                write_csv(staged / name, header, rows)
            (staged / SCENARIO_FILE).write_text(self.scenario, "utf-8")
            check_staged_scenario(staged, {str(staged): str(folder)})
