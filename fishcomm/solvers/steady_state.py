"""The solver for a community's equilibrium: the state that one year of the model leaves unchanged."""

import math
import warnings
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import Process, draws_by_chance, last_table_years, name_of, reads_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import Run, Start, check_community_and_scheduler
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import Clock
from fishcomm.engine.state_vector import RESOURCES
from fishcomm.processes.deviations import LEFT_OUT, without_deviations
from fishcomm.processes.fishing import Fishing
from fishcomm.solvers.auxiliary_state import AuxiliaryState
from fishcomm.solvers.diagnosis import TIME_STEPPING, TOLERANCE_SETTING, above_tolerance, diagnose, drifting_memory
from fishcomm.solvers.equilibrium_map import EXTINCTION_FLOOR, OVERFLOW_LIMIT, EquilibriumMap, MissingUnknownsError
from fishcomm.solvers.extinction import solve_without_declining_species
from fishcomm.solvers.fixed_point import anderson, newton
from fishcomm.solvers.stability import Stability, stability_of
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError, warn
from fishcomm.support.fields import INTEGER, POSITIVE_INTEGER, Range, flag, quantity
from fishcomm.support.forms import register

TOLERANCE_RANGE = Range("a number from 1e-13 to 0.01", low=1e-13, high=0.01, low_allowed=True, high_allowed=True)
NEGLIGIBLE_BIOMASS = 1e-9  # of the community's biomass
STEPPING_YEARS = 200


@register("solver", "steady-state")
@attrs.frozen(kw_only=True)
class SteadyState:
    """A solver that finds the community's equilibrium directly, without stepping through time.

    The equilibrium is the fixed point of the map $G$ that advances the state $N$ by one year:

    $$N^* = G(N^*)$$

    It is sought in log numbers by Anderson acceleration and then, if that fails, by a Newton-Krylov method. It is
    stable if every eigenvalue of the Jacobian of $G$ has a modulus below 1. `Deviations` are left out, with a
    warning, and other stochastic processes are refused. A given catch can have two equilibria, so the search then
    starts from the unfished one.

    Parameters
    ----------
    tolerance : float
        The maximum relative change that a year may make in any age or size class, from 1e-13 to 0.01.
    check_stability : bool
        Whether to test local stability too, which takes longer than finding the equilibrium.
    year : int, optional
        The year whose fishing effort and other conditions are held constant. By default, the last year in which
        an effort, a catch, a gear, a temperature or a forced resource is given, a control begins or a species
        arrives, or else 1.
    most_steps : int
        The maximum number of iterations of each method.

    References
    ----------
    Kelley and Keyes 1998, for the pseudo-transient continuation of the Newton-Krylov method.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("pope-key")
    >>> result = fc.SteadyState().solve(scenario.community, scenario.scheduler)
    >>> result.findings["steady_state"]["stable"]
    True
    >>> round(float(result.array("biomass").sum()) / 1e12, 2)  # million tonnes
    5.05
    """

    tolerance: float = quantity("", TOLERANCE_RANGE, default=1e-10)
    check_stability: bool = flag(default=True)
    year: int | None = quantity("", INTEGER, default=None)
    most_steps: int = quantity("", POSITIVE_INTEGER, default=300)

    def solve(self, community: Community, scheduler: Scheduler, *, start: Result | None = None) -> Result:
        """Find the equilibrium, or raise a `ConvergenceError` that says why none was found.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        start : Result, optional
            An earlier result, whose last state serves only as the first guess.

        Returns
        -------
        Result
            One year at equilibrium. `findings["steady_state"]` has the residual, the method, the stability and the
            extinct species (`lost_species`).
        """
        check_community_and_scheduler(community, scheduler)
        if (steady := without_deviations(scheduler)) is not scheduler:
            warn(LEFT_OUT)
            return attrs.evolve(self.solve(community, steady, start=start), scheduler=scheduler)
        held_year = held_year_of(community, scheduler, self.year)
        _check_catches_are_given(community, held_year)
        if start is None and any(fleet.responds_to_stocks for fleet in community.fleets):
            start = self._unfished(community, scheduler, held_year)
        run = first_year_run(community, scheduler, held_year, start)
        with np.errstate(all="ignore"):  # a trial far from equilibrium may overflow, and is then rejected
            try:
                equilibrium, values, method = self._find(run.model)
            except ConvergenceError:
                run.hidden_state.check(run.model)  # state that a process has not declared may be the cause
                raise
            year = EquilibriumMap(run.model, equilibrium.auxiliary, direct=False)
            steps_are_alike = equilibrium.direct and not run.model.planners
            stability = stability_of(year, steps_are_alike=steps_are_alike) if self.check_stability else Stability()
            if len(equilibrium.auxiliary.cells):
                values = _converge_auxiliary(year, values, self.tolerance)
        residual = _record_year(run, values, year)
        if not residual <= self.tolerance and equilibrium.direct:
            run.clock.year = held_year
            residual = _record_year(run, self._polished(year, values), year)
        variables = _first_year(run.variables())
        if not residual <= self.tolerance:
            raise ConvergenceError(
                f"The state found still changes {above_tolerance(residual, self.tolerance)}. "
                f"Raise {TOLERANCE_SETTING}, or use {TIME_STEPPING}."
            )
        if stability.stable is False:
            factor = stability.growth_factor or 1.0
            growth = f"{factor:.3g}-fold" if factor >= 2 else f"by {100 * (factor - 1):.3g}%"
            warn(
                f"The steady state is unstable: a perturbation grows {growth} a year, so the "
                f"community would not stay in it. See what it does with {TIME_STEPPING}, or find_cycle."
            )
        convergence = {"residual": residual, "method": method, "evaluations": equilibrium.evaluations}
        if community.effort_years or any(_depends_on_time(each.process) for each in run.model.active):
            convergence["year"] = held_year
        findings = {"steady_state": convergence | attrs.asdict(stability) | _extinct_species(variables)}
        return Result(variables=variables, community=community, scheduler=scheduler, solver=self, findings=findings)

    def _unfished(self, community: Community, scheduler: Scheduler, year: int) -> Result | None:
        """The equilibrium without the fleets. From there a given catch leads to the larger stock that can yield it."""
        solver = SteadyState(tolerance=1e-6, check_stability=False, year=year)
        with suppress(ConvergenceError), warnings.catch_warnings(action="ignore", category=FishcommWarning):
            return solver.solve(attrs.evolve(community, fleets=()), scheduler)
        return None

    def _polished(self, year: EquilibriumMap, values: Floats) -> Floats:
        """Search on from `values` with the stepped year, as a direct iteration is less exact in the rarest classes."""
        year.model.state.values[:] = values
        with np.errstate(all="ignore"):
            x = anderson(year, year.logarithms(), self.tolerance / 10, self.most_steps)
            return values if x is None else year.apply_solution(x)

    def _find(self, model: CompiledModel) -> tuple[EquilibriumMap, Floats, str]:
        """Return the map that was used, the state vector at its fixed point, and the name of the method."""
        seed_empty_classes(model)
        start = model.state.values.copy()
        auxiliary = AuxiliaryState(model)
        if len(auxiliary.cells):
            seed_empty_classes(model)
        equilibrium = EquilibriumMap(model, auxiliary, direct=True)
        try:
            return equilibrium, *search(equilibrium, equilibrium.logarithms(), self.tolerance, self.most_steps)
        except MissingUnknownsError:
            model.state.values[:] = start
            return self._find(model)


