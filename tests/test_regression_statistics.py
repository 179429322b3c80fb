"""The statistics of a regression, against independent implementations."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan

import fishcomm as fc
from fishcomm import FishcommWarning, InputError
from fishcomm import mortality as nm

TOLERANCE = 1e-8
ROWS = 80


@pytest.fixture(scope="module")
def data():
    """Stocks whose M follows model 2 of Gislason et al. 2010, with noise. Temperature acts only through K."""
    rng = np.random.default_rng(1)
    linf, temperature = rng.uniform(15, 200, ROWS), rng.uniform(2, 28, ROWS)
    k = linf**-0.5 * np.exp(0.04 * temperature + rng.normal(0, 0.3, ROWS))
    length = linf * rng.uniform(0.3, 0.9, ROWS)
    m = np.exp(0.55 + rng.normal(0, 0.3, ROWS)) * length**-1.61 * linf**1.44 * k
    others = {"tmax": 4 / m, "lmat": 0.6 * linf, "eggs_per_gram": 900 * linf**-0.2}
    others = {name: values * rng.lognormal(0, 0.3, ROWS) for name, values in others.items()}
    return {"length": length, "linf": linf, "k": k, "temperature": temperature, "m": m, **others}


@pytest.fixture(scope="module")
def stocks(data):
    return [nm.Stock(str(row), {name: values[row] for name, values in data.items()}) for row in range(ROWS)]


def agree(ours, theirs):
    np.testing.assert_allclose(np.array(ours, dtype=float), theirs, rtol=TOLERANCE, atol=0)


def column(model, data, name):
    values = 1 / data[name[2:]] if name.startswith("1/") else data[name]
    return values if model.form == "linear" else -1 / (values + 273.15) if name == "temperature" else np.log(values)


def design_of(model, data):
    columns = [np.ones(ROWS)] * bool(model.intercept) + [column(model, data, name) for name in model.terms.values()]
    return np.column_stack(columns), column(model, data, model.proportional_to) if model.proportional_to else 0


def ols(name, data):
    model = nm.REGRESSIONS[name]
    design, offset = design_of(model, data)
    return sm.OLS(column(model, data, model.response) - offset, design).fit()


def predictions(fit, data, level):
    inputs = [name.removeprefix("1/") for name in fit.model.variables[1:]]
    return nm.predict(fit, level=level, **{name: data[name] for name in inputs}).drop(columns=inputs)


@pytest.mark.parametrize("name", [name for name, model in nm.REGRESSIONS.items() if model.form != "power"])
def test_a_linear_fit_and_its_predictions_agree_with_statsmodels(name, data, stocks):
    fit, theirs = nm.refit(name, stocks), ols(name, data)
    agree(list(fit.coefficients.values()), theirs.params)
    agree(list(fit.standard_errors.values()), theirs.bse)
    agree(list(fit.t_values.values()), theirs.tvalues)
    agree(list(fit.p_values.values()), theirs.pvalues)
    agree(list(fit.intervals.values()), theirs.conf_int())
    agree([fit.rmse, fit.aic], [theirs.scale**0.5, theirs.aic])
    if fit.model.terms:
        agree([fit.f_statistic, fit.f_p_value], [theirs.fvalue, theirs.f_pvalue])
    if fit.model.intercept and not fit.model.proportional_to:  # otherwise statsmodels has another total sum of squares
        agree(fit.r_squared, theirs.rsquared)
    frame = theirs.get_prediction().summary_frame(alpha=0.1)
    expected = frame[["mean", "obs_ci_lower", "obs_ci_upper", "mean_ci_lower", "mean_ci_upper"]]
    expected = expected.add(design_of(fit.model, data)[1], axis=0)
    agree(predictions(fit, data, 0.9), np.exp(expected) if fit.model.form == "log" else expected)


@pytest.mark.parametrize("name", [name for name, model in nm.REGRESSIONS.items() if model.form == "power"])
def test_a_power_law_agrees_with_a_gaussian_glm_with_a_log_link(name, data, stocks):
    fit = nm.refit(name, stocks)
    family = sm.families.Gaussian(sm.families.links.Log())
    glm = sm.GLM(data[fit.model.response], design_of(fit.model, data)[0], family)
    theirs = glm.fit(tol=1e-13, tol_criterion="params", use_t=True)
    factor = np.exp(theirs.params[0])
    agree(list(fit.coefficients.values()), [factor, *theirs.params[1:]])
    agree(list(fit.standard_errors.values()), [factor * theirs.bse[0], *theirs.bse[1:]])
    agree(list(fit.p_values.values())[1:], theirs.pvalues[1:])
    likelihood = glm.loglike(theirs.params, scale=theirs.deviance / ROWS)  # its own AIC has the unbiased variance
    agree([fit.rmse, fit.aic], [theirs.scale**0.5, 2 * len(theirs.params) - 2 * likelihood])
    line, ours, t = theirs.get_prediction(), predictions(fit, data, 0.95), stats.t.ppf(0.975, theirs.df_resid)
    agree(ours["confidence_high"], line.predicted_mean + t * line.se_mean)
    agree(ours["high"], line.predicted_mean + t * np.sqrt(line.se_mean**2 + theirs.scale))


def test_the_diagnostics_agree_with_statsmodels(data, stocks):
    ours, theirs = nm.diagnose(nm.refit("gislason_full", stocks)), ols("gislason_full", data)
    design = theirs.model.exog
    tolerance = [1 - sm.OLS(design[:, j], np.delete(design, j, axis=1)).fit().rsquared for j in range(1, 5)]
    agree(list(ours.tolerance.values()), tolerance)
    standardised = sm.OLS(data["m"], stats.zscore(design[:, 1:])).fit()
    agree(ours.condition_indices, np.sqrt(standardised.eigenvals[0] / standardised.eigenvals))
    agree(ours.breusch_pagan, het_breuschpagan(theirs.resid, design)[:2])
    agree(ours.correlations["k", "temperature"], tuple(stats.pearsonr(design[:, 3], design[:, 4])))


def test_nested_f_tests_agree_with_statsmodels(data, stocks):
    fits = {name: nm.refit(name, stocks) for name in ("gislason_full", "gislason_model3", "gislason", "then_lm")}
    table, full = nm.compare_fits(fits), ols("gislason_full", data)
    agree(table.loc["gislason_model3", ["f", "p"]], full.compare_f_test(ols("gislason_model3", data))[:2])
    restricted = full.f_test("x3 = 1, x4 = 0")
    agree(table.loc["gislason", ["f", "p"]], [restricted.fvalue, restricted.pvalue])
    agree(fits["gislason_full"].t_test("d", 1)[1], full.t_test("x3 = 1").pvalue)
    assert table["f"].isna().tolist() == [True, False, False, True]
    without_k = nm.refit(nm.Regression("m", {"b": "length"}), stocks)
    assert nm.compare_fits({"model 2": fits["gislason"], "not nested": without_k})["f"].isna().all()


def test_selection_finds_the_model_that_made_the_data(stocks):
    full = nm.refit("gislason_full", stocks)
    steps = nm.select_terms(full, proportional_to="k")
    assert list(steps) == ["all terms", "without temperature", "proportional to k"]
    assert steps["proportional to k"].coefficients == pytest.approx(nm.refit("gislason", stocks).coefficients)
    assert list(nm.select_terms(full, proportional_to="length"))[-1] == "without temperature"
    empty = list(nm.select_terms(full, alpha=1e-300).values())[-1]
    assert (empty.model.terms, nm.diagnose(empty).tolerance, len(nm.predict(empty))) == ({}, {}, 1)


def test_bad_input_is_refused(stocks):
    fit = nm.refit("then_growth", stocks)
    for message, call in {
        "alpha is 5": lambda: nm.select_terms(fit, alpha=5),
        "tmax": lambda: nm.select_terms(fit, proportional_to="tmax"),
        "one scale": lambda: nm.compare_fits({"a": fit, "b": nm.refit("then_lm", stocks)}),
        "different data": lambda: nm.compare_fits({"a": fit, "b": nm.refit("then_nls", stocks[1:])}),
        "level is 95": lambda: nm.predict(fit, level=95, k=0.2, linf=50),
        "needs linf": lambda: nm.predict(fit, k=0.2),
        "age": lambda: nm.predict(fit, k=0.2, linf=50, age=3),
        "nan": lambda: nm.predict(fit, k=[0.2, np.nan], linf=50),
        "do not match": lambda: nm.predict(fit, k=[0.2, 0.3], linf=[50, 60, 70]),
    }.items():
        with pytest.raises(InputError, match=message):
            call()
    with pytest.warns(FishcommWarning, match="linf is 900, outside the fitted data"):
        nm.predict(fit, k=0.2, linf=900)


def test_the_plot_of_the_data_has_a_panel_for_each_variable(data, stocks):
    panels = fc.plots.refit_data(nm.refit("gislason_model3", stocks)).axes
    for panel, name in zip(panels, ("length", "linf", "temperature"), strict=True):
        np.testing.assert_array_equal(panel.lines[0].get_data(), [data[name], data["m"]])


def test_the_command_selects_and_tests(cli, write, data):
    names = ("length", "linf", "k", "temperature", "m", "tmax")
    rows = [",".join(str(data[name][row]) for name in names) for row in range(ROWS)]
    table = write("stocks.csv", "\n".join([",".join(names), *rows]))
    done = cli("mortality", table, "--refit", "gislason_full", "--refit", "hamel_cope_tmax", "--select", "--json")
    tests = json.loads(done.out)["gislason_full, without temperature"]["tests"]
    assert list(tests["p_values"].values()) == pytest.approx(ols("gislason_model1", data).pvalues, rel=1e-8, abs=0)
    assert json.loads(done.out)["hamel_cope_tmax, all terms"]["tests"]["f_statistic"] is None
    assert "Tolerance" in cli("mortality", table, "--refit", "gislason").out
    assert cli("mortality", table, "--select").status == 2


def test_t_and_f_of_a_line_agree_with_scipy():
    tmax, m = np.array([[4, 9, 20, 35, 60], [1.3, 0.5, 0.3, 0.1, 0.08]])
    stocks = [fc.mortality.Stock(f"stock {x}", {"tmax": x, "m": y}) for x, y in zip(tmax, m, strict=True)]
    fit, line = fc.mortality.refit("then_lm", stocks), stats.linregress(np.log(tmax), np.log(m))
    assert fit.standard_errors == pytest.approx({"a": line.intercept_stderr, "b": line.stderr}, rel=1e-8)
    assert fit.f_statistic == pytest.approx((line.slope / line.stderr) ** 2, rel=1e-8)
    assert [fit.p_values["b"], fit.f_p_value] == pytest.approx([line.pvalue] * 2, rel=1e-8)
    assert fc.mortality.refit("then_nls", stocks).f_p_value < 0.01
    assert (
        fc.mortality.refit(
            "then_k1", [fc.mortality.Stock(s.name, {**s.values, "k": 1 / s.values["tmax"]}) for s in stocks]
        ).f_p_value
        < 0.01
    )
