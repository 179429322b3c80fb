import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from tests.community.examples import GROUPS, community, fish, pond

GROWTH = fc.VonBertalanffy(100, 0.1)


def test_a_growth_curve_puts_each_age_in_the_group_of_its_weight():
    cohorts = community(fish(growth=GROWTH, lifespan=3)).cohorts()
    assert [(cohort.stage, cohort.size_group) for cohort in cohorts] == [(1, "S"), (2, "M"), (3, "L")]
    assert [cohort.weight for cohort in cohorts] == pytest.approx(1e4 * (1 - np.exp([-0.1, -0.2, -0.3])) ** 3)


def test_size_classes_end_at_the_asymptotic_size():
    classes = [fc.SizeGroup(str(edge), edge, edge + 40, edge + 20, "length") for edge in (0, 40, 80, 120)]
    cohorts = community(fish(growth=GROWTH), size_groups=classes, stages="size").cohorts()
    assert [cohort.length for cohort in cohorts] == [20, 60, 90]


def test_adding_changing_and_removing_a_species_leave_the_rest_alone():
    before = pond()
    assert before.with_species(fish("goby")).without_species("goby") == before
    changed = before.changing_species("cod", mortality=0.9)
    assert (changed["cod"].mortality, changed["capelin"]) == (fc.Constant(0.9), before["capelin"])
    assert before == pond()


def test_a_link_limited_to_a_removed_species_does_not_spread_to_the_others():
    left = pond(
        links=[fc.PredationLink("M", "S", predator_species="cod")],
        interaction={"cod": {"capelin": 2}, "capelin": {"cod": 0.5}},
        fleets=[fc.Fleet(name="line", catchability={"cod": 1})],
    ).without_species("cod")
    assert not left.graph().edges
    assert left.fleets[0].mortality_per_effort(left.fish[0]) is None


def test_changing_what_was_passed_in_does_not_reach_the_community():
    effort, interaction = {1990: 1.0}, {"cod": {"capelin": 0.5}}
    built = pond(fleets=[fc.Fleet(name="trawl", effort=effort)], interaction=interaction)
    effort[1990] = interaction["cod"]["capelin"] = -1
    assert (built.fleets[0].effort, built.interaction) == ({1990: 1.0}, {"cod": {"capelin": 0.5}})


def test_all_unknown_names_are_reported_at_once():
    with pytest.raises(fc.InputError) as caught:
        pond(links=[fc.PredationLink("XL", "S", prey_species="caplin")], interaction={"cods": {}})
    assert [problem.split()[-1] for problem in caught.value.problems] == ["'L'?", "'capelin'?", "'cod'?"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fish(" "), "name is ' '"),
        (lambda: fish(growth=0.2), "'cod': growth is 0.2. Give VonBertalanffy"),
        (lambda: fish(growth=GROWTH, maturity=fc.KnifeEdge(length=120)), "'cod': maturity.length is 120 cm, not below"),
        (lambda: fish(growth=GROWTH, maturity=fc.KnifeEdge(weight=2e4)), r"asymptotic weight \(10000 g\)"),
        (lambda: fish(maturity=fc.KnifeEdge(age=4)), "'cod': maturity.age is 4, past its last age"),
        (lambda: fish(lifespan=9), "'cod': lifespan is 9 years, but .* sum to 3"),
        (lambda: fish(initial_numbers=[]), "'cod': initial_numbers is empty"),
        (lambda: fish(initial_numbers=np.array([1, np.nan])), r"'cod': initial_numbers\[1\] is nan"),
        (lambda: fish(initial_numbers={"S": 1}), "'cod': initial_numbers is a mapping"),
        (lambda: fish(mortality=-0.2), "'cod': mortality is -0.2. Give a number of 0 or more"),
        (lambda: fish(fecundity=np.nan), "'cod': fecundity is nan"),
        (lambda: fish(mortality="high"), "'cod': mortality is 'high'"),
        (lambda: fish(habitat="pelagik"), "Did you mean 'pelagic'"),
        (lambda: fish(eats_fish="no"), "'cod': eats_fish is 'no'"),
        (lambda: fc.SizeGroup("S", 0, 10, 20), "Put size between the two edges"),
        (lambda: fc.PredationLink("M", "S", np.nan), "preference is nan"),
        (lambda: fc.Fleet(name="trawl", effort={}), "'trawl': effort is empty"),
        (lambda: fc.Fleet(name="trawl", effort=[1, 2]), "a mapping from year to effort"),
        (lambda: fc.Fleet(name="trawl", effort={1990: -1}), r"effort\[1990\] is -1"),
        (lambda: fc.Fleet(name="trawl", effort={1990.5: 1}), "a year of effort is 1990.5"),
        (lambda: fc.Fleet(name="trawl", catchability={"cod": -1}), "'trawl': catchability of 'cod' is -1"),
        (lambda: community(species=[]), "at least one species"),
        (lambda: community(size_groups=[]), "at least one size group"),
        (lambda: community(size_groups=GROUPS[::-1]), "from small to large"),
        (lambda: community(fish(), fish()), "'cod' is used twice"),
        (lambda: community(fish(growth=GROWTH)), "'cod': lifespan is missing"),
        (lambda: community(fish(growth=GROWTH, lifespan=5), size_groups=GROUPS[:2]), "'cod': at age 3"),
        (lambda: community(fish(years={"XL": 1})), "'cod': There is no size group 'XL'"),
        (lambda: pond(links=[("M", "S")]), "Give PredationLink objects"),
        (lambda: pond(interaction={"cod": {"capelin": -1}}), "'cod' with 'capelin' is -1"),
        (lambda: pond(interaction=np.ones((2, 2))), "interaction must name its species"),
        (lambda: pond(interaction=pd.DataFrame({"cod": {"capelin": 0.5}})), "interaction is a table"),
        (lambda: pond(fleets=[fc.Fleet(name="a", selectivity={"cd": 1})]), "Fleet 'a' names the unknown species 'cd'"),
        (lambda: pond().without_species("caplin"), "Did you mean 'capelin'"),
        (lambda: pond().without_link("L", "S"), "There is no link"),
        (lambda: pond().changing_species("cod", mortalty=1), "Did you mean 'mortality'"),
    ],
)
def test_mistakes_are_refused_at_the_call(call, message):
    with pytest.raises(fc.InputError, match=message):
        call()
