"""The runs and derivatives behind a fit, against ordinary runs and plain finite differences."""

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.fitting.fitted_scenario import fitted_scenario
from fishcomm.analysis.fitting.laplace import Laplace
from tests.analysis.fitting.lakes import CATCH, SURVEY, YEARS, gillnets, lake, posterior_of, scattered


class Otters:
    name, reads, writes = "otters", ("numbers",), ("hazard",)

    def contribute(self, state, out):
        out.hazard += 0.1 * state.numbers.sum() / (1e6 + state.numbers.sum())


CATCHES = fc.Catches(None, CATCH)
LARGER_MESH = fc.GearChange(year=2004, selectivity={"pike": fc.Logistic(length=55, steepness=0.3), "roach": 0.5})
GAPS = {"pike": CATCH["pike"] | {2001: 0, 2003: 0, 2005: np.nan}, "roach": {2003: 1e6, 2004: 9e5}}
MODELS = ("age-structured", "length-based", "ration-based", "size-spectrum")
CASES = {model: lambda model=model: (lake(model=model), CATCHES) for model in MODELS} | {
    "a fleet with its own catch of two species": lambda: (lake(gillnets(catch=CATCH)),),
    "given effort": lambda: (lake(gillnets(effort={2001: 0.2, 2004: 0.4})),),
    "catch beside effort": lambda: (lake(gillnets(catch=CATCH), gillnets(name="anglers", effort=0.05)),),
    "a change of gear, and discards": lambda: (
        lake(gillnets(catch=CATCH, retention=0.8, discard_survival=0.5, gear_changes=[LARGER_MESH])),
    ),
    "zero and missing catches": lambda: (lake(gillnets(catch=GAPS)),),
    "a Python process": lambda: (lake(process=Otters()), CATCHES),
}


@pytest.mark.parametrize("case", CASES)
def test_the_reconstruction_equals_an_ordinary_run_of_the_fitted_scenario(case):
    posterior = posterior_of(*CASES[case](), SURVEY)
    trajectory = posterior.reconstruction.trajectory(scattered(posterior)[0])
    result = fitted_scenario(posterior, trajectory, ()).run()
    stocks, caught = (trajectory.sums[:, posterior.sums_of[term]] for term in (posterior.stocks, posterior.catches))
    np.testing.assert_allclose(result.array("ssb")[:-1], stocks[:, ::2], rtol=1e-6)
    np.testing.assert_allclose(result.array("biomass")[:-1], stocks[:, 1::2], rtol=1e-6)
    by_species = caught @ np.eye(2)[posterior.history.gear.species]
    np.testing.assert_allclose(result.array("catch")[: len(YEARS)], by_species, rtol=1e-6)


@pytest.mark.parametrize("case", [*MODELS, "a change of gear, and discards", "a Python process"])
def test_runs_stepped_together_equal_single_runs(case):
    posterior = posterior_of(*CASES[case](), SURVEY)
    reconstruction, vectors = posterior.reconstruction, scattered(posterior, 2)
    for held in (None, reconstruction.trajectory(posterior.unknowns.start).coupling):
        singly = [reconstruction.trajectory(x, held).sums for x in vectors]
        np.testing.assert_allclose(reconstruction.sums(vectors, held), singly, rtol=1e-9)


@pytest.mark.parametrize("joins", [False, True])
def test_the_grouped_jacobian_equals_plain_finite_differences(joins):
    lengths = fc.SizeComposition({"pike": {2002: {20: 5, 40: 3, 60: 1}}}, width=20)
    posterior = posterior_of(lake(), CATCHES, SURVEY, lengths, joins=joins)
    run, x, step = posterior.reconstruction.trajectory, scattered(posterior)[0], 1e-6
    held = run(x).coupling
    laplace, grouped = Laplace(posterior, run(x, held), held), np.zeros((len(posterior.species), len(x)))
    for block in laplace.blocks:
        grouped[np.ix_(block.rows, block.columns)] = block.jacobian
    vectors = x + step * np.eye(len(x))
    sums = np.array([run(each, None if joins else held).sums for each in vectors])
    assert len(laplace.blocks) == (1 if joins else 2)
    np.testing.assert_allclose(grouped, (posterior.residuals(vectors, sums) - laplace.residuals).T / step, atol=1e-5)
