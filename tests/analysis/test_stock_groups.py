"""Comparisons of groups of stocks, against statsmodels and against data with a known answer."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.optimize import curve_fit

import fishcomm as fc
from fishcomm.mortality import Regression, compare_groups, read_stocks, refit, uncorrected_f_test

LINF = {"cod": 130, "haddock": 70, "pout": 22, "herring": 32, "sprat": 15, "mackerel": 42}
TRUTH = {"demersal": {"ln_h": 0.54, "n": -1.66, "i": 0.8}, "pelagic": {"ln_h": 3.3, "n": -1.0, "i": 0.0}}


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def mortalities(noise=0.3):
    random, rows = np.random.default_rng(1), []
    for index, (species, linf) in enumerate(LINF.items()):
        habitat = "demersal" if index < 3 else "pelagic"
        ln_h, n, i = TRUTH[habitat].values()
        for length in linf * random.uniform(0.2, 0.9, 10 + index):
            m = np.exp(ln_h + random.normal(0, noise)) * length**n * linf**i
            rows.append((species, habitat, linf, length, m))
    return pd.DataFrame(rows, columns=["species", "habitat", "linf", "length", "m"])


def growth():
    random = np.random.default_rng(2)
    linf, exponent = random.uniform(10, 60, 90), np.repeat([-0.7, -0.7, -1.3], 30)
    k = 0.4 * (linf / 30) ** exponent + random.normal(0, 0.02, 90)
    return pd.DataFrame({"family": np.repeat(["a", "b", "c"], 30), "linf": linf, "k": k})


def ols(terms, table):
    return smf.ols(f"m ~ {terms}", table.assign(**np.log(table[["m", "length", "linf"]]))).fit()


def assert_same_test(ours, simpler, fuller):
    assert (ours.f, ours.p, ours.df) == close(fuller.compare_f_test(simpler))
    assert ours.residual_df == fuller.df_resid


def test_the_tests_between_habitats_agree_with_statsmodels():
    table = mortalities()
    tests = compare_groups("predation_on_length", read_stocks(table)).tests
    common, parallel, separate = "length + linf", "habitat + length + linf", "habitat * (length + linf)"
    nested = {
        "slopes": (parallel, separate),
        "slope of n": ("habitat * linf + length", separate),
        "slope of i": ("habitat * length + linf", separate),
        "intercepts": (common, parallel),
        "all": (common, separate),
    }
    assert tests.keys() == nested.keys()
    for name, models in nested.items():
        assert_same_test(tests[name], *(ols(terms, table) for terms in models))


def test_each_habitats_row_agrees_with_statsmodels():
    table = mortalities()
    ours = compare_groups("predation_on_length", read_stocks(table)).table()
    for habitat, rows in table.groupby("habitat"):
        peer = ols("length + linf", rows)
        overall = np.tile([peer.nobs, peer.rsquared, peer.fvalue, peer.f_pvalue], (3, 1))
        expected = np.column_stack([peer.params, peer.conf_int(), peer.tvalues, peer.pvalues, overall])
        assert ours.loc[habitat].to_numpy() == close(expected)


def test_a_variable_that_is_constant_in_a_species_joins_its_intercept():
    table = mortalities()
    species = compare_groups("predation_on_length", read_stocks(table), by="species")
    assert list(species.fits["cod"].coefficients) == ["intercept", "n"]
    assert "slope of i" not in species.tests
    assert_same_test(species.tests["all"], ols("length + linf", table), ols("species * length", table))
    assert_same_test(species.tests["slopes"], ols("species + length", table), ols("species * length", table))


def test_known_parameters_are_recovered():
    habitats = compare_groups("predation_on_length", read_stocks(mortalities(noise=1e-6)))
    for habitat, truth in TRUTH.items():
        assert habitats.fits[habitat].coefficients == pytest.approx(truth, abs=1e-4)


def test_power_laws_differ_only_where_the_truth_does():
    table = growth()
    families = compare_groups("k_on_linf", read_stocks(table), by="family")
    assert [fit.coefficients["e"] for fit in families.fits.values()] == pytest.approx([-0.7, -0.7, -1.3], abs=0.05)
    assert compare_groups("k_on_linf", read_stocks(table[:60]), by="family").tests["slopes"].p > 0.05

    def parallel(linf, e, *d):
        return np.repeat(d, 30) * linf**e

    best, _ = curve_fit(parallel, table.linf.to_numpy(), table.k, [-1, 5, 5, 5], ftol=1e-14, xtol=1e-14)
    simpler = np.sum((parallel(table.linf, *best) - table.k) ** 2)
    fuller = sum(np.sum(fit.residuals**2) for fit in families.fits.values())
    assert families.tests["slopes"].f == close((simpler - fuller) / 2 / (fuller / 84))


def test_the_uncorrected_f_tests_every_coefficient_as_statsmodels_does():
    table = mortalities()
    ours = uncorrected_f_test(refit("predation_on_length", read_stocks(table)))
    peer = ols("length + linf", table).f_test(np.eye(3))
    assert (ours.f, ours.p) == close((peer.fvalue, peer.pvalue))


def test_rows_and_groups_that_are_left_out_are_reported():
    table = growth()[:62]
    table.loc[0, "k"] = np.nan
    with pytest.warns(fc.FishcommWarning) as caught:
        families = compare_groups("k_on_linf", read_stocks(table), by="family")
    messages = " ".join(str(warning.message) for warning in caught)
    assert "1 of 62 rows lack" in messages
    assert "'c' has 2" in messages
    assert {name: fit.n for name, fit in families.fits.items()} == {"a": 29, "b": 30}


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("k_on_lin", {}, "k_on_linf"),
        ("k_on_linf", {}, "No stock has a 'habitat'"),
        ("k_on_linf", {"by": "family", "min_rows": 31}, "needs 2 groups"),
        (Regression("m", {"b": "k"}), {"by": "family"}, "90 of 90 rows lack one of m, k"),
    ],
)
def test_bad_requests_are_explained(model, options, message):
    with pytest.raises(fc.InputError, match=message):
        compare_groups(model, read_stocks(growth()), **options)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_plotted_lines_are_the_regressions(pooled):
    table = mortalities()
    species = compare_groups("predation_on_length", read_stocks(table), by="species")
    length, m = fc.plots.group_regressions(species, pooled=pooled).axes[0].lines[1].get_data()
    peer = ols("length + linf", table) if pooled else ols("length", table[table.species == "cod"])
    assert np.log(m) == close(peer.predict(np.log(pd.DataFrame({"length": length, "linf": 130}))).to_numpy())
