"""Plots of an optimal life history: its policy, its habitats, and the four panels of Rosland 1997."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from fishcomm.analysis.life_history_species import require_life_history
from fishcomm.engine.result import Result
from fishcomm.report.plots import style
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE_INTEGER, Range
from fishcomm.support.scalars import python_arguments

AGE_LABEL = "Age (yr)"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
# Each panel's title, axis label, variable and factor, and the variable of single fish if there is one.
PANELS = (
    ("A. Feeding", "Feeding level (%)", "feeding_level", 100, "individual_feeding"),
    ("B. Structural weight", "Weight (g)", "mean_weight", 1, "individual_weight"),
    ("C. Mortality, without starvation", "Mortality (1/day)", "mortality_rate", 1, ""),
    ("D. Reproductive value", "Eggs × larval survival", "reproductive_value", 1, ""),
)


@python_arguments
def life_history_policy(result: Result, condition: float = 1.0) -> Figure:
    """Plot the optimal policy of a fish with no batch of eggs: its habitat, and whether it starts a batch.

    Parameters
    ----------
    result : Result
        The result of an optimal life history.
    condition : float
        The fish's condition, where 1 is full condition. The nearest node of the grid is drawn.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> grid = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}
    >>> result = fc.load_scenario("pearlside", grid).run()
    >>> figure = fc.plots.life_history_policy(result)
    """
    environment, nodes = require_life_history(result).environment, result.array("condition_node")
    wanted = f"a number from {nodes[0]:g} to 1"
    Range(wanted, low=nodes[0], high=1, low_allowed=True, high_allowed=True).check("condition", condition)
    node = int(np.abs(nodes - condition).argmin())
    habitat, starts = np.divmod(result.array("policy")[:, :, 0, node].T, 2)
    age, weights = result.array("age"), result.array("weight_node")
    legend = style.Legend(["Mean weight of the survivors"])
    upper, lower = _panels(2, 1, 1.9, legend.height, right=0.95)
    # An image keeps the page small, and the nodes are evenly spaced in ln weight.
    logs = np.log10(weights)
    half = (logs[1] - logs[0]) / 2
    extent = (0, len(age) * environment.days_per_step / 365, logs[0] - half, logs[-1] + half)
    ticks = [t for t in np.log10(np.outer(10.0 ** np.arange(-9, 9), [1, 3]).ravel()) if extent[2] <= t <= extent[3]]
    for ax, values, colours, limits, title in (
        (upper, habitat + 1, "cividis", (0.5, environment.habitats + 0.5), "Habitat chosen"),
        (lower, starts, ListedColormap([style.FAINT, style.colour_of(0)]), (-0.5, 1.5), "Start a batch"),
    ):
        image = ax.imshow(values, colours, aspect="auto", interpolation="nearest", origin="lower", extent=extent)
        image.set_clim(*limits)
        bar = style.figure_of(ax).colorbar(image, cax=ax.inset_axes((1.03, 0, 0.03, 1)))
        bar.ax.tick_params(labelsize=style.SMALL)
        if ax is upper:
            bar.set_ticks(MaxNLocator(6, integer=True, min_n_ticks=1))
        else:
            bar.set_ticks([0, 1], labels=["no", "yes"])
        (line,) = ax.plot(age, np.log10(result.array("mean_weight")), color=style.colour_of(2), scaley=False)
        style.label_axes(ax, f"{title}, at condition {nodes[node]:.3g}", AGE_LABEL, "Structural weight (g)", grid="")
        ax.set_yticks(ticks, [style.number(10**tick) for tick in ticks])
    legend.add_to(lower, [line])
    return style.figure_of(upper)


@python_arguments
def habitat_through_year(result: Result, *, ax: Axes | None = None) -> Figure:
    """Plot the survivors' mean habitat by date, with a line for each year of life that starts at a dot.

    Parameters
    ----------
    result : Result
        The result of an optimal life history.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> grid = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}
    >>> result = fc.load_scenario("pearlside", grid).run()
    >>> figure = fc.plots.habitat_through_year(result)
    """
    environment = require_life_history(result).environment
    habitats = (result.array("habitat_share") @ result.array("habitat")).reshape(-1, environment.seasons)
    days = result.array("day_of_year")[: environment.seasons]
    new_year = np.flatnonzero(np.diff(days) < 0) + 1
    legend = style.Legend([f"Year {year + 1}" for year in range(len(habitats))], ax)
    ax = legend.axes(bottom=0.45)
    x = np.insert(days, new_year, np.nan)
    lines = [
        ax.plot(x, np.insert(row, new_year, np.nan), marker="o", markevery=[0], ms=4, **style.line_of(year))[0]
        for year, row in enumerate(habitats)
    ]
    style.label_axes(ax, "", "", "Mean habitat (its number)")
    ax.set_xticks(MONTH_STARTS, MONTHS, ha="left")
    ax.set(xlim=(0, 365), ylim=(0.5, environment.habitats + 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    legend.add_to(ax, lines)
    return style.figure_of(ax)


@python_arguments
def life_history_panels(results: Result | Mapping[str, Result], individuals: int = 5) -> Figure:
    """Plot the survivors' mean feeding level, weight, mortality and reproductive value against age.

    Parameters
    ----------
    results : Result or dict of str to Result
        One result, or several by name.
    individuals : int
        How many of the longest-lived simulated fish to add, for a single result that has any.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Rosland (1997), Figs 1 to 4.

    Examples
    --------
    >>> import fishcomm as fc
    >>> grid = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}
    >>> result = fc.load_scenario("pearlside", grid).run()
    >>> figure = fc.plots.life_history_panels(result)
    """
    NON_NEGATIVE_INTEGER.check("individuals", individuals)
    runs = {"Mean of the survivors": results} if isinstance(results, Result) else results
    if not runs:
        raise InputError("There are no life histories to draw. Give at least one result.")
    for result in runs.values():
        require_life_history(result)
    first, fish = next(iter(runs.values())), np.arange(0)
    if len(runs) == 1 and "individual" in first:
        fish = style.largest(np.isfinite(first.array("individual_weight")).sum(axis=1), individuals)
    single = [f"The {len(fish)} longest-lived fish"] if len(fish) else []
    legend = style.Legend([*runs, *single])
    axes = _panels(2, 2, 1.8, legend.height)
    for ax, (title, unit, name, factor, individual_variable) in zip(axes, PANELS, strict=True):
        plotted_values = [factor * result.array(name) for result in runs.values()]
        for index, (result, values) in enumerate(zip(runs.values(), plotted_values, strict=True)):
            ax.plot(result.array("age"), values, linewidth=1.3, zorder=3, **style.line_of(index))
        for path in factor * first.array(individual_variable)[fish] if individual_variable and single else ():
            ax.plot(first.array("age"), path, color=style.NEUTRAL, linewidth=0.5)
            plotted_values.append(path)
        style.label_axes(ax, title, AGE_LABEL, unit)
        style.amount_axis(ax, np.concatenate(plotted_values)[:, None], log=False)
        ax.xaxis.set_major_formatter(style.Numbers())
        ax.xaxis.set_minor_locator(NullLocator())
        ax.set_xlim(left=0)
    handles = [Line2D([], [], **style.line_of(index)) for index in range(len(runs))]
    legend.add_to(axes[-1], handles + [Line2D([], [], color=style.NEUTRAL) for _ in single])
    return style.figure_of(axes[0])


def _panels(rows: int, columns: int, height: float, beneath: float, right: float = 0.2) -> list[Axes]:
    """Panels in reading order. Sizes are in inches."""
    left, bottom, top = 0.8, 0.55, 0.35
    across, down = (style.WIDTH - right) / columns, bottom + height + top
    whole = rows * down + beneath
    figure = style.Plot(figsize=(style.WIDTH, whole))
    figure.set_layout_engine("none")
    size = ((across - left) / style.WIDTH, height / whole)
    return [
        figure.add_axes(((column * across + left) / style.WIDTH, (beneath + row * down + bottom) / whole, *size))
        for row in reversed(range(rows))
        for column in range(columns)
    ]
