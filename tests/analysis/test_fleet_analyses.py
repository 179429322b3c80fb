"""Analyses and solvers, for fleets with a catch, a control, discards, gear changes or prices."""

import csv
import json

import attrs
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import fishcomm as fc
from fishcomm.processes.effort import unfished

K, M = 0.3, 0.2
EQUILIBRIUM = fc.SteadyState(check_stability=False)
HISTORY = fc.TimeStepping(8, 2000, start="steady-state")
GEAR = {
    "name": "trawl",
    "selectivity": fc.Logistic(length=20, steepness=0.3),
    "retention": fc.KnifeEdge(length=40),
    "discard_survival": 0.3,
    "gear_changes": [fc.GearChange(year=2002, selectivity=fc.Logistic(length=30, steepness=0.3))],
}
CATCH = {"cod": {2000: 4e8, 2001: 6e8, 2002: 5e8, 2003: 7e8}, "hake": {2000: 1e7, 2003: 3e7}}
RULES = [fc.ConstantF(species="cod", f=0.3), fc.ConstantF(species="hake", f=0.1)]
FLEETS = {
    "effort": fc.Fleet(effort={2000: 0.2, 2003: 0.4}, **GEAR),
    "catch": fc.Fleet(catch=CATCH, **GEAR),
    "quota": fc.Fleet(control=fc.Quota(RULES, stop="last", max_change=0.2, observe=fc.NoisyEstimate(cv=0.2)), **GEAR),
}


def sea(*fleets, solver=EQUILIBRIUM, classes=20, names=("cod", "hake"), **traits):
    traits = {"recruitment": fc.ConstantRecruitment(recruits=1e6), "maturity": 1.0, "mortality": M} | traits
    species = [
        fc.Species(name=name, growth=fc.VonBertalanffy(linf, K), length_weight=fc.LengthWeight(0.01, 3), **traits)
        for name, linf in zip(names, (100, 60), strict=False)
    ]
    groups = fc.length_classes(np.linspace(0, 100, classes + 1))
    community = fc.Community(species=species, size_groups=groups, stages="size", fleets=fleets)
    return fc.Scenario(community, fc.length_based().without_process("predation"), solver)


def curves(scenario, **options):
    return fc.yield_curves(scenario, points=3, workers=1, **options)


def test_msy_of_landings_and_mey_agree_with_beverton_and_holt(tmp_path):
    """Half is landed and half of the rest survives, so F is 0.75 q E and landings are 0.5 q E B."""
    fleet = fc.Fleet(
        name="trawl", catchability=0.5, retention=0.5, discard_survival=0.5, price_per_kg=2, cost_per_effort=1e6
    )

    def landings(effort):
        return 0.25 * effort * 1e10 * sum(u / (M + 0.375 * effort + n * K) for n, u in enumerate((1, -3, 3, -1)))

    msy = minimize_scalar(lambda effort: -landings(effort), bounds=(0, 3))
    mey = minimize_scalar(lambda effort: 1e6 * effort - 2e-3 * landings(effort), bounds=(0, 3))
    points = fc.reference_points(sea(fleet, classes=400, names=["cod"]), points=7, workers=1)
    expected = {"msy_f": 0.375 * msy.x, "mey_effort": mey.x, "mey_profit": -mey.fun, "mey_catch": landings(mey.x)}
    expected |= dict.fromkeys(("msy_catch", "nash_catch", "community_msy"), -msy.fun)
    assert {name: points.array(name).item() for name in expected} == pytest.approx(expected, rel=0.015)
    assert "yield means landings" in str(points)
    assert "FMEY" in str(points)
    fc.save(points, tmp_path / "out")
    row = list(csv.DictReader((tmp_path / "out/profit.csv").read_text().splitlines()))[1]
    assert float(row["cost"]) == 5e5
    assert float(row["profit"]) == pytest.approx(2e-3 * landings(0.5) - 5e5, rel=0.03)


@pytest.mark.parametrize(
    ("driver", "year", "held"),
    [("catch", None, 2003), ("catch", 2001, 2001), ("quota", 2004, 2004), ("effort", 2001, 2001)],
)
def test_yield_curves_keep_the_f_at_size_of_one_year(driver, year, held):
    scenario = sea(FLEETS[driver], solver=HISTORY)
    scenario = attrs.evolve(scenario, scheduler=scenario.scheduler.changing_process("fishing", effort=0.8))
    found = curves(scenario, year=year)
    then = attrs.evolve(scenario, solver=attrs.evolve(HISTORY, years=held - 1999)).run()
    constant = attrs.evolve(scenario, community=found.community).run()
    np.testing.assert_allclose(constant.array("mortality"), then.array("mortality"), rtol=1e-9)
    assert found.array("present_effort") == 0.8
    assert any(str(held) in note for note in found.notes)


def test_yield_curves_turn_controls_off_and_refuse_a_year_before_the_run():
    managed = attrs.evolve(FLEETS["effort"], control=FLEETS["quota"].control)
    np.testing.assert_array_equal(*(curves(sea(fleet)).array("landings") for fleet in (managed, FLEETS["effort"])))
    with pytest.raises(fc.InputError, match="starts only in 2000"):
        curves(sea(FLEETS["quota"], solver=HISTORY), year=1990)


