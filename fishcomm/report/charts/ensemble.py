"""Charts of an ensemble's quantiles and risks."""

import numpy as np

from fishcomm.analysis.ensemble import Ensemble, quantiles_of, risk_array
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import as_drawn


def bands(members: Ensemble, variable: str) -> Chart:
    """The median and 90% interval: a panel for each species and the total, or a row each if there is only one year."""
    years, names, stored = members.array("year"), _labels(members), members.variables[variable]
    values, label = as_drawn(stored, members).data, label_of(stored, members)
    if len(years) == 1:
        low, _, median, _, high = quantiles_of(values[:, 0])
        points = Series("Median", median, names, low=low, high=high, kind="points")
        return Chart(series=[points], x_label=label, log_x=bool((low > 0).all()), choose_rows=True)
    quantiles = quantiles_of(np.dstack([values.sum(axis=2), values])).transpose(2, 0, 1)
    series = [
        Series("Median", years, median, low=low, high=high, panel=name)
        for name, (low, _, median, _, high) in zip(["All species", *names], quantiles, strict=True)
    ]
    return Chart(series=series, x_label="Year", y_label=label)


def risks(members: Ensemble) -> Chart:
    years, names, risk = members.array("year"), _labels(members), 100 * risk_array(members, members.risk_below)
    label = f"Probability of SSB below {100 * members.risk_below:g}% of unfished (%)"
    if len(years) == 1:
        return Chart(series=[Series("Risk", risk[0], names, kind="bars")], x_label=label, choose_rows=True)
    order = np.argsort(-np.nan_to_num(risk).mean(axis=0), kind="stable")
    return Chart(
        series=[Series("Risk", years, risk[:, i], panel=names[i]) for i in order], x_label="Year", y_label=label
    )


def distributions(members: Ensemble, variables: list[str]) -> Chart:
    """The cumulative distribution of outputs that have one number for each member, with a panel for each."""
    levels, series = np.linspace(0, 100, 101), []
    for name in variables:
        values = as_drawn(members.variables[name], members).data.astype(float)
        if np.isfinite(values).any():
            panel = label_of(members.variables[name], members) or name
            series.append(Series("Members", np.percentile(values[np.isfinite(values)], levels), levels, panel=panel))
    return Chart(series=series, x_label="Value", y_label="Percentile", choice="Output")


def _labels(members: Ensemble) -> list[str]:
    return list(map(Palette.of(members).label, members.array("species").tolist()))
