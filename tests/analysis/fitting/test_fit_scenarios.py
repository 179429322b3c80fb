"""Fitting a user's own scenario."""

import attrs
import numpy as np
import pytest
from scipy.optimize import least_squares

import fishcomm as fc
from tests.analysis.fitting.lakes import CATCH, PIKE, SURVEY, gillnets, lake, posterior_of

NO_DEVIATIONS = fc.YearlyVariation(recruitment=0, mortality=0, fishing=3, survey=0.01, estimate=False)


@pytest.fixture(scope="module")
def fit():
    return fc.fit(lake(gillnets(catch=CATCH)), SURVEY, parameters={"interaction.pike.*": fc.LogNormalPrior(sd=0.5)})


def test_a_fit_takes_the_catches_and_its_scenario_gives_its_history(fit):
    assert fit.converged
    np.testing.assert_allclose(fit.array("catch"), fit.array("observed_catch"), rtol=0.01)
    np.testing.assert_allclose(fit.scenario.run().array("ssb")[:-1], fit.array("ssb"), rtol=1e-6)


def test_another_optimiser_cannot_improve_on_the_estimate(fit):
    objective, step = fit.objective, 1e-6

    def jacobian(x):
        return (objective.residuals(x + step * np.eye(len(x))) - objective.residuals(x)).T / step

    best = least_squares(objective.residuals, objective.estimate, jacobian, max_nfev=4)
    assert -best.cost - objective.log_posterior(objective.estimate) < 0.05


def test_the_objective_takes_one_vector_or_several(fit):
    objective = fit.objective
    vectors = objective.estimate + np.array([[0.0], [0.05]])
    np.testing.assert_allclose(objective.log_posterior(vectors), list(map(objective.log_posterior, vectors)), rtol=1e-9)
    with pytest.raises(fc.InputError, match=f"Give {len(objective.names)} finite numbers"):
        objective.residuals([1.0])


def test_a_star_stands_for_any_name_and_none_holds_a_parameter():
    parameters = {"traits.*.recruitment.slope": None, "interaction.pike.*": fc.LogNormalPrior(sd=0.5)}
    names = posterior_of(lake(), SURVEY, parameters=parameters).unknowns.names
    assert {"interaction.pike.pike", "interaction.pike.roach", "traits.roach.recruitment.maximum"} <= set(names)
    assert not [name for name in names if name.endswith("slope")]


def test_what_the_data_replace_in_a_fleet_is_noted():
    for fleet, note in ((gillnets(catch=CATCH), "own catch of pike"), (gillnets(effort=0.3), "up to 2006 is replaced")):
        history = posterior_of(lake(fleet), SURVEY, fc.Catches("gillnets", {"pike": CATCH["pike"]})).history
        assert note in " ".join(history.notes)


def test_a_known_history_is_recovered_from_priors_that_are_wrong():
    effort = dict(enumerate([0.1, 0.3, 0.6, 0.8, 0.6, 0.3, 0.1, 0.05, 0.05, 0.1], 2001))
    fished = lake(gillnets(effort={1900: 0.1} | effort))
    solver = fc.TimeStepping(first_year=1900, years=111)
    truth = fc.Scenario(fished.community, fished.scheduler, solver, about=fished.about).run().dataset
    truth = truth.sel(year=list(effort))
    data = [
        fc.Catches(None, truth.catch.to_pandas()),
        fc.Survey("nets", 3e-7 * truth.biomass.to_pandas(), selectivity=1),
    ]
    maxima = {f"traits.{each.name}.recruitment.maximum": each.recruitment.maximum for each in fished.community.species}
    wrong = {path: fc.LogNormalPrior(median=2 * value, sd=1.2) for path, value in maxima.items()}
    fit = fc.fit(lake(gillnets()), data, parameters=wrong, variation=NO_DEVIATIONS)
    np.testing.assert_allclose(fit.array("ssb"), truth.ssb, rtol=0.1)
    assert ((fit.array("ssb_low") < truth.ssb) & (truth.ssb < fit.array("ssb_high"))).all()


def test_a_known_catchability_fixes_the_scale_and_a_prior_pulls_towards_it():
    def tonnes(catchability):
        survey = fc.Survey(
            "sonar", {"pike": dict.fromkeys(CATCH["pike"], 40.0)}, selectivity=1, catchability=catchability
        )
        return (
            fc.fit(species=[PIKE], catch={"pike": CATCH["pike"]}, survey=survey, predation=False)
            .array("biomass")
            .mean()
            / 1e6
        )

    free, likely, known = map(tonnes, (None, fc.LogNormalPrior(median=1e-6, sd=0.7), 1e-6))
    assert known == pytest.approx(40, rel=0.1)
    assert free < 0.9 * likely < likely < 0.9 * known


def test_a_large_scenario_is_fitted_jointly_once_holding_predation_has_failed(monkeypatch):
    monkeypatch.setattr("fishcomm.analysis.fitting.search.JOINT_AT_ONCE", 0)
    lines = []
    with pytest.warns(fc.FishcommWarning, match="did not converge in 2 iterations"):
        fc.fit(lake(gillnets(catch=CATCH)), SURVEY, max_iterations=2, progress=lines.append)
    assert [line.startswith("jointly") for line in lines] == [False, False, True, True]


def test_a_fit_that_does_not_converge_warns_and_keeps_what_it_found():
    with pytest.warns(fc.FishcommWarning, match="did not converge in 2 iterations for pike, roach"):
        fit = fc.fit(lake(gillnets(catch=CATCH)), SURVEY, max_iterations=2)
    assert not fit.converged
    assert any("did not converge" in note for note in fit.about.notes)
    start = posterior_of(lake(gillnets(catch=CATCH)), SURVEY).unknowns.start
    assert fit.objective.log_posterior(fit.objective.estimate) > fit.objective.log_posterior(start)
    assert np.isfinite(fit.array("ssb_high")).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": ()}, "no survey value above 0"),
        ({"data": [SURVEY, SURVEY]}, "nets"),
        ({"data": [SURVEY, "catch.csv"]}, "The data hold a str"),
        ({"data": fc.Survey("nets", {"pyke": {2001: 1}})}, "Survey 'nets'.*'pyke'.*pike"),
        ({"data": attrs.evolve(SURVEY, first_age=500)}, "counts no 'pike'"),
        ({"data": [SURVEY, fc.Catches("trawl", CATCH)]}, "fleet.*'trawl'"),
        ({"data": [SURVEY, fc.Catches(None, CATCH), fc.Catches(None, CATCH)]}, "given twice"),
        ({"data": fc.Survey("nets", {"pike": {201: 1}})}, "Check the years"),
        ({"parameters": {"traits.*.recruitment.maxmum": None}}, "no parameter traits.*maxmum"),
        ({"parameters": {"traits.pike.growth.k": 0.3}}, "Give LogNormalPrior"),
        ({"predation": True}, "the processes that it has"),
        ({"species": [PIKE]}, "either a scenario"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(fc.InputError, match=message):
        fc.fit(lake(gillnets(catch=CATCH)), **{"data": SURVEY} | arguments)
