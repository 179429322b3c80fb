"""The size that a fish would reach by each age, at a result's growth rates."""

from typing import TYPE_CHECKING

import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.growth import YearsInGroups
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.process import name_of, reads_of
from fishcomm.engine.result import Result
from fishcomm.scenario.inputs import Unavailable
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import POSITIVE
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr

AGE_POINTS = 201  # the number of evenly spaced ages on each curve


@python_arguments
def growth_curves(result: Result, max_age: float = 20.0) -> "xr.Dataset":
    r"""Calculate length and weight at age, as if the last time step's growth rates applied for life.

    With $g$ the growth rate at size $x$, and $a$ the age, the curve solves

    $$
    \frac{dx}{da} = g(x).
    $$

    Parameters
    ----------
    result : Result
        The result of running a size-structured community for at least a year.
    max_age : float
        The last age, in years.

    Returns
    -------
    xarray.Dataset
        `length` (cm) and `weight` (g) by species and age. Neither exceeds the asymptotic size, however coarse the
        classes, and both are NaN before the first class is reached. `observed_length` is the von
        Bertalanffy curve from the species' growth parameters, or NaN if it has none.

    Examples
    --------
    >>> import fishcomm as fc
    >>> curves = fc.growth_curves(fc.load_scenario("pope-key").run(), max_age=10)
    >>> curves.length.isel(species=-1).sel(age=[2, 5, 10]).values.round().tolist()
    [38.0, 76.0, 107.0]
    """
    return as_dataset(growth_arrays(result, max_age), {"scenario": result.about.name})


def growth_arrays(result: Result, max_age: float) -> dict[str, Variable]:
    POSITIVE.check("max_age", max_age)
    if "growth_rate" not in result or np.isnan(result.array("growth_rate")).all():
        raise InputError("This result holds no growth rates. Run a size-structured community for a year or more.")
    _warn_of_seasons(result)
    ages, community = np.linspace(0.0, max_age, AGE_POINTS), result.community
    length, weight, von_bertalanffy_length = np.full((3, len(community.species), AGE_POINTS), np.nan)
    for index, species in enumerate(community.species):
        length[index] = _length_at(ages, result, index)
        weight[index] = np.minimum(species.length_weight.weight(length[index]), species.asymptotic_weight)
        if getattr(species.growth, "k", None):
            von_bertalanffy_length[index] = np.maximum(species.growth.length_at(ages), 0.0)  # type: ignore[union-attr]
    dims = ("species", "age")
    return {
        "species": result.variables["species"],
        "age": Variable(("age",), ages, "yr", "age"),
        "length": Variable(dims, length, "cm", "length"),
        "weight": Variable(dims, weight, "g", "weight"),
        "observed_length": Variable(dims, von_bertalanffy_length, "cm", "length on the von Bertalanffy curve"),
    }


def _warn_of_seasons(result: Result) -> None:
    """Warn if growth may be seasonal, as the last time step's rates then do not represent the year."""
    if isinstance(result.scheduler, Unavailable):
        return
    processes = result.scheduler.processes
    growth_depends_on_food = any(
        "growth" in process.writes and "intake" in (reads_of(process) or ()) for process in processes
    )
    by_food = ("encounter", "intake", "forced_resource", "encounter_factor", "feeding_factor", "metabolism_factor")
    kinds = {"growth", "growth_factor", *(by_food if growth_depends_on_food else ())}
    for process in processes:
        if kinds & set(process.writes) and "time" in (reads_of(process) or ()):
            warn(
                f"Process {name_of(process)!r} reads the time, so growth may change with the season. These curves "
                "hold the last step's rates for life, and are not those of a whole year."
            )


def _length_at(ages: Floats, result: Result, index: int) -> Floats:
    """One species' length at each age, in cm."""
    species, grid, group = result.community.species[index], result.community.grid, result.community.fish[index].group
    growth, linf = species.growth, species.asymptotic_length
    assert not isinstance(growth, YearsInGroups)  # a size-structured community does not allow it
    to_length = np.asarray if grid.measure == "length" else species.length_weight.length
    group = group[to_length(grid.lower[group]) < linf * (1 - SIZE_TOLERANCE)]
    edges, rates = grid.lower[group], result.array("growth_rate")[index, group]
    if isinstance(growth, GrowthFromFood) and "feeding_level" in result:
        asymptotic_size = linf if grid.measure == "length" else species.asymptotic_weight
        sizes = _size_from_edge_rates(ages, np.append(edges, asymptotic_size), np.append(rates, 0.0))
        return np.minimum(to_length(sizes), linf)
    lengths = to_length(edges)
    return _length_from_class_rates(ages - growth.age_at(lengths[:1])[0], lengths, np.diff(edges), rates[:-1], linf)


def _size_from_edge_rates(ages: Floats, edges: Floats, rates: Floats) -> Floats:
    """The exact size at each age, if the growth rate is linear in size between its values at the edges.

    A fish nears the first edge at which the rate is 0, and never passes it.
    """
    last = int(np.argmax(rates <= 0))
    if last == 0:
        return np.full(len(ages), edges[0])
    widths, change = np.diff(edges[: last + 1]), np.diff(rates[: last + 1])
    crossing_times = widths[:-1] / rates[: last - 1] / _exprel(np.diff(np.log(rates[:last])))
    arrival_times = np.cumsum([0.0, *crossing_times])
    interval = np.searchsorted(arrival_times, ages, side="right") - 1
    elapsed, slope = ages - arrival_times[interval], (change / widths)[interval]
    sizes = edges[interval] + rates[interval] * elapsed * _exprel(slope * elapsed)
    return np.maximum.accumulate(np.minimum(sizes, edges[interval + 1]))  # rounding must not shrink a fish


def _exprel(x: Floats) -> Floats:
    """`(exp(x) - 1) / x`, which is 1 at 0."""
    return np.divide(np.expm1(x), x, out=np.ones(len(x)), where=x != 0)


def _length_from_class_rates(times: Floats, lengths: Floats, widths: Floats, rates: Floats, linf: float) -> Floats:
    """Return the length at each time since a fish entered the first size class.

    The time to grow through a class is the class's width divided by its growth rate.
    Between edges, and in the class that holds the asymptote, `-ln(1 - length / L∞)` rises evenly with age. That is
    exact for von Bertalanffy growth, and cannot pass L∞.
    """
    zero_growth_classes = np.flatnonzero(rates <= 0)
    classes_crossed = zero_growth_classes[0] if len(zero_growth_classes) else len(rates)
    crossing_times = widths[:classes_crossed] / rates[:classes_crossed]
    arrival_times, progress = np.cumsum([0.0, *crossing_times]), -np.log1p(-lengths[: classes_crossed + 1] / linf)
    progress_at_age = np.interp(times, arrival_times, progress, left=np.nan)
    if classes_crossed and not len(zero_growth_classes):
        progress_at_age += (
            np.maximum(times - arrival_times[-1], 0.0) * (progress[-1] - progress[-2]) / crossing_times[-1]
        )
    return np.asarray(-linf * np.expm1(-progress_at_age))
