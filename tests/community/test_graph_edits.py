"""An edited graph, handed back to its community."""

import warnings
from itertools import product

import attrs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm import PredationLink as Link
from fishcomm.community.graph import LEVELS, cohort_preferences
from fishcomm.testing import communities
from tests.community.examples import fish, only, pond, run

ANY = communities(max_fleets=0) | communities(stages="size", max_fleets=0)
BOX = fc.BoxPreference(20, 50)


def survivors(community):
    return run(community, 1, only(fc.RatioDependentPredation())).array("numbers")[1]


@settings(max_examples=40)
@given(ANY, st.sampled_from([0.0, 1e-3, 0.5, 10.0]))
def test_an_unedited_graph_gives_an_equal_community(community, minimum):
    for level in LEVELS:
        assert community.with_graph(community.graph(level, min_preference=minimum)) == community


@settings(max_examples=40)
@given(ANY, st.sampled_from([("species", "interaction"), ("size group", "preference")]), st.data())
def test_the_new_community_has_the_edited_graph(community, level_and_attribute, data):
    level, attribute = level_and_attribute
    web = community.graph(level)
    for edge in list(web.edges):
        if web.edges[edge]["preference"] > 1e-3:
            web.edges[edge][attribute] *= data.draw(st.sampled_from([0, 0.5, 1, 3]))
    web.remove_edges_from([edge for edge in web.edges if not web.edges[edge][attribute]])
    edited = community.with_graph(web)
    assert nx.get_edge_attributes(edited.graph(level), attribute) == pytest.approx(
        nx.get_edge_attributes(web, attribute), rel=1e-12
    )
    assert edited.with_graph(web) == edited


@settings(max_examples=25)
@given(ANY, st.data())
def test_preferences_are_the_rule_and_the_links_pair_by_pair(community, data):
    links = [attrs.evolve(link, replaces_rule=data.draw(st.booleans())) for link in community.links]
    community = attrs.evolve(community, links=links)
    weights = np.concatenate([community.weight_for_rule(each) for each in community.fish])
    expected = []
    for (predator, large), (prey, small) in product(zip(community.cohorts(), weights, strict=True), repeat=2):
        joining = [link for link in links if (link.predator, link.prey) == (predator.size_group, prey.size_group)]
        rule = community.size_rule_of(community[predator.species])
        total = rule(np.array(large / small)) if rule and not any(link.replaces_rule for link in joining) else 0.0
        for link in joining:
            if predator.species in (link.predator_species or community.names):
                total += link.preference * (prey.species in (link.prey_species or community.names))
        expected.append(total * community.interaction_of(community[predator.species])[community.index(prey.species)])
    assert_allclose(np.ravel(list(cohort_preferences(community))), expected, rtol=1e-12)


def test_a_removed_edge_spares_the_prey():
    lake = pond(links=[Link("L", "M")])
    web = lake.graph("species")
    web.remove_edge("cod", "capelin")
    assert lake.with_graph(web) == lake.with_interaction("cod", "capelin", 0) == lake.without_link("cod", "capelin")
    assert survivors(lake)[1, 1] < survivors(lake.with_graph(web))[1, 1] == 500


def test_a_species_that_ate_no_fish_gains_only_the_edge_that_it_is_given():
    lake = pond().changing_species("capelin", eats_fish=False)
    web = lake.graph("species")
    web.add_edge("capelin", "capelin", interaction=0.1)
    edited = lake.with_graph(web)
    assert list(edited.graph("species").out_edges("capelin", data="interaction")) == [("capelin", "capelin", 0.1)]
    assert edited == lake.with_interaction("capelin", "capelin", 0.1)
    assert lake.with_interaction("capelin", "cod", 0) == lake


def test_nodes_can_be_removed_added_and_replaced():
    lake = pond()
    web = lake.graph("species")
    web.nodes["cod"]["species"] = attrs.evolve(lake["cod"], mortality=0.5)
    web.remove_node("capelin")
    assert lake.with_graph(web) == lake.without_species("capelin").changing_species("cod", mortality=0.5)
    web.add_node("hake", species=fish("hake"))
    web.add_edge("hake", "cod")
    assert set(lake.with_graph(web).graph("species").edges) == {("cod", "cod"), ("hake", "cod")}


def test_a_graph_can_be_built_from_nothing():
    edited = pond().with_graph(nx.DiGraph([("cod", "capelin")]))
    assert list(edited.graph("species").edges) == [("cod", "capelin")]


def test_edges_between_size_groups_become_links():
    lake = pond(links=[Link("L", "M", prey_species="capelin"), Link("M", "S")])
    web = lake.graph()
    web.remove_edge("M", "S")
    web.add_edge("L", "S", preference=0.2)
    web.edges["L", "M"]["preference"] = 0.5
    assert lake.with_graph(web).links == (Link("L", "M", 0.5, prey_species="capelin"), Link("L", "S", 0.2))


