import math

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.food_web import Flows, trophic_levels, yearly_flows

GROUPS = [fc.SizeGroup("small", 0, 10, 5), fc.SizeGroup("medium", 10, 100, 50), fc.SizeGroup("large", 100, 1e3, 500)]
CHAIN = [fc.PredationLink("medium", "small"), fc.PredationLink("large", "medium")]
CYCLIC = [*CHAIN, fc.PredationLink("medium", "medium", 0.3), fc.PredationLink("medium", "large", 0.1)]


def species(name, years, numbers, **more):
    return fc.Species(
        name=name, growth=fc.YearsInGroups(years), maturity=1, fecundity=20, initial_numbers=numbers, **more
    )


def mixed(links=CYCLIC):
    members = [
        species("cod", {"small": 1, "medium": 2, "large": 2}, 300),
        species("sprat", {"small": 3}, 9000, eats_fish=False),
        species("hake", {"small": 2, "medium": 3}, 500, arrival_year=3),
    ]
    fleet = fc.Fleet(name="trawl", effort=0.2)
    return fc.Community(
        species=members, size_groups=GROUPS, links=links, interaction={"hake": {"cod": 0.2}}, fleets=[fleet]
    )


def run(community, years=6, scheduler=None, **settings):
    return fc.TimeStepping(years, **settings).solve(community, scheduler or fc.age_structured())


@attrs.define
class Hunting:
    """A hazard of 0.5 a year on small fish, credited to predators by their numbers."""

    says_who: bool = True
    drift: float = 0.0
    calls: int = 0
    writes = ("hazard",)
    cause = "predation"

    def contribute(self, state, out):
        self.calls += 1
        out.hazard = (0.5 + self.drift * self.calls) * (state.weight < 10)
        if self.says_who:
            out.hunts(state.preferences, state.numbers.copy())


def hunted(process):
    members = [
        species("prey", {"small": 1}, 1000),
        species("few", {"medium": 1}, 10),
        species("many", {"medium": 1}, 30),
    ]
    community = fc.Community(species=members, size_groups=GROUPS, links=CHAIN, interaction={"few": {"prey": 0.5}})
    return run(community, 1, fc.Scheduler([fc.Phase("mortality", fc.Die(), [process])]))


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("whole_fish", [False, True])
def test_flows_into_each_prey_sum_to_what_the_run_booked(steps, whole_fish):
    scheduler = attrs.evolve(fc.age_structured(), steps_per_year=steps).with_process(fc.RecruitmentNoise(sd=0.5))
    result = run(mixed(), scheduler=scheduler, whole_fish=whole_fish, seed=7)
    for row, year in enumerate(result.array("year")[:-1]):
        web = fc.food_web(result, year)
        assert [web.in_degree(name, weight="flow") for name in web] == pytest.approx(result.array("eaten")[row])
        assert [web.nodes[name]["biomass"] for name in web] == pytest.approx(result.array("biomass")[row])
        assert web.out_degree("sprat") == 0
    assert result.array("eaten")[-2].all()


def test_cohort_flows_add_up_to_those_of_species_and_size_groups():
    result = run(mixed())
    cohorts = yearly_flows(result, level="cohort")
    for level in ("species", "size group"):
        coarse = yearly_flows(result, level=level)
        keys = [getattr(node["cohort"], level.replace(" ", "_")) for node in cohorts.nodes.values()]
        member = np.array([[key == name for key in keys] for name in coarse.nodes])
        assert member @ cohorts.eaten @ member.T == pytest.approx(coarse.eaten)
        assert member @ cohorts.other_food == pytest.approx(coarse.other_food)


def test_only_linked_groups_have_flows():
    assert set(fc.food_web(run(mixed()), level="size group").edges) == {(link.predator, link.prey) for link in CYCLIC}


def test_kills_are_shared_by_effort_times_preference_and_the_rest_of_peters_ration_is_other_food():
    web = fc.food_web(hunted(Hunting()), other_food_level=2.5)
    killed = 1000 * 5 * (1 - math.exp(-0.5))
    assert web.edges["few", "prey"]["flow"] == pytest.approx(killed * 5 / 35)
    assert web.edges["many", "prey"]["flow"] == pytest.approx(killed * 30 / 35)
    assert web.nodes["prey"]["trophic_level"] == pytest.approx(3.5)
    assert web.nodes["many"]["trophic_level"] == pytest.approx(3.5 + killed * 30 / 35 / (30 * 3.504 * 50**0.82))


def test_the_ration_of_the_process_is_used():
    members = [species("prey", {"small": 1}, 1000), species("hunter", {"medium": 1}, 10)]
    scheduler = fc.age_structured().changing_process("predation", coefficient=2, exponent=1)
    web = fc.food_web(run(fc.Community(species=members, size_groups=GROUPS, links=CHAIN), 0, scheduler))
    # 1000 g is wanted, or 200 fish, of which a share 1000 / (1000 + 200) is caught.
    assert web.edges["hunter", "prey"]["flow"] == pytest.approx(1000 * 5 / 6)
    assert web.nodes["hunter"]["trophic_level"] == pytest.approx(3 + 5 / 6)


def levels(eaten, other_food):
    return trophic_levels(Flows(1, {}, np.ones(len(eaten)), np.array(eaten, float), np.array(other_food, float)))


def test_a_cannibal_has_the_level_of_the_geometric_series():
    assert levels([[1]], [3]) == pytest.approx([2 + 1 / (1 - 0.25)])


def test_a_cycle_with_no_other_food_has_no_level_and_leaves_the_others_theirs():
    found = levels([[1, 0, 0], [1, 0, 1], [0, 0, 0]], [0, 1, 1])
    assert found == pytest.approx([math.nan, math.nan, 3], nan_ok=True)


def test_an_invader_has_no_level_before_it_arrives():
    result = run(mixed())
    assert math.isnan(fc.food_web(result, 2).nodes["hake"]["trophic_level"])
    assert fc.food_web(result, 3).nodes["hake"]["trophic_level"] > 3


@pytest.mark.parametrize(("years", "save_every", "expected"), [(6, 1, 6), (0, 1, 1), (7, 3, 7), (6, 3, 4)])
def test_the_default_is_the_last_saved_year_that_was_run(years, save_every, expected):
    assert fc.food_web(run(mixed().without_species("hake"), years, save_every=save_every)).graph["year"] == expected


def test_a_web_without_links_has_all_at_level_three():
    web = fc.food_web(run(mixed(links=[])))
    assert not web.edges
    assert {level for _, level in web.nodes(data="trophic_level")} == {3.0}


def test_what_cannot_be_known_is_refused():
    with pytest.raises(fc.InputError, match="no year 99"):
        fc.food_web(run(mixed()), 99)
    with pytest.raises(fc.InputError, match="Did you mean 'species'"):
        fc.food_web(run(mixed()), level="specie")
    with pytest.raises(fc.InputError, match="without saying who"):
        fc.food_web(hunted(Hunting(says_who=False)))
    with pytest.warns(fc.FishcommWarning, match="keeps state on self"):
        drifting = hunted(Hunting(drift=0.1))
    with pytest.raises(fc.InputError, match="comes out differently"):
        fc.food_web(drifting)
