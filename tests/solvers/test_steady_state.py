import re
import warnings

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishcomm as fc
from fishcomm.solvers.diagnosis import above_tolerance
from fishcomm.testing import communities

SCHEDULES = st.sampled_from([fc.length_based(), fc.ration_based()])


def stock(recruitment, mortality=0.5, name="cod"):
    """One class that nobody leaves, so that the steady state is recruits over mortality. Each fish weighs 10 g."""
    growth = fc.VonBertalanffy(20, 0.3)
    return fc.Species(name=name, growth=growth, maturity=1, mortality=mortality, recruitment=recruitment)


def alone(*species):
    return fc.Community(species=species, size_groups=fc.length_classes([0, 20]), stages="size")


def yearly(*processes):
    phases = [
        fc.Phase("reproduction", fc.Enter(), [fc.StockRecruitment()], when="year start"),
        fc.Phase("mortality", fc.Die(), [fc.BackgroundMortality(), *processes]),
    ]
    return fc.Scheduler(phases, steps_per_year=4)


def test_beverton_holt_in_closed_form_with_one_species_extinct():
    viable, doomed = (fc.BevertonHolt(slope=slope, maximum=1e6) for slope in (0.2, 0.0499))
    result = fc.SteadyState().solve(alone(stock(viable), stock(doomed, name="skate")), fc.length_based())
    assert result.array("abundance")[0] == pytest.approx([1e6 / 0.5 - 1e6 / 2, 0], rel=1e-9, abs=0)
    found = result.findings["steady_state"]
    assert (found["lost_species"], found["stable"]) == (["skate"], True)
    assert result.dataset.sizes["year"] == 1
    assert result.array("recruits")[0, 0] == pytest.approx(result.array("deaths").sum())


@pytest.mark.parametrize(("slope", "stable"), [(1.0, True), (20.0, False)])
def test_yearly_ricker_recruitment_and_its_eigenvalue_in_closed_form(slope, stable):
    survival, decay = np.exp(-2.0), 1e-6
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = fc.SteadyState().solve(alone(stock(fc.Ricker(slope=slope, decay=decay), 2.0)), yearly())
    crowding = np.log(10 * slope * survival / (1 - survival))
    found = result.findings["steady_state"]
    assert result.array("ssb")[0, 0] == pytest.approx(crowding / decay, rel=1e-8)
    assert found["growth_factor"] == pytest.approx(abs(1 - (1 - survival) * crowding), rel=1e-4)
    assert found["stable"] is stable
    assert found["period_years"] == (None if stable else pytest.approx(2))
    assert ["unstable" in str(warning.message) for warning in caught] == [True] * (not stable)


def test_newfoundlands_cycle_is_not_passed_off_as_steady():
    with pytest.warns(fc.FishcommWarning, match=r"unstable: a perturbation grows by [\d.]+% a year"):
        found = fc.load_scenario("newfoundland", {"solver": "steady-state"}).run().findings["steady_state"]
    assert found["stable"] is False


@pytest.mark.parametrize("scheduler", [fc.length_based(), yearly()])
def test_growth_without_limit_is_no_steady_state(scheduler):
    with pytest.raises(fc.ConvergenceError, match="'cod' grew without limit"):
        fc.SteadyState().solve(alone(stock(fc.LinearRecruitment(slope=0.2))), scheduler)


def test_running_out_of_steps_exits_3(cli):
    done = cli("run", "pope-4", "--set", "solvers.steady-state.most_steps=1")
    assert done.status == 3
    assert "No steady state was found" in done.err


def test_a_species_that_is_still_increasing_may_only_need_more_steps():
    with pytest.raises(fc.ConvergenceError, match=r"or had yet to level off.*raise the solver's most_steps"):
        fc.load_scenario("pope-4", {"solvers.steady-state.most_steps": 1}).run()


