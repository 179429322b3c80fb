"""Fleets that take given catches, discard fish, change their gear and sell their landings."""

from functools import partial

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import fishcomm as fc
from tests.processes.lake import GEAR, NAMES, as_catch, at_start, every_model, fish, lake, nets, yearly

EFFORT = {1: 0.5, 2: 2.0, 3: 0.0, 4: 1.2, 5: 3.0}


@every_model
def test_two_fleets_meet_their_catches_and_recover_the_f_that_took_them(model):
    lines = fc.Fleet(name="lines", selectivity=fc.KnifeEdge(length=20), catchability=0.1)
    truth = fish(nets(effort=EFFORT), lines, model=model, noise=0.4)
    catch = yearly(truth, "fleet_catch")
    fleets = nets(catch=as_catch(catch[:, 0])), attrs.evolve(lines, catch=as_catch(catch[:, 1]))
    again = fish(*fleets, model=model, noise=0.4)
    assert_allclose(yearly(again, "fleet_catch"), catch, rtol=1e-6)
    assert_allclose(yearly(again, "fishing_mortality"), yearly(truth, "fishing_mortality"), rtol=1e-5)
    assert_allclose(yearly(again, "fleet_f")[:, 1], 0.1, rtol=1e-5)
    assert not yearly(again, "shortfall").any()


@every_model
def test_the_baranov_method_misses_steady_catches_by_little(model):
    catch = yearly(fish(nets(effort=1.2), model=model), "catch")
    result = fish(nets(catch=as_catch(catch)), model=model, method="baranov")
    assert_allclose(yearly(result, "catch"), catch, rtol=0.02)


@attrs.frozen
class Mortality:
    rate: float
    reads, writes = (), ("hazard",)

    def contribute(self, state, out):
        out.hazard += self.rate


@every_model
def test_f_tends_to_that_of_the_baranov_equation_as_the_step_shrinks(model):
    """Each model's own rule for deaths acts on one species that neither grows nor spawns."""
    scenario, start = lake(model)
    numbers, biomass = start.array("numbers")[-1, 0], at_start("biomass", model)["pike"]
    catch, m = 0.4 * biomass, 0.3
    expected = brentq(lambda f: biomass * f / (f + m) * -np.expm1(-f - m) - catch, 0.01, 5, xtol=1e-14)
    rule = next(phase.commit for phase in scenario.scheduler.phases if "hazard" in phase.takes)
    pike = attrs.evolve(scenario.community.species[0], initial_numbers=numbers[np.isfinite(start.array("weight")[0])])
    fleet = fc.Fleet(name="nets", catch={"pike": {1: catch}})
    alone = attrs.evolve(scenario.community, species=[pike], fleets=[fleet], interaction={})

    def error(steps):
        scheduler = fc.Scheduler([fc.Phase("deaths", rule, [fc.Fishing(), Mortality(m)])], steps_per_year=steps)
        return abs(fc.TimeStepping(years=1).solve(alone, scheduler).array("fleet_f")[0, 0, 0] / expected - 1)

    coarse, fine = error(10), error(1000)
    assert fine < 1e-3
    assert fine < max(coarse / 50, 1e-7)


@every_model
@pytest.mark.parametrize("managed", [False, True])
def test_landings_dead_discards_other_deaths_and_survivors_balance(model, managed):
    quota = fc.Quota([fc.ConstantF(species="pike", f=0.1), fc.ConstantF(species="roach", f=0.3)], stop="last")
    fleet = nets(retention=fc.Logistic(length=22, steepness=0.5), discard_survival=0.3)
    result = fish(attrs.evolve(fleet, control=quota if managed else None), model=model, noise=0.4)
    fishing = result.array("cause").tolist().index("fishing")
    removed = yearly(result, "landings") + yearly(result, "dead_discards")
    assert yearly(result, "dead_discards")[:, 1].min() > 0.01 * removed[:, 1].max()
    assert_allclose(removed, yearly(result, "death_biomass")[:, fishing], rtol=1e-12)
    caught, abundance = yearly(result, "caught"), result.array("abundance")
    assert_allclose(removed, np.nansum(caught * result.array("weight"), axis=-1), rtol=1e-12)
    other_deaths = np.delete(yearly(result, "deaths"), fishing, axis=1).sum(axis=1)
    assert_allclose(
        caught.sum(axis=-1) + other_deaths + abundance[1:], abundance[:-1] + yearly(result, "recruits"), rtol=1e-12
    )


