"""No answer depends on `save_every`, and a job's limits are checked before its work is done."""

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.runs.outcomes import stored_names
from fishcomm.analysis.summary import summarise
from fishcomm.engine.yearly_series import every_year
from fishcomm.report.tables.summary import summary_tables
from fishcomm.support import limits

EFFORT = "fishing.effort"
ANALYSES = {
    "summary": lambda scenario: summarise(scenario.run()),
    "tables": lambda scenario: repr(summary_tables(scenario.run())),
    "compare": lambda scenario: fc.compare(scenario, {EFFORT: 0.1}, workers=1).dataset.to_dict(),
    "sweep": lambda scenario: fc.sweep(scenario, {EFFORT: [0.1, 0.4]}, workers=1).dataset.to_dict(),
    "sensitivity": lambda scenario: fc.sensitivity(scenario, {EFFORT: [2]}, workers=1).dataset.to_dict(),
    "yield curves": lambda scenario: fc.yield_curves(scenario, points=4, workers=1).dataset.to_dict(),
    "calibration": lambda scenario: fc.calibrate(scenario, {EFFORT: (0.01, 1)}, catches(), workers=1).predicted,
    "risk": lambda scenario: fc.ensemble(scenario, members=3, risk=0.8, workers=1).risk().values[[0, -1]],
}


def cycling(save_every):
    overrides = {"years": 24, EFFORT: 0.3, "processes.noise.sd": 0.3, "save_every": save_every}
    return fc.load_scenario("newfoundland", overrides)


def catches():
    catch = cycling(1).with_overrides({EFFORT: 0.25}).run().array("catch").sum(axis=1)
    return [fc.Observation(quantity="catch", value=float(catch[year - 1]), year=year) for year in (2, 3)]


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.filterwarnings("ignore:The data cannot identify")
def test_an_analysis_gives_the_same_answer_whatever_is_saved(name):
    expected = ANALYSES[name](cycling(1))
    for save_every in (5, 100):
        np.testing.assert_equal(ANALYSES[name](cycling(save_every)), expected)


def test_the_yearly_series_are_those_of_a_run_that_saves_every_year(tmp_path):
    scenario = cycling(1)
    community = scenario.community.changing_species(scenario.community.names[0], arrival_year=4)
    whole = fc.TimeStepping(12).solve(community, scenario.scheduler)
    simulation = fc.Simulation(community, scenario.scheduler, fc.TimeStepping(0, save_every=5))
    simulation.run(12)
    fc.save(simulation.result(), tmp_path / "thin", report=False)
    yearly = every_year(fc.open_result(tmp_path / "thin"))
    assert "every_year" not in whole
    for name in ("year", "abundance", "biomass", "ssb", "catch", "eaten", "recruits"):
        np.testing.assert_array_equal(yearly.array(name), whole.array(name))


def test_an_ensemble_too_large_to_stack_is_refused_at_its_first_run(monkeypatch):
    monkeypatch.setattr(limits, "ARRAY_BYTES", 10**6)
    finished = []
    with pytest.raises(fc.InputError, match="The runs' biomass"):
        fc.ensemble(cycling(1), members=1000, workers=1, observe=lambda: finished.append(1))
    assert not finished


def test_a_path_that_netcdf_would_refuse_is_stored_under_another_name(tmp_path):
    swept = fc.sweep("pope-key", {'"fishing".effort': [0, 1]}, workers=1)
    fc.save(swept, tmp_path / "out", report=False)
    assert swept.keys == ('_"fishing".effort',)


@pytest.mark.parametrize(("keys", "message"), [(["a/b", "a_b"], "both be stored"), (["é" * 128], "too long")])
def test_paths_with_no_name_of_their_own_are_refused(keys, message):
    with pytest.raises(fc.InputError, match=message):
        stored_names(keys)
