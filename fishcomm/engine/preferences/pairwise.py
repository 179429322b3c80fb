"""Any size preference between classes of any weights, pair by pair: exact, but slow in a large community."""

from collections.abc import Iterator

import numpy as np

from fishcomm.biology.preference import Preference, evaluate_preference
from fishcomm.community.links import LinkArrays
from fishcomm.engine.call import Call
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Flags, Floats

BLOCK_PAIRS = 2**18  # predator-prey pairs that are evaluated at a time
KEPT_PAIRS = 2**23  # 64 MiB. Pairs beyond these are recomputed each time, so that memory stays bounded.


class PairwisePreferences:
    """The preferences of the classes in `is_predator`, without the pairs of size groups that a link replaces."""

    def __init__(
        self,
        layout: Layout,
        rule: Preference,
        is_predator: Flags,
        members: Floats,
        interaction: Floats,
        links: LinkArrays,
    ) -> None:
        self._layout, self._rule, self._interaction, self._links = layout, rule, interaction, links
        self._guild_of = members.argmax(axis=0)
        self._predators, self._prey = np.flatnonzero(is_predator), np.flatnonzero(layout.live)
        self._rows = max(1, BLOCK_PAIRS // len(self._prey))
        # Each rule of a community keeps some of the pairs, in proportion to its predators.
        self._max_cached_rows = KEPT_PAIRS * len(self._predators) / len(self._prey) ** 2
        self._cached_blocks: dict[int, Floats] = {}

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        def fill() -> None:
            values = prey.take(self._prey)
            out.fill(0.0)
            for rows, block in self._blocks():
                out.put(self._predators[rows], block @ values)

        return fill

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        def fill() -> None:
            values = predators.take(self._predators)
            out.fill(0.0)
            out.put(self._prey, sum(values[rows] @ block for rows, block in self._blocks()))

        return fill

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        for first in range(0, len(self._predators), self._rows):
            rows = slice(first, first + self._rows)
            block = self._cached_blocks[first] if first in self._cached_blocks else self._block(rows)
            if first + len(block) <= self._max_cached_rows:
                self._cached_blocks[first] = block
            yield rows, block

    def _block(self, rows: slice) -> Floats:
        layout, predators, prey = self._layout, self._predators[rows, None], self._prey
        size_preference = evaluate_preference(self._rule, layout.weight.take(predators) / layout.weight.take(prey))
        interaction = self._interaction[self._guild_of[predators // layout.shape[1]], prey // layout.shape[1]]
        groups = layout.group.take(predators), layout.group.take(prey)
        return self._links.unless_replaced(size_preference * interaction, *groups)
