"""Importing: effort, settings and starting states in the layouts that R writes, and the notes on them."""

import re
import shlex
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.tables.pairs import read_effort

SPECIES = "species,w_max,R_max,gear\nsprat,10,1e11,N.seine\ncod,1000,1e9,otter\n"
HISTORY = '"","N.seine","otter"\n"1990",0.25,1\n"1991",0.25,2\n"1992",0.25,3\n'
WEIGHTS = 10.0 ** np.arange(-6, 4.1, 0.5)  # the fish have the last 15, from 0.001 g
FISH = (
    ",".join(['""', *(f'"{w:.3g}"' for w in WEIGHTS[-15:])]) + "\ncod" + ",2" * 13 + ",0,0\nsprat" + ",3" * 9 + ",0" * 6
)


def by_bin(values):
    rows = (f'"{n}",{w:.15g},{value:.15g}\n' for n, (w, value) in enumerate(zip(WEIGHTS, values, strict=True), 1))
    return '"","w","value"\n' + "".join(rows)


@pytest.fixture
def importing(cli, write):
    def run(**tables):
        options = [f"--{name}={write(f'{name}.csv', text)}" for name, text in ({"species": SPECIES} | tables).items()]
        done = cli("import", "mizer", *options, "--out", "out")
        done.scenario = fc.load_scenario("out") if done.status == 0 else None
        return done

    return run


@pytest.mark.parametrize(
    "effort",
    [
        '"","x"\n"otter",1\n"N.seine",0.25\n',
        '"x"\n"otter" 1\n"N.seine" 0.25\n',
        '"";"x"\n"otter";1,0\n"N.seine";0,25\n',
        "gear;effort\notter;1\nN.seine;0,25\n",
        "otter,N.seine\n1,0.25\n",
        "year,otter,N.seine\n1,1,0.25\n",
        '"","otter","N.seine"\n"1",1,0.25\n',
        '"","otter","N.seine"\n"effort",1,0.25\n',
    ],
)
def test_one_effort_for_each_gear_is_constant_and_leaves_the_years_alone(importing, effort):
    scenario = importing(effort=effort).scenario
    assert {fleet.name: fleet.effort for fleet in scenario.community.fleets} == {"N.seine": 0.25, "otter": 1}
    assert (scenario.solver.first_year, scenario.solver.years) == (1, 100)


def test_a_history_sets_the_years_and_needs_a_start(importing):
    done = importing(effort=HISTORY)
    assert (done.scenario.solver.first_year, done.scenario.solver.years) == (1990, 3)
    assert done.scenario.community.fleets[1].effort == {1990: 1, 1991: 2, 1992: 3}
    assert "the 3 years of the effort table, 1990 to 1992" in done.out
    assert "nearly empty sea" in done.err
    assert "nearly empty sea" in done.scenario.about.notes[0]


def test_an_effort_under_a_fleet_wins_over_the_history(importing):
    importing(effort=HISTORY)
    one = {"fishing.fleets.otter.effort": 0}
    scenario = fc.load_scenario("out", one)
    assert [fleet.effort for fleet in scenario.community.fleets] == [dict.fromkeys((1990, 1991, 1992), 0.25), 0]
    scenario = fc.load_scenario("out", {"fishing.fleets": {"N.seine": {"effort": 1}, "otter": {"effort": 0}}})
    assert [fleet.effort for fleet in scenario.community.fleets] == [1, 0]
    assert any("effort_table is not used" in note for note in scenario.about.notes)


def test_a_history_that_never_changes_is_a_constant(importing):
    done = importing(effort="year,N.seine,otter\n1990,0,2\n1991,0,2\n")
    assert ([fleet.effort for fleet in done.scenario.community.fleets], done.scenario.solver.years) == ([0, 2], 2)
    assert (done.err, len(done.scenario.about.notes)) == ("", 1)
    assert "kernel_sum" not in done.out


def test_with_no_effort_the_note_says_how_to_fish(importing, cli):
    advice = re.search(r"every gear: (.*)\. For one gear: (.*)\.", importing().scenario.about.notes[0])
    for options, efforts in zip(advice.groups(), ([1, 1], [1, 0]), strict=True):
        assert cli("run", "out", "--set", "years=1", *shlex.split(options)).status == 0
        assert fc.open_result("out-results").array("effort")[0].tolist() == efforts


