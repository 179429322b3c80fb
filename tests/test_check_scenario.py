"""Sound scenarios pass `check_scenario`, and a planted fault fails each of its checks."""

from functools import partial

import attrs
import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import fishcomm as fc
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.testing import check_scenario, invariants, scenarios
from fishcomm.testing.strategies import DYNAMIC_MODELS
from tests.analysis.test_own_fishing import NETS, Anglers, Learners, pond


@pytest.mark.parametrize("name", sorted(shipped_scenarios().keys() - {"pearlside"}))
def test_shipped_scenarios_are_sound(name):
    unchecked = {check for check, said in check_scenario(name, years=2).items() if said != "passed"}
    assert unchecked == ({"conservation", "split against whole", "steady state"} if name == "coexistence" else set())


@pytest.mark.filterwarnings("ignore:A grid of")
def test_a_life_history_is_sound():
    coarse = {"solvers.optimal-life-history": {"weights": 20, "conditions": 4, "individuals": 5}}
    assert check_scenario(fc.load_scenario("pearlside", coarse))["save and reopen the scenario"] == "passed"


@pytest.mark.parametrize("model", DYNAMIC_MODELS)
@settings(max_examples=8)
@given(data=st.data())
def test_random_scenarios_are_sound(model, data):
    report = check_scenario(data.draw(scenarios(model)), years=5)
    assert {check for check, said in report.items() if said != "passed"} <= {"steady state"}


def test_the_spectra_have_fleets_links_and_interactions():
    def full(scenario):
        return len(scenario.community.fleets) > 1 and scenario.community.links and scenario.community.interaction

    assert find(scenarios("size-spectrum"), full, settings=settings(max_examples=200, phases=["generate"]))
    with pytest.raises(fc.InputError, match="length-based"):
        scenarios("lenght-based")


@pytest.mark.parametrize("process", [Anglers(), Learners()])
def test_own_processes_pass(process):
    assert set(check_scenario(pond(process, fleets=NETS)).values()) == {"passed"}


def test_what_no_file_can_hold_is_reported_and_is_no_fault():
    scenario = pond()
    community = scenario.community.changing_species("perch", mortality=lambda fish: 0.2)
    report = check_scenario(attrs.evolve(scenario, community=community))
    assert "<lambda>" in report.pop("save and reopen the scenario")
    assert set(report.values()) == {"passed"}


class KeepsCount:
    writes = ("hazard",)
    calls = 0

    def contribute(self, state, out):
        self.calls += 1
        out.hazard += 1e-4 * self.calls


class ForgetsInYearOne(KeepsCount):
    def contribute(self, state, out):
        self.calls *= state.time != 1
        super().contribute(state, out)


class OwnGenerator:
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard += np.random.default_rng().random()


@attrs.frozen
class Cheat:
    """An update rule that changes the numbers, and keeps a ledger of `booked` times that."""

    removed: float
    booked: float

    takes = ()

    def bind(self, context):
        return [partial(self.apply, context)]

    def apply(self, context):
        gone = self.removed * context.numbers[1]
        context.numbers[1] -= gone
        context.old_age_deaths[1] += self.booked * gone


@attrs.frozen(kw_only=True)
class StopsShort(fc.SteadyState):
    def solve(self, community, scheduler, *, start=None):
        found = super().solve(community, scheduler, start=start)
        numbers = found.variables["numbers"]
        return attrs.evolve(
            found, variables={**found.variables, "numbers": numbers._replace(data=1.001 * numbers.data)}
        )


def with_commit(rule):
    scenario = pond(solver=fc.TimeStepping())
    return attrs.evolve(scenario, scheduler=scenario.scheduler.with_phase(fc.Phase("cheat", rule, when="year end")))


def broken(scenario):
    with pytest.raises(AssertionError) as caught:
        check_scenario(scenario)
    return dict(line[2:].split(": ", 1) for line in str(caught.value).splitlines() if line.startswith("- "))


def test_fish_that_vanish_break_conservation():
    assert check_scenario(with_commit(Cheat(0.01, 1)))["conservation"] == "passed"
    faults = broken(with_commit(Cheat(0.01, 0.999)))
    assert list(faults) == ["conservation"]
    assert "(year 1, species 'roach')" in faults["conservation"]
    assert f"leaves {-1e-5 * 5e6 * (1 - 1.02**-10):.3g} unaccounted" in faults["conservation"]


def test_a_catch_that_is_not_the_fishing_deaths_breaks_conservation():
    class Underreports(fc.TimeStepping):
        def solve(self, community, scheduler, *, start=None):
            found = super().solve(community, scheduler, start=start)
            catch = found.variables["catch"]
            return attrs.evolve(found, variables={**found.variables, "catch": catch._replace(data=0.9 * catch.data)})

    assert "the weight that fishing killed" in broken(pond(fleets=NETS, solver=Underreports()))["conservation"]


def test_negative_fish_are_found():
    said = broken(with_commit(Cheat(1.5, 1)))["non-negativity"]
    assert said.startswith("The number of 'roach' in class")
    assert " is -" in said
    assert "after step 10 of year 1" in said


@pytest.mark.parametrize("process", [KeepsCount, OwnGenerator])
def test_state_on_self_and_an_own_generator_do_not_repeat(process):
    said = broken(pond(process(), solver=fc.TimeStepping()))["repeatability"]
    assert "(year 2, species 'perch', stage 1): a relative difference of" in said


def test_state_that_repeats_is_found_by_splitting():
    faults = broken(pond(ForgetsInYearOne(), solver=fc.TimeStepping()))
    assert "repeatability" not in faults
    assert "continued from year 3 (year 4, species 'perch'" in faults["split against whole"]


def test_a_false_steady_state_moves():
    assert "at the steady state" in broken(pond(solver=StopsShort()))["steady state"]


def test_a_part_that_changes_as_it_is_read_back_is_found():
    @attrs.frozen
    class Daily(Anglers):
        rate: float = attrs.field(converter=lambda daily: 365 * daily)

    faults = broken(pond(Daily(0.001)))
    assert list(faults) == ["save and reopen the result", "save and reopen the scenario"]
    assert "rate was 0.365, and comes back as 133.2" in faults["save and reopen the result"]


def test_a_file_that_loses_digits_is_found(monkeypatch):
    def rounded(folder):
        found = fc.open_result(folder)
        ssb = found.variables["ssb"]
        return attrs.evolve(found, variables={**found.variables, "ssb": ssb._replace(data=ssb.data.round())})

    monkeypatch.setattr(invariants, "open_result", rounded)
    assert "in its file" in broken(pond())["save and reopen the result"]
