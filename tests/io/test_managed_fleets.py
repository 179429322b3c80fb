"""Catches, discards and controls in scenario files, overrides, stored results and reports."""

import shutil

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings

import fishcomm as fc
from fishcomm.io.inspection import inspect_file
from fishcomm.io.scenarios.copy import copy_scenario
from fishcomm.report.outputs.result_figures import figures_for
from fishcomm.report.tables.fleets import fleet_tables
from fishcomm.testing import check_process, check_scenario, scenarios

SCENARIO = """
model = "length-based"
species = "species.csv"
size_classes = { count = 12 }
size_rule = { form = "lognormal", ratio = 100, width = 1.5 }
first_year = 2000
years = 6
seed = 1
start = "initial-numbers"

[life_history]
maturity = { form = "knife-edge", relative_length = 0.5 }
mortality = 0.3
initial_numbers = 1e6
recruitment = { form = "constant", recruits = 1e7 }

[fishing.fleets.trawl]
selectivity = { form = "double-logistic", length = 20, steepness = 0.4, falling_length = 90, falling_steepness = 0.1 }
catch_table = "catch.csv"
catch_unit = "t"
catch.sole.2001 = 2e8
retention = { form = "logistic", length = 24, steepness = 0.5 }
discard_survival.sole = 0.4
gear_changes = [{ year = 2004, retention = 1 }]
price_per_kg = { cod = 3, sole = 10 }
cost_per_effort = 1e6
max_f = 3

[fishing.fleets.trawl.control]
form = "quota"
observe = { cv = 0.2, lag = 1 }
rule = [
  { form = "harvest-rule", species = "cod", f_target = 0.3, b_trigger = 1e6 },
  { form = "constant-f", species = "sole", f = 0.2 },
]
"""
TRAWL = fc.Fleet(
    name="trawl",
    selectivity=fc.DoubleLogistic(length=20, steepness=0.4, falling_length=90, falling_steepness=0.1),
    catch={"cod": {2000: 3e9, 2001: 4e9}, "sole": {2000: 1e8, 2001: 2e8}},
    retention=fc.Logistic(length=24, steepness=0.5),
    discard_survival={"sole": 0.4},
    gear_changes=[fc.GearChange(year=2004, retention=1)],
    price_per_kg={"cod": 3, "sole": 10},
    cost_per_effort=1e6,
    max_f=3,
    control=fc.Quota(
        [fc.HarvestRule(species="cod", f_target=0.3, b_trigger=1e6), fc.ConstantF(species="sole", f=0.2)],
        observe=fc.NoisyEstimate(cv=0.2, lag=1),
    ),
)
KEY = "fishing.fleets.trawl."


