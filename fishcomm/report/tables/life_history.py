"""The tables that summarise an optimal life history, and those that describe its fish and environment."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.support.errors import InputError
from fishcomm.support.forms import find_form

ANNUAL_HEADINGS = {
    "survival": "survival",
    "mean_light": "mean light",
    "final_weight_g": "final weight (g)",
    "reproduction": "reproduction",
}
ENVIRONMENT_UNITS = {
    "light": "",
    "prey": "per m³",
    "temperature": "°C",
    "daylength": "proportion of the day",
    "larval_survival": "",
}


def life_history_tables(summary: Mapping[str, Any]) -> Iterator[TextTable]:
    if "year_of_life" not in summary:
        return
    rows = [["net reproductive rate", summary["net_reproductive_rate"]]]
    if fish := summary.get("individuals"):
        rows += [
            ["mean of simulated individuals", fish["mean_reproduction"]],
            ["its standard error", fish["standard_error"]],
        ]
    note = "Reproduction is a female's eggs, each times its relative larval survival."
    yield text_table("Lifetime reproduction", ["quantity", "value"], rows, note)
    yield text_table(
        "By year of life",
        ["year", *ANNUAL_HEADINGS.values()],
        [
            [year, *(annual_values[name] for name in ANNUAL_HEADINGS)]
            for year, annual_values in summary["year_of_life"].items()
        ],
        "Survival is annual. Light and weight are the survivors' means. Reproduction is per fish at the start of life.",
    )


def split_off_forager(inputs: Mapping[str, Any]) -> tuple[list[Mapping[str, Any]], dict[str, Any], list[TextTable]]:
    """Return the species records, the solver's settings, and tables for any forager and environment.

    A forager's parameters and a life-history solver's environment are too long for one cell, so they are moved
    to those tables. The values of a tabulated life history are left out.
    """
    species, solver, tables = [], dict(inputs["solver"]), list[TextTable]()
    for record in inputs["community"]["species"]:
        short_fields: dict[str, Any] = {}
        if record["growth"].get("form") == "forager":
            rows = list(_fields("growth", record["growth"]))
            tables.append(text_table(f"Forager: {record['name']}", ["parameter", "value", "unit"], rows, ""))
            short_fields["growth"] = "forager"
        for name, part in record.items():
            if isinstance(part, Mapping) and part.get("form") == "tabulated-life":
                short_fields[name] = {key: value for key, value in part.items() if key not in ("life", "gives")}
        species.append({**record, **short_fields})
    if solver.get("form") == "optimal-life-history":
        tables.append(_environment(solver.pop("environment")))
    return list(species), solver, tables


def _fields(family: str, part: Mapping[str, Any], path: str = "") -> Iterator[list[Any]]:
    try:
        declared_fields = attrs.fields_dict(find_form(family, part["form"]))
    except (InputError, attrs.exceptions.NotAnAttrsClassError):  # a function of the user's
        declared_fields = {}
    for name, value in part.items():
        if isinstance(value, Mapping) and "form" in value:
            yield [path + name, value["form"], ""]
            yield from _fields("submodel", value, f"{path}{name}.")
        elif name != "form" and value is not None:
            yield [
                path + name,
                value,
                declared_fields[name].metadata.get("unit", "") if name in declared_fields else "",
            ]


def _environment(environment: Mapping[str, Any]) -> TextTable:
    tables = {name: np.array(environment[name], dtype=float) for name in ENVIRONMENT_UNITS}
    seasons, habitats = np.max([values.shape for values in tables.values()], axis=0)
    rows = []
    for name, values in tables.items():
        varying_dimensions = " and ".join(
            by for axis, by in enumerate(("season", "habitat")) if np.ptp(values, axis=axis).any()
        )
        statistics = map(float, (values.min(), values.mean(), values.max()))
        rows.append([name.replace("_", " "), *statistics, ENVIRONMENT_UNITS[name], varying_dimensions or "nothing"])
    days = environment["step_days"] or 365 / seasons
    note = f"Habitats: {habitats}. Seasons: {seasons}, of {days:.4g} days each, from day {environment['first_day']:g}."
    return text_table("Environment", ["quantity", "minimum", "mean", "maximum", "unit", "varies with"], rows, note)
