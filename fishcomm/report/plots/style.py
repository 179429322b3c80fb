"""What all plots share: sizes, colours, axes and legends.

Margins are set from the measured labels, because a layout engine draws each plot twice.
"""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

from fishcomm.support.arrays import Floats, Ints

WIDTH, HEIGHT = 6.4, 3.0  # inches: of a figure, and of the area that holds its data
SMALL = 9.0  # the font size of ticks and legends, in points
ROW = 0.21  # inches for a line of small text
INK, MUTED, FAINT, NEUTRAL = "#1f2933", "#5f6b76", "#e3e7eb", "#b8c0c8"  # greys: text, axes, grid, bars

# Petroff's ten colours (2021), which stay apart under the common kinds of colour blindness. His two greys would be
# taken for each other and for OTHERS, so Tol's (2021) dark cyan and bright purple stand in their places.
COLOURS = ("#3f90da", "#ffa90e", "#bd1f01", "#225555", "#832db6", "#a96b59", "#e76300", "#b9ac70", "#aa3377", "#92dadd")
RESOURCE, OTHERS = "#ccddaa", "#909090"  # the colours of resources and of pooled species
TOTAL: dict[str, Any] = {"color": "#000000", "linewidth": 2.0, "zorder": 1.9}  # the line of all species summed
DASHES = ("-", (0, (5.5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)), (0, (2.4, 2.4)))
HATCHES = ("", "/////", "....", "xxx", "\\\\\\\\\\")
MARKERS = "osD^vPX<>*"
MAX_NAMED = len(COLOURS) * len(DASHES)  # the most series that can each have a distinct style and a legend entry
LONGEST_NAME = 40  # characters
LEGEND_HANDLE_LENGTH = 3.4  # font sizes: long enough for two turns of each dash
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Plot(Figure):
    """A figure that a notebook shows even if pyplot was never imported, and whose text never goes through TeX."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._made_with_tex = rcParams["text.usetex"]
        super().__init__(*args, **kwargs)

    def draw(self, renderer: RendererBase) -> None:
        with self._without_tex():
            super().draw(renderer)

    def get_tightbbox(self, *args: Any, **kwargs: Any) -> Any:
        with self._without_tex():
            return super().get_tightbbox(*args, **kwargs)

    @contextmanager
    def _without_tex(self) -> Iterator[None]:
        """Overrule `text.usetex`. TeX may be absent, and it cannot set labels such as "10⁻³" or "5%"."""
        with rc_context({"text.usetex": False}):
            for text in self.findobj(Text) if self._made_with_tex else ():
                text.set_usetex(False)
            yield

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_plot(height: float = HEIGHT, *, left: float = 1.05, bottom: float = 0.55, panels: int = 1) -> list[Axes]:
    """Panels side by side in a new figure. Sizes are in inches."""
    top, right = 0.35, 0.2
    figure_height = height + bottom + top
    figure = Plot(figsize=(WIDTH, figure_height))
    figure.set_layout_engine("none")  # whatever the user's rcParams say
    panel_width = (WIDTH - right) / panels
    return [
        figure.add_axes(
            (
                (index * panel_width + left) / WIDTH,
                bottom / figure_height,
                (panel_width - left) / WIDTH,
                height / figure_height,
            )
        )
        for index in range(panels)
    ]


def rows_plot(names: Sequence[str], target: "Axes | Legend | None", pitch: float = ROW, limit: int = MAX_NAMED) -> Axes:
    """Return axes with a row for each name, from the top. `target` is the axes to use, a legend, or None."""
    legend = target if isinstance(target, Legend) else Legend([], target)
    ax = legend.axes(max(1.2, pitch * min(len(names), limit)), left=max(width_of(names) + 0.3, 0.6))
    name_ticks(ax.yaxis, names, limit)
    ax.set_ylim(len(names) - 0.4, -0.6)
    return ax


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure


def label_axes(ax: Axes, title: str, x: str, y: str, grid: str = "y") -> None:
    """Set a panel's title, axis labels and grid in the shared style."""
    # A title that is given its height is not measured against the ticks at every draw.
    ax.set_title(title, loc="left", y=1.0, pad=8, fontsize=10.5, color=INK, parse_math=False)
    ax.set_xlabel(x, color=INK, parse_math=False)
    ax.set_ylabel(y, color=INK, parse_math=False)
    for side, spine in ax.spines.items():
        spine.set(visible=side in ("left", "bottom"), color=MUTED)
    ax.tick_params(labelsize=SMALL, color=MUTED, labelcolor=INK)
    ax.set_axisbelow(True)
    for name in grid:
        (ax.xaxis if name == "x" else ax.yaxis).grid(color=FAINT)


