"""Recruitment from each species' stock-recruitment curve."""

from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.recruitment import RecruitmentCoefficients, StandardRecruitment, recruits_from
from fishcomm.engine.call import kernel_call
from fishcomm.engine.contributions import check_contributions
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel, nonallocating_kernel
from fishcomm.support.forms import register
from fishcomm.support.run_axis import in_each_run, with_run_axis

_recruits_from = kernel(recruits_from)


@register("process", "stock-recruitment")
@attrs.frozen
class StockRecruitment(BoundProcess):
    r"""Recruitment from each species' stock-recruitment curve, at its current spawning stock biomass.

    $$
    R_i = r_i(SSB_i), \qquad SSB_i = \sum_j N_{ij} m_{ij} w_{ij}
    $$

    $N_{ij}$ is the numbers of species $i$ in class $j$, $m$ the proportion mature and $w$ the weight (g). $r$ is the
    species' `recruitment`, which gives recruits per year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based()["recruitment"]
    StockRecruitment()
    """

    name: ClassVar = "recruitment"
    reads: ClassVar = ("numbers",)
    writes: ClassVar = ("recruits",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        require(state.community, self, "maturity", "recruitment")
        return recruitment_calls(state, out, state.maturity * state.weight)


def recruitment_calls(state: State, out: Contributions, spawning_per_fish: Floats) -> list[Call]:
    """The calls that fill `out.recruits`: a kernel for the standard curves, then any others one by one."""
    community = state.community
    curves = [(species.recruitment, fish) for species, fish in zip(community.species, community.fish, strict=True)]
    custom = [(i, c, fish) for i, (c, fish) in enumerate(curves) if c and not isinstance(c, StandardRecruitment)]
    rows = [c.shape(fish) if isinstance(c, StandardRecruitment) else RecruitmentCoefficients(1.0) for c, fish in curves]
    coefficients = np.array([*map(tuple, rows)])  # NumPy reads plain tuples faster than named ones
    compiled = kernel_call(
        _recruits,
        numbers=state.numbers,
        spawning_per_fish=spawning_per_fish,
        stop=state.layout.stop,
        coefficients=coefficients,
        recruits=out.recruits,
    )

    def apply_custom_curves() -> None:
        for index, curve, fish in custom:  # with a slope of 1, the kernel has left the SSB or eggs here
            out.recruits[index] = curve(float(out.recruits[index]), fish)
        check_contributions(state, out)

    return [compiled, apply_custom_curves] if custom else [compiled]


@with_run_axis()
@nonallocating_kernel
def _recruits(numbers: Floats, spawning_per_fish: Floats, stop: Ints, coefficients: Floats, recruits: Floats) -> None:
    """Fill `recruits` from each species' SSB or egg production and its row of `RecruitmentCoefficients`."""
    for i in range(len(stop)):
        spawning = 0.0
        for j in range(stop[i]):
            spawning += numbers[i, j] * spawning_per_fish[i, j]
        slope, power, decay, crowding, bend, maximum = coefficients[i]
        recruits[i] = in_each_run(_recruits_from, (spawning, slope, power, decay, crowding, bend, maximum))
