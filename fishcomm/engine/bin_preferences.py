"""Preferences on weight bins of a fixed ratio, where they depend only on how many bins apart two fish are."""

from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np

from fishcomm.biology.preference import Preference, evaluate_preference
from fishcomm.engine.convolution import BLOCK, TERMS, Curves, both_ways, clear, convolve
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Call
from fishcomm.engine.tiles import TILE, add_tile, aligned_zeros
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel

FINE_GRID = 4 * BLOCK  # stages, from which it pays to look for smooth blocks


@attrs.frozen
class BinPreferences:
    """The prey are rows on the fish's own bins, or on a grid that starts lower. Nothing wraps round its ends.

    Predators with the same rule and diet form a guild, and share one sum.
    """

    predators: Ints  # [predator, (first stage, stop, guild)]; the guild is -1 for one that eats none of these
    guilds: Ints  # [guild, (rule, diet, stop)]
    meets: Floats  # [diet, prey row]
    to_prey: Curves
    to_predators: Curves
    prey_span: tuple[int, int]  # where the prey's bins lie in the rows that are summed

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        rule, diet, stop = self.guilds.T
        sums = np.stack([rule, diet, np.full_like(stop, self.prey_span[1]), np.arange(len(stop)), stop], axis=1)
        curves = self.to_predators
        return partial(_over_prey, prey, self.predators, self.meets, sums, curves, *self._room(len(self.meets)), out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        rule, diet, stop = self.guilds.T
        sums = np.stack([rule, np.arange(len(stop)), stop, diet, np.full_like(stop, self.prey_span[1])], axis=1)
        met_by, curves = self.meets.T.copy(), self.to_prey
        return partial(_over_predators, predators, self.predators, met_by, sums, curves, *self._room(len(stop)), out)

    def _room(self, sources: int) -> tuple[int, int, Floats, Floats, Floats, Floats]:
        size = self.to_prey[0].shape[1] // 2
        by_row, by_diet, by_guild = (aligned_zeros(rows, size) for rows in (*self.meets.T.shape, len(self.guilds)))
        return *self.prey_span, by_row, by_diet, by_guild, aligned_zeros(sources + 1, size // BLOCK * TERMS)


def bin_preferences(
    layout: Layout,
    ratio: float,
    rules: Sequence[tuple[Preference, Floats]],
    diets: Sequence[tuple[Floats, Floats]],
    below: int,
    prey_bins: int,
) -> BinPreferences:
    """Each rule and each row of interactions comes with 1 for the species that have it."""
    count, stages = layout.shape
    # A rule often jumps where prey and predator weigh the same. With their blocks in line, that spoils only one lag.
    shift = -below % BLOCK if stages >= FINE_GRID else 0
    size = -(-max(stages, shift + prey_bins) // BLOCK) * BLOCK
    lags = np.arange(1 - stages, prey_bins)
    weights, habits = np.zeros((len(rules), 2 * size + 1)), np.full((count, 2), -1)
    for place, (rule, followers) in enumerate(rules):
        habits[followers > 0, 0] = place
        weights[place, size + shift + lags] = evaluate_preference(rule, ratio ** (below - lags.astype(float)))
    for place, (members, _) in enumerate(diets):
        habits[members > 0, 1] = place
    eats, guild = (habits >= 0).all(axis=1), np.full(count, -1)
    kinds, guild[eats] = np.unique(habits[eats], axis=0, return_inverse=True)
    stops = np.array([layout.stop[guild == place].max() for place in range(len(kinds))], dtype=np.int64)
    return BinPreferences(
        np.stack([layout.first, layout.stop, guild], axis=1),
        np.column_stack([kinds, stops]),
        np.array([row for _, row in diets]) if diets else np.zeros((0, count)),
        *both_ways(weights, in_blocks=stages >= FINE_GRID),
        prey_span=(shift, shift + prey_bins),
    )


@bare_kernel
def _over_prey(
    prey: Floats,
    predators: Ints,
    meets: Floats,
    sums: Ints,
    curves: Curves,
    low: int,
    high: int,
    by_row: Floats,
    by_diet: Floats,
    by_guild: Floats,
    terms: Floats,
    out: Floats,
) -> None:
    for row in range(len(by_row)):
        shifted = by_row[row, low:]
        for k in range(high - low):
            shifted[k] = prey[row, k]
    _mix(meets, by_row, high, by_diet)
    convolve(by_diet, sums, curves, terms, by_guild)
    clear(out)
    for i in range(len(predators)):
        first, stop, guild = predators[i, 0], predators[i, 1], predators[i, 2]
        if guild >= 0:
            found, food = by_guild[guild, first:], out[i, first:]
            for j in range(stop - first):
                food[j] = found[j]


@bare_kernel
def _over_predators(
    hunters: Floats,
    predators: Ints,
    met_by: Floats,
    sums: Ints,
    curves: Curves,
    low: int,
    high: int,
    by_row: Floats,
    by_diet: Floats,
    by_guild: Floats,
    terms: Floats,
    out: Floats,
) -> None:
    clear(by_guild)
    for i in range(len(predators)):
        first, stop, guild = predators[i, 0], predators[i, 1], predators[i, 2]
        if guild >= 0:
            effort, total = hunters[i, first:], by_guild[guild, first:]
            for j in range(stop - first):
                total[j] += effort[j]
    convolve(by_guild, sums, curves, terms, by_diet)
    _mix(met_by, by_diet, high, by_row)
    clear(out)
    for row in range(len(by_row)):
        shifted = by_row[row, low:]
        for k in range(high - low):
            out[row, k] = shifted[k]


@bare_kernel
def _mix(shares: Floats, rows: Floats, stop: int, out: Floats) -> None:
    """`shares @ rows`, at least as far as bin `stop`."""
    count, size = rows.shape
    clear(out)
    for at in range(0, stop, TILE):
        for i in range(len(out)):
            add_tile(out, i * size + at, shares, i * count, count, rows, at, size)
