"""Tuning a scenario so that its equilibrium meets targets for biomass, catch, growth and reproduction."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.cycles import Cycle, cycle_around, equilibrium_solver
from fishcomm.analysis.tuning import reproduction
from fishcomm.analysis.tuning.search import search
from fishcomm.analysis.tuning.targets import UNITS, Goal, goals_of, lever_of, trait_path
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.recruitment import ConstantRecruitment
from fishcomm.engine.result import Label, Result
from fishcomm.processes.deviations import LEFT_OUT, without_deviations
from fishcomm.processes.energy import EggRecruitment
from fishcomm.processes.fishing import Fishing
from fishcomm.processes.stock_recruitment import StockRecruitment
from fishcomm.scenario.completion.recruitment import spawning_at
from fishcomm.scenario.overrides import Parts, labelled, overridden
from fishcomm.scenario.paths import joined
from fishcomm.scenario.scenario import BY_TUNING, Origin, Scenario, ScenarioLike, as_scenario, origin_of
from fishcomm.solvers.steady_state import SteadyState, first_year_run
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError, shortened_list, warn
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import pandas as pd

MET_WITHIN = 1e-4  # relative to the target, or absolute for a reproduction level
RARE = 1e-4  # of its target, below which a stock says little about the tuned equilibrium
FIRST_PROPORTION = 0.05  # of its target, at which such a stock starts the search
FITTED = Label("fitted", f"{BY_TUNING} the targets for its equilibrium.")


@attrs.frozen
class TunedTarget:
    """One target and what was achieved. `reason` says why it is not `met`."""

    species: str
    quantity: str
    unit: str
    target: float
    achieved: float
    met: bool
    reason: str


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Tuning(Displayed):
    """The result of `tune`: the tuned scenario, and each target beside what was achieved.

    Attributes
    ----------
    scenario : Scenario
        The tuned scenario, which starts at its equilibrium. The values that were changed are labelled "fitted".
    equilibrium : Result
        That equilibrium, with its stability in `findings["steady_state"]`.
    targets : sequence
        For each target, its `species`, `quantity`, `unit`, `target` and `achieved` values, whether it is `met`, and
        if not, the `reason`.
    values : mapping
        The values that were changed, by dotted path.
    cycle : Cycle or None
        What the community does instead of staying at the equilibrium, if that is unstable.
    notes : sequence of str
        The targets that were not met, and other caveats.

    Examples
    --------
    >>> import fishcomm as fc
    >>> tuning = fc.tune("pope-key", biomass={"L130": 2e11})
    >>> list(tuning.values), tuning.unmet
    (['traits.L130.recruitment.rho'], [])
    """

    scenario: Scenario
    equilibrium: Result
    targets: Sequence[TunedTarget]
    values: Mapping[str, Any]
    cycle: Cycle | None
    notes: Sequence[str]

    def __repr__(self) -> str:
        met = len(self.targets) - len(self.unmet)
        return f"<Tuning of {self.scenario.about.name!r}: {met} of {len(self.targets)} targets met>"

    @property
    def unmet(self) -> list[TunedTarget]:
        """The targets that were not met."""
        return [each for each in self.targets if not each.met]

    @property
    def table(self) -> "pd.DataFrame":
        """The targets, with a row for each species and quantity."""
        import pandas as pd

        return pd.DataFrame(map(attrs.asdict, self.targets)).set_index(["species", "quantity"])


@python_arguments
def tune(
    scenario: ScenarioLike,
    *,
    biomass: Mapping[str, float] | None = None,
    catch: Mapping[str, float] | None = None,
    maturity_age: Mapping[str, float] | None = None,
    reproduction_level: float | Mapping[str, float] | None = None,
) -> Tuning:
    r"""Find the equilibrium that meets targets for biomass, catch, growth and reproduction together.

    Each target has one unknown. Recruitment answers a species' biomass, and its catchability in every fleet answers
    its catch. One factor on its search volume, maximum consumption and metabolism answers its age at maturity, which
    is $\sum \Delta w / g$ over the size classes below its weight at maturity. The stock-recruitment curve is then put
    through the recruitment $R$ that was found, at the reproduction level $L$:

    $$
    R_{max} = R / L, \qquad \alpha S = R / (1 - L)
    $$

    Here $\alpha S$ is recruitment without density dependence. It is set by the reproductive efficiency in the
    size-spectrum model, and otherwise by the curve's slope. A target that cannot be met is named in a warning, and
    the others are still met. Fishing and other conditions are those of the scenario's first year.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, the name of a shipped one, or the path of a scenario file.
    biomass : dict, optional
        In g by species, counted from the species' `biomass_cutoff` up. By default, each species' `biomass_observed`
        or `ssb_observed`. Here and below, an empty dict means no target of that kind.
    catch : dict, optional
        In g/yr by species. By default, each species' `yield_observed`.
    maturity_age : dict, optional
        In years by species, for those with `GrowthFromFood`. By default its `maturity_age`, or else the age by its `k`.
    reproduction_level : float or dict, optional
        $L$, from 0 to below 1, for all species or by species. These get a Beverton-Holt curve. By default a curve
        keeps its form and its $\alpha S$, and only its density dependence changes.

    Returns
    -------
    Tuning
        The tuned scenario, a table of the targets, and the cycle if the equilibrium is unstable.

    Examples
    --------
    >>> import fishcomm as fc
    >>> tuning = fc.tune("pope-key", biomass={"L130": 2e11}, catch={"L130": 5e10})
    >>> (tuning.table.achieved / 1e6).round().tolist()  # tonnes
    [200000.0, 50000.0]
    """
    base = as_scenario(scenario)
    goals = goals_of(base.community, biomass, catch, maturity_age, reproduction_level)
    solver, scheduler = equilibrium_solver(base), without_deviations(base.scheduler)
    notes = [] if scheduler is base.scheduler else [LEFT_OUT]
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # about trials, not the result
        found, values, reasons = _solve(attrs.evolve(origin_of(base).parts, scheduler=scheduler), solver, goals, notes)
        tuned = _tuned_scenario(base, values, found)
        equilibrium = attrs.evolve(solver, check_stability=True).solve(tuned.community, scheduler, start=found)
        targets = _compared(goals, equilibrium, reasons)
        findings = equilibrium.findings["steady_state"]
        cycle = cycle_around(equilibrium) if findings["stable"] is False else None
    for quantity, reason in dict.fromkeys((each.quantity, each.reason) for each in targets if not each.met):
        names = [each.species for each in targets if (each.quantity, each.reason) == (quantity, reason)]
        notes.append(f"The {quantity} of {shortened_list(names, 10)} is not met: {reason}.")
    if extinct := findings["lost_species"]:
        notes.append(f"Extinct at this equilibrium: {shortened_list(extinct, 10)}.")
    if cycle:
        notes.append(f"The equilibrium is unstable. {cycle.description} A higher reproduction level may stabilise it.")
    warn(*notes)
    equilibrium = attrs.evolve(equilibrium, about=tuned.about)
    return Tuning(scenario=tuned, equilibrium=equilibrium, targets=targets, values=values, cycle=cycle, notes=notes)


def _solve(
    parts: Parts, solver: SteadyState, goals: Sequence[Goal], notes: list[str]
) -> tuple[Result, dict[str, Any], dict[Goal, str]]:
    """Return the equilibrium, the values that give it, and the reason for each goal that is not met."""
    community, year = parts.community, solver.year
    assert year is not None
    levels = {goal.species: goal for goal in goals if goal.quantity == "reproduction_level"}
    effort = next((each.effort for each in parts.scheduler.processes if isinstance(each, Fishing)), 1.0)
    reasons = {
        goal: reason
        for goal in goals
        if (goal.is_stock or goal.quantity == "reproduction_level")
        and (reason := _why_not_adjustable(parts, goal.species, goal.species in levels))
    }
    levels = {name: goal for name, goal in levels.items() if goal not in reasons}
    sought = [goal for goal in goals if goal not in reasons and goal.quantity != "reproduction_level"]
    try:
        recruits, start = _first_guess(parts, solver, [goal for goal in sought if goal.is_stock])
        held = _held_while_growth_changes(parts, sought, recruits)
        levers = {goal: lever_of(goal, community, year, effort, recruits.get(goal.species, 1.0)) for goal in sought}
        usable = [each for each in levers.values() if not isinstance(each, str)]
        trial, given_up = search(_held(parts, {name: recruits[name] for name in held}), solver, usable, start)
    except ConvergenceError as error:
        raise ConvergenceError(f"The tuning has no equilibrium to start from. {error}") from None
    reasons |= given_up | {goal: each for goal, each in levers.items() if isinstance(each, str)}

    stocks = held | {goal.species: goal for goal in sought if goal.is_stock and goal not in reasons}
    values = {path: value for path, value in trial.values.items() if not isinstance(value, ConstantRecruitment)}
    for name, spawning in spawning_at(trial.result, stocks.keys() | levels.keys()).items():
        fish, level = community.fish[community.index(name)], levels[name].value if name in levels else None
        recruitment = reproduction.recruits_at(trial.result.community[name], fish, spawning)
        found = reproduction.through(community[name], fish, spawning, recruitment, level)
        values |= found.values
        notes += filter(None, [found.note])
        for goal, problem in ((stocks.get(name), found.stock_problem), (levels.get(name), found.level_problem)):
            if problem and goal:
                reasons[goal] = problem
        if found.stock_problem and name not in stocks:
            reasons[levels[name]] = found.stock_problem
    return trial.result, values, reasons


def _held(parts: Parts, recruits: Mapping[str, float]) -> Parts:
    curves = {trait_path(name, "recruitment"): ConstantRecruitment(recruits=each) for name, each in recruits.items()}
    return overridden(parts, curves)


def _held_while_growth_changes(parts: Parts, goals: Sequence[Goal], recruits: Mapping[str, float]) -> dict[str, Goal]:
    """The goal of each species that has one for its growth and none for its stock, and so keeps its recruits."""
    stocks = {goal.species for goal in goals if goal.is_stock}
    return {
        goal.species: goal
        for goal in goals
        if goal.quantity == "maturity_age"
        and goal.species not in stocks
        and recruits.get(goal.species)
        and isinstance(parts.community[goal.species].growth, GrowthFromFood)
        and not _why_not_adjustable(parts, goal.species, has_level=False)
    }


def _why_not_adjustable(parts: Parts, name: str, has_level: bool) -> str:
    if not any(isinstance(each, StockRecruitment | EggRecruitment) for each in parts.scheduler.processes):
        return "this model's recruits do not come from a stock-recruitment curve. Use calibrate on its own parameters"
    if not has_level and not isinstance(parts.community[name].recruitment, reproduction.ADJUSTABLE):
        return "its stock-recruitment curve is a custom one. Give a reproduction_level to replace it by Beverton-Holt"
    return ""


def _first_guess(parts: Parts, solver: SteadyState, stocks: Sequence[Goal]) -> tuple[dict[str, float], Result | None]:
    """Return a guess at each species' recruits, and an equilibrium near that guess.

    A stock keeps the recruits of the scenario's own equilibrium if it is anywhere near its target there. Any other
    starts well below its target, as too many recruits would eat up their food and stop growing.
    """
    community, recruits, own = parts.community, {}, None
    with suppress(ConvergenceError):
        own = solver.solve(community, parts.scheduler)
        far_off = {goal.species for goal in stocks if not RARE < goal.measured_in(own) / goal.value < 1 / RARE}
        by_species = zip(community.names, own.array("recruits")[0].tolist(), strict=True)
        recruits = {name: each for name, each in by_species if name not in far_off}
    if not (others := [goal for goal in stocks if not recruits.get(goal.species)]):
        return recruits, own
    recruits |= {goal.species: RARE * goal.value / community[goal.species].asymptotic_weight for goal in others}
    rare = solver.solve(_held(parts, {g.species: recruits[g.species] for g in stocks}).community, parts.scheduler)
    for goal in others:
        recruits[goal.species] *= FIRST_PROPORTION * goal.value / (goal.measured_in(rare) or goal.value)
    return recruits, rare


def _tuned_scenario(base: Scenario, values: Mapping[str, Any], equilibrium: Result) -> Scenario:
    """The scenario with the values set and labelled, and with the equilibrium as its initial state."""
    origin, community = origin_of(base), equilibrium.community
    model = first_year_run(community, equilibrium.scheduler, None, equilibrium).model
    start: dict[str, Any] = {
        f"{joined('traits', species.name)}.initial_numbers": numbers[live].tolist()
        for species, numbers, live in zip(community.species, model.numbers, model.layout.live, strict=True)
    }
    for resource, amounts in zip(community.resources, model.resource, strict=True):
        density = amounts / community.resource_grid.width
        start[f"{joined('resources', resource.name)}.initial"] = density.tolist()
    labels = dict.fromkeys([*values, *start], FITTED)
    if isinstance(base.solver, TimeStepping):
        start["start"] = "initial-numbers" if _stays(overridden(origin.parts, {**values, **start})) else "steady-state"
    parts, tuned = overridden(origin.parts, {**values, **start}), None
    with suppress(InputError):
        tuned = origin.changed({**values, **start}, labels, rebuild=True)
    if tuned is None or Origin(tuned.parts).scenario() != Origin(parts).scenario():  # its rules would undo the tuning
        return Origin(attrs.evolve(parts, about=labelled(parts.about, labels))).scenario()
    tuned.review.unchecked.clear()
    return tuned.scenario()


def _stays(parts: Parts) -> bool:
    """Whether the initial numbers alone hold the equilibrium, which they do not if a process has a memory."""
    assert isinstance(parts.solver, TimeStepping)
    one_year = TimeStepping(years=1, first_year=parts.solver.first_year)
    before, after = one_year.solve(parts.community, without_deviations(parts.scheduler)).array("biomass")
    return np.allclose(before, after, rtol=1e-6, atol=0.0)


def _compared(goals: Sequence[Goal], equilibrium: Result, reasons: Mapping[Goal, str]) -> list[TunedTarget]:
    """Measure each goal at the tuned scenario's own equilibrium."""
    community, targets = equilibrium.community, []
    spawning = spawning_at(equilibrium, {goal.species for goal in goals if goal.quantity == "reproduction_level"})
    for goal in sorted(goals, key=lambda goal: community.index(goal.species)):
        if goal.quantity == "reproduction_level":
            fish = community.fish[community.index(goal.species)]
            achieved = reproduction.reproduction_level(community[goal.species], fish, spawning.get(goal.species, 0.0))
            is_close = abs(achieved - goal.value) < MET_WITHIN
        else:
            is_close = math.isclose(achieved := goal.measured_in(equilibrium), goal.value, rel_tol=MET_WITHIN)
        reason = reasons.get(goal, "" if is_close else "the tuned scenario has moved to another equilibrium")
        targets.append(
            TunedTarget(goal.species, goal.quantity, UNITS[goal.quantity], goal.value, achieved, not reason, reason)
        )
    return targets
