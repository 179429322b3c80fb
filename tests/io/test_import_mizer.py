"""mizer's columns, against the equations that they stand for."""

import json

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc

X = np.geomspace(1.5, 1e7, 60)
BELL = np.exp(-(np.log(X / 30) ** 2) / 8)


@pytest.fixture
def importing(cli, tmp_path):
    def run(columns, settings=None):
        pd.DataFrame([{"species": "cod", "w_inf": 1000.0} | columns]).to_csv(tmp_path / "s.csv", index=False)
        options = ["--species", str(tmp_path / "s.csv"), "--out", str(tmp_path / "out")]
        if settings:
            (tmp_path / "settings.csv").write_text(f"name,value\n{settings}\n")
            options += ["--settings", str(tmp_path / "settings.csv")]
        done = cli("import", "mizer", *options)
        return fc.load_scenario(tmp_path / "out").community if done.status == 0 else done.err

    return run


@pytest.mark.parametrize(
    ("kind", "columns", "expected"),
    [
        ("lognormal", {}, BELL),
        ("truncated_lognormal", {}, BELL * (30 * np.exp(6) >= X)),
        ("box", {"ppmr_min": 10, "ppmr_max": 500}, (X >= 10) & (X <= 500)),
        (
            "power_law",
            {"kernel_exp": -0.5, "kernel_l_l": 2, "kernel_u_l": 3, "kernel_l_r": 9, "kernel_u_r": 4},
            X**-0.5 / (1 + (np.exp(2) / X) ** 3) / (1 + (X / np.exp(9)) ** 4),
        ),
        (
            "gaussian_mixture",
            {"kernel_p": "0.5;0.5", "kernel_mean": "3;8", "kernel_sd": "1;3"},
            0.75 * np.exp(-((np.log(X) - 3) ** 2) / 2) + 0.25 * np.exp(-((np.log(X) - 8) ** 2) / 18),
        ),
    ],
)
def test_kernels(importing, kind, columns, expected):
    assert np.allclose(importing({"pred_kernel_type": kind} | columns)["cod"].prey_preference(X), expected, 1e-12, 0)


@pytest.mark.parametrize(
    ("form", "columns", "expected"),
    [
        ("beverton_holt", {"r_max": 50}, 100 / 3),
        ("ricker", {"ricker_b": 0.01, "R_max": 5}, 100 / np.e),
        ("shepherd", {"sheperd_b": 0.02, "sheperd_c": 3}, 100 / 9),
        ("constant", {"constant_reproduction": 7}, 7),
        ("none", {"R_max": 5}, None),
    ],
)
def test_recruitment(importing, form, columns, expected):
    curve = importing(columns, f"recruitment,{form}")["cod"].recruitment
    assert (curve and curve(100.0, None)) == pytest.approx(expected)


def sigmoid(length, quarter, half):
    return 1 / (1 + 3 ** ((half - length) / (half - quarter)))


@pytest.mark.parametrize(
    ("kind", "columns", "expected"),
    [
        ("knife_edge", {}, lambda f: f.weight >= 250),
        ("knife_edge_length", {"knife_edge_length": 20}, lambda f: f.length >= 20),
        ("sigmoid_length", {"l25": 10, "l50": 12}, lambda f: sigmoid(f.length, 10, 12)),
        (
            "double_sigmoid_length",
            {"l25": 10, "l50": 12, "l50_right": 30, "l25_right": 35},
            lambda f: sigmoid(f.length, 10, 12) * sigmoid(f.length, 35, 30),
        ),
        ("sigmoid_weight", {"sigmoidal_weight": 50, "sigmoidal_sigma": 3}, lambda f: 1 / (1 + (f.weight / 50) ** -3)),
    ],
)
def test_selectivities(importing, kind, columns, expected):
    community = importing({"gear": "net", "sel_func": kind, "catchability": 0.5} | columns)
    fish = community.fish[0]
    assert np.allclose(community.fleets[0].mortality_per_effort(fish), 0.5 * expected(fish), 1e-10, 0)


def test_columns_that_mean_something_else_elsewhere(importing):
    given = {"k": 0.1, "M": 0.2, "age_mat": 3, "w_mat": 200, "w_mat25": 100, "z0": 0.3, "z_ext": 2, "n": 0.75}
    community = importing(given | {"interaction_p": 0.5})
    cod, fish = community["cod"], community.fish[0]
    assert (cod.growth.activity, cod.growth.k, cod.growth.spawning_exponent) == (0.1, None, 1)
    assert (cod.growth.maturity_age, cod.growth.resource_interaction) == (3, 0.5)
    assert 1 / (1 + 0.5**-cod.maturity.exponent) == pytest.approx(0.25)
    assert np.allclose(cod.mortality(fish), 0.3 + 2 * fish.weight**-0.25)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"w_mat": 100, "w_mat25": 200}, "w_mat25 is 200"),
        ({"pred_kernel_type": "box"}, "needs ppmr_min"),
        ({"sel_func": "sigmoid_length", "l25": 12, "l50": 10}, "L25 is 12"),
        ({"alpha": 2}, "column 'alpha'"),
    ],
)
def test_bad_values_are_named(importing, columns, words):
    assert words in importing(columns)


def test_check_shows_what_the_rules_filled_in(cli, tmp_path):
    (tmp_path / "s.csv").write_text("species,w_max,beta,h\ncod,1000,100,25\n")
    assert json.loads(cli("check", str(tmp_path / "s.csv"), "--json").out)["species"][0]["asymptotic_weight_g"] == 1000
    arguments = "check", "north-sea-spectrum", "--set", f"species={tmp_path / 's.csv'}"
    filled = json.loads(cli(*arguments, "--json").out)["species"][0]["filled_in"]
    assert (filled["maturity.weight"], filled["mortality.value"]) == pytest.approx((250, 0.06))
    assert "growth.search" in filled
    assert "growth.intake" not in filled
    assert "Filled in by a rule" in cli(*arguments).out


def test_all_north_sea_species_persist_under_both_solvers():
    scenario = fc.load_scenario("north-sea-spectrum", {"solvers.steady-state.check_stability": False})
    steady = scenario.run().array("biomass")[0]
    stepped = scenario.with_overrides({"solver": "time-stepping"}).run().array("biomass")[-1]
    assert len(steady) == 45
    assert steady.min() > 1e8
    assert 6e12 < steady.sum() < 8e12
    assert np.allclose(stepped, steady, rtol=1e-2)
