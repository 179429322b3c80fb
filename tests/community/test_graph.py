import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm import PredationLink as Link
from fishcomm.testing import communities
from tests.community.examples import only, pond, run

PREDATION = only(fc.RatioDependentPredation())


def test_the_three_levels():
    assert set(pond().graph().edges) == {("M", "S"), ("L", "M")}
    assert set(pond(links=[Link("L", "M")]).graph("species").edges) == {("cod", "cod"), ("cod", "capelin")}
    cohorts = pond(links=[Link("L", "M", 0.4, prey_species="capelin")]).graph("cohort")
    assert list(cohorts.edges(data="preference")) == [(("cod", 3), ("capelin", 2), 0.4)]
    assert cohorts.nodes["cod", 3]["cohort"].weight == 1000
    assert len(cohorts) == 5


def test_an_unknown_level_is_refused():
    with pytest.raises(fc.InputError, match="Did you mean 'cohort'"):
        pond().graph("cohorts")


def test_weak_links_can_be_left_out():
    assert list(pond(links=[Link("L", "M"), Link("M", "S", 0.1)]).graph(min_preference=0.5).edges) == [("L", "M")]


def test_a_size_rule_acts_as_the_links_that_it_stands_for():
    by_rule = pond(links=[], size_rule=fc.BoxPreference(20, 50))
    assert set(by_rule.graph().edges) == set(pond().graph().edges)
    assert_allclose(run(by_rule, 5).array("numbers"), run(pond(), 5).array("numbers"), rtol=1e-12)


@pytest.mark.parametrize("linked", [pond(), pond(links=[], size_rule=fc.BoxPreference(20, 50))])
def test_removing_a_link_removes_its_edge_and_its_deaths(linked):
    cut = linked.without_link("L", "M")
    assert list(cut.graph().edges) == [("M", "S")]
    assert run(cut, 1, PREDATION).array("numbers")[1, :, 1].tolist() == [30, 500]
    assert (run(linked, 1, PREDATION).array("numbers")[1, :, 1] < [30, 500]).all()


@given(communities(max_fleets=0, invaders=False))
def test_the_cohorts_that_are_eaten_are_those_with_a_predator_in_the_graph(community):
    for name in community.names:
        community = community.changing_species(name, initial_numbers=100)
    weak = only(fc.RatioDependentPredation(coefficient=1e-3))
    numbers = run(community, 1, weak).dataset.numbers.sel(year=2).to_series()
    graph, strong = community.graph("cohort"), community.graph("cohort", min_preference=1e-3)
    for cohort in graph:
        if not graph.in_degree(cohort):
            assert numbers[cohort] == 100
        elif strong.in_degree(cohort):
            assert numbers[cohort] < 100
