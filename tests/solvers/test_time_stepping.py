import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishcomm as fc
from tests.community.examples import community, fish, only, pond, run

NOISY = fc.age_structured().with_process(fc.RecruitmentNoise(sd=0.5))


def test_without_predators_or_a_limit_a_species_follows_its_leslie_matrix():
    cod = fish(initial_numbers=[50, 20, 5], mortality=fc.ByAge([1.0, 0.5, 0.2]), fecundity=fc.ByAge([0, 3, 8]))
    scheduler = fc.age_structured().changing_process("spawning", capacity=np.inf, round_up=False)
    survival = np.exp([-1.0, -0.5, -0.2])
    leslie = np.vstack([survival * [0, 3, 8], np.diag(survival)[:2]])
    expected = [np.linalg.matrix_power(leslie, year) @ [50, 20, 5] for year in range(13)]
    assert_allclose(run(community(cod), 12, scheduler).array("numbers")[:, 0], expected, rtol=1e-12)


def test_the_first_row_is_the_initial_state_and_the_last_has_no_flows():
    data = run(pond(), 3, first_year=1990).dataset
    assert data.year.values.tolist() == [1990, 1991, 1992, 1993]
    assert data.numbers.sel(year=1990).values.tolist() == [[4000, 30, 2], [9000, 500, 0]]
    assert data.catch.isnull().all("species").values.tolist() == [False, False, False, True]


def test_a_run_of_no_years_is_its_start():
    assert run(pond(), 0).array("abundance").tolist() == [[4032, 9500]]


@pytest.mark.parametrize(("every", "kept"), [(4, [1, 5, 9, 11]), (5, [1, 6, 11]), (99, [1, 11])])
def test_saving_fewer_years_keeps_the_end_and_changes_no_value(every, kept):
    fished = pond(fleets=[fc.Fleet(name="trawl", effort={3: 0.2, 6: 0.5})]).changing_species("cod", arrival_year=6)
    assert (
        run(fished, 10, save_every=every).dataset.drop_dims("every_year").equals(run(fished, 10).dataset.sel(year=kept))
    )


@pytest.mark.parametrize("every", [1, 3])
def test_stepping_by_hand_gives_the_same_run_and_leaves_earlier_results_alone(every):
    scheduler, settings = attrs.evolve(NOISY, steps_per_year=2), fc.TimeStepping(0, save_every=every)
    simulation, results = fc.Simulation(pond(), scheduler, settings), []
    for year in range(1, 9):
        assert [simulation.step().time for _ in range(2)] == [year + 0.5, year + 1]
        results.append(simulation.result())
    for years, result in enumerate(results, start=1):
        assert result.dataset.equals(run(pond(), years, scheduler, save_every=every).dataset)
        assert result.solver.years == years


def test_a_result_in_the_middle_of_a_year_is_refused_until_the_year_is_finished():
    simulation = fc.Simulation(pond(), attrs.evolve(NOISY, steps_per_year=4))
    simulation.step()
    with pytest.raises(fc.InputError, match="1 of 4 steps into year 1"):
        simulation.result()
    assert simulation.run(1).time == 2


def test_a_callback_sees_each_new_year_and_cannot_change_it():
    seen = {}
    result = fc.TimeStepping(4).solve(pond(), NOISY, observe=lambda s: seen.update({s.year: s.numbers.copy()}))
    assert list(seen) == [2, 3, 4, 5]
    assert_array_equal(list(seen.values()), result.array("numbers")[1:])
    with pytest.raises(ValueError, match="read-only"):
        fc.TimeStepping(1).solve(pond(), NOISY, observe=lambda state: state.numbers.fill(0))


@pytest.mark.parametrize("settings", [{"scheduler": NOISY}, {"whole_fish": True}])
def test_another_seed_gives_another_run(settings):
    one, two = (run(pond(), 3, seed=seed, **settings).array("numbers") for seed in (1, 2))
    assert (one != two).any()


def test_an_invader_appears_in_its_year_and_changes_nothing_before():
    invaded = run(pond().with_species(fish("goby", initial_numbers=[70, 8], arrival_year=4)), 6).dataset
    assert invaded.abundance.sel(species="goby")[:4].values.tolist() == [0, 0, 0, 78]
    assert invaded.arrivals.sel(species="goby")[:-1].values.tolist() == [0, 0, 78, 0, 0, 0]
    assert_allclose(invaded.numbers[:4, :2], run(pond(), 3).array("numbers"), rtol=1e-12)


def test_going_on_with_a_new_fleet_equals_a_run_in_which_it_starts_then():
    spin_up = run(pond(), 5, NOISY, first_year=1985, seed=3)
    history = fc.continue_run(spin_up, 4, community=pond(fleets=[fc.Fleet(name="trawl", effort=0.3)]))
    whole = run(pond(fleets=[fc.Fleet(name="trawl", effort={1990: 0.3})]), 9, NOISY, first_year=1985, seed=3)
    assert history.dataset.equals(whole.dataset.sel(year=slice(1990, None)))


def test_going_on_matches_species_by_name():
    before = run(pond(), 3)
    changed = pond().without_species("cod").with_species(fish("goby", {"S": 5}, initial_numbers=7))
    start = fc.continue_run(before, 1, community=changed).array("numbers")[0]
    assert start.tolist() == [[*before.array("numbers")[-1, 1], 0, 0], [7] * 5]


def test_going_on_never_drops_fish_from_stages_that_have_gone():
    shorter = pond().changing_species("cod", growth=fc.YearsInGroups({"S": 2}), initial_numbers=1)
    with pytest.raises(fc.InputError, match="'cod' in stages that the species no longer has"):
        fc.continue_run(run(pond(), 1), 1, community=shorter)


@pytest.mark.parametrize(
    ("late", "message"),
    [
        (pond(fleets=[fc.Fleet(name="trawl", effort={1990: 1})]), "'trawl' starts to fish in 1990"),
        (pond().changing_species("cod", arrival_year=1990), "'cod' arrives in 1990"),
    ],
)
def test_events_after_the_end_are_pointed_out(late, message):
    with pytest.warns(fc.FishcommWarning, match=message):
        run(late, 3)


def test_a_population_that_overflows_is_refused_by_name():
    scheduler = fc.age_structured().changing_process("spawning", capacity=np.inf)
    with pytest.raises(fc.InputError, match="'cod' has grown past any number"):
        run(community(fish(fecundity=1e30)), 20, scheduler)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.TimeStepping(-1), "years is -1 yr"),
        (lambda: fc.TimeStepping(2.5), "Give a whole number"),
        (lambda: fc.TimeStepping(np.nan), "years is nan"),
        (lambda: fc.TimeStepping(10**7), "over the limit"),
        (lambda: fc.TimeStepping(save_every=0), "save_every is 0"),
        (lambda: fc.TimeStepping(seed=-1), "seed is -1"),
        (lambda: fc.TimeStepping(whole_fish="no"), "Give True or False"),
        (lambda: fc.TimeStepping().solve(NOISY, pond()), "Give a Community and then a Scheduler"),
        (lambda: fc.Simulation(pond(), NOISY).run(-1), "years is -1"),
        (lambda: run(community(fish(fecundity=None)), 1), "fecundity of every species, and there is none for 'cod'"),
        (lambda: run(community(fish(initial_numbers=[1, 1, 1, 1])), 1), "'cod': initial_numbers has fish in stage 4"),
        (lambda: run(pond(), 1, only()).array("biomas"), "Did you mean 'biomass'"),
    ],
)
def test_bad_arguments_are_refused_at_the_call(call, message):
    with pytest.raises(fc.InputError, match=message):
        call()
