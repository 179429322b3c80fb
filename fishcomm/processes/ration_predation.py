"""Predation by fish that always find the food that their growth calls for."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.biology.growth import YearsInGroups
from fishcomm.community.species import Species
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.factors import scaled
from fishcomm.processes.requirements import require_stages
from fishcomm.support.arrays import Floats
from fishcomm.support.compiled import bare_kernel
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, POSITIVE_PROPORTION, quantity
from fishcomm.support.forms import register

LEAST_FOOD = 1e-200  # g. A predator with less finds nothing, which keeps its effort finite.


@register("process", "ration-predation")
@attrs.frozen(kw_only=True)
class RationPredation(BoundProcess):
    """Each predator shares its ration over suitable prey and other food, by their biomass (Hall et al. 2006).

    The ration is the weight that the growth curve adds in a time step, over the growth efficiency. A predator's
    suitabilities are its preferences, scaled to sum to 1 over all cohorts.

    Attributes:
        other_food: food outside the community, with a suitability of 1. The default is the North Sea's, rounded.
        efficiency: growth per gram eaten. If `efficiency_falls`, it is multiplied by `1 - (w / W∞)**efficiency_decay`.
        last_class_efficiency: replaces `efficiency` in each species' last class, where it then always falls.
        first_class_eats: whether the smallest class eats fish.
    """

    other_food: float = quantity("g", NON_NEGATIVE, default=1.2e12)
    efficiency: float = quantity("", POSITIVE_PROPORTION, default=0.5)
    efficiency_falls: bool = True
    efficiency_decay: float = quantity("", POSITIVE, default=0.11)
    last_class_efficiency: float | None = quantity("", POSITIVE_PROPORTION, default=None)
    first_class_eats: bool = False

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "feeding_factor")
    writes: ClassVar = ("hazard",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout, community = state.layout, state.community
        require_stages(community, self, "size")
        preferences = state.preferences
        ration = layout.fill(map(partial(self._ration, state.dt), community.species, community.fish))
        hunting_ration = ration.copy()
        if not self.first_class_eats:
            hunting_ration[:, 0] = 0.0
        biomass, food, effort, total = (np.zeros(layout.shape) for _ in range(4))
        preferences.over_prey(layout.live.astype(float), total)()
        other_food = self.other_food * total  # scaling this up is the same as scaling the preferences down
        factor = state.feeding_factor
        (ration, scaling), (hunting_ration, scaling_too) = scaled(ration, factor), scaled(hunting_ration, factor)
        out.hunts(preferences, effort, ration)
        return [
            *scaling,
            *scaling_too,
            partial(np.multiply, state.numbers, layout.weight, biomass),
            preferences.over_prey(biomass, food),
            partial(
                _effort, *(cohorts.ravel() for cohorts in (state.numbers, hunting_ration, food, other_food, effort))
            ),
            preferences.over_predators(effort, out.hazard),
        ]

    def _ration(self, dt: float, species: Species, fish: Fish) -> Floats:
        """In g a year."""
        assert not isinstance(species.growth, YearsInGroups)  # a community staged by size has refused that
        gain = fish.length_weight.weight(species.growth.length_at(fish.age + dt)) - fish.weight
        fall = 1 - (fish.weight / fish.asymptotic_weight) ** self.efficiency_decay
        efficiency = self.efficiency * (fall if self.efficiency_falls else np.ones_like(fall))
        if self.last_class_efficiency is not None:
            efficiency[-1] = self.last_class_efficiency * fall[-1]
        ration: Floats = np.divide(gain, efficiency * dt, out=np.zeros_like(gain), where=(gain > 0) & (efficiency > 0))
        return ration


@bare_kernel
def _effort(numbers: Floats, ration: Floats, food: Floats, other_food: Floats, effort: Floats) -> None:
    for j in range(len(numbers)):
        available = food[j] + other_food[j]
        effort[j] = numbers[j] * ration[j] / available if available > LEAST_FOOD else 0.0
