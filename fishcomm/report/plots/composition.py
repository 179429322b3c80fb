"""Plots of mean species composition and size composition."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishcomm.analysis.indicators import Names, species_indices
from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.support.arrays import Floats
from fishcomm.support.scalars import python_arguments

MAX_SLICES = 10


@python_arguments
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
    result = yearly if variable in (yearly := every_year(result)) else result
    values, names = amounts.by_species(result, variable), amounts.names_along(result, "species")
    years, span = amounts.years_to_average(result, values)
    percents = amounts.percentages(values[years].mean(axis=0))
    order = np.argsort(-percents, kind="stable").tolist()
    labelled_species = order if len(order) <= style.MAX_NAMED else order[: style.MAX_NAMED - 1]
    palette = Palette.of(result)
    bars = [(palette.label(names[index]), percents[index], palette.fill(names[index])) for index in labelled_species]
    if pooled_species := order[len(labelled_species) :]:
        bars.append(
            (f"{len(pooled_species)} other species", percents[pooled_species].sum(), {"facecolor": style.OTHERS})
        )
    labels, lengths, styles = zip(*bars, strict=True)

    ax = style.rows_plot(labels, ax)
    for position, (percentage, line_style) in enumerate(zip(lengths, styles, strict=True)):
        ax.barh(position, percentage, height=0.72, **line_style)
        ax.text(
            percentage,
            position,
            f"\N{NO-BREAK SPACE}{style.percent(percentage)}",
            va="center",
            fontsize=style.SMALL,
            color=style.INK,
        )
    ax.set_xlim(0, 1.18 * max(lengths) or 100)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.label_axes(
        ax,
        span.capitalize(),
        f"Proportion of {amounts.meaning_of(result, variable)} (%)",
        "",
        grid="x",
    )
    return style.figure_of(ax)


@python_arguments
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
    selection = SpeciesSelection.of(result, species)
    values = amounts.by_size_group(result, variable, selection.indices)
    years, span = amounts.years_to_average(result, values)
    groups = style.NamesAcross(amounts.names_along(result, "size_group"), width=5.1)
    if ax is None:
        (ax,) = style.new_plot(bottom=0.55 + groups.extra_height)
    _percent_columns(ax, values[years].mean(axis=0), style.size_colours(values.shape[1]), max_labels=10)
    style.label_axes(
        ax,
        selection.title(span.capitalize()),
        "Size group",
        f"Proportion of {amounts.meaning_of(result, variable)} (%)",
    )
    groups.add_to(ax)
    return style.figure_of(ax)


@python_arguments
def size_group_pie(
    result: Result, variable: str = "abundance", *, species: Names = None, ax: Axes | None = None
) -> Figure:
    """Plot the size composition as a pie chart, with each percentage in the legend.

    The percentages are of the mean over the scenario's averaging years. Size groups with no fish are left out, and
    of more than ten, neighbours are pooled.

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
    Martínez Murillo (2001), Fig. 7, a and b.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.size_group_pie(result, species="Gm")
    """
    selection = SpeciesSelection.of(result, species)
    values = amounts.by_size_group(result, variable, selection.indices)
    years, span = amounts.years_to_average(result, values)
    percents, names = amounts.percentages(values[years].mean(axis=0)), amounts.names_along(result, "size_group")
    occupied = np.flatnonzero(percents)
    slices = np.array_split(occupied, min(len(occupied), MAX_SLICES)) if len(occupied) else []
    sizes = [percents[groups].sum() for groups in slices]
    pools = [f"Groups {names[each[0]]} to {names[each[-1]]}" if len(each) > 1 else names[each[0]] for each in slices]
    labels = [f"{pool}: {style.percent(size)}" for pool, size in zip(pools, sizes, strict=True)]
    legend = style.Legend(labels, ax)
    ax = legend.axes(left=0.2, bottom=0.1)
    style.label_axes(ax, selection.title(f"Proportion of {amounts.meaning_of(result, variable)}, {span}"), "", "", "")
    ax.set_axis_off()
    if not slices:
        style.write_in_panel(ax, "No fish")
        return style.figure_of(ax)
    colours = [tuple(style.size_colours(len(names))[groups[len(groups) // 2]]) for groups in slices]
    wedges = ax.pie(sizes, colors=colours, startangle=90, counterclock=False, wedgeprops={"edgecolor": "w"})[0]
    ax.axis("equal")  # the panel keeps its width, and so the title its place
    legend.add_to(ax, wedges)
    return style.figure_of(ax)


@python_arguments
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
    (index,), palette = species_indices(result, [species]), Palette.of(result)
    species, values = str(result.array("species")[index]), amounts.by_size_group(result, variable, [index])
    years, span = amounts.years_to_average(result, values)
    group_count = int(result.array("size_group_index")[index].max()) + 1
    values, colour = values[years, :group_count], palette.colour(species)
    mean, minimum, maximum = values.mean(axis=0), values.min(axis=0), values.max(axis=0)
    groups = style.NamesAcross(amounts.names_along(result, "size_group")[:group_count], width=2.1)

    ranges, percents = style.new_plot(left=1.0, bottom=0.55 + groups.extra_height, panels=2)
    positions = np.arange(group_count)
    ranges.vlines(positions, minimum, maximum, color=colour)
    ranges.plot(np.tile(positions, 2), np.concatenate([minimum, maximum]), "_", color=colour)
    ranges.plot(positions, mean, "o", color=colour, markersize=6 if group_count < 20 else 3)
    style.amount_axis(ranges, np.stack([minimum, mean, maximum]), log=True)
    title = f"{style.short(palette.label(species))}, {span.removeprefix('mean of ')}"
    style.label_axes(
        ranges, title, "Size group", f"{label_of(result.variables[variable], result)}:\nmean, minimum and maximum"
    )
    ranges.yaxis.label.set_fontsize(style.SMALL)
    _percent_columns(percents, mean, [colour], max_labels=5)
    style.label_axes(percents, "", "Size group", "Proportion of the mean (%)")
    for panel in (ranges, percents):
        groups.add_to(panel)
    return style.figure_of(ranges)


def _percent_columns(ax: Axes, means: Floats, colours: Sequence[Any] | Floats, max_labels: int) -> None:
    percents = amounts.percentages(means)
    ax.bar(range(len(percents)), percents, width=0.72, color=colours)
    if not percents.any():
        style.write_in_panel(ax, "No fish")
    elif len(percents) <= max_labels:
        for position, percentage in enumerate(percents):
            height = percentage + 0.015 * percents.max()
            ax.text(position, height, style.percent(percentage), ha="center", va="bottom", fontsize=8, color=style.INK)
    ax.set_ylim(0, 1.1 * percents.max() or 100)
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
