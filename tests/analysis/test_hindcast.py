"""Hindcasts of a small lake: what each fit may see, the forecasts' arithmetic, and the scores."""

import csv
import json
import re
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.stats import norm

import fishcomm as fc
from fishcomm.analysis.fitting.inputs import FitInputs
from fishcomm.analysis.hindcasting import refits
from fishcomm.analysis.hindcasting.baselines import SIGNAL_TO_NOISE, can_be_scored, filtered_random_walk
from fishcomm.analysis.hindcasting.cuts import chosen_cuts, known_at
from fishcomm.analysis.hindcasting.projection import mixture_quantiles

TRUE, EVIDENCE, CUT = "true forecast", "later catches as evidence", 2007
YEARS = range(2001, 2011)
INDEX = dict(zip(YEARS, [5.0, 4.1, 4.4, 3.2, 3.6, 3.0, 3.9, 3.3, 0.0, 4.6], strict=True))
CATCH = dict(zip(YEARS, 1e6 * np.array([2, 2.4, 2.2, 2.1, 1.7, 1.8, 1.9, 1.6, 2.0, 2.3]), strict=True))
PERCH = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
PIKE = fc.Species(name="pike", growth=fc.VonBertalanffy(90, 0.25))
FORECASTS = ("forecast", "forecast_low", "forecast_high")


def lake(index=INDEX, catch=CATCH, cv=0.2):
    return {"species": [PERCH], "catch": {"perch": catch}, "survey": fc.Survey("nets", {"perch": index}, 0.5, cv)}


def hindcast(**arguments):
    return fc.hindcast(**{"cuts": [CUT], "horizon": 3, "members": 4, "workers": 1} | arguments)


def after_cut(series, factor):
    return {year: value * (factor if year > CUT else 1) for year, value in series.items()}


def until_cut(series):
    return {year: value for year, value in series.items() if year <= CUT}


def forecasts(test, approach):
    return np.array([test.dataset[name].sel(approach=approach) for name in FORECASTS])


@pytest.fixture(scope="module")
def test():
    return hindcast(**lake())


@pytest.fixture(scope="module")
def fit_to_cut():
    return fc.fit(**lake(until_cut(INDEX), until_cut(CATCH)))


def test_spoiling_the_later_surveys_changes_no_forecast():
    def of_two_species(factor):
        index = {"perch": after_cut(INDEX, factor), "pike": after_cut(dict.fromkeys(YEARS, 2.0), 1 / factor)}
        cv = {"perch": after_cut({year: 0.2 for year in YEARS if year != 2003}, factor)}  # 2003 takes the mean
        surveys = [
            fc.Survey("nets", index, 0.5, cv),
            fc.Survey("new", {"pike": {2009: factor, 2010: 1.0}}, {"pike": 0.3}),
        ]
        catch = {"perch": CATCH, "pike": dict.fromkeys(YEARS, 2e5)}
        return hindcast(species=[PERCH, PIKE], catch=catch, survey=surveys)

    plain, spoilt = of_two_species(1.0), of_two_species(3.0)
    for name in (*FORECASTS, "retrospective_ssb"):
        np.testing.assert_array_equal(plain.array(name), spoilt.array(name))
    skill = plain.skill()
    assert len(skill) == 9
    assert (skill.observations == 5).all()
    assert (skill.rmse != spoilt.skill().rmse).all()
    for way in (TRUE, EVIDENCE):
        kind, other = ("with", "without")[
            :: 1 if f"Predation was chosen at 1 of 1 cuts ({way})." in plain.about.notes else -1
        ]
        assert skill.rmse[way] == pytest.approx(skill.rmse[f"{way}, {kind} predation"], rel=1e-9)
        assert skill.rmse[way] != pytest.approx(skill.rmse[f"{way}, {other} predation"], rel=1e-9)
    assert "These have too few values around the cuts to be scored: pike in new." in plain.about.notes


