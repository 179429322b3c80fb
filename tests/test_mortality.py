import csv
import json
import math
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

import fishcomm as fc
from fishcomm import mortality as nm
from fishcomm.support.errors import FishcommWarning, InputError

COLUMNS = {"L": "length", "W": "weight", "Wdry": "dry_weight", "T": "temperature", "p": "survival", "E": "energy"}
COD = {"linf": 130, "k": 0.15}
quietly = pytest.mark.filterwarnings("ignore::fishcomm.FishcommWarning")


@quietly
def test_every_reference_case_is_within_its_tolerance(shared):
    with (shared / "mortality/cases.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if case["estimator"] != "mccoy_gillooly"]
    assert len(cases) == 164
    for case in cases:
        inputs = {COLUMNS.get(name, name.lower()): float(case[name]) for name in list(case)[2:18] if case[name]}
        found = nm.estimate(case["estimator"], **inputs).m
        assert abs(found - float(case["expected_M"])) <= float(case["abs_tol"]), case


def test_gislasons_models_and_interval():
    found = nm.compare(length=60, temperature=8, **COD)
    assert found["gislason_model1"].m == pytest.approx(math.e**0.61 * 60**-1.61 * 130**1.39 * 0.15**0.91)
    assert found["gislason_model3"].m == pytest.approx(math.exp(15.11 - 3891 / 281.15) * 60**-1.59 * 130**0.82)
    model2 = found["gislason"]
    assert (model2.low / model2.m, model2.high / model2.m) == pytest.approx((0.25, 4.10), abs=0.01)


def test_an_age_stands_for_its_length():
    ages = np.array([1.0, 5.0])
    by_length = nm.estimate("gislason", length=fc.VonBertalanffy(130, 0.15, -0.2).length_at(ages), **COD)
    assert nm.estimate("gislason", age=ages, t0=-0.2, **COD).m == pytest.approx(by_length.m)


def test_the_mean_over_an_interval_is_the_mean_over_its_time():
    growth = fc.VonBertalanffy(130, 0.15)
    start, end = growth.age_at(np.array([5.0, 129.0]))
    deaths = integrate.quad(lambda age: nm.estimate("gislason", length=growth.length_at(age), **COD).m, start, end)[0]
    assert nm.mean_over_lengths("gislason", [5, 5], [129, 20], **COD).m[0] == pytest.approx(deaths / (end - start))


@pytest.mark.parametrize(
    ("method", "inputs", "message"),
    [
        ("pauly_length", {**COD, "temperature": 0}, "no positive M"),
        ("rikhter_efanov", {"tmat": [3, 25]}, "tmat = 25"),
        ("then_nls", {"tmax": [3, math.nan]}, "tmax is nan"),
        ("gislason", COD, "needs length"),
        ("mccoy_gillooly", {}, "not offered"),
    ],
)
def test_what_gives_no_m_is_refused(method, inputs, message):
    with pytest.raises(InputError, match=message):
        nm.estimate(method, **inputs)


def test_extrapolation_is_warned_of():
    with pytest.warns(FishcommWarning, match="linf is outside"):
        nm.estimate("then_growth", linf=1300, k=0.15)


def test_a_second_estimator_of_one_family_does_not_move_the_prior():
    prior = nm.pooled_prior(nm.compare(tmax=25, length=20, **COD))
    assert prior == nm.pooled_prior(nm.compare(["hamel_cope_k", "hamel_cope_tmax"], tmax=25, k=0.15))
    assert prior.sd_log == pytest.approx(0.31 * 0.85 / math.hypot(0.31, 0.85))
    assert math.log(prior.m) == pytest.approx(np.average(np.log([0.216, 0.2325]), weights=[0.85**2, 0.31**2]))


@pytest.mark.parametrize(
    ("model", "coefficients", "r_squared", "rmse"),
    [
        ("gislason_model1", [0.6536, -1.6962, 1.4505, 0.9014], 0.6294, 0.7222),
        ("gislason", [0.5980, -1.6902, 1.4910], 0.6263, 0.7230),
        ("gislason_model3", [13.2424, -1.6815, 0.9269, 3379.9], 0.4464, 0.8826),
    ],
)
def test_gislasons_refits(shared, model, coefficients, r_squared, rmse):
    fit = nm.refit(model, nm.read_stocks(shared / "mortality/gislason_163.csv"))
    assert [round(x, 4 if x < 100 else 1) for x in fit.coefficients.values()] == coefficients
    assert (fit.r_squared, fit.rmse) == pytest.approx((r_squared, rmse), abs=5e-5)


@quietly
def test_thens_refits(shared):
    path = shared / "mortality/then2015.csv"
    stocks = nm.read_stocks(path, length_unit="mm")
    without = nm.read_stocks(path, length_unit="mm", exclude="Eviota sigillata")
    for model, n, expected in [
        ("then_nls", 226, [4.8992, -0.9162]),
        ("then_lm", 226, [1.7168, -1.0113]),
        ("hamel_cope_tmax", 226, [math.log(5.4004)]),
        # The reference says 4.1181, where curve_fit stops by default. Run to convergence, it gives 4.11804.
        ("then_growth", 218, [4.11804, 0.7300, -0.3333]),
        ("then_k1", 218, [1.6920]),
        ("then_k2", 218, [0.0978, 1.5504]),
        ("hamel_cope_k", 218, [math.log(1.5464)]),
    ]:
        fit = nm.refit(model, without if n == 226 else stocks)
        assert (fit.n, list(fit.coefficients.values())) == (n, pytest.approx(expected, abs=5e-5)), model
    line = stats.linregress((fit := nm.refit("then_k2", stocks)).data["k"], fit.data["m"])
    assert fit.intervals["b"] == pytest.approx(stats.t.interval(0.95, 216, line.slope, line.stderr))


@quietly
def test_table_1_of_2008(shared):
    stocks = nm.read_stocks(shared / "papers/gislason2008/tableA2.csv")
    fit = nm.refit("fecundity_on_linf", stocks)
    assert fit.coefficients == pytest.approx({"u": 5194, "v": -0.44}, rel=0.01)
    assert fit.intervals["u"] == pytest.approx((-11924, 22312), rel=0.01)
    assert nm.refit("k_on_linf", stocks).intervals["e"] == pytest.approx((-0.82, -0.47), abs=0.01)


def test_kinds_of_length_are_not_mixed_in_silence(write):
    stocks = nm.read_stocks(write("s.csv", "name,Linf (mm),K,length type\na,300,0.5,TL\nb,600,0.3,FL\nc,900,0.1,TL\n"))
    assert stocks[0].values["linf"] == 30
    with pytest.warns(FishcommWarning, match="2 total, 1 fork"):
        nm.refit("k_on_linf", stocks)
    with pytest.warns(FishcommWarning, match="b: then_growth: total length is expected"):
        nm.compare_stocks(stocks)


def test_a_community_is_warned_once_of_counting_predation_twice():
    curve = {"form": "estimated-mortality", "method": "lorenzen"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fc.load_scenario("newfoundland", {"life_history.mortality": curve, "years": 2}).run()
    assert sum("counted twice" in str(each.message) for each in caught) == 1


def test_the_command(cli, write, tmp_path):
    done = cli("mortality", "--length", 600, "--linf", 1300, "--k", 0.15, "--t0", -0.2, "--length-unit", "mm", "--json")
    assert json.loads(done.out)["gislason"]["m"] == pytest.approx(0.394646393476)
    assert json.loads(done.out)["jensen_k"] == {"m": pytest.approx(0.225), "low": None, "high": None}
    table = write("s.csv", "stock,tmax,M\ncod,25,0.2\ncod,20,0.3\nsprat,5,0.9\n")
    assert "cod (2)" in cli("mortality", table, "--out", "a").out
    assert "RMSE" in cli("mortality", table, "--refit", "then_lm", "--out", "b").out
    assert (tmp_path / "a/mortality.png").exists()
    assert (tmp_path / "b/residuals-1.png").exists()
    assert (tmp_path / "b/data-1.png").exists()
    assert cli("mortality", "--k", -1).status == cli("mortality").status == 2


def test_it_imports_without_numba():
    subprocess.run(
        [sys.executable, "-c", "import sys; sys.modules['numba'] = None; import fishcomm.mortality"], check=True
    )


@pytest.mark.parametrize(("row", "message"), [("Total,45", "is read as a stock"), ("Notes,", "has no numbers")])
def test_a_row_that_may_not_be_a_stock_is_warned_of(write, row, message):
    with pytest.warns(FishcommWarning, match=message):
        nm.read_stocks(write("s.csv", f"stock,tmax\ncod,25\nling,20\n{row}\n"))
