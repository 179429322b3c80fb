"""From a table of species to a fishing question."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc

SHEET = """\
Common name,Loo (cm),K (1/yr),Lm (cm),M (1/yr),Max age (yr),Trophic level,Current F,Biomass (t)
Cod,100,0.2,40,0.2,20,4.1,0.5,150000
N. pout,20,0.6,12,0.6,5,3.2,0,400000
Sprat,14,0.6,9,0.4,8,3.0,0.4,900000
"""


@pytest.fixture
def sea(cli, write):
    done = cli("new", "sea", "--species", write("sheet.csv", SHEET))
    assert "eat no fish, as their trophic level is below 3.5: N. pout, Sprat" in done.out
    assert done.out.endswith("fishcomm calibrate sea\n")
    return fc.load_scenario("sea")


def test_fishbases_headers_are_read_and_what_is_not_used_is_reported(sea):
    cod = sea.community["Cod"]
    assert (cod.asymptotic_length, cod.maturity.length, cod.mortality.value) == (100, 40, 0.2)
    assert [each.eats_fish for each in sea.community.species] == [True, False, False]
    for words in ("M is taken as residual natural mortality", "Max age (yr) is not used", "not calibrated"):
        assert any(words in note for note in sea.about.notes)


def test_each_species_is_fished_at_its_own_f(sea):
    found = sea.with_overrides({"fishing.fleets.Cod.effort": 2, "traits.Sprat.extras.capture_length": 5}).run().dataset
    assert_allclose(found.catch[0], [1.0 * found.ssb[0, 0], 0, 0.4 * found.biomass[0, 2]], rtol=1e-8)


def test_calibration_matches_the_tables_biomass_and_a_run_cannot_replace_it(sea, cli):
    done = cli("calibrate", "sea", "--out", "fitted")
    assert "warning" not in done.err
    assert_allclose(fc.load_scenario("fitted").run().array("biomass")[0], [1.5e11, 4e11, 9e11], rtol=1e-6)
    assert "already holds scenario.toml" in cli("run", "fitted", "--out", "fitted").err
    assert cli("calibrate", "sea", "--out", "fitted").status == 0


def test_what_is_not_calibrated_says_so_wherever_it_is_shown(sea):
    harder, fitted = {"fishing.effort": 2}, fc.calibrate(sea).scenario
    for scenario in (sea, fitted):
        for answer in (scenario.run(), fc.compare(scenario, harder)):
            assert ("not calibrated" in str(answer)) == (scenario is sea)
    fc.ensemble(fitted, {"fishing.effort": [1, 2]}, members=2)
    with pytest.warns(fc.FishcommWarning, match="not fitted again"):
        fc.ensemble(fitted, {"life_history.recruitment.phi": [0.4, 0.5]}, members=2)


def test_gaps_and_footnotes_are_named(cli, write):
    sheet = SHEET.replace("9,0.4,8,3.0,0.4,900000", "9,,8,3.0,0.4,") + "Source: FishBase,,,,,,,,\n"
    said = cli("new", "sea", "--species", write("sheet.csv", sheet)).out
    assert "head it M" in cli("new", "other", "--species", write("m.csv", SHEET.replace("M (1/yr)", "m"))).out
    assert "looks like a footnote" in cli("check", write("marked.csv", SHEET + "*from FishBase, 2020\n")).err
    assert "is empty for Sprat, so it is 0.8 K" in said
    said = cli("calibrate", "sea").err
    assert "Nothing was observed of Sprat" in said
    assert "row 5 is taken for a footnote" in said


def test_a_column_of_who_eats_fish_wins_over_the_trophic_level(sea):
    table = pd.read_csv("sea/species.csv").assign(eats_fish=["no", "yes", None])
    assert [each.eats_fish for each in sea.with_overrides({"species": table}).community.species] == [False, True, False]


def test_a_change_that_changes_nothing_is_pointed_out(sea):
    with pytest.warns(fc.FishcommWarning, match="trophic_level has no effect"):
        assert "no effect at all" in str(fc.compare(sea, {"traits.Cod.extras.trophic_level": 4.5}))


def test_answers_do_not_depend_on_the_size_of_the_sea(tmp_path, write):
    table, changes = pd.read_csv(write("sheet.csv", SHEET)), []
    for scale in (1, 1e-6):
        with pytest.warns(fc.FishcommWarning, match="Assumed"):
            sea = fc.new_scenario(tmp_path / str(scale), table.assign(**{"Biomass (t)": scale * table["Biomass (t)"]}))
        changes.append(fc.compare(fc.calibrate(sea).scenario, {"fishing.effort": 2}).array("change"))
    assert_allclose(*changes, rtol=1e-5)


def test_one_scenario_is_compared_before_and_after(sea, cli):
    before, after = (sea.with_overrides({"fishing.effort": effort}).run().array("biomass")[0, 0] for effort in (1, 2))
    assert f"{100 * (after / before - 1):+.1f}%" in cli("compare", "sea", "--set", "fishing.effort=2").out


def test_time_stepping_starts_at_the_first_years_steady_state(sea):
    keys = {"solver": "time-stepping", "years": 6, "fishing.fleets.Cod.effort": {1: 1, 4: 2}}
    result = sea.with_overrides(keys).run()
    assert_allclose(result.array("biomass")[:4] / sea.run().array("biomass"), 1, rtol=1e-8)
    assert result.array("biomass")[4, 0] < 0.8 * result.array("biomass")[0, 0]
    assert_allclose(fc.rerun(result).array("biomass"), result.array("biomass"))


def test_names_and_sizes_are_enough(cli, write):
    done = cli("new", "sea", "--species", write("sheet.csv", "species,linf\ngoby,4\npike,90\n"))
    assert "every species is fished at 0.3" in done.out
    assert all(row["mean_catch_g"] > 0 for row in json.loads(cli("run", "sea", "--json").out)["species"])
    assert "nothing to fit to" in cli("calibrate", "sea").err


def test_a_faulty_table_is_named_and_nothing_is_written(cli, write, tmp_path):
    write("sheet.csv", SHEET.replace("Cod,100", "Cod,30"))
    assert "error: sheet.csv, row 2, species 'Cod'" in cli("new", "sea", "--species", "sheet.csv").err
    assert not (tmp_path / "sea").exists()
    assert "fishcomm new DIR --species" in cli("run", "sheet.csv").err


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("fishing.fleets.cod.effort", "Did you mean 'Cod'"),
        ("fishing.fleets.cod.catchability", "Did you mean 'Cod'"),
        ("fishing.effort.Cod", "fishing.fleets.NAME.effort"),
        ("traits.Cod.F", "traits.Cod.extras.fishing_mortality"),
        ("traits.Cod.beta", "traits.Cod.prey_preference.ratio"),
        ("traits.N.pout.lifespan", "double quotes"),
        ("life_history.growth.k", "has no effect"),
    ],
)
def test_a_key_that_would_not_do_what_it_seems_to_is_refused(sea, key, message):
    with pytest.raises(fc.InputError, match=message):
        sea.with_overrides({key.replace("N.pout", "N. pout"): 2})


def test_a_key_that_does_little_gets_a_warning(sea):
    with pytest.warns(fc.FishcommWarning, match="multiplies it and is 0"):
        sea.with_overrides({"fishing.effort": 0, "fishing.fleets.Cod.effort": 2})
    keys = {"life_history.growth.intake": 30, 'traits."Gadus morhua".growth.k': 0.4}
    with pytest.warns(fc.FishcommWarning, match="serves only to work out intake"):
        fc.load_scenario("north-sea-spectrum", keys)


def test_one_cell_of_a_table_can_be_set(sea, write):
    eaten = write("eaten.csv", "predator,Cod,N. pout,Sprat\nCod,1,0.5,1\nN. pout,0,0,0\nSprat,0,0,0\n")
    changed = sea.with_overrides({"interaction": str(eaten), "interaction.Cod.Cod": 0}).community
    assert changed.interaction["Cod"] == {"Cod": 0, "N. pout": 0.5, "Sprat": 1}
    fleet = sea.with_overrides({"fishing.fleets.Cod.selectivity.Cod.length": 55}).community.fleets[0]
    assert fleet.selectivity == {"Cod": fc.KnifeEdge(length=55)}


def test_weights_are_shown_in_tonnes(sea):
    seen = [fc.Observation("total_biomass", 2e12, cv=0.1)]
    assert "2,000,000 " in str(fc.calibrate(sea, {"life_history.recruitment.rho": (10, 25)}, seen))


def test_observations_in_tonnes_above_a_cutoff(sea, write):
    seen = write("seen.csv", "quantity\tspecies\tvalue (t)\tcutoff (kg)\nbiomass\tCod\t5e4\t2\n")
    with pytest.warns(fc.FishcommWarning, match="Nothing was observed of N. pout, Sprat"):
        fit = fc.calibrate(sea, observations=seen)
    cod = fit.scenario.run().dataset.sel(species="Cod")
    assert (cod.numbers * cod.weight).where(cod.weight >= 2000).sum() == pytest.approx(5e10)
    with pytest.raises(fc.InputError, match="typical_length is not a weight"):
        fc.calibrate(sea, observations=write("seen.csv", "quantity,value (t)\ntypical_length,20\n"))
