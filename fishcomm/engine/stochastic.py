"""The commit rules for whole fish: each fish's fate is drawn, with the expectation of the exact rule."""

import numpy as np

from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError

MOST_FISH = 2.0**62  # the draws count in 64-bit integers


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

    def about(self, mean: Floats) -> Floats:
        drawn = np.empty_like(mean)
        drawn[self._order] = self._random.poisson(self._countable(mean)[self._order])
        return drawn

    def _countable(self, numbers: Floats) -> Floats:
        if not numbers.max() < MOST_FISH:
            name = self._names[np.argwhere(~(numbers < MOST_FISH))[0, 0]]
            raise InputError(
                f"Species {name!r} has reached {numbers.max():.3g} fish in one stage, too many to count one by "
                "one. Turn whole_fish off, or model a smaller area."
            )
        return numbers


def die(context: UpdateContext) -> None:
    sampler, hazards = Sampler(context, "deaths"), context.contributions["hazard"]
    dead = sampler.binomial(context.numbers, -np.expm1(-hazards.sum(axis=0) * context.dt))
    context.numbers[:] -= dead
    share_among_causes(context, sampler, dead)


def share_among_causes(context: UpdateContext, sampler: Sampler, dead: Floats) -> None:
    hazards = context.contributions["hazard"]
    from_here_on = np.cumsum(hazards[::-1], axis=0)[::-1]
    for hazard, remaining, booked in zip(hazards, from_here_on, context.deaths, strict=True):
        taken = sampler.binomial(dead, np.divide(hazard, remaining, out=np.zeros_like(hazard), where=remaining > 0))
        booked += taken
        dead = dead - taken


def move_up(context: UpdateContext, growth: Floats, reach: Floats) -> None:
    sampler, numbers, layout = Sampler(context, "growth"), context.numbers, context.layout
    share = growth * reach * layout.live
    parts = np.maximum(1.0, np.ceil(share.max(axis=1, keepdims=True)))
    last = np.arange(len(numbers)), layout.stop - 1
    for part in range(int(parts.max())):
        leaving = sampler.binomial(numbers, share / parts * (part < parts))
        numbers -= leaving
        context.aged_out[last] += leaving[last]
        leaving[last] = 0.0
        numbers[:, 1:] += leaving[:, :-1]


def enter(context: UpdateContext, recruits: Floats) -> None:
    born = Sampler(context, "recruits").about(recruits * context.dt)
    context.numbers[np.arange(len(born)), context.layout.first] += born
    context.born[:] += born


def sweep(context: UpdateContext, mortality: Floats, leaving: Floats, recruits: Floats) -> None:
    enter(context, recruits)
    sampler, numbers, stop = Sampler(context, "sweep"), context.numbers, context.layout.stop
    dead, inflow = np.zeros_like(numbers), np.zeros(len(numbers))
    for j in range(numbers.shape[1]):
        present, dying, moving = numbers[:, j] + inflow, mortality[:, j] * context.dt, leaving[:, j] * context.dt
        dead[:, j] = sampler.binomial(present, dying / (1 + dying + moving))
        inflow = sampler.binomial(present - dead[:, j], moving / (1 + moving))
        numbers[:, j] = present - dead[:, j] - inflow
        context.aged_out[:, j] += inflow * (stop == j + 1)
        inflow *= stop > j + 1
    share_among_causes(context, sampler, dead)
