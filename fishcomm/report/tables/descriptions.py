"""What a species, a community, a schedule and a scenario show when they are printed."""

from collections.abc import Callable, Mapping
from typing import Any

from fishcomm.community.community import Community
from fishcomm.community.species import Species
from fishcomm.engine.process import name_of
from fishcomm.engine.scheduler import Scheduler
from fishcomm.report.tables.fleets import describe_fleets
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.scenario.plain import to_plain
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import shortened_list

MAX_NAMES_LISTED = 8


def _species(species: Species) -> list[TextTable]:
    fields = {name: format_value(value) for name, value in to_plain(species).items() if name != "name"}
    rows = [[name, text] for name, text in fields.items() if text]
    return [text_table(f"Species {species.name}", ["parameter", "value"], rows, "Units are g, cm and years.")]


def _community(community: Community) -> list[TextTable]:
    rows = [
        [
            species.name,
            species.common_name,
            _none_if_nan(species.asymptotic_length),
            _none_if_nan(species.asymptotic_weight),
            _none_if_nan(fish.k),
            species.last_age,
            len(fish.group),
        ]
        for species, fish in zip(community.species, community.fish, strict=True)
    ]
    groups, predators = community.size_groups, sum(bool(community.size_rule_of(each)) for each in community.species)
    parts = {
        "Size groups": f"{len(groups)}, from {groups[0].lower:g} to {groups[-1].upper:g} {groups[0].unit}",
        "Links": shortened_list(map(str, community.links), MAX_NAMES_LISTED),
        "Size preference": format_value(to_plain(community.size_rule, "preference"))
        or f"species-specific, for {predators} species" * bool(predators),
        "Fleets": shortened_list((fleet.name for fleet in community.fleets), MAX_NAMES_LISTED) or "none",
        "Resources": shortened_list((resource.name for resource in community.resources), MAX_NAMES_LISTED),
    }
    headers = ["species", "common name", "L∞ (cm)", "W∞ (g)", "K (1/yr)", "maximum age", "classes"]
    note = "\n".join(f"{name}: {text}." for name, text in parts.items() if text)
    title = f"Community of {len(rows)} species, {community.stages}-structured"
    return [text_table(title, headers, rows, note), *describe_fleets(community.fleets)]


def _scheduler(scheduler: Scheduler) -> list[TextTable]:
    rows = []
    for phase in scheduler.phases:
        phase_cells = [phase.name, phase.when, type(phase.commit).__name__ if phase.commit else ""]
        for process in phase.processes:
            rows.append(
                [*phase_cells, name_of(process), ", ".join(process.writes), format_value(to_plain(process, "process"))]
            )
            phase_cells = ["", "", ""]
        if not phase.processes:
            rows.append([*phase_cells, "", "", ""])
    title = f"Schedule with {scheduler.steps_per_year} step{'s' * (scheduler.steps_per_year > 1)} a year"
    return [text_table(title, ["phase", "when", "update rule", "process", "writes", "functional form"], rows)]


def _scenario(scenario: Scenario) -> list[TextTable]:
    solver = {
        name: format_value(value)
        for name, value in to_plain(scenario.solver, "solver").items()
        if name != "environment"
    }
    return [
        *_community(scenario.community),
        *_scheduler(scenario.scheduler),
        text_table("Solver", list(solver), [list(solver.values())]),
    ]


def _none_if_nan(value: float) -> float | None:
    return float(value) if format_value(float(value)) else None


DESCRIPTIONS: Mapping[type, Callable[[Any], list[TextTable]]] = {
    Species: _species,
    Community: _community,
    Scheduler: _scheduler,
    Scenario: _scenario,
}
