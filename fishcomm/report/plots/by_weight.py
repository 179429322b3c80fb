"""Plots of weight spectra, and of feeding, diet and growth against body size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishcomm.analysis.diet import diet_rates, prey_names, trophic_level_array
from fishcomm.analysis.growth_curves import growth_arrays
from fishcomm.analysis.indicators import Names, species_indices
from fishcomm.analysis.lengths import has_weight_classes
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.lines import line_plot
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import ARBITRARY, plot_unit, with_unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

# For each spectrum: the power of body weight that multiplies the numbers, the axis label, and the unit.
SPECTRA = {"biomass": (1, "biomass density", "t/g"), "abundance": (0, "number density", "1/g")}
RESOURCE_WEIGHT_RATIO = 100  # resources are drawn from this many times lighter than the lightest fish


@python_arguments
def weight_spectrum(
    result: Result, variable: str = "biomass", *, year: int | None = None, species: Names = None, ax: Axes | None = None
) -> Figure:
    """Plot biomass density or number density against body weight, with the resources, on log axes.

    Parameters
    ----------
    result : Result
        The result of a run.
    variable : str
        "biomass" or "abundance".
    year : int, optional
        The year to draw. By default the last.
    species : str or list of str, optional
        The species to draw. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("trait-spectrum", {"solver": "time-stepping", "years": 1}).run()
    >>> figure = fc.plots.weight_spectrum(result)
    """
    if variable not in SPECTRA:
        raise unknown("spectrum of", variable, SPECTRA)
    if not has_weight_classes(result):
        raise InputError("This result has no weight classes. Use size_spectrum, which uses length classes.")
    (power, quantity, unit), row, weight = SPECTRA[variable], Start(result, year).row, result.community.grid.size
    biomass_unit = plot_unit(result)
    label, scale = with_unit(quantity, ARBITRARY if biomass_unit.name == ARBITRARY else unit), biomass_unit.size**power
    width = result.array("size_upper") - result.array("size_lower")
    density = result.array("numbers")[row] * np.nan_to_num(result.array("weight")) ** power / width / scale
    selection = _select_species(result, species)
    lines = [*selection.lines(density), ("All fish", density.sum(axis=0), style.TOTAL)]
    if "resource" in result:
        bins = result.array("resource_weight")
        lines = [(name, np.pad(values, (len(bins) - len(weight), 0)), line_style) for name, values, line_style in lines]
        densities = result.array("resource_numbers")[row] * bins**power / result.array("resource_width") / scale
        for name, values in zip(amounts.names_along(result, "resource"), densities, strict=True):
            lines.append((name, values, selection.palette.line(name) | {"linewidth": 3.5, "zorder": 1.8}))
        in_range = bins >= weight[0] / RESOURCE_WEIGHT_RATIO
        weight, lines = bins[in_range], [(name, values[in_range], line_style) for name, values, line_style in lines]
    lines = [(name, np.where(values > 0, values, np.nan), line_style) for name, values, line_style in lines]
    figure = line_plot(weight, lines, selection.note, "Weight (g)", label, log=True, log_x=True, ax=ax)
    # Resource densities can be far higher, so extend the axis down to each species' density at its biomass peak.
    heaviest = (result.array("numbers")[row] * np.nan_to_num(result.array("weight"))).argmax(axis=1)
    peak_densities = np.tile(density[selection.indices, heaviest[selection.indices]], (len(weight), 1))
    style.amount_axis(
        ax or figure.axes[0], np.column_stack([peak_densities, *(values for _, values, _ in lines)]), log=True
    )
    return figure


@python_arguments
def feeding_level(result: Result, *, species: Names = None, ax: Axes | None = None) -> Figure:
    """Plot the feeding level in the last time step: consumption as a proportion of maximum consumption, by size.

    Parameters
    ----------
    result : Result
        The result of a run.
    species : str or list of str, optional
        The species to draw. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("trait-spectrum", {"solver": "time-stepping", "years": 1}).run()
    >>> figure = fc.plots.feeding_level(result)
    """
    if "feeding_level" not in result:
        raise InputError(
            "This result has no feeding level: its functional response is linear (type I). Use a size-spectrum model."
        )
    figure = _along_classes(
        result, result.array("feeding_level"), species, "Feeding level (proportion of maximum consumption)", ax
    )
    (ax or figure.axes[0]).set(ylim=(0, 1.02), yticks=np.linspace(0, 1, 6).round(1))
    return figure


@python_arguments
def trophic_level(result: Result, year: int | None = None, *, species: Names = None, ax: Axes | None = None) -> Figure:
    """Plot each species' trophic level against its size, from one year's diets.

    Parameters
    ----------
    result : Result
        The result of a run.
    year : int, optional
        The year to draw. By default the last.
    species : str or list of str, optional
        The species to draw. By default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("trait-spectrum", {"solver": "time-stepping", "years": 1}).run()
    >>> figure = fc.plots.trophic_level(result)
    """
    _require_classes(result)
    levels = trophic_level_array(result, year, by_size=True)[0]
    figure = _along_classes(result, levels, species, "Trophic level", ax)
    (ax or figure.axes[0]).autoscale(axis="y")
    return figure


@python_arguments
def growth_curves(
    result: Result,
    variable: str = "length",
    *,
    max_age: float = 20.0,
    species: Names = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Plot size at age under the last time step's growth rates, over any observed von Bertalanffy curves.

    Parameters
    ----------
    result : Result
        The result of a run.
    variable : str
        "length" (cm) or "weight" (g).
    max_age : float
        The oldest age to draw, in years.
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
    >>> result = fc.load_scenario("trait-spectrum", {"solver": "time-stepping", "years": 1}).run()
    >>> figure = fc.plots.growth_curves(result, "weight")
    """
    if variable not in ("length", "weight"):
        raise unknown("growth curve of", variable, ("length", "weight"))
    growth, selection = growth_arrays(result, max_age), _select_species(result, species)
    ages, observed = growth["age"].data, growth["observed_length"].data
    if variable == "weight":
        observed = np.array(
            [each.length_weight.weight(row) for each, row in zip(result.community.species, observed, strict=True)]
        )
    lines, bands = (
        selection.lines(growth[variable].data),
        [line for line in selection.lines(observed) if (line[1] > 0).any()],
    )
    title = selection.title("Pale bands: von Bertalanffy curves" * bool(bands))
    figure = line_plot(ages, lines, title, "Age (yr)", with_unit(variable, growth[variable].unit), ax=ax)
    ax = ax or figure.axes[0]
    for _, values, line_style in bands:
        ax.plot(ages, values, color=line_style["color"], linewidth=4, alpha=0.22, zorder=1.5)
    plotted_values = np.column_stack([values for _, values, _ in (*lines, *bands)])
    style.amount_axis(ax, np.maximum(plotted_values, np.nanmin(growth[variable].data, initial=np.inf)), log=log)
    return figure


