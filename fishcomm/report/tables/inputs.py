"""A scenario's inputs, and what `fishcomm check` read from a file, as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishcomm.engine.result import About
from fishcomm.io.inspection import Inspection
from fishcomm.report.tables.life_history import split_off_forager
from fishcomm.report.tables.text import TextTable, format_value, text_table

MAX_COLUMNS = 6
FLEET_COLUMNS = ("name", "selectivity", "catchability", "effort")


def inspection_tables(inspection: Inspection) -> list[TextTable]:
    if inspection.inputs:
        return [*describe_inputs(inspection.inputs, inspection.about), *_filled_in_tables(inspection.species)]
    if inspection.rows:
        headers = list(dict.fromkeys(name for row in inspection.rows for name in row))
        cells = [["missing" if row.get(h, "") is None else row.get(h) for h in headers] for row in inspection.rows]
        return [text_table(inspection.kind.capitalize(), headers, cells)]
    species_records = [
        {"species": row["name"], "L∞ (cm)": row["asymptotic_length_cm"], "W∞ (g)": row["asymptotic_weight_g"]}
        | _without_sizes(row)
        for row in inspection.species
    ]
    return _split_by_columns("Species", species_records)


def _split_by_columns(title: str, records: Sequence[Mapping[str, Any]]) -> list[TextTable]:
    """The records split into tables of a few columns, each of which starts with the first field."""
    fields = list(dict.fromkeys(name for record in records for name in record))
    parts = [[fields[0], *fields[start : start + MAX_COLUMNS]] for start in range(1, len(fields), MAX_COLUMNS)]
    return [
        text_table(
            title + ", continued" * bool(part_index), part, ([record.get(name) for name in part] for record in records)
        )
        for part_index, part in enumerate(parts)
    ]


def describe_inputs(inputs: Mapping[str, Any], about: About) -> list[TextTable]:
    """Tables of a scenario's species, size groups, links, fleets, schedule, solver and sources."""
    community, scheduler = inputs["community"], inputs["scheduler"]
    species, solver, forager_tables = split_off_forager(inputs)
    groups = community["size_groups"]
    unit = "cm" if groups and groups[0]["measure"] == "length" else "g"
    rule = f"All groups are also linked by the size preference: {format_value(community['size_rule'])}."
    steps = [
        (phase["name"], phase["when"], "; ".join(map(format_value, phase["processes"])), format_value(phase["commit"]))
        for phase in scheduler["phases"]
    ]
    tables = [
        _records("Species", species, "Lengths are in cm, weights in g and rates per year."),
        *forager_tables,
        _records(
            "Size groups", groups if len(groups) <= 12 else [*groups[:3], *groups[-2:]], _groups_note(groups, unit)
        ),
        _records("Links", community["links"], rule if community["size_rule"] else "")
        if community["links"]
        else text_table("Links", ["size preference"], [[community["size_rule"]]]),
        text_table(
            "Interaction", ["predator", "interaction with each prey"], _interaction_rows(community["interaction"])
        ),
        _records("Resources", community.get("resources", [])),
        *_fleet_tables(community["fleets"]),
        text_table(
            "Schedule",
            ["phase", "when", "processes", "update rule"],
            steps,
            f"Steps a year: {scheduler['steps_per_year']}.",
        ),
        text_table("Solver", ["setting", "value"], [(name, format_value(value)) for name, value in solver.items()]),
        text_table(
            "Where the values come from",
            ["value", "status", "note"],
            [(name, label.status, label.note) for name, label in about.labels.items()],
        ),
    ]
    return [table for table in tables if table.headers]


def _fleet_tables(fleets: Sequence[Mapping[str, Any]]) -> list[TextTable]:
    """The fleets' gear and effort, and a row for each further setting, which is too long for a column."""
    rows: list[tuple[str, str, Any]] = []
    for fleet in fleets:
        is_driven = fleet.get("catch") or fleet.get("control")
        for name, value in fleet.items():
            if name == "catch":
                rows += [(fleet["name"], f"catch of {each} (g)", series) for each, series in (value or {}).items()]
            elif name not in FLEET_COLUMNS and value not in (None, []) and (name != "max_f" or is_driven):
                rows += [(fleet["name"], *row) for row in _settings(name, value)]
    return [
        _records("Fleets", [{name: fleet[name] for name in FLEET_COLUMNS} for fleet in fleets]),
        text_table("Fleets, continued", ["fleet", "setting", "value"], [(a, b, format_value(c)) for a, b, c in rows]),
    ]


def _settings(name: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, list):
        return [(name.replace("_", " "), item) for item in value]
    if name == "control" and "rule" in value:
        return [(name, value | {"rule": None}), *_settings("rule", value["rule"])]
    return [(name.replace("_", " "), value)]


def _filled_in_tables(species: Sequence[Mapping[str, Any]]) -> list[TextTable]:
    defaults_by_species = {row["name"]: row.get("filled_in", {}) for row in species}
    paths = list(dict.fromkeys(path for values in defaults_by_species.values() for path in values))
    rows = [[name, *map(values.get, paths)] for name, values in defaults_by_species.items() if values]
    headers = ["species", *(path.removeprefix("growth.").replace(".", " ").replace("_", " ") for path in paths)]
    return (
        [text_table("Filled in by a rule", headers, rows, "A cell is blank where the value was supplied.")]
        if rows
        else []
    )


def _records(title: str, records: Sequence[Mapping[str, Any]], note: str = "") -> TextTable:
    """Return a table with a row for each record. With three or more, fields that never vary go in the note."""
    fields = list(dict.fromkeys(name for record in records for name in record))
    constant_fields = [
        name for name in fields if len(records) > 2 and all(r.get(name) == records[0][name] for r in records)
    ]
    if constants := format_value({name: records[0][name] for name in constant_fields}):
        note = f"{note} For all: {constants}.".strip()
    varying_fields = [name for name in fields if name not in constant_fields]
    rows = [[record.get(name) for name in varying_fields] for record in records]
    return text_table(title, [name.replace("_", " ") for name in varying_fields], rows, note)


def _without_sizes(row: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in row.items() if name != "name" and not name.startswith("asymptotic_")}


def _groups_note(groups: Sequence[Any], unit: str) -> str:
    return f"Sizes are in {unit}." + (f" These are the first and last of {len(groups)}." if len(groups) > 12 else "")


def _interaction_rows(interaction: Mapping[str, Mapping[str, float]]) -> list[tuple[str, str]]:
    nonzero_interactions = {
        predator: {prey: value for prey, value in row.items() if value} for predator, row in interaction.items()
    }
    return [
        (predator, ", ".join(f"{p} {format_value(v, 2)}" for p, v in row.items()) or "none")
        for predator, row in nonzero_interactions.items()
    ]
