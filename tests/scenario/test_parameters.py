"""Parameters by dotted path, on objects and on recipes."""

import warnings

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.scenario.paths import split_path
from fishcomm.scenario.scenario import base_value, origin_of
from tests.scenario.lake import SCHEDULE, Cormorants, Otters, community, lake


def test_the_listing_gives_value_unit_and_range():
    listed = lake().with_process(Cormorants()).parameters()
    assert listed.loc["traits.pike.growth.k"].tolist() == [0.15, "1/yr", "a number above 0", 0, np.inf]
    assert listed.value["traits.pike.mortality"] == pytest.approx(0.225)
    assert listed.value["processes.cormorants.birds"] == 200
    assert listed.loc["steps_per_year", ["value", "minimum"]].tolist() == [10, 1]
    assert "interaction.pike.roach" in listed.index
    assert "interaction.roach.pike" not in listed.index
    with pytest.raises(fc.InputError, match=r"Did you mean 'traits\.pike'"):
        lake().parameters("traits.pyke")


@pytest.mark.filterwarnings("ignore:.*max_f has no effect")  # the lake's fleet has no catch and no control
def test_every_listed_parameter_can_be_set_and_read_back():
    scenario = lake().with_process(Cormorants())
    for key, value in scenario.parameters().value.items():
        changed = value + 1 if isinstance(value, int) else 0.99 * value
        assert base_value(scenario.with_overrides({key: changed}), key, zero_allowed=True) == changed, key


STORED_AS_OBJECTS = {"north-sea-history", "georges-bank"}  # so there are no rules to build them from


@pytest.mark.parametrize("name", sorted(shipped_scenarios().keys() - STORED_AS_OBJECTS))
def test_setting_a_value_on_the_objects_gives_what_building_from_the_file_gives(name):
    scenario = fc.load_scenario(name)
    origin, names = origin_of(scenario), scenario.community.names
    listed = {
        key: value for key, value in scenario.parameters().value.items() if not set(split_path(key)) & {*names[1:-1]}
    }
    direct = {key: v for key, v in listed.items() if not origin.recipe.depends_on(key, v, origin.parts)}
    assert direct
    for key, value in direct.items():
        change = {key: value + 1 if isinstance(value, int) else 0.99 * value or 0.01}
        with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
            assert scenario.with_overrides(change) == fc.load_scenario(name, change), key


def test_a_key_that_a_rule_depends_on_still_goes_to_the_rule():
    larger = fc.load_scenario("pope-key").with_overrides({"traits.L130.growth.asymptotic_length": 136.5})
    assert larger.community["L130"].growth.k == pytest.approx(4.5 * 136.5**-0.6667)
    assert len(larger.community.size_groups) == 132


def test_values_set_earlier_and_added_processes_outlive_a_rebuild():
    scenario = fc.load_scenario("pope-key").with_process(Cormorants()).with_overrides({"traits.L130.growth.k": 0.1})
    rebuilt = scenario.with_overrides({"processes.cormorants.birds": 5}).with_overrides({"option": "printed"})
    assert rebuilt.community["L130"].growth.k == 0.1
    assert rebuilt.community["L130"].recruitment.rho == 18
    assert rebuilt.scheduler["Cormorants"] == Cormorants(5)
    assert "growth.k" not in scenario.filled_in()["L130"]


def test_values_that_are_only_valid_together_are_set_together():
    small = lake().with_overrides({"traits.pike.asymptotic_length": 40, "traits.pike.maturity.length": 20})
    assert (small.community["pike"].asymptotic_length, small.community["pike"].maturity.length) == (40, 20)


@pytest.mark.parametrize(
    ("overrides", "read", "expected"),
    [
        ({"traits.pike.asymptotic_weight": 5120}, lambda s: round(s.community["pike"].asymptotic_length, 9), 80),
        ({"traits.pike.maturity.weight": 900}, lambda s: s.community["pike"].maturity.length, None),
        ({"traits.pike.maturity.form": "knife-edge"}, lambda s: s.community["pike"].maturity, fc.KnifeEdge(length=45)),
        ({"traits.pike.mortality": fc.ProportionalToK(2)}, lambda s: s.community["pike"].mortality.ratio, 2),
        ({"traits.pike.growth": {"k": 0.3}}, lambda s: s.community["pike"].growth, fc.VonBertalanffy(100, 0.3)),
        ({"traits.pike.extras.q10": 2}, lambda s: s.community["pike"].extras, {"q10": 2}),
        ({"life_history.mortality": 0.4}, lambda s: {e.mortality.value for e in s.community.species}, {0.4}),
        ({"interaction.pike.perch": 0}, lambda s: s.community.interaction, {"pike": {"perch": 0}}),
        ({"fishing.fleets.nets.effort": {1: 1, 5: 0}}, lambda s: s.community.effort_years, [1, 5]),
        (
            {"fishing.fleets.nets.effort": {1: 1}, "fishing.fleets.nets.effort.7": 2},
            lambda s: s.community.effort_years,
            [1, 7],
        ),
        (
            {"fishing.fleets.nets.catchability.pike": 0.5},
            lambda s: [curve.value for curve in s.community.fleets[0].catchability.values()],
            [0.5, 0.2, 0.2],
        ),
        ({"fishing.fleets.rods.catchability.pike": 0.1}, lambda s: s.community.fleets[1].named_species, ["pike"]),
        ({"processes.noise.sd": 0.3}, lambda s: s.scheduler["noise"], fc.RecruitmentNoise(sd=0.3)),
        ({"processes.predation": False}, lambda s: len(s.scheduler.processes), 4),
        ({"solver": "time-stepping", "years": 40}, lambda s: s.solver, fc.TimeStepping(years=40)),
        ({"solver": fc.TimeStepping(3), "seed": 2}, lambda s: s.solver, fc.TimeStepping(years=3, seed=2)),
        ({"solvers.steady-state.tolerance": 1e-6}, lambda s: s.solver.tolerance, 1e-6),
        ({"fishing.effort": np.float32(0.5)}, lambda s: s.scheduler["fishing"].effort, 0.5),
    ],
)
def test_what_a_file_can_set_can_be_set_on_objects(overrides, read, expected):
    assert read(lake().with_overrides(overrides)) == expected


