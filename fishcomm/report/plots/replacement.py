"""Plots of replacement and life history against asymptotic length (Gislason et al. 2008, Figs 1 to 3 and 5)."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fishcomm.analysis.indicators import Names
from fishcomm.community.species import HABITATS
from fishcomm.engine.result import Result
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import read_species_table
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import Line, label_of, line_plot
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.support.errors import InputError, Problems, unknown
from fishcomm.support.scalars import python_arguments

LINF = "Asymptotic length (cm)"
TRAIT_LABELS = {
    "growth.k": "K (1/yr)",
    "maturity.length": "Length at maturity (cm)",
    "fecundity.coefficient": "Fecundity (eggs/g)",
}


@python_arguments
def replacement_curves(
    results: Result | Mapping[str, Result],
    variable: str = "net_reproductive_rate",
    *,
    habitat: str | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Plot each species' net reproductive rate against its asymptotic length, by habitat or by named result.

    Parameters
    ----------
    results : Result or dict of str to Result
        One result, or several by name.
    variable : str
        A variable with one value for each species, such as "recruits_per_ssb".
    habitat : str, optional
        "demersal" or "pelagic". By default both.
    log : bool
        Whether the amounts are on a logarithmic axis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Gislason et al. (2008), Figs 2a, 2c and 3.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("coexistence").run()
    >>> figure = fc.plots.replacement_curves(result)
    """
    if habitat not in (None, *HABITATS):
        raise unknown("habitat", str(habitat), HABITATS)
    runs = {"": results} if isinstance(results, Result) else results
    series = []
    for run, result in runs.items():
        values, linf = result.array(variable), result.array("asymptotic_length")
        if values.shape != linf.shape or values.dtype.kind != "f":
            raise InputError(f"{variable} is not one number for each species. Try 'recruits_per_ssb'.")
        for name in (habitat,) if habitat else HABITATS:
            if (selected := result.array("habitat") == name).any():
                series.append((run if run and habitat else f"{run} {name}".strip(), linf[selected], values[selected]))
    if not series:
        raise InputError("There are no species to draw. Give a result that has some in that habitat.")
    x = np.concatenate([linf for _, linf, _ in series])
    series_of_point = np.repeat(np.arange(len(series)), [len(linf) for _, linf, _ in series])
    y = np.concatenate([values for _, _, values in series])
    lines: list[Line] = [
        (name, np.where(series_of_point == index, y, np.nan), style.dot_of(index) | {"markersize": 4})
        for index, (name, _, _) in enumerate(series)
    ]
    is_rate = variable == "net_reproductive_rate"
    if is_rate:
        lines.append(("R = 1", np.ones(len(x)), {"color": style.MUTED, "linestyle": ":"}))
    label = "Recruits per SSB (1/g)" if variable == "recruits_per_ssb" else label_of(result.variables[variable])
    return line_plot(x, lines, (habitat or "").capitalize(), LINF, label, log=log, ax=ax)


