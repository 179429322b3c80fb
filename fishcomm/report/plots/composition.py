"""How the community divides among species and size groups, on average."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishcomm.analysis.indicators import Names, places_of
from fishcomm.engine.result import Result
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.support.arrays import Floats


def species_shares(result: Result, variable: str = "abundance", *, ax: Axes | None = None) -> Figure:
    """Plot the species composition: each species' percentage of the mean over the scenario's averaging years.

    Of more than 50 species, the smallest are pooled.

    Parameters
    ----------
    result : Result
        The result of a run.
    variable : str
        "abundance", "biomass", "ssb", "catch", or another variable by year and species.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.species_shares(result)
    """
    values, names = amounts.by_species(result, variable), amounts.names_along(result, "species")
    years, span = amounts.years_to_average(result, values)
    shares = amounts.shares_of(values[years].mean(axis=0))
    order = np.argsort(-shares, kind="stable").tolist()
    named = order if len(order) <= style.MOST_NAMED else order[: style.MOST_NAMED - 1]
    palette = Palette.of(result)
    bars = [(palette.label(names[index]), shares[index], palette.fill(names[index])) for index in named]
    if rest := order[len(named) :]:
        bars.append((f"{len(rest)} other species", shares[rest].sum(), {"facecolor": style.OTHERS}))
    labels, lengths, looks = zip(*bars, strict=True)

    ax = style.rows_plot(labels, ax)
    for place, (share, look) in enumerate(zip(lengths, looks, strict=True)):
        ax.barh(place, share, height=0.72, **look)
        ax.text(
            share,
            place,
            f"\N{NO-BREAK SPACE}{style.percent(share)}",
            va="center",
            fontsize=style.SMALL,
            color=style.INK,
        )
    ax.set_xlim(0, 1.18 * max(lengths) or 100)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.dress(
        ax,
        span.capitalize(),
        f"Proportion of {amounts.meaning_of(result, variable)} (%)",
        "",
        grid="x",
    )
    return style.figure_of(ax)


def size_group_shares(
    result: Result, variable: str = "abundance", *, species: Names = None, ax: Axes | None = None
) -> Figure:
    """Plot the size composition: each size group's percentage of the mean over the scenario's averaging years.

    Parameters
    ----------
    result : Result
        The result of a run.
    variable : str
        "abundance", "biomass" or "ssb".
    species : str or list of str, optional
        The species to draw. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 6.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.size_group_shares(result)
    """
    shown = SpeciesSelection.of(result, species)
    values = amounts.by_size_group(result, variable, shown.places)
    years, span = amounts.years_to_average(result, values)
    groups = style.NamesAcross(amounts.names_along(result, "size_group"), room=5.1)
    if ax is None:
        (ax,) = style.new_plot(bottom=0.55 + groups.extra_height)
    _share_columns(ax, values[years].mean(axis=0), style.size_colours(values.shape[1]), most_labels=10)
    style.dress(
        ax,
        shown.title(span.capitalize()),
        "Size group",
        f"Proportion of {amounts.meaning_of(result, variable)} (%)",
    )
    groups.put_on(ax)
    return style.figure_of(ax)


def species_by_size(result: Result, species: str, variable: str = "abundance") -> Figure:
    """Plot one species' mean, minimum and maximum in each size group, beside its size composition.

    Parameters
    ----------
    result : Result
        The result of a run.
    species : str
        The species to draw.
    variable : str
        "abundance", "biomass" or "ssb".

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 7.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.species_by_size(result, "Gm")
    """
    (index,), palette = places_of(result, [species]), Palette.of(result)
    species, values = str(result.array("species")[index]), amounts.by_size_group(result, variable, [index])
    years, span = amounts.years_to_average(result, values)
    reached = int(result.array("size_group_index")[index].max()) + 1
    values, colour = values[years, :reached], palette.colour(species)
    mean, minimum, maximum = values.mean(axis=0), values.min(axis=0), values.max(axis=0)
    groups = style.NamesAcross(amounts.names_along(result, "size_group")[:reached], room=2.1)

    ranges, shares = style.new_plot(left=1.0, bottom=0.55 + groups.extra_height, panels=2)
    places = np.arange(reached)
    ranges.vlines(places, minimum, maximum, color=colour)
    ranges.plot(np.tile(places, 2), np.concatenate([minimum, maximum]), "_", color=colour)
    ranges.plot(places, mean, "o", color=colour, markersize=6 if reached < 20 else 3)
    style.amount_axis(ranges, np.stack([minimum, mean, maximum]), log=True)
    title = f"{style.short(palette.label(species))}, {span.removeprefix('mean of ')}"
    style.dress(
        ranges, title, "Size group", f"{label_of(result.variables[variable], result)}:\nmean, minimum and maximum"
    )
    ranges.yaxis.label.set_fontsize(style.SMALL)
    _share_columns(shares, mean, [colour], most_labels=5)
    style.dress(shares, "", "Size group", "Proportion of the mean (%)")
    for panel in (ranges, shares):
        groups.put_on(panel)
    return style.figure_of(ranges)


def _share_columns(ax: Axes, means: Floats, colours: Sequence[Any] | Floats, most_labels: int) -> None:
    shares = amounts.shares_of(means)
    ax.bar(range(len(shares)), shares, width=0.72, color=colours)
    if not shares.any():
        style.say(ax, "No fish")
    elif len(shares) <= most_labels:
        for place, share in enumerate(shares):
            height = share + 0.015 * shares.max()
            ax.text(place, height, style.percent(share), ha="center", va="bottom", fontsize=8, color=style.INK)
    ax.set_ylim(0, 1.1 * shares.max() or 100)
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
