import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from tests.community.examples import community, fish, only, pond, run


@pytest.mark.parametrize("steps", [1, 12])
def test_the_catch_follows_baranov_and_is_not_the_yield_rate(steps):
    stock = community(fish(years={"L": 1}, initial_numbers=100, mortality=0.2), fleets=[fc.Fleet(name="a", effort=0.6)])
    data = run(stock, 1, only(fc.Fishing(), fc.BackgroundMortality(), steps_per_year=steps)).dataset
    assert data.catch[0].item() == pytest.approx(100 * 1000 * 0.6 / 0.8 * (1 - np.exp(-0.8)), rel=1e-12)
    assert data.yield_rate[0].item() == pytest.approx(100 * 1000 * 0.6)
    assert (data.catch.units, data.yield_rate.units) == ("g", "g/yr")


@pytest.mark.parametrize("steps", [1, 4])
def test_effort_acts_in_exactly_its_year(steps):
    stock = community(fleets=[fc.Fleet(name="trawl", effort={1993: 0.0, 1992: 0.5, 1994: 0.25})])
    data = run(stock, 6, only(fc.Fishing(), steps_per_year=steps), first_year=1990).dataset
    expected = [0, 0, 0.5, 0, 0.25, 0.25]
    assert_allclose(-np.diff(np.log(data.abundance[:, 0])), expected, atol=1e-14)
    assert data.effort[:-1, 0].values.tolist() == expected
    assert data.year[data.catch[:, 0] > 0].values.tolist() == [1992, 1994, 1995]


def test_each_fleet_is_credited_with_its_own_catch():
    trawl = fc.Fleet(name="trawl", selectivity=fc.KnifeEdge(weight=50), effort=0.3)
    line = fc.Fleet(name="line", catchability={"cod": fc.ByGroup({"L": 0.5})}, effort=0.2)
    catch = run(pond(fleets=[trawl, line]), 1, only(fc.Fishing())).dataset.fleet_catch
    large, medium = 2 * 1000 * (1 - np.exp(-0.4)), 50 * (1 - np.exp(-0.3))
    assert_allclose(catch[0], [[30 * medium + 0.75 * large, 500 * medium], [0.25 * large, 0]])
    assert catch[-1].isnull().all()


def test_the_overall_effort_multiplies_every_fleets():
    fleet = fc.Fleet(name="trawl", effort={2: 0.25})
    doubled = run(pond(fleets=[fleet]), 4, fc.age_structured().changing_process("fishing", effort=2))
    assert doubled.dataset.equals(run(pond(fleets=[attrs.evolve(fleet, effort={2: 0.5})]), 4).dataset)
