"""A scenario, as a folder that `load_scenario` opens."""

from pathlib import Path
from typing import Any

from fishcomm.io.scenarios.write import write_scenario
from fishcomm.report.document import Page, Section
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.text import TextTable
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.scenario import Scenario

HOLDS_SCENARIO = True  # tells `save` that the folder will contain a scenario.toml


def write(scenario: Scenario, folder: Path) -> dict[str, Any]:
    write_scenario(scenario, folder)
    return {"scenario": scenario.about.name, "notes": scenario.about.notes}


def tables(scenario: Scenario) -> list[TextTable]:
    return describe_inputs(plain_inputs(scenario), scenario.about)


def page(scenario: Scenario) -> Page:
    return Page(
        title=scenario.about.heading, notes=scenario.about.notes, sections=[Section("Inputs", tables(scenario))]
    )
