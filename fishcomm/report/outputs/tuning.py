"""A tuning, whose folder also holds the tuned scenario."""

from functools import partial
from pathlib import Path
from typing import Any

import attrs

from fishcomm.analysis.tuning.tune import Tuning
from fishcomm.io.csv_out import write_csv
from fishcomm.io.scenarios.write import write_scenario
from fishcomm.report.charts import calibration as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import plot_unit, with_unit
from fishcomm.report.wording import counted, listed
from fishcomm.scenario.plain import to_plain
from fishcomm.support.version import VERSION

HOLDS_SCENARIO = True  # tells `save` that the folder will contain a scenario.toml
QUANTITIES = {"ssb": "SSB", "maturity_age": "age at maturity", "reproduction_level": "reproduction level"}


def write(tuning: Tuning, folder: Path) -> dict[str, Any]:
    targets = [attrs.asdict(each) for each in tuning.targets]
    write_scenario(tuning.scenario, folder)
    write_csv(folder / "targets.csv", list(targets[0]), (list(row.values()) for row in targets))
    return {
        "scenario": tuning.scenario.about.name,
        "targets": targets,
        "values": _values(tuning),
        "steady_state": tuning.equilibrium.findings["steady_state"],
        "cycle": tuning.cycle and attrs.asdict(tuning.cycle),
        "notes": tuning.notes,
    }


def _values(tuning: Tuning) -> dict[str, Any]:
    return {
        path: value if isinstance(value, float) else to_plain(value, "form") for path, value in tuning.values.items()
    }


def tables(tuning: Tuning) -> list[TextTable]:
    unit, rows = plot_unit(tuning.scenario), []
    for each in tuning.targets:
        amounts, shown = list[float | None]([each.target, each.achieved]), each.unit
        if each.unit.startswith("g"):
            amounts, shown = [unit.rounded(each.target), unit.rounded(each.achieved)], unit.name + each.unit[1:]
        quantity = QUANTITIES.get(each.quantity, each.quantity) + f" ({shown})" * bool(shown)
        rows.append([each.species, quantity, *amounts, each.met, each.reason])
    note = _stability(tuning)
    found = [text_table("Targets", ["species", "quantity", "target", "achieved", "met", "why not"], rows, note)]
    if cycle := tuning.cycle:
        columns = {name: getattr(cycle, name) for name in ("minimum", "mean", "maximum", "amplitude")}
        ranges = [[name, *(unit.rounded(column[name]) for column in columns.values())] for name in cycle.mean]
        found.append(
            text_table(f"Biomass over the cycle ({unit.name})", ["species", *columns], ranges, cycle.description)
        )
    return found


def page(tuning: Tuning) -> Page:
    values = [text_table("Fitted values", ["parameter", "value"], _values(tuning).items())] if tuning.values else []
    headings = {each.quantity: QUANTITIES.get(each.quantity, each.quantity) for each in tuning.targets}
    caption = "Bars are the tuned equilibrium, and dots are the targets."
    pictures = [
        picture(with_unit(heading, ""), caption, partial(charts.targets, tuning, name, heading))
        for name, heading in headings.items()
    ]
    return Page(
        title=f"Tuning: {tuning.scenario.about.heading}",
        answer=_answer(tuning),
        key_figures=[("Targets met", f"{len(tuning.targets) - len(tuning.unmet)} of {len(tuning.targets)}")],
        facts=[("fishcomm", VERSION)],
        notes=tuning.notes,
        sections=[Section("Equilibrium", tables(tuning), pictures), Section("Parameters", values)],
    )


def _answer(tuning: Tuning) -> list[str]:
    """The targets that were met and missed, and whether the community stays at the tuned equilibrium."""
    met, changed = len(tuning.targets) - len(tuning.unmet), counted(len(tuning.values), "parameter")
    missed = listed(f"{QUANTITIES.get(each.quantity, each.quantity)} of {each.species}" for each in tuning.unmet)
    return [
        f"Tuning meets {met} of {counted(len(tuning.targets), 'target')}, by changing {changed}.",
        *[f"It misses {missed}."] * bool(missed),
        _stability(tuning),
        *([tuning.cycle.description] if tuning.cycle else []),
    ]


def _stability(tuning: Tuning) -> str:
    stability = {True: "stable", False: "unstable", None: "neither clearly stable nor unstable"}
    return f"The equilibrium is {stability[tuning.equilibrium.findings['steady_state']['stable']]}."
