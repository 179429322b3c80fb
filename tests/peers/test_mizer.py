"""The importer and the size-spectrum model, against mizer's own output."""

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc

TOLERANCES = {"ns_constant_effort_direct": 1e-7, "ns_constant_effort": 5e-4, "ns_historical": 5e-4, "trait_based": 5e-4}
OUTPUTS = {"biomass": "biomass", "ssb": "ssb", "yield_rate": "yield"}


@pytest.fixture
def imported(shared, cli, tmp_path):
    def load(name):
        case = shared / "peers/mizer" / name
        paths = [case / "input" / f"{table}.csv" for table in ("species", "interaction", "gears", "effort", "settings")]
        options = [word for path in paths if path.exists() for word in (f"--{path.stem}", str(path))]
        done = cli("import", "mizer", *options, "--out", str(tmp_path / "out"))
        assert done.status == 0, done.err
        assert ("convolution is circular" in done.out) == (not name.endswith("direct"))
        return fc.load_scenario(tmp_path / "out"), case

    return load


def error(ours, theirs):
    """Relative, and infinite where only mizer has 0."""
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    assert ours.shape == theirs.shape
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(ours == theirs, 0.0, np.abs(ours / theirs - 1)).max()


def yearly_errors(result, case):
    return {
        name: error(result.array(name), pd.read_csv(case / "output" / f"{file}.csv", index_col=0))
        for name, file in OUTPUTS.items()
    }


@pytest.mark.parametrize("name", TOLERANCES)
def test_an_imported_case_gives_the_numbers_of_mizer(imported, name):
    scenario, case = imported(name)
    errors = yearly_errors(scenario.run(), case)
    print(name, errors)
    assert all(each < TOLERANCES[name] for each in errors.values()), errors


def test_the_shipped_trait_scenario_gives_the_numbers_of_mizer(shared):
    errors = yearly_errors(fc.load_scenario("trait-spectrum").run(), shared / "peers/mizer/trait_based")
    assert all(each < 5e-4 for each in errors.values()), errors


@pytest.mark.parametrize("name", ["ns_constant_effort", "ns_historical", "trait_based"])
def test_the_defaults_are_those_of_mizer(imported, name):
    scenario, case = imported(name)
    theirs, filled, rows = pd.read_csv(case / "setup/species_completed.csv"), scenario.filled_in(), []
    for species, fish in zip(scenario.community.species, scenario.community.fish, strict=True):
        growth, maturity = species.growth, species.maturity
        row = {
            "w_inf": species.asymptotic_weight,
            "w_mat": maturity.weight,
            "w_mat25": maturity.weight / 3 ** (1 / maturity.exponent),
            "R_max": species.recruitment.maximum,
            "egg_bin": fish.group[0] + 1,
        }
        fields = {
            **{"w_max": "largest_weight", "w_repro_max": "spawning_weight", "w_min": "egg_weight", "h": "intake"},
            **{"ks": "metabolism", "gamma": "search", "q": "search_exponent", "n": "intake_exponent", "k": "activity"},
            **{"p": "metabolism_exponent", "alpha": "assimilation", "erepro": "reproductive_efficiency"},
        }
        row |= {c: filled[species.name].get(f"growth.{f}", getattr(growth, f)) for c, f in fields.items()}
        rows.append(row | ({} if name == "trait_based" else {"z0": filled[species.name]["mortality.value"]}))
    errors = {column: error(values, theirs[column]) for column, values in pd.DataFrame(rows).items()}
    print(name, max(errors.items(), key=lambda pair: pair[1]))
    balanced = ("erepro", "R_max") if name == "trait_based" else ()  # these come from mizer's circular convolution
    assert all(each < (5e-4 if column in balanced else 1e-10) for column, each in errors.items()), errors


@pytest.mark.parametrize("name", ["ns_constant_effort", "ns_constant_effort_direct"])
def test_the_steady_state_is_that_of_mizer(imported, name):
    scenario, case = imported(name)
    result = scenario.with_overrides({"solver": "steady-state", "solvers.steady-state.check_stability": False}).run()
    theirs = pd.read_csv(case / "steady/summary.csv")
    errors = {ours: error(result.array(ours)[0], theirs[column]) for ours, column in OUTPUTS.items()}
    residual = result.findings["steady_state"]["residual"]
    print(name, errors, residual)
    assert all(each < 5e-4 for each in errors.values()), errors
    assert residual < 1e-10