def test_a_given_catch_leads_to_the_larger_of_its_two_equilibria():
    traits = {"names": ["cod"], "recruitment": fc.BevertonHolt(slope=1e-3, maximum=1e6), "initial_numbers": 1.0}
    by_effort = sea(fc.Fleet(name="trawl", effort=0.05), **traits).run()
    by_catch = sea(fc.Fleet(name="trawl", catch={"cod": {1: by_effort.array("catch").item()}}), **traits).run()
    assert by_catch.array("fleet_f").item() == pytest.approx(0.05, rel=1e-5)


def test_an_equilibrium_needs_the_catch_of_its_year():
    with pytest.raises(fc.InputError, match="no catch of 'hake' in 2001"):
        sea(FLEETS["catch"], solver=fc.SteadyState(year=2001)).run()


@pytest.mark.parametrize("driver", FLEETS)
def test_catch_at_size_and_year_classes_sum_to_the_totals(driver):
    result = sea(FLEETS[driver], fc.Fleet(name="lines", effort=0.05), solver=HISTORY).run()
    for year in (2001, 2003):
        by_size = fc.catch_at_size(result, year)
        for name in ("catch", "landings", "discards", "dead_discards"):
            totals = result.dataset[f"fleet_{name}"].sel(year=year)
            np.testing.assert_allclose(by_size[name].sum("stage"), totals, rtol=1e-10)
        small = by_size.sel(fleet="trawl").where(by_size.length < 40, 0.0)
        assert small.landings.sum() == 0
        assert small.dead_discards.sum() / small.discards.sum() == pytest.approx(0.7)
    np.testing.assert_allclose(fc.numbers_at_age(result).sum("age"), result.dataset.abundance)
    with pytest.raises(fc.InputError, match="ends as year 2008 begins"):
        fc.catch_at_size(result, 2008)


def test_catch_at_size_parts_a_custom_process_from_the_fleets():
    class Angling:
        name, cause, reads, writes = "angling", "fishing", (), ("hazard",)

        def contribute(self, state, out):
            out.hazard += 0.1

    scenario = sea(fc.Fleet(name="trawl", effort=0.3))
    result = attrs.evolve(scenario, scheduler=scenario.scheduler.with_process(Angling())).run()
    trawl, angling = fc.catch_at_size(result).catch.values
    np.testing.assert_allclose(trawl, 3 * angling)
    bars = fc.plots.catch_at_size(result, fleet="angling").axes[0].patches
    assert 1e6 * sum(bar.get_height() for bar in bars) == pytest.approx(angling.sum())


@pytest.mark.parametrize("driver", ["catch", "quota"])
def test_an_unfished_run_forgets_the_fishing_of_the_run_that_it_continues(driver):
    scenario = sea(FLEETS[driver], solver=HISTORY)
    later = attrs.evolve(scenario, scheduler=unfished(scenario.scheduler)).run(start=scenario.run())
    assert np.nansum(later.array("catch")) == 0


def test_a_comparison_sees_a_change_in_retention_alone():
    def discarding(scenario):
        return sea(fc.Fleet(name="trawl", effort=0.3, retention=0.6))

    compared = fc.compare(sea(fc.Fleet(name="trawl", effort=0.3)), discarding, workers=1)
    change = compared.dataset.change.sel(quantity=["catch", "landings"], species="cod")
    np.testing.assert_allclose(change, [[0, -0.4]], atol=1e-9)
    assert "landings change" in str(compared)
    assert "no effect" not in str(compared)


def test_life_tables_count_only_the_fish_that_die_and_refuse_a_catch():
    def life_table(fleet):
        scenario = sea(fleet, fecundity=100.0)
        return fc.Replacement().solve(scenario.community, scenario.scheduler).array("fishing_mortality")

    change = fc.GearChange(year=5, retention=0.5, discard_survival=0.5)
    discarding = life_table(fc.Fleet(name="trawl", effort=0.4, gear_changes=[change]))
    np.testing.assert_allclose(discarding, life_table(fc.Fleet(name="trawl", effort=0.3)))
    with pytest.raises(fc.InputError, match="'trawl' has a catch"):
        life_table(FLEETS["catch"])


@pytest.mark.parametrize("driver", ["catch", "quota"])
def test_an_ensemble_keeps_discards_and_its_unfished_runs_have_no_fleet(driver):
    draw = {"fishing.effort": [0.5, 1]}
    members = fc.ensemble(sea(FLEETS[driver], solver=HISTORY), draw, members=2, risk=0.5, workers=1).dataset
    unfished_ssb = sea(solver=HISTORY).run().array("ssb")
    np.testing.assert_allclose(members.unfished_ssb, [unfished_ssb] * 2, rtol=1e-6)
    assert (members.ssb < members.unfished_ssb).all()
    np.testing.assert_allclose(members.landings + members.dead_discards, members.catch)


def test_the_summary_parts_the_catch_and_the_indicators_count_all_of_it(tmp_path):
    """Half is landed and half of the rest survives, so landings and discards are each two thirds of the catch."""
    catch = {"cod": dict.fromkeys(range(2000, 2008), 3e8)}
    result = sea(fc.Fleet(name="trawl", catch=catch, retention=0.5, discard_survival=0.5), solver=HISTORY).run()
    np.testing.assert_allclose(fc.indicators(result).total_catch[:8], 3e8, rtol=1e-4)
    fc.save(result, tmp_path / "run", report=False)
    total = json.loads((tmp_path / "run/summary.json").read_text())["total"]
    means = [total[f"mean_{name}_g"] for name in ("catch", "landings", "discards")]
    assert means == pytest.approx([3e8, 2e8, 2e8], rel=1e-4)
