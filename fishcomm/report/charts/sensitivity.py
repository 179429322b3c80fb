"""Charts of how much outputs depend on parameters, and on the size classes and the time step."""

import numpy as np

from fishcomm.analysis.grid_error import GridError
from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.analysis.sensitivity import Sensitivity
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import Unit, with_unit

MAIN_INDEX = {"index": "index", "morris": "mu_star", "sobol": "total"}  # by method
NAMES = {"total": "Total effect", "first_order": "First order"}
NAMES |= {"mu_star": "Mean absolute effect, μ*", "sigma": "SD of the effects, σ"}


def indices(found: Sensitivity, output: str, unit: Unit) -> Chart:
    """One output's index for each parameter, with the largest at the top. `unit` is that of the output."""
    data = found.dataset.sel(output=output)
    order = np.argsort(-np.abs(data[MAIN_INDEX[found.method]].values), kind="stable")
    names = [name.removeprefix("life_history.") for name in data["run" if "run" in data.dims else "key"].values[order]]
    if found.method == "index":
        bars = Series("Index", data["index"].values[order], names, kind="bars")
        note = "An index that is undefined or infinite has no bar." * (not np.isfinite(bars.x).all())
        return Chart(series=[bars], x_label="Sensitivity index (1 = proportional response)", note=note)
    size, label, series = 1.0, "Sobol' index (proportion of the variance)", []
    if found.method == "morris":
        size, label = unit.size, with_unit("Elementary effect over the parameter's range", unit.name)
    for name in filter(data.__contains__, NAMES):
        values = data[name].values[order] / size
        margin = data[f"{name}_margin"].values[order] / size if f"{name}_margin" in data else np.nan
        series.append(Series(NAMES[name], values, names, low=values - margin, high=values + margin, kind="points"))
    return Chart(series=series, x_label=label, choice="Index", note="The whiskers are 95% intervals.")


def grid_errors(estimate: GridError, quantity: str) -> Chart:
    row, names = (
        QUANTITIES.index(quantity),
        list(map(Palette.of(estimate.scenario).label, estimate.scenario.community.names)),
    )
    series = [
        Series(label, 100 * estimate.array(name)[row], names, kind="points")
        for name, label in (("grid_error", "From the size classes"), ("step_error", "From the time step"))
    ]
    limits = [-100 * estimate.tolerance, 100 * estimate.tolerance]
    series.append(Series("Tolerance", limits, [], kind="level", colour=style.MUTED))
    return Chart(series=series, x_label="Estimated error (%)", choose_rows=True)
