"""Builds a community's food web as a networkx graph, by evaluating the size preference for every pair of classes."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import product
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from fishcomm.biology.fish import Fish, Grid
from fishcomm.biology.preference import Preference, evaluate_preference
from fishcomm.community.cohorts import Cohort
from fishcomm.community.links import LinkArrays, PredationLink
from fishcomm.community.size_groups import SizeGroup
from fishcomm.community.species import Species
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import shortened_list, unknown, warn
from fishcomm.support.fields import FINITE

if TYPE_CHECKING:
    import networkx as nx

LEVELS = ("size group", "species", "cohort")  # what a node can be; a "cohort" is one species' age or size class
NEGLIGIBLE_PREFERENCE = 1e-6


class FoodWeb(Protocol):
    """The parts of a `Community` that say who eats whom."""

    @property
    def species(self) -> tuple[Species, ...]: ...
    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def size_groups(self) -> tuple[SizeGroup, ...]: ...
    @property
    def grid(self) -> Grid: ...
    @property
    def fish(self) -> tuple[Fish, ...]: ...
    @property
    def links(self) -> tuple[PredationLink, ...]: ...
    def cohorts(self) -> list[Cohort]: ...
    def size_rule_of(self, predator: Species) -> Preference | None: ...
    def interaction_of(self, predator: Species) -> Floats: ...
    def weight_for_rule(self, fish: Fish) -> Floats: ...


def link_arrays(community: FoodWeb) -> LinkArrays:
    return LinkArrays.of(community.links, community.grid.names, community.names)


def link_graph(community: FoodWeb, level: str, min_preference: float) -> "nx.DiGraph[Any]":
    """Return the graph that `Community.graph` describes."""
    import networkx as nx  # slow to import

    FINITE.check("min_preference", min_preference)
    nodes, max_preference = strongest_links(community, level)
    graph: nx.DiGraph[Any] = nx.DiGraph(level=level, min_preference=min_preference)
    graph.add_nodes_from(nodes.items())
    names = list(nodes)
    for predator, prey in np.argwhere(max_preference > min_preference):
        graph.add_edge(names[predator], names[prey], preference=float(max_preference[predator, prey]))
    if level == "species":
        for species in community.species:
            for name, strength in zip(names, community.interaction_of(species).tolist(), strict=True):
                if graph.has_edge(species.name, name):
                    graph.edges[species.name, name]["interaction"] = strength
        # With these, `with_graph` can tell an edited preference from one that an earlier edit left out of date.
        graph.graph["exported_preferences"] = nx.get_edge_attributes(graph, "preference")
    return graph


def strongest_links(community: FoodWeb, level: str) -> tuple[dict[Hashable, dict[str, Any]], Floats]:
    """Return the nodes, and the maximum preference between each pair of them as `[predator, prey]`."""
    nodes, node_of_cohort = nodes_at(community, level)
    max_preference = np.zeros((len(nodes), len(nodes)))
    for predator, preferences in zip(node_of_cohort, cohort_preferences(community), strict=True):
        np.maximum.at(max_preference[predator], node_of_cohort, preferences)
    return nodes, max_preference


def nodes_at(community: FoodWeb, level: str) -> tuple[dict[Hashable, dict[str, Any]], list[int]]:
    """Return the nodes with their attributes, and the index of the node of each age or size class."""
    cohorts = community.cohorts()
    nodes: dict[Hashable, dict[str, Any]]
    keys: list[Hashable]
    if level == "size group":
        nodes = {group.name: {"size_group": group} for group in community.size_groups}
        keys = [cohort.size_group for cohort in cohorts]
    elif level == "species":
        nodes = {species.name: {"species": species} for species in community.species}
        keys = [cohort.species for cohort in cohorts]
    elif level == "cohort":
        nodes = {(cohort.species, cohort.stage): {"cohort": cohort} for cohort in cohorts}
        keys = list(nodes)
    else:
        raise unknown("level of the graph", level, LEVELS)
    limits.within("nodes", len(nodes), limits.GRAPH_NODES, "Ask for a coarser level of the graph.")
    node_index = {key: index for index, key in enumerate(nodes)}
    return nodes, [node_index[key] for key in keys]


def cohort_preferences(community: FoodWeb, predators: Iterable[int] | None = None) -> Iterator[Floats]:
    """Yield each age or size class's preference for every class as prey. `predators` selects species by index."""
    group = np.concatenate([fish.group for fish in community.fish])
    species_of = np.concatenate([np.full(len(fish.group), i) for i, fish in enumerate(community.fish)])
    weight = np.concatenate([community.weight_for_rule(fish) for fish in community.fish])
    links = link_arrays(community)
    for index in range(len(community.species)) if predators is None else predators:
        predator = community.species[index]
        rule, interaction = community.size_rule_of(predator), community.interaction_of(predator)[species_of]
        for cohort in np.flatnonzero(species_of == index):
            preferences = evaluate_preference(rule, weight[cohort] / weight) if rule else np.zeros(len(weight))
            if community.links:
                preferences = links.unless_replaced(preferences, group[cohort], group)
                preferences += links.added_for(index, group[cohort])[group, species_of]
            yield preferences * interaction


