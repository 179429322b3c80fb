"""Plots of one output's sensitivity to each parameter."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishcomm.analysis.sensitivity import Sensitivity
from fishcomm.engine.labelled import Variable
from fishcomm.report.plots import style
from fishcomm.report.units import as_drawn, with_unit
from fishcomm.support.errors import unknown

if TYPE_CHECKING:
    import xarray as xr


def sensitivity_bars(sensitivity: Sensitivity, output: str, *, ax: Axes | None = None) -> Figure:
    """Plot one output's sensitivity index for each parameter, with the largest at the top.

    Parameters
    ----------
    sensitivity : Sensitivity
        The result of `sensitivity` or `global_sensitivity`.
    output : str
        The output, such as `"ssb[cod]"`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> indices = fc.sensitivity("pope-key", {"fishing.effort": [0.5, 2]}, workers=1)
    >>> figure = fc.plots.sensitivity_bars(indices, "ssb[L50]")
    """
    dataset = sensitivity.dataset
    outputs = dataset["output"].values.tolist()
    if output not in outputs:
        raise unknown("output called", output, outputs)
    if "index" not in dataset:
        return _global_bars(dataset.sel(output=output), sensitivity, ax)
    index = dataset["index"].sel(output=output).values
    order = np.argsort(-np.abs(index), kind="stable")[: style.MAX_NAMED]
    names = [str(name).removeprefix("life_history.") for name in dataset["run"].values[order]]
    title = style.short(output) + f": the largest {len(order)} of {len(index)}" * (len(order) < len(index))
    ax = style.rows_plot(names, ax, 1.2 * style.ROW)
    style.label_axes(ax, title, "Sensitivity index (1 = proportional response)", "", grid="x")
    lengths = np.where(np.isfinite(index[order]), index[order], 0.0)
    bars = ax.barh(range(len(order)), lengths, color=[style.colour_of(2 * int(each < 0)) for each in lengths])
    bar_labels = ["undefined" if np.isnan(each) else f"{each:.3g}".replace("-", "−") for each in index[order]]
    ax.bar_label(bars, bar_labels, padding=3, fontsize=style.SMALL, color=style.INK)
    ax.axvline(0, color=style.MUTED, linewidth=0.8)
    low, high = min(lengths.min(), 0.0), max(lengths.max(), 0.0)
    padding = 0.25 * (high - low) or 1.0
    ax.set_xlim(low - padding * (low < 0), high + padding)
    return style.figure_of(ax)


def _global_bars(dataset: "xr.Dataset", sensitivity: Sensitivity, ax: Axes | None) -> Figure:
    output, scale = dataset["output"].item(), 1.0
    if "total" in dataset:
        legend_labels, label = (
            {"total": "Total effect", "first_order": "First order"},
            "Sobol' index (proportion of the variance)",
        )
    else:
        legend_labels = {"mu_star": "Mean absolute effect, μ*", "sigma": "SD of the effects, σ"}
        unit_value = as_drawn(Variable((), np.ones(()), dataset["unit"].item(), output), sensitivity)
        label, scale = (
            with_unit("Elementary effect over the parameter's range", unit_value.unit),
            float(unit_value.data),
        )
    order = np.argsort(-dataset[next(iter(legend_labels))].values, kind="stable")[: style.MAX_NAMED]
    names = [str(name).removeprefix("life_history.") for name in dataset["key"].values[order]]
    legend = style.Legend(list(legend_labels.values()), ax)
    ax = style.rows_plot(names, legend, 2 * style.ROW)
    omission_note = f"; the largest {len(order)} of {dataset.sizes['key']}" * (len(order) < dataset.sizes["key"])
    style.label_axes(ax, f"{style.short(output)}, with 95% intervals{omission_note}", label, "", grid="x")
    if np.isnan(dataset[next(iter(legend_labels))].values).all():
        style.write_in_panel(ax, "This output does not vary, or some runs lack it.")
        return style.figure_of(ax)
    handles = []
    for series_index, name in enumerate(legend_labels):
        margin = scale * dataset[f"{name}_margin"].values[order] if f"{name}_margin" in dataset else None
        rows, lengths = np.arange(len(order)) + 0.38 * (series_index - 0.5), scale * dataset[name].values[order]
        handles.append(
            ax.barh(rows, lengths, 0.36, xerr=margin, color=style.colour_of(series_index), ecolor=style.INK)[0]
        )
    ax.xaxis.set(major_locator=MaxNLocator(4), major_formatter=style.Numbers())
    legend.add_to(ax, handles)
    return style.figure_of(ax)
