"""Every form of the preference operator, against the preferences listed pair by pair."""

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.community.graph import cohort_preferences
from fishcomm.engine.layout import Layout
from fishcomm.engine.preferences import pairwise as pairwise_preferences
from fishcomm.engine.preferences.factored import FactoredPreferences
from fishcomm.engine.preferences.operators import GroupPreferences, preferences_of

BELL = fc.LogNormalPreference(100, 1.5)
RULES = [BELL, fc.LogNormalPreference(30, 0.4), fc.LogNormalPreference(30, 0.01), fc.BoxPreference(5, 500), np.sqrt]


def community_with(rule):
    species = [
        fc.Species(name=name, growth=fc.VonBertalanffy(linf, 0.3), length_weight=fc.LengthWeight(a, 3.1))
        for name, linf, a in [("a", 17, 0.005), ("b", 44, 0.012), ("c", 98, 0.008), ("d", 71, 0.002)]
    ]
    return fc.Community(
        species=species,
        size_groups=fc.length_classes(range(0, 111, 10)),
        stages="size",
        size_rule=rule,
        interaction={"b": {"a": 0.3, "c": 0}, "a": dict.fromkeys("abcd", 0)},
    )


def assert_matches_the_listed_preferences(community):
    layout = Layout(community)
    preferences, listed = preferences_of(layout), np.array(list(cohort_preferences(community)))
    values, out = np.zeros(layout.shape), np.ones(layout.shape)
    for call, matrix in (
        (preferences.over_prey(values, out), listed.T),
        (preferences.over_predators(values, out), listed),
    ):
        for unit, expected in zip(np.eye(len(listed)), matrix, strict=True):
            values[layout.live] = unit
            call()
            np.testing.assert_allclose(out[layout.live], expected, rtol=5e-13, atol=1e-200)
            assert out.min() >= 0
            assert not out[~layout.live].any()


@pytest.mark.parametrize("rule", RULES)
def test_each_cohort_has_its_own_weight(rule):
    assert_matches_the_listed_preferences(community_with(rule))


@pytest.mark.parametrize("rule", RULES)
def test_links_and_a_predators_own_rule_replace_the_communitys(rule):
    community = community_with(rule).changing_species("d", prey_preference=fc.LogNormalPreference(10, 1))
    by_hand = fc.PredationLink("60 cm", "10 cm", preference=0.7, predator_species="c", prey_species="a")
    with pytest.warns(fc.FishcommWarning, match="replaces the size rule"):
        community = community.without_link("40 cm", "0 cm").with_links(by_hand)
    assert_matches_the_listed_preferences(community)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("edges", [None, np.geomspace(1, 1e5, 11), [1, 5, 10, 100, 300, 1e4, 1e5]])
def test_a_link_can_add_to_the_rule(rule, edges):
    community = community_with(rule)
    if edges is not None:
        community = attrs.evolve(community, size_groups=fc.weight_classes(edges))
    names = community.grid.names
    extra = fc.PredationLink(names[4], names[1], 0.7, predator_species="c", prey_species="a", replaces_rule=False)
    added = np.array(list(cohort_preferences(community.with_links(extra)))) - list(cohort_preferences(community))
    assert added[added != 0] == pytest.approx([0.7])
    assert_matches_the_listed_preferences(community.with_links(extra))


def test_pairs_that_are_not_kept_are_worked_out_again(monkeypatch):
    monkeypatch.setattr(pairwise_preferences, "BLOCK_PAIRS", 100)
    monkeypatch.setattr(pairwise_preferences, "KEPT_PAIRS", 300)
    assert_matches_the_listed_preferences(community_with(fc.BoxPreference(5, 500)))


def test_a_community_where_nobody_eats_has_no_preferences():
    community = community_with(BELL)
    species = [attrs.evolve(each, eats_fish=False) for each in community.species]
    assert_matches_the_listed_preferences(attrs.evolve(community, species=species))


def test_the_cheapest_form_is_chosen():
    community = community_with(BELL)
    assert isinstance(preferences_of(Layout(community)), FactoredPreferences)
    alike = attrs.evolve(community, size_groups=fc.weight_classes([1, 5, 10, 100, 300, 1e4, 1e5]))  # uneven bins
    assert isinstance(preferences_of(Layout(alike)), GroupPreferences)
    assert_matches_the_listed_preferences(alike)
