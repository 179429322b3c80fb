"""The page's state and its computing, with no widgets: what is set, what it gives, and the Python that repeats it."""

import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishcomm.engine.result import Result
from fishcomm.explorer.view import View
from fishcomm.io.folders import FolderError, replacing
from fishcomm.io.scenarios.write import write_scenario
from fishcomm.scenario.scenario import Scenario, run_unreviewed, with_values
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError

EQUILIBRIUM, THROUGH_TIME, OWN_SOLVER = "At equilibrium", "Through time", "By its own solver"
PROJECTION_YEARS = 30
SAME_EQUILIBRIUM = 1e-5  # the maximum difference in any species' biomass, as a proportion of the total
ANOTHER_EQUILIBRIUM = (
    "The community has more than one equilibrium here. This one was reached from the last solution, and a new run "
    "finds another."
)
_COMPUTING = threading.Lock()  # warning filters are global, so pages take turns


@attrs.frozen
class Settings:
    """What the user has asked for: the overrides, those of the pinned baseline, and how to solve both."""

    mode: str
    overrides: Mapping[str, float] = attrs.field(factory=dict)
    baseline: Mapping[str, float] = attrs.field(factory=dict)


@attrs.frozen(eq=False)
class Solution:
    """A result, what is drawn of it (None if it holds no community), and the warnings that its run gave."""

    result: Result
    view: View | None
    warnings: tuple[str, ...]
    start: Result | None = None  # the equilibrium from which a projection began


@attrs.frozen(eq=False)
class State:
    """The last settings that could be solved, and their solutions. `problem` says why later ones could not."""

    settings: Settings
    now: Solution
    baseline: Solution
    problem: str = ""


