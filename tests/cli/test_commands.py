import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc

SHORT = ("--set", "years=5")


def test_list_gives_a_line_to_each_scenario(cli):
    names = [line.split()[0] for line in cli("list").out.splitlines()]
    assert {"newfoundland", "newfoundland-moratorium"} <= set(names)


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_light_commands_load_no_heavy_library(argument):
    code = f"import sys; from fishcomm.cli import main; main([{argument!r}]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "fishcomm.cli" in loaded
    assert not {"numba", "matplotlib", "numpy", "xarray"} & set(loaded)


def test_run_prints_a_table_and_writes_four_files(cli, tmp_path):
    done = cli("run", "newfoundland", *SHORT, "--set", "fishing.effort=0.3")
    folder = tmp_path / "newfoundland-results"
    assert done.status == 0
    assert "Gm" in done.out
    assert {path.name for path in folder.iterdir()} == {"result.nc", "summary.json", "report.html", "species.csv"}
    table = pd.read_csv(folder / "species.csv")
    assert list(table) == ["year", "species", "abundance", "biomass_g", "ssb_g", "catch_g"]
    cod = table[table.species == "Gm"]
    assert list(cod.year) == [1, 2, 3, 4, 5, 6]
    assert cod.abundance.iloc[0] == 19  # one fish of each age
    assert list(cod.catch_g.isna()) == [False] * 5 + [True]
    np.testing.assert_allclose(cod.biomass_g, fc.open_result(folder).dataset.biomass.sel(species="Gm"), rtol=1e-14)


def test_a_saved_scenario_writes_to_a_folder_named_after_its_own(cli, tmp_path):
    fc.save(fc.load_scenario("newfoundland", {"years": 2}), "my-sea", report=False)
    assert cli("run", "my-sea").status == 0
    assert {path.name for path in tmp_path.iterdir()} == {"my-sea", "my-sea-results"}


def test_json_prints_the_summary_and_nothing_else(cli, tmp_path):
    done = cli("run", "newfoundland", *SHORT, "--json", "--out", "here")
    assert json.loads(done.out) == json.loads((tmp_path / "here" / "summary.json").read_text())


def test_new_then_check_then_run(cli):
    assert cli("new", "mine", "--from", "newfoundland-moratorium").status == 0
    checked = json.loads(cli("check", "mine", "--json").out)
    assert (len(checked["species"]), checked["errors"]) == (10, [])
    assert cli("run", "mine/scenario.toml", *SHORT, "--set", "first_year=150").status == 0
    again = cli("new", "mine")
    assert again.status == 2
    assert "already holds" in again.err


def test_the_copy_of_a_fit_has_its_tables_and_their_licence(cli, tmp_path):
    assert cli("new", "mine", "--from", "georges-bank").status == 0
    for name in ("species.csv", "catch.csv", "survey.csv", "LICENSE"):
        original = Path(__file__).parents[2] / "scenarios/georges-bank" / name
        assert (tmp_path / "mine" / name).read_bytes() == original.read_bytes()


def test_check_shows_the_good_rows_beside_the_bad(cli, write):
    done = cli("check", write("s.csv", "species,Linf (mm),a,b\ncod,1000,0.02,3\nghost,,,\n"), "--json")
    found = json.loads(done.out)
    assert (found["species"][0]["asymptotic_length_cm"], found["species"][0]["asymptotic_weight_g"]) == (100, 20_000)
    assert done.status == 2
    assert "'ghost': it has no size" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "newfounland"), "Did you mean 'newfoundland'"),
        (("run", "newfoundland", "--set", "years"), "KEY=VALUE"),
        (("run", "newfoundland", "--set", "years=many"), "whole number"),
        (("run", "newfoundland", "--colour"), "--colour"),
        (("run",), "SCENARIO"),
        (("walk",), "walk"),
        (("check", "absent.csv"), "no file absent.csv"),
    ],
)
def test_bad_input_exits_2_with_a_plain_message(cli, arguments, message):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert message.lower() in done.err.lower()
    assert "Traceback" not in done.err


def test_a_rerun_replaces_its_own_output_but_not_anothers(cli, write):
    for years in (2, 3):
        assert cli("run", "newfoundland", "--set", f"years={years}", "--out", "out").status == 0
    assert fc.open_result("out").solver.years == 3
    theirs = write("thesis/species.csv", "three years of fieldwork")
    assert cli("run", "newfoundland", *SHORT, "--out", "thesis").status == 2
    assert theirs.read_text() == "three years of fieldwork"


@pytest.mark.parametrize(
    "example", sorted((Path(__file__).parents[2] / "docs/examples").glob("*.py")), ids=lambda p: p.stem
)
def test_examples_run(example, tmp_path):
    done = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    assert "nan" not in done.stdout.split()
