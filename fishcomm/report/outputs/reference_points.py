"""Reference points."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.fishing.reference_points import ReferencePoints
from fishcomm.analysis.summary import json_safe
from fishcomm.io.csv_out import write_csv
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import species_labels
from fishcomm.report.plots.fishing import reference_points, yield_curves
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import weight_unit

DEFINITIONS = (
    "Effort is a multiplier on every fleet's effort. F is fully selected (apical) fishing mortality, per year."
)


def write(found: ReferencePoints, folder: Path) -> dict[str, Any]:
    names, fleets, grid = (found.array(name).tolist() for name in ("species", "fleet", "effort"))
    columns = _fields(found, ("species",))
    rows = list(zip(*columns.values(), strict=True))
    amounts = np.stack([found.array(name) for name in ("catch", "biomass", "ssb")], axis=-1)
    write_csv(folder / "reference_points.csv", list(columns), rows)
    write_csv(
        folder / "yield.csv",
        ["effort", "species", "catch_g", "biomass_g", "ssb_g"],
        ([grid[at], names[i], *amounts[at, i].tolist()] for at, i in np.ndindex(len(grid), len(names))),
    )
    write_csv(
        folder / "fleet_yield.csv",
        ["effort", "fleet", "species", "catch_g"],
        ([grid[at], fleets[j], names[i], float(g)] for (at, j, i), g in np.ndenumerate(found.array("fleet_catch"))),
    )
    return {
        **found._attributes(),
        **_fields(found, ()),
        "species": [dict(zip(columns, row, strict=True)) for row in rows],
        "notes": [*found.about.notes, *found.notes],
    }


def tables(found: ReferencePoints) -> list[TextTable]:
    msy = float(found.array("community_msy"))
    unit = weight_unit(msy, found).per_year
    community = text_table(
        f"Multispecies MSY, from {found.method}",
        ["effort", unit.label("MSY"), "at the limit of the effort range"],
        [[float(found.array("community_msy_effort")), unit.rounded(msy), bool(found.array("community_msy_at_edge"))]],
        DEFINITIONS,
    )
    columns: dict[str, Any] = {
        "species": species_labels(found, found.array("species").tolist()),
        "current F": (found.array("present_effort") * found.array("f_per_effort")).tolist(),
    }
    notes = []
    for point, f, catch, label in (("msy", "FMSY", "MSY", "MSY"), ("nash", "Nash F", "Nash yield", "Nash")):
        if f"{point}_effort" in found:
            columns[f] = found.array(f"{point}_f").tolist()
            columns[unit.label(catch)] = list(map(unit.rounded, found.array(f"{point}_catch")))
            columns[f"{label} effort"] = found.array(f"{point}_effort").tolist()
            columns[f"{label} flag"] = np.where(found.array(f"{point}_at_edge"), "at limit", "").tolist()
    columns["effort at collapse"] = found.array("lost_effort").tolist()
    if "msy_effort" in found:
        notes.append(
            f"FMSY: effort varies for that species, and stays at {found.array('present_effort'):g} for the rest."
        )
    if any(found.array(name).any() for name in ("msy_at_edge", "nash_at_edge") if name in found):
        notes.append("At limit: the highest yield is at an end of the effort range, so it may not be a true maximum.")
    threshold = 100 * found.array("lost_below")
    notes.append(f"Collapse: SSB below {threshold:g}% of unfished SSB, when the effort of all fleets changes together.")
    rows = json_safe(list(zip(*columns.values(), strict=True)))
    return [community, text_table("By species", list(columns), rows, "\n".join([*notes, *found.notes]))]


def _fields(found: ReferencePoints, dims: tuple[str, ...]) -> dict[str, Any]:
    chosen = {name: stored for name, stored in found.variables.items() if stored.dims == dims}
    return {name + "_g" * (stored.unit == "g"): stored.data.tolist() for name, stored in chosen.items()}


def page(found: ReferencePoints) -> Page:
    pictures = [
        picture(f"Yield by {by}", "All fleets change their effort together.", partial(yield_curves, found, by))
        for by in ("species", "fleet")
    ]
    own = picture(
        "Yield against each species' own F",
        "The other species are fished at the current effort.",
        partial(yield_curves, found, "own"),
    )
    points = picture("Effort by species", DEFINITIONS, partial(reference_points, found))
    community, species = tables(found)
    return Page(
        title=f"Reference points: {found.about.heading}",
        source=found.about.source,
        notes=found.about.notes,
        sections=[
            Section("The community", [community], pictures),
            Section("Each species", [species], [points, *[own] * ("own_catch" in found)]),
        ],
    )
