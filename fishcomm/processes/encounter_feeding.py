"""Feeding by encounter, with predators that fill up."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine.preferences.by_bin import BinPreferences
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require_stages
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel
from fishcomm.support.forms import register


@register("process", "encounter-feeding")
@attrs.frozen
class EncounterFeeding(BoundProcess):
    """A fish meets `E`, its search volume times the preferred biomass, and eats `E H / (E + H)` of it.

    `H` is the most that it can eat. What it eats is taken from the fish and the resources that it met.
    """

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "resource", "feeding_factor")
    writes: ClassVar = ("intake", "hazard", "grazing")

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout = state.layout
        require_stages(state.community, self, "size")
        budgets, fish = state.budgets, state.preferences.sums
        biomass, effort, level, encounter = np.zeros((4, *layout.shape))
        available = np.zeros((2, *layout.shape))  # the second is for resources that are summed apart
        out.note("feeding_level", level, "1", "share of the greatest intake that is eaten")
        out.note("encounter", encounter, "g/yr", "food that one fish meets")
        before: list[Call] = [partial(np.multiply, state.numbers, layout.weight, biomass)]
        resources, amount = None, np.zeros(state.resource.shape)
        if state.community.resources:
            resources = state.resource_preferences.sums
            weight = np.tile(state.community.resource_grid.weight, (len(amount), 1))
            before.append(partial(np.multiply, state.resource, weight, amount))
        if isinstance(fish, BinPreferences) and isinstance(resources, BinPreferences):
            both = fish.joined(resources)
            before += both.over_all_prey([biomass, amount], available[0])
            after = both.over_predators_of_all(effort, [out.hazard, out.grazing])
        else:
            before.append(fish.over_prey(biomass, available[0]))
            after = [fish.over_predators(effort, out.hazard)]
            if resources:
                before.append(resources.over_prey(amount, available[1]))
                after.append(resources.over_predators(effort, out.grazing))
        out.hunts(fish, effort, out.intake, resources)
        appetite = budgets.search, 1 / budgets.most_intake
        feed = partial(_feed, state.numbers, available, *appetite, layout.stop, encounter, level, effort, out.intake)
        if (factor := state.feeding_factor) is not None:  # on search and intake alike, so the feeding level stays
            after = [*(partial(np.multiply, rate, factor, rate) for rate in (encounter, effort, out.intake)), *after]
        return [*before, feed, *after]


@bare_kernel
def _feed(
    numbers: Floats,
    available: Floats,
    search: Floats,
    handling: Floats,
    stop: Ints,
    encounter: Floats,
    level: Floats,
    effort: Floats,
    intake: Floats,
) -> None:
    for i in range(len(stop)):
        for j in range(stop[i]):
            met = search[i, j] * (available[0, i, j] + available[1, i, j])
            hungry = 1.0 / (1.0 + met * handling[i, j])
            encounter[i, j], level[i, j], intake[i, j] = met, met * handling[i, j] * hungry, met * hungry
            effort[i, j] = numbers[i, j] * search[i, j] * hungry
