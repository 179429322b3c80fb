import json

import pandas as pd
import pytest

from fishcomm.papers import pope2006_results
from fishcomm.papers.checks import Check


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (Check("", "", "10", 10.9), "reproduced"),
        (Check("", "", "10", 11.1), "not reproduced"),
        (Check("", "", "0.01", 0.014), "reproduced"),
        (Check("", "", "0.010", 0.014), "not reproduced"),
        (Check("", "", "3", 3.1, refitted=True), "reproduced after a refit"),
        (Check("", "", "3", float("nan")), "not reproduced"),
        (Check("", ""), "cannot be checked"),
    ],
)
def test_the_rule(check, verdict):
    assert check.verdict == verdict


def test_popes_printed_values_are_those_of_table_3(shared):
    table = pd.read_csv(shared / "papers/pope2006/table3.csv").set_index(["quantity", "F"]).drop(columns="unit")
    held = pope2006_results.TOTALS | {f"m2_{length}cm": rows for length, rows in pope2006_results.M2.items()}
    for quantity, rows in held.items():
        for effort, row in rows.items():
            assert list(map(float, row.split())) == table.loc[(quantity, effort)].tolist()


@pytest.mark.parametrize(
    ("paper", "what", "verdict"),
    [
        ("murillo2001", "share of Cr, %", "not reproduced"),
        ("pope2006", "scenario 1: biomass at F = 1, Mt", "reproduced after a refit"),
        ("gislason2008", "key run: n", "reproduced"),
        ("gislason2010", "upper 95% prediction limit, % of the estimate", "reproduced"),
    ],
)
def test_the_command_judges_the_values_and_draws_every_figure(cli, tmp_path, paper, what, verdict):
    done = cli("reproduce", paper, "--json", "--out", "out")
    assert {row["what"]: row["verdict"] for row in json.loads(done.out)["papers"][paper]}[what] == verdict
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<img" in page
    assert "could not be drawn" not in page


def test_an_unknown_paper(cli):
    assert "Did you mean 'pope2006'" in cli("reproduce", "pope").err