def test_later_catches_are_only_removed_from_the_true_forecast(test):
    heavier = hindcast(**lake(catch=after_cut(CATCH, 1.3)))
    np.testing.assert_array_equal(heavier.array("retrospective_ssb"), test.array("retrospective_ssb"))
    assert (forecasts(heavier, TRUE)[0] < forecasts(test, TRUE)[0]).all()
    assert forecasts(heavier, EVIDENCE)[0, 0, 0] > forecasts(test, EVIDENCE)[0, 0, 0]


def test_with_evidence_is_a_fit_with_the_later_surveys_erased(test):
    fit = fc.fit(**lake(until_cut(INDEX)))
    expected = [fit.array(name)[-3:] for name in ("index", "index_low", "index_high")]
    np.testing.assert_allclose(forecasts(test, EVIDENCE)[:, 0], expected, rtol=1e-9)


def test_the_true_forecast_is_the_fits_own_forecast_under_the_later_catches():
    """A survey of all fish as the year begins is proportional to a run's biomass."""
    settings = {"species": [PERCH], "variation": fc.YearlyVariation(recruitment=0, mortality=0)}
    whole, known = (fc.Survey("nets", {"perch": each}, selectivity=1.0) for each in (INDEX, until_cut(INDEX)))
    fit = fc.fit(**settings, catch={"perch": until_cut(CATCH)}, survey=known)
    later = fit.forecast(3)
    fleet = attrs.evolve(later.community.fleets[0], effort=1.0, catch={"perch": CATCH})
    run = later.solver.solve(attrs.evolve(later.community, fleets=[fleet]), later.scheduler)
    expected = run.array("biomass")[:3] * fit.array("index")[-1] / fit.array("biomass")[-1]
    found = hindcast(**settings, catch={"perch": CATCH}, survey=whole)
    np.testing.assert_allclose(forecasts(found, TRUE)[0, 0], expected, rtol=1e-5)


def test_with_no_later_catches_the_two_ways_agree():
    """Both then keep the last F and let the deviations fade: one by the optimiser, and the other by runs.

    The first's intervals are linear, so the priors are narrow. 150 draws give a width to about 7%.
    """
    narrow = {f"traits.*.{path}": None for path in ("recruitment.maximum", "recruitment.slope")}
    narrow["fishing.fleets.*.selectivity.*.length"] = None
    variation = fc.YearlyVariation(recruitment=0.3, fishing=0.05, survey=0.05)
    found = hindcast(**lake(catch=until_cut(CATCH), cv=0.05), parameters=narrow, variation=variation, members=150)
    true, evidence = forecasts(found, TRUE), forecasts(found, EVIDENCE)
    np.testing.assert_allclose(true[0], evidence[0], rtol=0.05)
    np.testing.assert_allclose(np.log(true[2] / true[1]), np.log(evidence[2] / evidence[1]), rtol=0.2)


def test_a_catch_that_is_too_large_is_capped_and_named(test):
    with pytest.warns(fc.FishcommWarning, match="did not converge"):
        found = hindcast(**lake(catch=CATCH | {2009: 6e8}), max_iterations=3)
    assert found.array("capped")[0, :2, 0].tolist() == [False, True]
    assert any("capped F at 0.9" in note and "perch (after 2007)" in note for note in found.about.notes)
    assert not test.array("capped").any()


def test_a_scenarios_own_later_catches_are_hidden_too():
    def of_scenario(catch):
        base = fc.Scenario.from_species([PERCH], "age-structured", biomass={"perch": 2e7})
        fleet = fc.Fleet(name="nets", selectivity=fc.Logistic(length=18, steepness=0.7), catch={"perch": catch})
        scenario = fc.Scenario(attrs.evolve(base.community, fleets=[fleet]), base.scheduler, about=base.about)
        with pytest.warns(fc.FishcommWarning, match="did not converge"):
            return hindcast(scenario=scenario, survey=lake()["survey"], members=2, max_iterations=2)

    plain, heavier = of_scenario(CATCH), of_scenario(after_cut(CATCH, 1.3))
    np.testing.assert_array_equal(plain.array("retrospective_ssb"), heavier.array("retrospective_ssb"))
    assert (forecasts(heavier, TRUE)[0] < forecasts(plain, TRUE)[0]).all()


