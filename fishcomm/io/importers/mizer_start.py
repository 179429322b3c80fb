"""Importing mizer's initial state and resource spectrum, from files in the same folder as the settings."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.io.importers.common import INITIAL_STATE_FILE, Imported, PeerFiles
from fishcomm.io.tables.cells import is_number, name_key
from fishcomm.io.tables.headers import Column, Match, Vocabulary
from fishcomm.io.tables.reader import Table, read_table
from fishcomm.io.tables.starting_numbers import amounts_by_class, class_columns, class_number
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, Problems
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE

BIN_NAME_TOLERANCE = 0.006  # mizer names a bin by its weight to three digits
RESOURCE_COLUMNS = (Column("density", "density value x"), Column("bin", "full_bin", kind=int), Column("w", "w", "g"))


@attrs.frozen
class Bins:
    """The size bins of one file: their number, and their weights in g if the file gives them."""

    source: str
    count: int
    weights: Sequence[float] | None

    def check(self, expected: Floats, settings: str) -> None:
        """Refuse bins that differ from the model's. `settings` names the settings that would make them agree."""
        same_count = self.count == len(expected)
        if not (
            same_count
            and (self.weights is None or np.allclose(self.weights, expected, rtol=BIN_NAME_TOLERANCE, atol=0))
        ):
            span = f" from {self.weights[0]:.3g} to {self.weights[-1]:.3g} g" if self.weights else ""
            raise InputError(
                f"{self.source} has {self.count} bins{span}, and the model has {len(expected)} from {expected[0]:.3g} "
                f"to {expected[-1]:.3g} g, so they are not the same bins. Give mizer's {settings} in the settings."
            )


@attrs.frozen
class InitialState:
    """The initial number densities of the fish and the resource, as exported from mizer."""

    fish: Table
    fish_bins: Bins
    resource: list[float]
    resource_bins: Bins

    def grid(self) -> dict[str, Any]:
        """The grid settings that can be inferred from the files."""
        count, weights = self.fish_bins.count, self.resource_bins.weights
        if weights is None or len(weights) <= count:
            return {"no_w": count}
        if all(float(f"{weight:.3g}") == weight for weight in weights):
            return {"no_w": count, "min_w_pp": math.sqrt(weights[0] * weights[1])}  # any weight in that bin will do
        return {"no_w": count, "min_w_pp": weights[0], "min_w": weights[-count], "max_w": weights[-1]}

    def add_to(self, imported: Imported, community: Community) -> list[float]:
        """Add initial_numbers.csv, with densities converted to numbers per bin, and return the resource's densities."""
        self.fish_bins.check(community.grid.lower, "no_w, min_w and max_w")
        self.resource_bins.check(community.resource_grid.weight, "min_w_pp")
        width = community.grid.upper - community.grid.lower
        density = amounts_by_class(self.fish, community.names, imported.notes)
        numbers = {name: (np.array(row) * width).tolist() for name, row in density.items()}
        rows = ({"species": name} | {str(j): n for j, n in enumerate(row, start=1)} for name, row in numbers.items())
        imported.add_table("initial_numbers.csv", rows)
        return self.resource


def read_initial_state(files: PeerFiles, notes: list[str]) -> InitialState:
    """Read N_initial.csv and resource_initial.csv."""
    fish = _read_fish(files.beside_settings(INITIAL_STATE_FILE), notes)
    return InitialState(*fish, *_read_resource(files.beside_settings("resource_initial.csv"), notes))


def tuned_resource(imported: Imported, files: PeerFiles, community: Community) -> dict[str, list[float]]:
    """Read the resource's carrying capacity and renewal rate by size bin, if their files exist.

    Each is returned only if it differs from the power law that the settings give, as it may after tuning in mizer.
    """
    grid, tuned = community.resource_grid, {}
    for field, power_law in (("capacity", grid.capacity[0] / grid.width), ("rate", grid.rate[0])):
        if path := files.found_beside(f"resource_{field}.csv"):
            values, bins = _read_resource(path, imported.notes)
            bins.check(grid.weight, "no_w, min_w, max_w and min_w_pp")
            if not np.allclose(values, power_law, rtol=1e-9, atol=0):
                tuned[field] = values
                imported.notes.append(
                    f"{path} is not the power law of the settings, so it is kept bin by bin as "
                    f"resources.plankton.{field}."
                )
    return tuned


def _read_fish(path: Path, notes: list[str]) -> tuple[Table, Bins]:
    """The table of fish densities by species and bin, and its bins."""
    table = read_table(path, lambda header: name_key(header) == "species" or _weight_in_header(header) > 0)
    notes += table.notes
    headers = [table.headers[column] for column in class_columns(table)]
    if headers and list(map(class_number, headers)) == list(range(1, len(headers) + 1)):
        return table, Bins(table.source, len(headers), None)
    weights = list(map(_weight_in_header, headers))
    if not weights or weights[0] <= 0 or weights != sorted(weights):
        raise InputError(
            f"{table.source} must name the species in its first column, and then have a column for each bin, headed "
            "by its weight in g or by 1, 2, 3 and so on. In R: write.csv(initialN(params), ...)."
        )
    return table, Bins(table.source, len(weights), weights)


def _weight_in_header(header: str) -> float:
    """The weight in g that a header gives, or 0 if the header is not a number."""
    number = header[1:] if header.startswith(("X", "V")) else header  # R prefixes numeric headers
    return float(number.replace(",", ".")) if is_number(number) else 0.0


def _read_resource(path: Path, notes: list[str]) -> tuple[list[float], Bins]:
    """One value for each resource bin, and the bins."""
    vocabulary = Vocabulary(RESOURCE_COLUMNS)
    table = read_table(path, vocabulary.recognises)
    notes += table.notes
    matches = vocabulary.match(table, notes, ignored=[""])
    if "density" not in matches:
        raise InputError(f"{table.source} has no column 'density' or 'value'. Add it, with a row for each bin.")
    if "w" not in matches and not table.headers[0] and not table.is_row_numbers(0):
        matches["w"] = Match(RESOURCE_COLUMNS[-1], 0)  # R writes a named vector's names in an unnamed column
    problems, cells = Problems(), {target: list[float]() for target in matches}
    for row in table.rows:
        for target, match in matches.items():
            with problems.gathered():
                if (value := match.read(table, row)) is None:
                    raise InputError(f"{table.place(row, match.index)} is missing. Fill it in.")
                (NON_NEGATIVE if target == "density" else POSITIVE).check(table.place(row, match.index), value)
                cells[target].append(value)
    problems.raise_any()
    in_order, weights = list(range(1, len(table.rows) + 1)), cells.get("w")
    if cells.get("bin", in_order) != in_order or (weights and weights != sorted(weights)):
        raise InputError(f"{table.source} does not have its bins in order. Give each once, from the smallest up.")
    return cells["density"], Bins(table.source, len(table.rows), weights)
