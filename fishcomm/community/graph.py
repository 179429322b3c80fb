"""A community's links as a networkx graph. Only here is a size rule expanded pair by pair."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fishcomm.biology.preference import evaluate_preference
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import unknown

if TYPE_CHECKING:
    import networkx as nx

    from fishcomm.community.community import Community

LEVELS = ("size group", "species", "cohort")


def link_graph(community: "Community", level: str, min_preference: float) -> "nx.DiGraph[Any]":
    import networkx as nx  # slow to import

    nodes, strongest = strongest_links(community, level)
    graph: nx.DiGraph[Any] = nx.DiGraph(level=level)
    graph.add_nodes_from(nodes.items())
    names = list(nodes)
    graph.add_edges_from(
        (names[predator], names[prey], {"preference": float(strongest[predator, prey])})
        for predator, prey in np.argwhere(strongest > min_preference)
    )
    return graph


def strongest_links(community: "Community", level: str) -> tuple[dict[Hashable, dict[str, Any]], Floats]:
    """The nodes, and the strongest preference of each for each."""
    nodes, node_of_cohort = nodes_at(community, level)
    strongest = np.zeros((len(nodes), len(nodes)))
    for predator, preferences in zip(node_of_cohort, cohort_preferences(community), strict=True):
        np.maximum.at(strongest[predator], node_of_cohort, preferences)
    return nodes, strongest


def nodes_at(community: "Community", level: str) -> tuple[dict[Hashable, dict[str, Any]], list[int]]:
    """The nodes with their attributes, and the place among them of each cohort."""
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
    place = {key: index for index, key in enumerate(nodes)}
    return nodes, [place[key] for key in keys]


def cohort_preferences(community: "Community") -> Iterator[Floats]:
    """For each cohort as a predator, its preference for every cohort as prey."""
    group = np.concatenate([fish.group for fish in community.fish])
    species_of = np.concatenate([np.full(len(fish.group), i) for i, fish in enumerate(community.fish)])
    weight = np.concatenate([community.weight_for_rule(fish) for fish in community.fish])
    group_names = community.grid.names
    for cohort, predator in enumerate(community.species[i] for i in species_of):
        rule = community.size_rule_of(predator)
        preferences = evaluate_preference(rule, weight[cohort] / weight) if rule else np.zeros(len(weight))
        by_hand = [link for link in community.links if link.predator == group_names[group[cohort]]]
        for link in by_hand:
            preferences[group == group_names.index(link.prey)] = 0.0
        for link in by_hand:
            if link.predator_species is None or predator.name in link.predator_species:
                prey = community.names if link.prey_species is None else link.prey_species
                named = np.isin(community.names, prey)[species_of]
                preferences[named & (group == group_names.index(link.prey))] += link.preference
        yield preferences * community.interaction_of(predator)[species_of]
