"""A comparison across models."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.comparison import VERDICTS, Comparison
from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.analysis.summary import json_safe
from fishcomm.io.csv_out import write_csv
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import in_words, species_labels
from fishcomm.report.plots.fishing import changes
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.report.units import weight_unit

COLUMNS = ("model", "quantity", "species", "before", "after", "relative_change", "verdict")
LABELS = {"biomass": "biomass", "ssb": "SSB", "catch": "catch", "indicators": "indicators"}


def write(compared: Comparison, folder: Path) -> dict[str, Any]:
    write_csv(folder / "comparison.csv", COLUMNS, _rows(compared))
    return {
        "models": compared.array("model"),
        "change": compared.change,
        "negligible": compared.negligible,
        "factor": compared.factor,
        "verdicts": _counts(compared),
        "changes": [dict(zip(COLUMNS, row, strict=True)) for row in _rows(compared)],
        "notes": compared.notes,
    }


def tables(compared: Comparison) -> list[TextTable]:
    """The tables to print. With several models, those of SSB and catch are only in the HTML report."""
    return _all_tables(compared)[:3] if len(compared.array("model")) > 1 else _before_and_after(compared)


def _before_and_after(compared: Comparison) -> list[TextTable]:
    columns: dict[str, Any] = {"species": [*species_labels(compared, compared.array("species").tolist()), "all"]}
    unit = weight_unit(compared.array("before")[0].sum(axis=1), compared)
    for row, name in enumerate(QUANTITIES):
        grams = np.array([compared.array(when)[0, row] for when in ("before", "after")])
        before, after = np.column_stack([grams, grams.sum(axis=1)])
        columns[(unit.per_year if name == "catch" else unit).label(LABELS[name])] = list(map(unit.rounded, before))
        columns[f"{LABELS[name]} change"] = [
            _percent(new / old - 1) if old else f"to {format_value(unit.rounded(new))}" * bool(new)
            for old, new in zip(before, after, strict=True)
        ]
    by_species = text_table(
        "Baseline, and the relative change",
        list(columns),
        zip(*columns.values(), strict=True),
        "\n".join(compared.notes),
    )
    rows = [
        [in_words(name), float(before), float(after), _percent(change)]
        for name, before, after, change in zip(
            compared.array("indicator"),
            *(compared.array(f"indicator_{part}")[0] for part in ("before", "after", "change")),
            strict=True,
        )
        if not name.startswith("total_")
    ]
    note = "Lengths are in cm and weights in g."
    found = by_species, text_table("Indicators", ["indicator", "baseline", "after", "change"], rows, note)
    return [attrs.evolve(table, numeric=[place > 0 for place in range(len(table.headers))]) for table in found]


def _percent(change: float) -> str:
    return f"{100 * change:+.1f}%" if np.isfinite(change) else ""


def comparison_title(compared: Comparison) -> str:
    return f"{' and '.join(compared.array('model'))}, with {compared.change}"


def _all_tables(compared: Comparison) -> list[TextTable]:
    """The count of each verdict, then the changes in the indicators, biomass, SSB and catch."""
    rule = (
        f"Changes agree if they have the same sign and lie within a factor of {compared.factor:g}. "
        f"A change under {100 * compared.negligible:g}% counts as no change, and one from zero is undefined."
    )
    counts = [[LABELS[name], *each.values()] for name, each in _counts(compared).items()]
    found = [text_table("Where the models agree", ["", *VERDICTS], counts, "\n".join([rule, *compared.notes]))]
    parts = [("indicators", "indicator", compared.array("indicator_change"), compared.array("indicator_verdict"))]
    parts += [
        (LABELS[name], "species", compared.array("change")[:, row], compared.array("verdict")[row])
        for row, name in enumerate(QUANTITIES)
    ]
    for label, by, relative, verdicts in parts:
        percents = json_safe((100 * relative.T).round(1).tolist())
        rows = [
            [in_words(name) if by == "indicator" else str(name), *row, str(v)]
            for name, row, v in zip(compared.array(by), percents, verdicts, strict=True)
        ]
        found.append(text_table(f"Change in {label} (%)", [by, *compared.array("model").tolist(), "verdict"], rows))
    return found


def _counts(compared: Comparison) -> dict[str, dict[str, int]]:
    given = zip(LABELS, [*compared.array("verdict"), compared.array("indicator_verdict")], strict=True)
    return {name: {verdict: int((each == verdict).sum()) for verdict in VERDICTS} for name, each in given}


def _rows(compared: Comparison) -> Iterator[list[Any]]:
    models, species, indicators = (compared.array(name).tolist() for name in ("model", "species", "indicator"))
    for prefix in ("", "indicator_"):
        values = [compared.array(prefix + name) for name in ("before", "after", "change")]
        for place in np.ndindex(values[0].shape):
            what = [indicators[place[1]], ""] if prefix else [f"{QUANTITIES[place[1]]}_g", species[place[2]]]
            verdict = str(compared.array(f"{prefix}verdict")[place[1:]])
            yield [models[place[0]], *what, *(float(each[place]) for each in values), verdict]


def page(compared: Comparison) -> Page:
    if len(compared.array("model")) == 1:
        pictures = [
            picture(f"Change in {label}", "", partial(changes, compared, name)) for name, label in LABELS.items()
        ]
        return Page(title=comparison_title(compared), sections=[Section("Changes", tables(compared), pictures)])
    counts, *by_quantity = _all_tables(compared)
    sections = [Section("Agreement", [counts])]
    for name, table in zip(("indicators", *QUANTITIES), by_quantity, strict=True):
        drawn = picture(table.title, "Each model is compared with its own baseline.", partial(changes, compared, name))
        sections.append(Section(f"Change in {LABELS[name]}", [table], [drawn]))
    return Page(title=comparison_title(compared), sections=sections)
