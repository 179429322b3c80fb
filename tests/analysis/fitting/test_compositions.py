"""Size compositions and diets."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import fishcomm as fc
from fishcomm.analysis.fitting.fitted_scenario import fitted_scenario
from tests.analysis.fitting.lakes import CATCH, PIKE, ROACH, SURVEY, YEARS, gillnets, lake, posterior_of, scattered

BINS = {"pike": {2003: {20: 5, 40: 3, 80: 1}}}
STOMACHS = {"pike": {"roach": 0.3, "pike": 0.2, "frogs": 0.5}}


def fitted_proportions(posterior, term):
    """The model's proportions at some vector, and the scenario that has the same history."""
    trajectory = posterior.reconstruction.trajectory(scattered(posterior)[0])
    return term.fitted(trajectory.sums[None, :, posterior.sums_of[term]])[0], trajectory


def numbers_of_pike(trajectory, year):
    layout = trajectory.model.compiled.layout
    return trajectory.states[year - YEARS[0], : layout.shape[1]][layout.live[0]], layout.community.fish[0]


@pytest.mark.parametrize("model", ["age-structured", "length-based", "size-spectrum"])
def test_a_surveys_lengths_are_those_of_the_fish_that_it_selects(model):
    gear = fc.Logistic(length=30, steepness=0.2)
    survey = fc.Survey("nets", SURVEY.index, selectivity=gear)
    posterior = posterior_of(lake(model=model), survey, fc.SizeComposition(BINS, width=20, survey="nets"))
    fitted, trajectory = fitted_proportions(posterior, posterior.sizes)
    (numbers, fish), quantiles = numbers_of_pike(trajectory, 2003), (np.arange(2000)[:, None] + 0.5) / 2000
    lower, upper = fish.grid.lower[fish.group], fish.grid.upper[fish.group]
    if model == "size-spectrum":
        lower, upper = map(fish.length_weight.length, (lower, upper))
    lengths = (
        norm.ppf(quantiles, fish.length, 0.1 * fish.length) if "age" in model else lower + quantiles * (upper - lower)
    )
    counts = np.histogram(lengths, [0, 40, 60, 80, 999], weights=numbers * gear(fish) * np.ones_like(lengths))[0]
    np.testing.assert_allclose(fitted, counts / counts.sum(), atol=1e-3)


def test_the_residuals_have_a_variance_near_one_in_multinomial_samples():
    truth, random = np.array([0.4, 0.3, 0.2, 0.1]), np.random.default_rng(0)
    counts = {
        year: dict(zip((20, 40, 60, 80), random.multinomial(200, truth), strict=True)) for year in range(1801, 2007)
    }
    survey = fc.Survey("nets", {"pike": {1801: 1, 2006: 1}})
    posterior = posterior_of(
        lake(), survey, fc.SizeComposition({"pike": counts}, width=20, survey="nets", sample_size=200)
    )
    variance = posterior.variance()[posterior.rows_of[posterior.sizes]]
    residuals = posterior.sizes.residuals(np.zeros((1, 1)), np.tile(truth, (1, len(counts), 1)), variance)
    assert (residuals**2 / variance).sum() / len(counts) == pytest.approx(3, abs=0.5)  # chi-square, of four bins


def test_the_lengths_of_a_catch_recover_its_selectivity():
    true_gear, edges = {"pike": fc.Logistic(length=60, steepness=0.3)}, np.arange(20, 101, 10)
    blank = fc.SizeComposition({"pike": {year: dict.fromkeys(edges, 1) for year in YEARS}}, width=10)
    posterior = posterior_of(lake(gillnets(selectivity=true_gear, effort=0.3)), SURVEY, blank)
    sums = posterior.reconstruction.trajectory(posterior.unknowns.start).sums
    true = posterior.sizes.fitted(sums[None, :, posterior.sums_of[posterior.sizes]])[0]
    table = pd.Series(true, pd.MultiIndex.from_product([["pike"], YEARS, edges]))
    wrong = gillnets(selectivity={"pike": fc.Logistic(length=45, steepness=0.3)}, effort=0.3)
    fit = fc.fit(lake(wrong), [SURVEY, fc.SizeComposition(table, width=10, sample_size=100)])
    estimate = fit.estimates().loc["fishing.fleets.gillnets.selectivity.pike.length"]
    assert estimate.low < 60 < estimate.high < 1.1 * estimate.low
    compared = fit.dataset[["length_proportion", "observed_length_proportion"]].to_dataframe()
    np.testing.assert_allclose(compared.observed_length_proportion, true)
    np.testing.assert_allclose(compared.length_proportion, true, atol=0.02)
    assert compared.length_bin.tolist() == [*edges] * len(YEARS)


