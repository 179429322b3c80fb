"""The commit rule that takes deaths, growth and recruits together."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine import stochastic
from fishcomm.engine.process import Call
from fishcomm.engine.update_context import UpdateContext
from fishcomm.engine.update_rules import GROWTH, RECRUITMENT
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel
from fishcomm.support.forms import register


@register("commit", "implicit-sweep")
@attrs.frozen(kw_only=True)
class ImplicitSweep:
    """From the first stage up, `new = (old + inflow * dt) / (1 + (leaving + Z) * dt)`. No step makes it negative.

    Fish leave a class at `growth / width` a year. With `exact_survival` they leave at `Z s / (1 - s)`, where `s` is
    the share that outlives the crossing, which makes a steady state exact for rates that are constant within a class.
    """

    exact_survival: bool = False

    takes: ClassVar = ("hazard", *GROWTH, *RECRUITMENT)

    def bind(self, context: UpdateContext) -> list[Call]:
        layout, recruits = context.layout, context.recruits()
        rates, calls = self._rates(context)
        if context.clock.whole_fish:
            return [*calls, partial(stochastic.sweep, context, rates[0], rates[1], recruits)]
        span, hazards = np.stack([layout.first, layout.stop]), context.contributions["hazard"]
        ledger = context.deaths, context.aged_out, context.born
        room = np.zeros((2, layout.shape[1]))
        return [*calls, partial(_sweep, context.numbers, hazards, rates, recruits, context.dt, span, room, *ledger)]

    def balance(self, context: UpdateContext) -> list[Call]:
        """Calls that put in the numbers that the present rates would keep unchanged."""
        rates, calls = self._rates(context)
        span = np.stack([context.layout.first, context.layout.stop])
        return [*calls, partial(_balance, rates, context.recruits(), span, context.numbers)]

    def _rates(self, context: UpdateContext) -> tuple[Floats, list[Call]]:
        layout, hazards, growth = context.layout, context.contributions["hazard"], context.growth()
        rates = np.zeros((2, *layout.shape))  # total mortality, and the rate of leaving
        find = partial(_rates, hazards, growth, 1 / layout.width, layout.stop, self.exact_survival, rates)
        return rates, [find]


@bare_kernel
def _rates(hazards: Floats, growth: Floats, per_width: Floats, stop: Ints, exact: bool, rates: Floats) -> None:
    for i in range(len(stop)):
        mortality, leaving = rates[0, i], rates[1, i]
        for j in range(stop[i]):
            mortality[j] = 0.0
            leaving[j] = growth[i, j] * per_width[j]
        for cause in range(len(hazards)):
            for j in range(stop[i]):
                mortality[j] += hazards[cause, i, j]
        if exact:
            for j in range(stop[i]):
                if mortality[j] > 0.0 and leaving[j] > 0.0:
                    leaving[j] = mortality[j] / math.expm1(mortality[j] / leaving[j])


@bare_kernel
def _sweep(
    numbers: Floats,
    hazards: Floats,
    rates: Floats,
    recruits: Floats,
    dt: float,
    span: Ints,
    room: Floats,
    deaths: Floats,
    aged_out: Floats,
    born: Floats,
) -> None:
    staying, passing = room[0], room[1]
    for i in range(len(numbers)):
        first, stop = span[0, i], span[1, i]
        inflow = recruits[i] * dt
        born[i] += inflow
        fish, mortality, leaving = numbers[i, first:], rates[0, i, first:], rates[1, i, first:]
        # Each stage waits for the one below, so all that need not wait is worked out first.
        for j in range(stop - first):
            staying[j] = 1.0 / (1.0 + (mortality[j] + leaving[j]) * dt)
            passing[j] = staying[j] * leaving[j] * dt
        for j in range(stop - first):
            old = fish[j]
            fish[j] = (old + inflow) * staying[j]
            inflow = (old + inflow) * passing[j]
        aged_out[i, stop - 1] += inflow
        for cause in range(len(hazards)):
            for j in range(stop):
                deaths[cause, i, j] += numbers[i, j] * hazards[cause, i, j] * dt


@bare_kernel
def _balance(rates: Floats, recruits: Floats, span: Ints, out: Floats) -> None:
    for i in range(len(out)):
        inflow = recruits[i]
        for j in range(span[0, i], span[1, i]):
            stay = 1.0 / (rates[0, i, j] + rates[1, i, j])
            out[i, j] = inflow * stay if inflow > 0.0 else 0.0
            inflow = out[i, j] * rates[1, i, j] if rates[1, i, j] > 0.0 else 0.0
