"""A community laid out once as `[species, stage]` arrays."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from fishcomm.biology.curves import SIZE_TOLERANCE, evaluate
from fishcomm.biology.fish import Curve, Fish
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.cohorts import body_of, weight_limits
from fishcomm.community.community import Community
from fishcomm.community.species import Species
from fishcomm.support.arrays import Flags, Floats, Ints, read_only
from fishcomm.support.errors import InputError
from fishcomm.support.reuse import reused

T = TypeVar("T")

_evaluated = reused(1024)(evaluate)


class Layout:
    """Species `i` occupies the age or size classes (stages) from `first[i]` up to, but not including, `stop[i]`.

    Sizes and ages repeat their nearest value outside that range, so that any formula stays finite there.
    """

    def __init__(self, community: Community) -> None:
        self.community = community
        by_size = community.stages == "size"
        self.first: Ints = np.array([fish.group[0] if by_size else 0 for fish in community.fish])
        counts = np.array([len(fish.group) for fish in community.fish])
        self.stop: Ints = self.first + counts
        self.shape = (len(counts), len(community.size_groups) if by_size else int(counts.max()))
        since_first = np.arange(self.shape[1]) - self.first[:, None]
        self.live: Flags = (since_first >= 0) & (since_first < counts[:, None])
        self._nearest_class = (np.cumsum(counts) - counts)[:, None] + np.clip(since_first, 0, counts[:, None] - 1)
        self.group: Ints = np.concatenate([fish.group for fish in community.fish])[self._nearest_class]
        self.weight = self._padded(fish.weight for fish in community.fish)
        self._shared: dict[Callable[[Layout], Any], Any] = {}

    @cached_property
    def length(self) -> Floats:
        return self._padded(fish.length for fish in self.community.fish)

    @cached_property
    def age(self) -> Floats:
        return self._padded(fish.age for fish in self.community.fish)

    @cached_property
    def maturity(self) -> Floats:
        return read_only(self.curves("maturity", lambda species: species.maturity, most=1.0))

    @cached_property
    def width(self) -> Floats:
        """How far a fish must grow to leave each stage: a year, or its size group's width."""
        grid = self.community.grid
        return np.ones(self.shape[1]) if self.community.stages == "age" else grid.upper - grid.lower

    def shared(self, build: "Callable[[Layout], T]") -> T:
        """`build(self)`, computed only for the first process that asks."""
        if build not in self._shared:
            self._shared[build] = build(self)
        return cast(T, self._shared[build])

    def fill(self, rows: Iterable[ArrayLike | None]) -> Floats:
        """An array with each species' values in its own stages, and 0 elsewhere."""
        array = np.zeros(self.shape)
        for row, values, first, stop in zip(array, rows, self.first.tolist(), self.stop.tolist(), strict=True):
            if values is not None:
                row[first:stop] = values
        return array

    def curves(self, role: str, curve_of: Callable[[Species], Curve | None], most: float = np.inf) -> Floats:
        """Each species' curve at its stages; 0 for a species that has none."""
        curves = map(curve_of, self.community.species)
        return self.fill(
            None if curve is None else _evaluated(curve, fish, role=role, most=most)
            for curve, fish in zip(curves, self.community.fish, strict=True)
        )

    def initial_numbers(self) -> Floats:
        return self.fill(
            _initial_spectrum(species, fish, self.community)
            if species.initial_numbers is None
            and isinstance(species.growth, GrowthFromFood)
            and self.community.resources
            else _initial_numbers(species, len(fish.group))
            for species, fish in zip(self.community.species, self.community.fish, strict=True)
        )

    def _padded(self, rows: Iterable[Floats]) -> Floats:
        return read_only(np.concatenate(list(rows))[self._nearest_class])


@reused(inputs=lambda species, fish, community: (*body_of(species), fish, community.resources))
def _initial_spectrum(species: Species, fish: Fish, community: Community) -> Floats:
    """mizer's default initial numbers for a species that grows from food. They are far from equilibrium."""
    growth, resource = species.growth, community.resources[0]
    assert isinstance(growth, GrowthFromFood)
    max_weight, n = weight_limits(species, growth)[0], growth.intake_exponent
    q = resource.exponent - 2 + n if growth.search_exponent is None else growth.search_exponent
    inside = (fish.weight >= growth.egg_weight * (1 - SIZE_TOLERANCE)) & (
        fish.weight <= max_weight * (1 + SIZE_TOLERANCE)
    )
    density = resource.abundance / 1000 * max_weight ** (2 * n - q - 1.65) * fish.weight ** (-n - 0.35)
    return inside * density * (fish.grid.upper - fish.grid.lower)[fish.group]


def _initial_numbers(species: Species, stages: int) -> ArrayLike:
    numbers = species.initial_numbers
    if not isinstance(numbers, tuple):
        return 1.0 if numbers is None else numbers
    if any(numbers[stages:]):
        raise InputError(
            f"Species {species.name!r}: initial_numbers has fish in stage {len(np.trim_zeros(numbers, 'b'))}, but "
            f"the species has only {stages} stages. Give at most {stages} values."
        )
    return (*numbers[:stages], *[0.0] * (stages - len(numbers)))
