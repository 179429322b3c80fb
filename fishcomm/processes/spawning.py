"""Offspring counted from the eggs of each mature fish."""

import math
from functools import partial
from typing import ClassVar

import attrs

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel
from fishcomm.support.fields import POSITIVE_OR_INFINITE, quantity
from fishcomm.support.forms import register


@register("process", "saturating-spawning")
@attrs.frozen(kw_only=True)
class SaturatingSpawning(BoundProcess):
    """Martínez Murillo 2001, Eq. 7: the offspring are the eggs times `capacity / (spawners + capacity)`.

    With `round_up`, as in the paper, the offspring are a whole number and at least 1, so that no species that
    is present can die out. A run with whole fish draws the offspring by chance instead, and species can.
    """

    capacity: float = quantity("spawners", POSITIVE_OR_INFINITE, default=1e10)
    round_up: bool = True

    name: ClassVar = "spawning"
    reads: ClassVar = ("numbers",)
    writes: ClassVar = ("recruits",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout = state.layout
        require(state.community, self, "maturity", "fecundity")
        eggs = layout.maturity * layout.curves("fecundity", lambda species: species.fecundity)
        round_up = self.round_up and not state.whole_fish
        return [
            partial(
                _offspring,
                state.numbers,
                layout.maturity,
                eggs,
                layout.stop,
                float(self.capacity),
                round_up,
                out.recruits,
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
    for i in range(len(stop)):
        fish, spawners, laid = 0.0, 0.0, 0.0
        for j in range(stop[i]):
            fish += numbers[i, j]
            spawners += numbers[i, j] * maturity[i, j]
            laid += numbers[i, j] * eggs[i, j]
        offspring = laid / (1.0 + spawners / capacity)
        if round_up and fish > 0.0 and offspring < 2.0**52:  # any larger float is whole already
            offspring = max(1.0, math.ceil(offspring))
        recruits[i] = offspring