@attrs.frozen
class Exploration:
    """A scenario that is being explored. `source` is the Python that loads it, and `out` is where it is saved."""

    scenario: Scenario
    source: str
    out: Path

    @property
    def modes(self) -> tuple[str, ...]:
        """The ways in which the scenario can be solved, with its own first."""
        if isinstance(self.scenario.solver, SteadyState):
            return EQUILIBRIUM, THROUGH_TIME
        return (THROUGH_TIME, EQUILIBRIUM) if isinstance(self.scenario.solver, TimeStepping) else (OWN_SOLVER,)

    def first_state(self) -> State:
        """The unchanged scenario, which is also the first baseline. Raises if it cannot be solved."""
        settings = Settings(self.modes[0])
        solution = self._solve(settings, None)
        return State(settings, solution, solution)

    def after(self, state: State, settings: Settings) -> State:
        """The state with other settings. If they cannot be solved, it is the old one with a `problem`."""
        old = state.settings
        try:
            same_mode = settings.mode == old.mode
            if same_mode and settings.baseline == old.baseline:
                baseline = state.baseline
            elif same_mode and settings.baseline == old.overrides and not self._is_projection(settings):
                baseline = state.now
            else:
                baseline = self._solve(attrs.evolve(settings, overrides=settings.baseline), None)
            if settings.overrides == settings.baseline:
                return State(settings, baseline, baseline)
            start = baseline.start or (state.now.result if same_mode else None)
            return State(settings, self._solve(settings, start), baseline)
        except Exception as error:  # a user's own process may raise anything
            return attrs.evolve(state, problem=message_of(error))

    def checked(self, state: State) -> tuple[str, ...]:
        """The state's warnings, after the checks that are too slow for a moving slider.

        They look for values that have no effect, an unstable equilibrium, and a second one.
        """
        with _recorded_warnings() as found:
            changed = self.scenario_at(state.settings)
            if state.settings.mode != EQUILIBRIUM:
                changed.check()
            else:
                shown, anew = state.now.result.array("biomass"), changed.run().array("biomass")
                if np.abs(anew - shown).max() > SAME_EQUILIBRIUM * shown.sum():
                    found.append(ANOTHER_EQUILIBRIUM)
        return tuple(dict.fromkeys([*state.now.warnings, *found]))

    def scenario_at(self, settings: Settings) -> Scenario:
        """The scenario with the settings' values, and with the solver of their mode."""
        overrides = self._all_overrides(settings)
        return with_values(self.scenario, overrides) if overrides else self.scenario

    def python(self, settings: Settings) -> str:
        """A script that gives the state as `result`."""
        lines = ["import fishcomm as fc", "", self.source]
        if projection := self._is_projection(settings):
            lines.append(f"baseline = {_with_overrides(settings.baseline)}.run()")
        lines.append(f"changed = {_with_overrides(self._all_overrides(settings))}")
        return "\n".join([*lines, f"result = changed.run({'start=baseline' * projection})", "print(result)"])

    def save(self, settings: Settings) -> str:
        """Write the state as a scenario, in a new folder inside `out`, and return a message that says where."""
        notes = []
        if self._is_projection(settings):
            settings = attrs.evolve(settings, mode=EQUILIBRIUM)
            notes.append("It runs to equilibrium: for the years on the way there, use the Python.")
        try:
            self.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FolderError(f"{self.out} cannot be used as a folder: {error.strerror}.") from None
        with _recorded_warnings() as found:
            folders = (self.out / f"scenario-{number}" for number in count(1))
            folder = next(each for each in folders if not (each.exists() or each.is_symlink()))
            with replacing(folder, earlier_output=False) as staged:
                write_scenario(self.scenario_at(settings), staged)
        return " ".join([f"Saved in {folder}.", *notes, *found])

    def description(self, settings: Settings) -> str:
        """A sentence that says what the numbers are."""
        if self._is_projection(settings):
            return f"{PROJECTION_YEARS} years from the baseline's equilibrium. Points and tables show the end."
        if settings.mode == THROUGH_TIME:
            return "The scenario's own run, with each change applied from its start. Points and tables show the end."
        return f"{settings.mode}."

    def _is_projection(self, settings: Settings) -> bool:
        """Whether the run starts from the baseline's equilibrium, as the scenario has no run through time."""
        return settings.mode == THROUGH_TIME and isinstance(self.scenario.solver, SteadyState)

    def _all_overrides(self, settings: Settings) -> dict[str, Any]:
        if self._is_projection(settings):
            return {**settings.overrides, "solver": "time-stepping", "years": PROJECTION_YEARS}
        return {**settings.overrides, **({} if settings.mode == self.modes[0] else {"solver": "steady-state"})}

    def _solve(self, settings: Settings, start: Result | None) -> Solution:
        """`start` is an equilibrium's first guess, or the baseline's equilibrium if a projection has it already."""
        with _recorded_warnings() as found:
            changed = self.scenario_at(settings)
            if settings.mode == EQUILIBRIUM:
                result = _equilibrium(changed, start)
            elif self._is_projection(settings):
                start = start or _equilibrium(self.scenario_at(Settings(EQUILIBRIUM, settings.baseline)), None)
                result = run_unreviewed(changed, start=start)
            else:
                result = run_unreviewed(changed)
            view = View.of(result) if "numbers" in result else None
        return Solution(result, view, tuple(dict.fromkeys(found)), start if self._is_projection(settings) else None)


def message_of(error: Exception) -> str:
    """An error's message, with its type unless it is one that fishcomm words for users."""
    return str(error) if isinstance(error, InputError | ConvergenceError) else f"{type(error).__name__}: {error}"


def _equilibrium(scenario: Scenario, last: Result | None) -> Result:
    """The equilibrium, with no test of stability. The last solution is the first guess, where that is safe."""
    assert isinstance(scenario.solver, SteadyState)
    scenario = attrs.evolve(scenario, solver=attrs.evolve(scenario.solver, check_stability=False))
    if last and not any(fleet.responds_to_stocks for fleet in scenario.community.fleets):  # a catch has two equilibria
        with suppress(ConvergenceError, InputError):  # the change may be to the size classes
            return run_unreviewed(scenario, start=last)
    return run_unreviewed(scenario)


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    """Yield a list that holds fishcomm's warnings once the block has ended."""
    messages = list[str]()
    with _COMPUTING, warnings.catch_warnings(record=True, action="always", category=FishcommWarning) as caught:
        yield messages
    messages += [str(each.message) for each in caught or () if issubclass(each.category, FishcommWarning)]


def _with_overrides(overrides: Mapping[str, Any]) -> str:
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in overrides.items())
    return f"scenario.with_overrides({{\n{entries}}})" if overrides else "scenario"
