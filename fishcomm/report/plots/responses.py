"""Plots of a model's density dependence: survival against predators, and recruits against spawners."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.analysis.indicators import species_indices
from fishcomm.analysis.responses import MeanState
from fishcomm.community.graph import strongest_links
from fishcomm.engine.result import Result
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import Line, line_plot
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import ARBITRARY, has_arbitrary_units, with_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import POSITIVE
from fishcomm.support.scalars import python_arguments

POINTS = 101


@python_arguments
def prey_survival(
    result: Result, prey: str, predator: str | None = None, *, up_to: float = 5.0, ax: Axes | None = None
) -> Figure:
    """Plot the percentage of a size group that survives a year's predation, against the number of its predators.

    Survival is exp(-M2), averaged over the group's fish, with M2 from the model's own predation process. The
    predators are scaled together. All other fish, the prey among them, stay at their mean numbers over the
    scenario's averaging years. A dot marks that mean state, if `up_to` is at least 1.

    Parameters
    ----------
    result : Result
        The result of a run.
    prey : str
        The size group that is eaten.
    predator : str, optional
        The size group whose numbers vary. By default every other group that eats the prey.
    up_to : float
        The maximum number of predators, as a multiple of their mean.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 3.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.prey_survival(result, "size2")
    """
    multiples, state, names = _multiples(up_to), MeanState(result), list(result.community.grid.names)
    for name in (prey,) if predator is None else (prey, predator):
        if name not in names:
            raise unknown("size group", name, names)
    if predator == prey:
        raise InputError(f"prey and predator are both {prey!r}, but the prey is held constant. Give two size groups.")
    group = state.layout.group
    is_prey = group == names.index(prey)
    if predator is None:
        eats_prey = strongest_links(result.community, "size group")[1][:, names.index(prey)] > 0
        is_predator = eats_prey[group] & ~is_prey
    else:
        is_predator = group == names.index(predator)
    if not state.numbers[is_prey].any():
        raise InputError(f"Size group {prey!r} has no fish. Give another as prey.")
    if not (predators := state.numbers[is_predator].sum()):
        lack = f"No fish of another size group eats {prey!r}" if predator is None else f"{predator!r} has no fish"
        raise InputError(f"{lack}. Give another size group.")
    mortality = state.predation_mortality(is_predator, multiples)[:, is_prey]
    survival = 100 * np.average(np.exp(-mortality), axis=1, weights=state.numbers[is_prey])
    x_label = "Predators" if predator is None else f"Fish in {style.short(predator)}"
    labels = f"Size group {style.short(prey)}", _count_label(x_label, result), "Survival from predation (% a year)"
    return _curve(multiples, predators, survival, style.colour_of(0), labels, ax)


@python_arguments
def recruitment_curve(result: Result, species: str, *, up_to: float = 5.0, ax: Axes | None = None) -> Figure:
    """Plot a species' recruits against its number of mature fish, from the model's own recruitment process.

    The species keeps its mean age or size composition over the scenario's averaging years, and each fish its
    fecundity. A dot marks that mean state, if `up_to` is at least 1. Recruitment deviations are left out.

    Parameters
    ----------
    result : Result
        The result of a run.
    species : str
        The species to draw.
    up_to : float
        The maximum number of mature fish, as a multiple of their mean.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Martínez Murillo (2001), Fig. 4.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.recruitment_curve(result, "Gm")
    """
    multiples, state, (index,) = _multiples(up_to), MeanState(result), species_indices(result, [species])
    name, palette = result.community.names[index], Palette.of(result)
    if not (spawners := state.numbers[index] @ state.layout.maturity[index]):
        raise InputError(f"Species {name!r} has no mature fish in the averaged years. Give another species.")
    is_species = np.arange(len(state.numbers))[:, None] == index
    recruits = state.recruits(is_species, multiples)[:, index]
    labels = (
        style.short(palette.label(name)),
        _count_label("Mature fish", result),
        _count_label("Recruits a year", result),
    )
    return _curve(multiples, spawners, recruits, palette.colour(name), labels, ax)


def _multiples(up_to: float) -> Floats:
    """Multiples of the mean from 0 to `up_to`, closer together near 0 where curves bend, and lastly 1."""
    POSITIVE.check("up_to", up_to)
    return np.append(up_to * np.linspace(0, 1, POINTS) ** 2, 1.0)


def _count_label(words: str, result: Result) -> str:
    return with_unit(words, ARBITRARY * has_arbitrary_units(result))


def _curve(
    multiples: Floats, mean: float, values: Floats, colour: str, labels: tuple[str, str, str], ax: Axes | None
) -> Figure:
    """Draw the values against multiples of the mean, with a dot at the last, which is the mean itself."""
    lines: list[Line] = [(labels[0], values[:-1], {"color": colour})]
    figure = line_plot(mean * multiples[:-1], lines, *labels, ax=ax)
    ax = ax or figure.axes[0]
    ax.plot(mean, values[-1], "o", color=style.INK, label="Mean state")
    ax.set_xlim(0, mean * multiples[-2])
    style.amount_axis(ax, values[:, None], log=False)
    ax.xaxis.set_major_formatter(style.Numbers())
    return figure
