"""The live page's state and computing, against plain Python calls."""

import threading

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.explorer.exploration import EQUILIBRIUM, THROUGH_TIME, Settings
from fishcomm.explorer.launch import as_exploration
from fishcomm.explorer.sliders import adjustable, fishing_sliders, overrides_of, parameter_slider
from fishcomm.explorer.worker import Worker

HARDER, LIGHTER = {"fishing.fleets.large.effort": 1.5}, {"fishing.effort": 0.3}


@pytest.fixture
def sea(tmp_path):
    return as_exploration("pope-key", tmp_path / "out")


@pytest.mark.parametrize("mode", [EQUILIBRIUM, THROUGH_TIME])
def test_the_python_gives_what_is_shown(sea, mode):
    state = sea.after(sea.first_state(), Settings(mode, LIGHTER))
    state = sea.after(sea.after(state, Settings(mode, LIGHTER, LIGHTER)), Settings(mode, HARDER, LIGHTER))
    exec(sea.python(state.settings), names := {})
    result, view = names["result"], state.now.view
    pinned = fc.load_scenario("pope-key", LIGHTER).run().array("biomass")[0] / 1e6
    np.testing.assert_allclose(view.amounts["biomass"], result.array("biomass")[-1] / 1e6, rtol=1e-7)
    np.testing.assert_allclose(view.amounts["yield"], result.dataset.catch.dropna("year")[-1] / 1e6, rtol=1e-7)
    np.testing.assert_allclose(state.baseline.view.amounts["biomass"], pinned, rtol=1e-7)
    np.testing.assert_allclose(view.spectrum.y.sum(axis=0), fc.indicators(result).spectrum[-1], rtol=1e-6)
    eaten = fc.diet(result)[-1]
    np.testing.assert_allclose(view.diet[-1], 100 * eaten / eaten.sum(), rtol=1e-6)
    if mode == THROUGH_TIME:
        np.testing.assert_allclose(view.histories["biomass"].y[:, 0], pinned, rtol=1e-7)


def test_an_equilibrium_starts_from_the_last(sea):
    first = sea.first_state()
    near = sea.after(first, Settings(EQUILIBRIUM, {"fishing.effort": 0.700001}))
    cold, warm = (each.now.result.findings["steady_state"]["evaluations"] for each in (first, near))
    assert warm < cold


@pytest.mark.parametrize(
    ("overrides", "words"),
    [({"traits.L130.growth.k": 0}, "above 0"), ({**HARDER, "solvers.steady-state.most_steps": 1}, "steady")],
)
def test_a_value_that_fails_leaves_the_last_good_state(sea, overrides, words):
    good = sea.after(sea.first_state(), Settings(EQUILIBRIUM, LIGHTER))
    bad = sea.after(good, Settings(EQUILIBRIUM, overrides))
    assert words in bad.problem
    assert (bad.now, bad.settings) == (good.now, good.settings)
    assert not sea.after(bad, Settings(EQUILIBRIUM, HARDER)).problem


def test_a_value_with_no_effect_is_reported(sea):
    state = sea.after(sea.first_state(), Settings(EQUILIBRIUM, {"fishing.fleets.large.max_f": 4}))
    assert "max_f" in " ".join(sea.checked(state))
    assert not sea.checked(sea.first_state())


def test_each_save_is_a_new_folder_inside_the_output(sea, tmp_path):
    for overrides in (HARDER, LIGHTER):
        sea.save(Settings(EQUILIBRIUM, overrides))
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert fc.load_scenario(sea.out / "scenario-1") == fc.load_scenario("pope-key", HARDER)
    assert fc.load_scenario(sea.out / "scenario-2") == fc.load_scenario("pope-key", LIGHTER)


def test_values_by_year_or_species_get_a_factor(sea):
    nets = {"L120": fc.KnifeEdge(length=30), "L130": fc.KnifeEdge(length=40)}
    fleets = [
        fc.Fleet(name="a.b", selectivity=nets, effort={1: 0.2, 3: 0.4}),
        fc.Fleet(name="given", catch={"L130": {1: 1e9, 2: 2e9}}),
    ]
    scenario = sea.scenario.with_community(attrs.evolve(sea.scenario.community, fleets=fleets))
    sliders = fishing_sliders(scenario, parameters := adjustable(scenario))
    assert [each.key for each in sliders] == ["fishing.effort", "a.b: effort", "a.b: mesh size", "given: catch"]
    sliders.append(one_net := parameter_slider(parameters, next(iter(sliders[2].scaled))))
    values = {"a.b: effort": 3, "a.b: mesh size": 1.5, "given: catch": 0.5, one_net.key: 20}
    exploration = attrs.evolve(sea, scenario=scenario)
    trawl, given = exploration.scenario_at(Settings(EQUILIBRIUM, overrides_of(sliders, values))).community.fleets
    assert trawl.effort == {1: 0.6, 3: 1.2}
    assert [curve.length for curve in trawl.selectivity.values()] == [30, 60]
    assert given.catch == {"L130": {1: 5e8, 2: 1e9}}


def test_an_unfished_age_structured_sea_can_be_fished(tmp_path):
    sea = as_exploration("newfoundland", tmp_path, {"years": 3})
    sliders = fishing_sliders(sea.scenario, adjustable(sea.scenario))
    state = sea.after(sea.first_state(), Settings(THROUGH_TIME, overrides_of(sliders, {"fishing.effort": 0.2})))
    assert state.now.view.amounts["yield"].any()
    assert not state.baseline.view.amounts["yield"].any()


def test_only_the_latest_of_the_waiting_jobs_is_done():
    worker, done, busy, finished = Worker(), [], threading.Event(), threading.Event()
    worker.submit("first", busy.wait)
    for value in range(100):
        worker.submit("solve", lambda value=value: done.append(value))
    worker.submit("last", finished.set)
    busy.set()
    assert finished.wait(60)
    worker.close()
    assert done == [99]
