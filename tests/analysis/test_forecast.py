"""Going on from a fit: its forecast, its draws, and the analyses that take them."""

from functools import cache

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishcomm as fc
from fishcomm.analysis.fitting.estimates import STRUCTURAL_SD
from fishcomm.analysis.fitting.fit import fit_of
from fishcomm.analysis.fitting.search import FitSettings, search
from fishcomm.io.forecasts import DRAWS_FILE, write_forecast
from fishcomm.io.results import write_netcdf
from tests.processes.lake import as_catch, fish, lake, nets

YEARS = 8
STEADY = {"processes.recruitment-deviations.sd": 0, "processes.mortality-deviations.sd": 0}
PREDATION = {"processes.predation.coefficient": fc.LogNormalPrior(sd=0.3)}
PERCH = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))


@cache
def perch():
    """One stock, with a fleet of its own."""
    index = dict(enumerate([5.0, 4.1, 4.4, 3.2, 3.6, 2.9, 3.3, 3.8], 2001))
    catch = dict(enumerate([2e6, 3e6, 3e6, 2.5e6, 2e6, 1.5e6, 1.5e6, 1.6e6], 2001))
    return fc.fit(species=[PERCH], catch={"perch": catch}, survey=fc.Survey("nets", {"perch": index}))


@cache
def mixed():
    """A predator and its prey, which one fleet catches, each with its own F."""
    truth = fish(nets(), model="age-structured", years=YEARS, noise=0.3)
    catch, index = (as_catch(truth.array(name)[:-1]) for name in ("catch", "biomass"))
    catch["pike"][YEARS] *= 2
    scenario = lake("age-structured")[0]
    community = attrs.evolve(scenario.community, fleets=[nets(catch=catch, effort={YEARS + 5: 0.5})])
    return fc.fit(scenario.with_community(community), fc.Survey("trawl", index), parameters=PREDATION)


both = pytest.mark.parametrize("fitted", [perch, mixed])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    fc.save(perch().scenario, path := tmp_path_factory.mktemp("perch") / "fit", report=False)
    write_forecast(perch(), path, members=6)
    return path


@both
def test_the_fitted_scenario_reopens_equal_and_gives_the_fitted_history(fitted, tmp_path):
    fc.save(fitted().scenario, tmp_path / "saved", report=False)
    reopened = fc.load_scenario(tmp_path / "saved")
    assert reopened == fitted().scenario
    assert_allclose(reopened.run().array("ssb")[:-1], fitted().array("ssb"), rtol=1e-4)


@both
def test_the_forecast_is_the_fitted_scenario_run_on_at_the_last_f(fitted):
    longer = fitted().scenario.with_overrides({"years": YEARS + 4, **STEADY}).run()
    forecast = fitted().forecast(4, random=False).run()
    assert forecast.array("year")[0] == fitted().array("year")[-1] + 1
    assert_allclose(forecast.array("numbers"), longer.array("numbers")[YEARS:], rtol=1e-4)
    assert_allclose(forecast.array("fishing_mortality")[3], fitted().array("f")[-1], rtol=1e-6)


def test_a_later_effort_takes_over_from_the_last_f():
    fit = mixed()
    f = fit.forecast(6).run().array("fishing_mortality")
    assert_allclose(f[:4], [fit.array("f")[-1]] * 4, rtol=1e-6)
    assert_allclose(f[4:6], 0.5 * 0.2, rtol=1e-3)


@both
def test_draws_agree_with_the_intervals_of_the_fit(fitted):
    """The same data with one more year, which has no observation, give the interval of the SSB that a forecast has."""
    fit, members = fitted(), 200
    last = int(fit.array("year")[-1])
    inputs, settings = fit.inputs, FitSettings(PREDATION if fitted is mixed else None)
    longer = fit_of(search(inputs, settings, lambda _: None, last + 1))
    ssb = np.log(fc.ensemble(fit.forecast(1), fit.draws(members), members=members, workers=1).array("ssb")[:, 0])
    error = np.log(longer.array("ssb_high") / longer.array("ssb"))[-1] / 1.645
    error = np.sqrt(error**2 - STRUCTURAL_SD**2)  # the draws carry only the error of estimation
    assert_allclose(ssb.std(axis=0), error, rtol=3 / np.sqrt(2 * members))
    assert (abs(ssb.mean(axis=0) - np.log(longer.array("ssb")[-1])) < 3 * error / np.sqrt(members)).all()


def test_draws_are_joint_and_more_members_keep_the_earlier_ones():
    few, many = perch().draws(3, seed=2), perch().draws(60, seed=2)
    for path, values in few.items():
        assert_allclose(values, many[path][:3], rtol=1e-9)
    numbers = np.log(np.sum(many["traits.perch.initial_numbers"], axis=1))
    assert np.corrcoef(numbers, np.log(many["fishing.fleets.perch.effort"]))[0, 1] < -0.5  # the catch is known


