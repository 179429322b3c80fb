import numpy as np
import pytest

import fishcomm as fc
from fishcomm.report.tables.summary import summary_tables
from fishcomm.report.tables.text import text_table
from fishcomm.report.units import weight_unit


@pytest.fixture(scope="module")
def newfoundland():
    return fc.load_scenario("newfoundland", {"years": 30, "arbitrary_units": True}).run()


def column(table, heading):
    return [row[table.headers.index(heading)] for row in table.rows]


def test_the_summary_shows_the_weight_eaten_to_four_figures():
    result = fc.load_scenario("pope-key").run()
    printed = [float(cell.replace(",", "")) for cell in column(summary_tables(result)[0], "eaten (thousand t/yr)")]
    eaten = result.array("eaten")[0] / 1e9
    assert printed == pytest.approx([*eaten, eaten.sum()], rel=5e-4)
    assert "r²" in str(result)


def test_arbitrary_units_lead_with_proportions_and_are_never_tonnes(newfoundland):
    table = summary_tables(newfoundland)[0]
    assert table.headers[:4] == ["species", "% of numbers", "% of biomass", "numbers"]
    assert "arbitrary units" in table.note
    assert "Atlantic cod (Gm)" in column(table, "species")
    ax = fc.plots.through_time(newfoundland, "biomass").axes[0]
    assert ax.get_ylabel() == "Biomass (arbitrary units)"
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), newfoundland.array("biomass")[:, 0])


def test_an_r2_from_two_points_is_left_out(newfoundland):
    title = fc.plots.size_spectrum(newfoundland).axes[0].get_title("left")
    assert "r²" not in title + str(newfoundland)


@pytest.mark.parametrize(("grams", "unit"), [(5, "g"), (5e4, "kg"), (5e8, "t"), (5e12, "thousand t"), (0, "t")])
def test_the_unit_suits_the_largest_weight(grams, unit):
    assert weight_unit([0, grams, np.nan], None).name == unit


def test_a_column_does_not_mix_powers_of_ten_with_long_numbers():
    assert column(text_table("", ["x"], [[6.994e7], [5591071.0], [12.5]]), "x") == ["6.994e7", "5.591e6", "12.5"]


def test_a_wide_table_has_its_units_under_its_headings():
    lines = str(fc.load_scenario("north-sea-stocks").run()).splitlines()
    assert max(len(line) for line in lines if "─" in line) <= 111
    assert any(line.split()[:2] == ["species", "(millions)"] for line in lines)