@python_arguments
def life_table_curves(
    result: Result,
    variable: str = "natural_mortality",
    *,
    species: Names = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot a column of the life table against length, on log axes.

    Parameters
    ----------
    result : Result
        The result of a run.
    variable : str
        The column, such as "natural_mortality" or "survivors".
    species : str or list of str, optional
        By default the smallest, middle and largest demersal species, and the largest pelagic one.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Gislason et al. (2008), Figs 2b and 2d.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("coexistence").run()
    >>> figure = fc.plots.life_table_curves(result, "survivors")
    """
    names, values, starts = result.array("species").tolist(), result.array(variable), result.array("interval")
    if result.variables[variable].dims != ("species", "interval"):
        raise InputError(f"{variable} is not a column of the life table. Try 'survivors' or 'natural_mortality'.")
    if species is None:
        order = np.argsort(result.array("asymptotic_length"))
        demersal, pelagic = (order[result.array("habitat")[order] == name].tolist() for name in HABITATS)
        species = [
            names[i] for i in (*demersal[:1], *demersal[len(demersal) // 2 :][:1], *demersal[-1:], *pelagic[-1:])
        ]
    selection = SpeciesSelection.of(result, species).largest(result.array("asymptotic_length"))
    label = "Survivors per egg" if variable == "survivors" else label_of(result.variables[variable])
    figure = line_plot(
        starts,
        selection.lines(values),
        selection.note,
        "Length at the start of the interval (cm)",
        label,
        log=True,
        ax=ax,
    )
    style.log_axes(ax or figure.axes[0], "x")
    return figure


def life_history_scaling(table: Source) -> Figure:
    """Plot K, length at maturity and relative fecundity against L∞, for the species whose rows give them.

    Parameters
    ----------
    table : str, path or pandas.DataFrame
        A species table.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Gislason et al. (2008), Fig. 1.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"species": ["small", "large"], "Linf": [15, 130], "k": [0.7, 0.15]})
    >>> figure = fc.plots.life_history_scaling(table)
    """
    species_table = read_species_table(table)
    Problems(species_table.problems).raise_any()
    rows = [row.values for row in species_table.rows if "asymptotic_length" in row.values]
    legend = style.Legend(HABITATS)
    axes = style.new_plot(2.2, left=0.7, bottom=0.55 + legend.height, panels=3)
    for ax, (trait, label) in zip(axes, TRAIT_LABELS.items(), strict=True):
        for index, habitat in enumerate(HABITATS):
            selected = [row for row in rows if trait in row and row.get("habitat", "demersal").lower() == habitat]
            x, y = ([row[name] for row in selected] for name in ("asymptotic_length", trait))
            ax.plot(x, y, "os"[index], color=style.colour_of(index), markersize=3.5)
        style.label_axes(ax, "", "L∞ (cm)", label)
        if any(trait in row for row in rows):
            style.log_axes(ax, "xy")
        else:
            style.write_in_panel(ax, "Not in the table")
    legend.add_to(axes[0], axes[0].lines[:])
    return style.figure_of(axes[0])


@python_arguments
def defended_share(
    asymptotic_length: ArrayLike,
    defended: ArrayLike,
    edges: Sequence[float] = (0, 20, 40, 60, 80, 100, 200),
    *,
    ax: Axes | None = None,
) -> Figure:
    """Plot the proportion of species that have a defence against predators, in classes of asymptotic length.

    Parameters
    ----------
    asymptotic_length : array_like
        Each species' L∞, in cm.
    defended : array_like of bool
        Whether each species has a defence, such as spines or burying.
    edges : sequence of float
        The boundaries of the classes of L∞, in cm.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Gislason et al. (2008), Fig. 5.

    Examples
    --------
    >>> import fishcomm as fc
    >>> figure = fc.plots.defended_share([15, 30, 130], [True, True, False], edges=[0, 50, 200])
    """
    linf, flags = np.asarray(asymptotic_length, dtype=float), np.asarray(defended)
    if flags.dtype.kind != "b" or flags.shape != linf.shape:
        raise InputError("defended must be True or False for each asymptotic length.")
    if len(edges) < 2 or not (np.diff(edges) > 0).all() or not ((linf >= edges[0]) & (linf <= edges[-1])).all():
        raise InputError(f"edges is {edges}. Give rising lengths that take in every species.")
    counts, defended_counts = np.histogram(linf, edges)[0], np.histogram(linf[flags], edges)[0]
    if ax is None:
        (ax,) = style.new_plot()
    bars = ax.bar(range(len(counts)), defended_counts / np.maximum(counts, 1), color=style.colour_of(0))
    ax.bar_label(
        bars,
        [f"{defended_count} of {count}" for defended_count, count in zip(defended_counts, counts, strict=True)],
        fontsize=style.SMALL,
    )
    style.name_ticks(ax.xaxis, [f"{low:g} to {high:g}" for low, high in pairwise(edges)])
    ax.set_ylim(0, 1.08)
    style.label_axes(ax, "", LINF, "Proportion of species with a defence")
    return style.figure_of(ax)