def search(equilibrium: EquilibriumMap, guess: Floats, accuracy: float, most_steps: int) -> tuple[Floats, str]:
    """Try each method in turn, and return the equilibrium state vector with the name of the method."""
    tolerance = accuracy / 10
    shortcut = partial(solve_without_declining_species, equilibrium, tolerance, most_steps)
    if (x := anderson(equilibrium, guess, tolerance, most_steps, shortcut=shortcut)) is not None:
        return equilibrium.apply_solution(x), "Anderson acceleration"
    if (x := newton(equilibrium, guess, tolerance, most_steps)) is not None:
        return equilibrium.apply_solution(x), "Newton-Krylov"
    equilibrium.set_numbers(guess)
    year = EquilibriumMap(equilibrium.model, equilibrium.auxiliary, direct=False)
    trajectory = [year.logarithms()]
    while len(trajectory) <= STEPPING_YEARS and trajectory[-1].max() < OVERFLOW_LIMIT:
        trajectory.append(trajectory[-1] + year.change(trajectory[-1]))
    equilibrium.evaluations += year.evaluations
    centre = np.mean(trajectory[len(trajectory) // 2 :], axis=0)  # a cycle orbits its equilibrium
    for problem in (equilibrium, year) if equilibrium.direct else (equilibrium,):
        year.set_numbers(centre)
        if (x := newton(problem, problem.logarithms(), tolerance, most_steps)) is not None:
            return problem.apply_solution(x), "Newton-Krylov after time stepping"
    raise ConvergenceError(diagnose(year, np.array(trajectory), accuracy, most_steps))


def first_year_run(community: Community, scheduler: Scheduler, year: int | None, start: Result | None = None) -> Run:
    """A run that is ready to repeat the year whose conditions are held. Stochastic processes are refused."""
    clock = _DeterministicClock(held_year_of(community, scheduler, year), scheduler.steps_per_year)
    run = Run(community, scheduler, clock, start=Start(start) if start else None, years=1)
    for each in run.model.active:
        if draws_by_chance(each.process):
            clock.random(name_of(each.process))
    for planner in run.model.planners.values():
        planner.prepare_for_equilibrium()
    return run


def held_year_of(community: Community, scheduler: Scheduler, year: int | None) -> int:
    event_years = community.effort_years + [s.arrival_year for s in community.species if s.arrival_year is not None]
    event_years += last_table_years(scheduler.processes)
    return max(event_years, default=1) if year is None else year


class _DeterministicClock(Clock):
    """A clock that refuses any process that asks it for random numbers."""

    def random(self, stream: str) -> NoReturn:
        raise InputError(
            f"SteadyState does not support the process {stream!r}, which is stochastic. "
            f"Use {TIME_STEPPING}, or remove that process."
        )


def _check_catches_are_given(community: Community, year: int) -> None:
    """Refuse a year in which a fleet keeps the F of the year before, which an equilibrium does not have."""
    for fleet in community.fleets:
        if fleet.catch and math.isnan(fleet.effort_at(year)) and not fleet.is_controlled_in(year):
            for species, series in fleet.catch.items():
                if (
                    year not in series
                    and (earlier := [each for each in series if each < year])
                    and series[max(earlier)]
                ):
                    raise InputError(
                        f"Fleet {fleet.name!r} has no catch of {species!r} in {year}, so its F at that year's "
                        f"equilibrium is unknown. Give that catch, or choose another year, such as {max(earlier)}."
                    )


def _depends_on_time(process: Process) -> bool:
    """Return whether a process other than fishing may read the year or the time."""
    reads = reads_of(process)
    return not isinstance(process, Fishing) and (reads is None or "year" in reads or "time" in reads)


def seed_empty_classes(model: CompiledModel) -> None:
    """Put a few fish in every empty class, so that no species is extinct from the outset."""
    numbers, community = model.numbers, model.layout.community
    peak = numbers.max(axis=1, keepdims=True)
    numbers[:] = np.where(numbers > 0, numbers, np.where(peak > 0, 1e-9 * peak, 1.0)) * model.layout.live
    capacity = community.resource_grid.capacity
    for amounts, carrying_capacity, resource in zip(model.resource, capacity, community.resources, strict=True):
        if resource.dynamics != "constant":
            amounts[:] = np.where(amounts > 0, amounts, carrying_capacity)


def _converge_auxiliary(year: EquilibriumMap, values: Floats, tolerance: float) -> Floats:
    """Return the state once memories have adjusted to the removal of extinct species. Refuse a running total."""
    model, auxiliary = year.model, year.auxiliary
    model.state.values[:] = values
    x, count = year.logarithms(), len(auxiliary.cells)
    # A running total looks converged once it is so large that a year's addition is negligible. To detect one,
    # shrink each huge value: a true equilibrium is then restored, whereas a running total stays where it is put.
    if (huge := np.abs(x[-count:]) > math.asinh(1e6)).any():
        x[-count:] -= np.sign(x[-count:]) * huge
        if (drifting := huge & (np.abs(year.change(x)[-count:]) < 1e-5)).any():
            raise ConvergenceError(drifting_memory(auxiliary.name_of(int(drifting.argmax()))))
    model.state.values[:] = values
    for _ in range(STEPPING_YEARS):
        before = model.state.values.copy()
        model.clear_births_and_deaths()
        model.advance()
        if _residual(before, year) <= tolerance:
            return before
    return values


def _record_year(run: Run, values: Floats, year: EquilibriumMap) -> float:
    """Record the held year from the state `values`, and return the residual. The clock is left at that year's end."""
    run.restart(values)
    run.run(1)
    return _residual(values, year)


def _residual(before: Floats, year: EquilibriumMap) -> float:
    """Return the maximum relative change from `before` to the model's current state."""
    state, coordinates = year.model.state, year.auxiliary.coordinates
    old, new = (values[: state.slices[RESOURCES].stop] for values in (before, state.values))
    present = np.maximum(old, new) > math.exp(EXTINCTION_FLOOR)
    with np.errstate(divide="ignore"):
        changes = np.append(new[present] / old[present] - 1, coordinates(state.values) - coordinates(before))
    return float(np.abs(changes).max(initial=0.0))


def _first_year(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Return the variables with only their first year."""
    return variables | {name: v._replace(data=v.data[:1]) for name, v in variables.items() if v.dims[:1] == ("year",)}


def _extinct_species(variables: dict[str, Variable]) -> dict[str, Any]:
    """Return the names of the extinct species, and of those whose biomass is positive but negligible."""
    names, biomass = variables["species"].data, variables["biomass"].data[0]
    vanishing = (biomass > 0) & (biomass < NEGLIGIBLE_BIOMASS * biomass.sum())
    return {"lost_species": names[biomass == 0].tolist(), "vanishing_species": names[vanishing].tolist()}
