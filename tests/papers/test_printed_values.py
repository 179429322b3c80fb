"""The tables that fishcomm holds are those of the papers."""

import numpy as np
import pandas as pd
import pytest

from fishcomm.analysis.sensitivity import sensitivity_index
from fishcomm.papers import murillo2001
from fishcomm.papers.gislason2008 import published as gislason
from fishcomm.papers.pope2006 import published as pope
from fishcomm.papers.rosland1997 import published as rosland


def texts(rows):
    return [row.split() for row in rows]


@pytest.fixture
def table(shared):
    return lambda name: pd.read_csv(shared / f"papers/{name}.csv", dtype=str, keep_default_na=False)


def test_murillos_table_4(table):
    shares = table("murillo2001/species").set_index("code").table4_percent
    assert {code: printed for code, (_, printed) in murillo2001.TABLE_4.items()} == shares.to_dict()


def test_popes_table_2(table):
    printed = table("pope2006/table2").filter(like="scenario")
    assert texts(pope.TABLE_2.values()) == printed.to_numpy().tolist()


def test_popes_table_3(table):
    held = {}
    for group, (most, best) in pope.MAXIMUM_CATCH.items():
        name = "max_catch_total" if group == "all" else f"max_catch_{group}"
        held |= {(name, ""): most.split(), (f"F_at_{name}", ""): best.split()}
    for quantity, rows in (pope.TOTALS | {f"m2_{length}cm": rows for length, rows in pope.M2.items()}).items():
        held |= {(quantity, str(effort)): row.split() for effort, row in rows.items()}
    printed = table("pope2006/table3").set_index(["quantity", "F"]).drop(columns="unit", index=("catch", "0"))
    assert held == {key: row.tolist() for key, row in printed.iterrows()}


def test_gislasons_table_2(table):
    assert texts(gislason.TABLE_2.values()) == table("gislason2008/table2").iloc[:, 1:].to_numpy().tolist()


@pytest.mark.parametrize(("name", "held"), [("table3", rosland.TABLE_3), ("table4", rosland.TABLE_4)])
def test_roslands_tables(table, name, held):
    printed = table(f"rosland1997/{name}")
    assert texts(held.values()) == printed.iloc[:, 3:11].to_numpy().tolist()
    assert [run for run in held if run[1]] == [(s, float(f)) for s, f in printed.iloc[:, 1:3].to_numpy() if f]


def test_roslands_table_4_follows_from_table_3():
    def rounding(values):  # both tables have three figures, and at most three decimals
        return np.where(np.abs(values) < 1, 5e-4, 5e-3 * 10 ** np.floor(np.log10(np.maximum(np.abs(values), 1))))

    for run in rosland.TABLE_4:
        ratios, printed = (np.array(table[run].split(), dtype=float) for table in (rosland.TABLE_3, rosland.TABLE_4))
        low, high = np.sort([sensitivity_index(ratios + sign * rounding(ratios), run[1]) for sign in (-1, 1)], axis=0)
        assert ((low - rounding(printed) <= printed) & (printed <= high + rounding(printed))).all(), run
