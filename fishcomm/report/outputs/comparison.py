"""A comparison across models."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.comparison import SIGN, VERDICTS, Comparison
from fishcomm.analysis.summary import json_safe
from fishcomm.io.csv_out import write_csv
from fishcomm.report.charts import fishing as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import in_words, species_labels
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.report.units import weight_unit
from fishcomm.report.wording import listed, ranked, signed_percent
from fishcomm.support.arrays import Floats

CSV_COLUMNS = ("model", "quantity", "species", "before", "after", "relative_change", "verdict")


def _quantities(comparison: Comparison) -> list[str]:
    return list(comparison.array("quantity").tolist())


def _label(quantity: str) -> str:
    return quantity.replace("ssb", "SSB")


def write(comparison: Comparison, folder: Path) -> dict[str, Any]:
    write_csv(folder / "comparison.csv", CSV_COLUMNS, _rows(comparison))
    return {
        "models": comparison.array("model"),
        "change": comparison.change,
        "negligible": comparison.negligible,
        "factor": comparison.factor,
        "verdicts": _counts(comparison),
        "changes": [dict(zip(CSV_COLUMNS, row, strict=True)) for row in _rows(comparison)],
        "notes": comparison.notes,
    }


def tables(comparison: Comparison) -> list[TextTable]:
    """The tables to print. With several models, those of SSB and catch are only in the HTML report."""
    return _all_tables(comparison)[:3] if len(comparison.array("model")) > 1 else _before_and_after(comparison)


def _before_and_after(comparison: Comparison) -> list[TextTable]:
    columns: dict[str, Any] = {"species": [*species_labels(comparison, comparison.array("species").tolist()), "all"]}
    unit = weight_unit(comparison.array("before")[0].sum(axis=1), comparison)
    for row, name in enumerate(_quantities(comparison)):
        grams = np.array([comparison.array(when)[0, row] for when in ("before", "after")])
        before, after = np.column_stack([grams, grams.sum(axis=1)])
        columns[(unit if name in ("biomass", "ssb") else unit.per_year).label(_label(name))] = list(
            map(unit.rounded, before)
        )
        columns[f"{_label(name)} change"] = [
            _percent(new / old - 1) if old else f"to {format_value(unit.rounded(new))}" * bool(new)
            for old, new in zip(before, after, strict=True)
        ]
    by_species = text_table(
        "Baseline, and the relative change",
        list(columns),
        zip(*columns.values(), strict=True),
        "\n".join(comparison.notes),
    )
    rows = [
        [in_words(name), float(before), float(after), _percent(change)]
        for name, before, after, change in zip(
            comparison.array("indicator"),
            *(comparison.array(f"indicator_{part}")[0] for part in ("before", "after", "change")),
            strict=True,
        )
        if not name.startswith("total_")
    ]
    note = "Lengths are in cm and weights in g."
    text_tables = by_species, text_table("Indicators", ["indicator", "baseline", "after", "change"], rows, note)
    return [attrs.evolve(table, numeric=[index > 0 for index in range(len(table.headers))]) for table in text_tables]


def _percent(change: float) -> str:
    return f"{100 * change:+.1f}%" if np.isfinite(change) else ""


def comparison_title(comparison: Comparison) -> str:
    return f"{' and '.join(comparison.array('model'))}, with {comparison.change}"


def _all_tables(comparison: Comparison) -> list[TextTable]:
    """The count of each verdict, then the changes in the indicators, biomass, SSB and catch."""
    rule = (
        f"Changes agree if they have the same sign and lie within a factor of {comparison.factor:g}. "
        f"A change under {100 * comparison.negligible:g}% counts as no change, and one from zero is undefined."
    )
    counts = [[_label(name), *each.values()] for name, each in _counts(comparison).items()]
    text_tables = [text_table("Where the models agree", ["", *VERDICTS], counts, "\n".join([rule, *comparison.notes]))]
    parts = [("indicators", "indicator", comparison.array("indicator_change"), comparison.array("indicator_verdict"))]
    parts += [
        (_label(name), "species", comparison.array("change")[:, row], comparison.array("verdict")[row])
        for row, name in enumerate(_quantities(comparison))
    ]
    for label, by, relative, verdicts in parts:
        percents = json_safe((100 * relative.T).round(1).tolist())
        rows = [
            [in_words(name) if by == "indicator" else str(name), *row, str(v)]
            for name, row, v in zip(comparison.array(by), percents, verdicts, strict=True)
        ]
        text_tables.append(
            text_table(f"Change in {label} (%)", [by, *comparison.array("model").tolist(), "verdict"], rows)
        )
    return text_tables


def _counts(comparison: Comparison) -> dict[str, dict[str, int]]:
    verdicts_by_quantity = zip(
        (*_quantities(comparison), "indicators"),
        [*comparison.array("verdict"), comparison.array("indicator_verdict")],
        strict=True,
    )
    return {
        name: {verdict: int((each == verdict).sum()) for verdict in VERDICTS} for name, each in verdicts_by_quantity
    }


def _rows(comparison: Comparison) -> Iterator[list[Any]]:
    models, species, indicators = (comparison.array(name).tolist() for name in ("model", "species", "indicator"))
    for prefix in ("", "indicator_"):
        values = [comparison.array(prefix + name) for name in ("before", "after", "change")]
        for index in np.ndindex(values[0].shape):
            row_labels = (
                [indicators[index[1]], ""] if prefix else [f"{_quantities(comparison)[index[1]]}_g", species[index[2]]]
            )
            verdict = str(comparison.array(f"{prefix}verdict")[index[1:]])
            yield [models[index[0]], *row_labels, *(float(each[index]) for each in values), verdict]


def page(comparison: Comparison) -> Page:
    is_single = len(comparison.array("model")) == 1
    caption = "At equilibrium." if is_single else "Each model is compared with its own baseline."
    pictures = [
        picture(f"Change in {_label(name)}", caption, partial(charts.changes, comparison, name))
        for name in (*_quantities(comparison), "indicators")
    ]
    return Page(
        title=comparison_title(comparison),
        answer=_answer(comparison),
        key_figures=_key_figures(comparison),
        sections=[Section("Changes", tables(comparison) if is_single else _all_tables(comparison), pictures)],
    )


def _total_changes(comparison: Comparison, quantity: str) -> Floats:
    """The relative change in a quantity's total over the species, by model. It is NaN from a baseline of 0."""
    row = _quantities(comparison).index(quantity)
    before, after = (comparison.array(when)[:, row].sum(axis=1) for when in ("before", "after"))
    return np.asarray(after / np.where(before > 0, before, np.nan) - 1)


