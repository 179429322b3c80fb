"""Deviations that are given for some years and random after them, and the factor of natural mortality."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishcomm as fc
from fishcomm.testing import check_process
from tests.community.examples import Rule
from tests.processes.lake import lake

KINDS = ("recruitment", "mortality")


def deviations(of="recruitment", **fields):
    given = {"first_year": 3, "values": {"pike": [0.5, -0.8]}, "sd": 0.5, "autocorrelation": 0.6}
    return fc.Deviations(of=of, **given | fields)


def scenario_with(process, years=8):
    base = lake("age-structured")[0]
    return fc.Scenario(
        base.community, base.scheduler.with_process(process), fc.TimeStepping(years, seed=4), about=base.about
    )


def multipliers(process, years):
    """Those of the pike's natural mortality, as another process reads them."""
    seen = []
    reader = Rule(lambda state: seen.append(state.mortality_factor[0, 0]) or 0.0, reads=("year", "mortality_factor"))
    scenario = scenario_with(process)
    fc.TimeStepping(years).solve(
        scenario.community, scenario.scheduler.without_process("predation").with_process(reader)
    )
    return np.array(seen[-years:])


def test_given_years_come_between_no_deviation_and_a_fading_one():
    expected = [0, 0, 0.5, -0.8, -0.8 * 0.6, -0.8 * 0.6**2]
    assert_allclose(np.log(multipliers(deviations("mortality", sd=0), 6)), expected, atol=1e-14)


def test_later_multipliers_have_a_mean_of_1_and_the_given_spread_and_autocorrelation():
    years = 10_000
    factor = multipliers(deviations("mortality"), years)[20:]
    x = np.log(factor)
    assert factor.mean() == pytest.approx(1, abs=4 * 0.53 * np.sqrt(1.6 / 0.4 / years))  # 1.13 without the correction
    assert x.std() == pytest.approx(0.5, rel=0.04)
    assert np.corrcoef(x[1:], x[:-1])[0, 1] == pytest.approx(0.6, abs=0.03)


def test_a_recruitment_deviation_multiplies_one_year_class_of_one_species():
    plain, strong = (scenario_with(deviations(values={"pike": [x]}, sd=0), 3).run() for x in (0.0, 0.7))
    assert_allclose((strong.array("recruits") / plain.array("recruits"))[:3], [[1, 1], [1, 1], [np.exp(0.7), 1]])


@pytest.mark.parametrize("model", ["age-structured", "length-based"])
def test_the_mortality_factor_is_a_higher_m1(model):
    scenario = lake(model)[0]
    low, high = (
        attrs.evolve(scenario.community, species=[attrs.evolve(s, mortality=m) for s in scenario.community.species])
        for m in (0.1, 0.3)
    )
    tripled = scenario.scheduler.with_process(Rule(lambda state: 3.0, "disease", ("mortality_factor",), reads=()))
    one, other = fc.TimeStepping(3).solve(low, tripled), fc.TimeStepping(3).solve(high, scenario.scheduler)
    assert_allclose(one.array("biomass"), other.array("biomass"), rtol=1e-9)


@pytest.mark.parametrize("of", KINDS)
def test_a_run_in_two_parts_is_the_whole_run(of):
    whole, first = (scenario_with(deviations(of), years).run() for years in (9, 6))
    assert_allclose(fc.continue_run(first, 3).array("numbers"), whole.array("numbers")[6:], rtol=1e-12)


@pytest.mark.parametrize("of", KINDS)
def test_deviations_keep_the_contract(of):
    check_process(deviations(of, first_year=1), lake("age-structured")[0].community, examples=5)


def test_deviations_are_saved_and_reopened(tmp_path):
    scenario = scenario_with(deviations(sd={"pike": 0.3}))
    fc.save(scenario, tmp_path / "saved", report=False)
    reopened = fc.load_scenario(tmp_path / "saved")
    assert reopened == scenario
    assert_array_equal(reopened.run().array("numbers"), scenario.run().array("numbers"))


def test_an_equilibrium_leaves_them_out_and_says_so():
    scenario, equilibrium = lake("age-structured")
    with pytest.warns(fc.FishcommWarning, match="deviations are left out"):
        result = scenario.with_process(deviations(first_year=0)).run()
    assert_allclose(result.array("ssb"), equilibrium.array("ssb"))
