import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.papers.pope2006.published import CORRECTED_COLUMNS, SCENARIOS, TABLE_2
from fishcomm.papers.pope2006.refit import (
    NU,
    RHO,
    TARGETS,
    THETA,
    equilibrium_scenario,
    fit_to_targets,
    recruitment_pair,
    refit_predation,
    refit_published_pair,
    refit_recruitment,
    targeted_outputs,
)
from fishcomm.papers.pope2006.tuning import CURVED, HAND_TUNED, TAU, bend_spectrum
from tests.reference import pope

QUICK = {"solvers.steady-state.check_stability": False}


def solve(name, effort, **overrides):
    return fc.load_scenario(name, QUICK | {"fishing.effort": effort} | overrides).run()


def slope(result):
    length, numbers = result.array("size_lower"), result.array("numbers")[0].sum(axis=0)
    fitted = (length >= 20) & (length <= 100)
    return np.polyfit(length[fitted], np.log(numbers[fitted]), 1)[0]


def test_the_key_runs_slope():
    assert slope(solve("pope-key", 0.7)) == pytest.approx(-0.097, abs=0.008)


@pytest.mark.parametrize(
    ("effort", "biomass", "consumption", "catch"), [(0, 11.73, 7.39, 0), (1, 4.27, 2.63, 3.51), (1.9, 2.77, 0.93, 4.28)]
)
def test_the_key_run_predicts_table_3(effort, biomass, consumption, catch):
    ours = targeted_outputs(solve("pope-key", effort))
    assert (ours[4], ours[3], ours[:3].sum()) == pytest.approx((biomass, consumption, catch), rel=0.06)


# The slope; biomass at F = 0.7, 0, 1, 1.9 and 3; and the catch at F = 1.9: as printed, and from an independent trial.
PRINTED_AND_TRIAL = {
    "pope-2": ((-0.092, 5.14, 10.45, 4.78, 3.19, 1.82, 4.63), (-0.093, 5.13, 10.10, 4.39, 2.95, 1.79, 4.17)),
    "pope-3": ((-0.076, 5.60, 15.33, 4.14, 2.63, 0.45, 4.19), (-0.072, 5.67, 15.84, 4.50, 2.54, 0.47, 3.80)),
    "pope-4": ((-0.049, 6.07, 13.14, 5.01, 2.84, 0.01, 4.52), (-0.047, 6.67, 17.5, 6.55, 1.53, 0.00, 2.30)),
}


@pytest.mark.parametrize("name", PRINTED_AND_TRIAL)
def test_the_other_scenarios_are_as_close_as_the_trial_to_its_last_digit(name):
    results = [solve(name, effort) for effort in (0.7, 0, 1, 1.9, 3)]
    ours = [slope(results[0]), *(targeted_outputs(r)[4] for r in results), targeted_outputs(results[3])[:3].sum()]
    printed, trial = map(np.array, PRINTED_AND_TRIAL[name])
    rounding = np.array([0.0005, 0.005, 0.05 if name == "pope-4" else 0.005, 0.005, 0.005, 0.005, 0.005])
    further = np.abs(ours - printed) > np.abs(trial - printed) + rounding
    # One known shortfall: scenario 4's catch is 2.294 against the trial's 2.30, where 4.52 is printed.
    assert further.tolist() == [False] * 6 + [name == "pope-4"]
    assert ours[-1] == pytest.approx(trial[-1], rel=0.005)


def test_the_printed_pair_is_a_labelled_option_and_gives_too_few_fish(shared):
    for name, row in zip(SCENARIOS, pd.read_csv(shared / "papers/pope2006/table1.csv").itertuples(), strict=True):
        printed = fc.load_scenario(name, {"option": "printed"})
        species = printed.community.species[0]
        assert species.recruitment == fc.PowerLawRecruitment(rho=row.rho, theta=row.theta, phi=row.phi)
        assert species.mortality.ratio == row.tau
        assert printed.about.labels["life_history.recruitment.rho"].status == "printed"
    assert targeted_outputs(solve("pope-key", 0.7, option="printed"))[4] < 5.04 / 3


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_cold_start_converges_at_every_f(name):
    scenario = fc.load_scenario(name, QUICK)
    for effort in np.linspace(0, 3, 31):
        found = scenario.with_overrides({"fishing.effort": effort}).run().findings["steady_state"]
        assert found["residual"] <= 1e-10


