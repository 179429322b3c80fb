import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fishcomm as fc
from fishcomm.processes.recruitment_deviations import BLOCK
from tests.community.examples import Rule, community, fish, only, run


@pytest.mark.parametrize(
    ("numbers", "round_up", "recruits"),
    [([7, 30, 11], False, 41 * 3 * 100 / 141), ([7, 30, 11], True, 88), ([7], True, 1), ([7], False, 0), (0, True, 0)],
)
def test_eq_7(numbers, round_up, recruits):
    stock = community(fish(initial_numbers=numbers, maturity=fc.KnifeEdge(age=2), fecundity=3))
    spawning = only(fc.SaturatingSpawning(capacity=100, round_up=round_up), commit=fc.MoveUp())
    assert run(stock, 1, spawning).array("recruits")[0, 0] == pytest.approx(recruits)


def factors(names, years, first_year=1, **noise):
    one_recruit = Rule(lambda state: 1, writes=("recruits",), reads=())
    scheduler = only(one_recruit, fc.RecruitmentNoise(**noise), commit=fc.MoveUp())
    return run(community(*map(fish, names)), years, scheduler, first_year=first_year).array("recruits")[:-1]


@pytest.mark.parametrize(("memory", "shared"), [(0, 0), (0.6, 0.4), (-0.5, 1)])
def test_noise_has_the_statistics_that_were_asked_for(memory, shared):
    drawn = factors("ab", 20_000, sd=0.5, autocorrelation=memory, correlation=shared)
    a, b = np.log(drawn).T
    assert drawn.mean() == pytest.approx(1, abs=0.03)
    assert a.std() == pytest.approx(0.5, abs=0.02)
    assert np.corrcoef(a[1:], a[:-1])[0, 1] == pytest.approx(memory, abs=0.03)
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(shared, abs=0.04)


def test_noise_keeps_its_memory_from_one_block_of_years_to_the_next():
    drawn = np.log(factors([f"fish {n}" for n in range(200)], 2, BLOCK - 1, sd=0.5, autocorrelation=0.9))
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(0.9, abs=0.05)


def test_a_species_luck_depends_on_neither_the_others_nor_the_first_year():
    noise = {"sd": 0.5, "autocorrelation": 0.7, "correlation": 0.2}
    assert_array_equal(factors("b", 300, 101, **noise)[:, 0], factors("abc", 400, **noise)[100:, 1])
