"""The built-in commit rules."""

import math
from functools import partial
from typing import ClassVar

import attrs

from fishcomm.engine import chance
from fishcomm.engine.books import Books
from fishcomm.engine.process import Call
from fishcomm.support.arrays import Floats, Ints, read_only
from fishcomm.support.compiled import kernel
from fishcomm.support.fields import choice
from fishcomm.support.forms import register

RECRUITMENT = ("recruits", "recruit_anomaly")


@register("commit", "die")
@attrs.frozen
class Die:
    """A share `exp(-Z dt)` survives, and the hazards that sum to Z share the dead (Baranov's equation)."""

    takes: ClassVar = ("hazard",)

    def bind(self, books: Books) -> list[Call]:
        if books.clock.whole_fish:
            return [partial(chance.die, books)]
        return [partial(_die, books.numbers, books.contributions["hazard"], books.dt, books.layout.stop, books.deaths)]


@register("commit", "move-up")
@attrs.frozen
class MoveUp:
    """A share `growth * dt / width` moves up a stage, and then recruits enter the first.

    A share above 1 is moved in several smaller steps. Fish that leave a species' last stage die of old age.
    """

    takes: ClassVar = ("growth", *RECRUITMENT)

    def bind(self, books: Books) -> list[Call]:
        layout, growth = books.layout, books.total("growth")
        reach = books.dt / layout.width
        entering = Enter().bind(books) if len(books.contributions["recruits"]) else []
        if books.clock.whole_fish:
            return [partial(chance.move_up, books, growth, reach), *entering]
        return [partial(_move_up, books.numbers, growth, reach, layout.stop, books.aged_out), *entering]


@register("commit", "publish")
@attrs.frozen
class Publish:
    """Changes nothing, and lets later phases read the sum of one kind of contribution."""

    kind: str = choice("intake", "eggs")

    @property
    def takes(self) -> tuple[str, ...]:
        return (self.kind,)

    def bind(self, books: Books) -> list[Call]:
        books.readable[self.kind] = read_only(books.total(self.kind))
        return []


@register("commit", "enter")
@attrs.frozen
class Enter:
    """Recruits enter the first stage."""

    takes: ClassVar = RECRUITMENT

    def bind(self, books: Books) -> list[Call]:
        if books.clock.whole_fish:
            return [partial(chance.enter, books, books.recruits())]
        return [partial(_enter, books.numbers, books.recruits(), books.dt, books.layout.first, books.born)]


@kernel
def _die(numbers: Floats, hazards: Floats, dt: float, stop: Ints, deaths: Floats) -> None:
    known, surviving, dying_per_hazard = 0.0, 1.0, 0.0  # neighbouring ages often share a hazard
    for i in range(len(stop)):
        for j in range(stop[i]):
            total = 0.0
            for cause in range(len(hazards)):
                total += hazards[cause, i, j]
            if total == 0.0:
                continue
            if total != known:
                known = total
                if total * dt < 0.5:  # whichever share is smaller is worked out directly, to keep its digits
                    dying = -math.expm1(-total * dt)
                    surviving = 1.0 - dying
                else:
                    surviving = math.exp(-total * dt)
                    dying = 1.0 - surviving
                dying_per_hazard = dying / total
            for cause in range(len(hazards)):
                deaths[cause, i, j] += numbers[i, j] * dying_per_hazard * hazards[cause, i, j]
            numbers[i, j] *= surviving


@kernel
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


@kernel
def _enter(numbers: Floats, recruits: Floats, dt: float, first: Ints, born: Floats) -> None:
    for i in range(len(first)):
        numbers[i, first[i]] += recruits[i] * dt
        born[i] += recruits[i] * dt
