"""Diagrams of how fish pass through the size groups, and of what they eat and spawn on the way."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from fishcomm.community.community import Community
from fishcomm.community.graph import NEGLIGIBLE_PREFERENCE, cohort_preferences, strongest_links
from fishcomm.engine.layout import Layout
from fishcomm.engine.result import Result
from fishcomm.report.plots import style
from fishcomm.report.plots.palette import Palette
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.scalars import python_arguments

MAX_GROUPS = 12  # with more, a diagram keeps only the main arrows of this many groups
MIN_MATURE = 0.05  # a smooth maturity ogive is above zero even for larvae
ARROWS: dict[str, dict[str, Any]] = {
    "Growth": {"color": style.INK, "linestyle": "--"},
    "Predation, from predator to prey": {"color": style.colour_of(2), "linestyle": "-"},
    "Offspring": {"color": style.colour_of(0), "linestyle": ":"},
}
GROWTH, PREDATION, OFFSPRING = ARROWS


@python_arguments
def size_groups_by_age(
    source: Community | Result, *, species: str | list[str] | None = None, ax: Axes | None = None
) -> Figure:
    """Plot the size group that each species is in at each age, beside arrows from each group to those that it eats.

    Where predation depends on size, this shows how a fish changes its trophic position as it grows. Of more than
    twelve groups, twelve have an arrow, to their most preferred prey. In a size-structured community, ages are
    those of the growth curve.

    Parameters
    ----------
    source : Community or Result
        A community, or a result for its community.
    species : str or list of str, optional
        The species to draw, at most 50. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 1.

    Examples
    --------
    >>> import fishcomm as fc
    >>> figure = fc.plots.size_groups_by_age(fc.load_scenario("newfoundland").community, species=["Gm", "Mv"])
    """
    community, palette = source.community if isinstance(source, Result) else source, Palette.of(source)
    chosen = community.names if species is None else [species] if isinstance(species, str) else species
    if not 0 < len(chosen) <= style.MAX_NAMED:
        raise InputError(f"There are {len(chosen)} species to draw. Name 1 to {style.MAX_NAMED} in `species`.")
    indices, groups = [community.index(name) for name in chosen], community.grid.names
    labels = [palette.label(community.names[index]) for index in indices]
    links, note = _links_to_draw(strongest_links(community, "size group")[1])
    legend = style.Legend([*labels, *["Predator to prey"] * bool(len(links))], ax)
    ax = legend.axes(left=style.width_of(groups) + 0.6)
    handles, oldest = [], 0.0
    for place, index in enumerate(indices):
        fish = community.fish[index]
        has_age = np.isfinite(fish.age)
        if not has_age.any():
            raise InputError(f"Species {fish.species!r} has no growth curve to give ages. Use plots.growth_curves.")
        age, group = fish.age[has_age], fish.group[has_age]
        if community.stages == "age":  # the first age class lasts from 0 to 1
            age, group = np.insert(age, 0, 0), np.insert(group, 0, group[0])
        offset = 0.5 * ((place + 0.5) / len(indices) - 0.5)  # so that species in one group do not hide each other
        handles += ax.plot(age, group + offset, drawstyle="steps-pre", **palette.line(fish.species))
        oldest = max(oldest, age.max())
    oldest = oldest or 1.0
    style.label_axes(ax, note.capitalize(), "Age (yr)", "Size group")
    style.name_ticks(ax.yaxis, groups, MAX_GROUPS)
    ax.set(xlim=(0, oldest), ylim=(-0.5, len(groups) - 0.5))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= oldest])
    ax.set_xlim(0, 1.25 * oldest)
    for x, (predator, prey) in zip(oldest * np.linspace(1.02, 1.25, len(links) + 2)[1:-1], links, strict=True):
        _arrow(ax, (x, predator), (x, prey), {"color": style.MUTED}, bow=0, gap=0)
    legend.add_to(ax, handles + [Line2D([], [], color=style.MUTED, marker=">")] * bool(len(links)))
    return style.figure_of(ax)


@python_arguments
def life_cycle(source: Community | Result, species: str, *, ax: Axes | None = None) -> Figure:
    """Draw one species' life cycle: its size groups, joined by growth, cannibalism and the production of offspring.

    A filled group holds mature fish: at least 5% of one of its age or size classes. A ring marks a group that eats
    its own members. Of more than twelve groups, at most twelve have each kind of arrow, and predation is on the
    most preferred prey.

    Parameters
    ----------
    source : Community or Result
        A community, or a result for its community.
    species : str
        The species to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 2.

    Examples
    --------
    >>> import fishcomm as fc
    >>> figure = fc.plots.life_cycle(fc.load_scenario("newfoundland").community, "Gm")
    """
    community, palette = source.community if isinstance(source, Result) else source, Palette.of(source)
    index, layout = community.index(species), Layout(community)
    groups, node = np.unique(community.fish[index].group, return_inverse=True)
    first_class = sum(len(fish.group) for fish in community.fish[:index])
    by_class = np.array([row[first_class : first_class + len(node)] for row in cohort_preferences(community, [index])])
    preference = np.zeros((len(groups), len(groups)))
    np.maximum.at(preference, (node[:, None], node), by_class)
    links, note = _links_to_draw(preference)
    mature = np.unique(node[layout.maturity[index, layout.live[index]] >= MIN_MATURE])

    names = style.NamesAcross([community.grid.names[group] for group in groups], width=5.9)
    legend = style.Legend(list(ARROWS), ax)
    ax = legend.axes(2.6, left=0.25, bottom=0.55 + names.extra_height)
    diameter, colour = min(20.0, 150 / len(groups)), palette.colour(community.names[index])
    nodes = np.arange(len(groups))
    fills = [colour if place in mature else "w" for place in nodes]
    ax.scatter(nodes, 0 * nodes, diameter**2, fills, edgecolors=colour, zorder=3)
    steps = _spaced(nodes)
    for kind, pairs, bow in (
        (GROWTH, pairwise(steps), 0.0),
        (PREDATION, links, 0.45),
        (OFFSPRING, [(parent, 0) for parent in _spaced(mature)], -0.45),
    ):
        for start, end in pairs:
            _arrow(ax, (start, 0), (end, 0), ARROWS[kind] | {"label": kind}, bow, gap=diameter / 2 + 1)
    title = "; ".join(filter(None, [style.short(palette.label(community.names[index])), note]))
    style.label_axes(ax, title, "Size group (filled if it holds mature fish)", "", grid="")
    names.add_to(ax)
    ax.set(ylim=(-1, 1), yticks=[])
    ax.spines["left"].set_visible(False)
    legend.add_to(ax, [Line2D([], [], **line_style) for line_style in ARROWS.values()])
    return style.figure_of(ax)


def _spaced(indices: Ints) -> Ints:
    """At most `MAX_GROUPS` of the indices, evenly spaced from the first to the last."""
    return indices[np.linspace(0, len(indices) - 1, min(len(indices), MAX_GROUPS)).round().astype(int)]


def _links_to_draw(preference: Floats) -> tuple[Ints, str]:
    """Pairs of predator and prey from `preference[predator, prey]`, and a note if some are left out."""
    is_link = preference > NEGLIGIBLE_PREFERENCE
    if len(preference) <= MAX_GROUPS or is_link.sum() <= MAX_GROUPS:
        return np.argwhere(is_link), ""
    predators = _spaced(np.flatnonzero(is_link.any(axis=1)))
    return np.column_stack([predators, preference[predators].argmax(axis=1)]), "only the main arrows are drawn"


def _arrow(
    ax: Axes, start: tuple[float, float], end: tuple[float, float], line_style: dict[str, Any], bow: float, gap: float
) -> None:
    """Draw an arrow that stops `gap` points short of each end, or a ring if it ends where it starts."""
    if start == end:
        ax.plot(*start, "o", markersize=2 * gap + 6, fillstyle="none", color=line_style["color"])
        return
    shape: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bow}", "mutation_scale": 11}
    ax.add_patch(FancyArrowPatch(start, end, shrinkA=gap, shrinkB=gap, linewidth=1.2, **shape, **line_style))