def test_the_scores_by_hand(test, fit_to_cut):
    observed, skill = np.log([3.3, 4.6]), test.skill()
    middle, low, high = np.log(forecasts(test, TRUE)[:, 0, ::2, 0])
    rmse = {"persistence": np.log([3.6, 3.0, 3.9]).mean(), TRUE: middle}
    rmse["long-term mean"] = np.log(list(until_cut(INDEX).values())).mean()
    rmse = {name: np.sqrt(np.mean((observed - forecast) ** 2)) for name, forecast in rmse.items()}
    assert skill.rmse[list(rmse)].to_dict() == pytest.approx(rmse)
    mase = abs(observed - middle).sum() / abs(observed - np.log(3.9)).sum()
    inside = np.mean((low < observed) & (observed < high))
    assert skill.loc[TRUE].tolist() == pytest.approx([rmse[TRUE], rmse[TRUE] / rmse["persistence"], mase, inside, 2])
    assert test.skill("lead").rmse[:, TRUE].to_dict() == pytest.approx(dict(zip((1, 3), abs(observed - middle))))  # noqa: B905
    narrow = test.variables["forecast_high"]._replace(data=np.full_like(test.array("forecast"), 4.0))
    assert attrs.evolve(test, variables={**test.variables, "forecast_high": narrow}).skill().coverage[TRUE] == 0.5
    rho = fit_to_cut.array("ssb")[-1, 0] / fc.fit(**lake()).array("ssb")[CUT - 2001, 0] - 1
    assert test.mohns_rho()["perch"] == pytest.approx(rho)


def test_the_filter_agrees_with_generalised_least_squares():
    random = np.random.default_rng(1)
    logs = random.normal(0, 0.3, 30).cumsum() + random.normal(0, 0.4, 30)
    logs[[0, 7, 8, 29]] = np.nan
    t, candidates = np.flatnonzero(np.isfinite(logs)), []
    for ratio in SIGNAL_TO_NOISE:  # the level walks back from the last observed year, where it is the unknown mean
        inverse = np.linalg.inv(np.eye(len(t)) + ratio * (t[-1] - np.maximum.outer(t, t)))
        level = inverse.sum(axis=0) @ logs[t] / inverse.sum()
        squares = (logs[t] - level) @ inverse @ (logs[t] - level)
        candidates.append(
            ((len(t) - 1) * np.log(squares) - np.linalg.slogdet(inverse)[1] + np.log(inverse.sum()), level)
        )
    assert filtered_random_walk(logs) == pytest.approx(min(candidates)[1])


def test_the_quantiles_of_two_distant_normals():
    found = mixture_quantiles(np.array([[0.0], [50.0]]), np.array([2.0]), np.array([0.05, 0.95]))
    np.testing.assert_allclose(found[:, 0], [norm.ppf(0.1, 0, 2), norm.ppf(0.9, 50, 2)], atol=1e-6)


def test_a_series_needs_five_values_and_a_recent_one():
    series = ["11111...", "1111.1..", "....1111"]
    logs = np.array([[1.0 if each == "1" else np.nan for each in row] for row in series]).T
    assert can_be_scored(logs).tolist() == [False, True, False]


