"""Management strategy evaluation, on a pond whose two species do not meet."""

import csv
import json

import attrs
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import fishcomm as fc
from fishcomm.analysis.management.evaluate import planned
from fishcomm.io.scenarios.strategies import strategies_beside
from tests.analysis.pond import COD, SPRAT, write_pond

FIRST = 2006  # the year after the pond's own run
BLIM = {"cod": 1e9, "sprat": 2e7}
RULE = fc.ConstantF(species="cod", f=0.2)
ERRORS = {"recruitment_sd": 0.5, "assessment": fc.NoisyEstimate(cv=0.3, lag=1), "implementation_cv": 0.2}
STRATEGIES = """
members = 2
years = 3
recruitment_sd = 0.3
blim = { cod = 1e9, sprat = 2e7 }
[strategies."as now"]
[strategies.half]
set.fishing.effort = 0.25
[strategies.rule]
fleets.trawl = { form = "constant-f", species = "cod", f = 0.2 }
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_pond(tmp_path_factory.mktemp("pond"))


@pytest.fixture(scope="module")
def pond(folder):
    return fc.load_scenario(folder)


def evaluate(scenario, strategies, **settings):
    return fc.evaluate(scenario, strategies, **{"members": 1, "years": 4, "blim": BLIM, "workers": 1} | settings)


def uncertain(pond, **settings):
    strategies = {"as now": None, "quota": fc.Quota(RULE), "again": fc.Quota(RULE)}
    return evaluate(pond, strategies, **{"members": 4, "draw": {COD: "lognormal(1e6, 0.2)"}} | ERRORS | settings)


@pytest.fixture(scope="module")
def tried(pond):
    return uncertain(pond)


def test_the_status_quo_continues_the_scenarios_own_run(pond):
    future = evaluate(pond, {"as now": None}).dataset.isel(strategy=0, member=0)
    whole = pond.with_overrides({"years": 10}).run().dataset.sel(year=slice(FIRST, None))
    for name in ("ssb", "catch"):
        np.testing.assert_allclose(future[name], whole[name], rtol=1e-12)


def test_a_rule_meets_the_same_stocks_as_on_a_fleet_of_the_scenario(pond):
    quota = fc.Quota(RULE, observe=fc.NoisyEstimate(lag=2), max_change=0.1)
    whole = pond.with_overrides({"fishing.effort": 1})
    fleet = attrs.evolve(whole.community.fleets[0], control=quota, control_from=FIRST)
    by_hand = whole.with_overrides({"years": 10}).with_community(attrs.evolve(whole.community, fleets=[fleet])).run()
    future = evaluate(whole, {"quota": quota}).dataset.isel(strategy=0, member=0)
    np.testing.assert_allclose(future.catch, by_hand.dataset.catch.sel(year=slice(FIRST, None)), rtol=1e-4)


def test_strategies_share_their_futures_and_members_do_not(tried):
    data = tried.dataset.isel(year=slice(-1))
    np.testing.assert_array_equal(data.catch.sel(strategy="quota"), data.catch.sel(strategy="again"))
    np.testing.assert_allclose(data.recruits.sel(strategy="quota"), data.recruits.sel(strategy="as now"), rtol=1e-12)
    assert len(np.unique(data.recruits.sel(strategy="quota", species="sprat"))) == 4 * 4


def test_each_error_has_its_own_stream(pond):
    def errors(**settings):
        seen = []

        def rule(observed):
            seen.append(observed.ssb["cod"])
            return {"cod": 0.2}

        data = evaluate(pond, {"rule": rule}, **settings).dataset.sel(species="cod").squeeze()
        lagged = data.ssb.values[:3]
        return np.array([data.recruits[1:4] / 1e6, np.array(seen[-3:]) / lagged, data.fishing_mortality[1:4] / 0.2])

    together = errors(**ERRORS)
    assert len(np.unique(together.round(6))) == together.size
    for row, name in enumerate(ERRORS):
        alone = errors(**{"assessment": fc.NoisyEstimate(lag=1), name: ERRORS[name]})
        np.testing.assert_allclose(alone[row], together[row], rtol=1e-9)
        np.testing.assert_allclose(np.delete(alone, row, axis=0), 1, rtol=1e-9)


def test_more_members_leave_the_earlier_ones_and_the_seed_changes_them(pond, tried):
    np.testing.assert_array_equal(uncertain(pond, members=1).array("ssb"), tried.array("ssb")[:, :1])
    assert (uncertain(pond, members=1, seed=1).array("ssb") != tried.array("ssb")[:, :1])[:, :, -1].all()


def test_the_answer_is_the_same_on_workers_and_on_a_cluster(pond, tried):
    xr.testing.assert_identical(uncertain(pond, workers=2).dataset, tried.dataset)
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", **options) as cluster, Client(cluster) as client:
        xr.testing.assert_identical(uncertain(pond, workers=None, cluster=client).dataset, tried.dataset)


def test_an_interrupted_evaluation_resumes(pond, tried, tmp_path, monkeypatch):
    from fishcomm.analysis.management import projection

    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        uncertain(pond, checkpoint=tmp_path, observe=interrupt)
    runs, projected = [], projection.projection
    monkeypatch.setattr(projection, "projection", lambda *arguments: runs.append(1) or projected(*arguments))
    xr.testing.assert_identical(uncertain(pond, checkpoint=tmp_path).dataset, tried.dataset)
    assert len(runs) == 3 * 4 - 1


def test_the_statistics_of_known_series(tried):
    ssb, catch = np.full((2, *tried.array("ssb").shape), 1e12)
    ssb[0, :, 1:, 0] = 1e12 * np.array([[0, 0, 1, 1], [1, 0, 1, 1], [1, 0, 0, 1], [1, 1, 1, 1]])
    ssb[0, :, 0, 0] = 0  # before any management, so it does not count
    catch[0, :, :4, 0] = np.outer([1, 2, 3, 4], [10, 20, 10, 10])
    changed = {name: tried.variables[name]._replace(data=data) for name, data in (("ssb", ssb), ("catch", catch))}
    known = attrs.evolve(tried, variables={**tried.variables, **changed})
    found = known.performance().isel(strategy=0, species=0)
    assert (found.prob1, found.prob3, found.prob3_se) == (5 / 16, 3 / 4, 1 / 4)
    assert found.prob1_se == pytest.approx(np.std([0.5, 0.25, 0.5, 0], ddof=1) / 2)
    assert found.catch == 12.5 * 2.5
    assert known.catch_variability().catch_variability[0, 0] == 20 / 40
    assert known.risk((FIRST + 2, FIRST + 3)).prob3[0, 0] == 1 / 4
    paired = tried.performance(versus="quota").sel(strategy="again")
    assert paired.total_landings == paired.total_landings_se == 0


def test_a_landing_obligation_ends_discards_and_names_the_choke_species(pond):
    rules = [RULE, fc.ConstantF(species="sprat", f=0.6)]
    found = evaluate(pond, {stop: fc.Quota(rules, stop=stop) for stop in ("first", "last")}).performance()
    assert found.total_discards.sel(strategy="first") == 0 < found.total_discards.sel(strategy="last")
    assert found.choke.sel(fleet="trawl", species="cod").values.tolist() == [1, 0]
    assert found.fishing_mortality.sel(strategy="first", species="cod") == pytest.approx(0.2, rel=1e-3)
    assert found.fishing_mortality.sel(strategy="last", species="sprat") == pytest.approx(0.6, rel=1e-3)


def test_fleets_share_the_advice_as_they_shared_the_catch(pond):
    fleets = [fc.Fleet(name="small", effort=0.2), fc.Fleet(name="large", effort=0.6)]
    two = pond.with_community(attrs.evolve(pond.community, fleets=fleets))
    strategies = {"f": RULE, "catch": fc.Quota(fc.ConstantCatch(species="cod", catch=1e8))}
    found = evaluate(two, strategies).performance().sel(species="cod")
    assert found.fishing_mortality.sel(strategy="f") == pytest.approx(0.2)
    assert found.catch.sel(strategy="catch") == pytest.approx(1e8, rel=1e-4)
    np.testing.assert_allclose(found.effort.sel(fleet="large"), 3 * found.effort.sel(fleet="small"), rtol=1e-3)


def test_several_models_serve_as_the_truth(pond, tmp_path):
    models = {"poor": pond, "rich": pond.with_overrides({SPRAT: 2e6})}
    both = evaluate(models, {"rule": RULE}, members=2, recruitment_sd=0.3)
    alone = evaluate(models["rich"], {"rule": RULE}, members=2, recruitment_sd=0.3)
    np.testing.assert_array_equal(both.dataset.ssb.sel(model="rich"), alone.dataset.ssb)
    assert both.risk().prob1.dims == ("strategy", "model", "species")
    assert len(fc.plots.worms(both, "ssb", "cod").axes) == len(fc.plots.trade_offs(both).axes[0].containers) == 2
    fc.save(both, tmp_path / "out", report=False)
    reopened = fc.open_sweep(tmp_path / "out")
    xr.testing.assert_identical(reopened.performance(), both.performance())
    assert "Prob3" in str(reopened)


def test_an_error_in_a_rule_has_its_strategy_year_and_cause(pond):
    with pytest.raises(fc.InputError, match=rf"(?s)Strategy 'mine'.*{FIRST + 1}.*division by zero"):
        evaluate(pond, {"mine": lambda observed: {"cod": 0.1 / (FIRST + 1 - observed.year)}})


@pytest.mark.parametrize(
    ("strategies", "settings", "message"),
    [
        ({}, {}, "strategies is empty"),
        ({"a": fc.ConstantF(species="cdo", f=0.1)}, {}, "Strategy 'a'.*'cdo'"),
        ({"a": {"trawel": RULE}}, {}, "no such fleet.*trawl"),
        ({"a": 0.3}, {}, "0.3 is no strategy"),
        ({"a": {"years": 3}}, {}, "same under all strategies"),
        ({"a": None}, {"members": 0}, "members is 0"),
        ({"a": None}, {"period": (1, 2)}, "from 2006 to 2009"),
        ({"a": None}, {"blim": {"cdo": 1}}, "blim.*'cdo'"),
        ({"a": None}, {"first_year": 1990}, "before the scenario begins"),
    ],
)
def test_bad_input_is_refused_before_any_run(pond, strategies, settings, message):
    with pytest.raises(fc.InputError, match=message):
        evaluate(pond, strategies, **settings, observe=pytest.fail)


def test_the_command_has_default_strategies(folder, cli, tmp_path):
    done = cli("evaluate", folder, "--members", 2, "--years", 2, "--workers", 1, "--out", "out")
    assert done.status == 0, done.err
    assert "Blim is assumed" in done.err
    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert [each["strategy"] for each in summary["strategies"]] == ["status quo", "FMSY advice"]
    assert "Worm plots" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_strategies_file_gives_what_python_objects_do(pond, write, tmp_path):
    from_file = fc.evaluate(pond, write("strategies.toml", STRATEGIES), workers=1)
    strategies = {"as now": None, "half": {"fishing.effort": 0.25}, "rule": {"trawl": RULE}}
    from_objects = evaluate(pond, strategies, members=2, years=3, recruitment_sd=0.3)
    np.testing.assert_array_equal(from_file.array("ssb"), from_objects.array("ssb"))
    fc.save(from_file, tmp_path / "out", report=False)
    with (tmp_path / "out/performance.csv").open(encoding="utf-8-sig") as file:
        f = [row["value"] for row in csv.DictReader(file) if row["statistic"] == "fishing_mortality"]
    np.testing.assert_allclose(np.array(f[1::2], dtype=float), [0.5, 0.25, 0.2], rtol=1e-3)


def test_the_command_names_the_file_and_key_of_a_mistake(folder, cli, write):
    done = cli("evaluate", folder, "--strategies", write("mine.toml", STRATEGIES.replace("f = 0.2", "f = -1")))
    assert done.status != 0
    assert "mine.toml" in done.err
    assert "strategies.rule.fleets.trawl" in done.err


def test_the_north_seas_mixed_fleet_fishes_as_the_fleets_that_it_replaces():
    plan = planned("north-sea-stocks", strategies_beside("north-sea-stocks"))
    (mixed,) = plan.models.values()
    assert "landing obligation" in plan.strategies
    assert mixed.community.fleets[-1].name == "roundfish"
    as_shipped = fc.load_scenario("north-sea-stocks").run()
    np.testing.assert_allclose(mixed.run().array("catch"), as_shipped.array("catch"), rtol=1e-8)


def test_a_files_period_gives_way_to_other_years_and_an_empty_file_is_refused(pond, write):
    file = write("strategies.toml", f"period = [{FIRST + 2}, {FIRST + 2}]{STRATEGIES}")
    assert planned(pond, file).period == (FIRST + 2, FIRST + 2)
    shorter = planned(pond, file, years=2)
    assert shorter.period == (FIRST, FIRST + 1)
    assert "not the file's period" in shorter.settings.notes[-1]
    with pytest.raises(fc.InputError, match=r"empty\.toml: it is empty"):
        planned(pond, write("empty.toml", ""))
