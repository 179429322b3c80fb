"""Charts of a hindcast's forecasts, their skill, and the retrospective pattern of its SSB."""

import numpy as np

from fishcomm.analysis.hindcasting.baselines import BASELINES
from fishcomm.analysis.hindcasting.refits import WAYS
from fishcomm.analysis.hindcasting.result import Hindcast
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.units import weight_unit


def skill(test: Hindcast) -> Chart:
    rmse = test.skill("lead").rmse.unstack()
    series = [
        Series(name, rmse.index, rmse[name], colour=style.colour_of(place), dash=int(name not in WAYS))
        for place, name in enumerate([*WAYS, *BASELINES])
    ]
    return Chart(series=series, x_label="Years after the cut", y_label="RMSE of the log index", choice="Approach")


def forecasts(test: Hindcast, approach: str) -> Chart:
    years, observed, series = test.array("year"), test.array("observed_index").T, []
    row = test.array("approach").tolist().index(approach)
    values = np.stack([test.array(f"forecast{end}")[row] for end in ("_low", "", "_high")], axis=1)
    scored = np.flatnonzero(np.isfinite(test.array("held_out")).any(axis=(0, 1)))
    for place in scored[np.argsort(test.array("series_species")[scored], kind="stable")]:
        panel, seen = test.array("series").item(place), np.isfinite(observed[place])
        series += [
            Series(f"Cut at {cut}", cut + test.array("lead"), middle, low=low, high=high, panel=panel)
            for cut, (low, middle, high) in zip(test.array("cut"), values[..., place], strict=True)
        ]
        series += [Series("Observed", years[seen], observed[place, seen], kind="points", panel=panel, colour=style.INK)]
    return Chart(series=series, x_label="Year", y_label="Survey index", log_y=True, choice="Survey series")


def retrospective(test: Hindcast) -> Chart:
    years, ssb, series = test.array("year"), test.array("ssb"), []
    unit = weight_unit(ssb, test)
    for index, name in enumerate(test.array("species").tolist()):
        series.append(Series("All data", years, ssb[:, index] / unit.size, panel=name, colour=style.INK))
        series += [
            Series(f"Cut at {cut}", years, values[:, index] / unit.size, panel=name)
            for cut, values in zip(test.array("cut"), test.array("retrospective_ssb"), strict=True)
        ]
    return Chart(series=series, x_label="Year", y_label=unit.label("SSB"))
