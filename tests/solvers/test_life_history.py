import itertools
import math

import attrs
import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.solvers.dynamic_programming import backward
from tests.reference import rosland

pytestmark = pytest.mark.filterwarnings("ignore:A grid of")

WORLD = fc.Environment(
    light=[[0.002, 0.02, 0.2]],
    prey=[[300, 400, 500], [40, 60, 50], [600, 700, 800], [200, 200, 200]],
    temperature=[[6, 6, 9]],
    daylength=[0.5, 0.3, 0.6, 0.7],
    larval_survival=[0.2, 0.1, 1.0, 0.6],
    step_days=5,
)


def fish(**changes):
    return fc.Species(name="fry", growth=fc.Forager(asymptotic_length=3, first_weight=0.1, **changes))


def solver(**changes):
    return fc.OptimalLifeHistory(**{"environment": WORLD, "years": 6, "weights": 12, "conditions": 6} | changes)


def tables_of(species, chosen):
    result = chosen.optimise(species)
    return result, chosen.check(result.community, result.scheduler)


@pytest.fixture(scope="module")
def pearlside():
    return fc.load_scenario("pearlside").run()


def test_the_basic_run_is_within_2_percent_of_a_fine_grid(pearlside):
    found = pearlside.findings
    assert (found["net_reproductive_rate"], found["cumulative_weight_g"]) == pytest.approx((121.3, 258.9), rel=0.02)
    expected = {
        "survival": (0.0602, 0.1073, 0.1071),
        "mean_light": (0.01782, 0.00251, 0.00201),
        "final_weight_g": (0.966, 1.553, 2.005),
    }
    for name, values in expected.items():
        assert [found["year_of_life"][year][name] for year in "123"] == pytest.approx(values, rel=0.02)


def test_small_fish_feed_through_winter_and_large_ones_fast(pearlside):
    day, feeding = (pearlside.array(name).reshape(4, 73) for name in ("day_of_year", "feeding_level"))
    winter = (day[0] > 334) | (day[0] < 31)
    first, second, third = feeding[:3, winter].mean(axis=1)  # an independent trial gave 0.92, 0.17 and 0.15
    assert (first, second) == pytest.approx((0.92, 0.17), abs=0.02)
    assert third < second


def test_forward_reproduction_is_the_backward_value_and_the_policy_a_byte_a_state(pearlside):
    forward = np.nansum(pearlside.array("survival") * pearlside.array("reproduction"))
    assert forward == pytest.approx(pearlside.findings["net_reproductive_rate"], rel=1e-10)
    assert pearlside.array("policy").nbytes == 292 * 200 * 4 * 29


@pytest.mark.parametrize(
    "changes", [{}, {"ripening_steps": 1, "feeding_levels": 3}, {"rest_after_spawning": True, "feeding_levels": 4}]
)
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_the_kernel_equals_its_twin_in_every_state(changes, threads):
    result, tables = tables_of(fish(**changes), solver())
    values = backward(tables, 24, threads)[1]
    np.testing.assert_allclose(values, rosland.backward(tables, 24), rtol=1e-10, atol=1e-12)
    assert result.array("reproductive_value")[0] == pytest.approx(values[0, 0, -1], rel=1e-10)


def outcomes(tables, step, state, action):
    """What one decision leads to, written from the equations alone: the eggs' worth, and each next state's chance."""
    (node, age, level), (habitat, starts) = state, action
    w, c, place = tables.weights, tables.conditions, (step, habitat, node)
    spawns, after = age == tables.ripening_steps, {}
    for meals, chance in enumerate(rosland.meal_chances(tables, step)[habitat, node]):
        y = c[level] + meals * tables.gain[place] - tables.loss[place] - spawns * tables.batch_cost
        for new_node, new_level in itertools.product(range(len(w)), range(len(c))) if y >= c[0] else ():
            if y <= 1:
                share = (new_node == node) * np.interp(y, c, np.eye(len(c))[new_level])
            else:
                share = (new_level == len(c) - 1) * np.interp(w[node] * y, w, np.eye(len(w))[new_node])
            if share:
                key = new_node, starts, new_level
                after[key] = after.get(key, 0) + tables.survival[place] * chance * share
    return tables.survival[place] * spawns * tables.batch_value[place], after


