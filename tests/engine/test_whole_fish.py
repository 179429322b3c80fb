import numpy as np
import pytest

import fishcomm as fc
from tests.community.examples import Rule, community, fish, only, pond, run

COPIES = 2000


def copies(**fields):
    """Many populations that do not meet, so that one run gives a whole sample."""
    return community(*(fish(f"copy {number}", **fields) for number in range(COPIES)))


def assert_drawn_from(sample, mean, variance):
    assert sample.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / COPIES))
    assert sample.var() == pytest.approx(variance, rel=0.15)


def test_numbers_stay_whole():
    numbers = run(pond(), 6, whole_fish=True).array("numbers")
    assert numbers[-1].any()
    assert not (numbers % 1).any()


def test_deaths_are_multinomial_among_the_causes():
    causes = only(Rule(lambda state: 0.2, "disease"), Rule(lambda state: 0.6, "seals"))
    deaths = run(copies(initial_numbers=[100]), 1, causes, whole_fish=True).array("deaths")[0]
    for sample, hazard in zip(deaths, (0.2, 0.6), strict=False):
        chance = hazard / 0.8 * (1 - np.exp(-0.8))
        assert_drawn_from(sample, 100 * chance, 100 * chance * (1 - chance))


def test_recruits_are_poisson():
    result = run(copies(initial_numbers=[10], fecundity=0.65), 1, whole_fish=True)
    assert_drawn_from(result.array("recruits")[0], 6.5, 6.5)


def test_growth_faster_than_a_stage_a_step_has_the_deterministic_mean():
    growing = only(Rule(lambda state: 1.5, writes=("growth",)), commit=fc.MoveUp())
    numbers = run(copies(initial_numbers=[100]), 1, growing, whole_fish=True).array("numbers")[1]
    for sample, chance in zip(numbers.T, (1 / 16, 6 / 16, 9 / 16), strict=True):  # two steps of 0.75
        assert_drawn_from(sample, 100 * chance, 100 * chance * (1 - chance))


def test_extinction_is_as_likely_as_in_a_branching_process():
    result = run(copies(years={"S": 1}, initial_numbers=1, fecundity=1.5), 12, whole_fish=True)
    chance = 0.0
    for _ in range(12):
        chance = np.exp(1.5 * (chance - 1))
    extinct = result.array("abundance") == 0
    assert_drawn_from(extinct[-1], chance, chance * (1 - chance))
    assert (extinct[1:] >= extinct[:-1]).all()


@pytest.mark.parametrize("arrival_year", [None, 2])
def test_rounding_the_starting_numbers_is_pointed_out(arrival_year):
    with pytest.warns(fc.FishcommWarning, match="rounded"):
        run(community(fish(initial_numbers=2.4, arrival_year=arrival_year)), 2, whole_fish=True)


def test_too_many_fish_to_count_are_refused():
    with pytest.raises(fc.InputError, match=r"'cod' has reached 1e\+19 fish"):
        run(community(fish(initial_numbers=1e19)), 1, whole_fish=True)
