"""A hindcast: the skill of a fit's forecasts."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishcomm.analysis.hindcasting.baselines import BASELINES, PERSISTENCE
from fishcomm.analysis.hindcasting.refits import TRUE_FORECAST, WAYS
from fishcomm.analysis.hindcasting.result import Hindcast
from fishcomm.io.csv_out import write_csv
from fishcomm.report.charts import hindcast as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.wording import counted, number
from fishcomm.support.version import VERSION

TWO_WAYS = (
    "The true forecast is fitted to the data up to the cut, and the later catches are only removed. With later catches "
    "as evidence they are fitted too, which is a reconstruction, and does not test what a chosen quota would do."
)
SCORES = (
    "Errors are of the log index. A ratio below 1 beats persistence, the mean of the three years up to the cut. A MASE "
    "below 1 beats the last index. Coverage is the proportion of held-out indices within their 90% interval."
)
HEADINGS = {"rmse": "RMSE", "ratio": "ratio to persistence", "mase": "MASE"}


def write(test: Hindcast, folder: Path) -> dict[str, Any]:
    skill, rho = test.skill().reset_index(), test.mohns_rho()
    retrospective = (test.dataset.retrospective_ssb.to_series().dropna() / 1e6).rename("ssb_t").reset_index()
    at = pd.MultiIndex.from_frame(retrospective[["year", "species"]])
    files = {
        "skill": skill,
        **{f"skill_by_{by}": test.skill(by).reset_index() for by in ("cut", "lead", "series")},
        "forecasts": test.forecasts(),
        "retrospective": retrospective.assign(ssb_all_data_t=test.dataset.ssb.to_series()[at].to_numpy() / 1e6),
        "mohns_rho": rho.reset_index(),
    }
    for name, table in files.items():
        write_csv(folder / f"{name}.csv", list(table), table.itertuples(index=False))
    return {
        "scenario": test.about.name,
        "converged": test.converged,
        "cuts": test.array("cut").tolist(),
        "horizon": len(test.array("lead")),
        "skill": skill.to_dict("records"),
        "mohns_rho": rho.to_dict(),
        "notes": test.about.notes,
    }


def tables(test: Hindcast) -> list[TextTable]:
    cuts, horizon = ", ".join(map(str, test.array("cut"))), len(test.array("lead"))
    return [
        _table(f"Skill up to {horizon} year{'s' * (horizon > 1)} after {cuts}", test.skill(), f"{TWO_WAYS} {SCORES}"),
        _table("MASE by series", _by(test, "series", "mase")[[*WAYS, PERSISTENCE]]),
        _table(
            "Retrospective bias in SSB",
            test.mohns_rho().to_frame("Mohn's rho"),
            "Above 0, the fits up to the cuts had more SSB in their last year than the fit to all data has there.",
        ),
    ]


def page(test: Hindcast) -> Page:
    skill, mase, rho = tables(test)
    caption = "Dots are the observations. Each colour is the forecast from one cut, with its 90% interval."
    forecasts = [picture(way.capitalize(), caption, partial(charts.forecasts, test, way)) for way in WAYS]
    by_cut = _table("RMSE by cut", _by(test, "cut", "rmse")[[*WAYS, *BASELINES]].rename(index=str))
    peels = "Each colour is the fit to the data up to one cut, and black is the fit to all data."
    return Page(
        title=f"Hindcast: {test.about.heading}",
        answer=_answer(test),
        key_figures=_key_figures(test),
        source=test.about.source,
        facts=[
            ("Cuts", str(len(test.array("cut")))),
            ("Converged", "yes" if test.converged else "no"),
            ("fishcomm", VERSION),
        ],
        notes=test.about.notes,
        sections=[
            Section("Skill", [skill, by_cut], [picture("Error by lead time", "", partial(charts.skill, test))]),
            Section("Forecasts of the surveys", [mase], forecasts),
            Section("Retrospective", [rho], [picture("SSB", peels, partial(charts.retrospective, test))]),
        ],
    )


def _by(test: Hindcast, dimension: str, score: str) -> pd.DataFrame:
    return test.skill(dimension)[score].unstack().sort_index()


def _table(title: str, table: pd.DataFrame, note: str = "") -> TextTable:
    rounded = table.round(3).reset_index()
    rows = ([None if pd.isna(value) else value for value in row] for row in rounded.itertuples(index=False))
    return text_table(title, [HEADINGS.get(name, name) for name in rounded.columns], rows, note)


def _key_figures(test: Hindcast) -> list[tuple[str, str]]:
    scores = test.skill()
    labels = {"rmse": "RMSE of the true forecast", "ratio": "Ratio to persistence", "mase": "MASE"}
    return [(label, number(scores[name][TRUE_FORECAST])) for name, label in labels.items()]


def _answer(test: Hindcast) -> list[str]:
    """How the true forecast compares with persistence, how well its intervals cover, and the retrospective bias."""
    scores, horizon = test.skill(), counted(len(test.array("lead")), "year")
    rmse, ratio, coverage, count = (
        scores[name][TRUE_FORECAST] for name in ("rmse", "ratio", "coverage", "observations")
    )
    sentences = [] if test.converged else ["Some fits did not converge, and they are scored with the rest."]
    if np.isfinite(ratio):
        by_series = _by(test, "series", "ratio")[TRUE_FORECAST].dropna()
        sentences.append(
            f"Up to {horizon} ahead, the true forecast {'beats' if ratio < 1 else 'does not beat'} persistence (the "
            f"mean of the last three years): its RMSE of the log index is {rmse:.3f}, which is {ratio:.2f} times that "
            f"of persistence. It has the smaller error in {(by_series < 1).sum()} of {len(by_series)} survey series."
        )
    if np.isfinite(mase := scores["mase"][TRUE_FORECAST]):
        sentences.append(f"It {'beats' if mase < 1 else 'does not beat'} the last index, with a MASE of {mase:.2f}.")
    if np.isfinite(coverage):
        sentences.append(f"The forecast's 90% intervals hold {coverage:.0%} of the {counted(count, 'held-out value')}.")
    if len(rho := test.mohns_rho().dropna()):
        name = str(rho.abs().idxmax())
        sentences.append(f"The retrospective bias in SSB is largest for {name}, with a Mohn's rho of {rho[name]:+.2f}.")
    return sentences
