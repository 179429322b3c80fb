"""A calibration, whose folder also holds the calibrated scenario."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.calibration.fit import Calibration, FittedKey
from fishcomm.analysis.calibration.observation import is_weight
from fishcomm.io.csv_out import write_csv
from fishcomm.io.scenarios.write import write_scenario
from fishcomm.report.charts import calibration as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import in_words, species_labels
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import Unit, plot_unit, with_unit
from fishcomm.report.wording import MAX_NAMED, counted, listed, number
from fishcomm.support.version import VERSION

HOLDS_SCENARIO = True  # tells `save` that the folder will contain a scenario.toml
MAX_ROWS = 30
HEADINGS = {"key": "parameter", "sd": "SD", "cv": "CV"}


def write(fit: Calibration, folder: Path) -> dict[str, Any]:
    records = {"estimates": _estimates(fit), "residuals": _residuals(fit)}
    write_scenario(fit.scenario, folder)
    for name, rows in records.items():
        write_csv(folder / f"{name}.csv", list(rows[0]), (list(row.values()) for row in rows))
    return {
        "scenario": fit.scenario.about.name,
        **records,
        "correlation": fit.correlation,
        "errors_given": fit.errors_given,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "notes": fit.notes,
    }


def tables(fit: Calibration) -> list[TextTable]:
    def table(title: str, rows: list[dict[str, Any]], note: str) -> TextTable:
        return text_table(
            title,
            [HEADINGS.get(name, name.replace("_", " ")) for name in rows[0]],
            (list(r.values()) for r in rows),
            note,
        )

    unit = plot_unit(fit.scenario)
    residuals = [_for_display(row, unit, fit) for row in _residuals(fit)]
    note = "In standard deviations." if fit.errors_given else "As ln(observed / fitted)."
    note += f" Biomass, SSB, catch and weight eaten are in {unit.name}."
    if len(residuals) > MAX_ROWS:
        note += f" These are the largest {MAX_ROWS} of {len(residuals)}; residuals.csv has them all."
        residuals = sorted(residuals, key=lambda row: -abs(row["residual"]))[:MAX_ROWS]
    rows = [
        [f"{index + 1}: {key}", *fit.correlation[index].round(2).tolist()] for index, key in enumerate(fit.estimates)
    ]
    correlations = text_table("Correlations", ["parameter", *(str(index + 1) for index in range(len(rows)))], rows)
    has_errors = any(math.isfinite(estimate.standard_error) for estimate in fit.estimates.values())
    return [
        table("Estimates", _estimates(fit), "Low and high are the limits of the 95% confidence interval." * has_errors),
        *([correlations] if len(rows) > 1 and has_errors else []),
        table(
            "Residuals",
            [row | {"year": str(row["year"] or ""), "residual": round(row["residual"], 6) + 0.0} for row in residuals],
            note,
        ),
    ]


def _for_display(row: dict[str, Any], unit: Unit, fit: Calibration) -> dict[str, Any]:
    """A row of residuals with its weights in `unit`, and its species' common name."""
    amounts = ("observed", "fitted", "sd") if is_weight(row["quantity"]) else ()
    species = species_labels(fit.scenario, [row["species"] or ""])[0]
    return row | {"species": species} | {name: unit.rounded(row[name]) for name in amounts}


def _estimates(fit: Calibration) -> list[dict[str, Any]]:
    return [{"key": key, **attrs.asdict(estimate)} for key, estimate in fit.estimates.items()]


def _residuals(fit: Calibration) -> list[dict[str, Any]]:
    return [
        {name: getattr(observation, name) for name in ("quantity", "species", "year", "sd", "cv", "cutoff")}
        | {"observed": float(observation.value), "fitted": float(fitted), "residual": float(residual)}
        for observation, fitted, residual in zip(fit.observations, fit.predicted, fit.residuals, strict=True)
    ]


def page(fit: Calibration) -> Page:
    about, (*estimates, residuals) = fit.scenario.about, tables(fit)
    kinds = dict.fromkeys((each.quantity, each.year is not None) for each in fit.observations)
    pictures = [
        picture(
            with_unit(in_words(name), ""),
            "Black dots are observed.",
            partial(charts.observations, fit, name, by_year=by_year),
        )
        for name, by_year in kinds
    ]
    pictures.append(picture("Residuals", "A point for each observation.", partial(charts.residuals, fit)))
    return Page(
        title=f"Calibration: {about.heading}",
        answer=_answer(fit),
        key_figures=[(key, number(each.value)) for key, each in fit.estimates.items()][:MAX_NAMED],
        facts=[("Observations", str(len(fit.observations))), ("fishcomm", VERSION)],
        notes=fit.notes,
        sections=[Section("Fit", [residuals], pictures), Section("Parameters", estimates)],
    )


def _answer(fit: Calibration) -> list[str]:
    """The estimates, which of them cannot be trusted, and the size of the residuals."""

    def estimate(key: str, each: FittedKey) -> str:
        interval = f" (95% interval {number(each.low)} to {number(each.high)})" * math.isfinite(each.standard_error)
        return f"{key} from {number(each.before)} to {number(each.value)}{interval}"

    sentences = [f"Calibration takes {listed(estimate(*item) for item in fit.estimates.items())}."]
    if at_bound := listed(key for key, each in fit.estimates.items() if each.at_bound):
        sentences.append(f"At a bound: {at_bound}.")
    if unidentified := listed(key for key, each in fit.estimates.items() if not each.identified):
        sentences.append(f"The observations do not identify {unidentified}.")
    if fit.degrees_of_freedom < 1:
        return [*sentences, "No degrees of freedom are left, so a close fit does not test the model."]
    worst, scale = np.abs(fit.residuals).argmax(), "standard deviations" if fit.errors_given else "on the log scale"
    observation = fit.observations[int(worst)]
    return [
        *sentences,
        f"Over {counted(len(fit.observations), 'observation')}, the root mean square residual is "
        f"{number(np.sqrt(np.mean(fit.residuals**2)))} {scale}. The largest is {number(fit.residuals[worst])}, for "
        f"{observation.series}{f' in year {observation.year}' * (observation.year is not None)}.",
    ]
