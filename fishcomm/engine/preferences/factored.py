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
from fishcomm.support.compiled import inlined, nonallocating_kernel
from fishcomm.support.reuse import reused
from fishcomm.support.run_axis import in_any_run, with_run_axis

SPACING = 0.39  # of the nodes, in widths: the relative error is 2 exp(-π² / (2 SPACING²)), or 2e-14
MARGIN = 3.8  # widths beyond the outermost pair, past which lies 2e-14 of the integral
MAX_NODES = 512


class Side(NamedTuple):
    """The predators, or the prey. Species `i` has the rows from `start[i]` up to `start[i + 1]`."""

    start: Ints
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

    def side(classes: Flags, scaled_log_weight: Floats, guilds: Floats) -> Side:
        start = np.concatenate([[0], np.cumsum(classes.sum(axis=1))])
        factors = _factors(sizes=scaled_log_weight.tobytes(), low=low, high=high, count=count)
        return Side(start, np.nonzero(classes)[1].copy(), factors, guilds)

    return FactoredPreferences(side(is_predator, preferred_size, members), side(is_prey, prey_size, interaction))


@reused(128)
def _factors(*, sizes: bytes, low: float, high: float, count: int) -> Floats:
    """`Side.factors` for `count` nodes from `low` to `high`. The scaled log weights are bytes, to compare by value."""
    scaled_log_weight = np.frombuffer(sizes)
    nodes, spacing = np.linspace(low, high, count, retstep=True)
    scale = math.sqrt(spacing * math.sqrt(2 / math.pi))
    factors = aligned_zeros(len(scaled_log_weight), count)
    np.multiply(scale, np.exp(-((scaled_log_weight[:, None] - nodes) ** 2)), out=factors)
    return factors


@inlined
def _add_row(sums: Floats, target: int, weight: float, source: int) -> None:
    if in_any_run(weight != 0.0):
        for node in range(0, sums.shape[1], piece_length(sums)):
            store(sums, target, node, load(sums, target, node, sums) + weight * load(sums, source, node, sums))


@with_run_axis("from_factors", "to_factors")
@nonallocating_kernel
def _sum_through_nodes(
    values: Floats,
    from_start: Ints,
    from_stage: Ints,
    from_factors: Floats,
    senders: Floats,
    to_start: Ints,
    to_stage: Ints,
    to_factors: Floats,
    receivers: Floats,
    sums: Floats,
    out: Floats,
) -> None:
    """`sums` is scratch space: a row of nodes for each guild, and a last one for the species in hand."""
    guilds, species = senders.shape
    nodes, piece = sums.shape[1], piece_length(sums)
    for guild in range(guilds):
        for node in range(0, nodes, piece):
            store(sums, guild, node, 0.0)
    for i in range(species):
        if from_start[i] == from_start[i + 1]:
            continue
        for node in range(0, nodes, piece):
            total = 0.0
            for row in range(np.uintp(from_start[i]), np.uintp(from_start[i + 1])):  # unsigned: no test for wrapping
                total += values[i, np.uintp(from_stage[row])] * load(from_factors, row, node, sums)
            store(sums, guilds, node, total)
        for guild in range(guilds):
            _add_row(sums, guild, senders[guild, i], guilds)
    for i in range(species - 1, -1, -1):  # backwards, so that the sum the other way starts on rows still in the cache
        for j in range(out.shape[1]):
            out[i, j] = 0.0
        if to_start[i] == to_start[i + 1]:
            continue
        for node in range(0, nodes, piece):
            store(sums, guilds, node, 0.0)
        for guild in range(guilds):
            _add_row(sums, guilds, receivers[guild, i], guild)
        for row in range(np.uintp(to_start[i]), np.uintp(to_start[i + 1])):
            total = 0.0
            for node in range(0, nodes, piece):
                total += load(sums, guilds, node, sums) * load(to_factors, row, node, sums)
            out[i, np.uintp(to_stage[row])] = sum_of(total, sums)
