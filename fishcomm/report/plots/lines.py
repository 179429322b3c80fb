"""Named lines on shared axes."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from fishcomm.engine.labelled import Variable
from fishcomm.report.plots import style
from fishcomm.report.units import as_drawn, with_unit
from fishcomm.support.arrays import Floats

Line = tuple[str, Floats, dict[str, Any]]  # name, values and style
LONGEST_LABEL = 43  # letters that fit up the side of a plot


def label_of(variable: Variable, source: object = None) -> str:
    """The axis label for the values of `as_drawn(variable, source)`."""
    drawn = as_drawn(variable, source)
    return with_unit(drawn.meaning, drawn.unit)


def line_plot(
    x: NDArray[Any],
    lines: Sequence[Line],
    title: str,
    x_label: str,
    y_label: str,
    *,
    log: bool = False,
    log_x: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """`x` may be names, whose points are not joined. A single line has no legend, and fills the y axis."""
    legend, is_categorical = (
        style.Legend([name for name, _, _ in lines] if len(lines) > 1 else [], ax),
        x.dtype.kind in "UO",
    )
    across = style.NamesAcross(x.tolist() if is_categorical else [], width=5.1)
    ax = legend.axes(bottom=0.55 + across.extra_height)
    positions = np.arange(len(x)) if is_categorical else x
    order = np.argsort(positions)
    handles = []
    for name, values, line_style in lines:
        if is_categorical or len(x) == 1:  # a marker takes the place of each dash
            dash = line_style.get("linestyle")
            marker = style.MARKERS[style.DASHES.index(dash) if dash in style.DASHES else 0]
            line_style = {"marker": marker} | line_style | {"linestyle": ""}
        handles += ax.plot(positions[order], values[order], label=name, **line_style)
    drawn = np.column_stack([values for _, values, _ in lines] or [np.full(len(x), np.nan)])
    if (drawn < 0).any() or (len(lines) == 1 and not log):
        ax.yaxis.set_major_formatter(style.Numbers())
    else:
        style.amount_axis(ax, drawn, log=log)
    if is_categorical:
        across.add_to(ax)
    elif log_x:
        style.log_axes(ax, "x")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=x.dtype.kind == "i", steps=[1, 2, 5, 10]))
    style.label_axes(ax, title, x_label, textwrap.fill(y_label, LONGEST_LABEL))
    if len(lines) > 1:
        legend.add_to(ax, handles)
    if np.isnan(drawn).all():
        style.write_in_panel(ax, "Nothing to show")
    elif len(lines) > 1 and _coincide(drawn):
        ax.text(
            1, 1, "The lines coincide", transform=ax.transAxes, ha="right", va="top", c=style.MUTED, size=style.SMALL
        )
    return style.figure_of(ax)


def _coincide(drawn: Floats) -> bool:
    """Whether the lines of `drawn[point, line]` overlap, and hide one another wherever they do."""
    shared = drawn[np.isfinite(drawn).sum(axis=1) > 1]
    return len(shared) > 0 and np.allclose(np.nanmin(shared, axis=1), np.nanmax(shared, axis=1), rtol=1e-6, atol=0)
