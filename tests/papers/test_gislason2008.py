import csv
import re
from operator import attrgetter

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.papers.gislason2008.contents import CONTENTS
from fishcomm.papers.gislason2008.published import P_VALUES, TABLE_2
from fishcomm.papers.gislason2008.regressions import table_1_fits
from tests.reference.gislason import net_reproductive_rates

NAMES = ("n", "i", "h_dem", "h_pel", "e_pel")
# What a separate implementation of the same reading gave, to the digits that it was recorded in.
TRIAL = {
    "fecundity_x100": (-1.25, 0.47, 6.17, 33.2, -1.30),
    "fecundity_x10": (-1.43, 0.61, 3.83, 30.5, -1.50),
    "fecundity_x0.1": (-2.39, 1.06, 1.79, 19.4, -1.94),
    "larval_mortality_x0.5": (-1.10, 0.47, 3.28, 16.9, -1.36),
    "larval_mortality_x1.5": (-2.50, 1.05, 2.39, 28.8, -1.93),
}
DIGIT = (0.01, 0.01, 0.01, 0.1, 0.01)


def run(overrides):
    return fc.load_scenario("coexistence", overrides).run()


@pytest.mark.parametrize("start", [(-1, 0, 10, -0.64), (-0.5, 2, 30, 0), (-3, 0, 0.1, -3)])
def test_the_key_run_from_far_away(start):
    keys = (f"solvers.coexistence.{name}" for name in ("n", "i", "h_dem", "e_pel"))
    result = run(dict(zip(keys, start, strict=True)))
    fit = result.findings["fit"]
    assert fit["n"] == pytest.approx(-1.66, abs=0.07)
    assert fit["i"] == pytest.approx(0.80, abs=0.05)
    assert fit["h_pel"] == pytest.approx(27.3, abs=1)
    rates = net_reproductive_rates(*(fit[name] for name in NAMES))
    assert [rates[:35].mean(), rates[35:].mean()] == pytest.approx([1, 1], abs=1e-6)
    np.testing.assert_allclose(result.array("net_reproductive_rate"), rates, rtol=1e-10)


@pytest.mark.parametrize("name", TRIAL)
def test_sensitivity_runs_are_as_near_table_2_as_the_trial_to_its_last_digit(name, shared):
    with (shared / "papers/gislason2008/table2.csv").open() as file:
        printed = next(row for row in csv.DictReader(file) if row["run"] == name)
    fit = run({"option": name.replace("_", "-")}).findings["fit"]
    for key, trial, digit in zip(NAMES, TRIAL[name], DIGIT, strict=True):
        assert abs(fit[key] - float(printed[key])) <= abs(trial - float(printed[key])) + digit, key


@pytest.mark.parametrize(
    ("option", "effort", "ratio"),
    [("pauly", 0.7, 39), ("length-only-printed", 0.7, 59), ("length-only-printed", 0, 895)],
)
def test_the_simpler_models_favour_large_species_as_in_the_trial(option, effort, ratio):
    rate = run({"option": option, "fishing.effort": effort}).findings["net_reproductive_rate"]
    assert rate["demersal 100"] / rate["demersal 20"] == pytest.approx(ratio, rel=0.02)


def test_recruits_per_ssb_scale_as_printed():
    found = run({"solver": "replacement"}).findings["replacement"]
    exponents = [found[habitat]["recruits_per_ssb_exponent"] for habitat in ("demersal", "pelagic")]
    assert exponents == pytest.approx([-2.69, -2.96], abs=0.1)


@pytest.mark.parametrize("option", TABLE_2)
def test_the_demersal_fit_gives_table_2_when_n_is_held_as_published(option):
    _, n, _, h_dem, i, *_ = map(float, TABLE_2[option].split())
    daily = {"larval-mortality-x0.5": 0.0755, "larval-mortality-x1.5": 0.2265}.get(option, 0.151)  # as h_pel implies
    scenario = fc.load_scenario("coexistence", {"option": option} if option else {})
    solver = fc.CoexistenceFit(free=["i", "h_dem"], fit_to=["demersal"], n=n, larval_daily_mortality=daily)
    fit = solver.solve(scenario.community, scenario.scheduler).findings["fit"]
    assert (fit["h_dem"], fit["i"]) == pytest.approx((h_dem, i), rel=0.05)


@pytest.mark.filterwarnings("ignore::fishcomm.FishcommWarning")  # of the gaps in Table A2
def test_the_uncorrected_f_gives_the_published_p_values():
    fits = table_1_fits(fc.mortality.read_stocks(shipped_scenarios()["north-sea"].with_name("species.csv")))
    assert {key: f"{fc.mortality.uncorrected_f_test(fits[key]).p:.1g}" for key in P_VALUES} == P_VALUES


def test_every_call_in_the_contents_exists():
    for item in CONTENTS:
        names = re.findall(r"`fc\.([\w.]+)", item.call)
        assert names, item.label
        assert all(callable(attrgetter(name)(fc)) for name in names), item.label
