import numpy as np
import pytest

import fishcomm as fc
from fishcomm.report.outputs.result import page as result_page
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.summary import summary_tables
from fishcomm.report.tables.text import format_value
from fishcomm.scenario.inputs import plain_inputs


@pytest.fixture(scope="module")
def result():
    settings = {"weights": 100, "conditions": 15, "individuals": 200}
    return fc.load_scenario("pearlside", {f"solvers.optimal-life-history.{k}": v for k, v in settings.items()}).run()


def test_the_policy_plot_shows_the_habitat_that_the_first_fish_takes(result):
    habitat, starts = (ax.images[0].get_array() for ax in fc.plots.life_history_policy(result).axes)
    assert habitat[0, 0] == result.array("individual_habitat")[0, 0]
    assert set(np.unique(starts)) == {0, 1}
    with pytest.raises(fc.InputError, match=r"condition is 0\.1"):
        fc.plots.life_history_policy(result, condition=0.1)


def test_the_panels_show_individuals_only_for_a_single_result(result):
    assert [len(ax.lines) for ax in fc.plots.life_history_panels(result, 3).axes] == [4, 4, 1, 1]
    assert [len(ax.lines) for ax in fc.plots.life_history_panels({"a": result, "b": result}).axes] == [2] * 4


def test_a_reopened_result_has_the_same_tables_with_every_label(result, tmp_path):
    fc.save(result, tmp_path / "run")
    again = fc.open_result(tmp_path / "run" / "result.nc")
    assert summary_tables(again) == summary_tables(result)
    found = [result.findings["net_reproductive_rate"], *result.findings["individuals"].values()]
    assert [row[1] for row in summary_tables(again)[0].rows] == [format_value(value) for value in found]
    tables = {table.title: table.rows for table in describe_inputs(plain_inputs(again), again.about)}
    assert ["mortality.predator_range.capacity", "11", "m² per unit of light"] in tables["Forager: pearlside"]
    assert [row[0] for row in tables["Where the values come from"]] == list(result.about.labels)
    assert "Habitat through life" in result_page(again).html()
