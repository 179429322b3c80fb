"""One output's sensitivity to each key."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.report import style
from fishcomm.support.errors import unknown

if TYPE_CHECKING:
    import xarray as xr


def sensitivity_bars(found: "xr.Dataset", output: str, *, ax: Axes | None = None) -> Figure:
    """Rosland's index of one output, such as `"ssb[cod]"`, with a bar for each run and the largest at the top."""
    outputs = found["output"].values.tolist()
    if output not in outputs:
        raise unknown("output called", output, outputs)
    index = found["index"].sel(output=output).values
    order = np.argsort(-np.abs(index), kind="stable")[: style.MOST_NAMED]
    names = [str(name).removeprefix("life_history.") for name in found["run"].values[order]]
    title = style.short(output) + f": the largest {len(order)} of {len(index)}" * (len(order) < len(index))
    if ax is None:
        (ax,) = style.new_plot(max(1.2, 1.2 * style.ROW * len(order)), left=style.width_of(names) + 0.3)
    style.dress(ax, title, "Sensitivity index (1 is in proportion)", "", grid="x")
    lengths = np.where(np.isfinite(index[order]), index[order], 0.0)
    bars = ax.barh(range(len(order)), lengths, color=[style.colour_of(2 * int(each < 0)) for each in lengths])
    said = ["undefined" if np.isnan(each) else f"{each:.3g}".replace("-", "−") for each in index[order]]
    ax.bar_label(bars, said, padding=3, fontsize=style.SMALL, color=style.INK)
    ax.axvline(0, color=style.MUTED, linewidth=0.8)
    low, high = min(lengths.min(), 0.0), max(lengths.max(), 0.0)
    room = 0.25 * (high - low) or 1.0
    ax.set(xlim=(low - room * (low < 0), high + room), ylim=(len(order) - 0.4, -0.6))
    style.name_ticks(ax.yaxis, names)
    return style.figure_of(ax)
