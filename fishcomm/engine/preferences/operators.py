"""Chooses how to compute the sums over prey and over predators, and computes them by size group where it can.

Links are read from `LinkArrays`, which states how they combine with the size preference.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

import attrs
import numpy as np

from fishcomm.biology.preference import LogNormalPreference, Preference, evaluate_preference
from fishcomm.community.graph import link_arrays
from fishcomm.community.resources import bin_ratio
from fishcomm.engine.call import Call, in_order
from fishcomm.engine.layout import Layout
from fishcomm.engine.preferences.by_bin import bin_preferences
from fishcomm.engine.preferences.convolution import clear
from fishcomm.engine.preferences.factored import factored_preferences
from fishcomm.engine.preferences.pairwise import PairwisePreferences
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.reuse import reused
from fishcomm.support.run_axis import in_any_run, with_run_axis


class Preferences(Protocol):
    """Sums weighted by each predator class's preference for each prey class.

    Both methods give a call that fills `out` from the other array's values at that moment.
    """

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        """For each predator class, the sum of preference times `prey`."""

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        """For each prey class, the sum of preference times `predators`."""


@attrs.frozen
class GroupPreferences:
    """Preferences that depend on size only through the two size groups.

    Predator species with the same links and the same interaction with each prey species form a guild, so
    the cost grows with the number of different diets and not with the square of the number of species.
    """

    layout: Layout
    members: Floats  # [guild, species]: 1 for the guild's predators
    interaction: Floats  # [guild, species]: the guild's interaction with each prey
    table_of: Ints  # [guild]
    tables: Floats  # [table, predator group, prey group]

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        by_prey = np.ascontiguousarray(self.tables.transpose(0, 2, 1))
        return self._sum(prey, self.interaction, by_prey, self.members, out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return self._sum(predators, self.members, self.tables, self.interaction, out)

    def _sum(self, values: Floats, senders: Floats, tables: Floats, receivers: Floats, out: Floats) -> Call:
        group, stop, totals = self.layout.group, self.layout.stop, np.zeros((2, tables.shape[1]))
        return partial(_sum_by_guild, values, group, stop, senders, self.table_of, tables, receivers, totals, out)


@attrs.frozen
class SummedPreferences:
    """The sum of several sets of preferences, each of which covers some of the predator-prey pairs."""

    parts: Sequence[Preferences]

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        part_sum = np.zeros_like(out)
        return _add_up([part.over_prey(prey, part_sum) for part in self.parts], part_sum, out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        part_sum = np.zeros_like(out)
        return _add_up([part.over_predators(predators, part_sum) for part in self.parts], part_sum, out)


def _add_up(calls: Sequence[Call], part_sum: Floats, out: Floats) -> Call:
    add = partial(np.add, out, part_sum, out)
    return partial(in_order, [partial(np.copyto, out, 0.0), *(each for call in calls for each in (call, add))])


def preferences_of(layout: Layout) -> Preferences:
    """Return the fastest representation of the community's preferences that is accurate to 1e-13 of each."""
    community, rules = layout.community, layout.shared(predators_by_rule)
    ratio = bin_ratio(community.grid)
    if ratio and community.stages == "size" and not community.links and _weights_equal_bin_weights(layout):
        return bin_preferences(layout, ratio, rules, diets(layout), below=0, prey_bins=layout.shape[1])
    if (
        community.stages == "age"
        or not rules
        or _weights_equal_bin_weights(layout)
        or _species_share_class_weights(layout)
    ):
        return group_preferences(layout)
    parts = [part for rule, uses_rule in rules for part in _parts_of_rule(layout, rule, uses_rule)]
    if any(link.preference for link in community.links):
        parts.append(group_preferences(layout, with_rules=False))
    return parts[0] if len(parts) == 1 else SummedPreferences(parts)


def resource_preferences(layout: Layout, interaction: Floats) -> Preferences:
    """The size preferences with the resources as prey. `interaction` is `[species, resource]`."""
    grid, ratio = layout.community.resource_grid, bin_ratio(layout.community.grid)
    assert ratio is not None  # a community with resources has checked
    rows = map(np.array, sorted(set(map(tuple, interaction.tolist()))))
    by_diet = [((interaction == row).all(axis=1).astype(float), row) for row in rows]
    occupied_bins = int((grid.capacity + grid.initial).nonzero()[1].max(initial=-1)) + 1
    return bin_preferences(layout, ratio, layout.shared(predators_by_rule), by_diet, grid.below, occupied_bins)


def _weights_equal_bin_weights(layout: Layout) -> bool:
    """Whether the size classes are weight bins, and every fish has its bin's weight."""
    grid = layout.community.grid
    return grid.measure == "weight" and bool((layout.weight == grid.size)[layout.live].all())


def _species_share_class_weights(layout: Layout) -> bool:
    """Whether all the fish of a size class weigh the same. The longest-growing species is in every class in use."""
    return bool((layout.weight == layout.weight[layout.stop.argmax()])[layout.live].all())


