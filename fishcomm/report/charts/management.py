"""Charts of a management strategy evaluation."""

import numpy as np

from fishcomm.analysis.ensemble import quantiles_of
from fishcomm.analysis.management.evaluation import Evaluation
from fishcomm.analysis.management.performance import statistics
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.plots.management import ACCEPTED_RISK, WORMS, case_labels, statistic_by_case
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import plot_unit, weight_unit
from fishcomm.support.arrays import Floats


def trade_off(evaluation: Evaluation, statistic: str) -> Chart:
    """A statistic against total landings, with a point for each strategy and operating model."""
    found = statistics(evaluation, evaluation.period)
    y, error, y_label = statistic_by_case(evaluation, found, statistic, None)
    unit = weight_unit(found["total_landings"].data, evaluation).per_year
    x, x_label = found["total_landings"].data.ravel() / unit.size, unit.label("Total landings")
    low, high = y - 2 * error, y + 2 * error
    series = [
        Series(label, [x[i]], [y[i]], low=[low[i]], high=[high[i]], kind="points")
        for i, (label, *_) in enumerate(case_labels(evaluation))
    ]
    if statistic == "prob3":
        series.append(Series(f"{ACCEPTED_RISK:.0%} risk", [], [ACCEPTED_RISK], kind="level", colour=style.MUTED))
    return Chart(series=series, x_label=x_label, y_label=y_label, from_zero=statistic == "prob3", choice="Strategy")


def by_species(evaluation: Evaluation, variable: str) -> Chart:
    """The SSB or landings under each strategy, with a panel for each species and those most at risk first."""
    unit = plot_unit(evaluation) if variable == "ssb" else plot_unit(evaluation).per_year
    names, years, palette = evaluation.array("species").tolist(), evaluation.array("year"), Palette.of(evaluation)
    cases, blim = case_labels(evaluation), np.atleast_2d(evaluation.array("blim")) / unit.size
    limits = [f"Blim, {model}" for model in evaluation.array("model")] if "model" in evaluation else ["Blim"]
    bands = [quantiles_of(members) / unit.size for members in _by_case(evaluation, variable)]
    risk, series = statistics(evaluation, evaluation.period)["prob3"].data.reshape(-1, len(names)), []
    for i in np.argsort(-np.nan_to_num(risk).max(axis=0), kind="stable"):
        panel = palette.label(names[i])
        for (label, strategy, model), band in zip(cases, bands, strict=True):
            (low, _, median, _, high), colour = band[..., i], style.colour_of(strategy)
            series.append(Series(label, years, median, low=low, high=high, panel=panel, colour=colour, dash=model))
        series += [
            Series(label, [], [blim[model, i]], kind="level", panel=panel, colour=style.INK, dash=model + 1)
            for model, label in enumerate(limits)
            if variable == "ssb"
        ]
    return Chart(series=series, x_label="Year", y_label=unit.label("SSB" if variable == "ssb" else "Landings"))


def worms(evaluation: Evaluation, variable: str) -> Chart:
    """The total SSB or landings of the same few members, over the median, with a panel for each strategy."""
    unit = plot_unit(evaluation) if variable == "ssb" else plot_unit(evaluation).per_year
    years, totals, series = evaluation.array("year"), _by_case(evaluation, variable).sum(axis=-1) / unit.size, []
    for (panel, *_), members in zip(case_labels(evaluation), totals, strict=True):
        low, _, median, _, high = quantiles_of(members)
        series.append(Series("Median", years, median, low=low, high=high, panel=panel))
        series += [
            Series(f"Member {member}", years, values, panel=panel, colour=style.INK, dash=place + 1)
            for place, (member, values) in enumerate(zip(evaluation.array("member")[:WORMS], members, strict=False))
        ]
    label = unit.label("Total SSB" if variable == "ssb" else "Total landings")
    return Chart(series=series, x_label="Year", y_label=label, choice="Strategy")


def _by_case(evaluation: Evaluation, variable: str) -> Floats:
    """`[case, member, year, species]`"""
    values = evaluation.array(variable)
    return values.reshape(-1, *values.shape[-3:])
