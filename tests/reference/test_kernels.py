"""Each kernel, reached through the part that calls it, against its NumPy reference on random communities."""

import attrs
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm.community.graph import cohort_preferences
from fishcomm.engine.layout import Layout
from fishcomm.engine.preferences.operators import group_preferences
from fishcomm.processes.fleets.catch_equation import LEAST_ELASTICITY, Stock, predict_catch
from fishcomm.testing import communities
from tests.community.examples import Rule, only, run
from tests.reference import age_structured, kernels


@st.composite
def stocked(draw, **options):
    """A random community with fish in most cohorts, its layout and numbers, and a source of more random values."""
    community, random = draw(communities(invaders=False, **options)), np.random.default_rng(draw(st.integers(0, 999)))
    for fish in community.fish:
        counts = 10 ** random.uniform(0, 5, len(fish.age)) * (random.random(len(fish.age)) < 0.85)
        community = community.changing_species(fish.species, initial_numbers=counts)
    layout = Layout(community)
    return community, layout, layout.initial_numbers(), random


@given(stocked(max_fleets=0), st.sampled_from([1, 3]))
def test_die_and_the_death_totals(case, steps):
    community, layout, numbers, random = case
    hazards = 10 ** random.uniform(-9, 2, (3, *layout.shape)) * (random.random((3, *layout.shape)) < 0.6)
    rules = [Rule(lambda state, own=own: own, f"cause {place}") for place, own in enumerate(hazards)]
    result = run(community, 1, only(*rules, steps_per_year=steps))
    survivors, deaths = kernels.die(numbers, hazards, 1.0)
    count, mass = kernels.sum_births_and_deaths(deaths, layout.weight)
    assert_allclose(result.array("numbers")[1], survivors, rtol=1e-12)
    assert_allclose(result.array("deaths")[0, :3], count, rtol=1e-12)
    assert_allclose(result.array("death_biomass")[0, :3], mass, rtol=1e-12)


@given(stocked(max_fleets=0), st.sampled_from([0.5, 1.0, 4.0]))
def test_move_up_and_enter(case, fastest):
    community, layout, numbers, random = case
    growth, recruits = random.uniform(0, fastest, layout.shape) * layout.live, random.uniform(0, 99, len(numbers))
    rules = Rule(lambda state: growth, "grow", ("growth",)), Rule(lambda state: recruits, "spawn", ("recruits",))
    result = run(community, 1, only(*rules, commit=fc.MoveUp()))
    moved, old_age_deaths = kernels.move_up(numbers, growth, layout.stop)
    assert_allclose(result.array("numbers")[1], kernels.enter(moved, recruits, layout.first), rtol=1e-10)
    assert_allclose(result.array("deaths")[0, -1], old_age_deaths, rtol=1e-10)


@given(stocked(max_fleets=0), st.booleans())
def test_offspring(case, round_up):
    community, layout, numbers, _ = case
    spawning = fc.SaturatingSpawning(capacity=1e4, round_up=round_up)
    fecundity = layout.curves("fecundity", lambda species: species.fecundity)
    expected = kernels.offspring(numbers, layout.maturity, fecundity, 1e4, round_up)
    assert_allclose(run(community, 1, only(spawning, commit=fc.MoveUp())).array("recruits")[0], expected, rtol=1e-12)


def preference_by_group(community):
    """`[predator, its group, prey, its group]`, read from the cohort graph's own working.

    The species are first stretched over every group, so that each pair has a cohort.
    """
    everywhere = fc.YearsInGroups(dict.fromkeys(community.grid.names, 1))
    plain = {"growth": everywhere, "lifespan": None, "maturity": None, "initial_numbers": None}
    stretched = attrs.evolve(community, species=[attrs.evolve(species, **plain) for species in community.species])
    return np.reshape(list(cohort_preferences(stretched)), (len(community.species), len(community.size_groups)) * 2)


@given(stocked(max_fleets=0))
def test_predation(case):
    community, layout, numbers, _ = case
    preference = preference_by_group(community)
    by_links = preference_by_group(attrs.evolve(community, interaction={})) * (preference > 0)
    totals = np.take_along_axis(by_links.max(axis=2).sum(axis=2), layout.group, axis=1)
    wanted = 3.504 * layout.weight**0.82 / np.maximum(1, totals)
    in_group = np.eye(len(community.size_groups))[layout.group]
    dying = kernels.predation(numbers, layout.weight, wanted, in_group, preference)
    survivors = run(community, 1, only(fc.RatioDependentPredation())).array("numbers")[1]
    assert_allclose(1 - survivors[numbers > 0] / numbers[numbers > 0], dying[numbers > 0], rtol=1e-8, atol=1e-12)


@given(stocked())
def test_sums_over_prey_and_predators(case):
    community, layout, numbers, _ = case
    dense, links, out = np.array(list(cohort_preferences(community))), group_preferences(layout), np.ones(layout.shape)
    links.over_prey(numbers, out)()
    assert_allclose(out[layout.live], dense @ numbers[layout.live], rtol=1e-12)
    links.over_predators(numbers, out)()
    assert_allclose(out[layout.live], numbers[layout.live] @ dense, rtol=1e-12)


