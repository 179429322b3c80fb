"""Preferences on weight bins of a fixed ratio, where they depend only on how many bins apart two fish are."""

from collections.abc import Sequence
from functools import cached_property, partial

import attrs
import numpy as np

from fishcomm.biology.preference import Preference, evaluate_preference
from fishcomm.engine.call import Call, in_order
from fishcomm.engine.layout import Layout
from fishcomm.engine.preferences.convolution import BLOCK, TERMS, Curves, both_ways, clear, convolve
from fishcomm.engine.preferences.vectors import TILE, add_tile
from fishcomm.support.arrays import Floats, Ints, aligned_zeros, read_only
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.reuse import reused
from fishcomm.support.run_axis import with_run_axis

FINE_GRID_CLASSES = 4 * BLOCK  # with this many size classes or more, polynomial approximation is faster


@attrs.frozen
class Prey:
    """One kind of prey, fish or resources, on the fish's weight bins or on a grid that extends below them."""

    interaction: Floats  # [diet, prey row]; the last diet is to eat none of these
    diet_of: Ints  # [predator]
    below: int  # bins under the fish's first
    bins: int  # no prey lies beyond


@attrs.frozen
class _Plan:
    """Predators with the same rule and diet form a guild, and share one sum. All prey lie on rows of `size` bins."""

    predators: Ints  # [predator, (first stage, stop, guild)]; the guild is -1 for one that eats none of these
    guilds: Ints  # [(rule, diet, stop), guild]
    diets: Ints  # [diet, kind of prey]: the row of that kind's `interaction`
    spans: list[tuple[int, int]]  # where each kind's bins lie in the rows
    size: int
    to_prey: Curves
    to_predators: Curves


