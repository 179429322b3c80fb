"""Reference points."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.fishing.reference_points import ReferencePoints
from fishcomm.analysis.summary import json_safe
from fishcomm.io.csv_out import write_csv
from fishcomm.report.charts import fishing as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import species_labels
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import Unit, weight_unit
from fishcomm.report.wording import amount, listed, number, ranked

EFFORT_AND_F_NOTE = (
    "Effort is a multiplier on every fleet's effort. F is fully selected (apical) fishing mortality, per year."
)


def write(solution: ReferencePoints, folder: Path) -> dict[str, Any]:
    columns = _fields(solution, ("species",))
    rows = list(zip(*columns.values(), strict=True))
    write_csv(folder / "reference_points.csv", list(columns), rows)
    _write_curves(solution, folder / "yield.csv", ("effort", "species"))
    _write_curves(solution, folder / "fleet_yield.csv", ("effort", "fleet", "species"))
    _write_curves(solution, folder / "profit.csv", ("effort", "fleet"))
    return {
        **solution._attributes(),
        **_fields(solution, ()),
        "species": [dict(zip(columns, row, strict=True)) for row in rows],
        "notes": [*solution.about.notes, *solution.notes],
    }


def _write_curves(solution: ReferencePoints, path: Path, dims: tuple[str, ...]) -> None:
    """Write a column for each curve that has these dimensions, if there are any."""
    curves = {
        name.removeprefix("fleet_") + "_g" * (variable.unit == "g"): variable.data
        for name, variable in solution.variables.items()
        if variable.dims == dims and name != "own_catch"
    }
    if "profit" in curves:
        curves = {"revenue": solution.array("revenue").sum(axis=-1), **curves}
    if curves:
        labels = product(*(solution.array(dim).tolist() for dim in dims))
        values = np.stack(list(curves.values()), axis=-1).reshape(-1, len(curves)).tolist()
        write_csv(path, [*dims, *curves], ([*label, *row] for label, row in zip(labels, values, strict=True)))


def _economics_table(solution: ReferencePoints, unit: Unit) -> TextTable:
    rows = [
        [
            label,
            float(solution.array(f"{point}_effort")),
            unit.rounded(solution.array(f"{point}_catch").sum()),
            float(solution.array(f"{point}_profit")),
            bool(solution.array(f"{point}_at_edge")),
        ]
        for point, label in (("mey", "MEY"), ("community_msy", "multispecies MSY"))
    ]
    return text_table(
        "Maximum economic yield (MEY)",
        ["point", "effort", unit.label("yield"), "profit a year", "at the limit of the effort range"],
        rows,
        "Profit is the value of all fleets' landings less the cost of their effort, with no discounting.",
    )


def tables(solution: ReferencePoints) -> list[TextTable]:
    msy = float(solution.array("community_msy"))
    unit = weight_unit(msy, solution).per_year
    community = text_table(
        f"Multispecies MSY, from {solution.method}",
        ["effort", unit.label("MSY"), "at the limit of the effort range"],
        [
            [
                float(solution.array("community_msy_effort")),
                unit.rounded(msy),
                bool(solution.array("community_msy_at_edge")),
            ]
        ],
        EFFORT_AND_F_NOTE,
    )
    columns: dict[str, Any] = {
        "species": species_labels(solution, solution.array("species").tolist()),
        "current F": (solution.array("present_effort") * solution.array("f_per_effort")).tolist(),
    }
    notes = []
    for point, f, catch, label in (("msy", "FMSY", "MSY", "MSY"), ("nash", "Nash F", "Nash yield", "Nash")):
        if f"{point}_effort" in solution:
            columns[f] = solution.array(f"{point}_f").tolist()
            columns[unit.label(catch)] = list(map(unit.rounded, solution.array(f"{point}_catch")))
            columns[f"{label} effort"] = solution.array(f"{point}_effort").tolist()
            columns[f"{label} flag"] = np.where(solution.array(f"{point}_at_edge"), "at limit", "").tolist()
    if "mey_f" in solution:
        columns["FMEY"] = solution.array("mey_f").tolist()
    columns["effort at collapse"] = solution.array("lost_effort").tolist()
    if "msy_effort" in solution:
        notes.append(
            f"FMSY: effort varies for that species, and stays at {solution.array('present_effort'):g} for the rest."
        )
    if any(solution.array(name).any() for name in ("msy_at_edge", "nash_at_edge") if name in solution):
        notes.append("At limit: the highest yield is at an end of the effort range, so it may not be a true maximum.")
    threshold = 100 * solution.array("lost_below")
    notes.append(f"Collapse: SSB below {threshold:g}% of unfished SSB, when the effort of all fleets changes together.")
    rows = json_safe(list(zip(*columns.values(), strict=True)))
    economics = [_economics_table(solution, unit)] if "mey_effort" in solution else []
    species = text_table("By species", list(columns), rows, "\n".join([*notes, *solution.notes]))
    limits = [_limits_table(solution, unit)] if "msy_f_low" in solution else []
    return [community, *economics, *limits, species]


def _limits_table(solution: ReferencePoints, unit: Unit) -> TextTable:
    ends = ("_low", "", "_high")
    rows = zip(
        species_labels(solution, solution.array("species").tolist()),
        *(solution.array(f"msy_f{end}").tolist() for end in ends),
        *(map(unit.rounded, solution.array(f"msy_catch{end}")) for end in ends),
        strict=True,
    )
    headers = ["species", "FMSY, 5%", "FMSY", "FMSY, 95%", "MSY, 5%", unit.label("MSY"), "MSY, 95%"]
    return text_table("FMSY and MSY, with 90% limits from the fit", headers, json_safe(list(rows)))


def _fields(solution: ReferencePoints, dims: tuple[str, ...]) -> dict[str, Any]:
    variables = {name: variable for name, variable in solution.variables.items() if variable.dims == dims}
    return {name + "_g" * (variable.unit == "g"): variable.data.tolist() for name, variable in variables.items()}


def page(solution: ReferencePoints) -> Page:
    together = "At equilibrium, as all fleets change their effort together."
    pictures = [picture("Total yield", together, partial(charts.total_yield, solution))]
    if "profit" in solution:
        pictures.append(picture("Revenue, cost and profit", together, partial(charts.profits, solution)))
    pictures += [
        picture("Effort by species", EFFORT_AND_F_NOTE, partial(charts.efforts, solution)),
        picture("Yield by species", together, partial(charts.species_yields, solution)),
    ]
    own = []
    if "own_catch" in solution:
        caption = "The other species are fished at the current effort."
        own.append(picture("Yield against each species' own F", caption, partial(charts.own_yields, solution)))
    msy, peak = (
        float(solution.array("community_msy")),
        "Highest yield found" if solution.array("community_msy_at_edge") else "Multispecies MSY",
    )
    *community, species = tables(solution)
    return Page(
        title=f"Reference points: {solution.about.heading}",
        answer=_answer(solution),
        key_figures=[
            (peak, amount(msy, weight_unit(msy, solution).per_year)),
            ("At an effort of", number(float(solution.array("community_msy_effort")))),
            ("Current effort", number(float(solution.array("present_effort")))),
        ],
        source=solution.about.source,
        notes=solution.about.notes,
        sections=[
            Section("The community", community, pictures),
            Section("Each species", [species], own),
        ],
    )


def _answer(solution: ReferencePoints) -> list[str]:
    """The multispecies MSY, what collapses on the way to it, and which species are fished above FMSY."""
    msy, effort, now = (
        float(solution.array(name)) for name in ("community_msy", "community_msy_effort", "present_effort")
    )
    unit, names = weight_unit(msy, solution).per_year, species_labels(solution, solution.array("species").tolist())
    peak = f"{amount(msy, unit)}, at an effort of {number(effort)}; the current effort is {number(now)}."
    sentences = [
        f"The highest total yield found is {peak} That is an end of the range searched, so it may not be the MSY."
        if solution.array("community_msy_at_edge")
        else f"The multispecies MSY is {peak}"
    ]
    if "community_msy_unsettled" in solution and solution.array("community_msy_unsettled"):
        sentences.append("There the equilibrium is unstable, or the long-term mean has not converged.")
    collapse = solution.array("lost_effort")
    if collapsed := [name for name, _ in ranked(names, -collapse, collapse <= effort)]:
        sentences.append(
            f"By an effort of {number(effort)}, {len(collapsed)} of {len(names)} species have collapsed, to below "
            f"{100 * solution.array('lost_below'):g}% of unfished SSB: {listed(collapsed)}."
        )
    if "msy_effort" in solution:
        own = np.where(solution.array("msy_at_edge"), np.nan, solution.array("msy_effort"))
        above = [name for name, _ in ranked(names, -own, own < now)]
        sentences.append(
            f"Current F is above FMSY for {len(above)} of the {np.isfinite(own).sum()} species that have one "
            f"in the range searched{': ' * bool(above)}{listed(above)}."
        )
    if "mey_effort" in solution:
        at_edge = ", an end of the range searched" * bool(solution.array("mey_at_edge"))
        sentences.append(f"Profit is highest at an effort of {number(float(solution.array('mey_effort')))}{at_edge}.")
    return sentences
