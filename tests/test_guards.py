"""Checks refuse what is wrong, and accept what is only just right."""

import attrs
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.importers.mizer_start import _read_resource
from fishcomm.testing import invariants, scenarios
from tests.analysis.pond import SPRAT, write_pond


@pytest.fixture
def pond(tmp_path):
    return fc.load_scenario(write_pond(tmp_path))


def test_a_calibration_refuses_a_start_that_has_no_relative_error(pond):
    unfished = pond.with_overrides({"fishing.effort": 0})
    with pytest.raises(fc.InputError, match=r"catch\[sprat\].* is 5, and the scenario starts with 0"):
        fc.calibrate(unfished, {SPRAT: (1e5, 1e7)}, [fc.Observation("catch", 5, "sprat", 2003)], workers=1)


def test_a_comparison_needs_a_factor_above_1(pond):
    with pytest.raises(fc.InputError, match="factor"):
        fc.compare(pond, {"fishing.effort": 0.4}, factor=1, workers=1)
    with pytest.raises(fc.InputError, match="no scenario to compare"):
        fc.compare({}, {"fishing.effort": 0.4}, factor=1.001, workers=1)


@pytest.mark.parametrize(("row", "place"), [("0.1,-2", "density"), ("0,2", "w"), ("0.1,", "missing")])
def test_an_imported_resource_needs_positive_weights_and_no_negative_density(write, row, place):
    assert _read_resource(write("good.csv", "w,density\n0.1,0\n1,3\n"), [])[0] == [0, 3]
    with pytest.raises(fc.InputError, match=rf"bad\.csv.*\b{place}\b"):
        _read_resource(write("bad.csv", f"w,density\n{row}\n1,3\n"), [])


def test_a_strategy_refuses_an_unknown_model():
    with pytest.raises(fc.InputError, match="length-based"):
        scenarios(model="lenght-based")


@pytest.mark.parametrize("wrong", [-1.0, float("inf"), float("nan")])
@pytest.mark.parametrize("name", ["biomass", "catch"])
def test_an_impossible_output_fails_the_check_of_a_scenario(pond, name, wrong):
    trial = invariants._Trial(pond, years=2)
    variable = trial.whole.variables[name]
    amounts = variable.data.copy()
    amounts[1, 1] = wrong
    trial.whole = attrs.evolve(trial.whole, variables={**trial.whole.variables, name: variable._replace(data=amounts)})
    with pytest.raises(AssertionError, match=f"{name} is {wrong:g}.*cod"):
        trial.non_negativity()


def test_a_new_scenario_warns_of_what_it_assumed(tmp_path):
    with pytest.warns(fc.FishcommWarning) as warned:
        fc.new_scenario(tmp_path / "sea", pd.DataFrame({"species": ["herring", "cod"], "linf": [30, 120]}))
    assert any(str(warning.message).startswith("Assumed: ") for warning in warned)


@pytest.mark.parametrize("role", ["recruitment", "maturity", "mortality"])
def test_a_species_refuses_text_in_place_of_a_curve(pond, role):
    with pytest.raises(fc.InputError, match=role):
        attrs.evolve(pond.community["cod"], **{role: "steep"})