def write_in_panel(ax: Axes, text: str) -> None:
    """Write a message in a panel that has nothing to show."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color=MUTED, parse_math=False)


def colour_of(index: int) -> str:
    """Return the colour of a series that is not a species, such as a fleet. Species use a `Palette`."""
    return COLOURS[index % len(COLOURS)]


def line_of(index: int) -> dict[str, Any]:
    return {"color": colour_of(index), "linestyle": DASHES[index // len(COLOURS) % len(DASHES)]}


def dot_of(index: int) -> dict[str, Any]:
    return {"color": colour_of(index), "marker": MARKERS[index % len(MARKERS)], "linestyle": "", "markersize": 5}


def fill_of(index: int, colour: str = "") -> dict[str, Any]:
    colour, hatch = colour or colour_of(index), HATCHES[index // len(COLOURS) % len(HATCHES)]
    is_pale = np.dot(to_rgb(colour), (0.3, 0.6, 0.1)) > 0.62
    return {"facecolor": colour, "hatch": hatch, "edgecolor": INK if is_pale else "w", "linewidth": 0}


def size_colours(count: int) -> Floats:
    return colormaps["viridis"](np.linspace(0.8, 0.1, count))


def largest(amounts: Floats, limit: int) -> Ints:
    """The indices of the `limit` largest amounts, in their original order."""
    return np.sort(np.argsort(-amounts, kind="stable")[:limit])


def short(name: str) -> str:
    """A name on one line. A very long one loses its middle, as names tend to differ at their ends."""
    name = "".join(letter if letter.isprintable() else " " for letter in str(name))
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def width_of(names: Sequence[str]) -> float:
    """The inches that the widest of the names takes in small text."""
    font = FontProperties(size=SMALL)
    widths = (text_to_path.get_text_width_height_descent(short(name), font, ismath=False)[0] for name in names)
    return max(widths, default=0.0) / 72


class Numbers(Formatter):
    """A tick formatter that writes all the ticks of an axis in full, or all in scientific notation."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (-math.inf, math.inf)
        as_power = not all(_is_short(value) for value in values if low <= value <= high)
        return [number(value, as_power) for value in values]


def _is_short(value: float) -> bool:
    return value == 0 or 1e-4 <= abs(value) < 1e8


def number(value: float, as_power: bool = False) -> str:
    """Format a tick value. Powers of ten use Unicode superscripts, because mathtext is slow to load."""
    if value in (0, 1) or (_is_short(value) and not as_power):
        return f"{value:,.8g}"
    digits, power = f"{value:.7e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    return f"{'' if digits == '1' else digits + '×'}10{str(int(power)).translate(SUPERSCRIPTS)}"


def percent(percentage: float) -> str:
    return "<0.01%" if 0 < percentage < 0.01 else f"{percentage:.1f}%" if percentage >= 1 else f"{percentage:.2g}%"


def amount_axis(ax: Axes, values: Floats, *, log: bool, along: str = "y") -> None:
    """Scale an axis for `values[point, series]`. On a log axis, zeros lie beyond its lower end."""
    positive, axis = values[values > 0], ax.xaxis if along == "x" else ax.yaxis
    if log and len(positive):
        # A series that dwindles for ever must not flatten the others, so the axis ends at about
        # 18 decades, or else a little below the lowest peak.
        peaks = np.fmax.reduce(values, axis=0)
        lowest = max(positive.min(), min(peaks[peaks > 0].min() * 1e-3, peaks[peaks > 0].max() * 1e-18), 1e-300)
        low, high = math.floor(math.log10(lowest) - 0.02), math.log10(positive.max())
        high = max(high + 0.04 * (high - low), low + 1)
        decades_per_tick = math.ceil((high - low) / 7)
        (ax.set_xscale if along == "x" else ax.set_yscale)("log", nonpositive="clip")
        axis.set_ticks(
            10.0
            ** np.arange(math.ceil(low / decades_per_tick) * decades_per_tick, math.floor(high) + 1, decades_per_tick)
        )
        limits = 10.0**low, 10.0**high
    else:
        limits = 0, 1.05 * positive.max() if len(positive) else 1
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.set(**{f"{along}lim": limits})
    axis.set_major_formatter(Numbers())
    axis.set_minor_locator(NullLocator())


