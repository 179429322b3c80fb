"""Finds the edits in a community's graph, by comparing it with the graph that the community itself gives."""

import math
from collections.abc import Hashable, Iterable, Mapping
from itertools import product
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.community.graph import (
    NEGLIGIBLE_PREFERENCE,
    FoodWeb,
    link_arrays,
    link_graph,
    strongest_by_prey,
    strongest_links,
)
from fishcomm.community.links import PredationLink
from fishcomm.community.species import Species
from fishcomm.support.errors import InputError, Problems, closest, shortened_list, suggest, warn
from fishcomm.support.fields import NON_NEGATIVE

if TYPE_CHECKING:
    import networkx as nx

# For each level of the graph: the node attribute that holds the object, and the edge attribute that users may set.
NODE_ATTRIBUTE = {"species": "species", "size group": "size_group", "cohort": "cohort"}
EDITABLE_EDGE_ATTRIBUTE = {"species": "interaction", "size group": "preference", "cohort": "preference"}


@attrs.frozen
class Edits:
    """The changes that an edited graph asks for.

    They are applied in order: `species` and `links` replace the community's, the species named in `removed` are
    taken out, and `interactions` are set by (predator, prey).
    """

    species: tuple[Species, ...]
    links: tuple[PredationLink, ...]
    removed: tuple[str, ...] = ()
    interactions: Mapping[tuple[str, str], float] = attrs.field(factory=dict)


def read_edits(community: FoodWeb, graph: "nx.DiGraph[Any]") -> Edits:
    """Return the changes to the community that the edited graph asks for."""
    import networkx as nx  # slow to import

    if not isinstance(graph, nx.DiGraph) or graph.is_multigraph():
        raise InputError(
            f"with_graph was given a {type(graph).__name__}. Give a networkx DiGraph, with edges from predator "
            'to prey, such as community.graph("species").'
        )
    level = graph.graph.get("level") or _level_of_nodes(community, graph)
    original = link_graph(community, level, graph.graph.get("min_preference", 0.0))
    _check_attributes(
        "edge", (data for *_, data in graph.edges(data=True)), EDITABLE_EDGE_ATTRIBUTE[level], read_only="preference"
    )
    _check_attributes("node", graph.nodes.values(), NODE_ATTRIBUTE[level])
    if level == "species":
        return _species_edits(community, original, graph)
    nodes = [
        node
        for node in dict.fromkeys([*original, *graph])
        if not _same_node(original, graph, node, NODE_ATTRIBUTE[level])
    ]
    edges = _changed_edges(original, graph, "preference")
    if level == "cohort" and (nodes or edges):
        raise InputError(
            f"The 'cohort' graph was edited at {shortened_list(map(repr, [*nodes, *edges]), 3)}, "
            "but it can only be read. "
            'Edit graph("species") or graph("size group"), or add a PredationLink that is limited to some species.'
        )
    if nodes:
        raise InputError(
            f"The size groups {shortened_list(map(repr, nodes), 5)} were added to the graph, removed or changed, "
            "but only its edges can be edited. Check their spelling, or make a Community with other size_groups."
        )
    return Edits(community.species, _edited_links(community, edges) if edges else community.links)


def ineffective_edges(community: FoodWeb, strengths: Mapping[tuple[str, str], float]) -> tuple[list[str], list[str]]:
    """Return two lists of messages about interactions above 0 between species whose sizes do not match.

    The first is for pairs whose preference is 0 at all sizes, and the second for pairs whose preference is negligible.
    """
    requested_values = {pair: strength for pair, strength in strengths.items() if strength > 0}
    max_preference = {
        predator: strongest_by_prey(community, predator) for predator in {pair[0] for pair in requested_values}
    }
    fix = "Add a PredationLink between their size groups, or change the predator's prey_preference."
    no_effect_messages, negligible_effect_messages = [], []
    for (predator, prey), strength in requested_values.items():
        size_preference, edge = (
            max_preference[predator][prey] / strength,
            f"The interaction of {predator!r} with {prey!r}",
        )
        if size_preference == 0:
            no_effect_messages.append(f"{edge} has no effect: no size preference or link joins their sizes. {fix}")
        elif size_preference < NEGLIGIBLE_PREFERENCE:
            negligible_effect_messages.append(
                f"{edge} has almost no effect: their size preference is at most {size_preference:.2g}. {fix}"
            )
    return no_effect_messages, negligible_effect_messages


def _level_of_nodes(community: FoodWeb, graph: "nx.DiGraph[Any]") -> str:
    """Infer the level from the nodes, for a graph that did not come from `Community.graph`."""
    if any(node in community.grid.names for node in graph):
        return "size group"
    return "cohort" if any(isinstance(node, tuple) for node in graph) else "species"


def _check_attributes(
    kind: str, attribute_dicts: Iterable[Mapping[str, Any]], editable: str, read_only: str = ""
) -> None:
    """Warn of attributes that are ignored, and raise an `InputError` for one that looks like a slip for `editable`."""
    ignored_names = [
        name
        for name in dict.fromkeys(name for data in attribute_dicts for name in data)
        if name not in (editable, read_only)
    ]
    for name in ignored_names:
        if closest(name, [editable], 0.75) or (kind == "edge" and name in ("weight", "strength", "interaction")):
            raise InputError(f"The {kind} attribute {name!r} would have no effect in this graph. Set {editable!r}.")
    if ignored_names:
        warn(
            f"The {kind} attributes {shortened_list(map(repr, ignored_names), 5)} have no effect. "
            f"Only {editable!r} is read."
        )


def _same_node(original: "nx.DiGraph[Any]", graph: "nx.DiGraph[Any]", node: Hashable, attribute: str) -> bool:
    if node not in original or node not in graph:
        return False
    return bool(graph.nodes[node].get(attribute, original.nodes[node][attribute]) == original.nodes[node][attribute])


