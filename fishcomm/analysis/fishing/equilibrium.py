"""A community's equilibrium under constant fishing: its steady state, or its mean over the second half of a run."""

import contextlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.continuation import OUTPUTS, SEARCH_TOLERANCE, Continuation, EffortLine
from fishcomm.analysis.fishing.pattern import constant_fleets
from fishcomm.analysis.indicators import fleet_outputs, flow_rows
from fishcomm.analysis.runs.outcomes import Outcome, stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.saving import saving
from fishcomm.biology.fish import Fish
from fishcomm.community.fleet import Fleet, fleet_of_mature_fish
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import applies, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import Run, Start
from fishcomm.engine.state import Clock
from fishcomm.processes.deviations import LEFT_OUT, without_deviations
from fishcomm.processes.effort import at_effort, fishing_processes, unfished
from fishcomm.processes.fishing import Fishing
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import ConvergenceError, InputError
from fishcomm.support.fields import INTEGER

MIN_YEARS = 8  # needed for a long-term mean


def equilibrium_rows(result: Result) -> list[int]:
    """The rows that represent equilibrium: the second half of the years that were completed."""
    completed_rows = flow_rows(result)
    return completed_rows[len(completed_rows) // 2 :]


def check_has_equilibrium(scenario: Scenario) -> None:
    """Refuse a scenario whose solver gives neither a steady state nor enough years for a long-term mean."""
    solver, name = scenario.solver, scenario.about.name
    if not isinstance(solver, SteadyState | TimeStepping):
        raise InputError(
            f"Scenario {name!r}: {type(solver).__name__} gives no equilibrium yield. "
            "Use a community with solver=steady-state or solver=time-stepping."
        )
    if isinstance(solver, TimeStepping) and solver.years < MIN_YEARS:
        raise InputError(
            f"Scenario {name!r}: years is {solver.years}, which is too few years for a long-term mean. "
            f"Run at least {MIN_YEARS}, or use solver=steady-state."
        )


def method_of(scenario: Scenario) -> str:
    """A phrase that says how the scenario's equilibrium is found."""
    if isinstance(scenario.solver, TimeStepping):
        return f"means over the second half of {scenario.solver.years} years"
    return "steady states"


def equilibrium_outputs(result: Result) -> dict[str, Variable]:
    """Equilibrium catch, biomass and SSB by species, any discards and profits, and two diagnostics.

    `unstable` is 1 if the steady state was found to be unstable. `drift` is the relative change in biomass between the
    two halves of the years averaged.
    """
    rows = equilibrium_rows(result)
    outputs = {name: result.variables[name] for name in ("species", "fleet") if name in result}
    for name in ("catch", "fleet_catch", "biomass", "ssb", *fleet_outputs(result)):
        if yearly := result.variables.get(name):
            outputs[name] = Variable(yearly.dims[1:], yearly.data[rows].mean(axis=0), yearly.unit, yearly.meaning)
    drift = 0.0
    if len(rows) > 1:
        early, late = (part.mean(axis=0) for part in np.array_split(result.array("biomass")[rows], 2))
        drift = np.abs(late - early).sum() / max(early.sum(), late.sum(), np.finfo(float).tiny)
    unstable = result.findings.get("steady_state", {}).get("stable") is False
    return outputs | {"drift": Variable((), np.asarray(drift)), "unstable": Variable((), np.asarray(float(unstable)))}


def total_of(values: Floats) -> Floats:
    """Each row's sum, without the unknown values, such as a custom fleet's profit. NaN if all are unknown."""
    return np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))


@attrs.frozen
class _AtEffort:
    """A variant of a scenario, with a separate fishing effort for each species."""

    effort: tuple[float, ...]
    check_stability: bool

    def __call__(self, scenario: Scenario) -> Scenario:
        solver, effort = scenario.solver, self.effort if len(set(self.effort)) > 1 else self.effort[0]
        if isinstance(solver, SteadyState):
            solver = attrs.evolve(solver, check_stability=self.check_stability)
        return Scenario(scenario.community, at_effort(scenario.scheduler, effort), solver, about=scenario.about)


