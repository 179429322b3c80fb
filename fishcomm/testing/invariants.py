"""The invariants that a whole scenario must keep."""

import json
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.engine.catches import FATES
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.engine.state_vector import LAST_CATCH
from fishcomm.io.results import open_result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.processes.deviations import without_deviations
from fishcomm.report.folder import save
from fishcomm.scenario.inputs import Unavailable, plain_inputs
from fishcomm.scenario.own_objects import unstorable
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, run_unreviewed
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import Simulation, TimeStepping, continue_run
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError
from fishcomm.support.fields import TWO_OR_MORE

ROUNDING_TOLERANCE = 1e-10  # relative, between sums of the same terms
DRIFT_TOLERANCE = 1e-6  # relative, of a steady state that is stepped
UNDERFLOW = 1e-200  # amounts below this have lost their digits
FLEET_FLOWS = ("fleet_catch", *FATES, *(f"fleet_{name}" for name in FATES), "shortfall", "revenue")
FLOWS = ("recruits", "arrivals", "deaths", "death_biomass", "catch", "eaten", "caught", *FLEET_FLOWS)
AMOUNTS = ("numbers", "abundance", "biomass", "ssb", "resource_numbers", "resource_biomass", *FLOWS)
PER_RECRUIT_VARIABLES = (
    "net_reproductive_rate",
    "natural_mortality",
    "fishing_mortality",
    "survivors",
    "fish_years",
    "eggs",
)


def check_scenario(scenario: ScenarioLike, *, years: int = 4) -> dict[str, str]:
    """Raise an `AssertionError` that says which invariants a scenario breaks, where, and by how much.

    - conservation: the change in each species' numbers is its recruits and arrivals less its deaths by cause, and
      the catch is the weight of the fish that fishing killed, and the sum of the landings and the dead discards;
    - non-negativity: no number is negative or not finite after any step, nor any yearly flow;
    - repeatability: a second run gives the same result, bit for bit;
    - split against whole: a run that is stopped and continued equals one that is not, bit for bit;
    - save and reopen: the result and the scenario come back equal from their files;
    - steady state: an equilibrium projected under constant conditions changes by less than a millionth.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a shipped one's name, or its file.
    years : int
        How long each run is, from the scenario's first year.

    Returns
    -------
    dict
        For each invariant, "passed", or "not checked" with the reason. A solver that follows no community through
        time has only non-negativity, repeatability, and save and reopen.

    Examples
    --------
    >>> from fishcomm.testing import check_scenario
    >>> check_scenario("pope-key")["conservation"]
    'passed'
    """
    __tracebackhide__ = True
    TWO_OR_MORE.check("years", years)
    trial, report, failures = _Trial(as_scenario(scenario), years), {}, []
    checks: dict[str, Callable[[], None]] = {
        "non-negativity": trial.non_negativity,
        "conservation": trial.conservation,
        "repeatability": trial.repeatability,
        "split against whole": trial.split_against_whole,
        "save and reopen the result": trial.saved_result,
        "save and reopen the scenario": trial.saved_scenario,
        "steady state": trial.steady_state,
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FishcommWarning)
        for name, check in checks.items():
            try:
                check()
                report[name] = "passed"
            except _NotCheckedError as reason:
                report[name] = f"not checked: {reason}"
            except AssertionError as error:
                failures.append(f"- {name}: {error}")
            except InputError:
                if not failures:  # otherwise it follows from what is already known to be wrong
                    raise
    if failures:
        warned = dict.fromkeys(f"It warned: {each.message}" for each in caught if each.category is FishcommWarning)
        raise AssertionError("\n".join([f"Scenario {trial.scenario.about.name!r} breaks:", *failures, *warned]))
    return report


class _NotCheckedError(Exception):
    """An invariant does not apply to this scenario."""


