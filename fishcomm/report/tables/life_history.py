"""The tables that summarise an optimal life history, and those that describe its fish and environment."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.support.errors import InputError
from fishcomm.support.forms import find_form

YEARLY = {
    "survival": "survival",
    "mean_light": "mean light",
    "final_weight_g": "final weight (g)",
    "reproduction": "reproduction",
}
SEASONAL = {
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
        ["year", *YEARLY.values()],
        [[year, *(found[name] for name in YEARLY)] for year, found in summary["year_of_life"].items()],
        "Survival is annual. Light and weight are the survivors' means. Reproduction is per fish at the start of life.",
    )


def split_off_forager(inputs: Mapping[str, Any]) -> tuple[list[Mapping[str, Any]], dict[str, Any], list[TextTable]]:
    """The species and the solver without their bulky parts, and separate tables for those parts."""
    species, solver, tables = [], dict(inputs["solver"]), list[TextTable]()
    for record in inputs["community"]["species"]:
        abridged: dict[str, Any] = {}
        if record["growth"].get("form") == "forager":
            rows = list(_fields("growth", record["growth"]))
            tables.append(text_table(f"Forager: {record['name']}", ["parameter", "value", "unit"], rows, ""))
            abridged["growth"] = "forager"
        for name, part in record.items():
            if isinstance(part, Mapping) and part.get("form") == "tabulated-life":
                abridged[name] = {key: value for key, value in part.items() if key not in ("life", "gives")}
        species.append({**record, **abridged})
    if solver.get("form") == "optimal-life-history":
        tables.append(_environment(solver.pop("environment")))
    return list(species), solver, tables


def _fields(family: str, part: Mapping[str, Any], path: str = "") -> Iterator[list[Any]]:
    try:
        known = attrs.fields_dict(find_form(family, part["form"]))
    except (InputError, attrs.exceptions.NotAnAttrsClassError):  # a function of the user's
        known = {}
    for name, value in part.items():
        if isinstance(value, Mapping) and "form" in value:
            yield [path + name, value["form"], ""]
            yield from _fields("submodel", value, f"{path}{name}.")
        elif name != "form" and value is not None:
            yield [path + name, value, known[name].metadata.get("unit", "") if name in known else ""]


def _environment(environment: Mapping[str, Any]) -> TextTable:
    tables = {name: np.array(environment[name], dtype=float) for name in SEASONAL}
    seasons, habitats = np.max([values.shape for values in tables.values()], axis=0)
    rows = []
    for name, values in tables.items():
        varies = " and ".join(by for axis, by in enumerate(("season", "habitat")) if np.ptp(values, axis=axis).any())
        spread = map(float, (values.min(), values.mean(), values.max()))
        rows.append([name.replace("_", " "), *spread, SEASONAL[name], varies or "nothing"])
    days = environment["step_days"] or 365 / seasons
    note = f"Habitats: {habitats}. Seasons: {seasons}, of {days:.4g} days each, from day {environment['first_day']:g}."
    return text_table("Environment", ["quantity", "minimum", "mean", "maximum", "unit", "varies with"], rows, note)