def log_axes(ax: Axes, which: str) -> None:
    """Put "x", "y" or "xy" on a log scale, with ticks that suit the span of what is drawn."""
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis = ax.xaxis if name == "x" else ax.yaxis
        low, high = axis.get_view_interval()
        steps = (1, 2, 5) if high < 50 * low else (1, 3) if high < 1000 * low else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
        axis.set_major_formatter(Numbers())
        axis.set_minor_locator(NullLocator())


def name_ticks(axis: Axis, names: Sequence[str], limit: int = MAX_NAMED, **text: Any) -> None:
    """Label the ticks 0, 1, 2, ... with `names`. With more than `limit`, evenly spaced ticks are labelled."""
    indices = range(0, len(names), math.ceil(len(names) / limit))
    axis.set_ticks(indices, [short(names[index]) for index in indices], parse_math=False, **text)


class NamesAcross:
    """Names along an x axis that is `width` inches long: level if they fit, and otherwise upright."""

    def __init__(self, names: Sequence[str], width: float) -> None:
        self._names, self._max_labels = names, int(width / 0.098)
        widest = width_of(names)
        self._upright = (widest + 0.06) * len(names) > width
        self.extra_height = max(widest - 0.12, 0.0) if self._upright else 0.0

    def add_to(self, ax: Axes) -> None:
        crowded = len(self._names) > 0.6 * self._max_labels
        limit = self._max_labels if len(self._names) <= self._max_labels else self._max_labels // 3
        name_ticks(ax.xaxis, self._names, limit, rotation=90 * self._upright, fontsize=SMALL - 2 * crowded)
        ax.set_xlim(-0.6, len(self._names) - 0.4)


class Legend:
    """A legend beside the axes that the user gave, or else in as many columns as fit beneath a new plot."""

    def __init__(self, names: Sequence[str], user_axes: Axes | None = None) -> None:
        self._names, self._user_axes = names, user_axes
        widths = np.array([width_of([name]) for name in names]) + (LEGEND_HANDLE_LENGTH + 1.5) * SMALL / 72
        column_counts = (
            count
            for count in range(min(len(names), 8), 1, -1)
            if sum(column.max() for column in np.array_split(widths, count)) < WIDTH - 0.1
        )
        rows = math.ceil(len(names) / next(column_counts, 1))
        self._columns, self.height = math.ceil(len(names) / (rows or 1)), rows * ROW * 0.9 + 0.12 * bool(names)

    def axes(self, height: float = HEIGHT, *, left: float = 1.05, bottom: float = 0.55) -> Axes:
        """Return the user's axes, or new axes with space below for the legend. Sizes are in inches."""
        return self._user_axes or new_plot(height, left=left, bottom=bottom + self.height)[0]

    def add_to(self, ax: Axes, handles: Sequence[Artist]) -> None:
        is_below_plot = self._user_axes is None
        placement: dict[str, Any] = (
            {"loc": "lower center", "bbox_to_anchor": (0.5, 0), "bbox_transform": ax.figure.transFigure}
            if is_below_plot
            else {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        )
        legend = ax.legend(
            handles,
            ["name"] * len(handles),  # matplotlib would drop a label that starts with an underscore
            ncols=self._columns if is_below_plot else math.ceil(len(handles) / 18),
            fontsize=SMALL,
            frameon=False,
            handlelength=LEGEND_HANDLE_LENGTH,
            handleheight=0.95,
            handletextpad=0.5,
            columnspacing=1.0,
            labelspacing=0.35,
            **placement,
        )
        for text, name in zip(legend.get_texts(), self._names, strict=True):
            text.set(text=short(name), parse_math=False, color=INK)
