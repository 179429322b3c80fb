"""An estimate of the discretisation error from the size classes and the time step."""

import math
from pathlib import Path
from typing import Any

from fishcomm.analysis.grid_error import GridError
from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.report.document import Page, Section
from fishcomm.report.names import species_labels
from fishcomm.report.tables.text import TextTable


def write(found: GridError, folder: Path) -> dict[str, Any]:
    return summary(found)


def page(found: GridError) -> Page:
    return Page(title=f"Grid error: {found.scenario.about.heading}", sections=[Section("Errors", tables(found))])


def summary(found: GridError) -> dict[str, Any]:
    scenario = found.scenario
    arrays = {name: stored.data for name, stored in found.variables.items() if len(stored.dims) == 2}
    return {
        "scenario": scenario.about.name,
        "size_classes": len(scenario.community.size_groups),
        "steps_per_year": scenario.scheduler.steps_per_year,
        "tolerance": found.tolerance,
        "size_classes_needed": found.classes_needed,
        "steps_per_year_needed": found.steps_needed,
        "species": [
            {"name": name}
            | {what: {key: data[row, index] for key, data in arrays.items()} for row, what in enumerate(QUANTITIES)}
            for index, name in enumerate(scenario.community.names)
        ],
        "notes": found.notes,
    }


def tables(found: GridError) -> list[TextTable]:
    community, steps = found.scenario.community, found.scenario.scheduler.steps_per_year
    columns = {
        f"{what}: {source}": found.variables[f"{source}_error"].data[row]
        for source in ("grid", "step")
        for row, what in enumerate(("biomass", "SSB", "catch"))
    }
    rows = [
        [name, *("" if math.isnan(errors[index]) else f"{100 * errors[index]:+.2f}" for errors in columns.values())]
        for index, name in enumerate(species_labels(community, community.names))
    ]
    within = f"every error within {100 * found.tolerance:g}%"
    advice = f"For {within}, use about {found.classes_needed:,} size classes and {found.steps_needed:,} steps a year."
    if found.split == found.shorten == 1:
        advice = f"These classes and steps keep {within}."
    title = (
        f"Estimated discretisation error (%) with {len(community.size_groups)} size classes and {steps} steps a year"
    )
    numeric = [False] + [True] * len(columns)
    return [TextTable(title, ["species", *columns], rows, numeric, "\n".join([advice, *found.notes]))]
