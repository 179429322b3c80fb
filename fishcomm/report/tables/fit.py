"""The tables of a fit."""

from collections.abc import Sequence

import numpy as np

from fishcomm.analysis.ensemble import Ensemble
from fishcomm.analysis.fitting.fit import Fit
from fishcomm.report.names import species_labels
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import weight_unit
from fishcomm.support.arrays import Floats, ratio

NOT_AN_ASSESSMENT = "This is not an official assessment, and not advice."


def stocks_table(fit: Fit) -> TextTable:
    ssb, years = fit.array("ssb"), fit.array("year")
    unit = weight_unit(ssb[-1], fit)
    columns = {
        unit.label("SSB"): ssb[-1] / unit.size,
        "low": fit.array("ssb_low")[-1] / unit.size,
        "high": fit.array("ssb_high")[-1] / unit.size,
        "SSB over its mean": ratio(ssb[-1], ssb.mean(axis=0)),
        "F": fit.array("f")[-1],
        "mean F": fit.array("f").mean(axis=0),
    }
    note = (
        f"Low and high are the 90% limits of SSB. Means are over {years[0]} to {years[-1]}. F is per year, on fully "
        f"selected fish. {NOT_AN_ASSESSMENT}"
    )
    return _by_species(fit, f"The stocks in {years[-1]}" + " (not converged)" * (not fit.converged), columns, note)


def forecast_table(fit: Fit, runs: Ensemble) -> TextTable:
    now, then = fit.array("year")[-1], runs.array("year")[-1]
    ssb = runs.array("ssb")[:, -1]
    ssb = ssb[np.isfinite(ssb).all(axis=1)]
    unit, (low, median, high) = weight_unit(fit.array("ssb")[-1], fit), np.quantile(ssb, (0.05, 0.5, 0.95), axis=0)
    columns = {
        unit.label(f"SSB in {now}"): fit.array("ssb")[-1] / unit.size,
        f"median in {then}": median / unit.size,
        "low": low / unit.size,
        "high": high / unit.size,
    }
    note = (
        f"From {len(ssb)} runs, each with its own draw from the posterior and its own future deviations. Nine in ten "
        "end between low and high. Recruitment returns towards its fitted curve, so a stock whose recent recruitment "
        "was poor recovers in this forecast, which it may not do in the sea."
    )
    return _by_species(fit, f"The stocks in {then}", columns, note)


def surveys_table(fit: Fit) -> TextTable:
    observed, surveys = fit.array("observed_index"), fit.array("series_survey").tolist()
    counts = np.isfinite(observed).sum(axis=0)
    rmse = np.sqrt(np.nanmean(np.log(observed / fit.array("index")) ** 2, axis=0))
    spread = np.nanstd(np.log(observed), axis=0)
    names = fit.array("series_species").tolist()
    rows = zip(
        species_labels(fit.scenario, names), surveys, counts.tolist(), _rounded(rmse), _rounded(spread), strict=True
    )
    return text_table(
        "Fit to the surveys",
        ["species", "survey", "values", "RMSE", "RMSE of a constant"],
        [row for _, row in sorted(zip(map(fit.scenario.community.index, names), rows, strict=True))],
        "Root mean square errors of the log index. The model was fitted to these values, so they do not show how well "
        "it predicts: a hindcast does.",
    )


def predation_tables(fit: Fit) -> list[TextTable]:
    """The two fits that were compared, if there were two, and what is eaten, if anything is."""
    tables, eaten, caught = [], fit.array("eaten").mean(axis=0), fit.array("catch").mean(axis=0)
    if len(fit.predation) > 1:
        rows = [
            [
                f"{name} predation",
                round(each["log_evidence"], 1),
                round(each["survey_rmse"], 3),
                each["converged"],
                each["chosen"],
            ]
            for name, each in fit.predation.items()
        ]
        note = "A higher log evidence makes the data more probable. A difference below 1 means little."
        note += " It is not reliable for a fit that did not converge." * (not all(row[3] for row in rows))
        tables.append(
            text_table(
                "With and without predation", ["fit", "log evidence", "survey RMSE", "converged", "used"], rows, note
            )
        )
    if eaten.any():
        unit = weight_unit([eaten, caught], fit).per_year
        columns = {
            "M2 of the youngest class": fit.array("m2").mean(axis=0),
            unit.label("eaten"): eaten / unit.size,
            unit.label("caught"): caught / unit.size,
        }
        note = "Means over all the years. Only the modelled species count as predators."
        tables.append(_by_species(fit, "Eaten and caught", columns, note))
    return tables


def estimates_tables(fit: Fit) -> list[TextTable]:
    estimates = fit.estimates()
    estimates["learned"] = estimates["learned"].round(2) + 0.0
    return [
        text_table(
            "Parameters",
            ["parameter", "estimate", "low", "high", "prior median", "prior SD", "learned"],
            estimates.itertuples(),
            "Low and high are 90% limits. Learned is the proportion by which the data narrow the prior: near 0, the "
            "prior decides the value.",
        ),
        text_table(
            "Yearly variation", ["kind", "of", "SD of the log"], fit.variation().round(2).itertuples(index=False)
        ),
    ]


def _by_species(fit: Fit, title: str, columns: dict[str, Floats], note: str) -> TextTable:
    names = species_labels(fit.scenario, fit.array("species").tolist())
    return text_table(title, ["species", *columns], zip(names, *map(_rounded, columns.values()), strict=True), note)


def _rounded(values: Floats) -> Sequence[float]:
    """To three figures, but to no more than three decimals."""
    return [round(float(f"{value:.3g}"), 3) for value in values]
