import attrs
import numpy as np
import pytest

import fishcomm as fc
from tests.processes.test_size_spectrum import pond

DOUBLING = fc.Q10(q10=2, reference=10)
COD = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2), mortality=0.3, initial_numbers=1e6)
SEA = fc.Community(species=COD, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
DYING = fc.Scheduler(
    [fc.Phase("conditions", fc.Publish("factors")), fc.Phase("mortality", fc.Die(), [fc.BackgroundMortality()])], 10
)
YEARLY = fc.Temperature(times=[2000, 2001], temperature=[10, 20], mortality=DOUBLING)


def run(community, scheduler, years=1, first_year=2000):
    return fc.TimeStepping(years=years, first_year=first_year).solve(community, scheduler)


def mortality(process, years=1, first_year=2000):
    """Each year's M in each class, as a multiple of the given 0.3."""
    numbers = run(SEA, DYING.with_process(process), years, first_year).array("numbers")[:, 0]
    return -np.diff(np.log(numbers), axis=0) / 0.3


def test_the_responses_follow_their_equations():
    assert DOUBLING(25) == pytest.approx(2**1.5)
    assert fc.Arrhenius(activation_energy=0.5, reference=0)(10) == pytest.approx(np.exp(5802.26 * 10 / 273.15 / 283.15))
    dome = fc.ThermalPerformance(minimum=2, maximum=18)
    assert dome(np.linspace(2, 18, 1601)).max() == pytest.approx(1, abs=1e-4)
    assert dome(9) / dome(14) == pytest.approx(282 * 7 * 3 / (287 * 12 * 2))
    assert dome([1, 2, 18, 19]).tolist() == [0, 0, 0, 0]
    assert fc.BoundedArrhenius(minimum=2, maximum=18)([1, 2, 18, 19]) == pytest.approx([0, 0, 1, 0])


def test_each_year_has_its_temperature_and_warming_adds_to_it():
    assert mortality(YEARLY, 2)[:, 0] == pytest.approx([1, 2])
    assert mortality(attrs.evolve(YEARLY, warming=10), 2)[:, 0] == pytest.approx([2, 4])


def test_seasons_repeat():
    seasons = fc.Temperature(times=[0.2, 0.5], temperature=[20, 10], outside="repeat", mortality=DOUBLING)
    np.testing.assert_allclose(mortality(seasons, 2), 0.3 * 2 + 0.7)


def test_years_outside_the_table_are_refused_unless_held_or_repeated():
    for first_year in (1999, 2002):
        with pytest.raises(fc.InputError, match=f"from 2000 to the end of 2001, and the model is in year {first_year}"):
            mortality(YEARLY, 1, first_year)
    assert mortality(attrs.evolve(YEARLY, outside="hold"), 4, 1999)[:, 0] == pytest.approx([1, 1, 2, 2])
    assert mortality(attrs.evolve(YEARLY, outside="repeat"), 4, 1999)[:, 0] == pytest.approx([2, 1, 2, 1])


def test_habitats_are_weighted_by_time_spent_and_exposure():
    shallow = fc.Habitat(name="shallow", temperature=20, time_spent=lambda fish: 1 - fish.length / 100)
    deep = fc.Habitat(name="deep", temperature=0, time_spent=lambda fish: fish.length / 100, exposure={"cod": 0.5})
    at_depth = np.array([0.2, 0.4, 0.6, 0.8])
    found = mortality(fc.Temperature(habitats=[shallow, deep], mortality=DOUBLING))
    assert found[0] == pytest.approx(2 * (1 - at_depth) + 0.5 * 0.5 * at_depth)
    with pytest.raises(fc.InputError, match=r"time_spent of 'cod' at .* sums to 0.8"):
        mortality(fc.Temperature(habitats=[shallow], mortality=DOUBLING))


@pytest.mark.parametrize("model", [fc.length_based, fc.ration_based])
def test_doubling_every_rate_is_the_same_as_doubling_time(model):
    """With no fishing or recruitment, a warm year is two cool ones. A ration depends on the step: test it apart."""
    key = fc.load_scenario("pope-key").community
    community = attrs.evolve(key, fleets=(), species=[attrs.evolve(s, initial_numbers=1e6) for s in key.species])
    cool = model().without_process("recruitment")
    warm = cool.with_process(fc.Temperature(temperature=20, growth=DOUBLING, feeding=DOUBLING, mortality=DOUBLING))
    if model is fc.ration_based:
        eating = cool.without_process("growth").without_process("background")
        first_step = [
            run(community, attrs.evolve(each, steps_per_year=1)).array("numbers")
            for each in (eating, eating.with_process(fc.Temperature(temperature=20, feeding=DOUBLING)))
        ]
        live = first_step[0][0] > 0
        slow, fast = (np.log(numbers[0][live] / numbers[1][live]) for numbers in first_step)
        assert slow.max() > 0
        np.testing.assert_allclose(fast, 2 * slow, atol=1e-12)
        cool, warm = cool.without_process("predation"), warm.without_process("predation")
        warm = warm.changing_process("temperature", feeding=None)
    one_year = run(community, attrs.evolve(warm, steps_per_year=20)).array("numbers")[-1]
    np.testing.assert_allclose(one_year, run(community, cool, 2).array("numbers")[-1], rtol=1e-9)


def test_a_species_without_a_response_keeps_its_rate():
    community = attrs.evolve(SEA, species=[COD, attrs.evolve(COD, name="ling")])
    numbers = run(community, DYING.with_process(fc.Temperature(temperature=20, mortality={"ling": DOUBLING})))
    assert numbers.array("numbers")[-1, :, 0] / numbers.array("numbers")[0, :, 0] == pytest.approx(np.exp([-0.3, -0.6]))


@pytest.mark.parametrize(("rate", "feeding_level"), [("encounter", 40 / 70), ("feeding", 20 / 50)])
def test_encounter_scales_external_food_but_not_maximum_consumption(rate, feeding_level):
    fed = fc.size_spectrum().with_process(fc.ExternalFood(encounter=fc.PowerOfWeight(20.0, 2 / 3)))
    result = run(pond(search=0.0, intake=30.0), fed.with_process(fc.Temperature(temperature=20, **{rate: DOUBLING})))
    np.testing.assert_allclose(result.dataset.feeding_level.dropna("stage"), feeding_level)


def test_the_equilibrium_of_a_year_is_that_of_the_model_with_its_rates():
    warm = fc.size_spectrum().with_process(attrs.evolve(YEARLY, mortality=None, encounter=DOUBLING))
    for year, search in ((2000, 2000.0), (None, 4000.0)):  # by default, the table's last year
        solver = fc.SteadyState(year=year, check_stability=False)
        found, expected = solver.solve(pond(search=2000.0), warm), solver.solve(pond(search=search), fc.size_spectrum())
        np.testing.assert_allclose(found.array("biomass"), expected.array("biomass"), rtol=1e-7)


def test_a_length_based_equilibrium_with_twice_the_rates_and_the_same_recruits_has_half_the_fish():
    cod = attrs.evolve(COD, maturity=1.0, recruitment=fc.ConstantRecruitment(recruits=1e6))
    community = attrs.evolve(SEA, species=cod)
    schedule = fc.length_based().with_process(attrs.evolve(YEARLY, growth=DOUBLING))
    cool = fc.SteadyState(year=2000).solve(community, schedule)
    warm = fc.SteadyState(year=2001).solve(community, attrs.evolve(schedule, steps_per_year=20))
    np.testing.assert_allclose(warm.array("numbers"), cool.array("numbers") / 2, rtol=1e-8)


def layered():
    habitats = [
        fc.Habitat(name="top", temperature=[9, 12], time_spent={"perch": 0.25}, exposure={"perch": 0.9}),
        fc.Habitat(name="bottom", temperature=8, time_spent=0.75),
    ]
    dome = fc.ThermalPerformance(minimum=0, maximum=15)
    return fc.Temperature(times=[2000, 2001], habitats=habitats, encounter={"perch": dome}, metabolism=DOUBLING)


FORCED_POND = pond(fc.Resource(dynamics="forced"))
DENSITY = FORCED_POND.resource_grid.capacity[0] / FORCED_POND.resource_grid.width
PLANKTON = fc.ForcedResource(times=[2000, 2001], density=[DENSITY / 2, DENSITY * 2])


def test_a_forced_resource_follows_its_table_whatever_is_eaten():
    numbers = run(FORCED_POND, fc.size_spectrum().with_process(PLANKTON), 2).array("resource_numbers")
    np.testing.assert_allclose(numbers, np.multiply.outer([1, 0.5, 2], FORCED_POND.resource_grid.capacity))


def test_a_forced_resource_has_the_equilibrium_of_a_constant_one():
    solver = fc.SteadyState(year=2000)
    forced = solver.solve(FORCED_POND, fc.size_spectrum().with_process(PLANKTON))
    constant = solver.solve(pond(fc.Resource(dynamics="constant", capacity_factor=0.5)), fc.size_spectrum())
    np.testing.assert_allclose(forced.array("biomass"), constant.array("biomass"), rtol=1e-7)


def test_a_forced_resource_and_its_process_need_each_other():
    with pytest.raises(fc.InputError, match="Set them to 'forced'"):
        run(pond(), fc.size_spectrum().with_process(PLANKTON))
    with pytest.warns(UserWarning, match="no process sets it"):
        run(FORCED_POND, fc.size_spectrum())


def test_both_are_saved_and_continued(tmp_path):
    schedule = fc.size_spectrum().with_process(layered()).with_process(PLANKTON)
    fc.save(run(FORCED_POND, schedule), tmp_path / "run")
    later = fc.continue_run(fc.open_result(tmp_path / "run"), 1)
    np.testing.assert_array_equal(later.array("numbers")[-1], run(FORCED_POND, schedule, 2).array("numbers")[-1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"times": [2001, 2000]}, "2000 follows 2001"),
        ({"times": None}, "2 rows, and no times"),
        ({"temperature": [283, 284]}, "in °C"),
        ({"temperature": {2000: 9, 2001: 9}}, "is a mapping"),
        ({"temperature": None}, "either temperature or habitats"),
        ({"mortality": None}, "no rate responds"),
        ({"mortality": 2}, "Give a response"),
        ({"mortality": {"cdo": DOUBLING}}, "cdo"),
        ({"mortality": lambda celsius: 15 - celsius}, "for 'cod' is -5 at 20 °C"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(fc.InputError, match=message):
        mortality(attrs.evolve(YEARLY, **changes))