def values_of_all_policies(tables, step, chances):
    """Every way of deciding in every state that can be reached, each followed forward."""
    if step == len(tables.meals):
        yield 0.0
        return
    actions = list(itertools.product(range(2), range(2) if step < len(tables.meals) - 1 else [0]))
    known = {(state, action): outcomes(tables, step, state, action) for state in chances for action in actions}
    for decisions in itertools.product(actions, repeat=len(chances)):
        eggs, after = 0.0, {}
        for (state, chance), action in zip(chances.items(), decisions, strict=True):
            eggs += chance * known[state, action][0]
            for new, share in known[state, action][1].items():
                after[new] = after.get(new, 0) + chance * share
        yield from (eggs + rest for rest in values_of_all_policies(tables, step + 1, after))


def test_a_tiny_problem_agrees_with_trying_every_policy():
    world = fc.Environment(light=[[0.01, 0.1]], prey=150, temperature=9, larval_survival=[0, 0.2, 1], step_days=12)
    tiny = solver(environment=world, years=1, weights=2, conditions=2)
    result, tables = tables_of(fish(ripening_steps=1, feeding_levels=2), tiny)
    values = list(values_of_all_policies(tables, 0, {(0, 0, 1): 1.0}))
    assert len(set(values)) > 100
    assert result.findings["net_reproductive_rate"] == pytest.approx(max(values), rel=1e-12)


def test_individuals_agree_with_the_exact_distribution_and_repeat():
    result = solver(individuals=40_000).optimise(fish())
    found, exact = result.findings["individuals"], result.findings["net_reproductive_rate"]
    assert abs(found["mean_reproduction"] - exact) < 2 * found["standard_error"] < 0.03 * exact
    np.testing.assert_allclose(np.nanmean(result.array("individual_weight"), 0), result.array("mean_weight"), rtol=0.02)
    first, again, other = (solver(individuals=50, seed=seed).optimise(fish()).findings for seed in (1, 1, 2))
    assert first["individuals"] == again["individuals"] != other["individuals"]


def test_sub_models_are_plain_functions_with_a_closed_form():
    """Without food, costs or ageing, a fish spawns every other step at its first weight."""
    still = fish(
        consumption=lambda here: 0.0,
        respiration=lambda here: 0.0,
        egg_energy=0,
        ripening_steps=2,
        mortality=lambda here: 0.01 + here.light,
        larval_survival=lambda here: 0.5,
    )
    survival, eggs = math.exp(-5 * 0.012), 0.5 * 0.05 * 0.1 / 1.4e-4
    expected = eggs * sum(survival ** (step + 1) for step in range(2, 24, 2))
    assert solver().optimise(still).findings["net_reproductive_rate"] == pytest.approx(expected)


def test_fishing_and_background_mortality_add_to_the_foragers_own():
    plain = solver().optimise(fish(mortality=lambda here: 3 / 365))
    community = attrs.evolve(
        plain.community,
        species=attrs.evolve(fish(mortality=lambda here: 0.0), mortality=1),
        fleets=fc.Fleet(name="net", effort={1: 9, 5: 2}),
    )
    rate = solver().solve(community, plain.scheduler).findings["net_reproductive_rate"]
    assert rate == pytest.approx(plain.findings["net_reproductive_rate"])
    with pytest.raises(fc.InputError, match="does not support the process 'predation'"):
        solver().solve(community, fc.length_based())


def test_a_coarse_grid_warns_and_a_vast_one_is_refused():
    with pytest.warns(fc.FishcommWarning, match="Use at least 18 × 15"):
        solver().optimise(fish())
    with pytest.raises(fc.InputError, match="over the limit"):
        solver(weights=10**7, conditions=10**5).optimise(fish())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"respiration": lambda here: 7 - here.temperature}, "respiration gives -2 in season 1, habitat 3"),
        ({"visual_range": lambda here: np.ones(5)}, "must broadcast"),
    ],
)
def test_a_faulty_sub_model_is_named(changes, message):
    with pytest.raises(fc.InputError, match=message):
        solver().optimise(fish(**changes))


def test_an_environment_table_by_day_and_habitat():
    rows = [(day, depth, 1 / depth, day + depth, 5) for day in (300, 117.5) for depth in (100, 10)]
    table = pd.DataFrame(rows, columns=["Day", "depth", "light", "prey", "Temp (°C)"]).assign(
        daylength=1, larval_survival=1
    )
    world = fc.read_environment(table)
    assert (world.prey, world.light[1]) == (((400, 310), (217.5, 127.5)), (0.01, 0.1))
    assert world.day_of_year(3).tolist() == [300, 117.5, 300]
    with pytest.raises(fc.InputError, match=r"no row for day 117\.5 in the habitat '10'"):
        fc.read_environment(table[:3])
    with pytest.raises(fc.InputError, match="evenly spaced"):
        fc.read_environment(table.replace(117.5, 310))