@python_arguments
def diet_at_size(result: Result, species: str, year: int | None = None, *, ax: Axes | None = None) -> Figure:
    """Plot one predator's diet composition, as percentages by weight, against its own size.

    Parameters
    ----------
    result : Result
        The result of a run.
    species : str
        The predator.
    year : int, optional
        The year to draw. By default the last.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()
    >>> figure = fc.plots.diet_at_size(result, "L130")
    """
    _require_classes(result)
    (index,), names, palette = species_indices(result, [species]), prey_names(result), Palette.of(result)
    rates = diet_rates(result, year)[index]
    feeding = rates.sum(axis=1) > 0
    percents = 100 * rates[feeding] / rates[feeding].sum(axis=1, keepdims=True)
    main_prey = [prey for prey in style.largest(percents.sum(axis=0), 20).tolist() if percents[:, prey].any()]
    layers = [(palette.label(names[prey]), percents[:, prey], palette.fill(names[prey])) for prey in main_prey]
    if (other_prey := np.delete(percents, main_prey, axis=1).sum(axis=1)).any():
        layers.append(("Others", other_prey, {"facecolor": style.OTHERS}))
    legend, grid = style.Legend([name for name, _, _ in layers], ax), result.community.grid
    ax = legend.axes()
    sizes, top = result.array(grid.measure)[index, feeding], np.zeros(len(percents))
    for _, values, line_style in layers:
        ax.fill_between(sizes, top, top + values, **line_style)
        top = top + values
    ax.set_ylim(0, 100)
    ax.margins(x=0)
    if grid.measure == "weight":
        style.log_axes(ax, "x")
    style.label_axes(
        ax, style.short(palette.label(names[index])), _size_label(result), "Proportion of the diet (%)", grid=""
    )
    if layers:
        legend.add_to(ax, [Patch(**line_style) for _, _, line_style in layers])
    else:
        style.write_in_panel(ax, "Eats no fish or resource")
    return style.figure_of(ax)


def _select_species(result: Result, species: Names) -> SpeciesSelection:
    return SpeciesSelection.of(result, species).largest(result.array("biomass")[-1])


def _require_classes(result: Result) -> None:
    if "growth_rate" not in result:
        raise InputError("This plot needs size classes, and the result has none. Use a size-structured community.")


def _size_label(result: Result) -> str:
    return "Weight (g)" if has_weight_classes(result) else "Length (cm)"


def _along_classes(result: Result, values: Floats, species: Names, label: str, ax: Axes | None) -> Figure:
    sizes, selection, log_x = result.community.grid.size, _select_species(result, species), has_weight_classes(result)
    return line_plot(sizes, selection.lines(values), selection.note, _size_label(result), label, log_x=log_x, ax=ax)