def test_too_few_steps_are_blamed_when_time_stepping_converges():
    scenario = fc.load_scenario("pope-key")
    with pytest.raises(fc.ConvergenceError, match="within most_steps=1, although time stepping converges") as caught:
        fc.SteadyState(most_steps=1, tolerance=1e-6).solve(scenario.community, scenario.scheduler)
    assert "changed by" not in str(caught.value)
    fc.SteadyState(tolerance=1e-6, check_stability=False).solve(scenario.community, scenario.scheduler)


def test_slow_convergence_quotes_a_change_above_the_tolerance():
    slow = alone(stock(fc.ConstantRecruitment(recruits=100), mortality=0.07))
    with pytest.raises(fc.ConvergenceError, match="at most 1 steps") as caught:
        fc.SteadyState(most_steps=1).solve(slow, yearly())
    change, tolerance = re.search(r"proportion of (\S+) in a year.* tolerance of (\S+)\. ", str(caught.value)).groups()
    assert float(change) > float(tolerance) == 1e-10


def test_a_change_is_not_rounded_down_to_the_tolerance():
    assert "1.004e-10 in a year" in above_tolerance(1.004e-10, 1e-10)


class Storms:
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard += state.random.random()


class Winter:
    reads, writes = ("time",), ("hazard",)

    def contribute(self, state, out):
        out.hazard += 4.0 * (state.time % 1 < 0.25)


@pytest.mark.parametrize(("process", "name"), [(Storms(), "Storms"), (fc.RecruitmentNoise(sd=0.1), "noise")])
def test_a_stochastic_process_is_refused_by_name(process, name):
    with pytest.raises(fc.InputError, match=f"does not support the process '{name}'"):
        fc.SteadyState().solve(
            alone(stock(fc.ConstantRecruitment(recruits=9))), fc.length_based().with_process(process)
        )


def test_a_seasonal_process_gives_the_fixed_point_of_the_whole_year():
    result = fc.SteadyState().solve(alone(stock(fc.ConstantRecruitment(recruits=100))), yearly(Winter()))
    assert result.array("abundance")[0, 0] == pytest.approx(100 / np.expm1(1.5))


def test_a_users_own_recruitment_curve():
    result = fc.SteadyState().solve(alone(stock(lambda ssb, fish: 3 * ssb**0.5)), fc.length_based())
    assert result.array("abundance")[0, 0] == pytest.approx(360)


def test_the_last_effort_holds_unless_a_year_is_named():
    fleet = fc.Fleet(name="trawl", effort={1990: 1.5, 2000: 0.5})
    community = alone(stock(fc.ConstantRecruitment(recruits=100))).with_fleets(fleet)
    for solver, numbers in ((fc.SteadyState(), 100), (fc.SteadyState(year=1995), 50)):
        assert solver.solve(community, fc.length_based()).array("abundance")[0, 0] == pytest.approx(numbers)


@settings(max_examples=60)
@given(communities(stages="size"), SCHEDULES)
def test_random_communities_converge_to_a_state_that_stepping_keeps(community, scheduler):
    result = fc.SteadyState(check_stability=False).solve(community, scheduler)
    assert result.findings["steady_state"]["residual"] <= 1e-10
    numbers = fc.continue_run(result, 1).array("numbers")
    np.testing.assert_allclose(numbers[1], numbers[0], rtol=1e-10, atol=1e-100)


@given(communities(stages="size"), SCHEDULES, st.sampled_from([1, 3, 10]), st.booleans())
def test_no_step_makes_numbers_negative_or_loses_a_fish(community, scheduler, steps, whole_fish):
    stepping = fc.TimeStepping(years=6, whole_fish=whole_fish)
    data = stepping.solve(community, attrs.evolve(scheduler, steps_per_year=steps)).dataset
    assert (np.isfinite(data.numbers) & (data.numbers >= 0)).all()
    gained = (data.abundance + data.recruits + data.arrivals).values[:-1]
    np.testing.assert_allclose(gained, data.abundance.values[1:] + data.deaths.sum("cause").values[:-1], rtol=1e-10)
