"""Steps runs of the same structure together. A task that has no run axis is done for one run after another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fishcomm.engine.call import Call
from fishcomm.engine.compiled_model import Task, plan_of, step_through
from fishcomm.engine.lockstep.stacking import NoRunAxisError, RunMemory, Stack, Template, View
from fishcomm.engine.lockstep.vectorised import vectorised_calls
from fishcomm.engine.run import Run
from fishcomm.support.arrays import Floats
from fishcomm.support.lanes import RUNS

FEWEST_RUNS = 5  # with fewer, the lanes cost more than single runs


class ByRun(NamedTuple):
    """The arrays that are copied out of the stack before a task without a run axis, and into it afterwards."""

    reads: tuple[View, ...]
    writes: tuple[View, ...]


class Member:
    """A run that has not begun, and the structure of its calls: those of `tasks`, or by default all."""

    def __init__(self, run: Run, tasks: Sequence[Task] | None = None) -> None:
        self.run, self.memory, model = run, RunMemory(), run.model
        if (tasks := tasks or model.tasks_without_trials()) is None:
            raise NoRunAxisError
        self.tasks = tasks
        self.work = [self._describe(task) for task in self.tasks]
        self.yearly = tuple(map(self.memory.view, (model.state.values, model.deaths, model.born)))
        series = run.recorder.series
        self.closing = self.memory.templates([run.recorder.sum_flows, series.store]) if series else ()
        self.series = self.memory.view(series.values) if series else None
        sizes, moments = [buffer.size for buffer in self.memory.buffers], [task.when for task in self.tasks]
        self._structure = run.clock.steps_per_year, moments, sizes, self.work, self.yearly, self.closing, self.series

    def can_join(self, other: "Member") -> bool:
        return self._structure == other._structure and self.memory.has_the_tables_of(other.memory)

    def _describe(self, task: Task) -> tuple[Template, ...] | ByRun:
        try:
            return self.memory.templates(task.calls)
        except NoRunAxisError:
            if task.arrays is None:
                raise
            return ByRun(*(tuple(map(self.memory.view, arrays)) for arrays in task.arrays))


def groups_of(runs: Sequence[Run]) -> Iterator[list[Member]]:
    """The groups of these runs that can be stepped together, and gain by it. The other runs are in no group."""
    groups: list[list[Member]] = []
    for run in runs:
        try:
            member = Member(run)
        except NoRunAxisError:
            continue
        if group := next((each for each in groups if len(each) < RUNS and member.can_join(each[0])), None):
            group.append(member)
        else:
            groups.append([member])
    return (group for group in groups if len(group) >= FEWEST_RUNS)


class Lockstep:
    """Runs that are stepped together. Their own arrays are up to date only after `finish`."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members, self._runs, first = members, [member.run for member in members], members[0]
        self._stack = stack = Stack([member.memory for member in members])
        tasks = [Task(self._calls(place), task.when) for place, task in enumerate(first.tasks)]
        self._clock = attrs.evolve(first.run.clock)
        self._plan = plan_of(tasks, self._clock.steps_per_year)
        if first.closing:
            self._sum_flows, self._store = stack.call(first.closing[0]), stack.call(first.closing[1], 0)
        lanes = range(len(members))
        self._to_runs = [call for lane in lanes for call in stack.copying(first.yearly, lane, to_stack=False)]
        self._to_stack = [call for lane in lanes for call in stack.copying(first.yearly[:1], lane, to_stack=True)]
        self._counts = [stack.array(view) for view in first.yearly[1:]]

    def advance(self, steps: int | None = None) -> None:
        """Run some time steps, by default the rest of this year, and record nothing."""
        step_through(self._plan, self._clock, steps)
        self._set_clocks()

    def run(self, years: int) -> None:
        """Run and record whole years, as `Run.run` does."""
        runs = self._runs
        for _ in range(years):
            self.advance()
            if self._members[0].series and all(run.only_extends_series() for run in runs):
                self._sum_flows()
                for run in runs:
                    run.clock.year += 1
                self._store(runs[0].clock.year - runs[0].first_year)
            else:
                self._end_year_in_each_run()

    def finish(self) -> None:
        self._stack.unstack()

    def _end_year_in_each_run(self) -> None:
        for call in self._to_runs:
            call()
        for lane, run in enumerate(self._runs):
            run.end_year()
            if run.clock.year == run.first_year + 1 and run.hidden_state.has_changed():
                raise NoRunAxisError  # the runs share the process, and would see each other's changes to it
            if (series := run.recorder.series) and (view := self._members[0].series):
                row = run.clock.year - run.first_year
                self._stack.array(view)[row, ..., lane] = series.values[row]
        for call in self._to_stack if any(run.invaders for run in self._runs) else ():
            call()
        for counts in self._counts:
            counts.fill(0.0)

    def _calls(self, place: int) -> list[Call]:
        """The calls that do one task for all the runs."""
        work, stack = self._members[0].work[place], self._stack
        if not isinstance(work, ByRun):
            return [stack.call(template) for template in work]
        calls: list[Call] = []
        for lane, member in enumerate(self._members):
            calls += stack.copying(work.reads, lane, to_stack=False)
            calls += member.tasks[place].calls
            calls += stack.copying(work.writes, lane, to_stack=True)
        processes = [member.tasks[place].process for member in self._members]
        return [self._set_clocks, *vectorised_calls(processes, self.array, calls)]

    def array(self, of_first_run: Floats) -> Floats:
        """The live array of all the runs that stands for one of the first run's, with the run as its first axis."""
        stacked = self._stack.array(self._members[0].memory.view(of_first_run))
        return np.moveaxis(stacked, -1, 0)[: len(self._members)]

    def _set_clocks(self) -> None:
        for run in self._runs:
            run.clock.step = self._clock.step
