"""Small multiples: a grid of panels against the same years."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishcomm.report.plots import style

COLUMNS, LETTERS = 3, 72  # the most panels in a row, and the letters of their titles that fit across the figure
TICK_SIZE = 7.5  # points


def year_panels(titles: Sequence[str], heading: str, first: int, last: int) -> list[Axes]:
    """A panel for each title, in a new figure whose heading names the quantity and its unit."""
    columns = min(len(titles), COLUMNS) if len(titles) != 4 else 2
    rows, width = math.ceil(len(titles) / columns), (style.WIDTH - 0.15) / columns
    wrapped = [textwrap.fill(style.short(title), LETTERS // columns) for title in titles]
    left, below, above = 0.5, 0.3, 0.1 + 0.15 * max(len(title.splitlines()) for title in wrapped)  # inches
    pitch = below + above + (2.4, 1.5, 1.05)[columns - 1]
    height = rows * pitch + 0.35
    figure = style.Plot(figsize=(style.WIDTH, height))
    figure.set_layout_engine("none")
    figure.text(0.01, 1 - 0.08 / height, heading, va="top", fontsize=10.5, color=style.INK, parse_math=False)
    panels = []
    for place, title in enumerate(wrapped):
        row, column = divmod(place, columns)
        x, y = (column * width + left) / style.WIDTH, ((rows - 1 - row) * pitch + below) / height
        ax = figure.add_axes((x, y, (width - left) / style.WIDTH, (pitch - below - above) / height))
        style.label_axes(ax, "", "", "")
        ax.set_title(title, loc="left", y=1.0, pad=4, fontsize=style.SMALL, color=style.INK, parse_math=False)
        ax.tick_params(labelsize=TICK_SIZE, length=2.5, pad=2)
        ax.set_xlim(first - 0.7, last + 0.7)
        ax.xaxis.set_major_locator(MaxNLocator(12 // columns, integer=True, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", useOffset=False)
        panels.append(ax)
    return panels
