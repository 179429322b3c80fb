"""An ensemble of random draws."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.ensemble import QUANTILES, Ensemble, quantiles_of, risk_array
from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.io.csv_out import write_csv
from fishcomm.io.sweeps import SWEEP_FILE, write_sweep
from fishcomm.report.charts import ensemble as charts
from fishcomm.report.document import Page, Picture, Section, picture
from fishcomm.report.names import in_words, species_labels
from fishcomm.report.outputs.sweep import shared_summary, unstable_equilibria
from fishcomm.report.plots.lines import label_of
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import weight_unit
from fishcomm.report.wording import amount, counted, listed, number, ranked

MAX_FAILURES_LISTED = 20


def write(members: Ensemble, folder: Path) -> dict[str, Any]:
    rows = list(_rows(members))
    write_sweep(members, folder / SWEEP_FILE)
    write_csv(folder / "quantiles.csv", ["variable", "year", "species", *(f"q{q:g}" for q in QUANTILES)], rows)
    return shared_summary(members) | {
        "members": len(members.array("member")),
        "quantiles": QUANTILES,
        "outputs": {row[0]: row[3:] for row in rows if row[1] == ""},
        "species": _final_by_species(members),
    }


def page(members: Ensemble) -> Page:
    about = members.about
    return Page(
        title=f"Ensemble: {about.heading}",
        answer=_answer(members),
        key_figures=_key_figures(members),
        description=about.description,
        facts=[
            ("Scenario", about.name),
            ("Members", f"{len(members.array('member')):,}"),
            ("fishcomm", members.version),
        ],
        notes=about.notes,
        sections=[
            Section("Plots", pictures=list(_pictures(members))),
            Section("Summary", tables=tables(members)),
            Section("Inputs before any parameter is sampled", tables=describe_inputs(members.inputs, about)),
        ],
    )


def tables(members: Ensemble) -> list[TextTable]:
    percentiles, final_rows = ["5%", "median", "95%"], _final_by_species(members)
    unit = weight_unit([row["final_ssb_g"] for row in final_rows], members)
    by_species = [
        [label, *map(unit.rounded, row["final_ssb_g"][::2]), row.get("final_risk")]
        for label, row in zip(species_labels(members, [row["name"] for row in final_rows]), final_rows, strict=True)
    ]
    risk, risks = (
        f"P(SSB < {100 * members.risk_below:g}% of unfished)",
        [row.get("final_risk", 0) for row in final_rows],
    )
    note = "A probability is blank where the unfished SSB is too small to compare with." * any(map(math.isnan, risks))
    scalars = [
        [row[0].removeprefix("drawn_"), *row[3::2]]
        for row in _rows(members)
        if row[1] == "" and row[0] not in ("drawn_seed", "steady_state_stable")
    ]
    note = " ".join([*unstable_equilibria(members), note]).strip()
    failure_rows = [[values["member"], reason] for values, reason in members.failures]
    text_tables = [
        text_table(unit.label("Final SSB"), ["species", *percentiles, risk], by_species, note),
        text_table("Sampled parameters and other outputs", ["quantity", *percentiles], scalars),
        text_table(f"{len(failure_rows)} runs failed", ["member", "reason"], failure_rows[:MAX_FAILURES_LISTED]),
    ]
    return [table for table in text_tables if table.rows]


def _rows(members: Ensemble) -> Iterator[list[Any]]:
    for name, variable in members.variables.items():
        if variable.dims == ("member",) and variable.data.dtype.kind in "fi" and name != "member":
            yield [name, "", "", *quantiles_of(variable.data.astype(float)).tolist()]
        elif variable.dims == ("member", "year", "species"):
            bands = quantiles_of(variable.data)
            for row, year in enumerate(members.array("year").tolist()):
                for column, species in enumerate(members.array("species").tolist()):
                    yield [f"{name}_g", year, species, *bands[:, row, column].tolist()]


def _final_by_species(members: Ensemble) -> list[dict[str, Any]]:
    if "ssb" not in members.variables:
        return []
    bands = quantiles_of(members.array("ssb")[:, -1])
    rows: list[dict[str, Any]] = [
        {"name": n, "final_ssb_g": bands[:, i]} for i, n in enumerate(members.array("species").tolist())
    ]
    if "unfished_ssb" in members.variables:
        for row, probability in zip(rows, risk_array(members, members.risk_below)[-1].tolist(), strict=True):
            row["final_risk"] = probability
    return rows


def _pictures(members: Ensemble) -> Iterator[Picture]:
    for name in QUANTITIES:
        if name in members.variables and (members.array(name) > 0).any():
            caption = "The median of the members, and their 90% interval."
            yield picture(label_of(members.variables[name], members), caption, partial(charts.bands, members, name))
    if "unfished_ssb" in members.variables:
        yield picture(
            "Risk",
            "Each member's SSB is compared with that of the same member without fishing.",
            partial(charts.risks, members),
        )
    if "ssb" not in members and (outputs := [row[0] for row in _scalar_outputs(members)]):
        yield picture("Outputs", "The distribution over the members.", partial(charts.distributions, members, outputs))


def _scalar_outputs(members: Ensemble) -> list[list[Any]]:
    return [row for row in _rows(members) if row[1] == "" and not row[0].startswith("drawn_")]


def _key_figures(members: Ensemble) -> list[tuple[str, str]]:
    """The median of each total, in the last year that has one."""
    figures = []
    for name in filter(members.__contains__, QUANTITIES):
        medians = quantiles_of(members.array(name).sum(axis=2))[2]
        for row in np.flatnonzero(np.isfinite(medians))[-1:]:
            unit, when = (
                weight_unit(medians[row], members),
                f" in year {members.array('year')[row]}" * (len(medians) > 1),
            )
            figures.append(
                (
                    f"Median total {in_words(name)}{when}",
                    amount(medians[row], unit.per_year if name == "catch" else unit),
                )
            )
    return figures


def _answer(members: Ensemble) -> list[str]:
    """The spread of the final SSB, and the species at risk. Without species, the spread of the first outputs."""
    count, failed = len(members.array("member")), len(members.failures)
    sentences = [f"{failed:,} of {counted(count, 'member')} failed, and the rest are summarised."] * bool(failed)
    if "ssb" not in members:
        return sentences + [
            f"The median {in_words(name)} is {number(median)} (90% interval {number(low)} to {number(high)})."
            for name, _, _, low, _, median, _, high in _scalar_outputs(members)[:3]
        ]
    years, ssb = members.array("year"), members.array("ssb")[:, -1]
    low, _, median, _, high = quantiles_of(np.nansum(ssb[~np.isnan(ssb).all(axis=1)], axis=1))
    unit, names = weight_unit(median, members), species_labels(members, members.array("species").tolist())
    sentences.append(
        f"Over {counted(count - failed, 'member')}, total SSB {f'in year {years[-1]} ' * (len(years) > 1)}has a median "
        f"of {amount(median, unit)}, with a 90% interval of {number(low / unit.size)} to {amount(high, unit)}."
    )
    if "unfished_ssb" in members and np.isfinite(risk := risk_array(members, members.risk_below)[-1]).any():
        below = f"below {100 * members.risk_below:g}% of its unfished SSB"
        at_risk = listed(f"{value:.0%} for {name}" for name, value in ranked(names, risk, risk > 0))
        sentences.append(
            f"The probability that a species ends {below} is {at_risk}."
            if at_risk
            else f"No species ends {below} in any member."
        )
    return sentences + unstable_equilibria(members)