def a_tenth_of_the_cod(observed):
    return {"cod": 0.1 * observed.ssb["cod"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("managed")
    (folder / "scenario.toml").write_text(SCENARIO)
    (folder / "species.csv").write_text("species,linf,k\ncod,100,0.2\nsole,45,0.3\n")
    (folder / "catch.csv").write_text("year,cod,sole\n2000,3000,100\n2001,4000,999\n")
    return folder


@pytest.fixture(scope="module")
def loaded(folder):
    return fc.load_scenario(folder)


@pytest.fixture(scope="module")
def composed(loaded):
    return fc.Scenario(attrs.evolve(loaded.community, fleets=[TRAWL]), loaded.scheduler, loaded.solver)


@pytest.fixture(params=["loaded", "composed"])
def scenario(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def result(loaded):
    return loaded.run()


def fleet_with(scenario, **changes):
    overrides = {KEY + key.replace("__", "."): value for key, value in changes.items()}
    return scenario.with_overrides(overrides).community.fleets[0]


def test_a_file_gives_the_fleet_that_python_gives(loaded):
    assert loaded.community.fleets == (TRAWL,)


def test_a_fleet_with_a_catch_needs_no_column_of_effort(loaded):
    changes = {
        "fishing.fleets.seine.selectivity": 1,
        "fishing.effort_table": pd.DataFrame({"year": [2000], "seine": 2}),
    }
    trawl, seine = loaded.with_overrides(changes).community.fleets
    assert (trawl, seine.effort) == (TRAWL, {2000: 2})


def test_every_listed_parameter_of_a_fleet_can_be_set(scenario):
    table = scenario.parameters("fishing.fleets").drop(KEY + "effort")
    assert table.loc[KEY + "control.rule.0.f_target", ["value", "unit"]].tolist() == [0.3, "1/yr"]
    assert table.loc[KEY + "catch.cod.2001", ["value", "unit"]].tolist() == [4e9, "g"]
    for key, value in table["value"].items():
        new = value - 1 if key.endswith(("year", "lag")) else 0.9 * value or 0.1
        changed = scenario.with_overrides({key: new})
        assert changed.parameters(key)["value"].tolist() == [new]


def test_parts_of_a_fleet_are_replaced(scenario):
    rule = {"form": "constant-catch", "species": "sole", "catch": 5e7}
    assert fleet_with(scenario, control__rule__1=rule).control.rules[1] == fc.ConstantCatch(species="sole", catch=5e7)
    assert fleet_with(scenario, control=rule).control == fc.ConstantCatch(species="sole", catch=5e7)
    assert fleet_with(scenario, control=(rule,), control__0__catch=1.0).control[0].catch == 1
    by_length = {"form": "by-length", "lengths": [10, 30], "values": [0, 1]}
    assert fleet_with(scenario, selectivity=by_length).selectivity == fc.ByLength(lengths=[10, 30], values=[0, 1])
    assert fleet_with(scenario, control=None).control is None
    assert fleet_with(scenario, control__stop="last", control_from=2003).control.stop == "last"
    assert fleet_with(scenario, control__form="effort-control").control.observe == TRAWL.control.observe
    assert fleet_with(scenario, catch__cod__2002=1e9).catch["cod"] == {2000: 3e9, 2001: 4e9, 2002: 1e9}
    table = pd.DataFrame({"year": [2000, 2001], "cod": [7, 8], "sole": [1, 2]})
    assert fleet_with(scenario, catch_table=table, catch_unit="kg").catch["cod"] == {2000: 7000, 2001: 8000}
    assert scenario.with_overrides({"fishing.catch_method": "baranov"}).scheduler["fishing"].catch_method == "baranov"


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (KEY + "control.rule.0.b_limit", 1e7, "above b_trigger"),
        (KEY + "control.rule.0.species", "cdo", "'cdo'"),
        (KEY + "control.observe.vc", 0.1, r"control\.observe\.vc is not a known key"),
        (KEY + "effort", {"2001": 1}, "both catch and effort are given for 2001"),
        (KEY + "catch", "catch.csv", "catch_table"),
        (KEY + "catch_unit", "boxes", "catch_"),
        (KEY + "catch_table", pd.DataFrame({"year": [2000], "species": "hake", "catch_t": 1}), "row 1.*'hake'"),
        ("fishing.catch_method", "pope", "fishing.catch_method.*'pope'"),
    ],
)
def test_bad_values_are_refused_by_name(scenario, key, value, message):
    with pytest.raises(fc.InputError, match=message):
        scenario.with_overrides({key: value})


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("max_f", 4, "calls for so high an F"),
        ("control.rule.0.b_trigger", 2e6, "never falls below the trigger"),
        ("control_from", 2003, None),
        ("gear_changes.0.year", 2003, None),
        ("control.observe.cv", 0.3, None),
        ("price_per_kg.cod", 4, None),
    ],
)
def test_only_a_value_with_no_effect_is_warned_of(composed, key, value, reason, recwarn):
    composed.with_overrides({KEY + key: value, "seed": 2}).run()
    messages = [str(each.message) for each in recwarn if "no effect" in str(each.message)]
    assert [reason in message for message in messages] == [True] * bool(reason)