def _key_figures(comparison: Comparison) -> list[tuple[str, str]]:
    """The change in each total, or its range over the models."""
    changes = {name: _total_changes(comparison, name) for name in _quantities(comparison)}
    return [
        (f"Total {_label(name)}", " to ".join(dict.fromkeys(map(signed_percent, (each.min(), each.max())))))
        for name, each in changes.items()
    ]


def _answer(comparison: Comparison) -> list[str]:
    """The change in the totals, then the species that gain and lose most, or on which the models disagree."""
    models, quantities = comparison.array("model").tolist(), _quantities(comparison)
    names, sentences = species_labels(comparison, comparison.array("species").tolist()), []
    for name in ("ssb", "catch"):
        if np.isfinite(totals := _total_changes(comparison, name)).any():
            changes = list(map(signed_percent, totals))
            each = listed(f"{change} in {model}" for change, model in zip(changes, models, strict=True))
            sentences.append(f"Total {_label(name)} changes by {each if len(models) > 1 else changes[0]}.")
    row = quantities.index("ssb")
    if len(models) > 1:
        verdicts = comparison.array("verdict")[row]
        counts = ", ".join(f"“{verdict}” for {n}" for verdict, n in _counts(comparison)["ssb"].items() if n)
        opposed = listed(name for name, verdict in zip(names, verdicts, strict=True) if verdict == SIGN)
        sentences.append(f"On the SSB of the {len(names)} species, the verdict across the models is {counts}.")
        return sentences + [f"They disagree on whether SSB rises or falls for {opposed}."] * bool(opposed)
    change = comparison.array("change")[0, row]
    for sign, verb in ((1, "rises"), (-1, "falls")):
        moved = ranked(names, sign * change, sign * change >= comparison.negligible)
        each = listed(f"{name} ({signed_percent(sign * value)})" for name, value in moved)
        sentences += [f"SSB {verb} for {len(moved)} of {len(names)} species: {each}."] * bool(moved)
    if (abs(change) < comparison.negligible).all():
        sentences.append(f"No species' SSB changes by as much as {100 * comparison.negligible:g}%.")
    return sentences