def test_a_fleet_with_its_own_effort_leaves_no_unused_column(write):
    notes = []
    assert (list(read_effort(write("e.csv", HISTORY), ["N.seine"], notes, ["otter"])), notes) == (["N.seine"], [])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"effort": "year,sprat,cod\n1,1,1\n2,1,2\n"}, "by species (sprat, cod), but the gears are N.seine, otter"),
        ({"effort": '"","x"\n"otter",1\n'}, "no effort for the gear 'N.seine'"),
        ({"effort": '"","x"\n"otter",NA\n"N.seine",1\n'}, "the effort of 'otter' is missing"),
        ({"effort": "otter,N.seine\n-1,1\n"}, "column 'otter'"),
        ({"settings": "kappa,lambda\n1,2\n3,4\n"}, "or one row under the names"),
        ({"settings": "kappa,lamda\n1,2\n"}, "Did you mean 'lambda'"),
        ({"settings": "years,t_max\n1,2\n"}, "years is given twice"),
    ],
)
def test_bad_tables_are_refused(importing, tables, words):
    done = importing(**tables)
    assert (done.status, words in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    "settings",
    [
        '"","kappa","lambda","a","b","no_w","min_w","max_w"\n"1",1e+10,2.2,0.52,3,15,1e-04,1e+03\n',
        '"","x"\n"kappa",1e+10\n"lambda",2.2\n"no_w",15\n"min_w",1e-4\n"max_w",1000\n',
    ],
)
def test_settings_give_the_resource_and_the_grid(importing, settings):
    community = importing(settings=settings).scenario.community
    assert (community.resources[0].abundance, community.resources[0].exponent) == (1e10, 2.2)
    np.testing.assert_allclose(community.grid.lower, np.geomspace(1e-4, 1e3, 15))


@pytest.mark.parametrize(
    ("columns", "settings", "expected"),
    [
        ({"gamma": 1e-10}, "dt\n0.1", ["assume kappa = 1e+11 and lambda = 2.05"]),
        ({"q": 0.8, "n": 0.7}, "dt\n0.1", ["--set resources.plankton.exponent=2.1."]),
        ({"gamma": 1e-10, "q": 0.8}, "kappa,lambda\n1e11,2.05", ["2 + q - n = 2.133333"]),
        ({"gamma": 1e-10, "q": 0.8}, "kappa,lambda\n1e11,2.133", []),
        ({"z0": 0}, "dt\n0.1", ["no residual natural mortality"]),
    ],
)
def test_a_table_that_has_left_something_behind_is_warned_of(importing, columns, settings, expected):
    species = pd.DataFrame([{"species": "cod", "w_inf": 1000} | columns]).to_csv(index=False)
    warnings = importing(species=species, settings=settings).err.split("warning: ")[1:]
    assert all(words in warning for words, warning in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    ("resource", "settings"),
    [
        (by_bin(range(21)), "initial_state\nfile"),
        ('"","x"\n' + "".join(f'"{w:.3g}",{n}.0\n' for n, w in enumerate(WEIGHTS)), "initial_state,max_w\nfile,1e4"),
    ],
)
def test_an_exported_start_brings_its_grid(importing, write, resource, settings):
    write("N_initial.csv", FISH)
    write("resource_initial.csv", resource)
    done = importing(settings=settings, effort=HISTORY)
    community = done.scenario.community
    np.testing.assert_allclose(community.resource_grid.weight, WEIGHTS)
    np.testing.assert_allclose(community["cod"].initial_numbers[:13], 2 * (10**0.5 - 1) * WEIGHTS[-15:-2])
    assert (community.resources[0].initial, done.err) == (tuple(range(21)), "")


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        ("no_w\n15", 0, "N_initial.csv is not used"),
        (
            "initial_state,max_w\nfile,2000",
            2,
            "15 bins from 0.001 to 1e+04 g, and the model has 15 from 0.001 to 2e+03",
        ),
        ("initial_state,min_w_pp\nfile,1e-9", 2, "Give mizer's min_w_pp"),
    ],
)
def test_a_start_that_is_not_used_or_does_not_fit_is_named(importing, write, settings, status, words):
    write("N_initial.csv", FISH)
    write("resource_initial.csv", by_bin(range(21)))
    done = importing(settings=settings)
    assert (done.status, words in done.err) == (status, True), done.err