@attrs.frozen
class BinPreferences:
    """One or more kinds of prey, which go through the same sums. Nothing wraps round the ends of the grid."""

    layout: Layout
    ratio: float
    rules: Sequence[tuple[Preference, Floats]]
    kinds: tuple[Prey, ...]

    def joined(self, other: "BinPreferences") -> "BinPreferences":
        """Return preferences that also cover the prey of `other`, which must have the same size preferences."""
        return attrs.evolve(self, kinds=self.kinds + other.kinds)

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        return partial(in_order, self.over_all_prey([prey], out))

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return partial(in_order, self.over_predators_of_all(predators, [out]))

    def over_all_prey(self, prey: Sequence[Floats], out: Floats) -> list[Call]:
        """Return the calls that fill `out` with the sum over all prey. `prey` has one array for each kind of prey."""
        plan = self._plan
        rule, diet, stop = plan.guilds
        by_diet, by_guild, terms = self._scratch(sources=len(plan.diets))
        top = np.full_like(stop, max(high for _, high in plan.spans))
        sums = np.column_stack([rule, diet, top, np.arange(len(stop)), stop])
        calls: list[Call] = [
            partial(
                _gather,
                values,
                kind.interaction[rows],
                *span,
                aligned_zeros(kind.interaction.shape[1], plan.size),
                by_diet,
            )
            for values, kind, rows, span in zip(prey, self.kinds, plan.diets.T, plan.spans, strict=True)
        ]
        return [*calls, partial(_over_prey, by_diet, plan.predators, sums, plan.to_predators, terms, by_guild, out)]

    def over_predators_of_all(self, predators: Floats, outs: Sequence[Floats]) -> list[Call]:
        """Return the calls that sum over predators. `outs` has one array to fill for each kind of prey."""
        plan = self._plan
        rule, diet, stop = plan.guilds
        by_diet, by_guild, terms = self._scratch(sources=len(stop))
        top = np.full_like(stop, max(high for _, high in plan.spans))
        sums = np.column_stack([rule, np.arange(len(stop)), stop, diet, top])
        calls: list[Call] = [
            partial(_spread, by_diet, kind.interaction[rows].T.copy(), *span, aligned_zeros(plan.size), out)
            for out, kind, rows, span in zip(outs, self.kinds, plan.diets.T, plan.spans, strict=True)
        ]
        convolve_predators = partial(
            _over_predators, predators, plan.predators, sums, plan.to_prey, terms, by_guild, by_diet
        )
        return [convolve_predators, *calls]

    def _scratch(self, sources: int) -> tuple[Floats, Floats, Floats]:
        plan = self._plan
        by_diet, by_guild = aligned_zeros(len(plan.diets), plan.size), aligned_zeros(plan.guilds.shape[1], plan.size)
        return by_diet, by_guild, aligned_zeros(sources + 1, plan.size // BLOCK * TERMS)

    @cached_property
    def _plan(self) -> _Plan:
        layout, (count, stages) = self.layout, self.layout.shape
        below, is_fine = max(kind.below for kind in self.kinds), stages >= FINE_GRID_CLASSES
        # A size preference is often discontinuous where prey and predator weigh the same. Aligning their blocks
        # confines the discontinuity to one block lag, so that the other lags can be approximated by polynomials.
        origin = below + (-below % BLOCK if is_fine else 0)
        spans = [(origin - kind.below, origin - kind.below + kind.bins) for kind in self.kinds]
        top = max(high for _, high in spans)
        size = -(-max(stages, top) // BLOCK) * BLOCK
        rule_of = {i: index for index, (_, uses) in enumerate(self.rules) for i in uses.nonzero()[0].tolist()}
        diets: dict[tuple[int, ...], int] = {}
        guilds: dict[tuple[int, int], int] = {}
        guild, stops = [-1] * count, dict[int, int]()
        for i, diet in enumerate(zip(*(kind.diet_of.tolist() for kind in self.kinds), strict=True)):
            if i in rule_of and max(diet) >= 0:
                guild[i] = guilds.setdefault((rule_of[i], diets.setdefault(diet, len(diets))), len(guilds))
                stops[guild[i]] = max(stops.get(guild[i], 0), layout.stop.item(i))
        rows = [(*rule_and_diet, stops[index]) for rule_and_diet, index in guilds.items()]
        curves = _curves(
            *(rule for rule, _ in self.rules),
            ratio=self.ratio,
            origin=origin,
            lags=range(origin - below + 1 - stages, top),
            size=size,
            in_blocks=is_fine,
        )
        return _Plan(
            np.column_stack([layout.first, layout.stop, guild]),
            np.array(rows, dtype=np.int64).reshape(-1, 3).T,
            np.array(list(diets), dtype=np.int64).reshape(-1, len(self.kinds)),
            spans,
            size,
            *curves,
        )


@reused(8)
def _curves(*rules: Preference, ratio: float, origin: int, lags: range, size: int, in_blocks: bool) -> list[Curves]:
    """The preferences by lag, to prey and to predators. Runs share them, so they are read-only."""
    lag, weights = np.arange(lags.start, lags.stop), np.zeros((len(rules), 2 * size + 1))
    for curve, rule in zip(weights, rules, strict=True):
        curve[size + lag] = evaluate_preference(rule, ratio ** (origin - lag.astype(float)))
    return [tuple(map(read_only, each)) for each in both_ways(weights, in_blocks=in_blocks)]  # type: ignore[arg-type, misc]


def bin_preferences(
    layout: Layout,
    ratio: float,
    rules: Sequence[tuple[Preference, Floats]],
    diets: Sequence[tuple[Floats, Floats]],
    below: int,
    prey_bins: int,
) -> BinPreferences:
    """Build the preferences for one kind of prey.

    Each size preference in `rules`, and each row of the interaction matrix in `diets`, is paired with an array that
    is 1 for the species that use it. `ratio` is the weight ratio of adjacent bins.
    """
    diet_of = np.full(layout.shape[0], -1)
    for index, (members, _) in enumerate(diets):
        diet_of[members > 0] = index
    rows = [row for _, row in diets]
    interaction = np.array([*rows, np.zeros(len(rows[0] if rows else diet_of))])
    return BinPreferences(layout, ratio, rules, (Prey(interaction, diet_of, below, prey_bins),))


@with_run_axis()
@nonallocating_kernel
def _gather(prey: Floats, interaction: Floats, low: int, high: int, by_row: Floats, by_diet: Floats) -> None:
    """Add what each diet encounters to `by_diet`."""
    count, size = by_row.shape
    for row in range(count):
        shifted = by_row[row, low:]
        for k in range(high - low):
            shifted[k] = prey[row, k]
    for at in range(low - low % TILE, high, TILE):
        for diet in range(len(interaction)):
            add_tile(by_diet, diet * size + at, interaction, diet * count, count, by_row, at, size)


@with_run_axis("curves")
@nonallocating_kernel
def _over_prey(
    by_diet: Floats, predators: Ints, sums: Ints, curves: Curves, terms: Floats, by_guild: Floats, out: Floats
) -> None:
    """Fill `out` with the food available to each predator class, and reset `by_diet` to 0 for the next step."""
    convolve(by_diet, sums, curves, terms, by_guild)
    clear(by_diet)
    clear(out)
    for i in range(len(predators)):
        first, stop, guild = predators[i, 0], predators[i, 1], predators[i, 2]
        if guild >= 0:
            guild_food, food = by_guild[guild, first:], out[i, first:]
            for j in range(stop - first):
                food[j] = guild_food[j]


@with_run_axis("curves")
@nonallocating_kernel
def _over_predators(
    search_rates: Floats, predators: Ints, sums: Ints, curves: Curves, terms: Floats, by_guild: Floats, by_diet: Floats
) -> None:
    clear(by_guild)
    for i in range(len(predators)):
        first, stop, guild = predators[i, 0], predators[i, 1], predators[i, 2]
        if guild >= 0:
            search_rate, total = search_rates[i, first:], by_guild[guild, first:]
            for j in range(stop - first):
                total[j] += search_rate[j]
    convolve(by_guild, sums, curves, terms, by_diet)


@with_run_axis()
@nonallocating_kernel
def _spread(by_diet: Floats, interaction_by_prey: Floats, low: int, high: int, pressure: Floats, out: Floats) -> None:
    """Fill `out` with the predation on each row of prey, summed over the diets that include it."""
    count, size = by_diet.shape
    shifted = pressure[low:]
    for row in range(len(interaction_by_prey)):
        for at in range(low - low % TILE, high, TILE):
            add_tile(pressure, at, interaction_by_prey, row * count, count, by_diet, at, size)
        for k in range(high - low):
            out[row, k] = shifted[k]
        for k in range(size):
            pressure[k] = 0.0
        beyond = out[row, high - low :]
        for k in range(len(beyond)):
            beyond[k] = 0.0