def _parts_of_rule(layout: Layout, rule: Preference, uses_rule: Floats) -> Iterator[Preferences]:
    """Yield the preferences that one size preference gives when class weights differ between species."""
    guilds = [
        (has_diet * uses_rule, row)
        for has_diet, row in layout.shared(diets)
        if has_diet.dot(uses_rule) and np.count_nonzero(row)
    ]
    if not guilds:
        return
    members, interaction = (np.array(side) for side in zip(*guilds, strict=True))
    is_predator = layout.live & (members.sum(axis=0) > 0)[:, None]
    links = link_arrays(layout.community)
    # Taking a replaced pair back out of a factored sum would cancel its digits, so those predators go pair by pair.
    has_no_replaced_pair = is_predator & ~links.replaced.any(axis=1)
    factored = None
    if type(rule) is LogNormalPreference and has_no_replaced_pair.any():
        factored = factored_preferences(layout, rule, has_no_replaced_pair, members, interaction)
    if factored:
        yield factored
        is_predator &= ~has_no_replaced_pair
    if is_predator.any():
        yield PairwisePreferences(layout, rule, is_predator, members, interaction, links)


def group_preferences(layout: Layout, *, with_rules: bool = True) -> GroupPreferences:
    """The preferences by size group, from the links and, if `with_rules`, the size preferences."""
    community = layout.community
    links, groups, count = link_arrays(community), len(community.size_groups), len(community.species)
    rules = predators_by_rule(layout) if with_rules else []
    scopes = [(predators, np.ones(count)) for _, predators in rules] + list(
        zip(links.predators, links.prey, strict=True)
    )
    limits.check_memory_use("The links", len(scopes) * groups**2, "Use wider size groups.")
    tables = np.zeros((len(scopes), groups, groups))
    for table, (rule, _) in zip(tables, rules, strict=False):
        by_rule, group = _between_groups(rule, weights=group_weights(layout).tobytes()), np.arange(groups)
        table[:] = links.unless_replaced(by_rule, group[:, None], group) if community.links else by_rule
    np.add.at(tables, (len(rules) + links.scope, links.predator_group, links.prey_group), links.preference)

    guilds = [
        (members * predators, interaction * prey, table)
        for members, interaction in diets(layout)
        for table, (predators, prey) in enumerate(scopes)
        if (members * predators).any() and (interaction * prey).any()
    ]
    return GroupPreferences(
        layout,
        members=np.array([guild[0] for guild in guilds]).reshape(-1, count),
        interaction=np.array([guild[1] for guild in guilds]).reshape(-1, count),
        table_of=np.array([guild[2] for guild in guilds], dtype=np.int64),
        tables=tables,
    )


@reused(128)
def _between_groups(rule: Preference, *, weights: bytes) -> Floats:
    """`[predator group, prey group]` preferences. The groups' weights are bytes, to compare by value."""
    weight = np.frombuffer(weights)
    return np.array(evaluate_preference(rule, weight[:, None] / weight))  # a user's function keeps its own array


def predators_by_rule(layout: Layout) -> list[tuple[Preference, Floats]]:
    """Each different size preference, with 1 for the species that follow it."""
    community = layout.community
    rules: list[tuple[Preference, Floats]] = []
    for index, rule in enumerate(map(community.size_rule_of, community.species)):
        if rule is None:
            continue
        uses_rule = next(
            (uses_rule for listed_rule, uses_rule in rules if listed_rule is rule or listed_rule == rule), None
        )
        if uses_rule is None:
            uses_rule = np.zeros(len(community.species))
            rules.append((rule, uses_rule))
        uses_rule[index] = 1.0
    return rules


def diets(layout: Layout) -> list[tuple[Floats, Floats]]:
    """Each different row of the interaction matrix: 1 for the species that have it, and the row."""
    community = layout.community
    rows: dict[bytes, tuple[Floats, Floats]] = {}
    for index, species in enumerate(community.species):
        if species.eats_fish:
            row = community.interaction_of(species) if species.name in community.interaction else None
            key = b"" if row is None else row.tobytes()
            if key not in rows:
                rows[key] = np.zeros(len(community.species)), community.interaction_of(species) if row is None else row
            rows[key][0][index] = 1.0
    return list(rows.values())


def group_weights(layout: Layout) -> Floats:
    """The weight that represents each size group: by length, the mean over the species in it."""
    grid = layout.community.grid
    if grid.measure == "weight":
        return grid.size
    species_in = layout.live.sum(axis=0)
    total = (layout.weight * layout.live).sum(axis=0)
    return np.where(species_in > 0, total / np.maximum(species_in, 1), layout.weight.max())


@with_run_axis("tables")
@nonallocating_kernel
def _sum_by_guild(
    values: Floats,
    group: Ints,
    stop: Ints,
    senders: Floats,
    table_of: Ints,
    tables: Floats,
    receivers: Floats,
    totals: Floats,
    out: Floats,
) -> None:
    groups, source_totals, target_totals = tables.shape[1], totals[0], totals[1]
    clear(out)
    for guild in range(len(table_of)):
        clear(totals)
        for i in range(len(stop)):
            if in_any_run(senders[guild, i] != 0.0):
                for j in range(stop[i]):
                    source_totals[group[i, j]] += senders[guild, i] * values[i, j]
        table = tables[table_of[guild]]
        for g in range(groups):
            amount = source_totals[g]
            if in_any_run(amount != 0.0):
                for h in range(groups):
                    target_totals[h] += amount * table[g, h]
        for i in range(len(stop)):
            if in_any_run(receivers[guild, i] != 0.0):
                for j in range(stop[i]):
                    out[i, j] += receivers[guild, i] * target_totals[group[i, j]]