def test_an_edge_that_sizes_forbid_says_why():
    lake = pond(links=[Link("L", "M")])
    web = lake.graph("species")
    web.add_edge("capelin", "cod")
    with pytest.raises(fc.InputError, match="'capelin' with 'cod' has no effect: no size preference or link"):
        lake.with_graph(web)
    with pytest.warns(fc.FishcommWarning, match="has no effect: no size preference"):
        lake.with_interaction("capelin", "cod", 2)
    with pytest.warns(fc.FishcommWarning, match="almost no effect"):
        pond(links=[], size_rule=fc.LogNormalPreference(1000, 0.3)).with_interaction("capelin", "cod", 2)


@pytest.mark.parametrize(
    ("level", "edit", "message"),
    [
        ("species", lambda web: web.add_edge("cod", "cod", preference=0.3), "Set the edge's 'interaction'"),
        ("species", lambda web: web.add_edge("cod", "cod", weight=0.3), "'weight' would have no effect"),
        ("species", lambda web: web.add_edge("cod", "cod", interation=0.3), "Set 'interaction'"),
        ("species", lambda web: web.add_edge("cod", "cod", interaction=-1), "cod → cod is -1"),
        ("species", lambda web: web.add_edge("cod", "cod", interaction="x"), "cod → cod is 'x'"),
        ("species", lambda web: web.add_edge("cod", "caplin"), "Did you mean 'capelin'"),
        ("species", lambda web: web.add_node("hake", species=fish("ling")), "holds a species named 'ling'"),
        ("species", lambda web: web.add_node("hake", species="hake"), "Give a Species"),
        ("species", lambda web: web.clear(), "at least one species"),
        ("size group", lambda web: web.add_edge("L", "M", interaction=0.3), "Set 'preference'"),
        ("size group", lambda web: web.remove_node("L"), "only its edges can be edited"),
        ("size group", lambda web: web.add_edge("S", "L"), "no species in 'S' eats any species in 'L'"),
        ("cohort", lambda web: web.remove_edge(("cod", 3), ("cod", 2)), "can only be read"),
        ("cohort", lambda web: web.remove_node(("cod", 3)), "can only be read"),
    ],
)
def test_an_edit_that_has_no_effect_is_refused(level, edit, message):
    lake = pond(interaction={"capelin": {"cod": 0}})
    if "no species in" in message:
        lake = lake.with_interaction("cod", "cod", 0)
    web = lake.graph(level)
    edit(web)
    with pytest.raises(fc.InputError, match=message):
        lake.with_graph(web)


def test_other_attributes_and_other_graphs_are_not_passed_over():
    web = pond().graph("species")
    with pytest.raises(fc.InputError, match="Give a networkx DiGraph"):
        pond().with_graph(web.to_undirected())
    web.nodes["cod"]["mortality"] = 0.9
    with pytest.warns(fc.FishcommWarning, match="'mortality' have no effect"):
        assert pond().with_graph(web) == pond()


def test_a_limited_link_warns_once_that_it_replaces_the_rule():
    lake, link = pond(links=[], size_rule=BOX), Link("L", "M", predator_species="cod", prey_species="cod")
    with warnings.catch_warnings(record=True, action="always") as caught:
        changed = lake.with_links(link)
        attrs.evolve(changed.changing_species("cod", mortality=0.3), fleets=())
        lake.without_link("L", "M").with_links(link)
        lake.with_links(attrs.evolve(link, replaces_rule=False))
        lake.with_links(Link("L", "M", predator_species="cod"))  # no other species is that large
    assert len(caught) == 1
    assert "ends the predation of cod on capelin" in str(caught[0].message)


def test_a_community_that_is_made_with_such_a_link_warns_too():
    with pytest.warns(fc.FishcommWarning, match="replaces_rule=False"):
        lake = pond(links=[Link("L", "M", prey_species="cod")], size_rule=BOX)
    lake.changing_species("cod", mortality=0.3)


def test_a_link_can_add_to_the_rule():
    extra = Link("L", "M", 0.5, prey_species="cod", replaces_rule=False)
    by_rule, by_hand = pond(links=[extra], size_rule=BOX), pond().with_links(extra)
    assert by_rule.graph("cohort").edges[("cod", 3), ("cod", 2)]["preference"] == 1.5
    assert by_rule.graph("cohort").edges[("cod", 3), ("capelin", 2)]["preference"] == 1
    assert_allclose(survivors(by_rule), survivors(by_hand), rtol=1e-12)


def test_a_scenario_file_can_hold_a_link_that_adds(tmp_path):
    scenario = fc.load_scenario("newfoundland", {"links.0.replaces_rule": False, "years": 1})
    assert not scenario.community.links[0].replaces_rule
    with pytest.warns(fc.FishcommWarning, match="replaces_rule has no effect"):  # there is no size rule to replace
        fc.save(scenario.run(), tmp_path / "saved")
    assert fc.open_result(tmp_path / "saved").community == scenario.community
