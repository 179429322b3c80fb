"""The update rules with demographic stochasticity. Each draw has the deterministic rule's result as its mean."""

import numpy as np

from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError

MAX_COUNT = 2.0**62  # the draws count in 64-bit integers


class Sampler:
    """Draws for the species in the order of their names, so that their listed order cannot matter."""

    def __init__(self, context: UpdateContext, purpose: str) -> None:
        self._random = context.clock.random(f"{context.phase}: {purpose}")
        self._names = context.layout.community.names
        self._order: Ints = np.argsort(self._names)

    def binomial(self, numbers: Floats, probability: Floats) -> Floats:
        drawn = np.empty_like(numbers)
        trials = self._countable(numbers)[self._order].astype(np.int64)
        drawn[self._order] = self._random.binomial(trials, np.clip(probability[self._order], 0.0, 1.0))
        return drawn

    def poisson(self, mean: Floats) -> Floats:
        drawn = np.empty_like(mean)
        drawn[self._order] = self._random.poisson(self._countable(mean)[self._order])
        return drawn

    def _countable(self, numbers: Floats) -> Floats:
        if not numbers.max() < MAX_COUNT:
            name = self._names[np.argwhere(~(numbers < MAX_COUNT))[0, 0]]
            raise InputError(
                f"Species {name!r} has reached {numbers.max():.3g} fish in one stage, too many to count one by "
                "one. Turn whole_fish off, or model a smaller area."
            )
        return numbers


def die(context: UpdateContext) -> None:
    sampler, hazards = Sampler(context, "deaths"), context.contributions["hazard"]
    dead = sampler.binomial(context.numbers, -np.expm1(-hazards.sum(axis=0) * context.dt))
    context.numbers[:] -= dead
    attribute_deaths(context, sampler, dead)


def attribute_deaths(context: UpdateContext, sampler: Sampler, dead: Floats) -> None:
    """Divide the dead among the causes by a multinomial draw, in proportion to their mortality rates."""
    hazards = context.contributions["hazard"]
    from_here_on = np.cumsum(hazards[::-1], axis=0)[::-1]
    for hazard, remaining, deaths in zip(hazards, from_here_on, context.deaths, strict=True):
        by_cause = sampler.binomial(dead, np.divide(hazard, remaining, out=np.zeros_like(hazard), where=remaining > 0))
        deaths += by_cause
        dead = dead - by_cause


def move_up(context: UpdateContext, growth: Floats, dt_per_width: Floats) -> None:
    sampler, numbers, layout = Sampler(context, "growth"), context.numbers, context.layout
    proportion = growth * dt_per_width * layout.live
    substeps = np.maximum(1.0, np.ceil(proportion.max(axis=1, keepdims=True)))
    last = np.arange(len(numbers)), layout.stop - 1
    for substep in range(int(substeps.max())):
        leaving = sampler.binomial(numbers, proportion / substeps * (substep < substeps))
        numbers -= leaving
        context.old_age_deaths[last] += leaving[last]
        leaving[last] = 0.0
        numbers[:, 1:] += leaving[:, :-1]


def enter(context: UpdateContext, recruits: Floats) -> None:
    born = Sampler(context, "recruits").poisson(recruits * context.dt)
    context.numbers[np.arange(len(born)), context.layout.first] += born
    context.born[:] += born


def upwind_step(context: UpdateContext, mortality: Floats, leaving: Floats, recruits: Floats) -> None:
    enter(context, recruits)
    sampler, numbers, stop = Sampler(context, "sweep"), context.numbers, context.layout.stop
    dead, inflow = np.zeros_like(numbers), np.zeros(len(numbers))
    for j in range(numbers.shape[1]):
        present, dying, moving = numbers[:, j] + inflow, mortality[:, j] * context.dt, leaving[:, j] * context.dt
        dead[:, j] = sampler.binomial(present, dying / (1 + dying + moving))
        inflow = sampler.binomial(present - dead[:, j], moving / (1 + moving))
        numbers[:, j] = present - dead[:, j] - inflow
        context.old_age_deaths[:, j] += inflow * (stop == j + 1)
        inflow *= stop > j + 1
    attribute_deaths(context, sampler, dead)