def strongest_by_prey(community: FoodWeb, predator: str) -> dict[str, float]:
    """Return one predator species' maximum preference for each prey species, over all sizes."""
    max_preference = np.max(list(cohort_preferences(community, [community.names.index(predator)])), axis=0)
    first_class = np.cumsum([0, *(len(fish.group) for fish in community.fish[:-1])])
    return dict(zip(community.names, np.maximum.reduceat(max_preference, first_class).tolist(), strict=True))


def warn_of_replaced_rule(community: FoodWeb, added_links: Iterable[PredationLink]) -> None:
    """Warn if species lose prey because a link for other species replaces the size preference between two groups."""
    pairs = dict.fromkeys((link.predator, link.prey) for link in added_links if link.replaces_rule)
    losses = {pair: lost_pairs for pair in pairs if (lost_pairs := _pairs_losing_predation(community, *pair))}
    if losses:
        groups = shortened_list((f"{predator} → {prey}" for predator, prey in losses), 3)
        species = shortened_list(dict.fromkeys(pair for lost_pairs in losses.values() for pair in lost_pairs), 4)
        warn(
            "A link that is limited to some species replaces the size rule (the size preference) for all species. "
            f"At {groups}, this ends the predation of {species}. To add to the size preference, give the link "
            "replaces_rule=False. If the loss is intended, add a link with preference 0 for all species."
        )


def _pairs_losing_predation(community: FoodWeb, predator_group: str, prey_group: str) -> list[str]:
    """Return "predator on prey" for each pair of species that loses its size preference and has no link instead."""
    links = [link for link in community.links if (link.predator, link.prey) == (predator_group, prey_group)]
    if any(link.replaces_rule and link.predator_species is None and link.prey_species is None for link in links):
        return []

    def weights_in(group: str) -> dict[int, Floats]:
        group_index = community.grid.names.index(group)
        weights = (community.weight_for_rule(fish)[fish.group == group_index] for fish in community.fish)
        return {index: weight[:1] for index, weight in enumerate(weights) if len(weight)}

    arrays, lost_pairs = LinkArrays.of(links, community.grid.names, community.names), []
    has_link = arrays.predators.T @ arrays.prey > 0
    for (i, predator_weight), (j, prey_weight) in product(
        weights_in(predator_group).items(), weights_in(prey_group).items()
    ):
        predator = community.species[i]
        rule = community.size_rule_of(predator)
        if rule and not has_link[i, j]:
            preference = (
                evaluate_preference(rule, predator_weight / prey_weight)[0] * community.interaction_of(predator)[j]
            )
            if preference > NEGLIGIBLE_PREFERENCE:
                lost_pairs.append(f"{predator.name} on {community.names[j]}")
    return lost_pairs