@every_model
def test_discards_that_survive_are_not_removed(model):
    result = fish(nets(retention=0.6, discard_survival=0.25), model=model)
    assert_allclose(result.array("numbers"), fish(nets(effort=0.6 + 0.4 * 0.75), model=model).array("numbers"))
    assert_allclose(yearly(result, "discards"), yearly(result, "landings") * 0.4 / 0.6)
    assert_allclose(yearly(result, "dead_discards"), yearly(result, "discards") * 0.75)


def test_catch_and_release_has_discards_and_kills_nothing():
    result = fish(nets(retention=0, discard_survival=1))
    assert_allclose(result.array("numbers"), fish(nets(effort=0)).array("numbers"))
    assert_allclose(yearly(result, "discards"), 1e6 * yearly(fish(nets(effort=1e-6)), "catch"), rtol=1e-4)


def test_fish_below_the_landing_size_are_discarded():
    result = fish(nets(retention=fc.KnifeEdge(length=20)))
    weight = yearly(result, "caught") * result.array("weight")
    assert_allclose(yearly(result, "discards"), np.nansum(weight * (result.array("length") < 20), axis=-1), atol=1e-9)


@every_model
@pytest.mark.parametrize("method", ["exact", "baranov"])
def test_a_catch_hands_over_to_last_years_f_then_to_effort_or_to_a_rule(model, method):
    run = partial(fish, model=model)
    truth = run(nets(effort={1: 2.0, 2: 0.7, 3: 1.3, 5: 0.5}))
    catch = {name: {2: series[2], 3: series[3]} for name, series in as_catch(yearly(truth, "catch")).items()}
    f = yearly(run(nets(catch=catch, effort={1: 2.0, 5: 0.5}), method=method), "fleet_f")
    years = slice(None) if method == "exact" else [0, 4, 5]  # the Baranov method only comes near the catches
    assert_allclose(f[years], yearly(truth, "fishing_mortality")[years], rtol=1e-6)
    assert_array_equal(f[3], f[2])
    ruled = yearly(run(nets(catch=catch, control=fc.ConstantF(species="pike", f=0.05)), method=method), "fleet_f")
    assert not ruled[0].any()
    assert_allclose(ruled[3:], [ruled[2] * 0.05 / ruled[2, 0]] * 3)  # the species keep their last ratio of F


@every_model
@pytest.mark.parametrize("method", ["exact", "baranov"])
def test_a_catch_that_the_stock_cannot_give_is_capped_recorded_and_warned_of(model, method):
    roach = 0.5 * at_start("catch", model)["roach"]
    fleet = nets(catch={"pike": {1: 1e9, 2: 1e9}, "roach": {1: roach, 2: roach}}, max_f=3)
    with pytest.warns(fc.FishcommWarning, match=r"'nets' could not reach its catch of 'pike' in 1\D+2.*took 0%"):
        result = fish(fleet, model=model, method=method, years=2)
    assert_allclose(yearly(result, "fleet_f")[:, 0], 3)
    assert_allclose(yearly(result, "shortfall"), (1e9 - yearly(result, "catch")) * [1, 0])
    assert_allclose(yearly(result, "catch")[:, 1], roach, rtol=1e-6 if method == "exact" else 0.2)
    assert result.array("numbers").min() >= 0


def test_a_slight_shortfall_is_not_rounded_up_to_the_whole_catch():
    gear = {"pike": fc.KnifeEdge(length=45)}
    most = yearly(fish(nets(selectivity=gear), years=1), "catch")[0, 0]
    with pytest.warns(fc.FishcommWarning, match="took 99%"):
        fish(nets(selectivity=gear, catch={"pike": {1: 1.001 * most}}, max_f=0.2), years=1)


@attrs.frozen
class Cull:
    """Kills most fish in year 1, which the Baranov equation then expects again."""

    reads, writes = ("year",), ("hazard",)

    def contribute(self, state, out):
        out.hazard += 2.0 * (state.year == 1)


def test_no_shortfall_is_reported_when_a_capped_effort_takes_more_than_expected():
    most = yearly(fish(nets(effort={1: 1.0}, max_f=0.2), years=2, also=Cull()), "catch")[1, 0]
    fleet = nets(effort={1: 1.0}, catch={"pike": {2: 0.8 * most}}, max_f=0.2)
    result = fish(fleet, years=2, also=Cull(), method="baranov")
    assert yearly(result, "fleet_f")[1, 0] == pytest.approx(0.2)
    assert yearly(result, "catch")[1, 0] > 0.9 * most
    assert not yearly(result, "shortfall").any()


