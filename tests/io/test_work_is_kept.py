import json
import os
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.cli import main
from fishcomm.io import folders
from fishcomm.report.document import picture
from fishcomm.report.outputs import result as output


@pytest.fixture(scope="module")
def scenario():
    return fc.load_scenario("newfoundland", {"years": 3})


@pytest.fixture(scope="module")
def result(scenario):
    return scenario.run()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def broken(*_, **__):
    raise ZeroDivisionError("broken")


@pytest.mark.parametrize("out", ["file", "file/out", "new/" + "x" * 300])
@pytest.mark.parametrize("command", ["run newfoundland", "mortality --tmax 10"])
def test_a_folder_that_cannot_be_made_is_refused_before_the_work(command, out, tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setattr(fc.Scenario, "run", broken)
    monkeypatch.setattr("fishcomm.cli.mortality._one_stock", broken)
    assert main([*command.split(), "--out", str(tmp_path / out)]) == 2
    assert "cannot be used as a folder" in capsys.readouterr().err
    assert list(contents(tmp_path)) == ["file"]


@pytest.mark.parametrize("name", ["notes.txt", "species.csv"])
def test_a_file_written_during_the_save_and_the_result_both_survive(result, tmp_path, monkeypatch, name):
    out, summarise = tmp_path / "out", output.summarise
    fc.save(result, out, report=False)
    expected = contents(out) | {name: b"mine"}
    monkeypatch.setattr(output, "summarise", lambda result: (out / name).write_text("mine") and summarise(result))
    with pytest.raises(fc.InputError, match=name) as caught:
        fc.save(fc.continue_run(result, 1), out, report=False)
    (rescued,) = tmp_path.glob("out-rescued-*")
    assert str(rescued) in str(caught.value)
    assert fc.open_result(rescued).array("year").tolist() == [4, 5]
    assert contents(out) == expected


@pytest.mark.parametrize("has_digests", [True, False])
def test_an_edited_scenario_is_not_replaced(scenario, tmp_path, has_digests):
    out = tmp_path / "out"
    fc.save(scenario, out, report=False)
    summary = fc.save(scenario, out, report=False)
    if not has_digests:
        del summary["sha256"]
        (out / "summary.json").write_text(json.dumps(summary))
    folders.check_replaceable(out, holds_scenario=True)
    (out / "scenario.toml").write_text("# mine")
    os.utime(out / "scenario.toml", (2**31 - 1,) * 2)
    with pytest.raises(fc.InputError, match=r"changes to scenario\.toml"):
        fc.save(scenario, out, report=False)
    assert (out / "scenario.toml").read_text() == "# mine"


@pytest.mark.parametrize("locked", ["result.nc", "species.csv", "sweep.csv", "sweep.nc", "summary.json"])
def test_a_locked_file_leaves_the_earlier_output_whole(scenario, result, tmp_path, monkeypatch, locked):
    out, replace = tmp_path / "out", Path.replace
    fc.save(result, out, report=False)
    before, sweep = contents(out), fc.sweep(scenario, {"years": [1, 2]}, workers=1)

    def replace_unless_locked(source, target):
        if out / locked in (source, target):
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(folders, "_swap_folders", lambda *_: False)
    monkeypatch.setattr(Path, "replace", replace_unless_locked)
    with pytest.raises(fc.InputError, match=r"as it was.*is saved in"):
        fc.save(sweep, out, report=False)
    assert contents(out) == before


def test_a_failed_rollback_keeps_the_earlier_files_and_says_where(result, tmp_path, monkeypatch):
    out, replace = tmp_path / "out", Path.replace
    fc.save(result, out, report=False)
    before = contents(out)

    def replace_only_once(source, target):
        if target.parent == out and source.parts[-2:] != ("new", "result.nc"):
            raise OSError(5, "Input/output error")
        return replace(source, target)

    monkeypatch.setattr(folders, "_swap_folders", lambda *_: False)
    monkeypatch.setattr(Path, "replace", replace_only_once)
    with pytest.raises(fc.InputError, match="partly replaced") as caught:
        fc.save(fc.continue_run(result, 1), out, report=False)
    (backup,) = tmp_path.glob(".out-*/old")
    assert str(backup) in str(caught.value)
    shutil.copytree(backup, out, dirs_exist_ok=True)
    assert contents(out) == before


def test_a_report_that_fails_does_not_lose_the_result(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(output, "page", broken)
    assert main(["run", "newfoundland", "--set", "years=2", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "warning: report.html could not be made" in printed.err
    assert "report.html" not in printed.out
    assert fc.open_result(tmp_path).solver.years == 2


def test_a_plot_that_fails_is_left_out_with_a_warning(tmp_path, monkeypatch):
    with pytest.warns(fc.FishcommWarning, match="'Biomass' could not be drawn"):
        assert "broken" in picture("Biomass", "", broken).problem
    monkeypatch.setattr("fishcomm.report.plots.mortality.mortality_estimates", broken)
    assert main(["mortality", "--tmax", "10", "--out", str(tmp_path)]) == 0
    assert set(contents(tmp_path)) == {"mortality.csv", "report.html", "summary.json"}


@pytest.mark.parametrize("part", ["biomass", "species", "inputs"])
@pytest.mark.parametrize("kind", ["result", "sweep"])
def test_a_changed_number_text_or_attribute_is_refused(scenario, result, tmp_path, kind, part):
    fc.save(result if kind == "result" else fc.sweep(scenario, {"years": [1, 2]}, workers=1), tmp_path, report=False)
    with netCDF4.Dataset(tmp_path / f"{kind}.nc", "a") as file:
        if part == "inputs":
            file.inputs = file.inputs.replace("1", "2", 1)
        else:
            file[part][0] = "other" if part == "species" else 1.5
    with pytest.raises(fc.InputError, match=rf"damaged.*{part}"):
        getattr(fc, f"open_{kind}")(tmp_path)


def test_zeroed_text_is_refused_before_the_library_reads_it(result, tmp_path, monkeypatch):
    fc.save(result, tmp_path, report=False)
    data = bytearray((tmp_path / "result.nc").read_bytes())
    start = data.index(b"GCOL") + 16
    data[start : start + 512] = bytes(512)
    (tmp_path / "result.nc").write_bytes(data)
    monkeypatch.setattr(netCDF4, "Dataset", broken)  # it would never return
    with pytest.raises(fc.InputError, match="damaged"):
        fc.open_result(tmp_path)


@pytest.mark.parametrize("seed", [7, 2**31, 2**53 + 1])
def test_attributes_have_no_8_byte_integers_and_keep_the_seed(scenario, tmp_path, seed):
    fc.save(scenario.with_overrides({"seed": seed, "processes.noise.sd": 0.1}).run(), tmp_path, report=False)
    with netCDF4.Dataset(tmp_path / "result.nc") as file:
        assert not [name for name, value in file.__dict__.items() if isinstance(value, np.int64 | np.uint64)]
        assert int(file.seed) == seed
    assert fc.open_result(tmp_path).seed == seed