@pytest.mark.parametrize("model", ["length-based", "ration-based", "size-spectrum"])
def test_the_diet_agrees_with_the_weight_that_an_ordinary_run_has_eaten(model):
    """Pike are the only predators. The two differ by the fish that die within a time step."""
    posterior = posterior_of(lake(model=model), SURVEY, fc.Diet(STOMACHS))
    fitted, trajectory = fitted_proportions(posterior, posterior.diets)
    eaten = fitted_scenario(posterior, trajectory, ()).run().array("eaten")[: len(YEARS)].sum(axis=0)
    np.testing.assert_allclose(fitted, eaten / eaten.sum(), rtol=0.05)


def test_diets_force_predation_on_and_are_met_by_the_interactions(tmp_path):
    diet = fc.Diet({"pike": dict.fromkeys([1990, *YEARS], STOMACHS["pike"])}, sample_size=100)
    fit = fc.fit(data=diet, species=[PIKE, ROACH], catch=CATCH, survey=SURVEY)
    assert fit.converged
    assert list(fit.predation) == ["with"]
    np.testing.assert_allclose(fit.array("observed_diet_proportion"), [0.4, 0.6] * len(YEARS))
    assert fit.array("diet_proportion")[::2].mean() == pytest.approx(0.4, abs=0.03)
    assert {"interaction.pike.pike", "interaction.pike.roach"} <= set(fit.estimates().index)
    notes = " ".join(fit.about.notes)
    assert "left out of the diets: frogs" in notes
    assert "pike in 1990" in notes
    fc.save(fit, tmp_path / "fit", report=False)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "fit/diet_fit.csv").diet_proportion, fit.array("diet_proportion"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fc.SizeComposition({"pike": {20: 1, 40: 2}}, width=20), "not by species, year and length"),
        (lambda: fc.SizeComposition(BINS, width=25), "do not fit a width of 25 cm"),
        (lambda: fc.SizeComposition(BINS, width=0.01), "Check that lengths and width are in cm"),
        (lambda: fc.SizeComposition(BINS, width={"roach": 2}), "width has no number for 'pike'"),
        (lambda: fc.SizeComposition({"pike": {2003: {20: 1, 40: np.nan}}}, width=20), "40.0 of 'pike' in 2003"),
        (lambda: fc.SizeComposition({"pike": {2003: {20: 0, 40: 0}}}, width=20), "are all 0"),
        (lambda: fc.SizeComposition(BINS, width=20, sample_size={"pike": {2002: 5}}), "no value for 'pike' in 2003"),
        (lambda: fc.SizeComposition(BINS, width=20, survey="nets", fleet="pike"), "both survey and fleet"),
        (lambda: fc.SizeComposition(BINS, width=20, survey="net"), "survey.*'net'.*nets"),
        (lambda: fc.SizeComposition(BINS, width=20, fleet="roach"), "'roach' does not catch 'pike'"),
        (lambda: fc.Diet({"roach": STOMACHS["pike"]}), "'roach' eats no fish"),
        (lambda: fc.Diet({"pike": 0.5}), "not by predator and prey"),
        (lambda: fc.Diet({"pike": {"roach": {2001: 1.0}}}), "Give predator, year and prey"),
        (lambda: fc.Diet(pd.Series([1, 2], pd.MultiIndex.from_tuples([("pike", "roach")] * 2))), "two values"),
    ],
)
def test_bad_compositions_are_refused(make, message):
    with pytest.raises(fc.InputError, match=message):
        fc.fit(lake(), [SURVEY, make()])


def test_diets_need_predation():
    with pytest.raises(fc.InputError, match="Diets need predation"):
        fc.fit(data=fc.Diet(STOMACHS), species=[PIKE, ROACH], catch=CATCH, survey=SURVEY, predation=False)
