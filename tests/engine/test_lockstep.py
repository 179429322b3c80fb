"""Runs that are stepped together give what they give alone, whatever their companions do."""

import math

import attrs
import numpy as np
import pytest
from numba import types

import fishcomm as fc
from fishcomm.analysis.runs.together import results_together
from fishcomm.engine.lockstep.runs import Lockstep
from fishcomm.support.arrays import aligned_zeros
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.lanes import BY_RUN, BY_RUN_DTYPE, RUNS
from fishcomm.support.run_axis import where  # noqa: F401 (it defines exp and expm1 for lanes)

pytestmark = pytest.mark.xdist_group("lockstep")
TOLERANCE = 1e-11


def lake(model, **solver):
    def fish(name, linf, k):
        growth = fc.VonBertalanffy(asymptotic_length=linf, k=k)
        return fc.Species(name=name, growth=growth, length_weight=fc.LengthWeight(a=0.004 + linf / 1e4, b=3))

    species = [fish("pike", 100, 0.2), fish("perch", 40, 0.3), fish("roach", 25, 0.35)]
    scenario = fc.Scenario.from_species(species, model=model, biomass={"pike": 4e6, "perch": 1e7, "roach": 3e7})
    community = attrs.evolve(scenario.community, fleets=[fc.Fleet(name="nets", effort={1: 0.1, 3: 0.3})])
    return fc.Scenario(community, scenario.scheduler, fc.TimeStepping(years=6, **solver))


@pytest.fixture
def groups(monkeypatch):
    """The number of runs in each group that was stepped together to its end."""
    sizes, finish = [], Lockstep.finish
    monkeypatch.setattr(Lockstep, "finish", lambda self: (sizes.append(len(self._runs)), finish(self)))
    return sizes


def assert_as_alone(scenarios):
    together = results_together(dict(enumerate(scenarios)))
    for index, scenario in enumerate(scenarios):
        alone = scenario.solver.solve(scenario.community, scenario.scheduler)
        assert together[index].variables.keys() == alone.variables.keys()
        for name, variable in alone.variables.items():
            if variable.data.dtype == float:
                floor = 1e-3 * TOLERANCE * np.nanmax(abs(variable.data), initial=0)
                np.testing.assert_allclose(together[index].array(name), variable.data, TOLERANCE, floor, err_msg=name)


def with_efforts(scenario, count=6):
    return [scenario.with_overrides({"fishing.effort": 0.3 * 3**n, "seed": n}) for n in range(count)]


@pytest.fixture(autouse=True)
def _seed_may_be_idle(recwarn):
    """Most of these scenarios draw nothing."""


@pytest.mark.parametrize("model", ["length-based", "ration-based", "size-spectrum"])
@pytest.mark.parametrize("save_every", [1, 5])
def test_every_variable_is_as_in_a_single_run(model, save_every, groups):
    assert_as_alone(with_efforts(lake(model, save_every=save_every).with_process(fc.RecruitmentNoise(sd=0.3))))
    assert groups == [6]


def test_a_run_that_needs_substeps_leaves_its_companions_unchanged(groups):
    scenario = lake("ration-based")
    slow = [scenario.with_overrides({"traits.pike.growth.k": 0.15 + n / 100}) for n in range(6)]
    mixed = [*slow, scenario.with_overrides({"traits.pike.growth.k": 9.0})]
    assert_as_alone(mixed)
    first, second = (results_together(dict(enumerate(runs)))[0] for runs in (slow, mixed))
    np.testing.assert_array_equal(first.array("numbers"), second.array("numbers"))
    assert groups == [7, 6, 7]


def test_a_run_of_another_structure_is_made_alone(groups):
    scenario = lake("ration-based")
    assert_as_alone([*with_efforts(scenario), scenario.with_overrides({"traits.perch.growth.asymptotic_length": 30})])
    assert groups == [6]


def test_invaders_and_control_rules_act_in_each_run(groups):
    scenario = lake("ration-based", save_every=5)
    rule = fc.HarvestRule(species="perch", f_target=0.3, b_trigger=2e7, b_limit=1e5)
    community = attrs.evolve(scenario.community, fleets=[fc.Fleet(name="nets", control=rule)])
    assert_as_alone(with_efforts(scenario.with_community(community.changing_species("pike", arrival_year=4)), 5))
    assert groups == [5]


