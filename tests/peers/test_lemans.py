"""The importer and the ration-based model, against LeMaRns's own output and the NumPy reference implementation."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from tests.reference import lemans as twin

CASES = ("unfished", "constant_effort", "varying_effort")


@pytest.fixture
def imported(cli, tmp_path):
    def load(folder, tables=twin.TABLES):
        done = cli(*twin.import_arguments(folder, tmp_path / "out", tables))
        assert done.status == 0, done.err
        return fc.load_scenario(tmp_path / "out")

    return load


def reference(case):
    names = ("biomass", "ssb", "catch", "catch_by_gear", "recruits", "N_final")
    return {name: pd.read_csv(case / "output" / f"{name}.csv", index_col=0).to_numpy(float) for name in names}


def outputs(scenario, folder):
    return twin.as_lemarns(scenario.run(), list(pd.read_csv(folder / "effort.csv"))[1:])


@pytest.mark.parametrize("name", CASES)
def test_an_imported_case_gives_the_numbers_of_lemarns(shared, imported, name):
    case = shared / "peers/lemans" / name
    errors = twin.errors(outputs(imported(case / "input"), case / "input"), reference(case))
    print(name, {output: f"{error:.1e}" for output, error in errors.items()})
    assert all(error < 1e-8 for error in errors.values()), errors


def test_the_reference_implementation_gives_the_numbers_of_lemarns(shared):
    case = shared / "peers/lemans/varying_effort"
    assert all(error < 1e-10 for error in twin.errors(twin.run(case / "input"), reference(case)).values())


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"vary_growth": "false", "growth_eff": 0.3, "force_mature": "false", "eps": 1e-3},
        {"growth_eff": 0.7, "growth_eff_decay": 0.2, "other_food": 3e10, "dt": 0.05},
        {"class_edges": "file", "n_classes": 20},
    ],
)
def test_every_form_and_setting_agrees_with_the_reference_implementation(imported, tmp_path, settings):
    folder = twin.write_community(tmp_path / "in", **settings)
    (folder / "class_edges.csv").write_text("\n".join(["edge", *(str(4 * n + 0.25 * n * n) for n in range(21))]))
    scenario = imported(folder)
    assert scenario.solver.first_year == 1990
    errors = twin.errors(outputs(scenario, folder), twin.run(folder))
    assert all(error < 1e-9 for error in errors.values()), errors


@pytest.mark.parametrize(
    "overrides",
    [
        {"steps_per_year": 4},
        {"steps_per_year": 1},
        {"size_classes.count": 102},
        {"size_classes.count": 1},
        {"size_classes.headroom": 2},
        {"processes.predation.other_food": 0},
        {"size_rule.width": 0.05, "processes.predation.other_food": 0},
    ],
)
def test_no_step_or_grid_gives_impossible_numbers(imported, tmp_path, overrides):
    result = imported(twin.write_community(tmp_path / "in")).with_overrides(overrides).run()
    for values in (result.array("numbers"), result.array("catch")[:-1]):
        assert np.isfinite(values).all()
        assert values.min() >= 0


def test_the_default_start_follows_the_grid(imported, tmp_path):
    scenario = imported(twin.write_community(tmp_path / "in")).with_overrides({"size_classes.count": 50, "years": 1})
    start = scenario.run().array("numbers")[0]
    np.testing.assert_allclose(start.sum(axis=0), 1e10 * scenario.community.grid.size**-4, rtol=1e-12)


def test_the_species_table_alone_is_enough_and_what_was_assumed_is_reported(cli, write):
    table = write("s.csv", "species_names,Linf,W_a,W_b,k,Lmat,a,b\nsprat,16,0.006,3.1,0.7,12,800,8000\n")
    done = cli("import", "lemans", "--species", table, "--out", "out")
    scenario = fc.load_scenario("out")
    assert scenario.community["sprat"].recruitment == fc.HockeyStick(slope=0.8, maximum=8e9)
    for words in ("pred_sigma acts as a variance", "nothing is fished", "n_classes = 32", "Nmort = 0.8"):
        assert words in " ".join(done.out.split())
        assert words in " ".join(Path("out/scenario.toml").read_text("utf-8").replace("#", "").split())
    assert all(note.startswith("Quirk") for note in scenario.about.notes)


def test_a_copy_and_a_stored_result_stand_on_their_own(shared, imported, cli):
    result = imported(shared / "peers/lemans/varying_effort/input").with_overrides({"years": 2}).run()
    assert cli("new", "copy", "--from", "out").status == 0
    assert cli("run", "copy", "--set", "years=1", "--out", "run").status == 0
    continued = fc.continue_run(fc.open_result("run"), years=1)
    np.testing.assert_allclose(continued.array("numbers")[-1], result.array("numbers")[-1], rtol=1e-12)


def test_check_understands_the_species_table(cli, tmp_path):
    done = cli("check", twin.write_community(tmp_path / "in") / "species.csv", "--json")
    found = json.loads(done.out)
    assert (done.status, found["warnings"], len(found["species"])) == (0, [], 21)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("settings", "dt,0.1", "dt,0.3", "Set it to 0.25"),
        ("settings", "pred_mu", "pred_mue", "pred_mu'"),
        ("settings", "initial_state,default", "initial_state,file", "N_initial.csv"),
        ("species", "Ricker", "Rickets", "'Ricker'"),
        ("species", "W_a", "colour", "no column 'W_a'"),
        ("gears", "fish 4,", "fish 44,", "row 6"),
        ("gears", "fish 3,", "fish 0,", "an earlier row"),
        ("effort", "trawl", "trowl", "'trawl'"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, tmp_path, table, old, new, message):
    path = twin.write_community(tmp_path / "in") / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    done = cli(*twin.import_arguments(path.parent, tmp_path / "out"))
    assert done.status == 2
    assert message in " ".join(done.err.split())
    assert not (tmp_path / "out").exists()


def test_a_slip_in_a_gears_name_does_not_add_a_fleet(imported, tmp_path):
    scenario = imported(twin.write_community(tmp_path / "in"))
    assert scenario.with_overrides({"fishing.fleets.trawl.effort": 2}).community.fleets[0].effort == 2
    with pytest.raises(fc.InputError, match="'trawl'"):
        scenario.with_overrides({"fishing.fleets.trowl.effort": 2})
