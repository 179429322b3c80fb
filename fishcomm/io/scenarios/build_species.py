"""Building a `Species` from each row of a species table, with the scenario's defaults and traits."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import attrs

from fishcomm.biology.curves import THRESHOLD_FIELDS
from fishcomm.community.species import Species
from fishcomm.io.scenarios.document import Document
from fishcomm.io.scenarios.error_sources import ErrorSources
from fishcomm.io.tables.lemans_columns import with_lemans_curves
from fishcomm.io.tables.mizer_columns import (
    FIELDS,
    GEAR,
    KERNELS,
    MIZER,
    NOT_MODELLED,
    RECRUITMENTS,
    grows_from_food,
    steepness_from_w_mat25,
    with_mizer_curves,
)
from fishcomm.io.tables.species import SpeciesRow, SpeciesTable
from fishcomm.io.tables.species_columns import COLUMNS, species_vocabulary
from fishcomm.io.tables.species_warnings import contradictory_sizes, impossible_efficiencies
from fishcomm.scenario.life_history import layered, length_weight_of, with_rules_applied
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, Problems, located, shortened_list, suggest, unknown, warn


@attrs.frozen
class SpeciesBuilder:
    """Builds species from a table. `traits` take precedence over the table, and the table over `defaults`.

    `measure` ("length", "weight" or "age") is the one used where a table gives a size in more than one way. `filled_in`
    receives the value that each allometric rule gave, by species and dotted path. With `sources`, an error that an
    override or a scenario key causes names that key, and not the table's row.
    """

    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    traits: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict)
    measure: str = "length"
    filled_in: dict[str, dict[str, float]] = attrs.field(factory=dict)
    sources: ErrorSources | None = None

    def species_of(self, table: SpeciesTable, notes: list[str]) -> list[Species]:
        """The species of every row. The problems of all rows are raised together."""
        problems, species = Problems(list(table.problems)), []
        names = [row.name for row in table.rows]
        with located(self.sources.place) if self.sources else nullcontext():
            _check_traits(self.traits, names)
        by_key: dict[str, dict[str, list[str]]] = {}  # a bad default is reported once, not once for each species
        for row in table.rows:
            try:
                species.append(self._build(row, table, notes))
            except InputError as error:
                for problem in error.problems:
                    if key := self._responsible_key(row, table, problem, set(error.problems)):
                        by_key.setdefault(key, {}).setdefault(row.name, []).append(problem)
                    else:
                        problems.add(_in_row(problem, row, table))
        for key, by_species in by_key.items():
            first, *others = by_species
            for problem in by_species[first]:
                problems.add(f"{key}, for species {first!r}{f' and {len(others)} more' * bool(others)}: {problem}")
        problems.raise_any()
        for row, each in zip(table.rows, species, strict=True):
            warn(*contradictory_sizes(row, table, each.length_weight))
        warn(*impossible_efficiencies({s.name: getattr(s.growth, "reproductive_efficiency", None) for s in species}))
        if unused := self.unused_columns(table):
            hint = other_meanings(table, unused)
            notes.append(f"{table.source}: these columns of mizer's are not used here: {', '.join(unused)}.{hint}")
        for column, meaning in NOT_MODELLED.items():
            if species_text := shortened_list([row.name for row in table.rows if row.values.get(MIZER + column)], 5):
                warn(
                    f"{column} is not 0 for {species_text}. fishcomm has no {meaning}, "
                    "so its numbers will not be mizer's."
                )
        return species

    def unused_columns(self, table: SpeciesTable) -> list[str]:
        """The headers of mizer's columns that have no effect here.

        Its gear columns are used only by the importer, and its other columns only by species with food-dependent
        growth.
        """
        unused_targets = set()
        for row in table.rows:
            prefixes = (GEAR,) if grows_from_food(row.values, self.defaults) else (GEAR, MIZER)
            sizes = () if row.values.keys() & {"asymptotic_length", "asymptotic_weight"} else ("w_max", "l_max")
            unused_targets |= {t for t in row.values if t.startswith(prefixes) and t.removeprefix(MIZER) not in sizes}
        return [header for target, header in table.headers.items() if target in unused_targets]

    def species_from(self, row: SpeciesRow, table: SpeciesTable, notes: list[str]) -> Species:
        """The species of one row. Errors name the row, and the column where it can be told."""
        try:
            return self._build(row, table, notes)
        except InputError as error:
            raise InputError(*(_in_row(problem, row, table) for problem in error.problems)) from None

    def _build(self, row: SpeciesRow, table: SpeciesTable, notes: list[str]) -> Species:
        """The species of one row. Errors do not yet say where the bad value was given."""
        try:
            _check_years_are_given(row, table)
            return from_plain(Species, self.resolve(row, notes), missing=_missing_value_advice)
        except InputError as error:
            raise InputError(*(each.removeprefix(f"Species {row.name!r}: ") for each in error.problems)) from None

    def _responsible_key(self, row: SpeciesRow, table: SpeciesTable, problem: str, problems: set[str]) -> str | None:
        """The override or scenario key that causes one of a row's problems, or None if the table does."""

        def problems_with(document: Document) -> set[str]:
            builder = SpeciesBuilder(document.get("life_history", {}), document.get("traits", {}), self.measure)
            trial_problems = Problems()
            with trial_problems.gathered():
                builder._build(row, table, [])
            return set(trial_problems.found)

        return self.sources.responsible_key(row.name, problem, problems, problems_with) if self.sources else None

    def resolve(self, row: SpeciesRow, notes: list[str]) -> dict[str, Any]:
        """The species' fields as plain data, with defaults and traits merged in and every allometric rule evaluated."""
        if "rec_a" in row.values and "rec_fun" not in row.values:
            notes.append("Where a species has rec_a and no rec_fun, its recruitment is a hockey stick.")
        row_fields = self._with_one_maturity_threshold(
            _nested(with_mizer_curves(with_lemans_curves(row.values), self.defaults))
        )
        plain, remarks = layered(self.defaults, row_fields, self.traits.get(row.name, {})), list[str]()
        if grows_from_food(row.values, self.defaults) and isinstance(recruitment := plain.get("recruitment"), dict):
            plain["recruitment"] = {"form": "beverton-holt"} | recruitment  # as mizer's R_max
        plain = with_rules_applied(plain, self.measure, self.filled_in.setdefault(row.name, {}), remarks)
        notes += [f"{row.place}: {remark}" for remark in remarks]
        if isinstance(plain.get("maturity"), dict) and "quarter_weight" in plain["maturity"]:
            steepness_from_w_mat25(plain["maturity"], length_weight_of(plain))
        return {"name": row.name} | plain

    def _with_one_maturity_threshold(self, row_fields: dict[str, Any]) -> dict[str, Any]:
        """The fields with only one of the length, weight and age at maturity, that of `measure` if it is given."""
        maturity = row_fields.get("maturity", {})
        thresholds = [name for name in (self.measure, *THRESHOLD_FIELDS) if name in maturity]
        for name in set(thresholds) - set(thresholds[:1]):
            del maturity[name]
        return row_fields


