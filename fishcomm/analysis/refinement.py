"""Grid refinement: the same scenario with finer size classes or a shorter time step, and unchanged biology."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, ByGroup
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.community import Community
from fishcomm.community.resources import resource_grid
from fishcomm.community.size_groups import SizeGroup, grid_of
from fishcomm.engine.layout import Layout
from fishcomm.processes.ration_predation import RationPredation
from fishcomm.scenario.scenario import Scenario
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError


def refined(scenario: Scenario, split: int = 1, shorten: int = 1) -> Scenario:
    """The scenario with each size class divided into `split` parts, and each time step into `shorten` parts."""
    community, scheduler = scenario.community, scenario.scheduler
    if split > 1:
        limits.within(
            "size classes", split * len(community.size_groups), limits.CLASSES_PER_SPECIES, "Split them into fewer."
        )
        parts = {group.name: _split(group, split) for group in community.size_groups}
        names = {name: [part.name for part in subclasses] for name, subclasses in parts.items()}
        community = _refined_community(
            community, [part for subclasses in parts.values() for part in subclasses], names, split
        )
        scheduler = _converted(scheduler, names, split)
    scheduler = attrs.evolve(scheduler, steps_per_year=scheduler.steps_per_year * shorten)
    return Scenario(community, scheduler, scenario.solver, about=scenario.about)


def _split(group: SizeGroup, count: int) -> list[SizeGroup]:
    """Divide a size class: geometrically by weight, or evenly by length.

    Each part's representative size has the same relative position between its edges as that of the whole class.
    """
    if math.isinf(group.upper):
        raise InputError(f"Size group {group.name!r} has no upper edge, so it cannot be split. Give it one.")
    make_edges = np.geomspace if group.measure == "weight" and group.lower > 0 else np.linspace
    edges = make_edges(group.lower, group.upper, count + 1).tolist()
    position = (group.size - group.lower) / (group.upper - group.lower)
    return [
        SizeGroup(f"{group.name} ({part}/{count})", low, high, min(low + position * (high - low), high), group.measure)
        for part, (low, high) in enumerate(pairwise(edges), start=1)
    ]


def _refined_community(
    old: Community, groups: Sequence[SizeGroup], names: Mapping[str, list[str]], split: int
) -> Community:
    """The community on the finer size classes. `names` maps each old class to its parts."""
    resources = [attrs.evolve(resource, capacity=None, initial=None) for resource in old.resources]
    bin_weights = resource_grid(resources, grid_of(groups)).weight
    for (position, resource), field in product(enumerate(old.resources), ("capacity", "initial")):
        if (old_density := getattr(resource, field)) is not None:
            density = _density_at(bin_weights, old.resource_grid.weight, np.array(old_density))
            resources[position] = attrs.evolve(resources[position], **{field: tuple(density.tolist())})  # type: ignore[arg-type]
    new = attrs.evolve(
        old,
        size_groups=groups,
        species=_converted(old.species, names, split),
        fleets=_converted(old.fleets, names, split),
        resources=resources,
        links=[
            attrs.evolve(link, predator=predator, prey=prey)
            for link in old.links
            for predator, prey in product(names[link.predator], names[link.prey])
        ],
    )
    species = list(new.species)
    for index, (each, fish, numbers) in enumerate(zip(species, new.fish, Layout(old).initial_numbers(), strict=True)):
        uses_default_spectrum = (
            each.initial_numbers is None and isinstance(each.growth, GrowthFromFood) and old.resources
        )
        if not uses_default_spectrum:
            species[index] = attrs.evolve(each, initial_numbers=_divided_numbers(numbers, fish.group // split))
    return attrs.evolve(new, species=species)


def _divided_numbers(numbers: Floats, parent: Any) -> tuple[float, ...]:
    """Initial numbers divided evenly among the parts of each class that the species occupies.

    `parent` is the index of each part's original class. Fish in classes that the species no longer
    occupies go to the first or last part, so the total is conserved.
    """
    part_numbers = numbers[parent] / np.bincount(parent)[parent]
    part_numbers[0] += numbers[: parent[0]].sum()
    part_numbers[-1] += numbers[parent[-1] + 1 :].sum()
    return tuple(part_numbers.tolist())


def _density_at(weights: Floats, old_weights: Floats, old_density: Floats) -> Floats:
    """Resource density interpolated as a power law between bins. A bin next to an empty one keeps its value."""
    below = np.clip(np.searchsorted(old_weights, weights * (1 + 1e3 * SIZE_TOLERANCE)) - 1, 0, len(old_density) - 1)
    low, high = old_density[below], old_density[np.minimum(below + 1, len(old_density) - 1)]
    exponent = np.log(weights / old_weights[below]) / np.log(old_weights[1] / old_weights[0])
    return np.asarray(low * np.divide(high, low, out=np.ones_like(low), where=(low > 0) & (high > 0)) ** exponent)


def _converted(part: Any, names: Mapping[str, list[str]], split: int) -> Any:
    """Return `part`, which is any object in a scenario, adapted recursively to the finer size classes.

    Values given by class name are repeated for each subclass, and `RationPredation.other_food` is divided by `split`.
    """
    if isinstance(part, ByGroup):
        return ByGroup({new: value for name, value in part.values.items() for new in names.get(name, [name])})
    if isinstance(part, RationPredation):
        # Suitabilities sum to 1 over the classes, so more classes alone would turn predators towards other food.
        return attrs.evolve(part, other_food=part.other_food / split)
    if isinstance(part, tuple | list):
        items = [_converted(item, names, split) for item in part]
        return part if all(new is old for new, old in zip(items, part, strict=True)) else tuple(items)
    if isinstance(part, Mapping):
        values = tuple(part.values())
        converted = _converted(values, names, split)
        return part if converted is values else dict(zip(part, converted, strict=True))
    if attrs.has(type(part)):
        fields = {field.alias: getattr(part, field.name) for field in attrs.fields(type(part)) if field.init}
        converted_fields = _converted(fields, names, split)
        return part if converted_fields is fields else attrs.evolve(part, **converted_fields)
    return part