def _same_number(edited_value: Any, original: float | None) -> bool:
    return (
        original is not None and isinstance(edited_value, Real) and math.isclose(edited_value, original, rel_tol=1e-14)
    )


def _changed_edges(
    original: "nx.DiGraph[Any]", graph: "nx.DiGraph[Any]", attribute: str
) -> dict[tuple[Any, Any], float]:
    """Return the new value of each edge that differs: 0 if it was removed, and 1 if it was added without a value."""
    new_values = {
        edge: 0.0 for edge in original.edges if not graph.has_edge(*edge) and all(node in graph for node in edge)
    }
    problems = Problems()
    for predator, prey, data in graph.edges(data=True):
        before = original.edges[predator, prey][attribute] if original.has_edge(predator, prey) else None
        value = data.get(attribute, 1.0 if before is None else before)
        if not _same_number(value, before):
            with problems.gathered():
                NON_NEGATIVE.check(f"The {attribute} of the edge {predator} → {prey}", value)
                new_values[predator, prey] = float(value)
    problems.raise_any()
    return new_values


def _species_edits(community: FoodWeb, original: "nx.DiGraph[Any]", graph: "nx.DiGraph[Any]") -> Edits:
    """Return the species and interactions that were changed in a graph of species."""
    before = dict(zip(community.names, community.species, strict=True))
    after, strengths = _species_of_nodes(before, graph), _changed_edges(original, graph, "interaction")
    problems, exported_preferences = Problems(), graph.graph.get("exported_preferences", {})
    for predator, prey, data in graph.edges(data=True):
        edited_value, current_value = (
            data.get("preference"),
            original.get_edge_data(predator, prey, {}).get("preference"),
        )
        if edited_value is not None and not any(
            _same_number(edited_value, p) for p in (current_value, exported_preferences.get((predator, prey)))
        ):
            problems.add(
                f"The preference of the edge {predator} → {prey} was set to {edited_value!r}, but between species "
                "it follows from their sizes and cannot be set. Set the edge's 'interaction', which multiplies it."
            )
    for (predator, prey), strength in strengths.items():
        if strength and predator in before and before[predator].eats_fish and not after[predator].eats_fish:
            problems.add(
                f"Species {predator!r} was given eats_fish=False, and also an interaction of {strength:g} with "
                f"{prey!r}. Keep one of the two edits."
            )
    problems.raise_any()
    for predator, prey in product(after, after):
        is_new = predator not in before or prey not in before
        becomes_piscivore = not is_new and not before[predator].eats_fish and graph.out_degree(predator) > 0
        if is_new or becomes_piscivore:
            strengths.setdefault((predator, prey), 0.0)
    removed = tuple(name for name in before if name not in after)
    return Edits(tuple((before | after).values()), community.links, removed, strengths)


def _species_of_nodes(known_species: Mapping[str, Species], graph: "nx.DiGraph[Any]") -> dict[str, Species]:
    """Return the `Species` of each node: the one that it holds, or else the known species of its name."""
    problems, species_by_node = Problems(), dict[str, Any]()
    for node, data in graph.nodes(data=True):
        species_by_node[node] = species = data.get("species", known_species.get(node))
        if species is None:
            problems.add(
                f"The graph has the node {node!r}, which is no species of the community. "
                f"{suggest(node, known_species)} "
                f"To add a species, use add_node({node!r}, species=Species(...))."
            )
        elif not isinstance(species, Species):
            problems.add(f"The species of the node {node!r} is {species!r}. Give a Species object.")
        elif species.name != node:
            problems.add(f"The node {node!r} holds a species named {species.name!r}. Give both the same name.")
    problems.raise_any()
    return species_by_node


def _edited_links(community: FoodWeb, requested_values: Mapping[tuple[str, str], float]) -> tuple[PredationLink, ...]:
    """Return links that give each pair of size groups the requested preference, as the graph reports it.

    Where links alone set a pair's preference, they are scaled, and so stay limited to the same species. Otherwise
    one link for all species replaces whatever joined the pair.
    """
    _, max_preference = strongest_links(community, "size group")
    interaction = np.array([community.interaction_of(species) for species in community.species])
    group_index = {name: index for index, name in enumerate(community.grid.names)}
    lives_in = np.array([np.isin(np.arange(len(group_index)), fish.group) for fish in community.fish]).T
    has_rule, replaced = any(map(community.size_rule_of, community.species)), link_arrays(community).replaced
    problems, factors, new_links = Problems(), {}, []
    for (predator, prey), preference in requested_values.items():
        pair = group_index[predator], group_index[prey]
        if not preference:
            new_links += [PredationLink(predator, prey, 0.0)] * has_rule
        elif max_preference[pair] > 0 and (not has_rule or replaced[pair]):
            factors[predator, prey] = preference / float(max_preference[pair])
        elif max_interaction := float(interaction[np.ix_(lives_in[pair[0]], lives_in[pair[1]])].max(initial=0.0)):
            new_links.append(PredationLink(predator, prey, preference / max_interaction))
        else:
            empty_groups = [name for name in (predator, prey) if not lives_in[group_index[name]].any()]
            reason = (
                f"no species lives in {empty_groups[0]!r}. Remove the edge"
                if empty_groups
                else f"no species in {predator!r} eats any species in {prey!r}. Use with_interaction first"
            )
            problems.add(f"The edge {predator} → {prey} has no effect: {reason}.")
    problems.raise_any()
    remaining_links = [
        attrs.evolve(link, preference=link.preference * factors[group_names]) if group_names in factors else link
        for link in community.links
        if (group_names := (link.predator, link.prey)) in factors or group_names not in requested_values
    ]
    return (*remaining_links, *new_links)
