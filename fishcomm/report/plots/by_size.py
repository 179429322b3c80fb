"""Plots of the size spectrum, mortality at size, and indicators through time."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.analysis.indicators import IndicatorSettings, Names, indicator_arrays, mortality_at_length
from fishcomm.analysis.lengths import Lengths, has_weight_classes
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.lines import label_of, line_plot
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import as_drawn, with_unit
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

CAUSE_LABELS = {"predation": "predation (M2)", "background": "background (M1)", "fishing": "fishing (F)"}


@python_arguments
def size_spectrum(
    result: Result,
    year: int | None = None,
    *,
    species: Names = None,
    spectrum_range: Sequence[float] = (20, 100),
    ax: Axes | None = None,
) -> Figure:
    r"""Plot the size spectrum: fish per cm against length, by species and in total, with a fitted line.

    The line is $\ln N(L) = a + b L$, where $N$ is fish per cm, $L$ is length in cm, $a$ is the intercept and $b$
    is the slope. It is left out if fewer than three length classes have fish.

    Parameters
    ----------
    result : Result
        The result of a run.
    year : int, optional
        The year to draw. By default the last.
    species : str or list of str, optional
        The species to draw. By default all.
    spectrum_range : pair of float
        The lengths, in cm, between which the line is fitted.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Pope et al. (2006).

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()
    >>> figure = fc.plots.size_spectrum(result)
    """
    row, lengths, fitted_selection = Start(result, year).row, Lengths.of(result), SpeciesSelection.of(result, species)
    fitted_species = [fitted_selection.names[index] for index in fitted_selection.indices]
    indicators = indicator_arrays(
        result, IndicatorSettings(species=fitted_species, spectrum_range=spectrum_range), [row]
    )
    slope, intercept, r2 = (indicators[f"spectrum_{name}"].data[0] for name in ("slope", "intercept", "r2"))
    selection, numbers, x = (
        fitted_selection.largest(result.array("biomass")[row]),
        result.array("numbers")[row],
        lengths.midpoints,
    )
    species_values = np.zeros((len(numbers), len(x)))
    for index in selection.indices:
        species_values[index] = lengths.only([index]).by_class(numbers[[index]]) / np.diff(lengths.edges)
    lines = selection.lines(np.where(species_values > 0, species_values, np.nan), linewidth=1.1)
    lines.append(("Total", indicators["spectrum"].data[0], style.TOTAL))
    title = ""
    if np.isfinite(slope):
        fitted = np.where((x >= spectrum_range[0]) & (x <= spectrum_range[1]), np.exp(intercept + slope * x), np.nan)
        lines.append(("Fit", fitted, {"color": style.INK, "linewidth": 5, "alpha": 0.25}))
        title = f"Slope {slope:.3g} per cm, r² {r2:.3f}"
    label = with_unit("number density", as_drawn(indicators["spectrum"], result).unit)
    return line_plot(x, lines, selection.title(title), "Length (cm)", label, log=True, ax=ax)


@python_arguments
def mortality_at_size(
    result: Result, cause: str | None = None, *, species: Names = None, log: bool = False, ax: Axes | None = None
) -> Figure:
    """Plot the instantaneous mortality rate (1/yr) in the last time step against length or weight.

    Parameters
    ----------
    result : Result
        The result of a run.
    cause : str, optional
        A cause of death, such as "predation" (M2), to draw for each species. By default each cause has one line,
        averaged over the fish of each size, which jumps at each species' maximum size.
    species : str or list of str, optional
        The species to draw. By default all.
    log : bool
        Whether the amounts are on a logarithmic axis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()
    >>> figure = fc.plots.mortality_at_size(result, "predation")
    """
    lengths, by_weight, selection = Lengths.of(result), has_weight_classes(result), SpeciesSelection.of(result, species)
    sizes, label = (result.community.grid.size, "Weight (g)") if by_weight else (lengths.midpoints, "Length (cm)")
    classes, causes = (
        attrs.evolve(lengths, uses_model_classes=True) if by_weight else lengths,
        amounts.names_along(result, "cause"),
    )
    if cause is None:
        rates = zip(causes, mortality_at_length(result, classes, selection.indices), strict=True)
        lines = [
            (
                CAUSE_LABELS.get(name, name),
                rate,
                style.line_of(index) | {"linestyle": style.DASHES[index % len(style.DASHES)]},
            )
            for index, (name, rate) in enumerate(rates)
            if (rate > 0).any()
        ]
        title = selection.title("Mean over the fish of each size", f"all from {lines[0][0]}" if len(lines) == 1 else "")
    elif cause in causes:
        selection, species_values = (
            selection.largest(result.array("biomass")[-1]),
            np.full((len(selection.names), len(sizes)), np.nan),
        )
        for index in selection.indices:
            species_values[index] = mortality_at_length(result, classes, [index])[causes.index(cause)]
        lines, title = (
            selection.lines(species_values),
            selection.title("Predation mortality (M2)" if cause == "predation" else f"From {cause}"),
        )
    else:
        raise unknown("cause of death called", cause, causes)
    return line_plot(sizes, lines, title, label, "Mortality rate (1/yr)", log=log, log_x=by_weight, ax=ax)


@python_arguments
def indicator_through_time(
    result: Result, name: str = "large_fish_indicator", *, ax: Axes | None = None, **settings: Any
) -> Figure:
    """Plot one community indicator by year.

    Parameters
    ----------
    result : Result
        The result of a run.
    name : str
        The name of a variable of `indicators` that has one value a year.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    **settings : Any
        The settings of `indicators`, such as `large_fish=40` (cm).

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()
    >>> figure = fc.plots.indicator_through_time(result, "typical_length")
    """
    indicators = indicator_arrays(result, IndicatorSettings.given(**settings))
    valid_names = [key for key, stored in indicators.items() if stored.dims == ("year",) and key != "year"]
    if name not in valid_names:
        raise unknown("indicator by year called", name, valid_names)
    if len(years := result.array("year")) == 1:
        raise InputError(
            f"This result has only one year, in which {name} is {indicators[name].data[0]:.4g}. Step the scenario "
            "through time with solver=time-stepping, or draw a sweep of it with sweep_curves."
        )
    line = (name, as_drawn(indicators[name], result).data, style.line_of(0))
    return line_plot(years, [line], "", "Year", label_of(indicators[name], result), ax=ax)
