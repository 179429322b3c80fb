"""Recruitment from the fecundity of the spawners, with density dependence."""

import math
from typing import ClassVar

import attrs

from fishcomm.engine.call import kernel_call
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel
from fishcomm.support.fields import POSITIVE_OR_INFINITE, flag, quantity
from fishcomm.support.forms import register


@register("process", "saturating-spawning")
@attrs.frozen(kw_only=True)
class SaturatingSpawning(BoundProcess):
    r"""Recruitment as egg production, reduced by a Beverton-Holt function of spawner numbers.

    $$
    R = \frac{K}{K + S} \sum_a N_a m_a f_a, \qquad S = \sum_a N_a m_a
    $$

    $N_a$ is a species' numbers at age $a$, $m_a$ the proportion mature, $f_a$ the fecundity, and $S$ the spawners.

    Parameters
    ----------
    capacity : float
        $K$, the number of spawners at which recruitment per egg is halved.
    round_up : bool
        Whether recruitment is rounded up to a whole number of at least 1, as in the paper, so that no species that
        is present can go extinct. With demographic stochasticity (`whole_fish`) recruitment is a Poisson draw
        instead, and species can go extinct.

    References
    ----------
    Martínez Murillo, M. N. (2001). Size structure and production in a demersal fish community. NAFO Scientific
    Council Meeting, Eq. 7.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.age_structured()["spawning"]
    SaturatingSpawning(capacity=10000000000.0, round_up=True)
    """

    capacity: float = quantity("spawners", POSITIVE_OR_INFINITE, default=1e10)
    round_up: bool = flag(default=True)

    name: ClassVar = "spawning"
    reads: ClassVar = ("numbers",)
    writes: ClassVar = ("recruits",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout = state.layout
        require(state.community, self, "maturity", "fecundity")
        eggs = layout.maturity * layout.curves("fecundity", lambda species: species.fecundity)
        round_up = self.round_up and not state.whole_fish
        return [
            kernel_call(
                _offspring,
                numbers=state.numbers,
                maturity=layout.maturity,
                eggs=eggs,
                stop=layout.stop,
                capacity=float(self.capacity),
                round_up=round_up,
                recruits=out.recruits,
            )
        ]


@kernel
def _offspring(
    numbers: Floats,
    maturity: Floats,
    eggs: Floats,
    stop: Ints,
    capacity: float,
    round_up: bool,
    recruits: Floats,
) -> None:
    """The equation of `SaturatingSpawning`: fill `recruits` (R). `eggs` is m f, and `capacity` is K."""
    for i in range(len(stop)):
        fish, spawners, egg_production = 0.0, 0.0, 0.0
        for j in range(stop[i]):
            fish += numbers[i, j]
            spawners += numbers[i, j] * maturity[i, j]
            egg_production += numbers[i, j] * eggs[i, j]
        offspring = egg_production / (1.0 + spawners / capacity)
        if round_up and fish > 0.0 and offspring < 2.0**52:  # any larger float is whole already
            offspring = max(1.0, math.ceil(offspring))
        recruits[i] = offspring