def test_a_rule_that_starts_after_the_run_is_warned_of(composed):
    with pytest.warns(fc.FishcommWarning) as caught:
        composed.with_overrides({KEY + "control_from": 2030, KEY + "control.rule.0.f_target": 0.1}).run()
    assert any("f_target has no effect: it acts from 2030" in str(each.message) for each in caught)


def test_a_sweep_of_the_target_changes_the_catch(scenario):
    alone = scenario.with_overrides({KEY + "control.stop": "each"})
    catch = fc.sweep(alone, {KEY + "control.rule.0.f_target": [0.0, 0.1, 0.2]}).dataset["catch"].sel(species="cod")
    assert (np.diff(catch.values.ravel()) > 0).all()


def test_copies_and_saved_scenarios_hold_the_catch_table(folder, tmp_path):
    original = shutil.copytree(folder, tmp_path / "original")
    copy_scenario(original, tmp_path / "copy")
    changes = {KEY + "control.rule": a_tenth_of_the_cod, KEY + "gear_changes": [fc.GearChange(year=2003, retention=1)]}
    changed = fc.load_scenario(original, changes)
    fc.save(changed, tmp_path / "saved", report=False)
    shutil.rmtree(original)
    assert fc.load_scenario(tmp_path / "copy").community.fleets == (TRAWL,)
    assert fc.load_scenario(tmp_path / "saved") == changed
    assert not inspect_file(str(tmp_path / "copy"), {}, None, None).errors


def test_a_composed_scenario_with_a_function_keeps_the_invariants(composed):
    report = check_scenario(
        composed.with_overrides({KEY + "control.rule": [a_tenth_of_the_cod, TRAWL.control.rule[1]]})
    )
    assert report["save and reopen the scenario"] == report["split against whole"] == "passed"
    check_process(composed.scheduler["fishing"], composed.community)


def test_a_reopened_result_continues_as_the_whole_run(loaded, result, tmp_path):
    fc.save(loaded.with_overrides({"years": 4}).run(), tmp_path / "early", report=False)
    early = fc.open_result(tmp_path / "early")
    assert early.community == loaded.community
    late = fc.continue_run(early, 2)
    for name in ("numbers", "quota", "choke_species", "profit"):
        np.testing.assert_array_equal(late.array(name), result.array(name)[4:])


def test_tables_and_files_show_the_fleets(loaded, result, tmp_path):
    fc.save(result, tmp_path / "run", report=False)
    catches, fleets = (pd.read_csv(tmp_path / "run" / name) for name in ("fleet_catches.csv", "fleets.csv"))
    sole = catches[catches.species == "sole"].set_index("year")
    assert sole.catch_g[2001] == pytest.approx(2e8, rel=1e-4)
    np.testing.assert_allclose(sole.revenue, sole.landings_g / 100)
    np.testing.assert_allclose(fleets.profit, fleets.revenue - 1e6 * fleets.effort)
    by_species, by_fleet = fleet_tables(result)
    row = dict(zip(by_species.headers, by_species.rows[1], strict=True))
    assert float(row["quota (t/yr)"].replace(",", "")) == pytest.approx(sole.quota_g.mean() / 1e6, rel=1e-3)
    for name, years in fleets.choke_species.value_counts().items():
        assert f"{name} ({years})" in by_fleet.rows[0][-1]
    for text in ("cod, sole, from 2000 to 2001", "control from 2002", "f_target 0.3", "gear from 2004"):
        assert text in str(loaded)
    figures = {entry.title: entry for entry in figures_for(result)}
    assert {"Landings", "Discards"} < figures.keys()
    np.testing.assert_allclose(figures["Profit"].draw(result).series[0].y, fleets.profit)
    quotas = figures["Catch against quota"].draw(result).series
    (sole_targets,) = (series.y for series in quotas if (series.panel, series.kind) == ("sole", "rings"))
    np.testing.assert_allclose(sole_targets, sole.target_g / 1e6)


@settings(max_examples=3, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(scenarios(managed=True, max_species=2))
def test_random_managed_fleets_keep_the_invariants(drawn):
    check_scenario(drawn, years=3)
