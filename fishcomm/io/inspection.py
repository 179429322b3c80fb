"""The work of `fishcomm check`: reporting how a scenario or table is read, and what is wrong with it."""

import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from fishcomm.biology.growth import LengthWeight
from fishcomm.engine.result import About
from fishcomm.io.scenarios.build_species import SpeciesBuilder, other_meanings
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.tables.cells import match_option
from fishcomm.io.tables.kinds import READERS, kind_of
from fishcomm.io.tables.mizer_columns import GEAR, MIZER, is_mizer_table, mizer_life_history, with_asymptote
from fishcomm.io.tables.reader import Source, with_columns
from fishcomm.io.tables.species import SpeciesRow, SpeciesTable, read_species_table
from fishcomm.io.tables.species_warnings import contradictory_sizes, impossible_efficiencies
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.support.errors import FishcommWarning, InputError, Problems, located
from fishcomm.support.fields import POSITIVE


@attrs.define
class Inspection:
    """The contents of a file as fishcomm read them, with its warnings and errors."""

    kind: str
    species: list[dict[str, Any]] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    errors: list[str] = attrs.field(factory=list)
    inputs: dict[str, Any] | None = None  # of a scenario, with every default filled in
    about: About = About()
    rows: list[dict[str, Any]] = attrs.field(factory=list)  # of any other table; None is a missing cell
    missing: int = 0  # the number of empty cells that a run would need

    def as_plain(self) -> dict[str, Any]:
        """The inspection as data for JSON."""
        plain: dict[str, Any] = {
            "kind": self.kind,
            "species": self.species,
            "warnings": self.warnings,
            "errors": self.errors,
        }
        if self.rows:
            plain |= {"rows": self.rows, "missing": self.missing}
        return plain | ({"inputs": self.inputs} if self.inputs else {})


def inspect_file(
    name: str, overrides: Mapping[str, Any], kind: str | None = None, columns: str | None = None
) -> Inspection:
    """Inspect a scenario or a table. Input errors are collected in the result, and not raised."""
    path = Path(name.rpartition("#")[0] or name)
    is_scenario = path.suffix.lower() == ".toml" or os.path.isdir(path) or not (path.suffix or os.path.exists(path))  # noqa: PTH110, PTH112
    inspection = Inspection("scenario" if is_scenario else "species table")
    try:
        if is_scenario and (kind or columns):
            raise InputError(f"--kind and --columns describe a table, and {name} is a scenario. Leave them out.")
        if is_scenario:
            _inspect_scenario(name, overrides, inspection)
        elif overrides:
            raise InputError(f"--set changes a scenario, and {name} is a table. Leave it out.")
        else:
            _inspect_table(with_columns(name, columns), kind, inspection)
    except InputError as error:
        inspection.errors += error.problems
    return inspection


def _inspect_table(source: Source, kind: str | None, inspection: Inspection) -> None:
    """Read a table of the given kind, or of the kind that its headers suggest."""
    kind = match_option("kind of table", kind, ("species", *READERS)) if kind else kind_of(source)
    inspection.kind = f"{kind} table"
    if kind == "species":
        _inspect_species(read_species_table(source), inspection)
        return
    problems = Problems()
    with warnings.catch_warnings(record=True) as caught, problems.gathered():
        warnings.simplefilter("always", FishcommWarning)
        inspection.rows = READERS[kind](source, inspection.warnings, problems)
    inspection.warnings += [str(warning.message) for warning in caught]
    inspection.errors += problems.found
    if kind == "effort":
        inspection.missing = sum(value is None for row in inspection.rows for value in row.values())


def _inspect_scenario(name: str, overrides: Mapping[str, Any], inspection: Inspection) -> None:
    """Load and check a scenario without running it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FishcommWarning)
        scenario = load_scenario(name, overrides)
        inspection.about, inspection.inputs = scenario.about, plain_inputs(scenario)
        inspection.species = [
            {"name": s.name, "asymptotic_weight_g": s.asymptotic_weight, "asymptotic_length_cm": s.asymptotic_length}
            for s in scenario.community.species
        ]
        with located(name):
            for row, rule_values in zip(inspection.species, scenario.filled_in().values(), strict=True):
                row["filled_in"] = rule_values
            scenario.check()
    inspection.warnings += [*scenario.about.notes, *(str(warning.message) for warning in caught)]


def _inspect_species(table: SpeciesTable, inspection: Inspection) -> None:
    """Validate each row of a species table, in the absence of any scenario."""
    inspection.warnings += table.notes
    problems = Problems(table.problems)
    mizer_builder = SpeciesBuilder(mizer_life_history(), measure="weight") if is_mizer_table(table.headers) else None
    if not mizer_builder and (unused := SpeciesBuilder().unused_columns(table)):
        inspection.warnings.append(
            f"{table.source}: only a size-spectrum model uses these columns: {', '.join(unused)}."
            + other_meanings(table, unused)
        )
    for table_row in table.rows:
        row = attrs.evolve(table_row, values=with_asymptote(table_row.values))
        with problems.gathered():
            values = {target.removeprefix(MIZER).removeprefix(GEAR): value for target, value in row.values.items()}
            inspection.species.append({"name": row.name} | _asymptotic_sizes(row) | values)
            # A scenario may supply what the table lacks, so only the values that it has are validated.
            builder = mizer_builder or SpeciesBuilder(defaults={"growth": {"k": 1.0}} if _has_asymptote(row) else {})
            species = builder.species_from(row, table, inspection.warnings)
            inspection.warnings += contradictory_sizes(table_row, table, species.length_weight)
    inspection.warnings += impossible_efficiencies({row.name: row.values.get(MIZER + "erepro") for row in table.rows})
    inspection.errors += problems.found


def _has_asymptote(row: SpeciesRow) -> bool:
    return bool(row.values.keys() & {"asymptotic_length", "asymptotic_weight"})


def _asymptotic_sizes(row: SpeciesRow) -> dict[str, float | None]:
    """L∞ and W∞. If only one is given, the other follows from the length-weight relationship."""
    length, weight = row.values.get("asymptotic_length"), row.values.get("asymptotic_weight")
    with suppress(InputError, OverflowError):  # the row's own check says what is wrong
        length_weight = LengthWeight(
            **{n: row.values[key] for n in "ab" if (key := f"length_weight.{n}") in row.values}
        )
        if weight is None and length in POSITIVE:
            weight = length_weight.weight(row.values["asymptotic_length"])
        elif length is None and weight in POSITIVE:
            length = length_weight.length(row.values["asymptotic_weight"])
    return {"asymptotic_weight_g": weight, "asymptotic_length_cm": length}
