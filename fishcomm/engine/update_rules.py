"""The built-in commit rules."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine import stochastic
from fishcomm.engine.process import Call
from fishcomm.engine.state import FACTORS
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints, read_only
from fishcomm.support.compiled import bare_kernel
from fishcomm.support.fields import choice
from fishcomm.support.forms import register

GROWTH, RECRUITMENT = ("growth", "growth_factor"), ("recruits", "recruit_factor")
# (1 - exp(-x)) / x, highest power first, to the last digit for x below the limit. Unlike expm1, it vectorises.
_SERIES = np.array([(-1) ** power / math.factorial(power + 1) for power in range(13, -1, -1)])
_SERIES_LIMIT = 0.5


@register("commit", "die")
@attrs.frozen
class Die:
    """A share `exp(-Z dt)` survives, and the hazards that sum to Z share the dead (Baranov's equation)."""

    takes: ClassVar = ("hazard",)

    def bind(self, context: UpdateContext) -> list[Call]:
        if context.clock.whole_fish:
            return [partial(stochastic.die, context)]
        cells = context.numbers.size
        hazards, deaths = (rows.reshape(-1, cells) for rows in (context.contributions["hazard"], context.deaths))
        return [partial(_die, context.numbers.reshape(cells), hazards, context.dt, np.zeros((2, cells)), deaths)]


@register("commit", "move-up")
@attrs.frozen
class MoveUp:
    """A share `growth * dt / width` moves up a stage, and then recruits enter the first.

    A share above 1 is moved in several smaller steps. Fish that leave a species' last stage die of old age.
    """

    takes: ClassVar = (*GROWTH, *RECRUITMENT)

    def bind(self, context: UpdateContext) -> list[Call]:
        layout, growth = context.layout, context.growth()
        reach = context.dt / layout.width
        entering = Enter().bind(context) if len(context.contributions["recruits"]) else []
        if context.clock.whole_fish:
            return [partial(stochastic.move_up, context, growth, reach), *entering]
        return [partial(_move_up, context.numbers, growth, reach, layout.stop, context.aged_out), *entering]


@register("commit", "publish")
@attrs.frozen
class Publish:
    """Changes nothing, and lets later phases read one kind of contribution, or the factors on feeding and costs."""

    kind: str = choice("intake", "eggs", "factors")

    @property
    def takes(self) -> tuple[str, ...]:
        return FACTORS if self.kind == "factors" else (self.kind,)

    def bind(self, context: UpdateContext) -> list[Call]:
        for kind in self.takes:
            if kind not in FACTORS or len(context.contributions[kind]):
                context.readable[kind] = read_only(context.total(kind))
        return []


@register("commit", "enter")
@attrs.frozen
class Enter:
    """Recruits enter the first stage."""

    takes: ClassVar = RECRUITMENT

    def bind(self, context: UpdateContext) -> list[Call]:
        if context.clock.whole_fish:
            return [partial(stochastic.enter, context, context.recruits())]
        return [partial(_enter, context.numbers, context.recruits(), context.dt, context.layout.first, context.born)]


@bare_kernel
def _die(numbers: Floats, hazards: Floats, dt: float, room: Floats, deaths: Floats) -> None:
    """Over all cohorts as one long row."""
    cells, total, exposure = len(numbers), room[0], room[1]  # exposure is the fish-years lived during the step
    for j in range(cells):
        total[j] = 0.0
    for cause in range(len(hazards)):
        for j in range(cells):
            total[j] += hazards[cause, j]
    steep = 0
    for j in range(cells):
        x, lived = total[j] * dt, 0.0
        for term in range(len(_SERIES)):
            lived = lived * x + _SERIES[term]
        gentle, alive = x < _SERIES_LIMIT, numbers[j]
        lived = lived if gentle else 0.0  # the steep ones are left as they are, for the next loop
        exposure[j], numbers[j] = alive * dt * lived, alive * (1.0 - x * lived)
        steep += (not gentle) & (alive != 0.0)
    known, surviving, lived = 0.0, 1.0, 0.0  # neighbouring ages often share a hazard
    for j in range(cells if steep else 0):
        if not total[j] * dt < _SERIES_LIMIT and numbers[j] != 0.0:
            if total[j] != known:
                known, surviving = total[j], math.exp(-total[j] * dt)
                lived = (1.0 - surviving) / known
            exposure[j] = numbers[j] * lived
            numbers[j] *= surviving
    for cause in range(len(hazards)):
        for j in range(cells):
            deaths[cause, j] += exposure[j] * hazards[cause, j]


@bare_kernel
def _move_up(numbers: Floats, growth: Floats, reach: Floats, stop: Ints, aged_out: Floats) -> None:
    for i in range(len(stop)):
        parts = 1
        for j in range(stop[i]):
            if growth[i, j] * reach[j] > parts:
                parts = math.ceil(growth[i, j] * reach[j])
        part = 1.0 / parts
        for _ in range(parts):
            arriving = 0.0
            for j in range(stop[i]):
                share = min(1.0, growth[i, j] * reach[j] * part)
                leaving = numbers[i, j] * share
                numbers[i, j] = numbers[i, j] * (1.0 - share) + arriving
                arriving = leaving
            aged_out[i, stop[i] - 1] += arriving


@bare_kernel
def _enter(numbers: Floats, recruits: Floats, dt: float, first: Ints, born: Floats) -> None:
    for i in range(len(first)):
        numbers[i, first[i]] += recruits[i] * dt
        born[i] += recruits[i] * dt
