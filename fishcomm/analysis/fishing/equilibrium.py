"""What a community comes to under constant fishing: its steady state, or its mean over the later half of a run."""

import contextlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.indicators import flow_rows
from fishcomm.analysis.runs.outcomes import Outcome, stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.biology.fish import Fish
from fishcomm.community.fleet import Fleet, fleet_of_mature_fish
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import applies, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import Run, Start
from fishcomm.engine.state import Clock
from fishcomm.processes.effort import at_effort, fishing_processes, unfished
from fishcomm.processes.fishing import Fishing
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import ConvergenceError, InputError

FEWEST_ROWS = 8


def equilibrium_rows(result: Result) -> list[int]:
    """The saved years that stand for the long run."""
    run = flow_rows(result)
    return run[len(run) // 2 :]


def check_has_equilibrium(scenario: Scenario) -> None:
    solver, name = scenario.solver, scenario.about.name
    if not isinstance(solver, SteadyState | TimeStepping):
        raise InputError(
            f"Scenario {name!r}: {type(solver).__name__} gives no long-run catch. "
            "Use a community with solver=steady-state or solver=time-stepping."
        )
    if isinstance(solver, TimeStepping) and solver.years < FEWEST_ROWS * solver.save_every:
        raise InputError(
            f"Scenario {name!r}: years is {solver.years}, which saves too few for a long-run mean. "
            f"Run at least {FEWEST_ROWS * solver.save_every}, or use solver=steady-state."
        )


def method_of(scenario: Scenario) -> str:
    if isinstance(scenario.solver, TimeStepping):
        return f"means over the later half of {scenario.solver.years} years"
    return "steady states"


def equilibrium_outputs(result: Result) -> dict[str, Variable]:
    """Catch and stocks by species, with `unstable` if that was checked, and `drift` under time stepping."""
    rows = equilibrium_rows(result)
    kept = {name: result.variables[name] for name in ("species", "fleet") if name in result}
    for name in ("catch", "fleet_catch", "biomass", "ssb"):
        if held := result.variables.get(name):
            kept[name] = Variable(held.dims[1:], held.data[rows].mean(axis=0), held.unit, held.meaning)
    drift = 0.0
    if len(rows) > 1:
        early, late = (part.mean(axis=0) for part in np.array_split(result.array("biomass")[rows], 2))
        drift = np.abs(late - early).sum() / max(early.sum(), late.sum(), np.finfo(float).tiny)
    unstable = result.findings.get("steady_state", {}).get("stable") is False
    return kept | {"drift": Variable((), np.asarray(drift)), "unstable": Variable((), np.asarray(float(unstable)))}


@attrs.frozen
class _AtEffort:
    """A variant in which each species has its own effort."""

    effort: tuple[float, ...]
    check_stability: bool

    def __call__(self, scenario: Scenario) -> Scenario:
        solver, effort = scenario.solver, self.effort if len(set(self.effort)) > 1 else self.effort[0]
        if isinstance(solver, SteadyState):
            solver = attrs.evolve(solver, check_stability=self.check_stability)
        return Scenario(scenario.community, at_effort(scenario.scheduler, effort), solver, about=scenario.about)


@attrs.define
class Fishery:
    """A scenario whose fishing keeps one pattern, to be run at any effort, which multiplies it.

    Attributes:
        present: the scenario's own effort.
        peak: for each species, the fishing mortality per year of its most exposed stage at an effort of 1.
        failures: why each failed run failed.
    """

    scenario: Scenario
    present: float
    peak: Floats
    notes: list[str]
    workers: int | None = None
    cluster: Any = None
    observe: Callable[[], object] | None = None
    runs: int = 0
    failures: list[str] = attrs.field(factory=list)

    @property
    def fished(self) -> Ints:
        """The places of the species that some fleet catches."""
        return np.flatnonzero(self.peak)

    @staticmethod
    def of(scenario: Scenario, **running: Any) -> "Fishery":
        check_has_equilibrium(scenario)
        community, scheduler, notes = scenario.community, scenario.scheduler, list[str]()
        fishing, name = fishing_processes(scheduler), scenario.about.name
        if not fishing:
            raise InputError(f"Scenario {name!r}: no process fishes. Add Fishing(), or one whose cause is 'fishing'.")
        fleets = [_held(fleet, getattr(scenario.solver, "year", None), notes) for fleet in community.fleets]
        community = attrs.evolve(community, fleets=fleets)
        own = [name_of(each) for each in fishing if type(each) is not Fishing and applies(each, community)]
        built_in = [each for each in fishing if type(each) is Fishing]
        if own or not built_in:
            present, held = 1.0, attrs.evolve(scenario, community=community)
            peak = _measured_peak(held)
            notes.append(f"Effort multiplies all fishing as the scenario has it, that of {', '.join(own)} included.")
        else:
            present = built_in[0].effort
            if not fleets:
                fleets, present = [fleet_of_mature_fish(community.species)], 0.0
                notes.append("No fleet is described, so effort is the fishing mortality per year of all mature fish.")
            peak = np.array([_peak(fleets, fish) for fish in community.fish])
            scheduler = scheduler.changing_process(name_of(built_in[0]), effort=1.0)
            held = attrs.evolve(scenario, community=attrs.evolve(community, fleets=fleets), scheduler=scheduler)
        if not peak.any():
            raise InputError(f"Scenario {name!r}: no fleet catches anything. Give one some effort.")
        return Fishery(held, present, peak, notes, **running)

    def at(self, effort: Floats, *, check_stability: bool = False) -> dict[str, Variable]:
        """The long run for each row of `effort[run, species]`. A run that fails is NaN, unless all do."""
        outcomes = self._run(effort, check_stability)
        if all(outcome.error for outcome in outcomes) and (error := outcomes[0].error):
            raise error
        return stacked(outcomes, ("run",), (len(effort),))

    def each(self, name: str, effort: Floats, species: Sequence[int]) -> Floats:
        """One number from each run: the variable `name` of `species[run]`. NaN where the run fails."""
        pairs = zip(self._run(effort, False), species, strict=True)
        return np.array([np.nan if outcome.error else outcome.variables[name].data[i] for outcome, i in pairs])

    def _run(self, effort: Floats, check_stability: bool) -> list[Outcome]:
        variants = [_AtEffort(tuple(row), check_stability) for row in effort.tolist()]
        distinct = list(dict.fromkeys(variants))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The steady state is unstable")  # the answer says at which points
            outcomes = run_variants(
                self.scenario,
                distinct,
                equilibrium_outputs,
                workers=self.workers,
                cluster=self.cluster,
                observe=self.observe,
            )
        self.runs += len(outcomes)
        self.failures += [outcome.reason for outcome in outcomes if outcome.error]
        found = dict(zip(distinct, outcomes, strict=True))
        return [found[variant] for variant in variants]


def _held(fleet: Fleet, year: int | None, notes: list[str]) -> Fleet:
    if not fleet.effort_years:
        return fleet
    if len(set(fleet.effort_in(np.array(list(fleet.effort_years))))) == 1:
        return attrs.evolve(fleet, effort=fleet.effort_at())
    levels = fleet.effort_in(np.array(sorted(fleet.effort_years) if year is None else [year]))
    level = float(levels[levels > 0][-1]) if levels.any() else 0.0
    which = "its last above zero" if year is None else f"that of year {year}"
    notes.append(f"The effort of fleet {fleet.name!r} varies by year. It is held at {level:g}, {which}.")
    return attrs.evolve(fleet, effort=level)


def _peak(fleets: Sequence[Fleet], fish: Fish) -> float:
    rates = [(fleet.effort_at(), fleet.mortality_per_effort(fish)) for fleet in fleets]
    return float(np.max(sum(effort * rate for effort, rate in rates if rate is not None)))


def _measured_peak(scenario: Scenario) -> Floats:
    """Each species' fully selected F, as a mean over one year, where it may depend on the season or on the stock.

    That year follows the scenario's own run. For a species that is not fished then, as when a rule has closed the
    fishery, it follows the unfished run.
    """
    peak, solver = np.zeros(len(scenario.community.species)), scenario.solver
    if isinstance(solver, SteadyState):
        solver = attrs.evolve(solver, check_stability=False)
    with contextlib.suppress(ConvergenceError):
        peak = _peak_after(solver.solve(scenario.community, scenario.scheduler), scenario)
    if not peak.all():
        without = solver.solve(scenario.community, unfished(scenario.scheduler))
        peak = np.where(peak > 0, peak, _peak_after(without, scenario))
    return peak


def _peak_after(result: Result, scenario: Scenario) -> Floats:
    year, steps = int(result.array("year")[equilibrium_rows(result)[-1]]), scenario.scheduler.steps_per_year
    run = Run(scenario.community, scenario.scheduler, Clock(year, steps, result.seed or 0), start=Start(result, year))
    model, total = run.model, np.zeros(run.model.layout.shape)
    fishing = {name_of(process) for process in fishing_processes(scenario.scheduler)}
    for _ in range(steps):
        run.step()
        for each in model.active:
            if name_of(each.process) in fishing:
                total += each.out.hazard / steps
    peak: Floats = (total * model.layout.live).max(axis=1)
    return peak
