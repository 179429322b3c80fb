"""Reading a gear table, which has a row for each gear and each species that it catches."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from fishcomm.biology.by_class import ByClass
from fishcomm.biology.fish import Curve
from fishcomm.io.tables.cells import match_option
from fishcomm.io.tables.headers import Column, Vocabulary, match_names, read_cells
from fishcomm.io.tables.mizer_columns import SELECTIVITY_COLUMNS
from fishcomm.io.tables.reader import Source, read_table
from fishcomm.scenario.plain import from_plain, part_from_plain
from fishcomm.support.errors import InputError, Problems, located, unknown
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE

COLUMNS = (
    Column("gear", "gear fleet gear_name", kind=str),
    Column("species", "species catch_species", kind=str),
    Column("curve", "curve selectivity sel_func", kind=str),
    Column("catchability", "catchability max_catchability"),
    Column("eta", "eta steepness"),
    Column("Lmu", "Lmu", "cm"),
    Column("Lsigma", "Lsigma"),
    Column("Lmin", "Lmin", "cm"),
    *SELECTIVITY_COLUMNS,
)
SELECTIVITIES = {
    "logistic": {"L50": "length", "eta": "steepness"},
    "log-gaussian": {"Lmu": "median", "Lsigma": "width"},
    "knife-edge": {"Lmin": "length"},
    "knife_edge_weight": {"knife_edge_size": "weight"},
    "knife_edge_length": {"knife_edge_length": "length"},
    "sigmoid_length": {"L50": "length", "L25": "steepness"},
    "double_sigmoid_length": {
        "L50": "length",
        "L25": "steepness",
        "l50_right": "falling_length",
        "l25_right": "falling_steepness",
    },
    "sigmoid_weight": {"sigmoidal_weight": "weight", "sigmoidal_sigma": "exponent"},
}
"""For each form of selectivity curve, its required columns and the curve's field that each gives."""

FORM_OF_MIZER_SELECTIVITY = {
    "knife_edge_weight": "knife-edge",
    "knife_edge_length": "knife-edge",
    "sigmoid_length": "logistic",
    "double_sigmoid_length": "double-logistic",
    "sigmoid_weight": "log-logistic",
}
L25_PAIRS = {"L25": ("L25", "L50"), "l25_right": ("l50_right", "l25_right")}
"""The pairs of lengths at 25% and 50% selection, the smaller first. Steepness is ln(3) over their difference."""


@attrs.frozen
class GearRow:
    """The selectivity and catchability of one gear for one species."""

    gear: str
    species: str
    form: str
    catchability: float
    parameters: dict[str, float]  # by column

    def selectivity(self, by_class: Mapping[str, Mapping[str, Any]]) -> Curve:
        """The selectivity curve. `by_class` says, for each form of curve, where in a size class it is evaluated."""
        values = self.parameters
        slopes = {name: math.log(3) / (values[b] - values[a]) for name, (a, b) in L25_PAIRS.items() if name in values}
        fields = {SELECTIVITIES[self.form][column]: value for column, value in (values | slopes).items()}
        curve: Curve = part_from_plain(
            "curve", {"form": FORM_OF_MIZER_SELECTIVITY.get(self.form, self.form), **fields}, ""
        )
        if self.form not in by_class:
            return curve
        return from_plain(ByClass, {**by_class[self.form], "curve": curve}, f"fishing.gears_by_class.{self.form}")


def read_gears(
    source: Source, species: Sequence[str], notes: list[str], defaults: Mapping[str, Mapping[str, Any]] | None = None
) -> list[GearRow]:
    """The rows of a gear table. `defaults` gives, by species, the values of cells that a row may leave out."""
    vocabulary = Vocabulary(COLUMNS)
    table = read_table(source, vocabulary.recognises)
    notes += table.notes
    matches = vocabulary.match(table, notes)
    if missing := [column.target for column in COLUMNS[: 2 if defaults else 4] if column.target not in matches]:
        raise InputError(*(f"{table.source} has no column {target!r}. Add it." for target in missing))
    table_names = (table.text(row, matches["species"].index) or "" for row in table.rows)
    names = match_names(table_names, species, table.source, notes)
    problems, rows = Problems(), dict[tuple[str, str], GearRow]()
    for row in table.rows:
        with problems.gathered():
            cells = read_cells(table, row, matches)
            with located(f"{table.source}, row {row.line}"):
                if cells["species"] is not None and cells["species"] not in names:
                    raise unknown("species", cells["species"], species)
                name = names.get(cells["species"], "")
                gear = gear_row(cells | {"species": name or None}, (defaults or {}).get(name, {}))
                if (gear.gear, gear.species) in rows:
                    raise InputError(
                        f"an earlier row also has {gear.gear!r} catching {gear.species!r}. "
                        "Remove one, or give it a gear of its own."
                    )
                rows[gear.gear, gear.species] = gear
    problems.raise_any()
    return list(rows.values())


def fleets_of(rows: Sequence[GearRow], by_class: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """The fields of one `Fleet` for each gear. `by_class` is as for `GearRow.selectivity`."""
    for form in by_class.keys() - SELECTIVITIES.keys():
        with located("fishing.gears_by_class"):
            raise unknown("curve", form, SELECTIVITIES)
    fleets: dict[str, dict[str, Any]] = {}
    for row in rows:
        fleet = fleets.setdefault(row.gear, {"selectivity": {}, "catchability": {}})
        fleet["selectivity"][row.species] = row.selectivity(by_class)
        fleet["catchability"][row.species] = row.catchability
    return fleets


def gear_row(row_cells: Mapping[str, Any], defaults: Mapping[str, Any]) -> GearRow:
    """A validated row, from its cells by column and the defaults for those that are missing."""
    cells = {**defaults, **{column: value for column, value in row_cells.items() if value is not None}}

    def required(column: str) -> Any:
        if cells.get(column) is None:
            raise InputError(f"{column} is missing. Fill it in.")
        return cells[column]

    form = match_option("curve", required("curve"), tuple(SELECTIVITIES))
    if form == "knife-edge" and "Lmin" not in cells and "knife_edge_size" in cells:
        form = "knife_edge_weight"  # mizer's knife_edge
    if form == "double_sigmoid_length" and cells.get("l50_right") == cells.get("l25_right", math.inf) == math.inf:
        form = "sigmoid_length"  # selectivity never falls
    NON_NEGATIVE.check("catchability", required("catchability"))
    for column in SELECTIVITIES[form]:
        (NON_NEGATIVE if column in ("L25", "L50", "Lmin") or "knife" in column else POSITIVE).check(
            column, required(column)
        )
    parameters = {column: cells[column] for column in SELECTIVITIES[form]}
    for low, high in (pair for name, pair in L25_PAIRS.items() if name in parameters):
        if not cells[low] < cells[high]:
            raise InputError(f"{low} is {cells[low]:g} cm, not below {high} ({cells[high]:g} cm). Swap them.")
    return GearRow(required("gear"), required("species"), form, cells["catchability"], parameters)
