"""Moving on to the next stage at a pace that does not depend on food."""

from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.biology.growth import YearsInGroups
from fishcomm.community.species import Species
from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require_stages
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.forms import register


@register("process", "ageing")
@attrs.frozen
class Ageing:
    """Every fish gets a year older each year."""

    name: ClassVar = "ageing"
    reads: ClassVar = ()
    writes: ClassVar = ("growth",)

    def contribute(self, state: State, out: Contributions) -> None:
        require_stages(state.community, self, "age")
        out.growth += state.layout.live


@register("process", "growth-by-curve")
@attrs.frozen
class GrowthByCurve:
    """Fish cross each size class in the time that their growth curve takes, whatever they eat."""

    name: ClassVar = "growth"
    reads: ClassVar = ()
    writes: ClassVar = ("growth",)

    def contribute(self, state: State, out: Contributions) -> None:
        community = state.community
        require_stages(community, self, "size")
        out.growth += state.layout.fill(map(_mean_growth, community.species, community.fish))


def _mean_growth(species: Species, fish: Fish) -> Floats:
    """Each class's width over the time that it takes to cross. Nobody leaves the last."""
    assert not isinstance(species.growth, YearsInGroups)  # a community staged by size has refused that
    edges = fish.grid.lower[fish.group]
    ages = species.growth.age_at(edges if fish.grid.measure == "length" else species.length_weight.length(edges))
    if not np.isfinite(ages).all():
        raise InputError(
            f"Species {species.name!r} has no growth curve through all its classes. Give one, such as VonBertalanffy, "
            "or if it grows from food use EnergyAllocation."
        )
    growth = np.zeros(len(edges))
    growth[:-1] = (fish.grid.upper[fish.group[:-1]] - edges[:-1]) / (ages[1:] - ages[:-1])
    return growth
