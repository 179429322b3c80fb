"""The same scenario on finer size classes or with a shorter step, with its biology left as it was."""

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
    """With each size class split into `split`, and each step into `shorten`."""
    community, scheduler = scenario.community, scenario.scheduler
    if split > 1:
        limits.within("size classes", split * len(community.size_groups), limits.STAGES, "Split them into fewer.")
        parts = {group.name: _split(group, split) for group in community.size_groups}
        names = {name: [part.name for part in own] for name, own in parts.items()}
        community = _on_classes(community, [part for own in parts.values() for part in own], names, split)
        scheduler = _carried_over(scheduler, names, split)
    scheduler = attrs.evolve(scheduler, steps_per_year=scheduler.steps_per_year * shorten)
    return Scenario(community, scheduler, scenario.solver, about=scenario.about)


def _split(group: SizeGroup, count: int) -> list[SizeGroup]:
    """Weights by a fixed ratio, and lengths evenly. Each part is represented at the same place as the whole."""
    if math.isinf(group.upper):
        raise InputError(f"Size group {group.name!r} has no upper edge, so it cannot be split. Give it one.")
    spaced = np.geomspace if group.measure == "weight" and group.lower > 0 else np.linspace
    edges = spaced(group.lower, group.upper, count + 1).tolist()
    place = (group.size - group.lower) / (group.upper - group.lower)
    return [
        SizeGroup(f"{group.name} ({part}/{count})", low, high, min(low + place * (high - low), high), group.measure)
        for part, (low, high) in enumerate(pairwise(edges), start=1)
    ]


def _on_classes(old: Community, groups: Sequence[SizeGroup], names: Mapping[str, list[str]], split: int) -> Community:
    resources = [attrs.evolve(resource, capacity=None, initial=None) for resource in old.resources]
    bins = resource_grid(resources, grid_of(groups)).weight
    for (place, resource), field in product(enumerate(old.resources), ("capacity", "initial")):
        if (given := getattr(resource, field)) is not None:
            density = _density_at(bins, old.resource_grid.weight, np.array(given))
            resources[place] = attrs.evolve(resources[place], **{field: tuple(density.tolist())})  # type: ignore[arg-type]
    new = attrs.evolve(
        old,
        size_groups=groups,
        species=_carried_over(old.species, names, split),
        fleets=_carried_over(old.fleets, names, split),
        resources=resources,
        links=[
            attrs.evolve(link, predator=predator, prey=prey)
            for link in old.links
            for predator, prey in product(names[link.predator], names[link.prey])
        ],
    )
    species = list(new.species)
    for index, (each, fish, numbers) in enumerate(zip(species, new.fish, Layout(old).initial_numbers(), strict=True)):
        by_formula = each.initial_numbers is None and isinstance(each.growth, GrowthFromFood) and old.resources
        if not by_formula:
            species[index] = attrs.evolve(each, initial_numbers=_shared_out(numbers, fish.group // split))
    return attrs.evolve(new, species=species)


def _shared_out(numbers: Floats, parent: Any) -> tuple[float, ...]:
    """Each class's fish, evenly among those of its parts that the species lives in. None is lost at either end."""
    shared = numbers[parent] / np.bincount(parent)[parent]
    shared[0] += numbers[: parent[0]].sum()
    shared[-1] += numbers[parent[-1] + 1 :].sum()
    return tuple(shared.tolist())


def _density_at(weights: Floats, known_at: Floats, known: Floats) -> Floats:
    """A power law between neighbouring bins. Next to an empty bin, a bin keeps its own value."""
    below = np.clip(np.searchsorted(known_at, weights * (1 + 1e3 * SIZE_TOLERANCE)) - 1, 0, len(known) - 1)
    low, high = known[below], known[np.minimum(below + 1, len(known) - 1)]
    along = np.log(weights / known_at[below]) / np.log(known_at[1] / known_at[0])
    return np.asarray(low * np.divide(high, low, out=np.ones_like(low), where=(low > 0) & (high > 0)) ** along)


def _carried_over(part: Any, names: Mapping[str, list[str]], split: int) -> Any:
    """The part, with whatever in it names or counts size classes put in terms of the new ones."""
    if isinstance(part, ByGroup):
        return ByGroup({new: value for name, value in part.values.items() for new in names.get(name, [name])})
    if isinstance(part, RationPredation):
        # Suitabilities sum to 1 over the classes, so more classes alone would turn predators towards other food.
        return attrs.evolve(part, other_food=part.other_food / split)
    if isinstance(part, tuple | list):
        items = [_carried_over(item, names, split) for item in part]
        return part if all(new is old for new, old in zip(items, part, strict=True)) else tuple(items)
    if isinstance(part, Mapping):
        values = tuple(part.values())
        carried = _carried_over(values, names, split)
        return part if carried is values else dict(zip(part, carried, strict=True))
    if attrs.has(type(part)):
        fields = {field.alias: getattr(part, field.name) for field in attrs.fields(type(part)) if field.init}
        changed = _carried_over(fields, names, split)
        return part if changed is fields else attrs.evolve(part, **changed)
    return part
