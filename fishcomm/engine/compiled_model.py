"""Binds a schedule to a community's arrays as flat lists of calls, and makes those calls to step through a year."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.allocation import RunArrays, applying_phase, block_name
from fishcomm.engine.binding import PREFERENCES, Binding, bind, when_to_run
from fishcomm.engine.call import Call
from fishcomm.engine.contributions import Contributions
from fishcomm.engine.death_totals import weight_of
from fishcomm.engine.layout import Layout
from fishcomm.engine.per_fish import transport
from fishcomm.engine.planning import Planner, PlanningContext, YearTrials, planner_of
from fishcomm.engine.prediction import mean_rates
from fishcomm.engine.process import Process, applies, cause_of, memory_of, name_of, reads_of, responds
from fishcomm.engine.process_review import review_processes
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.engine.state import HAZARD, NOTED, Clock, LastYear, State
from fishcomm.engine.state_vector import LAST_CATCH, NUMBERS, RESOURCES
from fishcomm.engine.update_context import OLD_AGE, UpdateContext
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, read_only
from fishcomm.support.errors import InputError

UpdateHook = Callable[[UpdateContext], object]


@attrs.frozen
class ActiveProcess:
    """A process that applies to this community, with the arrays that it is bound to."""

    process: Process
    state: State
    out: Contributions
    deaths: Floats | None  # its row of the model's `deaths`, if it causes mortality
    planner: Planner | None = None

    @property
    def changing_inputs(self) -> dict[str, Floats]:
        """The arrays of the state that the process may read, and that the time steps change."""
        reads, arrays = reads_of(self.process), self.state._arrays
        names = {*reads, *["numbers"] * ("biomass" in reads or "ssb" in reads)} if reads is not None else arrays
        return {name: array for name, array in arrays.items() if name in names}


@attrs.frozen
class Task:
    """Calls that belong together, and the steps of the year in which they run."""

    calls: Sequence[Call]
    when: str
    context: UpdateContext | None = None  # of the update rule whose calls these are
    process: ActiveProcess | None = None  # whose calls these are
    arrays: tuple[Sequence[Floats], Sequence[Floats]] | None = None  # all that they read and write, if that is known
    predicts: bool = False  # whether they only improve the rates of a step, so that an equilibrium needs none of them


def plan_of(
    tasks: Sequence[Task], steps_per_year: int, before: UpdateHook | None = None, after: UpdateHook | None = None
) -> list[list[Call]]:
    """The calls of each step of a year."""

    def calls_when(*moments: str) -> list[Call]:
        calls: list[Call] = []
        for task in tasks:
            if task.when in moments:
                if before and task.context:
                    calls.append(partial(before, task.context))
                calls += task.calls
                if after and task.context:
                    calls.append(partial(after, task.context))
        return calls

    if steps_per_year == 1:
        return [calls_when("step", "year start", "year end")]
    between = [calls_when("step")] * (steps_per_year - 2)
    return [calls_when("step", "year start"), *between, calls_when("step", "year end")]


def step_through(plan: Sequence[Sequence[Call]], clock: Clock, steps: int | None = None) -> None:
    """Make the calls of some steps, by default the rest of the year. This is the only place where a year is stepped."""
    for calls in plan[clock.step : None if steps is None else clock.step + steps]:
        for call in calls:
            call()
        clock.step += 1
    clock.step %= len(plan)


class CompiledModel:
    """A community and a schedule, ready to step. `deaths` and `born` accumulate until their reader clears them.

    Attributes
    ----------
    state
        The state vector: all that carries from one year into the next.
    auxiliary
        The names of its blocks of memory, and of contributions that are carried over the year's end.
    scheme_blocks
        Those of its blocks in which an update rule remembers the step before. They follow from the numbers at
        equilibrium.
    planners
        The `Planner` of each process that has one, by the process's name.
    custom_fishing
        The processes whose cause is fishing, and which do not report fleets themselves.
    first_step_f
        The fishing mortality from each of those processes in the first step of the latest year.
    """

    def __init__(self, community: Community, scheduler: Scheduler, clock: Clock) -> None:
        self.layout, self.scheduler, self.clock = Layout(community), scheduler, clock
        self._by_phase = [[p for p in phase.processes if applies(p, community)] for phase in scheduler.phases]
        processes = [process for in_phase in self._by_phase for process in in_phase]
        mortality_sources = [process for process in processes if "hazard" in process.writes]
        review_processes(community, processes)
        limits.check_memory_use(
            "The state", self.layout.live.size * (2 * len(mortality_sources) + 10), "Use fewer species or classes."
        )
        self.causes = [*map(cause_of, mortality_sources), OLD_AGE]  # one for each row of `deaths`
        self.deaths = np.zeros((len(self.causes), *self.layout.shape))
        self.born = np.zeros(self.layout.shape[0])
        self.active: list[ActiveProcess] = []
        self.tasks: list[Task] = []
        self.planners = {name_of(p): planner for p in processes if (planner := planner_of(p, self.layout))}
        planned = [block for planner in self.planners.values() for block in planner.blocks]
        self.scheme_blocks = [block for phase in scheduler.phases for block in getattr(phase.commit, "blocks", ())]
        self._arrays = RunArrays(self.layout, scheduler, self._by_phase, [*planned, *self.scheme_blocks])
        predicts = any(getattr(phase.commit, "predictor", None) for phase in scheduler.phases)
        self._predicted = np.zeros(self.layout.shape) if predicts else None
        self.state, self.auxiliary = self._arrays.state, self._arrays.auxiliary
        self.hazards = self._arrays.stacks["hazard"]  # row for row with `deaths`
        self.numbers, self.resource = self.state[NUMBERS], self.state[RESOURCES]
        self._readable = {"numbers": read_only(self.numbers), "resource": read_only(self.resource)}
        self.last_year = LastYear(partial(read_only, self.state[LAST_CATCH]))
        self.last_year.is_read = any("last_year" in (reads_of(process) or ()) for process in processes)
        self.tracks_catch = self.last_year.is_read or any(reads_of(process) is None for process in processes)
        self._awaiting_response: list[tuple[ActiveProcess, Binding, Phase]] = []
        for index, phase in enumerate(scheduler.phases):
            self._bind_phase(index, phase)
        for active, _, phase in self._awaiting_response:
            raise InputError(
                f"Process {name_of(active.process)!r} has a response, but no phase from {phase.name!r} on applies "
                "mortality as often as that one runs. Put it in another phase."
            )
        if self._predicted is not None:
            self._add_prediction(self._predicted)
        self._carry_over_year_end()
        self._track_custom_fishing()
        self.steps = plan_of(self.tasks, scheduler.steps_per_year)
        if self.planners:
            self._bind_planners()

    def view(self, last_year: LastYear) -> State:
        """The state for an observer, with every memory under its name in a result."""
        memory = {name: read_only(self.state[name]) for name in self.auxiliary}
        dt = 1 / self.clock.steps_per_year
        return State(
            self.layout,
            self.clock,
            self._readable,
            "observer",
            None,
            dt,
            memory=memory,
            last_year=last_year,
            preferences=PREFERENCES,
        )

    def growth(self) -> Floats:
        """The growth rate of each class, as the processes last computed it."""
        return self._arrays.stacks["growth"].sum(axis=0) * self._arrays.stacks["growth_factor"].prod(axis=0)

    def advance(
        self, steps: int | None = None, *, before: UpdateHook | None = None, after: UpdateHook | None = None
    ) -> None:
        """Run some time steps, by default the rest of this year.

        The caller moves the clock on to the next year. `before` and `after` are called around each phase's update
        rule, with its `UpdateContext`. At `before`, the phase's contributions are complete, and the rule has changed
        nothing yet.
        """
        clock = self.clock
        plan = self.steps if before is after is None else plan_of(self.tasks, clock.steps_per_year, before, after)
        if not self.planners:
            step_through(plan, clock, steps)
            return
        if clock.step == 0:
            self._open_year()
        if steps is None and plan is self.steps and self._trials.is_pending:
            self._trials.keep()
        else:
            self._trials.undo()
            step_through(plan, clock, steps)
        if clock.step == 0:
            self._close_year()

    def tasks_without_trials(self) -> list[Task] | None:
        """A year's tasks, with the planners' work among them. None if a planner must try each year out first."""
        if not self.planners:
            return self.tasks
        if any(planner.tries_years for planner in self.planners.values()):
            return None
        arrays = (self.state.values, self.deaths, self.born, self.hazards), (self.state.values, self.hazards)
        opening = Task([self._open_year, self._trials.undo], "year start", arrays=arrays)
        return [opening, *self.tasks, Task([self._close_year], "year end", arrays=arrays)]

    def _open_year(self) -> None:
        for planner in self.planners.values():
            self._trials.undo()
            planner.open_year()

    def _close_year(self) -> None:
        for planner in self.planners.values():
            planner.close_year()

    def _bind_planners(self) -> None:
        self._trials = YearTrials(
            partial(step_through, self.steps, self.clock), self.clock, [self.state.values, self.deaths, self.born]
        )
        for row, active in enumerate(each for each in self.active if each.deaths is not None):
            if active.planner:
                context = PlanningContext(
                    self.clock, self.state, self.hazards, row, self.deaths[row], self._trials, self.growth()
                )
                active.planner.bind(context)

    def restore_after_trials(self, arrays: Sequence[Floats]) -> None:
        """Keep a planner's trial years from changing arrays that the update rules write to, outside the state."""
        if self.planners:
            self._trials.include(arrays)

    def clear_births_and_deaths(self) -> None:
        self.deaths[:] = self.born[:] = 0.0

    def _add_prediction(self, predicted: Floats) -> None:
        """Before a step's rules change anything, replace the rates by their mean over its start and predicted end."""
        rules = {phase.name: phase.commit for phase in self.scheduler.phases}
        steps = [task for task in self.tasks if task.when == "step"]
        updates = [task for task in steps if task.context and task.calls]
        split = next((index for index, task in enumerate(steps) if task.context and task.calls), 0)
        if not updates or any(task.process for task in steps[split:]):
            raise InputError(
                "A second-order time method needs a rule that runs in every step, and all rates from one state. Put "
                "every process in or before the first phase that changes numbers, or use the method 'euler'."
            )
        contexts = [task.context for task in steps if task.context]
        predict: list[Call] = []
        for context in (task.context for task in updates if task.context):
            rule, uncounted = rules[context.phase], context.uncounted()
            calls = (getattr(rule, "predictor", None) or rule).bind(uncounted)  # type: ignore[union-attr]
            predict += [*uncounted.preparations, *calls]
        step = mean_rates(
            rates=[call for task in steps[:split] for call in task.calls],
            predict=predict,
            readers=[active.state for active in self.active],
            contributions=[stack for stack in self._arrays.stacks.values() if stack.size],
            clock=self.clock,
            state=self.state,
            predicted=predicted,
        )
        totals = [call for context in contexts for call in context.preparations]
        place = next(index for index, task in enumerate(self.tasks) if task is updates[0])
        self.tasks.insert(place, Task([step, *totals], "step", predicts=True))

    def _carry_over_year_end(self) -> None:
        """Copy into the state what the next year needs from this one, and back as that year starts."""
        opening: list[Call] = [partial(np.copyto, row, self.state[name]) for name, row in self._arrays.carried.items()]
        closing: list[Call] = [partial(np.copyto, self.state[name], row) for name, row in self._arrays.carried.items()]
        if opening:
            self.tasks = [Task(opening, "year start"), *self.tasks, Task(closing, "year end")]
        if self.tracks_catch:
            fishing = np.flatnonzero([cause == "fishing" for cause in self.causes])
            earlier, catch = self.deaths[fishing], self.state[LAST_CATCH]
            rows = [self.deaths[row] for row in fishing]

            def note_deaths() -> None:
                np.copyto(earlier, self.deaths[fishing])

            def note_catch() -> None:
                np.copyto(catch, weight_of(self.deaths[fishing] - earlier, self.layout))

            self.tasks.insert(0, Task([note_deaths], "year start", arrays=(rows, ())))
            self.tasks.append(Task([note_catch], "year end", arrays=(rows, [catch])))

    def _track_custom_fishing(self) -> None:
        self.custom_fishing = [
            active_process
            for active_process in self.active
            if active_process.deaths is not None
            and cause_of(active_process.process) == "fishing"
            and not getattr(active_process.process, "reports_fleets", False)
        ]
        self.first_step_f = np.zeros((len(self.custom_fishing), *self.layout.shape))
        for active_process, opening in zip(self.custom_fishing, self.first_step_f, strict=True):
            index = next(
                i for i, in_phase in enumerate(self._by_phase) if any(p is active_process.process for p in in_phase)
            )
            if self.scheduler.steps_per_year == 1 or applying_phase(self.scheduler, "hazard", index).when != "year end":
                self.tasks.append(Task([partial(np.copyto, opening, active_process.out.hazard)], "year start"))

    def _bind_phase(self, index: int, phase: Phase) -> None:
        dt = 1 / self.scheduler.steps_per_year if phase.when == "step" else 1.0
        for process in self._by_phase[index]:
            self._bind_process(process, phase, dt)
        if phase.commit is None:
            return
        if "hazard" in phase.takes:
            self._bind_responses(phase)
        rows_to_apply = {
            kind: self._arrays.applied_by.get((index, kind), slice(0, 0)) for kind in (*phase.takes, "hazard")
        }
        context = UpdateContext(
            layout=self.layout,
            clock=self.clock,
            phase=phase.name,
            dt=dt,
            numbers=self.numbers,
            resource=self.resource,
            readable=self._readable,
            contributions={kind: self._arrays.stacks[kind][rows_to_apply[kind]] for kind in phase.takes},
            deaths=self.deaths[rows_to_apply["hazard"]],
            old_age_deaths=self.deaths[-1],
            born=self.born,
            state={block.name: self.state[block.name] for block in self.scheme_blocks},
            predicted=self._predicted,
        )
        calls = phase.commit.bind(context)
        # A total that is made available to later phases is read in every step, so it must be computed in each.
        only_publishes = phase.when == "year end" and not calls
        self.tasks.append(Task(context.preparations, "step" if only_publishes else phase.when))
        for name, initial in self._arrays.per_fish:
            self.tasks.append(Task(transport(phase.commit, context, self.state[name], initial), phase.when))
        self.tasks.append(Task(calls, phase.when, context))

    def _bind_responses(self, phase: Phase) -> None:
        """Let processes respond to the rates of the others, which are all known by now and not yet applied."""
        due = [each for each in self._awaiting_response if each[2].when == phase.when]
        self._awaiting_response = [each for each in self._awaiting_response if each[2].when != phase.when]
        for active, bound, _ in due:
            readable = dict(self._readable)
            for other in self.active:
                if not responds(other.process):
                    readable |= {NOTED + name: read_only(note[0]) for name, note in other.out.notes.items()}
                    if other.deaths is not None:
                        key = f"{HAZARD}{cause_of(other.process)}\n{name_of(other.process)}"
                        readable[key] = read_only(other.out.hazard)
            self.tasks.append(Task(bound.response(active.process, readable).calls, phase.when))

    def _bind_process(self, process: Process, phase: Phase, dt: float) -> None:
        bound = bind(
            process,
            self.layout,
            self.clock,
            dict(self._readable),
            dt,
            written={kind: self._arrays.rows[name_of(process), kind] for kind in process.writes},
            memory=(memory := {key: self.state[block_name(process, key)] for key in memory_of(process)}),
            last_year=self.last_year,
            planned=name_of(process) in self.planners,
        )
        deaths = self.deaths[sum(active_process.deaths is not None for active_process in self.active)]
        planner = self.planners.get(name_of(process))
        active = ActiveProcess(process, bound.state, bound.out, deaths if "hazard" in process.writes else None, planner)
        self.active.append(active)
        if responds(process):
            self._awaiting_response.append((active, bound, phase))
        if when := when_to_run(process, phase.when):
            inputs = [*active.changing_inputs.values(), *memory.values(), *[self.state[LAST_CATCH]] * self.tracks_catch]
            outputs = [*bound.out.arrays.values(), *memory.values()]
            self.tasks.append(Task(bound.calls, when, process=active, arrays=(inputs, outputs)))
        else:
            for call in bound.calls:
                call()
