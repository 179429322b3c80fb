"""The food web: a column for each node, and a curved arrow from each predator to its prey."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from fishcomm.analysis.food_web import trophic_levels, yearly_flows
from fishcomm.community.community import Community
from fishcomm.community.graph import strongest_links
from fishcomm.engine.result import Result
from fishcomm.report.plots import style
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import plot_unit
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

LEVELS = ("size group", "species")
MAX_ARROWS, MAX_GROUPS = 150, 12
MAX_LINE_WIDTH = 4.5  # points
LOOP_MARKER = Path.circle((0, 1), 1)  # as a marker, a loop that starts and ends at its node


@python_arguments
def food_web(
    source: Community | Result, level: str | None = None, *, year: int | None = None, ax: Axes | None = None
) -> Figure:
    """Plot a community's predation links, or one year's flows of biomass in a result.

    Arrows lead from predator to prey in the predator's colour, and a loop is cannibalism. Widths are proportional
    to the square root of the preference or flow. For a result, height is trophic level and area follows biomass. Of
    more than 150 arrows, the strongest are drawn.

    Parameters
    ----------
    source : Community or Result
        A community for its links, or a result for its flows.
    level : str, optional
        "size group" or "species". By default the size group, unless there are more than twelve.
    year : int, optional
        The year of a result's flows. By default the last that was run.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.food_web(result, "species")
    """
    if level is None:
        community = source.community if isinstance(source, Result) else source
        level = "size group" if len(community.size_groups) <= MAX_GROUPS else "species"
    if level not in LEVELS:
        raise unknown("level of the food web plot", level, LEVELS)
    unit = plot_unit(source).per_year
    if isinstance(source, Result):
        flows = yearly_flows(source, year, level)
        node_objects, matrix, height, biomass = (
            flows.nodes,
            flows.eaten / unit.size,
            trophic_levels(flows),
            np.nan_to_num(flows.biomass),
        )
        title = f"Flows in year {flows.year}"
    elif year is None:
        node_objects, matrix = strongest_links(source, level)
        height, biomass, title = np.zeros(len(matrix)), np.ones(len(matrix)), "Links"
    else:
        raise InputError(f"year is {year}, but a community's links have no year. Give a result, or leave year out.")
    nodes, has_flows = list(map(str, node_objects)), isinstance(source, Result)
    links, strength = np.argwhere(matrix > 0), matrix[matrix > 0]

    has_position = ~np.isnan(height[links]).any(axis=1)
    loops = np.flatnonzero(has_position & (links[:, 0] == links[:, 1]))
    arrows = np.flatnonzero(has_position & (links[:, 0] != links[:, 1]))
    arrows = arrows[style.largest(strength[arrows], MAX_ARROWS)]
    if not len(links):
        title += ": no fish eats another"
    elif (drawn_count := len(loops) + len(arrows)) < len(links):
        title += f": {drawn_count:,} of {len(links):,} are drawn, the weakest left out"
    strongest = strength.max(initial=0.0)
    legend_labels = [
        f"Predator to prey (widest: {style.number(float(f'{strongest:.2g}'))}{f' {unit.name}' * has_flows})"
    ] * bool(len(links))
    legend_labels += ["Cannibalism" if level == "species" else "Eats its own group"] * bool(len(loops))

    colours = style.size_colours(len(nodes))
    if level == "species":
        palette = Palette.of(source)
        colours, nodes = (
            to_rgba_array([palette.colour(node) for node in nodes]),
            [palette.label(node) for node in nodes],
        )
    names, legend = style.NamesAcross(nodes, width=5.1), style.Legend(legend_labels, ax)
    ax = legend.axes(bottom=0.55 + names.extra_height)
    style.label_axes(ax, title, level.capitalize(), "Trophic level" * has_flows, grid="y" * has_flows)
    names.add_to(ax)
    _height_axis(ax, height, has_flows)
    points = np.column_stack([np.arange(len(nodes)), height])
    widths = np.maximum(MAX_LINE_WIDTH * (1.0 if has_flows else 0.4) * np.sqrt(strength / (strongest or 1.0)), 0.4)
    widest_node = min(22.0, max(330 / len(nodes), 4.0)) * (1.0 if has_flows else 0.7)
    diameters = np.maximum(widest_node * np.sqrt(biomass / (biomass.max() or 1.0)), min(widest_node / 2, 6.0))

    _draw_arrows(ax, points, links[arrows], widths[arrows], colours, bow=0.14 if has_flows else 0.95)
    cannibals = links[loops, 0]
    ring: dict[str, Any] = {"marker": LOOP_MARKER, "facecolors": "none", "edgecolors": colours[cannibals], "zorder": 3}
    if len(loops):
        areas = (diameters[cannibals] + widest_node) ** 2
        ax.scatter(cannibals, height[cannibals], areas, linewidths=list(widths[loops]), **ring)
    if len(visible_nodes := np.flatnonzero(~np.isnan(height))):
        rims = list(diameters[visible_nodes] / 20)
        ax.scatter(
            visible_nodes,
            height[visible_nodes],
            diameters[visible_nodes] ** 2,
            colours[visible_nodes],
            edgecolors="w",
            linewidths=rims,
            zorder=4,
        )
    if legend_labels:
        arrow = Line2D([], [], color=style.MUTED, marker=">", markersize=5)
        loop = Line2D([], [], color=style.MUTED, marker="o", markersize=8, fillstyle="none", linestyle="")
        legend.add_to(ax, [arrow, loop][: len(legend_labels)])
    return style.figure_of(ax)


def _height_axis(ax: Axes, height: Floats, has_flows: bool) -> None:
    known_heights = height[~np.isnan(height)]
    low, high = (known_heights.min(), known_heights.max()) if len(known_heights) else (3.0, 3.0)
    margin = max(0.2 * (high - low), 0.02)
    ax.set_ylim(low - margin, high + margin)
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_visible(has_flows)
    ax.spines["left"].set_visible(has_flows)


def _draw_arrows(ax: Axes, points: Floats, links: Ints, widths: Floats, colours: Floats, bow: float) -> None:
    """Each curve bows to its own right, so that two nodes that eat each other have separate arrows."""
    if not len(links):
        return
    span = np.array([np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())])
    start, end = points[links[:, 0], None], points[links[:, 1], None]
    sideways = ((end - start) / span)[..., ::-1] * [1, -1] * span
    along = np.linspace(0, 1, 25)[:, None]
    curves = start + (end - start) * along + 2 * bow * sideways * along * (1 - along)
    colour = colours[links[:, 0]]
    if len(links) > 20:  # with many arrows, weak links fade so that strong ones can be followed
        colour[:, 3] = np.interp(widths, [0, widths.max() / 2], [0.2, 1.0])
    ax.add_collection(LineCollection(list(curves), linewidths=widths, colors=colour * [1, 1, 1, 0.7]), autolim=False)
    at, heading = curves[:, 14], curves[:, 15] - curves[:, 13]
    heading /= np.hypot(*heading.T)[:, None]
    head = 0.055 + 0.025 * widths  # inches
    # A quiver arrow that is shorter than its head is drawn as the head alone, scaled down.
    ax.quiver(
        *at.T,
        *(heading * head[:, None]).T,
        color=colour,
        angles="xy",
        pivot="middle",
        units="inches",
        scale_units="inches",
        scale=1,
        width=0.04,
        headwidth=4,
        headlength=5,
        headaxislength=4.2,
        minlength=0,
        zorder=2.5,
    )