class _Trial:
    """A scenario cut to a few years, with a method for each invariant."""

    def __init__(self, scenario: Scenario, years: int) -> None:
        self.scenario, self.years, solver = scenario, years, scenario.solver
        self.stepping: TimeStepping | None = None
        self.repeats = False
        if isinstance(solver, TimeStepping):
            self.stepping = attrs.evolve(solver, years=years, save_every=1)
        elif isinstance(solver, SteadyState):
            self.stepping = TimeStepping(years, first_year=min(scenario.community.effort_years, default=1))

    def run(self, scenario: Scenario) -> Result:
        return run_unreviewed(attrs.evolve(scenario, solver=self.stepping or scenario.solver))

    @cached_property
    def whole(self) -> Result:
        return self.run(self.scenario)

    def non_negativity(self) -> None:
        if self.stepping:
            community, scheduler = self.scenario.community, self.scenario.scheduler
            simulation = Simulation(community, scheduler, self.stepping)
            for count in range(self.years * scheduler.steps_per_year):
                when = f"after step {count % scheduler.steps_per_year + 1} of year {simulation.state.year}"
                state = simulation.step()
                for amounts, owners in ((state.numbers, community.species), (state.resource, community.resources)):
                    if (wrong := ~(np.isfinite(amounts) & (amounts >= 0))).any():
                        i, j = np.argwhere(wrong)[0]
                        name, amount = owners[i].name, amounts[i, j]
                        raise AssertionError(f"The number of {name!r} in class {j + 1} is {amount:g}, {when}.")
        for name in AMOUNTS if "numbers" in self.whole else PER_RECRUIT_VARIABLES:
            if name in self.whole:
                values = self.whole.array(name)[: -1 if self.stepping and name in FLOWS else None]
                wrong = (values < 0) | (~np.isfinite(values) if self.stepping else np.isinf(values))
                if wrong.any():
                    raise AssertionError(f"{name} is {values[wrong][0]:g}{_where(self.whole, name, wrong)}.")

    def conservation(self) -> None:
        self._require_stepping()
        result = self.whole
        abundance, weight = result.array("abundance"), np.nan_to_num(result.array("weight"))
        flow = {name: result.array(name)[:-1] for name in FLOWS if name in result}
        available, deaths = abundance[:-1] + flow["recruits"] + flow["arrivals"], flow["deaths"].sum(axis=1)
        if (wrong := ~np.isclose(abundance[1:] + deaths, available, rtol=ROUNDING_TOLERANCE, atol=UNDERFLOW)).any():
            change, attributed = np.diff(abundance, axis=0)[wrong][0], (available - deaths - abundance[:-1])[wrong][0]
            raise AssertionError(
                f"numbers changed by {change:.6g} fish{_where(result, 'abundance', wrong)}, but recruits and arrivals "
                f"less deaths come to {attributed:.6g}, which leaves {change - attributed:.3g} unaccounted for. "
                "An update rule must add every fish that it removes to `deaths`, and every one that it adds to `born`."
            )
        fishing = result.array("cause") == "fishing"
        sums = [("catch", "the weight that fishing killed", flow["death_biomass"][:, fishing].sum(axis=1))]
        if "caught" in flow:
            sums.append(("catch", "the weight of the fish in `caught`", (flow["caught"] * weight).sum(axis=2)))
        if "fleet_catch" in flow:
            sums.append(("catch", "the sum of `fleet_catch`", flow["fleet_catch"].sum(axis=1)))
        if "landings" in flow:
            sums.append(("catch", "the sum of landings and dead discards", flow["landings"] + flow["dead_discards"]))
        for name, meaning, total in sums:
            if (wrong := ~np.isclose(flow[name], total, rtol=ROUNDING_TOLERANCE, atol=UNDERFLOW)).any():
                raise AssertionError(
                    f"{name} is {flow[name][wrong][0]:.6g} g{_where(result, name, wrong)}, and {meaning} is "
                    f"{total[wrong][0]:.6g} g."
                )

    def repeatability(self) -> None:
        fix = "Keep a process's state in `memory` and not on `self`, and draw only from state.random."
        _compare(self.whole, self.run(self.scenario).variables, "one run", "the next", fix)
        self.repeats = True

    def split_against_whole(self) -> None:
        stepping, cut = self._require_stepping(), self.years // 2
        early = run_unreviewed(attrs.evolve(self.scenario, solver=attrs.evolve(stepping, years=cut)))
        whole = self.run(self.scenario)  # run between the halves, to overwrite any state kept outside the result
        late = continue_run(early, self.years - cut).variables
        joined = {
            name: variable._replace(data=np.concatenate([early.array(name)[:-1], variable.data]))
            if variable.dims[:1] == ("year",)
            else variable
            for name, variable in late.items()
            if name in early
        }
        if LAST_CATCH in whole:  # it is recorded only in a run in which it was read
            joined.setdefault(LAST_CATCH, whole.variables[LAST_CATCH])
        split = f"one continued from year {late['year'].data[0]}"
        _compare(whole, joined, "a whole run", split, "Keep all that carries over from year to year in `memory`.")

    def saved_result(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            save(self.whole, Path(folder) / "result", report=False)
            reopened = open_result(Path(folder) / "result")
        _compare(self.whole, reopened.variables, "the result", "its file")
        _compare_inputs(self.whole, reopened)

    def saved_scenario(self) -> None:
        if reasons := unstorable(plain_inputs(self.scenario)):
            raise _NotCheckedError(reasons[0])
        with tempfile.TemporaryDirectory() as folder:
            try:
                save(self.scenario, Path(folder) / "scenario", report=False)
                reopened = load_scenario(Path(folder) / "scenario")
            except InputError as error:
                raise AssertionError(str(error)) from None
        _compare_inputs(self.scenario, reopened)
        if self.repeats:  # otherwise the runs would differ, whatever the file holds
            _compare(self.whole, self.run(reopened).variables, "its own run", "that of the reopened scenario")

    def steady_state(self) -> None:
        stepping, community = self._require_stepping(), self.scenario.community
        scheduler = without_deviations(self.scenario.scheduler)  # as an equilibrium leaves them out
        scenario_solver = self.scenario.solver
        solver = attrs.evolve(
            scenario_solver if isinstance(scenario_solver, SteadyState) else SteadyState(most_steps=60),
            check_stability=False,
        )
        try:
            steady = solver.solve(community, scheduler)
        except (ConvergenceError, InputError) as error:
            if isinstance(error, InputError) and isinstance(scenario_solver, SteadyState):
                raise
            raise _NotCheckedError(str(error)) from None
        year, state = steady.array("year")[0], steady
        tolerance = max(DRIFT_TOLERANCE, 10 * self.years * solver.tolerance)
        for years_stepped in range(stepping.years + 1):
            later = TimeStepping(1).solve(community, scheduler, start=state)
            for name, expected in steady.variables.items():
                if name in later and expected.dims[:1] == ("year",) and expected.data.dtype.kind == "f":
                    stepped = later.array(name)[:1]
                    if (moved := _has_drifted(name, expected.data, stepped, tolerance)).any():
                        if years_stepped > 1:
                            _excuse_if_unstable(attrs.evolve(solver, check_stability=True), steady)
                        raise AssertionError(
                            f"{name} is {expected.data[moved][0]:.8g}{_where(steady, name, moved)} at the steady "
                            f"state, and {stepped[moved][0]:.8g} in year {years_stepped + 1} of stepping from it"
                            f"{_difference(expected.data[moved][0], stepped[moved][0])}."
                        )
            # Reset the year to that of the equilibrium, so that effort and other conditions stay constant.
            state = attrs.evolve(
                later, variables={**later.variables, "year": Variable(("year",), year + np.arange(-1, 1))}
            )

    def _require_stepping(self) -> TimeStepping:
        if self.stepping is None:
            raise _NotCheckedError(f"{type(self.scenario.solver).__name__} is neither TimeStepping nor SteadyState.")
        return self.stepping


def _excuse_if_unstable(solver: SteadyState, steady: Result) -> None:
    finding = solver.solve(steady.community, steady.scheduler, start=steady).findings["steady_state"]
    if finding["stable"] is False:
        raise _NotCheckedError(f"it is unstable, and rounding errors grow {finding['growth_factor']:.3g}-fold a year.")


def _has_drifted(name: str, steady: Floats, stepped: Floats, tolerance: float) -> Flags:
    """Flag the values that differ from the equilibrium by more than the relative `tolerance`.

    The tolerance also applies to a millionth of the largest value along the last axis, so that tiny values do not
    fail. A variable that a process adds may converge to 0, so it has a larger absolute tolerance.
    """
    floor = 1e-6 * np.abs(np.nan_to_num(steady)).max(axis=-1, keepdims=True, initial=0.0)
    absolute_tolerance = 1e-100 if name in AMOUNTS else 1e-9
    return ~np.isclose(stepped, steady, rtol=tolerance, atol=tolerance * floor + absolute_tolerance, equal_nan=True)


def _compare(result: Result, other: Mapping[str, Variable], first: str, second: str, fix: str = "") -> None:
    """Raise an `AssertionError` unless the two sets of variables are equal, bit for bit."""
    if missing_names := sorted(result.variables.keys() ^ other.keys()):
        raise AssertionError(f"{first} and {second} do not both have {', '.join(missing_names)}.")
    for name in sorted(other, key=lambda name: name != "numbers"):
        one, two = result.array(name), other[name].data
        if one.shape != two.shape:
            raise AssertionError(f"{name} has the shape {one.shape} in {first}, and {two.shape} in {second}.")
        if (differs := (one != two) & ~((one != one) & (two != two))).any():  # NaN is the same as NaN
            a, b = one[differs][0], two[differs][0]
            location = _where(result, name, differs)
            message = f"{name} is {a} in {first} and {b} in {second}{location}{_difference(a, b)}. {fix}"
            raise AssertionError(message.strip())


def _compare_inputs(before: Result | Scenario, after: Result | Scenario) -> None:
    for name, plain in plain_inputs(before).items():
        if isinstance(other := getattr(after, name), Unavailable):
            if not unstorable(plain):
                raise AssertionError(f"its {name} cannot be read back: {other.reason}")
        elif finding := next(iter(_changes(plain, plain_inputs(after)[name], name)), None):
            raise AssertionError(finding)


def _changes(one: Any, other: Any, path: str) -> Iterable[str]:
    if isinstance(one, list) and isinstance(other, list):
        one, other = dict(enumerate(one)), dict(enumerate(other))
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one | other:
            yield from _changes(one.get(key), other.get(key), f"{path}.{key}")
    elif one != other and json.dumps(one) != json.dumps(other):  # NaN is the same as NaN
        yield f"{path} was {one!r}, and comes back as {other!r}."


def _where(result: Result, name: str, flags: NDArray[np.bool_]) -> str:
    """The labels of the first flagged value of a variable."""
    first = zip(result.variables[name].dims, np.argwhere(flags)[0].tolist(), strict=True)
    labels = [f"{dim} {result.array(dim).tolist()[at] if dim in result else at!r}" for dim, at in first]
    return f" ({', '.join(labels)})" if labels else ""


def _difference(one: Any, other: Any) -> str:
    if not isinstance(one, np.floating) or not np.isfinite([one, other]).all():
        return ""
    return f": a relative difference of {abs(one - other) / max(abs(one), abs(other)):.2g}"
