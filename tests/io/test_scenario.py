import attrs
import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.scenarios.copy import copy_scenario
from fishcomm.io.scenarios.shipped import shipped_scenarios

HEADER = "code,years_size1,years_size2,years_size3,first_mature_age,eggs_size2,eggs_size3"


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_copy_is_the_same_scenario_and_stands_alone(name, tmp_path):
    copy_scenario(name, tmp_path / "copy")
    text = (tmp_path / "copy" / "scenario.toml").read_text("utf-8")
    assert "# " in text
    assert "../" not in text
    original, copy = fc.load_scenario(name), fc.load_scenario(tmp_path / "copy")
    assert (copy.community, copy.scheduler, copy.solver) == (original.community, original.scheduler, original.solver)


def test_the_papers_own_table_gives_the_shipped_community(shared):
    theirs = fc.load_scenario("newfoundland", {"species": shared / "papers/murillo2001/species.csv"})
    assert theirs.community == fc.load_scenario("newfoundland").community


def test_overrides_reach_every_level_and_are_labelled():
    scenario = fc.load_scenario(
        "newfoundland",
        {
            "years": 7,
            "links.0.preference": 0.5,
            "size_groups.size1.size": 4,
            "traits.Gm.maturity.age": 4,
            "traits.Gm.growth.years.size5": 1,
            "life_history.mortality": 0.1,
            "processes.predation.coefficient": 3,
            "processes.noise.sd": 0.3,
            "processes.background": False,
            "interaction.Gm.Mv": 2,
        },
    )
    community, scheduler = scenario.community, scenario.scheduler
    assert scenario.solver.years == 7
    assert (community.links[0].preference, community.size_groups[0].size) == (0.5, 4)
    assert (community["Gm"].maturity.age, community["Gm"].last_age, community["Hp"].maturity.age) == (4, 15, 6)
    assert community["Bs"].mortality == fc.Constant(0.1)
    assert community.interaction == {"Gm": {"Mv": 2}}
    assert (scheduler["predation"].coefficient, scheduler["predation"].exponent) == (3, 0.82)
    assert scheduler["noise"].sd == 0.3
    assert "background" not in str(scheduler)
    assert scenario.about.labels["processes.predation.coefficient"].status == "set by user"
    assert scenario.with_overrides({"seed": 3}).solver == fc.TimeStepping(years=7, seed=3)


def test_a_scenario_changed_in_python_cannot_lose_the_change_to_an_override():
    scenario = fc.load_scenario("newfoundland")
    changed = attrs.evolve(scenario, community=scenario.community.without_species("Gm"))
    assert (
        changed.with_overrides({"years": 3, "life_history.mortality": 0.1}).community.names == changed.community.names
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"yeras": 5}, "yeras is not a known key. Did you mean 'years'"),
        ({"years": -5}, "years is -5"),
        ({"years": 2.5}, "years is 2.5. Give a whole number"),
        ({"years": 10**9}, "over the limit"),
        ({"solver": "timestepping"}, "Did you mean 'time-stepping'"),
        ({"fishing.efort": 1}, "Did you mean 'effort'"),
        ({"fishing.effort": float("nan")}, "effort is nan"),
        ({"processes.predaton.exponent": 1}, "Did you mean 'predation'"),
        ({"processes.predation.coefficient": -1}, "processes.predation: coefficient is -1"),
        ({"traits.GM.lifespan": 3}, "no species 'GM'. Did you mean 'Gm'"),
        ({"traits.Gm.maturity.age": 40}, r"override traits\.Gm\.maturity\.age, for species 'Gm'.*past its last age"),
        ({"links.0.prey": "size0"}, "unknown size group 'size0'"),
        ({"links.9.prey": "size1"}, "Give 0 to 3"),
        ({"fishing.fleets.net.catchability.Gn": 1}, "unknown species 'Gn'"),
        ({"size_rule.form": "log-normal"}, "Did you mean 'lognormal'"),
        ({"species": "nowhere.csv"}, "no file nowhere.csv"),
        ({"option": "printed"}, "no option 'printed'"),
    ],
)
def test_mistakes_are_refused_with_the_likely_fix(overrides, message):
    with pytest.raises(fc.InputError, match=message):
        fc.load_scenario("newfoundland", overrides)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,1,-2,1,2,10,10", r"row 2, species 'A': column 'years_size2'.* is -2"),
        ("A,1,2.5,1,2,10,10", "'2.5' is not a whole number"),
        ("A,1,,1,2,10,10", "years_size2 is missing. Write 0"),
        ("A,1,2,1,2,10,", "eggs_size3 is missing"),
        ("A,1,2,1,2,-10,10", r"column 'eggs_size2'.* is -10"),
    ],
)
def test_mistakes_in_the_table_name_the_row_species_and_column(write, row, message):
    with pytest.raises(fc.InputError, match=message):
        fc.load_scenario("newfoundland", {"species": write("s.csv", f"{HEADER}\n{row}\n")})


def test_a_table_of_growth_curves_can_join_the_age_model():
    table = pd.DataFrame(
        {"species": ["ling"], "w_inf": [10_000], "k": [0.3], "lmat": [50], "lifespan": [9], "eggs_per_gram": [2]}
    )
    result = fc.load_scenario("newfoundland", {"species": table, "years": 1}).run()
    np.testing.assert_allclose(result.array("length")[0], 100 * (1 - np.exp(-0.3 * np.arange(1, 10))))


def test_effort_without_a_fleet_fishes_the_mature():
    scenario = fc.load_scenario("newfoundland", {"fishing.effort": 0.4, "years": 1, "processes.predation": False})
    data = scenario.run().dataset.isel(year=0)
    np.testing.assert_allclose(data.catch, data.ssb * (1 - np.exp(-0.4)))
    assert "mature fish" in scenario.about.notes[0]


def test_the_moratorium_fishes_cod_down_and_lets_it_recover():
    data = fc.load_scenario("newfoundland-moratorium").run().dataset.sel(species="Gm")
    before, during, after = (data.ssb.sel(year=slice(*span)).mean() for span in ((100, 149), (185, 199), (250, 300)))
    assert during < before / 5 < after
    fished = data.year[data.catch > 0]
    assert (fished.min(), fished.max()) == (150, 199)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 99", "format 99.*Upgrade fishcomm"),
        ('based_on = "s.toml"', "circle"),
        ("title = North Sea", "Put quotes round text"),
        ('species = "C:\\data\\fish.csv"', "write / for"),
        ("years = 5", "model is missing"),
    ],
)
def test_faults_in_the_file(write, text, message):
    with pytest.raises(fc.InputError, match=message):
        fc.load_scenario(write("s.toml", text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows(write, encoding):
    path = write("s.toml", 'based_on = "newfoundland"\r\ntitle = "Martínez"\r\n', encoding)
    assert fc.load_scenario(path).about.title == "Martínez"
