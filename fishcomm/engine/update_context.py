"""The protocol of an update rule, and the arrays that one works with."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Protocol

import attrs
import numpy as np

from fishcomm.engine.call import Call
from fishcomm.engine.contributions import KINDS
from fishcomm.engine.layout import Layout
from fishcomm.engine.state import Clock
from fishcomm.support.arrays import Floats

OLD_AGE = "old age"


@attrs.frozen
class UpdateContext:
    """An update rule changes `numbers`, and counts each change in `deaths`, `old_age_deaths` or `born`."""

    layout: Layout
    clock: Clock
    phase: str
    dt: float
    numbers: Floats
    resource: Floats
    readable: dict[str, Floats]  # what the processes of later phases can read
    contributions: Mapping[str, Floats]  # by kind, with a row for each process
    deaths: Floats  # [process, species, stage], row for row with the hazards
    old_age_deaths: Floats  # [species, stage]
    born: Floats  # [species] recruits
    preparations: list[Call] = attrs.field(factory=list)  # run just before the rule's own calls
    state: Mapping[str, Floats] = attrs.field(factory=dict)  # the `blocks` that update rules keep, by name
    predicted: Floats | None = None  # the numbers at the end of the step, if a rule has a `predictor`

    def uncounted(self) -> "UpdateContext":
        """A context on the same numbers and rates for a trial step, whose births and deaths are not counted."""
        counts = {name: np.zeros_like(getattr(self, name)) for name in ("deaths", "old_age_deaths", "born")}
        return attrs.evolve(self, preparations=[], predicted=None, **counts)

    def total(self, kind: str) -> Floats:
        """An array that holds the sum over the processes, or the product of factors, whenever the rule's calls run."""
        rows = self.contributions[kind]
        if len(rows) == 1:
            only: Floats = rows[0]
            return only
        total = KINDS[kind].blank(self.layout)
        if len(rows):
            self.preparations.append(
                partial((np.multiply if KINDS[kind].factor else np.add).reduce, rows, 0, None, total)
            )
        return total

    def scaled(self, kind: str, factor: str) -> Floats:
        """The total of one kind of contribution, multiplied by the product of its factors."""
        plain = self.total(kind)
        if not len(self.contributions[factor]):
            return plain
        factors, scaled = self.total(factor), np.zeros_like(plain)
        self.preparations.append(partial(np.multiply, plain, factors, scaled))
        return scaled

    def growth(self) -> Floats:
        return self.scaled("growth", "growth_factor")

    def recruits(self) -> Floats:
        return self.scaled("recruits", "recruit_factor")


class UpdateRule(Protocol):
    """How a phase turns contributions into new numbers."""

    @property
    def takes(self) -> tuple[str, ...]:
        """The kinds of contribution that it applies."""

    def bind(self, context: UpdateContext) -> Sequence[Call]: ...
