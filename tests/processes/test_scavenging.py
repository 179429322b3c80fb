import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.engine.run import Run
from fishcomm.engine.state import Clock
from tests.processes.test_size_spectrum import pond, run

POOL = fc.Resource(name="detritus", dynamics="pool", smallest=1e-6)
CARRION = fc.Carrion(
    search=fc.PowerOfWeight(1e-9, 2 / 3),
    decomposition=20.0,
    decomposes_to="detritus",
    natural=0.5,
    discarded={"perch": 0.25},
    gear_mortality=0.3,
    initial=1e9,
)
SHELF = fc.size_spectrum().with_process(CARRION).with_process(fc.Detritus(external=1e12))
TRAWL = fc.Fleet(name="trawl", selectivity=fc.KnifeEdge(weight=50), effort=0.4)


def shelf(**budget):
    return attrs.evolve(pond(POOL, **budget), fleets=[TRAWL])


def pool_biomass(result):
    return result.array("resource_numbers")[:, 0] @ result.array("resource_weight")


def test_uneaten_carrion_decays_exponentially_and_what_it_loses_becomes_detritus():
    carrion = fc.Carrion(decomposition=0.5, decomposes_to="detritus", initial=1e12)
    result = run(shelf(search=0.0), 3, fc.size_spectrum().with_process(carrion))
    remaining = 1e12 * np.exp(-0.5 * np.arange(4))
    np.testing.assert_allclose(result.array("carrion_biomass"), remaining)
    held_rate = 0.05 / -np.expm1(-0.05)  # the supply keeps its starting value through each step
    np.testing.assert_allclose(pool_biomass(result) - pool_biomass(result)[0], (1e12 - remaining) * held_rate)


class Grazer:
    writes = ("grazing",)

    def contribute(self, state, out):
        out.grazing = 3.0


def test_a_pool_keeps_its_shape_and_approaches_supply_over_loss():
    schedule = fc.size_spectrum().with_process(Grazer()).with_process(fc.Detritus(external=6e11))
    result = run(shelf(search=0.0), 2, schedule)
    biomass, numbers = pool_biomass(result), result.array("resource_numbers")[:, 0]
    np.testing.assert_allclose(biomass, 2e11 + (biomass[0] - 2e11) * np.exp(-3.0 * np.arange(3)))
    np.testing.assert_allclose(numbers[2] / biomass[2], numbers[0] / biomass[0])


@pytest.fixture(scope="module")
def steady():
    return fc.SteadyState(check_stability=False).solve(shelf(), SHELF)


def test_at_equilibrium_carrion_and_detritus_lose_what_they_gain(steady):
    eaten = fc.diet(steady).sel(predator="perch")
    data = steady.dataset.isel(year=0).sel(species="perch")
    dying = (data.mortality * data.numbers * data.weight).sum("stage")
    made = 0.5 * dying.sel(cause="background") + 0.25 * dying.sel(cause="fishing") + dying.sel(cause="gear damage")
    decomposed, scavenged = 20.0 * data.carrion_biomass.item(), eaten.sel(prey="carrion").item()
    assert 0.05 < scavenged / made.item() < 0.95
    assert made.item() == pytest.approx(decomposed + scavenged, rel=1e-8)
    per_fish = fc.diet_at_size(steady).sel(predator="perch")
    faeces = 0.4 * (per_fish.sum("prey") * data.numbers).sum().item()
    assert eaten.sel(prey="detritus").item() == pytest.approx(faeces + decomposed + 1e12, rel=1e-8)


class Cold:
    writes = ("encounter_factor", "feeding_factor")

    def contribute(self, state, out):
        out.encounter_factor, out.feeding_factor = 0.7, 0.9


def test_the_foods_of_a_diet_add_up_to_the_intake():
    schedule = SHELF.with_process(Cold()).with_process(fc.ExternalFood(encounter=fc.PowerOfWeight(2.0, 2 / 3)))
    result = run(shelf(), 1, schedule)
    rates = fc.diet_at_size(result, 1)
    assert rates.prey.values.tolist() == ["perch", "detritus", "carrion", "external food"]
    model = Run(shelf(), schedule, Clock(1, 10)).model
    model.advance(1)
    intake = next(each.out.intake for each in model.active if "intake" in each.process.writes)
    np.testing.assert_allclose(rates.sum("prey"), intake * (result.array("numbers")[0] > 0), rtol=1e-9)
    web = fc.food_web(result)
    assert web.nodes["carrion"] == {"resource": True, "biomass": 1e9, "other_food": 0, "trophic_level": 2}
    assert web.has_edge("perch", "external food")


def test_gear_damage_tops_fishing_up_to_the_gear_mortality(steady):
    data = steady.dataset.isel(year=0).sel(species="perch")
    damage = data.mortality.sel(cause="gear damage").dropna("stage")
    np.testing.assert_allclose(damage, np.where(data.weight.dropna("stage") < 50, 0.3, 0.0))
    harmless = run(shelf(), 1, SHELF.changing_process("carrion", gear_kills=False))
    assert "gear damage" not in harmless.array("cause")


def test_a_shelf_is_saved_and_continued(tmp_path):
    fc.save(run(shelf(), 1, SHELF), tmp_path / "run")
    later, whole = fc.continue_run(fc.open_result(tmp_path / "run"), 1), run(shelf(), 2, SHELF)
    for name in ("numbers", "resource_numbers", "carrion_biomass"):
        np.testing.assert_array_equal(later.array(name)[-1], whole.array(name)[-1])


@pytest.mark.parametrize("process", [CARRION, fc.Detritus(), fc.Starvation(coefficient={"perch": 2.0})])
def test_the_contract_is_kept(process):
    fc.testing.check_process(process, shelf())


def test_starvation_can_differ_between_species():
    hungry = pond(search=0.0, metabolism=2.0)
    hungry = attrs.evolve(hungry, species=[*hungry.species, attrs.evolve(hungry.species[0], name="roach")])
    data = run(hungry, 1, fc.size_spectrum().with_process(fc.Starvation(coefficient={"roach": 3}))).dataset
    np.testing.assert_allclose(data.mortality.sel(cause="starvation"), [[0], [3]] * (2.0 * data.weight.values**-0.3))


class Dredging:
    writes = ("supply",)

    def contribute(self, state, out):
        out.supply = 1.0


class TooEarly:
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard = state.hazard_of("fishing")


@pytest.mark.parametrize(
    ("community", "process", "message"),
    [
        (pond(), fc.Detritus(), r"Detritus: resource.*Resource\(name='detritus', dynamics='pool'\)"),
        (pond(), attrs.evolve(CARRION, decomposes_to="plankton"), "its dynamics is 'semichemostat'"),
        (pond(), Dredging(), "Resource 'plankton' is given a supply"),
        (pond(), TooEarly(), "too early"),
        (shelf(), fc.Detritus(external=-1e30), "an export of more than the faeces"),
        (shelf(), attrs.evolve(CARRION, discarded=2), "'perch': discarded of Carrion"),
    ],
)
def test_bad_input_is_refused(community, process, message):
    with pytest.raises(fc.InputError, match=message):
        run(community, 1, fc.size_spectrum().with_process(process))