def other_meanings(table: SpeciesTable, unused: list[str]) -> str:
    """Advice on those unused columns of mizer's whose headers often mean something else."""
    advice = {
        f"{MIZER}m": " If m is natural mortality, head it M.",
        f"{GEAR}L50": " If L50 is the length at maturity, head it Lmat; if it is the length at capture, Lc.",
    }
    return "".join(text for target, text in advice.items() if table.headers.get(target) in unused)


def _check_traits(traits: Mapping[str, Mapping[str, Any]], names: list[str]) -> None:
    """Refuse unknown species and unknown fields under `traits`."""
    fields, problems = [*attrs.fields_dict(Species), "asymptotic_length", "asymptotic_weight"], Problems()
    for name, overrides in traits.items():
        if dotted := [full_name for full_name in names if name not in names and full_name.startswith(f"{name}.")]:
            problems.add(f'traits: a name that holds a dot goes in double quotes, as in traits."{dotted[0]}".')
        elif name not in names:
            problems.add(f"traits: {unknown('species', name, names)}")
        else:
            for field in (field for field in overrides if field not in fields):
                path = path_of_column(field)
                fix = f"A table's {field} is traits.{name}.{path} here." if path else suggest(field, fields)
                problems.add(f"traits.{name}.{field} is not a known key. {fix}")
    problems.raise_any()


def path_of_column(header: str) -> str | None:
    """The dotted path of the field that a column header stands for, or None."""
    column_and_unit = species_vocabulary().find(header)
    if column_and_unit is None or header == "M":
        return "mortality" if header == "M" else None
    paths = dict(FIELDS)
    for curve, forms in (("prey_preference", KERNELS), ("recruitment", RECRUITMENTS)):
        paths |= {column: f"{curve}.{field}" for columns in forms.values() for column, field in columns.items()}
    path = paths.get(column_and_unit[0].target.removeprefix(MIZER), column_and_unit[0].target)
    return path if "." in path or path.startswith("asymptotic") else None


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by dotted path, as nested dicts."""
    nested: dict[str, Any] = {}
    for target, value in values.items():
        *parents, last = target.split(".", 2)
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
        level[last] = value
    return nested


def _check_years_are_given(row: SpeciesRow, table: SpeciesTable) -> None:
    """Refuse a row that gives the years spent in some size groups and leaves others empty."""
    columns = {target: header for target, header in table.headers.items() if target.startswith("growth.years.")}
    empty = [header for target, header in columns.items() if target not in row.values]
    if 0 < len(empty) < len(columns) and not table.problems:
        raise InputError(f"{', '.join(empty)} is missing. Write 0 for a size group that the species never enters.")


def _missing_value_advice(path: str) -> str:
    column = next((column.names[0] for column in COLUMNS if column.target == path), path)
    return f"Give it in a column {column!r}, or for all species as life_history.{path} in the scenario."


def _in_row(problem: str, row: SpeciesRow, table: SpeciesTable) -> str:
    """The message with its table and row in front, and with the user's own header if it names a column's field."""
    words = set(problem.replace("['", ".").replace("']", "").replace(":", " ").split())
    curve = problem.split(":")[0]
    for column_target, header in table.headers.items():
        target = FIELDS.get(column_target.removeprefix(MIZER), column_target)
        if header != target and (target in words or (target.removeprefix(f"{curve}.") in words - {target})):
            return f"{row.place}: column {header!r}: {problem}"
    return f"{row.place}: {problem}"
