"""What tables and plots show, against the arrays that they are made from and against the calendar."""

import calendar
import datetime
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm.papers.pope2006 import figures
from fishcomm.report.outputs import sweep as sweep_report
from fishcomm.report.tables.summary import summary_tables
from tests.analysis.pond import write_pond

GRAMS = {"g": 1, "kg": 1e3, "t": 1e6}


@pytest.fixture(scope="module")
def pond(tmp_path_factory):
    return fc.load_scenario(write_pond(tmp_path_factory.mktemp("pond")))


@pytest.fixture(scope="module")
def swept(pond):
    return fc.sweep(pond, {"fishing.effort": [0.2, 0.5, 0.8]}, workers=1)


def test_the_summary_table_shows_each_amount_in_the_unit_of_its_heading(pond):
    result = pond.run()
    table = summary_tables(result)[0]
    columns = dict(zip(table.headers, zip(*table.rows, strict=True), strict=True))
    years = result.dataset.sel(year=slice(*(int(word) for word in table.title.split() if word.isdigit())))
    for name, grams in {
        "biomass": years.biomass.mean("year"),
        "SSB": years.ssb.mean("year"),
        "final biomass": result.dataset.biomass[-1],
    }.items():
        (heading,) = (heading for heading in columns if heading.startswith(f"{name} ("))
        shown = [float(cell.replace(",", "")) * GRAMS[heading[len(name) + 2 : -1]] for cell in columns[heading]]
        assert_allclose(shown, [*grams, grams.sum()], rtol=5e-4)  # four significant figures


def test_the_columns_of_a_species_are_percentages_and_fit_their_axis(pond):
    ax = fc.plots.species_by_size(pond.run(), "cod").axes[1]
    heights = [bar.get_height() for bar in ax.patches]
    assert sum(heights) == pytest.approx(100)
    assert ax.get_ylim()[0] == 0
    assert max(heights) < ax.get_ylim()[1] < 1.25 * max(heights)


@pytest.mark.parametrize("name", ["biomass", "ssb", "catch"])
def test_a_sweep_has_a_line_through_each_species_values(swept, name):
    lines = fc.plots.sweep_curves(swept, name).axes[0].lines
    assert_allclose([line.get_xdata() for line in lines], [[0.2, 0.5, 0.8]] * 2)
    assert_allclose(sorted(list(line.get_ydata()) for line in lines), sorted((swept.array(name).T / 1e6).tolist()))


def test_a_sweep_draws_each_size_class_that_has_fish(swept):
    lines, spectrum = fc.plots.sweep_curves(swept, "spectrum", log=False).axes[0].lines, swept.array("spectrum")
    assert len(lines) == min(8, np.isfinite(spectrum).any(axis=0).sum())
    assert all(len(line.get_xdata()) == 3 for line in lines)


def test_a_report_gives_each_stock_its_own_panel_and_the_spectrum_a_log_axis(swept, monkeypatch):
    monkeypatch.setattr(sweep_report, "picture", lambda title, caption, draw: (title.partition(" (")[0], draw()))
    charts = dict(sweep_report._pictures(swept))
    assert [series.panel for series in charts["Biomass"].series] == swept.array("species").tolist()
    drawn = np.column_stack([series.y for series in charts["Biomass"].series])
    assert_allclose(drawn * GRAMS["t"], swept.array("biomass"))
    assert [title for title, chart in charts.items() if chart.log_y] == ["Size spectrum"]


@pytest.mark.filterwarnings("ignore:A grid of")
def test_months_are_marked_on_their_first_days():
    coarse = {"solvers.optimal-life-history": {"weights": 20, "conditions": 4, "individuals": 5}}
    ax = fc.plots.habitat_through_year(fc.load_scenario("pearlside", coarse).run()).axes[0]
    first_days = [(datetime.date(2001, month, 1) - datetime.date(2001, 1, 1)).days for month in range(1, 13)]
    assert ax.get_xticks().tolist() == first_days
    assert [label.get_text() for label in ax.get_xticklabels()] == calendar.month_abbr[1:]


def test_the_plot_of_a_year_class_names_biomass_and_catch(pond):
    legend = fc.plots.year_class(fc.year_class(pond.run(), "cod", born=2001, max_age=3)).axes[1].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Biomass", "Annual catch"]


def test_a_papers_figure_has_a_line_for_each_species_that_is_ever_present():
    values = np.ones((len(figures.EFFORTS), 3)) * [2, 0, 5]
    values[0, 2] = 0
    lines = figures._by_species("SSB", SimpleNamespace(linf=[10, 20, 30]), values).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [2, 5]