@attrs.define
class Fishery:
    """A scenario with a constant exploitation pattern, which can be run at any multiple of its fishing effort.

    Attributes
    ----------
    current_effort : float
        The effort that the scenario specifies.
    apical_f : array
        Each species' fully selected F at an effort of 1, per year.
    failures : list of str
        The error message of each run that failed.
    continuation : Continuation or None
        If there is one, searches use it to start each steady state from its neighbours.
    """

    scenario: Scenario
    current_effort: float
    apical_f: Floats
    notes: list[str]
    workers: int | None = None
    cluster: Any = None
    observe: Callable[[], object] | None = None
    runs: int = 0
    failures: list[str] = attrs.field(factory=list)
    continuation: Continuation | None = None

    @property
    def fished(self) -> Ints:
        """The indices of the species that some fleet catches."""
        return np.flatnonzero(self.apical_f)

    @property
    def yield_name(self) -> str:
        """The output that counts as yield: "landings" if any fleet discards, and otherwise "catch"."""
        return "landings" if any(fleet.discards_fish for fleet in self.scenario.community.fleets) else "catch"

    @staticmethod
    def of(scenario: Scenario, year: int | None = None, **run_options: Any) -> "Fishery":
        """The scenario's fishery, with the fleets held as in `year`. `run_options` go to `run_variants`."""
        check_has_equilibrium(scenario)
        community, scheduler, notes = scenario.community, scenario.scheduler, list[str]()
        fishing, name = fishing_processes(scheduler), scenario.about.name
        if not fishing:
            raise InputError(
                f"Scenario {name!r}: no process applies fishing mortality. Add Fishing(), or one whose cause is "
                "'fishing'."
            )
        if year is not None:
            INTEGER.check("year", year)
        fleets = constant_fleets(scenario, getattr(scenario.solver, "year", None) if year is None else year, notes)
        if (steady := without_deviations(scheduler)) is not scheduler:
            scenario, scheduler = attrs.evolve(scenario, scheduler=steady), steady
            notes.append(LEFT_OUT)
        if any(fleet.discards_fish for fleet in fleets):
            notes.append("Some fish are discarded, so yield means landings. F counts landings and dead discards.")
        community = attrs.evolve(community, fleets=fleets)
        custom_process_names = [
            name_of(each) for each in fishing if type(each) is not Fishing and applies(each, community)
        ]
        built_in = [each for each in fishing if type(each) is Fishing]
        if custom_process_names or not built_in:
            current_effort, constant_scenario = 1.0, attrs.evolve(scenario, community=community)
            apical_f = _measured_apical_f(constant_scenario)
            notes.append(
                f"Effort multiplies all of the scenario's fishing, including that of {', '.join(custom_process_names)}."
            )
        else:
            current_effort = built_in[0].effort
            if not fleets:
                fleets, current_effort = [fleet_of_mature_fish(community.species)], 0.0
                notes.append("No fleet is described, so effort is the fishing mortality per year of all mature fish.")
            apical_f = np.array([_fleet_apical_f(fleets, fish) for fish in community.fish])
            scheduler = scheduler.changing_process(name_of(built_in[0]), effort=1.0)
            constant_scenario = attrs.evolve(
                scenario, community=attrs.evolve(community, fleets=fleets), scheduler=scheduler
            )
        if not apical_f.any():
            raise InputError(f"Scenario {name!r}: no fleet catches anything. Give one some effort.")
        return Fishery(
            constant_scenario,
            current_effort,
            apical_f,
            notes,
            continuation=Continuation.of(constant_scenario),
            **run_options,
        )

    def at(self, effort: Floats, *, check_stability: bool = False) -> dict[str, Variable]:
        """The equilibrium for each row of `effort[run, species]`. A failed run gives NaN, unless all fail.

        In that case the first run's error is raised.
        """
        outcomes = self._run(effort, check_stability)
        if all(outcome.error for outcome in outcomes) and (error := outcomes[0].error):
            raise error
        return stacked(outcomes, ("run",), (len(effort),))

    def can_continue(self, name: str) -> bool:
        """Whether `line` can give the output `name`."""
        return self.continuation is not None and name in OUTPUTS

    def line(self, name: str, origin: Floats, species: int | None = None) -> Callable[..., Floats]:
        """A function of one species' effort, or of all species' common effort, that gives the output `name` of each.

        The other species keep their efforts in `origin`. The function's second argument is a tolerance.
        """
        assert self.continuation is not None
        varied = np.full(len(origin), species is None) | (np.arange(len(origin)) == species)
        line = EffortLine(self.continuation, origin, varied)

        def output_at(effort: float, tolerance: float = SEARCH_TOLERANCE) -> Floats:
            if (values := line.output(name, float(effort), tolerance)) is None:
                [outcome] = self._run(np.where(varied, effort, origin)[None], False)
                return np.full(len(origin), np.nan) if outcome.error else outcome.variables[name].data
            self.runs += 1
            if self.observe:
                self.observe()
            return values

        return output_at

    def species_values(self, name: str, effort: Floats, species: Sequence[int]) -> Floats:
        """Run each row of `effort`, and return the output `name` of the species `species[row]`. A failure gives NaN."""
        pairs = zip(self._run(effort, False), species, strict=True)
        return np.array([np.nan if outcome.error else outcome.variables[name].data[i] for outcome, i in pairs])

    def totals(self, name: str, effort: Floats) -> Floats:
        """Run each row of `effort`, and return the sum of the output `name`. A failure gives NaN."""
        outcomes = self._run(effort, False)
        return np.array([np.nan if each.error else total_of(each.variables[name].data[None])[0] for each in outcomes])

    def _run(self, effort: Floats, check_stability: bool) -> list[Outcome]:
        variants = [_AtEffort(tuple(row), check_stability) for row in effort.tolist()]
        distinct_variants = list(dict.fromkeys(variants))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The steady state is unstable")  # the notes say at which points
            outcomes = run_variants(
                self.scenario,
                distinct_variants,
                equilibrium_outputs,
                workers=self.workers,
                cluster=self.cluster,
                observe=self.observe,
            )
        self.runs += len(outcomes)
        self.failures += [outcome.reason for outcome in outcomes if outcome.error]
        by_variant = dict(zip(distinct_variants, outcomes, strict=True))
        return [by_variant[variant] for variant in variants]


