"""Any process whose cause is fishing is scaled by effort, and stops in unfished runs."""

import pickle
from typing import ClassVar

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm.processes.effort import at_effort, unfished

M, RECRUITS = 0.2, 1e6


@attrs.frozen
class Anglers:
    rate: float = 0.3

    cause = "fishing"
    reads = ()
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard += self.rate


@attrs.frozen
class Summer(Anglers):
    reads = ("time",)

    def contribute(self, state, out):
        out.hazard += self.rate * (state.time % 1 < 0.45)


@attrs.frozen
class Learners(Anglers):
    """Their skill rises from 0 to 1."""

    memory: ClassVar = {"skill": fc.Memory(dims=("species",), initial=0.0)}

    def contribute(self, state, out):
        skill = state.memory["skill"]
        out.memory["skill"] = skill + state.dt * (1 - skill)
        out.hazard += self.rate * skill[:, None]


def pond(*processes, fleets=(), solver=None):
    """One size class, so that each species' numbers are its recruits over M + F."""
    species = [
        fc.Species(
            name=name,
            growth=fc.VonBertalanffy(20, 0.3),
            maturity=1.0,
            mortality=M,
            recruitment=fc.ConstantRecruitment(recruits=RECRUITS),
        )
        for name in ("perch", "roach")
    ]
    community = fc.Community(species=species, size_groups=fc.length_classes([0, 20]), stages="size", fleets=fleets)
    scheduler = fc.length_based().without_process("predation")
    for process in processes:
        scheduler = scheduler.with_process(process)
    return fc.Scenario(community, scheduler, solver or fc.SteadyState())


def catch(f):
    return 10 * RECRUITS * f / (M + f)  # a fish weighs 10 g


NETS = fc.Fleet(name="nets", catchability=0.1)


@pytest.mark.parametrize("effort", [0, 2, [0.5, 3]])
def test_effort_multiplies_every_kind_of_fishing(effort):
    scenario = pond(Anglers(), fleets=NETS)
    scaled = pickle.loads(pickle.dumps(at_effort(scenario.scheduler, effort)))
    result = scenario.solver.solve(scenario.community, scaled)
    assert_allclose(result.array("catch")[0], catch(0.4 * np.array(effort)))
    assert_allclose(result.array("yield_rate")[0], catch(0.4 * np.array(effort)))
    assert_allclose(result.array("abundance")[0], RECRUITS / (M + 0.4 * np.array(effort)))


def test_a_process_with_memory_is_scaled_and_keeps_it():
    scenario = pond(Learners())
    scaled = fc.TimeStepping(3).solve(scenario.community, at_effort(scenario.scheduler, [2, 2]))
    assert scaled.dataset.identical(pond(Learners(0.6), solver=fc.TimeStepping(3)).run().dataset)
    found = fc.reference_points(scenario, points=4, nash=False, workers=1)
    assert_allclose(found.array("f_per_effort"), 0.3)
    assert_allclose(found.array("own_catch")[:, 0], catch(0.3 * found.array("effort")))
    with pytest.raises(fc.InputError, match="'Learners', which has memory"):
        fc.Replacement().solve(
            scenario.community.changing_species("perch", fecundity=1.0).without_species("roach"), scenario.scheduler
        )


def test_bad_efforts_are_refused():
    scenario = pond(Anglers())
    with pytest.raises(fc.InputError, match="effort is -1"):
        at_effort(scenario.scheduler, [1, -1])
    with pytest.raises(fc.InputError, match="3 values for 2 species"):
        scenario.solver.solve(scenario.community, at_effort(scenario.scheduler, [1, 2, 3]))


@pytest.mark.parametrize(("fleets", "f"), [((), 0.3), (NETS, 0.4)])
def test_reference_points_include_it(fleets, f, tmp_path):
    found = fc.reference_points(pond(Anglers(), fleets=fleets), points=4, nash=False, workers=1)
    expected = np.tile(catch(f * found.array("effort"))[:, None], 2)
    assert_allclose(found.array("f_per_effort"), f)
    assert_allclose(found.array("catch"), expected)
    assert_allclose(found.array("own_catch"), expected)
    assert_allclose(found.array("fleet_catch").sum(axis=1), expected)
    assert "fleet_yield.csv" in fc.save(found, tmp_path / "out", report=False)["files"]


def test_the_present_effort_is_the_scenario_as_it_stands():
    scenario = pond(Anglers(), fleets=NETS)
    scenario = attrs.evolve(scenario, scheduler=scenario.scheduler.changing_process("fishing", effort=0.5))
    found = fc.yield_curves(scenario, points=4, workers=1).dataset
    assert_allclose(found.catch.sel(effort=found.present_effort), catch(0.35))


def test_f_is_the_mean_over_the_seasons():
    assert_allclose(fc.yield_curves(pond(Summer()), points=3, workers=1).array("f_per_effort"), 0.15)


def test_an_unfished_run_has_none():
    scenario = pond(Summer(), fleets=NETS)
    assert_allclose(scenario.solver.solve(scenario.community, unfished(scenario.scheduler)).array("abundance"), 5e6)


def test_an_ensembles_twins_are_unfished():
    found = fc.ensemble(pond(Anglers()), {"processes.Anglers.rate": [0.1, 0.9]}, members=2, risk=0.2, workers=1)
    assert_allclose(found.array("unfished_ssb"), 10 * RECRUITS / M)
    assert_allclose(found.risk(), 0.5)  # SSB over unfished is M / (M + F)