@every_model
@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (
            fc.DoubleLogistic(length=15, steepness=1, falling_length=50, falling_steepness=0.2),
            lambda length: 1 / (1 + np.exp(15 - length)) / (1 + np.exp(0.2 * (length - 50))),
        ),
        (fc.ByLength(lengths=[10, 30, 50], values=[0, 1, 0]), lambda length: (1 - abs(length - 30) / 20).clip(0)),
    ],
    ids=["dome", "table"],
)
def test_dome_shaped_and_tabulated_selectivity(model, curve, expected):
    result = fish(nets(selectivity=curve), model=model, years=1)
    f = result.array("mortality")[result.array("cause").tolist().index("fishing")]
    assert_allclose(f, 0.2 * expected(result.array("length")), atol=1e-14)


@every_model
def test_a_gear_change_is_a_new_fleet_from_that_year(model):
    gear = {"selectivity": fc.KnifeEdge(length=24), "catchability": 0.3, "retention": 0.5}
    changed = fish(nets(gear_changes=[fc.GearChange(year=4, **gear)]), model=model)
    replaced = fish(nets(effort={1: 1, 4: 0}), fc.Fleet(name="new", effort={4: 1}, **gear), model=model)
    for name in ("numbers", "landings", "discards"):
        assert_allclose(changed.array(name), replaced.array(name), rtol=1e-12)
    catch = as_catch(yearly(changed, "catch"))
    again = fish(nets(gear_changes=[fc.GearChange(year=4, **gear)], catch=catch), model=model)
    assert_allclose(yearly(again, "effort"), 1, rtol=1e-5)


def test_revenue_is_the_value_of_the_landings_and_profit_is_less_the_cost():
    result = fish(nets(effort=2, retention=0.5, price_per_kg={"pike": 8}, cost_per_effort=300))
    revenue = yearly(result, "landings") * [8 / 1000, 0]
    assert_allclose(yearly(result, "revenue"), revenue)
    assert_allclose(yearly(result, "profit"), revenue.sum(axis=-1) - 600)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nets(catch={"pike": {1: 1, 3: 1}}, effort={2: 1}), "'nets'.*both catch and effort are given for 2"),
        (lambda: nets(catch={"pike": {1: 1}}, effort=2), "both catch and a constant effort of 2"),
        (lambda: nets(catch={"pike": {1: -5}}), "catch of 'pike' in 1.*-5"),
        (lambda: nets(catch={"pike": {1.5: 5}}), "a year of the catch of 'pike'.*1.5"),
        (lambda: nets(catch={"pike": 5}), "not by species and year"),
        (lambda: nets(catch={"pike": {}}), "catch is empty"),
        (lambda: fish(nets(catch={"pyke": {1: 5}})), "'pyke'.*pike"),
        (lambda: fish(nets(selectivity={"pike": GEAR["pike"]}, catch={"roach": {1: 5}})), "does not catch"),
        (lambda: nets(discard_survival=0.5), "Give retention too"),
        (lambda: fish(nets(retention=1.5)), "retention of fleet 'nets'.*from 0 to 1"),
        (lambda: fc.GearChange(year=3), "nothing changes"),
        (lambda: nets(gear_changes=[fc.GearChange(year=3, retention=1)] * 2), "changes twice in 3"),
        (lambda: fc.ByLength(lengths=[10, 20], values=[1]), "2 lengths and 1 values"),
        (lambda: fc.ByLength(lengths=[20, 10], values=[0, 1]), "10 after 20"),
        (lambda: fc.ByLength(lengths=10, values=[1]), "lengths is 10"),
    ],
)
def test_bad_fleets_are_refused_by_name(make, message):
    with pytest.raises(fc.InputError, match=message):
        make()


def test_a_catch_may_be_a_data_frame_with_gaps():
    import pandas as pd

    table = pd.DataFrame({"pike": [5.0, np.nan], "roach": [7.0, 8.0]}, index=[1, 2], columns=NAMES)
    assert nets(catch=table).catch == {"pike": {1: 5.0}, "roach": {1: 7.0, 2: 8.0}}
