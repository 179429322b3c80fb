"""Making the runs of several scenarios at once, by stepping those of the same structure together."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import TypeVar

import attrs

from fishcomm.engine.lockstep.runs import Lockstep, groups_of
from fishcomm.engine.result import Result
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import Simulation, TimeStepping, begin

K = TypeVar("K")

FEWEST_VARIANTS = 32  # a smaller job would not repay compiling the kernels again, or keep its workers busy
MOST_CELLS = 20_000  # species times classes. Beyond this, the stacked arrays are too large for the cache.
MOST_SAVED_VALUES = 2_000_000  # of each run's numbers, since all the runs' results are held at once


class SteppedSolver(ABC):
    """A variant that makes its own `Simulation`, and runs it for `years`. It is the solver of the scenario it gives."""

    years: int

    @abstractmethod
    def begin(self) -> Simulation: ...

    def __call__(self, scenario: Scenario) -> Scenario:
        return attrs.evolve(scenario, solver=self)

    def solve(self, *_: object, **__: object) -> Result:
        simulation = self.begin()
        simulation.run(self.years)
        return simulation.result()


def gains_from_lockstep(scenario: Scenario, variants: int) -> bool:
    """Whether it pays to try stepping this many variants of the scenario together."""
    solver, community = scenario.solver, scenario.community
    if type(solver) is not TimeStepping and not isinstance(solver, SteppedSolver):
        return False
    if getattr(solver, "whole_fish", False) or scenario.scheduler.steps_per_year == 1:
        return False
    cells = len(community.species) * max(len(fish.group) for fish in community.fish)
    fits = cells <= MOST_CELLS and cells * solver.years // getattr(solver, "save_every", 1) <= MOST_SAVED_VALUES
    return fits and variants >= FEWEST_VARIANTS


def results_together(scenarios: Mapping[K, Scenario]) -> dict[K, Result]:
    """The results of the scenarios whose runs succeed. Any other is left out, to be run alone for its own error."""
    simulations: dict[K, tuple[Simulation, int]] = {}
    for key, scenario in scenarios.items():
        with suppress(Exception):
            if type(solver := scenario.solver) is TimeStepping:
                simulations[key] = begin(solver, scenario.community, scenario.scheduler), solver.years
            elif isinstance(solver, SteppedSolver):
                simulations[key] = solver.begin(), solver.years
    waiting = {simulation._run: key for key, (simulation, _) in simulations.items()}
    for years in {years for _, years in simulations.values()}:
        for group in groups_of([each._run for each, length in simulations.values() if length == years]):
            keys = [waiting.pop(member.run) for member in group]
            try:
                lockstep = Lockstep(group)
                lockstep.run(years)
                lockstep.finish()
            except Exception:  # a user's process may raise anything
                for key in keys:
                    del simulations[key]
    results = {}
    for key, (simulation, years) in simulations.items():
        with suppress(Exception):
            if simulation._run in waiting:
                simulation.run(years)
            results[key] = simulation.result()
    return results
