"""A table of gears: a row for each gear and each species that it catches."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from fishcomm.biology.by_class import ByClass
from fishcomm.biology.fish import Curve
from fishcomm.io.headers import Column, Vocabulary, match_names
from fishcomm.io.lemans_columns import option_named
from fishcomm.io.plain import from_plain, part_from_plain
from fishcomm.io.tables import Source, read_table
from fishcomm.support.errors import InputError, Problems, located, unknown
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE

COLUMNS = (
    Column("gear", "gear fleet gear_name", kind=str),
    Column("species", "species catch_species", kind=str),
    Column("curve", "curve selectivity", kind=str),
    Column("catchability", "catchability max_catchability"),
    Column("L50", "L50", "cm"),
    Column("eta", "eta steepness"),
    Column("Lmu", "Lmu", "cm"),
    Column("Lsigma", "Lsigma"),
    Column("Lmin", "Lmin", "cm"),
)
SELECTIVITIES = {
    "logistic": {"L50": "length", "eta": "steepness"},
    "log-gaussian": {"Lmu": "median", "Lsigma": "width"},
    "knife-edge": {"Lmin": "length"},
}
"""For each form of curve, the columns that it needs and the fields that they give."""


@attrs.frozen
class GearRow:
    gear: str
    species: str
    form: str
    catchability: float
    parameters: dict[str, float]  # by column

    def selectivity(self, by_class: Mapping[str, Mapping[str, Any]]) -> Curve:
        fields = {SELECTIVITIES[self.form][column]: value for column, value in self.parameters.items()}
        curve: Curve = part_from_plain("curve", {"form": self.form, **fields}, "")
        if self.form not in by_class:
            return curve
        return from_plain(ByClass, {**by_class[self.form], "curve": curve}, f"fishing.gears_by_class.{self.form}")


def read_gears(source: Source, species: Sequence[str], notes: list[str]) -> list[GearRow]:
    vocabulary = Vocabulary(COLUMNS)
    table = read_table(source, vocabulary.recognises)
    notes += table.notes
    matches = vocabulary.match(table, notes)
    if lacking := [column.target for column in COLUMNS[:4] if column.target not in matches]:
        raise InputError(*(f"{table.source} has no column {target!r}. Add it." for target in lacking))
    given = (table.text(row, matches["species"].index) or "" for row in table.rows)
    names = match_names(given, species, table.source, notes)
    problems, rows = Problems(), dict[tuple[str, str], GearRow]()
    for row in table.rows:
        with problems.gathered():
            cells = {target: match.read(table, row) for target, match in matches.items()}
            with located(f"{table.source}, row {row.line}"):
                if cells["species"] is not None and cells["species"] not in names:
                    raise unknown("species", cells["species"], species)
                read = _gear_row(cells | {"species": names.get(cells["species"])})
                if (read.gear, read.species) in rows:
                    raise InputError(
                        f"an earlier row also has {read.gear!r} catching {read.species!r}. "
                        "Remove one, or give it a gear of its own."
                    )
                rows[read.gear, read.species] = read
    problems.raise_any()
    return list(rows.values())


def fleets_of(rows: Sequence[GearRow], by_class: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """The fields of a fleet for each gear. `by_class` says, by form of curve, how it is read in each size class."""
    for form in by_class.keys() - SELECTIVITIES.keys():
        with located("fishing.gears_by_class"):
            raise unknown("curve", form, SELECTIVITIES)
    fleets: dict[str, dict[str, Any]] = {}
    for row in rows:
        fleet = fleets.setdefault(row.gear, {"selectivity": {}, "catchability": {}})
        fleet["selectivity"][row.species] = row.selectivity(by_class)
        fleet["catchability"][row.species] = row.catchability
    return fleets


def _gear_row(cells: Mapping[str, Any]) -> GearRow:
    def needed(column: str) -> Any:
        if cells.get(column) is None:
            raise InputError(f"{column} is missing. Fill it in.")
        return cells[column]

    form = option_named("curve", needed("curve"), tuple(SELECTIVITIES))
    NON_NEGATIVE.check("catchability", needed("catchability"))
    for column in SELECTIVITIES[form]:
        (NON_NEGATIVE if column in ("L50", "Lmin") else POSITIVE).check(column, needed(column))
    parameters = {column: cells[column] for column in SELECTIVITIES[form]}
    return GearRow(needed("gear"), needed("species"), form, cells["catchability"], parameters)
