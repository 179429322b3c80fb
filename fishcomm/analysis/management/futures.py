"""The truth of an evaluation: a scenario's history up to the first managed year, and a projection from there."""

import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import attrs

from fishcomm.community.controls import EffortControl, NoisyEstimate
from fishcomm.community.fleet import Fleet
from fishcomm.community.harvest_rules import Observed
from fishcomm.engine.process import draws_by_chance, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.scheduler import Scheduler
from fishcomm.processes.deviations import Deviations
from fishcomm.processes.recruitment_deviations import RecruitmentNoise
from fishcomm.scenario.scenario import Scenario, with_values
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import Simulation, TimeStepping, begin
from fishcomm.support.errors import InputError
from fishcomm.support.lanes import RUNS


def first_managed_year(scenario: Scenario, given: int | None) -> int:
    """The `given` year, or else the one after the scenario's own run or equilibrium."""
    solver = scenario.solver
    if isinstance(solver, SteadyState):
        last = max(scenario.community.effort_years, default=0) if solver.year is None else solver.year
        return last + 1 if given is None else given
    if not isinstance(solver, TimeStepping):
        raise InputError(
            f"{type(solver).__name__} cannot be projected. "
            "Use a community with solver=steady-state or solver=time-stepping."
        )
    if given is not None and given < solver.first_year:
        raise InputError(f"first_year is {given}, before the scenario begins. Give {solver.first_year} or later.")
    return solver.first_year + solver.years if given is None else given


def is_stochastic(scenario: Scenario) -> bool:
    """Whether the stocks depend on the seed."""
    return (
        getattr(scenario.solver, "whole_fish", False)
        or any(map(draws_by_chance, scenario.scheduler.processes))
        or any(fleet.management and fleet.management.is_stochastic for fleet in scenario.community.fleets)
    )


def without_chance(scheduler: Scheduler) -> Scheduler:
    for process in filter(draws_by_chance, scheduler.processes):
        scheduler = scheduler.without_process(name_of(process))
    return scheduler


def with_recruitment_sd(scheduler: Scheduler, sd: float | None) -> Scheduler:
    if sd is None:
        return scheduler
    for process in scheduler.processes:
        if isinstance(process, RecruitmentNoise) or (isinstance(process, Deviations) and process.of == "recruitment"):
            return scheduler.changing_process(name_of(process), sd=sd)
    return scheduler.with_process(RecruitmentNoise(sd=sd))


@attrs.frozen(eq=False)
class Past:
    """One truth up to `first_year`. `lag` is the number of past years that some assessment will need."""

    model: Scenario
    first_year: int
    lag: int
    draws: Mapping[str, Any] = attrs.field(factory=dict)
    seed: int = 0

    def for_member(self, draws: Mapping[str, Any], seed: int) -> "Past":
        """The past of one member, which is this same object if the member cannot differ, so that it is run once."""
        return attrs.evolve(self, draws=draws, seed=seed) if draws or is_stochastic(self.model) else self


@lru_cache(maxsize=2 * RUNS)  # the strategies of a window of members are run one after another
def lived(past: Past) -> tuple[Scenario, Result]:
    """The scenario with its draws, and its run to the start of the first managed year."""
    scenario = with_values(past.model, past.draws) if past.draws else past.model
    community, scheduler, solver = scenario.community, scenario.scheduler, scenario.solver
    if not isinstance(solver, TimeStepping):  # one year at equilibrium gives the managers a last year
        scheduler, solver = (
            without_chance(scheduler),
            TimeStepping(first_year=past.first_year - 1, start="steady-state"),
        )
    solver = attrs.evolve(solver, years=0, seed=past.seed, save_every=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* the run('s end| ends) ")  # it goes on in the projection
        start = solver.solve(community, scheduler)
        if years := past.first_year - solver.first_year:
            if community.fleets:
                community = attrs.evolve(community, fleets=[*community.fleets, _recorder(past, community.fleets)])
            start = attrs.evolve(solver, years=years).solve(community, scheduler, start=start)
    return scenario, start


class _Projecting(Simulation):
    def result(self) -> Result:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Fleet .* could not reach")  # the evaluation reports these together
            return super().result()


def projection(scenario: Scenario, start: Result, years: int, seed: int) -> Simulation:
    """The run of `years` that goes on from `start`, before its first step."""
    solver = TimeStepping(years=years, seed=seed, whole_fish=getattr(scenario.solver, "whole_fish", False))
    return begin(solver, scenario.community, scenario.scheduler, start, kind=_Projecting)


def _recorder(past: Past, fleets: tuple[Fleet, ...]) -> Fleet:
    """An idle fleet whose control makes the run keep the catches and stocks that a new control starts from."""
    control = EffortControl(rule=_no_advice, observe=NoisyEstimate(lag=past.lag))
    name = max((fleet.name for fleet in fleets), key=len) + " (idle)"
    return Fleet(name=name, effort=0.0, control=control, control_from=past.first_year)


def _no_advice(_: Observed) -> dict[str, float]:
    return {}