@given(stocked().filter(lambda case: case[0].fleets))
def test_fishing_and_catch_by_fleet(case):
    community, layout, *_ = case
    result = run(community, 6, only(fc.Fishing()))
    numbers, caught = result.array("numbers"), result.array("caught")[:-1]
    efforts = np.stack([fleet.effort_in(np.arange(1, 7)) for fleet in community.fleets], axis=1)
    per_effort = np.stack([layout.fill(map(fleet.mortality_per_effort, community.fish)) for fleet in community.fleets])
    hazard = kernels.fishing(efforts, per_effort).sum(axis=1)
    assert_allclose(numbers[1:], numbers[:-1] * np.exp(-hazard), rtol=1e-12)
    catch, yield_rate = kernels.by_fleet(efforts, per_effort, layout.weight, numbers[:-1], caught)
    assert_allclose(result.array("fleet_catch")[:-1], catch, rtol=1e-12)
    assert_allclose(result.array("yield_rate")[:-1], yield_rate, rtol=1e-12)


@settings(max_examples=10)
@given(stocked(max_fleets=0))
def test_quotas_by_the_baranov_equation(case):
    community, layout, _, random = case
    m, f = random.uniform(0, 0.6, (2, *layout.shape)) * layout.live, np.array([0.2, 0.4])
    gears = {"nets": fc.Constant(1.0), "lines": lambda fish: fish.weight / fish.weight.max()}
    rules = [[fc.ConstantF(species=name, f=own) for name in community.names] for own in f]
    fleets = [
        fc.Fleet(name=name, selectivity=gear, control=fc.Quota(own, stop="each", max_change=0.5, share=0.5))
        for (name, gear), own in zip(gears.items(), rules, strict=True)
    ]
    others = [Rule(lambda state, own=own: own, f"cause {place}") for place, own in enumerate(m)]
    scheduler = only(others[0], fc.Fishing(catch_method="baranov"), others[1])
    result = run(attrs.evolve(community, fleets=fleets), 2, scheduler)
    selectivity = np.stack([layout.fill(map(gear, community.fish)) for gear in gears.values()])
    catch, correction, quota = (result.array(name) for name in ("fleet_catch", "fishing_last_correction", "quota"))

    def baranov(apical_f, year):
        biomass = result.array("numbers")[year] * layout.weight
        return kernels.baranov_catch(apical_f[..., None] * selectivity, m.sum(axis=0), biomass)

    assert_allclose(result.array("fishing_last_m")[1], m.sum(axis=0), rtol=1e-12)
    assert_allclose(correction[1] * baranov(result.array("fleet_f")[0], 0), catch[0], rtol=1e-8)
    forecast = correction[1] * baranov(0.5 * f[:, None], 1)
    assert_allclose(quota[1], kernels.quota(forecast, quota[0], catch[0], 0.5), rtol=1e-8)
    assert_allclose(correction[1] * baranov(result.array("fleet_f")[1], 1), quota[1], rtol=1e-7)


@settings(max_examples=20)
@given(st.integers(0, 999))
def test_the_catch_equation_with_growth_and_its_elasticity(seed):
    random, shape = np.random.default_rng(seed), (3, 9)
    m, leaving, numbers, weight = 10 ** random.uniform(-4, 2.5, (4, *shape))
    per_effort, effort = 10 ** random.uniform(-3, 0, (2, *shape)), random.uniform(0, 2, (2, 3))
    rows = np.tile(np.arange(3), 2), per_effort.reshape(6, -1), np.ones(6)
    stock = Stock(*rows, np.full(3, 9), numbers, weight, m, leaving, np.zeros((3, *shape)))
    catch, elasticity = np.zeros((2, 6))

    def expected(effort):
        return kernels.growing_baranov_catch(effort[..., None] * per_effort, m, leaving, numbers, weight).ravel()

    predict_catch(effort.ravel(), stock, catch, elasticity)
    assert_allclose(catch, expected(effort), rtol=1e-12)
    effort[1] = 0.0  # the elasticity is exact for a fleet that has its species to itself
    predict_catch(effort.ravel(), stock, catch, elasticity)
    slope = np.log(expected(effort * np.exp(1e-5))[:3] / expected(effort * np.exp(-1e-5))[:3]) / 2e-5
    assert_allclose(elasticity[:3], slope.clip(LEAST_ELASTICITY), rtol=1e-7)


@given(stocked())
def test_weighted_totals(case):
    community, layout, *_ = case
    result = run(community, 6)
    expected = kernels.weighted_totals(result.array("numbers"), layout.weight, layout.maturity)
    assert_allclose([result.array(name) for name in ("abundance", "biomass", "ssb")], expected, rtol=1e-12, atol=1e-300)


def test_a_whole_run_of_newfoundland():
    scenario = fc.load_scenario("newfoundland")
    twin = age_structured.run(scenario.community, scenario.solver.years)
    assert age_structured.disagreement(scenario.run(), twin) < 1e-6
