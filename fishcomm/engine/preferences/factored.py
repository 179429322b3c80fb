"""A lognormal size preference between classes of any weights, as a product of two thin, positive matrices.

A Gaussian is the convolution of two narrower ones. The trapezoid rule turns that integral into a short sum over nodes,
with the same small relative error for every pair of weights, however far out in the tails.
"""

import math
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from fishcomm.biology.preference import LogNormalPreference
from fishcomm.engine.call import Call
from fishcomm.engine.layout import Layout
from fishcomm.engine.preferences.vectors import LANES, load, piece_length, store, sum_of
from fishcomm.support import limits
from fishcomm.support.arrays import Flags, Floats, Ints, aligned_zeros
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.reuse import reused
from fishcomm.support.run_axis import in_any_run, with_run_axis

SPACING = 0.39  # of the nodes, in widths: the relative error is 2 exp(-π² / (2 SPACING²)), or 2e-14
MARGIN = 3.8  # widths beyond the outermost pair, past which lies 2e-14 of the integral
MAX_NODES = 512


class Side(NamedTuple):
    """The predators, or the prey. Each of their classes has a row."""

    species: Ints  # [species, (first row, stop row, the number of nodes that its pairs need)]
    stage: Ints  # [row]
    factors: Floats  # [row, node]
    guilds: Floats  # [guild, species]: membership for predators, interaction for prey


@attrs.frozen
class FactoredPreferences:
    """Sums over prey and predators through the quadrature nodes.

    The cost is proportional to classes × nodes, plus species × nodes for each different diet.
    """

    predators: Side
    prey: Side

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        return _through_nodes(prey, self.prey, self.predators, out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return _through_nodes(predators, self.predators, self.prey, out)


def _through_nodes(values: Floats, senders: Side, receivers: Side, out: Floats) -> Call:
    sums = aligned_zeros(len(senders.guilds) + 1, senders.factors.shape[1])
    return partial(_sum_through_nodes, values, *senders, *receivers, sums, out)


def factored_preferences(
    layout: Layout, rule: LogNormalPreference, is_predator: Flags, members: Floats, interaction: Floats
) -> FactoredPreferences | None:
    """Factor the preferences of the classes in `is_predator`. Return None if that needs over `MAX_NODES` nodes."""
    is_prey = layout.live & (interaction.sum(axis=0) > 0)[:, None]
    preferred_size = np.log(layout.weight[is_predator] / rule.ratio) / rule.width
    prey_size = np.log(layout.weight[is_prey]) / rule.width
    low, high = (
        (preferred_size.min() + prey_size.min()) / 2 - MARGIN,
        (preferred_size.max() + prey_size.max()) / 2 + MARGIN,
    )
    count = LANES * math.ceil(((high - low) / SPACING + 1) / LANES)
    if count > MAX_NODES:
        return None
    limits.check_memory_use(
        "The prey preferences", (len(preferred_size) + len(prey_size)) * count, "Use wider size classes."
    )

    def side(classes: Flags, sizes: Floats, other_sizes: Floats, guilds: Floats) -> Side:
        (owner, stage), species = np.nonzero(classes), np.zeros((len(classes), 3), dtype=np.int64)
        start = owner.searchsorted(np.arange(len(classes) + 1))
        species[:, 0], species[:, 1] = start[:-1], start[1:]
        last_node = ((sizes + other_sizes.max()) / 2 + MARGIN - low) / SPACING
        np.maximum.at(species[:, 2], owner, np.minimum(last_node + 2, count).astype(np.int64))
        return Side(species, stage.copy(), _factors(sizes=sizes.tobytes(), low=low, count=count), guilds)

    return FactoredPreferences(
        side(is_predator, preferred_size, prey_size, members), side(is_prey, prey_size, preferred_size, interaction)
    )


@reused(128)
def _factors(*, sizes: bytes, low: float, count: int) -> Floats:
    """`Side.factors` for `count` nodes from `low` up. The scaled log weights are bytes, to compare by value."""
    scaled_log_weight = np.frombuffer(sizes)
    nodes, scale = low + SPACING * np.arange(count), math.sqrt(SPACING * math.sqrt(2 / math.pi))
    factors = aligned_zeros(len(scaled_log_weight), count)
    np.multiply(scale, np.exp(-((scaled_log_weight[:, None] - nodes) ** 2)), out=factors)
    return factors


@with_run_axis("from_factors", "to_factors")
@nonallocating_kernel
def _sum_through_nodes(
    values: Floats,
    from_species: Ints,
    from_stage: Ints,
    from_factors: Floats,
    senders: Floats,
    to_species: Ints,
    to_stage: Ints,
    to_factors: Floats,
    receivers: Floats,
    sums: Floats,
    out: Floats,
) -> None:
    """`sums` is scratch space: a row of nodes for each guild, and a last one for the species in hand."""
    guilds, species = senders.shape
    piece = piece_length(sums)
    for guild in range(guilds):
        for node in range(0, sums.shape[1], piece):
            store(sums, guild, node, 0.0)
    for i in range(species):
        for node in range(0, from_species[i, 2], piece):
            total = 0.0
            for row in range(np.uintp(from_species[i, 0]), np.uintp(from_species[i, 1])):  # no test for wrapping
                total += values[i, np.uintp(from_stage[row])] * load(from_factors, row, node, sums)
            for guild in range(guilds):
                if in_any_run(senders[guild, i] != 0.0):
                    store(sums, guild, node, load(sums, guild, node, sums) + senders[guild, i] * total)
    for i in range(species - 1, -1, -1):  # backwards, so that the sum the other way starts on rows still in the cache
        for j in range(out.shape[1]):
            out[i, j] = 0.0
        nodes = to_species[i, 2]
        for node in range(0, nodes, piece):
            total = 0.0
            for guild in range(guilds):
                if in_any_run(receivers[guild, i] != 0.0):
                    total += receivers[guild, i] * load(sums, guild, node, sums)
            store(sums, guilds, node, total)
        for row in range(np.uintp(to_species[i, 0]), np.uintp(to_species[i, 1])):
            total = 0.0
            for node in range(0, nodes, piece):
                total += load(sums, guilds, node, sums) * load(to_factors, row, node, sums)
            out[i, np.uintp(to_stage[row])] = sum_of(total, sums)
