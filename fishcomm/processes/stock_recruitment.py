"""Recruits from each species' own stock-recruit curve."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.recruitment import RecruitmentCoefficients, StandardRecruitment, recruits_from
from fishcomm.engine.contributions import check_contributions
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel, kernel
from fishcomm.support.forms import register

_recruits_from = kernel(recruits_from)


@register("process", "stock-recruitment")
@attrs.frozen
class StockRecruitment(BoundProcess):
    """Each species' `recruitment` curve, at its present spawning stock biomass."""

    name: ClassVar = "recruitment"
    reads: ClassVar = ("numbers",)
    writes: ClassVar = ("recruits",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        require(state.community, self, "maturity", "recruitment")
        return recruitment_calls(state, out, state.maturity * state.weight)


def recruitment_calls(state: State, out: Contributions, spawning_per_fish: Floats) -> list[Call]:
    """The standard forms run compiled, and any others are then called one by one."""
    community = state.community
    curves = [(species.recruitment, fish) for species, fish in zip(community.species, community.fish, strict=True)]
    own = [(i, c, fish) for i, (c, fish) in enumerate(curves) if c and not isinstance(c, StandardRecruitment)]
    shapes = np.array(
        [c.shape(fish) if isinstance(c, StandardRecruitment) else RecruitmentCoefficients(1.0) for c, fish in curves]
    )
    compiled = partial(_recruits, state.numbers, spawning_per_fish, state.layout.stop, shapes, out.recruits)

    def apply_own_curves() -> None:
        for index, curve, fish in own:  # Shape(1.0) has left the spawning itself here
            out.recruits[index] = curve(float(out.recruits[index]), fish)
        check_contributions(state, out)

    return [compiled, apply_own_curves] if own else [compiled]


@bare_kernel
def _recruits(numbers: Floats, spawning_per_fish: Floats, stop: Ints, shapes: Floats, recruits: Floats) -> None:
    for i in range(len(stop)):
        spawning = 0.0
        for j in range(stop[i]):
            spawning += numbers[i, j] * spawning_per_fish[i, j]
        slope, power, decay, crowding, bend, most = shapes[i]
        recruits[i] = _recruits_from(spawning, slope, power, decay, crowding, bend, most)
