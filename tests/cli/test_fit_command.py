"""The command `fit`, and the folder that it writes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc

NAME = "=<b>$perch_$"
SPECIES = pd.DataFrame({"species": [NAME], "linf": [35], "k": [0.25], "t0": [-0.2]})
CATCH = pd.DataFrame({"year": range(2001, 2007), "species": NAME, "catch_t": [2.0, 2.5, 3.0, 2.2, 2.0, 1.8]})
SURVEY = pd.DataFrame({"year": range(2001, 2005), "species": NAME, "survey": "nets", "index": [5.0, 4.1, 4.4, 3.2]})
SURVEY = SURVEY.assign(cv=[0.2, None, 0.3, 0.1], timing=0.5, first_age=2, unit="kg/net")


@pytest.fixture
def tables(cli):
    for name, table in {"species": SPECIES, "catch": CATCH, "survey": SURVEY}.items():
        table.to_csv(f"my-{name}.csv", index=False)
    return [word for name in ("species", "catch", "survey") for word in (f"--{name}", f"my-{name}.csv")]


def test_the_folder_runs_the_fitted_history_and_is_fitted_again(cli, tables):
    done = cli("fit", *tables, "--out", "out")
    assert (done.status, "iteration 1" in done.err, "not an official assessment" in done.out) == (0, True, True)
    stocks, index = pd.read_csv("out/stocks.csv"), pd.read_csv("out/index.csv")
    assert list(stocks) == ["year", "species", "ssb_t", "ssb_low_t", "ssb_high_t", "biomass_t", "f"]
    assert list(index) == ["year", "species", "survey", "index"]
    assert list(stocks.year) == list(index.year) == list(CATCH.year)
    run = fc.load_scenario("out").run()
    np.testing.assert_allclose(run.array("ssb")[:-1, 0] / 1e6, stocks.ssb_t, rtol=1e-9)
    np.testing.assert_allclose(run.array("catch")[:-1, 0] / 1e6, CATCH.catch_t, rtol=0.02)
    page = Path("out/report.html").read_text("utf-8")
    assert ("could not be" in page, "<b>$perch" in page, "The stocks in 2016" in page) == (False, False, True)
    np.testing.assert_allclose(fc.fit("out").stocks().ssb_t, stocks.ssb_t, rtol=1e-6)


def test_a_fit_that_does_not_converge_is_written_and_exits_with_3(cli, tables):
    done = cli("fit", *tables, "--max-iterations", 1, "--json")
    summary = json.loads(done.out)
    assert (done.status, summary["converged"], "did not converge" in done.err) == (3, False, True)
    assert {"stocks.csv", "index.csv", "scenario.toml"} <= set(summary["files"])
    assert "do not rely on it" in Path("fit/report.html").read_text("utf-8")


def test_dataframes_are_saved_as_tables_and_objects_are_not(tmp_path):
    fit = fc.fit(species=SPECIES, catch=CATCH, survey=SURVEY)
    assert "The stocks in 2006" in str(fit)
    assert "&lt;b&gt;" in fit._repr_html_()
    fc.save(fit, tmp_path, report=False)
    np.testing.assert_allclose(fc.fit(tmp_path).array("ssb"), fit.array("ssb"), rtol=1e-6)
    from_objects = fc.fit(species=SPECIES, data=fit.data)
    assert "species.csv" not in fc.save(from_objects, tmp_path, report=False)["files"]


@pytest.mark.parametrize(
    ("more", "message"), [(["--predation"], "no species eats fish"), (["pope-key"], "Give either a scenario")]
)
def test_bad_options_are_refused(cli, tables, more, message):
    done = cli("fit", *more, *tables)
    assert (done.status, message in done.err) == (2, True)
