"""An estimate of the discretisation error from the size classes and the time step."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.grid_error import GridError
from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.report.charts import sensitivity as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import in_words, species_labels
from fishcomm.report.tables.text import TextTable
from fishcomm.report.wording import signed_percent


def write(estimate: GridError, folder: Path) -> dict[str, Any]:
    return summary(estimate)


def page(estimate: GridError) -> Page:
    caption = "Above 0, the value is higher than it would be with infinitely fine size classes or time steps."
    pictures = [
        picture(f"Error in {in_words(name)}", caption, partial(charts.grid_errors, estimate, name))
        for name in QUANTITIES
    ]
    scenario = estimate.scenario
    return Page(
        title=f"Grid error: {scenario.about.heading}",
        answer=_answer(estimate),
        key_figures=[
            (
                "Size classes, used and needed",
                f"{len(scenario.community.size_groups):,} and {estimate.classes_needed:,}",
            ),
            ("Steps a year, used and needed", f"{scenario.scheduler.steps_per_year:,} and {estimate.steps_needed:,}"),
        ],
        sections=[Section("Errors", tables(estimate), pictures)],
    )


def summary(estimate: GridError) -> dict[str, Any]:
    scenario = estimate.scenario
    arrays = {name: variable.data for name, variable in estimate.variables.items() if len(variable.dims) == 2}
    return {
        "scenario": scenario.about.name,
        "size_classes": len(scenario.community.size_groups),
        "steps_per_year": scenario.scheduler.steps_per_year,
        "tolerance": estimate.tolerance,
        "size_classes_needed": estimate.classes_needed,
        "steps_per_year_needed": estimate.steps_needed,
        "species": [
            {"name": name}
            | {
                quantity: {key: data[row, index] for key, data in arrays.items()}
                for row, quantity in enumerate(QUANTITIES)
            }
            for index, name in enumerate(scenario.community.names)
        ],
        "notes": estimate.notes,
    }


def tables(estimate: GridError) -> list[TextTable]:
    community, steps = estimate.scenario.community, estimate.scenario.scheduler.steps_per_year
    columns = {
        f"{quantity}: {source}": estimate.variables[f"{source}_error"].data[row]
        for source in ("grid", "step")
        for row, quantity in enumerate(("biomass", "SSB", "catch"))
    }
    rows = [
        [name, *("" if math.isnan(errors[index]) else f"{100 * errors[index]:+.2f}" for errors in columns.values())]
        for index, name in enumerate(species_labels(community, community.names))
    ]
    title = (
        f"Estimated discretisation error (%) with {len(community.size_groups)} size classes and {steps} steps a year"
    )
    numeric = [False] + [True] * len(columns)
    return [TextTable(title, ["species", *columns], rows, numeric, "\n".join([_advice(estimate), *estimate.notes]))]


def _answer(estimate: GridError) -> list[str]:
    """The largest error, where it comes from, and the classes and steps that meet the tolerance."""
    total, community = np.abs(estimate.array("total_error")), estimate.scenario.community
    if np.isnan(total).all():
        return ["No error could be estimated."]
    at = np.unravel_index(np.nanargmax(total), total.shape)
    both, grid, step = (signed_percent(estimate.array(f"{source}_error")[at]) for source in ("total", "grid", "step"))
    return [
        f"The largest estimated discretisation error is {both}, in the {in_words(QUANTITIES[at[0]])} of "
        f"{species_labels(community, community.names)[at[1]]}: {grid} from the size classes, and {step} from the "
        "time step.",
        _advice(estimate),
    ]


def _advice(estimate: GridError) -> str:
    target = f"every error within {100 * estimate.tolerance:g}%"
    if estimate.split == estimate.shorten == 1:
        return f"These classes and steps keep {target}."
    return (
        f"For {target}, use about {estimate.classes_needed:,} size classes and {estimate.steps_needed:,} steps a year."
    )