@pytest.mark.parametrize("factor", [1, 2])
def test_a_tuned_resource_keeps_its_capacity_and_rate(importing, write, factor):
    capacity = factor * 1e11 * WEIGHTS**-2.05 * (WEIGHTS < 9)
    write("resource_capacity.csv", by_bin(capacity))
    write("resource_rate.csv", by_bin(factor * 10 * WEIGHTS ** (-1 / 3)))
    done = importing(settings="no_w,min_w_pp,max_w\n15,1e-6,1e4")
    community = done.scenario.community
    np.testing.assert_allclose(community.resource_grid.capacity[0] / community.resource_grid.width, capacity)
    np.testing.assert_allclose(community.resource_grid.rate[0], factor * 10 * WEIGHTS ** (-1 / 3))
    halved = done.scenario.with_overrides({"resources.plankton.capacity_factor": 0.5}).community
    np.testing.assert_allclose(halved.resource_grid.capacity, community.resource_grid.capacity / 2)
    with pytest.warns(fc.FishcommWarning, match="given bin by bin") if factor == 2 else nullcontext():
        done.scenario.with_overrides({"resources.plankton.abundance": 1e10})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fishing.fleets.otter.catchability.sprat": 1}, "otter has no selectivity for sprat"),
        ({"fishing.by_species": True, "life_history.extras.fishing_mortality": 1}, "would be fished twice"),
    ],
)
def test_fishing_that_would_not_be_what_it_seems_is_refused(importing, keys, words):
    with pytest.raises(fc.InputError, match=words):
        importing(effort=HISTORY).scenario.with_overrides(keys)


def test_what_mizer_has_and_fishcomm_lacks_is_warned_of_unless_it_is_zero(importing):
    with pytest.warns(fc.FishcommWarning, match="no external food"):  # again on loading
        done = importing(species="species,w_max,E_ext,D_ext\nsprat,10,0,0\ncod,1000,5,0\n")
    assert "E_ext is not 0 for cod" in done.err
    assert "D_ext" not in done.err + done.out


def test_a_model_with_no_limit_on_recruits_is_given_one_by_calibration(importing):
    scenario = importing(species="species,w_max,biomass_observed\nsprat,10,1e10\ncod,1000,2e9\n").scenario
    fitted = fc.calibrate(scenario.with_overrides({"size_classes.count": 30, "solver": "steady-state"}), workers=1)
    np.testing.assert_allclose(fitted.scenario.run().array("biomass")[-1], [1e10, 2e9], rtol=1e-5)


def test_python_writes_what_the_command_does_from_data_frames(importing):
    tables = {
        "effort": '"","x"\n"otter",1\n"N.seine",0.25\n',
        "settings": '"","kappa","no_w"\n"1",1e10,20\n',
        "interaction": "predator,sprat,cod\nsprat,0,0.5\ncod,1,0.25\n",
        "gears": "gear,species\notter,cod\nN.seine,sprat\n",
    }
    by_command = importing(**tables).scenario
    with pytest.warns(fc.FishcommWarning, match="gear is not used"):
        scenario = fc.import_mizer(out="py", **{name: pd.read_csv(f"{name}.csv") for name in (*tables, "species")})
    assert scenario.community == by_command.community
    assert all(path.read_bytes() == Path("py", path.name).read_bytes() for path in Path("out").iterdir())


def test_lemans_from_python_under_its_own_names(tmp_path):
    sprat = {"species": "sprat", "Linf": 16, "k": 0.7, "W_a": 0.006, "W_b": 3.1, "Lmat": 12, "rec_a": 8, "rec_b": 80}
    tables = {"species": pd.DataFrame([sprat]), "settings": pd.DataFrame([{"nsc": 8, "phi_min": 0.05}])}
    scenario = fc.import_lemans(out=tmp_path / "out", **tables)
    assert (len(scenario.community.size_groups), scenario.scheduler.steps_per_year) == (8, 20)
    with pytest.raises(fc.InputError, match="Give them as a file"):
        fc.import_lemans(out=tmp_path / "b", **tables | {"settings": pd.DataFrame([{"initial_state": "file"}])})
    with pytest.raises(fc.InputError, match="no header"):
        fc.import_lemans(out=tmp_path / "c", columns="k,Linf", **tables)