@pytest.mark.parametrize(("name", "effort"), [("pope-key", 0), ("pope-2", 3), ("pope-3", 0.7), ("pope-4", 1)])
def test_the_steady_state_is_that_of_the_papers_own_iteration(name, effort):
    scenario = fc.load_scenario(name, QUICK | {"fishing.effort": effort})
    np.testing.assert_allclose(scenario.run().array("numbers")[0], pope.for_scenario(scenario, 0.02)[0], rtol=1e-7)


@pytest.mark.parametrize("name", SCENARIOS)
def test_time_stepping_settles_on_the_steady_state(name):
    stepped = fc.load_scenario(name, {"solver": "time-stepping"}).run()
    np.testing.assert_allclose(stepped.array("biomass")[-1], solve(name, 0.7).array("biomass")[0], rtol=1e-3)


def test_recovery_after_f_is_halved():
    before = solve("pope-key", 0.7)
    recovery = fc.load_scenario("pope-key", {"solver": "time-stepping", "fishing.effort": 0.35}).run(start=before)
    biomass = recovery.array("biomass")
    np.testing.assert_array_equal(biomass[0], before.array("biomass")[0])
    np.testing.assert_allclose(biomass[-1], solve("pope-key", 0.35).array("biomass")[0], rtol=1e-3)
    assert biomass[0, -1] < biomass[3, -1] < biomass[-1, -1]


def corrected_targets(name):
    column = CORRECTED_COLUMNS[list(SCENARIOS).index(name)]
    return [float(TABLE_2[what].split()[column]) for what in TARGETS]


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_revised_pair_is_the_refit_to_the_corrected_table(name):
    revised = equilibrium_scenario(name, "revised")
    rho, theta = recruitment_pair(revised)
    found = refit_recruitment(revised.with_overrides({RHO: rho + 0.1}), corrected_targets(name))
    assert found == pytest.approx((rho, theta), abs=1e-4)
    assert revised.about.labels[RHO].status == "refitted"


def test_the_refit_does_not_warn_that_predation_is_negligible(recwarn):
    found = refit_published_pair("pope-4")
    assert [str(each.message) for each in recwarn] == []
    assert found == pytest.approx(recruitment_pair(equilibrium_scenario("pope-4")), abs=1e-4)


def test_scenario_4s_revised_predation_coefficient_is_the_refit_to_one_digit():
    found = refit_predation(equilibrium_scenario("pope-4"), corrected_targets("pope-4"))
    revised = equilibrium_scenario("pope-4", "revised")
    rounded = revised.with_overrides({NU: float(f"{found:.0e}")})
    np.testing.assert_array_equal(targeted_outputs(rounded.run()), targeted_outputs(revised.run()))
    assert revised.about.labels["processes.predation"].status == "refitted"


def test_tuning_recovers_the_parameters_behind_its_targets():
    start, truth = equilibrium_scenario("pope-key"), {RHO: 19.0, THETA: -3.3, TAU: 0.6}
    values = targeted_outputs(start.with_overrides(truth).run())
    targets = [fc.Observation(name, value, sd=value) for name, value in zip(TARGETS, values, strict=True)]
    estimates = fit_to_targets(start, HAND_TUNED, targets).estimates
    assert {key: estimates[key].value for key in truth} == pytest.approx(truth, rel=1e-5)


def test_a_curved_spectrum_needs_a_community_of_small_species_as_the_paper_found():
    start = equilibrium_scenario("pope-key")
    bent = bend_spectrum(start, CURVED)
    assert bent.curvature == pytest.approx(CURVED)
    assert bent.theta < recruitment_pair(start)[1]
    assert bent.small_proportion > 0.9