@attrs.frozen
class Seals:
    writes = ("hazard",)

    def contribute(self, state, out):
        edible = (state.weight > 20) & (state.weight < 1000)
        food = (state.numbers * state.weight * edible).sum(axis=(-2, -1), keepdims=True)
        out.hazard += edible * 5e6 / (food + 2e7)


class VectorisedSeals(Seals):
    vectorised = True


@attrs.frozen
class Pollutant:
    writes = ("hazard",)
    memory = {"load": fc.Memory(dims=("species",), initial=0.0)}  # noqa: RUF012

    def contribute(self, state, out):
        out.memory["load"] = state.memory["load"] + state.dt * state.last_year.catch / (4e7 + state.biomass.sum())
        out.hazard = (state.memory["load"] * state.random.uniform())[:, None]


@pytest.mark.parametrize("process", [Seals(), VectorisedSeals(), Pollutant()])
def test_users_processes_see_their_own_run(process, groups):
    assert_as_alone(with_efforts(lake("length-based", save_every=5).with_process(process)))
    assert groups == [6]


def test_a_vectorised_process_is_called_once_for_all_runs(monkeypatch):
    shapes, contribute = set(), Seals.contribute
    monkeypatch.setattr(Seals, "contribute", lambda *args: (shapes.add(args[1].numbers.shape), contribute(*args))[1])
    scenarios = with_efforts(lake("length-based").with_process(VectorisedSeals()))
    shapes.clear()
    results_together(dict(enumerate(scenarios)))
    assert (6, 3) in {shape[:2] for shape in shapes}


def test_a_vectorised_process_that_pools_the_runs_is_caught(groups):
    class Pooling(VectorisedSeals):
        def contribute(self, state, out):
            out.hazard = 1e7 / (1e7 + state.numbers.max())

    scenarios = with_efforts(lake("length-based").with_process(Pooling()))
    with pytest.warns(fc.FishcommWarning, match="'Pooling' is marked as vectorised, but mixes"):
        assert not results_together(dict(enumerate(scenarios)))


@attrs.frozen
class Fragile:
    limit: float = 1.0
    reads = ("year",)
    writes = ("hazard",)

    def contribute(self, state, out):
        if state.year == 4 and self.limit > 30:
            raise ValueError(f"{self.limit} is too high")
        out.hazard = self.limit / 100


def test_an_ensemble_reports_its_failed_member_alone(groups):
    scenario = lake("ration-based").with_process(Fragile())
    with pytest.warns(fc.FishcommWarning, match="1 of 32 runs failed"):
        runs = fc.ensemble(scenario, {"processes.fragile.limit": list(range(32))}, members=32, workers=1)
    assert runs.array("failure").tolist() == [""] * 31 + ["ValueError: 31.0 is too high"]
    assert groups == [8, 8, 8]
    for member in (3, 30):
        alone = scenario.with_overrides({"processes.fragile.limit": member}).run()
        for name in ("biomass", "ssb", "catch"):
            np.testing.assert_allclose(runs.array(name)[member], alone.array(name), TOLERANCE)


def test_runs_do_not_share_a_process_that_changes_itself(groups):
    class Counter:
        writes, calls = ("hazard",), 0

        def contribute(self, state, out):
            self.calls += 1

    assert not results_together(dict(enumerate(with_efforts(lake("length-based").with_process(Counter())))))
    assert not groups


@nonallocating_kernel
def _exponentials(x, exp, expm1):
    for n in range(len(x)):
        exp[n], expm1[n] = math.exp(x[n]), math.expm1(x[n])


def test_exponentials_in_lanes_agree_with_numpy():
    x, exp, expm1 = arrays = aligned_zeros(3, 100, RUNS)
    x.flat = [*np.geomspace(1e-300, 700, 300), *-np.geomspace(1e-12, 700, 300), *np.linspace(-9, 9, 197), 0, -1e9, 1e9]
    _exponentials.compile((types.Array(BY_RUN, 1, "C"),) * 3)(*arrays.view(BY_RUN_DTYPE)[..., 0])
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(exp, np.exp(x), 1e-15)
        np.testing.assert_allclose(expm1, np.expm1(x), 1e-15)
