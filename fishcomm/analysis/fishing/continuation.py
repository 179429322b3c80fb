"""Steady states along a line of fishing efforts, each started from its neighbours (numerical continuation)."""

import math
import warnings
from contextlib import suppress

import numpy as np

from fishcomm.engine.death_totals import weight_of
from fishcomm.engine.process import name_of, reads_of
from fishcomm.processes.effort import ScaledFishing, fishing_processes
from fishcomm.processes.fishing import Fishing
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.auxiliary_state import AuxiliaryState
from fishcomm.solvers.equilibrium_map import EXTINCTION_FLOOR, EquilibriumMap
from fishcomm.solvers.fixed_point import anderson
from fishcomm.solvers.steady_state import SteadyState, first_year_run, search, seed_empty_classes
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import FishcommWarning

OUTPUTS = ("catch", "ssb")  # what a continuation can give
SEARCH_TOLERANCE = 1e-6  # of the steady states within a search
MAX_CORRECTION = 0.7  # in log numbers: a solution further than this from its guess may be another equilibrium
MAX_ITERATIONS = 40  # from a neighbour


class Continuation:
    """One compiled model of a steady-state scenario, in which only each species' fishing effort changes."""

    def __init__(self, scenario: Scenario, solver: SteadyState) -> None:
        self._solver, self._effort = solver, np.ones(len(scenario.community.species))
        scheduler = scenario.scheduler
        for process in fishing_processes(scheduler):  # each keeps a view of the efforts
            scheduler = scheduler.replacing_process(name_of(process), ScaledFishing(process, self._effort))  # type: ignore[arg-type]
        self._model = model = first_year_run(scenario.community, scheduler, solver.year).model
        seed_empty_classes(model)
        self._map = EquilibriumMap(model, AuxiliaryState(model), direct=True)
        self._first_guess = self._map.logarithms()
        self._fishing_rows = np.flatnonzero([cause == "fishing" for cause in model.causes])
        self._origins: dict[bytes, Floats | None] = {}

    @staticmethod
    def of(scenario: Scenario) -> "Continuation | None":
        """The scenario's continuation, or None if each run needs a model of its own, as when a process has memory."""
        solver, scheduler = scenario.solver, scenario.scheduler
        if (
            type(solver) is not SteadyState
            or any(type(process) is not Fishing for process in fishing_processes(scheduler))
            or any(reads_of(process) is None for process in scheduler.processes)
        ):
            return None
        # Any error or warning is left for the ordinary runs to report.
        with suppress(Exception), warnings.catch_warnings(action="ignore", category=FishcommWarning):
            continuation = Continuation(scenario, solver)
            if not len(continuation._map.auxiliary.cells) and not continuation._model.planners:
                return continuation
        return None

    def origin(self, effort: Floats) -> Floats | None:
        """The unknowns at the steady state from which lines start, found without a neighbour. None if that fails."""
        if (key := effort.tobytes()) not in self._origins:
            self._origins[key] = self.solve(effort, None, SEARCH_TOLERANCE / 10)
        return self._origins[key]

    def solve(self, effort: Floats, guess: Floats | None, tolerance: float) -> Floats | None:
        """The unknowns at the steady state, or None if it is not found. A `guess` is dropped if it proves poor."""
        self._effort[:] = effort
        equilibrium = self._map
        with suppress(Exception), np.errstate(all="ignore"):  # an ordinary run then reports the error
            self._model.clock.step = 0
            equilibrium.update_yearly_rates()
            if guess is not None:
                x = anderson(equilibrium, equilibrium.admissible(guess), tolerance, MAX_ITERATIONS, depth=12)
                if x is not None and np.abs(equilibrium.peaks(x) - equilibrium.peaks(guess)).max() < MAX_CORRECTION:
                    return equilibrium.logarithms() if equilibrium.direct else x
            search(equilibrium, self._first_guess.copy(), tolerance, self._solver.most_steps)
            return equilibrium.admissible(equilibrium.logarithms())
        return None

    def extinct(self, x: Floats) -> Flags:
        return self._map.peaks(x) < EXTINCTION_FLOOR + 1

    def output(self, name: str, x: Floats) -> Floats:
        """Each species' "catch" or "ssb" (g) at the steady state `x`, which must be the last one solved for."""
        model, layout = self._model, self._model.layout
        self._map.set_numbers(x)
        model.numbers[self.extinct(x)] = 0.0
        if name == "ssb":
            return np.asarray((model.numbers * layout.weight * layout.maturity).sum(axis=1, where=layout.live))
        model.clear_births_and_deaths()
        model.advance(1 if self._map.direct else None)  # the steps of a direct map are all alike
        repeats = model.scheduler.steps_per_year if self._map.direct else 1
        return repeats * weight_of(model.deaths[self._fishing_rows], layout)


class EffortLine:
    """The steady states as the `varied` species share one effort, while the rest keep theirs in `origin`.

    A first guess comes from this line's earlier solutions alone, so no line depends on another.
    """

    def __init__(self, continuation: Continuation, origin: Floats, varied: Flags) -> None:
        self._continuation, self._origin, self._varied = continuation, origin.copy(), varied
        self._solutions: dict[float, Floats] = {}
        if (x := continuation.origin(origin)) is not None:
            self._solutions[float(origin[varied][0])] = x
        self._extinct_at_origin = np.zeros_like(varied) if x is None else continuation.extinct(x)

    def output(self, name: str, effort: float, tolerance: float = SEARCH_TOLERANCE) -> Floats | None:
        """Each species' "catch" or "ssb" (g) at this effort, or None if no steady state is found."""
        x = self._continuation.solve(np.where(self._varied, effort, self._origin), self._guess(effort), tolerance)
        if x is None:
            return None
        self._solutions[effort] = x
        return self._continuation.output(name, x)

    def _guess(self, effort: float) -> Floats | None:
        """The polynomial through the nearest solutions. None next to an extinction, which may not be reversible."""
        nearest = sorted(self._solutions, key=lambda known: abs(known - effort))[:4]
        if not nearest:
            return None
        if any(
            (self._continuation.extinct(self._solutions[each]) != self._extinct_at_origin).any() for each in nearest
        ):
            return None
        while True:
            weights = [math.prod((effort - b) / (a - b) for b in nearest if b != a) for a in nearest]
            if sum(map(abs, weights)) < 30:  # points that are close together would magnify their errors
                return np.asarray(np.dot(weights, [self._solutions[each] for each in nearest]))
            nearest.pop()