def test_a_solver_keeps_its_settings_while_another_is_in_use():
    stepped = lake().with_overrides({"solver": "time-stepping", "years": 7})
    assert stepped.with_overrides({"solver": "steady-state"}).with_overrides({"solver": "time-stepping"}) == stepped
    sea = fc.load_scenario("pope-key")
    assert sea.with_community(sea.community).with_overrides({"solver": "time-stepping"}).solver.years == 300


@attrs.frozen
class Anglers:
    rate: float = 0.1
    cause, reads, writes = "fishing", (), ("hazard",)

    def contribute(self, state, out):
        out.hazard += self.rate


@pytest.mark.parametrize("base", [lake, lambda: fc.load_scenario("pope-key")])
def test_effort_scales_a_users_fishing_in_proportion(base, tmp_path):
    def fishing_mortality(scenario):
        return scenario.run().dataset.mortality.sel(cause="fishing").to_numpy()

    angled = base().with_process(Anglers())
    effort = angled.parameters().value["fishing.effort"]
    stopped = angled.with_overrides({"fishing.effort": 0})
    doubled = stopped.with_overrides({"fishing.effort": 2 * effort}).with_overrides({"solver": "steady-state"})
    assert not stopped.run().array("catch").any()
    np.testing.assert_allclose(fishing_mortality(doubled), 2 * fishing_mortality(angled))
    assert doubled.with_overrides({"fishing.effort": effort}) == angled
    keener = doubled.with_overrides({"processes.anglers.rate": 0.15})
    np.testing.assert_allclose(fishing_mortality(keener), fishing_mortality(doubled) + 0.1)
    fc.save(keener, tmp_path, report=False)
    assert fc.load_scenario(tmp_path) == keener
    assert fc.load_scenario(tmp_path, {"fishing.effort": effort}).scheduler["Anglers"] == Anglers(0.15)


def test_effort_makes_a_fleet_where_there_is_none():
    unfished = lake().with_community(attrs.evolve(community(), fleets=()))
    fished = unfished.with_overrides({"fishing.effort": 0.4})
    data = fished.run().dataset
    np.testing.assert_allclose(data.mortality.sel(cause="fishing"), 0.4 * data.maturity)
    assert "mature fish" in fished.about.notes[0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"yeras": 5}, "yeras is not a known key. Did you mean 'years'"),
        ({"traits.pyke.growth.k": 1}, "no species 'pyke'. Did you mean 'pike'"),
        ({"traits.pike.growth.kk": 1}, r"traits\.pike\.growth\.kk is not a known key. Did you mean 'k'"),
        ({"traits.pike.growth.k": -1}, r"traits\.pike\.growth: k is -1"),
        ({"traits.pike.growth.k": "fast"}, r"traits\.pike\.growth\.k is 'fast'. Give a number"),
        ({"traits.pike.growth.k.x": 1}, "not a table"),
        ({"traits.pike.asymptotic_length": 300}, "outside the size groups"),
        ({"traits.pike.recruitment.form": "riker"}, "Did you mean 'ricker'"),
        ({"fishing.fleets.net.effort": 1}, "Did you mean 'nets'"),
        ({"fishing.efort": 1}, "Did you mean 'effort'"),
        ({"processes.otters.rate": 1}, "Otters has no declared fields"),
        ({"processes.cormorant.birds": 1}, "Did you mean 'cormorants'"),
        ({"processes.cormorants.bird": 1}, "Did you mean 'birds'"),
        ({"solvers.time-stepping.yeers": 1}, "Did you mean 'years'"),
        ({"solver": "time-stepping", "years": 2.5}, "years is 2.5. Give a whole number"),
    ],
)
def test_mistakes_are_refused_by_their_path(overrides, message):
    with pytest.raises(fc.InputError, match=message):
        lake().with_process(Otters(0.1)).with_process(Cormorants()).with_overrides(overrides)


def test_a_recipe_is_called_again_and_object_values_are_set_again():
    family = fc.Scenario.from_recipe(community, SCHEDULE, fc.SteadyState()).with_process(Cormorants())
    changed = family.with_overrides({"traits.pike.mortality": 0.3}).with_overrides({"m_over_k": 1.0})
    assert [each.mortality.value for each in changed.community.species] == [0.3, 0.2, 0.22]
    assert changed.scheduler["Cormorants"] == Cormorants()
    assert changed.parameters().value[["hectares", "m_over_k"]].tolist() == [500, 1]
    with pytest.raises(fc.InputError, match="Did you mean 'hectares'"):
        family.with_overrides({"hectare": 3})
    with pytest.raises(fc.InputError, match="missing a required argument: 'area'"):
        fc.Scenario.from_recipe(lambda area: community(area), SCHEDULE)


def test_without_predation_biomass_is_in_proportion_to_a_recipes_area():
    family = fc.Scenario.from_recipe(community, SCHEDULE.without_process("predation"), fc.SteadyState())
    found = fc.sensitivity(family, {"hectares": [0.5, 2]}, "biomass", workers=1)
    np.testing.assert_allclose(found.array("index"), 1, rtol=1e-6)
