"""Mistakes that a new user is likely to make get a message that gives the fix."""

import json

import pandas as pd
import pytest

import fishcomm as fc

CATCH = "Year,cod (t),sole (t),Total (t)\n2001,5,2,7\n2002,6,1,7\n"


@pytest.fixture(scope="module")
def lake():
    species = [fc.Species(name="pike", growth=fc.VonBertalanffy(90, 0.2))]
    return fc.Scenario.from_species(species, biomass={"pike": 5e9}, fishing_mortality=0.1)


@pytest.mark.parametrize("call", [fc.indicators, fc.plots.through_time, fc.plots.food_web, fc.plots.species_shares])
def test_a_scenario_given_for_its_result(lake, call):
    with pytest.raises(fc.InputError, match=r"Result, not Scenario. Run it first, as in scenario.run\(\)"):
        call(lake)


def test_another_type_error_is_left_alone(lake):
    with pytest.raises(TypeError, match="colour"):
        fc.plots.through_time(lake.run(), colour="red")


def test_a_column_of_mizers_given_as_a_path(lake):
    with pytest.raises(fc.InputError, match=r"beta is traits.pike.prey_preference.ratio here"):
        lake.with_overrides({"traits.pike.beta": 100})


def test_a_saved_mizer_model_given_as_a_scenario(cli, write):
    assert "fishcomm import mizer --model" in cli("run", write("params.rds", b"\x1f\x8b")).err


def test_mortality_written_under_its_usual_name(lake):
    class Birds:
        writes = ("mortality",)

        def contribute(self, state, out):
            out.mortality += 0.1

    with pytest.raises(fc.InputError, match="written as 'hazard'"):
        lake.with_process(Birds()).run()


def test_weights_by_year_are_checked_as_catches_and_not_as_effort(cli, write):
    assert json.loads(cli("check", write("landings.csv", CATCH), "--json").out)["kind"] == "catch table"


def test_a_column_of_totals(write):
    with pytest.raises(fc.InputError, match="sum of the species, remove it"):
        fc.read_catch(write("landings.csv", CATCH), species=["cod", "sole"])


def test_l50_given_for_the_length_at_maturity(cli, write):
    assert "head it Lmat" in cli("check", write("species.csv", "species,linf,L50\ncod,110,52\n")).err


def test_tonnes_given_for_grams_in_a_rule(lake):
    def evaluate(trigger):
        rule = fc.HarvestRule(species="pike", f_target=0.1, b_trigger=trigger)
        return fc.evaluate(lake, {"rule": rule}, members=1, years=2, blim=pd.Series({"pike": 1e9}))

    evaluate(3e9)  # any warning is an error here
    with pytest.warns(fc.FishcommWarning, match=r"b_trigger of pike \(3,000 g\). Weights are in g"):
        evaluate(3000)
