"""The commit rules for whole fish: each fish's fate is drawn, with the expectation of the exact rule."""

import numpy as np

from fishcomm.engine.books import Books
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError

MOST_FISH = 2.0**62  # the draws count in 64-bit integers


class Dice:
    """Draws for the species in the order of their names, so that their listed order cannot matter."""

    def __init__(self, books: Books, purpose: str) -> None:
        self._random = books.clock.random(f"{books.phase}: {purpose}")
        self._names = books.layout.community.names
        self._order: Ints = np.argsort(self._names)

    def some_of(self, numbers: Floats, probability: Floats) -> Floats:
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


def die(books: Books) -> None:
    dice, hazards = Dice(books, "deaths"), books.contributions["hazard"]
    dead = dice.some_of(books.numbers, -np.expm1(-hazards.sum(axis=0) * books.dt))
    books.numbers[:] -= dead
    share_among_causes(books, dice, dead)


def share_among_causes(books: Books, dice: Dice, dead: Floats) -> None:
    hazards = books.contributions["hazard"]
    from_here_on = np.cumsum(hazards[::-1], axis=0)[::-1]
    for hazard, remaining, booked in zip(hazards, from_here_on, books.deaths, strict=True):
        taken = dice.some_of(dead, np.divide(hazard, remaining, out=np.zeros_like(hazard), where=remaining > 0))
        booked += taken
        dead = dead - taken


def move_up(books: Books, growth: Floats, reach: Floats) -> None:
    dice, numbers, layout = Dice(books, "growth"), books.numbers, books.layout
    share = growth * reach * layout.live
    parts = np.maximum(1.0, np.ceil(share.max(axis=1, keepdims=True)))
    last = np.arange(len(numbers)), layout.stop - 1
    for part in range(int(parts.max())):
        leaving = dice.some_of(numbers, share / parts * (part < parts))
        numbers -= leaving
        books.aged_out[last] += leaving[last]
        leaving[last] = 0.0
        numbers[:, 1:] += leaving[:, :-1]


def enter(books: Books, recruits: Floats) -> None:
    born = Dice(books, "recruits").about(recruits * books.dt)
    books.numbers[np.arange(len(born)), books.layout.first] += born
    books.born[:] += born


def sweep(books: Books, mortality: Floats, leaving: Floats, recruits: Floats) -> None:
    enter(books, recruits)
    dice, numbers, stop = Dice(books, "sweep"), books.numbers, books.layout.stop
    dead, inflow = np.zeros_like(numbers), np.zeros(len(numbers))
    for j in range(numbers.shape[1]):
        present, dying, moving = numbers[:, j] + inflow, mortality[:, j] * books.dt, leaving[:, j] * books.dt
        dead[:, j] = dice.some_of(present, dying / (1 + dying + moving))
        inflow = dice.some_of(present - dead[:, j], moving / (1 + moving))
        numbers[:, j] = present - dead[:, j] - inflow
        books.aged_out[:, j] += inflow * (stop == j + 1)
        inflow *= stop > j + 1
    share_among_causes(books, dice, dead)
