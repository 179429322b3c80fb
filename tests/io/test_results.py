import attrs
import netCDF4
import numpy as np
import pytest
import xarray as xr

import fishcomm as fc


class Storms:
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard += 0.1


@pytest.fixture(scope="module")
def scenario():
    overrides = {"years": 30, "first_year": 140, "processes.noise.sd": 0.4, "seed": 5, "interaction.Gm.Hp": 0.5}
    return fc.load_scenario("newfoundland-moratorium", overrides)


def test_a_result_opens_whole(scenario, tmp_path):
    result = scenario.run()
    fc.save(result, tmp_path, report=False)
    opened = fc.open_result(tmp_path)
    xr.testing.assert_identical(opened.dataset, result.dataset)
    for part in ("community", "scheduler", "solver", "about", "findings", "seed", "version"):
        assert getattr(opened, part) == getattr(result, part)
    with xr.open_dataset(tmp_path / "result.nc") as plain:
        xr.testing.assert_equal(plain, result.dataset)
        assert plain.biomass.units == "g"


def test_a_stored_result_goes_on_as_if_it_had_never_stopped(scenario, tmp_path):
    fc.save(scenario.run(), tmp_path, report=False)
    later = fc.continue_run(fc.open_result(tmp_path), 10)
    whole = scenario.with_overrides({"years": 40}).run()
    np.testing.assert_array_equal(later.array("numbers"), whole.array("numbers")[-11:])


def test_a_result_with_a_python_process_keeps_its_arrays_and_says_what_it_lacks(scenario, tmp_path):
    stormy = attrs.evolve(scenario, scheduler=scenario.scheduler.with_process(Storms()))
    result = stormy.run()
    fc.save(result, tmp_path / "first", report=False)
    xr.testing.assert_identical(fc.rerun(fc.open_result(tmp_path / "first")).dataset, result.dataset)
    with netCDF4.Dataset(tmp_path / "first" / "result.nc", "a") as file:  # as in a program that lacks the class
        file.inputs = file.inputs.replace(":Storms", ":OtherStorms")
        file.delncattr("checksums")
    opened = fc.open_result(tmp_path / "first")
    xr.testing.assert_identical(opened.dataset, result.dataset)
    with pytest.raises(fc.InputError, match="OtherStorms, which this program has not defined"):
        fc.continue_run(opened, 1)
    xr.testing.assert_identical(stormy.run(start=opened).dataset, stormy.run(start=result).dataset)
    fc.save(opened, tmp_path / "second")
    assert "Storms" in (tmp_path / "second" / "report.html").read_text("utf-8")


def test_other_files_are_refused(scenario, tmp_path, write):
    with pytest.raises(fc.InputError, match="cannot be read as a result"):
        fc.open_result(write("text.nc", "hello"))
    fc.save(scenario.run(), tmp_path / "out", report=False)
    with netCDF4.Dataset(tmp_path / "out" / "result.nc", "a") as file:
        file.fishcomm_format = 99
    with pytest.raises(fc.InputError, match=r"format 99.*Upgrade"):
        fc.open_result(tmp_path / "out")