@both
def test_an_ensemble_of_a_fit_is_that_of_its_forecast_and_draws(fitted, tmp_path):
    fit = fitted()
    runs = fc.ensemble(fit, members=3, seed=1)
    assert_array_equal(
        runs.array("ssb"), fc.ensemble(fit.forecast(), fit.draws(3, seed=1), members=3, seed=1).array("ssb")
    )
    fc.save(runs, tmp_path / "saved", report=False)
    assert fc.open_sweep(tmp_path / "saved").dataset.equals(runs.dataset)


def test_the_status_quo_of_an_evaluation_is_the_ensemble():
    """So it starts in the right year with the same draws, and has no second recruitment noise."""
    tried = fc.evaluate(mixed(), {"as now": None}, members=3, years=5)
    assert_allclose(tried.array("ssb")[0], fc.ensemble(mixed(), members=3).array("ssb")[:, :6], rtol=1e-9)


def test_recruitment_sd_replaces_that_of_the_fit():
    fit, path = perch(), "processes.recruitment-deviations.sd"
    tried = fc.evaluate(fit, {"as now": None}, members=2, years=5, recruitment_sd=0.1)
    runs = fc.ensemble(fit.forecast(5).with_overrides({path: 0.1}), fit.draws(2), members=2)
    assert_allclose(tried.array("ssb")[0], runs.array("ssb"), rtol=1e-9)


def test_a_control_manages_a_fit_from_the_first_year():
    tried = fc.evaluate(perch(), {"light": fc.ConstantF(species="perch", f=0.05)}, members=2, years=2)
    assert_allclose(tried.array("fishing_mortality")[0, :, :2], 0.05, rtol=1e-6)


def test_the_limits_of_msy_are_those_of_the_delta_method():
    """Here the slopes come from central differences of long runs, and not from steady states."""
    fit, options = perch(), {"nash": False, "max_effort": 10, "workers": 1}
    points, run = fc.reference_points(fit, members=3, **options), fit.forecast(300, random=False)
    draws = {path: each for path, each in fit.draws(3).items() if ".recruitment." in path or ".mortality." in path}
    estimates = fit.estimates().estimate

    def logs(member, step):
        values = {path: estimates[path] * (each[member] / estimates[path]) ** step for path, each in draws.items()}
        found = fc.reference_points(run.with_overrides(values), **options)
        return np.log([found.array("msy_f"), found.array("msy_catch")])

    error = np.sqrt(np.mean([((logs(i, 0.1) - logs(i, -0.1)) / 0.2) ** 2 for i in range(3)], axis=0))
    widths = [np.log(points.array(f"{name}_high") / points.array(f"{name}_low")) for name in ("msy_f", "msy_catch")]
    assert_allclose(widths, 2 * 1.645 * error, rtol=0.1)
    assert "deviations are left out" in " ".join(points.notes)
    with pytest.raises(fc.InputError, match="forecast begins in 2009"):
        fc.reference_points(fit, year=2003)


@pytest.mark.parametrize("name", ["", "forecast", "forecast.toml"])
def test_a_stored_fit_gives_the_same_ensemble(folder, name):
    stored = fc.ensemble(folder / name, members=3)
    assert_allclose(stored.array("ssb"), fc.ensemble(perch(), members=3).array("ssb"), rtol=1e-9)


def test_more_members_than_stored_draws_share_them(folder):
    with pytest.warns(fc.FishcommWarning, match="holds 6 draws"):
        ssb = fc.ensemble(folder, members=7).array("ssb")
    assert ssb[0, 0] == ssb[6, 0]
    assert ssb[0, -1] != ssb[6, -1]


def test_the_commands_use_the_stored_draws_but_not_for_a_value_that_is_set(folder, cli, monkeypatch):
    monkeypatch.setattr("fishcomm.report.folder.report_drawing", lambda page: {})
    closed = cli("ensemble", folder, "--members", 3, "--set", "fishing.fleets.perch.effort=0", "--out", "closed")
    assert "not drawn from it: fishing.fleets.perch.effort" in closed.err
    runs = fc.open_sweep("closed")
    assert not np.nansum(runs.array("catch"))
    assert len(np.unique(runs.array("ssb")[:, 0])) == 3
    assert "90% limits" in cli("reference-points", folder, "--members", 2, "--no-nash").out
    assert cli("evaluate", folder, "--members", 2, "--years", 2, "--out", "tried").status == 0
    assert_allclose(fc.open_sweep("tried").array("ssb")[0, :, 0], runs.array("ssb")[:2, 0])


def test_a_saved_fit_holds_its_forecast(tmp_path):
    assert {"forecast.toml", DRAWS_FILE} <= set(fc.save(perch(), tmp_path / "fit", report=False)["files"])
    assert fc.load_scenario(tmp_path / "fit" / "forecast.toml") == perch().forecast()


def test_draws_that_are_lost_or_of_a_later_format_are_refused(tmp_path):
    fc.save(perch().scenario, saved := tmp_path / "fit", report=False)
    write_forecast(perch(), saved, members=1)
    write_netcdf(saved / DRAWS_FILE, {}, {"draws_format": 99})
    with pytest.raises(fc.InputError, match="format 99"):
        fc.ensemble(saved)
    (saved / DRAWS_FILE).unlink()
    with pytest.raises(fc.InputError, match="has lost"):
        fc.ensemble(saved)
