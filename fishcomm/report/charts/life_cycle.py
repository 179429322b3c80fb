"""Charts of the results of the replacement and life-history solvers."""

import numpy as np

from fishcomm.community.species import HABITATS
from fishcomm.engine.result import Result
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.charts.species import ChartedSpecies
from fishcomm.report.plots import style
from fishcomm.report.plots.life_history import AGE_LABEL, PANELS

MAX_INTERVALS = 80  # of a life table, which is smooth


def against_asymptotic_length(result: Result, variable: str, label: str) -> Chart:
    species, linf, values = ChartedSpecies.of(result), result.array("asymptotic_length"), result.array(variable)
    labels = np.array([species.palette.label(name) for name in species.names])
    series = [
        Series(habitat, linf[chosen], values[chosen], kind="points", labels=labels[chosen].tolist())
        for habitat in HABITATS
        if (chosen := result.array("habitat") == habitat).any()
    ]
    is_rate = variable == "net_reproductive_rate"
    series += [Series("R = 1", [], [1.0], kind="level", colour=style.MUTED)] * is_rate
    return Chart(series=series, x_label="L∞ (cm)", y_label=label, log_y=not is_rate, choice="Habitat")


def life_table(result: Result, variable: str, label: str) -> Chart:
    starts, values = result.array("interval"), result.array(variable)
    kept = np.unique(np.geomspace(1, len(starts), MAX_INTERVALS).round().astype(int)) - 1
    species = ChartedSpecies.of(result, len(kept))
    series = species.lines(starts[kept], values[:, kept])
    return Chart(series=series, x_label="Length (cm)", y_label=label, log_x=True, log_y=True, note=species.note)


def through_life(result: Result) -> Chart:
    series = [
        Series(label, result.array("age"), factor * result.array(name), panel=title.partition(". ")[2])
        for title, label, name, factor, _ in PANELS
    ]
    return Chart(series=series, x_label=AGE_LABEL, choice="Quantity")


def habitat_through_life(result: Result) -> Chart:
    line = Series("Survivors", result.array("age"), result.array("habitat_share") @ result.array("habitat"))
    return Chart(series=[line], x_label=AGE_LABEL, y_label="Mean habitat (its number)", from_zero=False)
