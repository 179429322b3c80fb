"""Finding the state that a whole year leaves as it was."""

import math
from typing import Any, NoReturn

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import Process, draws_by_chance, name_of, reads_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import Run, Start, check_community_and_scheduler
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import Clock
from fishcomm.engine.state_vector import RESOURCES
from fishcomm.processes.fishing import Fishing
from fishcomm.solvers.auxiliary_state import AuxiliaryState
from fishcomm.solvers.equilibrium_map import EXTINCTION_FLOOR, OVERFLOW_LIMIT, EquilibriumMap, StateGrewError
from fishcomm.solvers.fixed_point import anderson, newton
from fishcomm.solvers.stability import Stability, stability_of
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, InputError, warn
from fishcomm.support.fields import INTEGER, POSITIVE_INTEGER, Range, quantity
from fishcomm.support.forms import register

TOLERANCE = Range("a number from 1e-13 to 0.01", low=1e-13, high=0.01, low_allowed=True, high_allowed=True)
NEGLIGIBLE_BIOMASS = 1e-9  # of the community's biomass
SETTLING_YEARS = 200


@register("solver", "steady-state")
@attrs.frozen(kw_only=True)
class SteadyState:
    """The fixed point of the whole year, found directly. `findings["steady_state"]` says what was found.

    Attributes:
        tolerance: the largest relative change that a year may make in any cohort.
        check_stability: also find whether a disturbance dies away, which costs more than the solving.
        year: whose effort and other conditions hold for ever; by default, the last that any fleet gives, or 1.
        most_steps: how many steps each of the methods may take.
    """

    tolerance: float = quantity("", TOLERANCE, default=1e-10)
    check_stability: bool = True
    year: int | None = quantity("", INTEGER, default=None)
    most_steps: int = quantity("", POSITIVE_INTEGER, default=300)

    def solve(self, community: Community, scheduler: Scheduler, *, start: Result | None = None) -> Result:
        """`start` only gives a first guess."""
        check_community_and_scheduler(community, scheduler)
        events = community.effort_years + [s.arrival_year for s in community.species if s.arrival_year is not None]
        clock = _ClockWithoutChance(
            max(events, default=1) if self.year is None else self.year, scheduler.steps_per_year
        )
        run = Run(community, scheduler, clock, start=Start(start) if start else None, years=1)
        for each in run.model.active:
            if draws_by_chance(each.process):
                clock.random(name_of(each.process))
        with np.errstate(all="ignore"):  # a trial far from the answer may overflow, and is then turned down
            try:
                steady, values, method = self._find(run.model)
            except ConvergenceError:
                run.hidden_state.check(run.model)  # which may be the reason
                raise
            year = EquilibriumMap(run.model, steady.auxiliary, direct=False)
            stability = stability_of(year) if self.check_stability else Stability()
            if len(steady.auxiliary.cells):
                values = _settle_auxiliary(year, values, self.tolerance)
        run.restart(values)
        run.run(1)
        variables, residual = _first_year(run.variables()), _residual(values, year)
        if not residual <= self.tolerance:
            raise ConvergenceError(
                f"The state found still changes by {residual:.1e} in a year, more than the tolerance of "
                f"{self.tolerance:g}. Raise solvers.steady-state.tolerance, or use solver=time-stepping."
            )
        if stability.stable is False:
            warn(
                f"The steady state is unstable: a disturbance grows {stability.growth_factor:.3g}-fold a year, so the "
                "community would not stay in it. See what it does with solver=time-stepping."
            )
        found = {"residual": residual, "method": method, "evaluations": steady.evaluations}
        if community.effort_years or any(_follows_time(each.process) for each in run.model.active):
            found["year"] = clock.year - 1
        findings = {"steady_state": found | attrs.asdict(stability) | _casualties(variables)}
        return Result(variables=variables, community=community, scheduler=scheduler, solver=self, findings=findings)

    def _find(self, model: CompiledModel) -> tuple[EquilibriumMap, Floats, str]:
        """The map that was used, the state vector at its fixed point, and the method that found it."""
        _fill_empty_cohorts(model)
        start = model.state.values.copy()
        auxiliary = AuxiliaryState(model)
        if len(auxiliary.cells):
            _fill_empty_cohorts(model)
        steady = EquilibriumMap(model, auxiliary, direct=True)
        try:
            return steady, *self._search(steady)
        except StateGrewError:
            model.state.values[:] = start
            return self._find(model)

    def _search(self, steady: EquilibriumMap) -> tuple[Floats, str]:
        tolerance, guess = self.tolerance / 10, steady.logarithms()
        if (x := anderson(steady, guess, tolerance, self.most_steps)) is not None:
            return steady.settle(x), "Anderson acceleration"
        if (x := newton(steady, guess, tolerance, self.most_steps)) is not None:
            return steady.settle(x), "Newton-Krylov"
        steady.set_numbers(guess)
        year = EquilibriumMap(steady.model, steady.auxiliary, direct=False)
        path = [year.logarithms()]
        while len(path) <= SETTLING_YEARS and path[-1].max() < OVERFLOW_LIMIT:
            path.append(path[-1] + year.change(path[-1]))
        steady.evaluations += year.evaluations
        centre = np.mean(path[len(path) // 2 :], axis=0)  # a cycle goes round the state that is sought
        for problem in (steady, year) if steady.direct else (steady,):
            year.set_numbers(centre)
            if (x := newton(problem, problem.logarithms(), tolerance, self.most_steps)) is not None:
                return problem.settle(x), "Newton-Krylov after time stepping"
        raise ConvergenceError(_diagnosis(year, np.array(path)))


class _ClockWithoutChance(Clock):
    def random(self, stream: str) -> NoReturn:
        raise InputError(
            f"SteadyState does not support the process {stream!r}, which draws by chance. "
            "Use solver=time-stepping, or remove that process."
        )


def _follows_time(process: Process) -> bool:
    reads = reads_of(process)
    return not isinstance(process, Fishing) and (reads is None or "year" in reads or "time" in reads)


def _fill_empty_cohorts(model: CompiledModel) -> None:
    """Put a few fish in every empty cohort, so that no species is lost from the outset."""
    numbers, community = model.numbers, model.layout.community
    most = numbers.max(axis=1, keepdims=True)
    numbers[:] = np.where(numbers > 0, numbers, np.where(most > 0, 1e-9 * most, 1.0)) * model.layout.live
    capacity = community.resource_grid.capacity
    for amounts, most, described in zip(model.resource, capacity, community.resources, strict=True):
        if described.dynamics != "constant":
            amounts[:] = np.where(amounts > 0, amounts, most)


def _settle_auxiliary(year: EquilibriumMap, values: Floats, tolerance: float) -> Floats:
    """Refuse a memory that only adds up, and let the others follow the removal of extinct species."""
    model, auxiliary = year.model, year.auxiliary
    model.state.values[:] = values
    x, count = year.logarithms(), len(auxiliary.cells)
    # A running total passes for converged once it is so large that a year adds next to nothing. Then so does a smaller.
    if (huge := np.abs(x[-count:]) > math.asinh(1e6)).any():
        x[-count:] -= np.sign(x[-count:]) * huge
        if (adrift := huge & (np.abs(year.change(x)[-count:]) < 1e-5)).any():
            raise ConvergenceError(_unsettled(auxiliary.name_of(int(adrift.argmax()))))
    model.state.values[:] = values
    for _ in range(SETTLING_YEARS):
        before = model.state.values.copy()
        model.clear_births_and_deaths()
        model.advance()
        if _residual(before, year) <= tolerance:
            return before
    return values


def _unsettled(name: str) -> str:
    return (
        f"No steady state was found, because {name!r} keeps changing. A memory that only adds up, such as a "
        "running total, has no equilibrium. Let it decay, or use solver=time-stepping."
    )


def _residual(before: Floats, year: EquilibriumMap) -> float:
    """The largest relative change from `before` to the state that the assembly holds."""
    state, coordinates = year.model.state, year.auxiliary.coordinates
    old, new = (values[: state.slices[RESOURCES].stop] for values in (before, state.values))
    counted = np.maximum(old, new) > math.exp(EXTINCTION_FLOOR)
    with np.errstate(divide="ignore"):
        changes = np.append(new[counted] / old[counted] - 1, coordinates(state.values) - coordinates(before))
    return float(np.abs(changes).max(initial=0.0))


def _first_year(variables: dict[str, Variable]) -> dict[str, Variable]:
    return variables | {name: v._replace(data=v.data[:1]) for name, v in variables.items() if v.dims[:1] == ("year",)}


def _casualties(variables: dict[str, Variable]) -> dict[str, Any]:
    names, biomass = variables["species"].data, variables["biomass"].data[0]
    vanishing = (biomass > 0) & (biomass < NEGLIGIBLE_BIOMASS * biomass.sum())
    return {"lost_species": names[biomass == 0].tolist(), "vanishing_species": names[vanishing].tolist()}


def _diagnosis(year: EquilibriumMap, path: Floats) -> str:
    """What time stepping does instead of settling."""
    names = np.array(year.model.layout.community.names)
    totals = np.array([path[:, year.of_species(names == name)].max(axis=1) for name in names]).T
    late = totals[len(path) // 2 :]
    climbing = (np.diff(late, axis=0) > 0).all(axis=0) & (late[-1] - late[0] > 0.1)
    rising = climbing | ~(late[-1] < OVERFLOW_LIMIT)
    if rising.any():
        cause = f"{', '.join(map(repr, names[rising].tolist()))} grew without limit. Check recruitment and mortality"
    elif (swing := np.ptp(late, axis=0)).max() > 0.01:
        cause = f"{str(names[swing.argmax()])!r} still varied {np.exp(min(swing.max(), 700)):.3g}-fold, so it may cycle"
    elif (place := np.abs(path[-1] - path[-2])[::-1].argmax()) < len(year.auxiliary.cells):
        return _unsettled(year.auxiliary.name_of(-1 - int(place)))
    else:
        cause = f"a cohort still changed by {np.abs(path[-1] - path[-2]).max():.1e} a year"
    return (
        f"No steady state was found. In {len(path) - 1} years of time stepping, {cause}. "
        "Look at it with solver=time-stepping, or raise solvers.steady-state.most_steps."
    )
