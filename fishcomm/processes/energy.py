"""What becomes of the food eaten: growth and eggs, or starvation."""

from functools import partial
from typing import ClassVar

import attrs

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.factors import scaled
from fishcomm.processes.stock_recruitment import recruitment_calls
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel
from fishcomm.support.fields import NON_NEGATIVE, quantity
from fishcomm.support.forms import register


@register("process", "energy-allocation")
@attrs.frozen
class EnergyAllocation(BoundProcess):
    """What is assimilated pays for metabolism first. The rest is shared between growth and eggs. No fish shrinks."""

    name: ClassVar = "growth"
    reads: ClassVar = ("intake", "metabolism_factor")
    writes: ClassVar = ("growth", "eggs")

    def bind(self, state: State, out: Contributions) -> list[Call]:
        budgets = state.budgets
        metabolism, scaling = scaled(budgets.metabolism, state.metabolism_factor)
        costs = budgets.assimilation, metabolism, budgets.to_spawning, budgets.eggs_per_gram
        return [*scaling, partial(_allocate, state.intake, *costs, state.layout.stop, out.growth, out.eggs)]


@register("process", "starvation")
@attrs.frozen(kw_only=True)
class Starvation(BoundProcess):
    """Fish that cannot pay for their metabolism die at `coefficient` times the shortfall per gram of their weight."""

    coefficient: float = quantity("", NON_NEGATIVE, default=10.0)

    name: ClassVar = "starvation"
    reads: ClassVar = ("intake", "metabolism_factor")
    writes: ClassVar = ("hazard",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        budgets, per_gram = state.budgets, self.coefficient / state.weight
        metabolism, scaling = scaled(budgets.metabolism, state.metabolism_factor)
        costs = budgets.assimilation, metabolism
        return [*scaling, partial(_starve, state.intake, *costs, per_gram, state.layout.stop, out.hazard)]


@register("process", "egg-recruitment")
@attrs.frozen
class EggRecruitment(BoundProcess):
    """Each species' `recruitment` curve, at the eggs that it lays in a year. Without a curve, every egg recruits."""

    name: ClassVar = "recruitment"
    reads: ClassVar = ("numbers", "eggs")
    writes: ClassVar = ("recruits",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        return recruitment_calls(state, out, state.eggs)


@bare_kernel
def _allocate(
    intake: Floats,
    assimilation: Floats,
    metabolism: Floats,
    to_spawning: Floats,
    eggs_per_gram: Floats,
    stop: Ints,
    growth: Floats,
    eggs: Floats,
) -> None:
    for i in range(len(stop)):
        for j in range(stop[i]):
            surplus = max(assimilation[i] * intake[i, j] - metabolism[i, j], 0.0)
            growth[i, j] = surplus * (1.0 - to_spawning[i, j])
            eggs[i, j] = surplus * to_spawning[i, j] * eggs_per_gram[i]


@bare_kernel
def _starve(
    intake: Floats, assimilation: Floats, metabolism: Floats, per_gram: Floats, stop: Ints, hazard: Floats
) -> None:
    for i in range(len(stop)):
        for j in range(stop[i]):
            hazard[i, j] = max(metabolism[i, j] - assimilation[i] * intake[i, j], 0.0) * per_gram[i, j]