def test_the_default_cuts():
    years = np.arange(1974, 2023)
    logs = np.where(years >= 1983, 1.0, np.nan)[:, None]
    assert chosen_cuts(None, 5, years, logs) == [1999, 2002, 2005, 2008, 2011, 2014, 2017]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cuts": [2003]}, "The cut at 2003 leaves nothing to score"),
        ({"cuts": [2010]}, "The cut at 2010 leaves nothing to score"),
        ({"cuts": [2007.5]}, "a year of cuts"),
        ({"cuts": [2007, 2007]}, "2007"),
        ({"cuts": []}, "cuts is empty"),
        ({"cuts": None, "horizon": 7}, "too short"),
        ({"horizon": 0}, "horizon"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(fc.InputError, match=message):
        hindcast(**lake(), **arguments)


def test_later_sizes_and_diets_are_erased():
    sizes = {"perch": {7: {5: 0.4, 10: 0.6}, 8: {5: 0.5, 10: 0.5}}, "pike": {8: {30: 0.5, 35: 0.5}}}
    data = (
        fc.SizeComposition(sizes, width={"perch": 5, "pike": 5}, survey="nets"),
        fc.Diet({"pike": {8: {"perch": 0.5, "pike": 0.5}}}),
    )
    known = known_at(FitInputs(None, (), data, ()), 7, 10).data
    assert [each.proportions for each in known] == [{"perch": {7: {5: 0.4, 10: 0.6}}}, {}]


def test_a_fitted_scenario_is_refused(fit_to_cut):
    with pytest.raises(fc.InputError, match="result of a fit"):
        hindcast(scenario=fit_to_cut.scenario, survey=lake()["survey"])


def test_workers_give_the_same_result(test):
    lines = []
    parallel = hindcast(**lake(), workers=2, progress=lines.append)
    assert parallel.dataset.identical(test.dataset)
    assert [line.split(":")[0] for line in lines] == ["1 of 3 fits", "2 of 3 fits", "3 of 3 fits"]


def test_a_cut_that_fails_is_named_and_the_rest_are_scored(test, monkeypatch):
    def search(inputs, settings, progress, last_year, search=refits.search):
        if last_year == 2006:
            raise fc.ConvergenceError("No luck.")
        return search(inputs, settings, progress, last_year)

    monkeypatch.setattr(refits, "search", search)
    with pytest.warns(fc.FishcommWarning, match=r"no result for the cut at 2006 \(true forecast\).*No luck"):
        found = hindcast(**lake(), cuts=[2006, CUT])
    assert not found.converged
    assert found.skill().loc[TRUE].tolist() == test.skill().loc[TRUE].tolist()
    assert found.skill().rmse[EVIDENCE] == pytest.approx(found.skill("cut").rmse[:, EVIDENCE].mean())


def test_the_command_keeps_what_did_not_converge(cli):
    name = "=<b>perch"
    Path("species.csv").write_text(f"species,linf,k\n{name},35,0.25\n")
    Path("catch.csv").write_text(
        "year,species,catch_t\n" + "".join(f"{y},{name},{g / 1e6}\n" for y, g in CATCH.items())
    )
    Path("survey.csv").write_text(
        "year,species,survey,index\n" + "".join(f"{y},{name},n,{i}\n" for y, i in INDEX.items())
    )
    tables = [word for each in ("species", "catch", "survey") for word in (f"--{each}", f"{each}.csv")]
    done = cli("hindcast", *tables, "--cuts", 2006, CUT, "--members", 2, "--max-iterations", 2, "--workers", 1)
    assert done.status == 3
    assert re.search(r"the cut at 2006 \(true forecast\).*did not converge.*perch", done.err)
    summary, report = (
        json.loads(Path("hindcast/summary.json").read_text()),
        Path("hindcast/report.html").read_text("utf-8"),
    )
    assert (summary["converged"], summary["cuts"]) == (False, [2006, CUT])
    assert report.count('<div class="chart">') == 4
    assert name not in report
    first = next(csv.DictReader(Path("hindcast/forecasts.csv").read_text().splitlines()))
    assert [first[each] for each in ("approach", "year", "species", "observed")] == [TRUE, "2007", f"'{name}", "3.9"]
    assert cli("hindcast", *tables, "--cuts", "2006.5").status == 2
