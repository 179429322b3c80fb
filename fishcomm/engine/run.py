"""A run through time, a step or a year at a time."""

import warnings
from collections.abc import Callable

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.hidden_state import HiddenStateCheck
from fishcomm.engine.labelled import Variable
from fishcomm.engine.recorder import Recorder
from fishcomm.engine.result import Result
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.start import Start as Start
from fishcomm.engine.state import Clock, LastYear, State
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning, InputError, warn

Observer = Callable[[State], object]


def require_community(result: Result, purpose: str) -> None:
    if "numbers" not in result:
        raise InputError(f"A result of {type(result.solver).__name__} holds no community {purpose}.")


def check_community_and_scheduler(community: Community, scheduler: Scheduler) -> None:
    """Check both arguments by reading a field, so that a placeholder for an unstored part raises its own error."""
    if not hasattr(community, "size_groups") or not hasattr(scheduler, "phases"):
        raise InputError(
            f"A run was given a {type(community).__name__} and a {type(scheduler).__name__}. "
            "Give a Community and then a Scheduler, such as age_structured()."
        )


class Run:
    """Steps a compiled model, adds invaders as they arrive, and records the years."""

    def __init__(
        self,
        community: Community,
        scheduler: Scheduler,
        clock: Clock,
        *,
        start: Start | None = None,
        save_every: int = 1,
        years: int = 16,
        yearly_series: bool = False,
    ) -> None:
        self.clock, self.first_year, self._save_every = clock, clock.year, save_every
        self.hidden_state = HiddenStateCheck(scheduler.processes)
        self.model = model = CompiledModel(community, scheduler, clock)
        self.recorder = Recorder(model, rows=years // save_every + 2)
        self.state = model.view(LastYear(self.recorder.last_catch))
        self._initial = model.layout.initial_numbers()
        self.invaders: dict[int, list[int]] = {}
        model.numbers[:] = self._initial
        for index, species in enumerate(community.species):
            if species.arrival_year is not None and species.arrival_year > clock.year:
                self.invaders.setdefault(species.arrival_year, []).append(index)
                model.numbers[index] = 0.0
        if start:
            start.put_into(model)
        if clock.whole_fish:
            self._round_to_whole_fish()
        self.recorder.open_year(clock.year)
        if yearly_series:
            self.recorder.start_yearly_series(years)

    def restart(self, values: Floats) -> None:
        """Begin this first year again, from another state vector."""
        self.model.state.values[:] = values
        self.model.clear_births_and_deaths()
        self.recorder.years.clear()
        self.recorder.open_year(self.clock.year)

    def step(self) -> None:
        clock = self.clock
        if clock.step == clock.steps_per_year - 1:
            self.run(1)
        else:
            self.model.advance(1)

    def run(self, years: int, observe: Observer | None = None) -> None:
        for _ in range(years):
            self.model.advance()
            self.end_year()
            if observe:
                observe(self.state)

    def end_year(self) -> None:
        """Record the year that has been stepped, and move the clock on."""
        clock, recorder = self.clock, self.recorder
        recorder.close_year(clock.year)
        clock.year += 1
        years_run = clock.year - self.first_year
        if years_run == 1:
            self.hidden_state.check(self.model)
        if clock.year in self.invaders:
            self._admit_invaders()
        if recorder.series:
            recorder.series.add_year(years_run)
        if years_run % self._save_every == 0:
            recorder.open_year(clock.year)

    def only_extends_series(self) -> bool:
        """Whether the end of this year leaves nothing to record but the yearly totals, and admits no invader."""
        since_saved = (self.clock.year - self.first_year) % self._save_every
        return 0 < since_saved < self._save_every - 1 and self.clock.year + 1 not in self.invaders

    def variables(self) -> dict[str, Variable]:
        if self.clock.step:
            raise InputError(
                f"The run is {self.clock.step} of {self.clock.steps_per_year} steps into year {self.clock.year}, "
                "and a result holds whole years. Call run(1) to finish this one."
            )
        if self.clock.year > self.first_year + 1:
            self.hidden_state.check(self.model)
        for planner in self.model.planners.values():
            planner.issue_warnings()
        return self.recorder.variables(self.clock.year, self._next_opening_hazards)

    def _next_opening_hazards(self) -> Floats:
        """The mortality from users' fishing as the next year begins, from a step taken on a copy of the state."""
        model = self.model
        try:
            with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the run itself gave them
                trial = CompiledModel(model.layout.community, model.scheduler, attrs.evolve(self.clock))
                trial.state.values[:] = model.state.values
                trial.advance(1)
        except Exception:  # that year was not asked for, and a process may have no data for it
            return np.full_like(model.first_step_f, np.nan)
        return trial.first_step_f

    def _admit_invaders(self) -> None:
        for index in self.invaders[self.clock.year]:
            self.model.numbers[index] += self._initial[index]
            if self.recorder.years[-1] == self.clock.year - 1:
                self.recorder.note_arrival(index, self._initial[index].sum())

    def _round_to_whole_fish(self) -> None:
        numbers = self.model.numbers
        invaders = [index for arriving in self.invaders.values() for index in arriving]
        fractions = (numbers % 1).any() or (self._initial[invaders] % 1).any()
        for array in (numbers, self._initial):
            np.round(array, out=array)
        if fractions:
            warn("With whole_fish, the starting numbers were rounded to the nearest whole fish.")


def model_at(start: Start) -> CompiledModel:
    """The model at a saved year of a result, ready to replay it with `advance`."""
    result = start.result
    year, whole_fish = int(result.array("year")[start.row]), getattr(result.solver, "whole_fish", False)
    clock = Clock(year, result.scheduler.steps_per_year, result.seed or 0, whole_fish)
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the run itself gave them
        return Run(result.community, result.scheduler, clock, start=start, years=0).model