def _fleet_apical_f(fleets: Sequence[Fleet], fish: Fish) -> float:
    """A species' fully selected F per year, summed over the fleets."""
    rates = [(fleet.effort_at(), fleet.mortality_per_effort(fish)) for fleet in fleets]
    return float(np.max(sum(effort * rate for effort, rate in rates if rate is not None)))


def _measured_apical_f(scenario: Scenario) -> Floats:
    """Each species' fully selected F, measured as a mean over one year, as it may depend on season or abundance.

    F is measured in a year that starts from the end of the scenario's run. A species may not be fished then, as when a
    harvest rule has closed the fishery. Its F is measured in a year that starts from the end of an unfished run.
    """
    apical_f, solver = np.zeros(len(scenario.community.species)), saving(scenario, "all").solver
    if isinstance(solver, SteadyState):
        solver = attrs.evolve(solver, check_stability=False)
    with contextlib.suppress(ConvergenceError):
        apical_f = _apical_f_after(solver.solve(scenario.community, scenario.scheduler), scenario)
    if not apical_f.all():
        unfished_result = solver.solve(scenario.community, unfished(scenario.scheduler))
        apical_f = np.where(apical_f > 0, apical_f, _apical_f_after(unfished_result, scenario))
    return apical_f


def _apical_f_after(result: Result, scenario: Scenario) -> Floats:
    """Each species' fully selected F over one year, starting from the result's last completed year."""
    year, steps = int(result.array("year")[equilibrium_rows(result)[-1]]), scenario.scheduler.steps_per_year
    run = Run(scenario.community, scenario.scheduler, Clock(year, steps, result.seed or 0), start=Start(result, year))
    model, total = run.model, np.zeros(run.model.layout.shape)
    fishing = {name_of(process) for process in fishing_processes(scenario.scheduler)}
    for _ in range(steps):
        run.step()
        for each in model.active:
            if name_of(each.process) in fishing:
                total += each.out.hazard / steps
    apical_f: Floats = (total * model.layout.live).max(axis=1)
    return apical_f
