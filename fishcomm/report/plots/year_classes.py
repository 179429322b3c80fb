"""A plot of one year class through its life."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishcomm.report.plots import style
from fishcomm.report.units import ARBITRARY, TONNE, Unit
from fishcomm.support.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

MIN_RELATIVE_BIOMASS = 1e-3  # the oldest ages are left out below this proportion of the peak biomass


def year_class(born: "xr.Dataset") -> Figure:
    """Plot a year class's abundance, biomass and catch, mean length, and causes of death against age.

    The oldest ages are left out once biomass is below 0.1% of its peak.

    Parameters
    ----------
    born : xarray.Dataset
        The result of `fishcomm.year_class`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 20}).run()
    >>> figure = fc.plots.year_class(fc.year_class(result, "Mv", born=5))
    """
    if "born" not in getattr(born, "attrs", ()) or "age" not in born.dims:
        raise InputError(
            f"plots.year_class was given a {type(born).__name__} that is not a year class by age. "
            "Give what fishcomm.year_class(result, species, born=...) returns."
        )
    biomass = born.biomass.values
    born = born.isel(age=slice(np.flatnonzero(biomass >= MIN_RELATIVE_BIOMASS * biomass.max())[-1] + 1))
    arbitrary = bool(born.attrs.get("arbitrary_units"))
    unit = Unit(ARBITRARY) if arbitrary else Unit("t", TONNE)
    age, alive = born.age.values, born.abundance.values > 0
    figure = style.Plot(figsize=(style.WIDTH, 5.4), layout="constrained")
    numbers, weights, lengths, causes = (figure.add_subplot(2, 2, index + 1) for index in range(4))
    description = "a year class at equilibrium" if born.attrs["steady_state"] else f"born in year {born.attrs['born']}"
    figure.suptitle(f"{style.short(born.attrs['species'])}: {description}", color=style.INK, parse_math=False)

    line: dict[str, Any] = {"color": style.INK, "marker": "o", "markersize": 3}
    numbers.plot(age[alive], born.abundance.values[alive], **line)
    lengths.plot(age, born.mean_length.values, **line)
    weights.plot(age[alive], born.biomass.values[alive] / unit.size, label="Biomass", **line)
    weights.bar(age, np.nan_to_num(born.catch.values) / unit.size, color=style.NEUTRAL, label="Annual catch")
    weights.margins(y=0.3)  # room for the legend
    weights.legend(fontsize=style.SMALL, frameon=False, loc="upper right")

    deaths = np.nan_to_num(born.deaths.transpose("cause", "age").values)
    percent = 100 * deaths / np.where(deaths.any(axis=0), deaths.sum(axis=0), 1.0)
    cause_indices = np.flatnonzero(deaths.any(axis=1)).tolist()
    bars = [
        causes.bar(age, percent[i], bottom=percent[:i].sum(axis=0), color=style.colour_of(i))[0] for i in cause_indices
    ]
    if bars:
        legend = figure.legend(
            bars, ["cause"] * len(bars), loc="outside lower right", ncols=4, fontsize=style.SMALL, frameon=False
        )
        for text, index in zip(legend.get_texts(), cause_indices, strict=True):
            text.set(text=style.short(born.cause.values[index]), parse_math=False)

    for ax, title, label in (
        (numbers, "Abundance", unit.label("Fish") if arbitrary else "Fish"),
        (weights, "Biomass and catch", unit.label("Weight")),
        (lengths, "Mean length", "Length (cm)"),
        (causes, "Causes of death", "Deaths at that age (%)"),
    ):
        style.label_axes(ax, title, "Age (yr)", label)
        ax.set_xlim(age[0] - 0.6, age[-1] + 0.6)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if ax is not numbers:
            ax.set_ylim(bottom=0)
            ax.yaxis.set_major_formatter(style.Numbers())
    if alive.any():
        style.log_axes(numbers, "y")
    else:
        style.write_in_panel(numbers, "No fish")
    return figure
