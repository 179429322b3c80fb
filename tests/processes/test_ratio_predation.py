from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import fishcomm as fc
from fishcomm import PredationLink as Link
from tests.community.examples import community, fish, only, run

S, M, L = 1, 50, 1000  # the groups' weights


def ration(weight):
    return 3.504 * weight**0.82


def survivors(*species, **fields):
    return run(community(*species, **fields), 1, only(fc.RatioDependentPredation())).array("numbers")[1]


def test_eq_5_counts_only_the_predators_that_survive():
    found = survivors(fish(initial_numbers=[9000, 60, 2]), links=[Link("M", "S"), Link("L", "M")])
    medium = 60 * 60 / (60 + 2 * ration(L) / M)
    assert_allclose(found[0], [9000 * 9000 / (9000 + medium * ration(M) / S), medium, 2], rtol=1e-12)


def prey_and_hunter(counts, demand):
    prey = [fish(f"prey {place}", {"S": 1}, initial_numbers=count) for place, count in enumerate(counts)]
    return *prey, fish("hunter", {"L": 1}, initial_numbers=demand / ration(L))


def test_eq_6_shares_the_deaths_by_exposure():
    counts, demand = np.array([600.0, 300, 100]), 400
    exposure = demand * counts / (demand + 1000 - counts)
    deaths = 1000 * demand / (1000 + demand) * exposure / exposure.sum()
    found = survivors(*prey_and_hunter(counts, demand), links=[Link("L", "S")])
    assert_allclose(found[:3, 0], counts - deaths, rtol=1e-12)


@given(st.lists(st.integers(0, 8), min_size=1, max_size=6), st.integers(-5, 40))
def test_under_any_demand_every_species_keeps_the_survivors_that_exact_fractions_give(powers, demand_power):
    counts, demand = [10**power for power in powers], Fraction(10) ** demand_power
    total = sum(counts)
    exposure = [demand * count / (demand + total - count) for count in counts]
    scale = total * demand / (total + demand) / sum(exposure)
    exact = [float(count - scale * own) for count, own in zip(counts, exposure, strict=True)]
    found = survivors(*prey_and_hunter(counts, float(demand)), links=[Link("L", "S")])[:-1, 0]
    assert found.min() > 0  # Eq. 6 cannot overshoot, so there is nothing to cap
    assert_allclose(found, exact, rtol=1e-12)


@pytest.mark.parametrize("count", [1e-6, 1, 1e12])
def test_a_group_that_eats_itself_solves_a_quadratic(count):
    wanted = ration(M) / M  # p = 1 / (1 + wanted * p)
    found = survivors(fish(years={"M": 1}, initial_numbers=count), links=[Link("M", "M")])
    assert found.item() / count == pytest.approx((np.sqrt(1 + 4 * wanted) - 1) / (2 * wanted), rel=1e-12)


@pytest.mark.parametrize(("small", "medium"), [(500, 20), (1e6, 3), (10, 1e4)])
def test_two_groups_that_eat_each_other_agree_with_a_root_finder(small, medium):
    def medium_survival(small_survival):
        return medium / (medium + small * small_survival * ration(S) / M)

    p = brentq(lambda p: p - small / (small + medium * medium_survival(p) * ration(M) / S), 0, 1, xtol=1e-18)
    found = survivors(fish(initial_numbers=[small, medium]), links=[Link("M", "S"), Link("S", "M")])
    assert_allclose(found[0, :2], [small * p, medium * medium_survival(p)], rtol=1e-9)


def test_preferences_that_sum_above_one_split_the_ration():
    found = survivors(fish(initial_numbers=[900, 40, 1]), links=[Link("L", "S", 3), Link("L", "M", 1)])
    assert_allclose(found[0, :2], [900**2 / (900 + 0.75 * ration(L) / S), 40**2 / (40 + 0.25 * ration(L) / M)])


def test_overlapping_links_do_not_make_a_predator_want_more_than_its_ration():
    members = prey_and_hunter([1000], 400)
    twice = survivors(*members, links=[Link("L", "S"), Link("L", "S", predator_species="hunter")])
    assert twice[0, 0] == pytest.approx(1000 * 1000 / 1400)


@pytest.mark.parametrize(
    "sparing",
    [
        {"links": [Link("L", "S", prey_species="prey 0")]},
        {"links": [Link("L", "S")], "interaction": {"hunter": {"prey 1": 0}}},
    ],
)
def test_a_species_that_no_link_reaches_is_spared(sparing):
    found = survivors(*prey_and_hunter([600, 400], 500), **sparing)
    assert_allclose(found[:2, 0], [600 * 1000 / 1500, 400])


def test_a_species_that_eats_no_fish_kills_none():
    found = survivors(fish(initial_numbers=[900, 40, 1], eats_fish=False), links=[Link("L", "S"), Link("M", "S")])
    assert found.tolist() == [[900, 40, 1]]
