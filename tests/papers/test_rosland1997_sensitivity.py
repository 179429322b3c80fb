import csv

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.sensitivity import sensitivity_index
from fishcomm.papers.rosland1997 import GROWTH, KEYS, RUNS, TABLE_3, agreement, our_table, outputs_of

COARSE = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}


@pytest.fixture(scope="module")
def table():
    return our_table()


def coarse(overrides):
    return outputs_of(fc.load_scenario("pearlside", COARSE | overrides))


def test_table_4_follows_from_table_3(shared):
    with (shared / "papers/rosland1997/table4.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    assert len(rows) == 24

    def rounding(values):  # both tables have three figures, and at most three decimals
        return np.where(np.abs(values) < 1, 5e-4, 5e-3 * 10 ** np.floor(np.log10(np.maximum(np.abs(values), 1))))

    for row in rows:
        factor, printed = float(row[2]), np.array(row[3:11], dtype=float)
        ratios = np.array(TABLE_3[row[1], factor])
        low, high = np.sort([sensitivity_index(ratios + sign * rounding(ratios), factor) for sign in (-1, 1)], axis=0)
        assert ((low - rounding(printed) <= printed) & (printed <= high + rounding(printed))).all(), row[:3]


def test_table_3(table):
    found = agreement(table)
    assert found.reproduction_directions == 27
    assert found.reproduction_rank_correlation >= 0.95
    assert found.clear_cells == 156
    assert found.clear_directions >= 145
    assert found.close_cells >= 165
    assert found.median_error <= 1.15
    assert found.oocyte_error <= 1.1


def test_reproduction_is_most_sensitive_to_what_table_4_says(table):
    size = {run: abs(sensitivity_index(row[0], run[1])) for run, row in zip(RUNS, table, strict=True) if run[1]}
    assert sorted(size, key=size.get, reverse=True)[:3] == [("k_n", 4), ("alpha", 0.67), ("u_z", 0.67)]


def test_heavier_prey_are_as_good_as_more_prey():
    assert coarse({KEYS["w_p"]: 2 * 1.4e-4}) == pytest.approx(coarse({KEYS["N_z"]: 2}), rel=1e-9)


@pytest.mark.parametrize("factor", [0.25, 0.5, 2, 4])
def test_in_clear_water_more_prey_equals_less_risk_in_dimmer_light(factor):
    clear = {f"{GROWTH}.{eyes}.attenuation": 0 for eyes in ("visual_range", "mortality.predator_range")}
    safer = coarse(clear | {KEYS["k_v"]: 0.22 / factor})
    safer[-3:] /= factor
    assert coarse(clear | {KEYS["N_z"]: factor}) == pytest.approx(safer, rel=0.01)
