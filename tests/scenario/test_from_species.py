import attrs
import numpy as np
import pandas as pd
import pytest

import fishcomm as fc

MODELS = ("age-structured", "length-based", "ration-based", "size-spectrum")
BIOMASS = {"pike": 4e6, "perch": 12e6, "roach": 20e6, "vendace": 8e6}


def fish(name, length, k=None, **traits):
    return fc.Species(name=name, growth=fc.VonBertalanffy(length, k or 3.15 * length**-0.64), **traits)


LAKE = (
    fish("pike", 100, 0.15),
    fish("perch", 40, 0.2),
    fish("roach", 30, 0.2, eats_fish=False),
    fish("vendace", 20, 0.5, eats_fish=False),
)


def highest_m2(result):
    return result.dataset.mortality.sel(cause="predation").max("stage").values


@pytest.fixture(scope="module", params=MODELS)
def lake(request):
    return fc.Scenario.from_species(LAKE, request.param, biomass=BIOMASS, fishing_mortality={"perch": 0.3})


def test_the_lake_has_its_biomass_and_its_fish_are_eaten(lake):
    result = lake.run()
    assert result.array("biomass")[0] == pytest.approx(list(BIOMASS.values()), rel=1e-4)
    assert (highest_m2(result) >= 0.05).all()
    assert result.findings["steady_state"]["stable"]
    assert result.dataset.mortality.sel(cause="fishing").max("stage").values == pytest.approx([0, 0.3, 0, 0])


def test_it_starts_at_its_equilibrium(lake):
    biomass = attrs.evolve(lake, solver=fc.TimeStepping(years=10)).run().array("biomass")
    assert biomass == pytest.approx(np.tile(list(BIOMASS.values()), (11, 1)), rel=1e-4)


def test_its_largest_species_has_room_to_grow(lake):
    larger = lake.with_overrides({"traits.pike.growth.asymptotic_length": 150})
    assert np.nanmax(larger.run().array("length")) > 120


def test_a_species_can_be_made_smaller(lake):
    smaller = lake.with_overrides({"traits.pike.growth.asymptotic_length": 80})
    starts = [sum(each.community["pike"].initial_numbers) for each in (lake, smaller)]
    assert starts[1] == pytest.approx(starts[0])
    assert smaller.run().array("biomass")[0, 0] < BIOMASS["pike"]


def test_it_reopens_equal(lake, tmp_path):
    fc.save(lake, tmp_path / "lake")
    assert fc.load_scenario(tmp_path / "lake") == lake


def test_it_says_what_it_assumed(lake):
    labels = lake.about.labels
    assert {"traits.roach.maturity", "traits.pike.mortality", "traits.pike.recruitment", "size_rule"} <= labels.keys()
    assert "traits.pike.growth.k" not in labels
    assert "No F is given, so there is no fishing: pike, roach, vendace." in lake.about.notes


def test_steepness_is_that_which_is_stated_of_the_unfished_stock():
    alone = fc.Scenario.from_species(LAKE[2], biomass={"roach": 1e7}, fishing_mortality=0.1)
    unfished = float(alone.with_overrides({"fishing.effort": 0}).run().array("ssb")[0, 0])
    curve, roach = alone.community["roach"].recruitment, alone.community.fish[0]
    assert curve(0.2 * unfished, roach) / curve(unfished, roach) == pytest.approx(0.75)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("species", "biomass"),
    [
        (LAKE[:1], {"pike": 5e4}),
        (LAKE[2:], {}),
        ((fish("goby", 5), fish("tuna", 200), fish("sardine", 30)), {"goby": 1e3, "tuna": 1e12}),
    ],
    ids=["one cannibal", "no piscivore and no biomass", "from kg to Mt"],
)
def test_other_waters(species, biomass, model):
    found = fc.Scenario.from_species(species, model, biomass=biomass).run().array("biomass")[0]
    typical = np.prod(list(biomass.values())) ** (1 / len(biomass)) if biomass else 1e9
    assert found == pytest.approx([biomass.get(each.name, typical) for each in species], rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_a_table_gives_biomass_ssb_and_fishing(model):
    table = pd.DataFrame(
        {
            "species": ["pike", "roach"],
            "linf": [100, 30],
            "M1": [0.15, None],
            "trophic_level": [4.1, 3.0],
            "biomass (t)": [4, None],
            "SSB (t)": [None, 15],
            "F": [0.2, 0.1],
            "Lc": [50, None],
        }
    )
    scenario = fc.Scenario.from_species(table, model, interaction={"pike": {"pike": 0}})
    result = scenario.run()
    assert (result.array("biomass")[0, 0], result.array("ssb")[0, 1]) == pytest.approx((4e6, 15e6), rel=1e-4)
    assert [each.eats_fish for each in scenario.community.species] == [True, False]
    assert scenario.community.fleets[0].selectivity == {"pike": fc.KnifeEdge(length=50)}
    assert {"traits.roach.mortality", "traits.pike.growth.k"} <= scenario.about.labels.keys()
    assert "traits.pike.mortality" not in scenario.about.labels


@pytest.mark.parametrize("model", MODELS)
def test_what_was_given_is_kept(model):
    own = {
        "recruitment": fc.ConstantRecruitment(recruits=1e3),
        "mortality": fc.Constant(0.25),
        "prey_preference": fc.LogNormalPreference(50, 1.5),
        "maturity": fc.Logistic(length=40, steepness=0.5),
    }
    species = [attrs.evolve(LAKE[0], **own), *LAKE[1:]]
    nets = fc.Fleet(name="nets", selectivity=fc.KnifeEdge(length=20), effort=0.1)
    with pytest.warns(fc.FishcommWarning, match="'pike' comes to .* its own recruitment curve is kept"):
        scenario = fc.Scenario.from_species(species, model, biomass=BIOMASS | {"pike": 4e8}, fleets=nets)
    assert {field: getattr(scenario.community["pike"], field) for field in own} == own
    assert scenario.community.fleets == (nets,)
    assert scenario.run().array("biomass")[0, 1:] == pytest.approx(list(BIOMASS.values())[1:], rel=1e-4)


def test_too_few_predators_are_explained():
    with pytest.warns(fc.FishcommWarning, match="predation mortality of pike, roach is below 0.05 .* too few"):
        fc.Scenario.from_species([LAKE[0], LAKE[2]], biomass={"pike": 2e4, "roach": 1e10})


def test_biomass_in_tonnes_by_mistake_is_pointed_out():
    with pytest.warns(fc.FishcommWarning, match="Biomass is in g"):
        fc.Scenario.from_species(LAKE[2:], biomass={"roach": 20})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "length based"}, "Did you mean 'length-based'"),
        ({"biomass": {"pyke": 1e6}}, "biomass: There is no species 'pyke'. Did you mean 'pike'"),
        ({"biomass": {"pike": 0}}, "biomass of 'pike' is 0 g"),
        ({"biomass": 4e6}, "Give it by species"),
        ({"fishing_mortality": -1}, "fishing_mortality of 'pike' is -1"),
        ({"life_history": {"mortality": 0.2}}, "Give LifeHistory"),
        ({"species": []}, "at least one species"),
        ({"species": ["pike"]}, "Give Species objects"),
        ({"species": fc.Species(name="cod", growth=fc.YearsInGroups({"small": 2}))}, "'cod': its growth is years"),
        ({"species": fish("eel", 80, mortality=0, eats_fish=False)}, "'eel'"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(fc.InputError, match=message):
        fc.Scenario.from_species(**{"species": LAKE} | arguments)
