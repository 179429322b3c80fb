"""Divides a species' life into age or size classes."""

import math

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.fish import Fish, Grid
from fishcomm.biology.food_growth import MAX_TO_ASYMPTOTIC_WEIGHT, GrowthFromFood
from fishcomm.biology.growth import GrowthCurve, YearsInGroups
from fishcomm.community.species import Species
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError, located, unknown
from fishcomm.support.fields import POSITIVE, POSITIVE_INTEGER, label, quantity
from fishcomm.support.reuse import frozen_copy, reused


@attrs.frozen
class Cohort:
    """One age class or size class of one species. Despite the name, it is not a year class.

    Attributes
    ----------
    species : str
        The species' name.
    stage : int
        The age in years, or the number of the size class, counted from 1.
    size_group : str
        The name of the size group in which it lies.
    weight, length : float
        The size of one fish, in g and cm.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> sea.cohorts()[1]
    Cohort(species='cod', stage=2, size_group='30 cm', weight=640.0, length=40.0)
    """

    species: str = label()
    stage: int = quantity("", POSITIVE_INTEGER)
    size_group: str = label()
    weight: float = quantity("g", POSITIVE)
    length: float = quantity("cm", POSITIVE)


def body_of(species: Species) -> tuple[object, ...]:
    """All that a species' age or size classes depend on. A subclass may depend on anything."""
    if type(species) is not Species:
        return (species,)
    return species.name, species.growth, species.length_weight, species.lifespan


@reused(inputs=lambda species, grid, stages: (*body_of(species), grid, stages))
def stages_of(species: Species, grid: Grid, stages: str) -> Fish:
    """Return the species at each of its ages, or in each size class that it grows through."""
    growth = species.growth
    with located(f"Species {species.name!r}"):
        if isinstance(growth, YearsInGroups):
            if stages != "age":
                raise InputError("its growth is years in size groups, which needs an age-structured community.")
            return _age_classes_from_table(species, growth, grid)
        if isinstance(growth, GrowthFromFood) and stages == "size" and grid.measure == "weight":
            return _size_classes_from_egg(species, growth, grid)
        return (
            _age_classes_from_curve(species, growth, grid) if stages == "age" else _size_classes(species, growth, grid)
        )


def _age_classes_from_table(species: Species, growth: YearsInGroups, grid: Grid) -> Fish:
    """Return the age classes of a species that spends given years in each size group."""
    for name in growth.years:
        if name not in grid.names:
            raise unknown("size group", name, grid.names)
    group = np.repeat(np.arange(len(grid.names)), [growth.years.get(name, 0) for name in grid.names])
    return _make_fish(species, grid, group, grid.size[group], age=np.arange(1.0, len(group) + 1))


def _age_classes_from_curve(species: Species, growth: GrowthCurve, grid: Grid) -> Fish:
    """Return the age classes from 1 to the lifespan, each in the size group that its growth curve gives."""
    if species.lifespan is None:
        raise InputError("lifespan is missing. In an age-structured community, give its last age in years.")
    age = np.arange(1.0, species.lifespan + 1)
    length = growth.length_at(age)
    if not length.min() > 0:
        raise InputError(f"its growth curve gives a length of {length.min():g} cm. Lower t0 to below 1 year.")
    size = length if grid.measure == "length" else species.length_weight.weight(length)
    group = np.searchsorted(grid.lower, size, side="right") - 1
    in_no_group = (group < 0) | (size > grid.upper[group])
    if in_no_group.any():
        raise InputError(
            f"at age {age[in_no_group][0]:g} its {grid.measure} is {size[in_no_group][0]:.4g}, which lies in no size "
            "group. Widen the groups so that they hold every age."
        )
    return _make_fish(species, grid, group, size, age)


def _size_classes(species: Species, growth: GrowthCurve, grid: Grid) -> Fish:
    """Return the size classes from the first to the one that contains the asymptotic size."""
    by_length = grid.measure == "length"
    max_size, unit = (species.asymptotic_length, "cm") if by_length else (species.asymptotic_weight, "g")
    if not grid.lower[0] < max_size <= grid.upper[-1] * (1 + SIZE_TOLERANCE):
        raise InputError(
            f"its asymptotic {grid.measure} is {max_size:g} {unit}, outside the size groups "
            f"({grid.lower[0]:g} to {grid.upper[-1]:g} {unit}). Widen them, or check the unit."
        )
    count = int(np.searchsorted(grid.lower, max_size * (1 - SIZE_TOLERANCE)))
    size = grid.size[:count].copy()
    # The last class ends at the asymptotic size, so its representative size is moved down in proportion.
    lower, upper = grid.lower[count - 1], grid.upper[count - 1]
    size[-1] = lower + (size[-1] - lower) * min(1.0, (max_size - lower) / (upper - lower))
    age = growth.age_at(size if by_length else species.length_weight.length(size))
    return _make_fish(species, grid, np.arange(count), size, age)


def weight_limits(species: Species, growth: GrowthFromFood) -> tuple[float, float]:
    """Return the maximum weight, and the weight from which all surplus energy goes to reproduction, in g."""
    asymptote = species.asymptotic_weight
    return growth.largest_weight or MAX_TO_ASYMPTOTIC_WEIGHT * asymptote, growth.spawning_weight or asymptote


def _size_classes_from_egg(species: Species, growth: GrowthFromFood, grid: Grid) -> Fish:
    """Return the size classes from egg weight to maximum weight.

    They are extended, if need be, to include the class in which growth stops because all energy goes to reproduction.
    """
    max_size, spawning_weight = weight_limits(species, growth)
    if not growth.egg_weight < min(max_size, spawning_weight):
        raise InputError(
            f"its egg_weight (w_min) is {growth.egg_weight:g} g, not below its adult weight "
            f"({min(max_size, spawning_weight):g} g). Lower it, or check that both are in g."
        )
    egg_end, end_by_largest, end_by_spawning = np.searchsorted(
        grid.lower, np.array([growth.egg_weight, max_size, spawning_weight]) * (1 + SIZE_TOLERANCE)
    )
    if egg_end == 0 or min(max_size, spawning_weight) > grid.upper[-1] * (1 + SIZE_TOLERANCE):
        raise InputError(
            f"it grows from {growth.egg_weight:g} to {spawning_weight:g} g, outside the size groups "
            f"({grid.lower[0]:g} to {grid.upper[-1]:g} g). Widen them, or check the unit."
        )
    group = np.arange(egg_end - 1, min(max(end_by_largest, end_by_spawning + 1), len(grid.size)))
    age = growth.age_at(species.length_weight.length(grid.size[group]))
    return _make_fish(species, grid, group, grid.size[group], age)


def _make_fish(species: Species, grid: Grid, group: Ints, size: Floats, age: Floats) -> Fish:
    """Return a `Fish` from each class's size group, age and size. `size` is in the unit of the grid."""
    length_weight = species.length_weight
    return Fish(
        species=species.name,
        weight=frozen_copy(length_weight.weight(size) if grid.measure == "length" else size),
        length=frozen_copy(size if grid.measure == "length" else length_weight.length(size)),
        age=frozen_copy(age),
        asymptotic_length=species.asymptotic_length,
        k=getattr(species.growth, "k", None) or math.nan,
        length_weight=length_weight,
        group=frozen_copy(group),
        grid=grid,
    )
