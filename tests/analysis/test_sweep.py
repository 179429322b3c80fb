import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishcomm as fc
from fishcomm.analysis.runs.outcomes import final_state
from fishcomm.report.outputs import sweep as sweep_output

F = "fishing.effort"


@pytest.fixture(scope="module")
def brief():
    return fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 2})


def test_each_member_is_its_own_run_and_survives_the_disk(brief, tmp_path):
    swept = fc.sweep(brief, {F: np.array([0.5, 1.0]), "years": [1, 2, 3]})
    member, alone = swept.dataset.sel({F: 0.5, "years": 3}), brief.with_overrides({F: 0.5, "years": 3}).run()
    assert np.array_equal(member.numbers, alone.array("numbers")[-1])
    assert np.array_equal(member.catch, alone.array("catch")[-2])
    fc.save(swept, tmp_path / "out", report=False)
    xr.testing.assert_identical(fc.open_sweep(tmp_path / "out").dataset, swept.dataset)
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert list(table) == [F, "years", "year", "species", "abundance", "biomass_g", "ssb_g", "catch_g"]
    assert len(table) == 6 * 13
    assert table.catch_g.isna().all()
    assert fc.plots.sweep_contours(swept).axes[0].get_ylabel() == "Years"


def test_members_with_other_species_are_lined_up_by_name(brief, write):
    tables = [str(write("a.csv", "species,linf\nx,20\ny,50\n")), str(write("b.csv", "species,linf\nz,80\nx,30\n"))]
    second = fc.sweep(brief, {"species": tables}).dataset.isel(varied_species=1)
    alone = brief.with_overrides({"species": tables[1]}).run()
    assert np.array_equal(second.biomass.sel(species=["z", "x"]), alone.array("biomass")[-1])
    assert np.isnan(second.biomass.sel(species="y"))


def test_a_failed_member_does_not_sink_the_rest(brief):
    with pytest.warns(fc.FishcommWarning, match="1 of 2 runs failed"):
        swept = fc.sweep(brief, {F: [-1, 1]})
    ((values, reason),) = swept.failures
    assert values == {F: -1}
    assert "effort" in reason
    assert np.isnan(swept.array("total_biomass")).tolist() == [True, False]
    assert sweep_output.tables(swept)[-1].title == "1 of 2 failed"
    with pytest.raises(fc.InputError, match="-1"):
        fc.sweep(brief, {F: [-1, -2]})


def test_a_bad_key_is_refused_before_any_member(brief):
    with pytest.raises(fc.InputError, match="efort"):
        fc.sweep(brief, {"fishing.efort": [0, 1]}, observe=pytest.fail)


def test_another_kind_of_result_gives_its_numbers():
    findings = {"best": {"age": 4, "name": "x"}}
    kept = final_state(fc.Result(variables={}, community=None, scheduler=None, solver=None, findings=findings))
    assert {name: held.data for name, held in kept.items()} == {"best_age": 4}


def test_the_command_on_steady_states(cli, tmp_path):
    done = cli("sweep", "pope-key", "--vary", f"{F}=0:1:3", "--json")
    assert done.status == 0
    members, table = json.loads(done.out)["members"], pd.read_csv(tmp_path / "pope-key-sweep/sweep.csv")
    assert [member[F] for member in members] == [0, 0.5, 1]
    assert table.groupby(F).catch_g.sum().tolist() == pytest.approx([member["total_catch"] for member in members])
    assert "could not be" not in (tmp_path / "pope-key-sweep/report.html").read_text("utf-8")


@pytest.mark.parametrize("vary", [F, f"{F}=0:1", f"{F}=0:1:0", f"{F}=0:1:1e99", f"{F}=1,1", f"{F}=a:b:3", "x=0:1:2"])
def test_a_bad_range_exits_2(cli, tmp_path, vary):
    assert cli("sweep", "newfoundland", "--vary", vary).status == 2
    assert not list(tmp_path.iterdir())
