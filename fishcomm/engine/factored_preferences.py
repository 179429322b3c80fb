"""A lognormal size rule between cohorts of any weights, as a product of two thin, positive matrices.

A bell is the convolution of two narrower bells. The trapezoid rule turns that integral into a short sum over nodes,
with the same small relative error for every pair of weights, however far out in the tails.
"""

import math
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from fishcomm.biology.preference import LogNormalPreference
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Call
from fishcomm.support import limits
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.compiled import kernel

SPACING = 0.39  # of the nodes, in widths: the relative error is 2 exp(-π² / (2 SPACING²)), or 2e-14
MARGIN = 3.8  # widths beyond the outermost pair, past which lies 2e-14 of the integral
LANES = 8  # the nodes come in multiples of this, so that loops over them vectorise with nothing left over
MOST_NODES = 512


class Side(NamedTuple):
    """The predators, or the prey. Species `i` has the rows from `start[i]` up to `start[i + 1]`."""

    start: Ints
    stage: Ints  # [row]
    factors: Floats  # [row, node]
    guilds: Floats  # [guild, species]: membership for predators, interaction for prey


@attrs.frozen
class FactoredPreferences:
    """Costs cohorts × nodes, and species × nodes for each different diet."""

    predators: Side
    prey: Side

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        return partial(_sum_through_nodes, prey, *self.prey, *self.predators, out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return partial(_sum_through_nodes, predators, *self.predators, *self.prey, out)


def factored_preferences(
    layout: Layout, rule: LogNormalPreference, hunting: Flags, members: Floats, meets: Floats
) -> FactoredPreferences | None:
    """For the cohorts marked in `hunting`. None if the bell is too narrow for a few nodes to span the weights."""
    hunted = layout.live & (meets.sum(axis=0) > 0)[:, None]
    favourite = np.log(layout.weight[hunting] / rule.ratio) / rule.width
    offered = np.log(layout.weight[hunted]) / rule.width
    low, high = (favourite.min() + offered.min()) / 2 - MARGIN, (favourite.max() + offered.max()) / 2 + MARGIN
    count = LANES * math.ceil(((high - low) / SPACING + 1) / LANES)
    if count > MOST_NODES:
        return None
    limits.fits_in_memory("The prey preferences", (len(favourite) + len(offered)) * count, "Use wider size classes.")
    nodes, spacing = np.linspace(low, high, count, retstep=True)
    scale = math.sqrt(spacing * math.sqrt(2 / math.pi))

    def side(cohorts: Flags, place: Floats, guilds: Floats) -> Side:
        start = np.concatenate([[0], np.cumsum(cohorts.sum(axis=1))])
        return Side(start, np.nonzero(cohorts)[1].copy(), scale * np.exp(-((place[:, None] - nodes) ** 2)), guilds)

    return FactoredPreferences(side(hunting, favourite, members), side(hunted, offered, meets))


@kernel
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
    out: Floats,
) -> None:
    species = senders.shape[1]
    nodes = from_factors.shape[1]
    by_species = np.zeros((species, nodes))
    for i in range(species):
        for row in range(from_start[i], from_start[i + 1]):
            amount = values[i, from_stage[row]]
            for node in range(nodes):
                by_species[i, node] += amount * from_factors[row, node]
    by_guild = np.dot(senders, by_species)
    np.dot(receivers.T, by_guild, by_species)
    out[:] = 0.0
    for i in range(species):
        for row in range(to_start[i], to_start[i + 1]):
            total = 0.0
            for node in range(nodes):
                total += by_species[i, node] * to_factors[row, node]
            out[i, to_stage[row]] = total
