"""A scheduler bound to a community's arrays: the flat lists of calls that make up a year."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.binding import PREFERENCES, bind, initial_memory
from fishcomm.engine.call import Call
from fishcomm.engine.contributions import KINDS, Contributions
from fishcomm.engine.death_totals import weight_of
from fishcomm.engine.layout import Layout
from fishcomm.engine.per_fish import transport
from fishcomm.engine.process import Process, applies, cause_of, memory_of, name_of, reads_of
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.engine.state import CHANGING, FACTORS, PUBLISHED, YEARLY, Clock, LastYear, State
from fishcomm.engine.state_vector import BY_BIN, BY_STAGE, LAST_CATCH, NUMBERS, RESOURCES, Block, StateVector
from fishcomm.engine.update_context import OLD_AGE, UpdateContext
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, read_only
from fishcomm.support.errors import warn

Watcher = Callable[[UpdateContext], object]


@attrs.frozen
class ActiveProcess:
    """A process at work."""

    process: Process
    state: State
    out: Contributions
    deaths: Floats | None  # its row of the ledger, if it writes a hazard


@attrs.frozen
class Task:
    """Calls that belong together, and the steps of the year in which they run."""

    calls: Sequence[Call]
    when: str
    context: UpdateContext | None = None  # of the commit rule whose calls these are


class CompiledModel:
    """Owns a run's arrays. The ledger (`deaths` and `born`) adds up until whoever reads it clears it.

    Attributes:
        state: all that carries from one year into the next.
        auxiliary: the names of its blocks of memory, and of contributions that hold over the year's end.
        own_fishing: the processes whose cause is fishing, and which do not report fleets themselves.
        opening_hazards: the mortality from each of those in the first step of the latest year.
    """

    def __init__(self, community: Community, scheduler: Scheduler, clock: Clock) -> None:
        self.layout, self.scheduler, self.clock = Layout(community), scheduler, clock
        self._applying = [[p for p in phase.processes if applies(p, community)] for phase in scheduler.phases]
        processes = [process for applying in self._applying for process in applying]
        killers = [process for process in processes if "hazard" in process.writes]
        _review(community, processes)
        limits.check_memory_use(
            "The state", self.layout.live.size * (2 * len(killers) + 10), "Use fewer species or stages."
        )
        self.causes = [*map(cause_of, killers), OLD_AGE]  # one for each row of `deaths`
        self.deaths = np.zeros((len(self.causes), *self.layout.shape))
        self.born = np.zeros(self.layout.shape[0])
        self.active: list[ActiveProcess] = []
        self.tasks: list[Task] = []
        self._allocate_contributions()
        self.hazards = self._stacks["hazard"]  # row for row with `deaths`
        self._allocate_state()
        self.numbers, self.resource = self.state[NUMBERS], self.state[RESOURCES]
        self._readable = {"numbers": read_only(self.numbers), "resource": read_only(self.resource)}
        self.last_year = LastYear(partial(read_only, self.state[LAST_CATCH]))
        self.last_year.is_read = any("last_year" in (reads_of(process) or ()) for process in processes)
        self.tracks_catch = self.last_year.is_read or any(reads_of(process) is None for process in processes)
        for place, phase in enumerate(scheduler.phases):
            self._bind_phase(place, phase)
        self._carry_over_year_end()
        self._track_own_fishing()
        self.steps = self._plan()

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
        """As the processes last gave it."""
        return self._stacks["growth"].sum(axis=0) * self._stacks["growth_factor"].prod(axis=0)

    def advance(self, steps: int | None = None, *, before: Watcher | None = None, after: Watcher | None = None) -> None:
        """Run some time steps, by default all that remain of this year. Moving to the next year is left to the caller.

        `before` and `after` are called around each phase's commit rule, with its `UpdateContext`. At `before`, the phase's
        contributions are complete, and the rule has changed nothing yet.
        """
        clock, plan = self.clock, self.steps if before is after is None else self._plan(before, after)
        for calls in plan[clock.step : None if steps is None else clock.step + steps]:
            for call in calls:
                call()
            clock.step += 1
        clock.step %= len(plan)

    def clear_births_and_deaths(self) -> None:
        self.deaths[:] = self.born[:] = 0.0

    def _plan(self, before: Watcher | None = None, after: Watcher | None = None) -> list[list[Call]]:
        """The calls of each step of a year."""

        def calls_when(*moments: str) -> list[Call]:
            calls: list[Call] = []
            for task in self.tasks:
                if task.when in moments:
                    if before and task.context:
                        calls.append(partial(before, task.context))
                    calls += task.calls
                    if after and task.context:
                        calls.append(partial(after, task.context))
            return calls

        if self.scheduler.steps_per_year == 1:
            return [calls_when("step", "year start", "year end")]
        between = [calls_when("step")] * (self.scheduler.steps_per_year - 2)
        return [calls_when("step", "year start"), *between, calls_when("step", "year end")]

    def _allocate_state(self) -> None:
        layout = self.layout
        self._carried: dict[str, Floats] = {}  # the contribution that each such block keeps
        self._per_fish: list[tuple[str, Floats]] = []
        auxiliary = [
            block
            for place, applying in enumerate(self._applying)
            for process in applying
            for block in self._blocks_of(process, place)
        ]
        self.auxiliary = [block.name for block in auxiliary]
        self.state = StateVector(
            layout,
            [
                Block(NUMBERS, BY_STAGE, "fish", "fish at the start of the year"),
                Block(RESOURCES, BY_BIN, "1", "individuals in the bin", layout.community.resource_grid.initial),
                Block(LAST_CATCH, ("species",), "g", "catch during the year before"),
                *auxiliary,
            ],
        )

    def _blocks_of(self, process: Process, place: int) -> Iterator[Block]:
        scheduler, name = self.scheduler, name_of(process)
        for key, initial in initial_memory(process, self.layout).items():
            memory, label = memory_of(process)[key], _block_name(process, key)
            if memory.per_fish:
                self._per_fish.append((label, initial))
            yield Block(label, memory.dims, memory.unit, f"{key} of {name} at the start of the year", initial)
        if scheduler.steps_per_year > 1 and _when(process, scheduler.phases[place]) == "year end":
            for kind in process.writes:
                if kind in PUBLISHED or self._committing_phase(kind, place).when != "year end":
                    label, meaning = _block_name(process, f"carried_{kind}"), f"{kind} from {name} as last year ended"
                    self._carried[label] = self._rows[name, kind]
                    yield Block(label, KINDS[kind].dims, KINDS[kind].unit, meaning, KINDS[kind].neutral)

    def _committing_phase(self, kind: str, place: int) -> Phase:
        return next(phase for phase in self.scheduler.phases[place:] if kind in phase.takes)

    def _carry_over_year_end(self) -> None:
        """Copy into the state what the next year needs from this one, and back as that year starts."""
        opening: list[Call] = [partial(np.copyto, row, self.state[name]) for name, row in self._carried.items()]
        closing: list[Call] = [partial(np.copyto, self.state[name], row) for name, row in self._carried.items()]
        if self.tracks_catch:
            fishing = np.flatnonzero([cause == "fishing" for cause in self.causes])
            earlier, catch = self.deaths[fishing], self.state[LAST_CATCH]
            opening.append(lambda: np.copyto(earlier, self.deaths[fishing]))
            closing.append(lambda: np.copyto(catch, weight_of(self.deaths[fishing] - earlier, self.layout)))
        if opening:
            self.tasks = [Task(opening, "year start"), *self.tasks, Task(closing, "year end")]

    def _track_own_fishing(self) -> None:
        self.own_fishing = [
            each
            for each in self.active
            if each.deaths is not None
            and cause_of(each.process) == "fishing"
            and not getattr(each.process, "reports_fleets", False)
        ]
        self.opening_hazards = np.zeros((len(self.own_fishing), *self.layout.shape))
        for each, opening in zip(self.own_fishing, self.opening_hazards, strict=True):
            place = next(i for i, applying in enumerate(self._applying) if any(p is each.process for p in applying))
            if self.scheduler.steps_per_year == 1 or self._committing_phase("hazard", place).when != "year end":
                self.tasks.append(Task([partial(np.copyto, opening, each.out.hazard)], "year start"))

    def _allocate_contributions(self) -> None:
        """Give each process a row of its own for each kind, and each phase the rows that it will commit."""
        self._rows: dict[tuple[str, str], Floats] = {}
        self._due: dict[tuple[int, str], slice] = {}
        self._stacks: dict[str, Floats] = {}
        writers_of: dict[str, list[tuple[int | None, str]]] = {kind: [] for kind in KINDS}
        for place, applying in enumerate(self._applying):
            for process in applying:
                for kind in process.writes:
                    writers_of[kind].append((self.scheduler.committer(kind, place), name_of(process)))
        for kind, writers in writers_of.items():
            self._stacks[kind] = KINDS[kind].blank(self.layout, len(writers))
            for row, (committer, name) in enumerate(writers):
                assert committer is not None  # the scheduler has checked
                self._rows[name, kind] = self._stacks[kind][row]
                self._due[committer, kind] = slice(self._due.get((committer, kind), slice(row, row)).start, row + 1)

    def _bind_phase(self, place: int, phase: Phase) -> None:
        dt = 1 / self.scheduler.steps_per_year if phase.when == "step" else 1.0
        for process in self._applying[place]:
            self._bind_process(process, phase, dt)
        if phase.commit is None:
            return
        due = {kind: self._due.get((place, kind), slice(0, 0)) for kind in (*phase.takes, "hazard")}
        context = UpdateContext(
            layout=self.layout,
            clock=self.clock,
            phase=phase.name,
            dt=dt,
            numbers=self.numbers,
            resource=self.resource,
            readable=self._readable,
            contributions={kind: self._stacks[kind][due[kind]] for kind in phase.takes},
            deaths=self.deaths[due["hazard"]],
            aged_out=self.deaths[-1],
            born=self.born,
        )
        calls = phase.commit.bind(context)
        # What a phase publishes is read in every step, so its total must not be left over from the year before.
        publishes = phase.when == "year end" and not calls
        self.tasks.append(Task(context.preparations, "step" if publishes else phase.when))
        for name, initial in self._per_fish:
            self.tasks.append(Task(transport(phase.commit, context, self.state[name], initial), phase.when))
        self.tasks.append(Task(calls, phase.when, context))

    def _bind_process(self, process: Process, phase: Phase, dt: float) -> None:
        bound = bind(
            process,
            self.layout,
            self.clock,
            dict(self._readable),
            dt,
            written={kind: self._rows[name_of(process), kind] for kind in process.writes},
            memory={key: self.state[_block_name(process, key)] for key in memory_of(process)},
            last_year=self.last_year,
        )
        deaths = self.deaths[sum(each.deaths is not None for each in self.active)]
        self.active.append(
            ActiveProcess(process, bound.state, bound.out, deaths if "hazard" in process.writes else None)
        )
        if when := _when(process, phase):
            self.tasks.append(Task(bound.calls, when))
        else:
            for call in bound.calls:
                call()


def _when(process: Process, phase: Phase) -> str | None:
    """When a process must run again. None if nothing that it reads ever changes."""
    reads = reads_of(process)
    if reads is None or memory_of(process) or any(name in CHANGING for name in reads):
        return phase.when
    return "year start" if any(name in YEARLY for name in reads) else None


def _block_name(process: Process, key: str) -> str:
    """`cold_winters_load` for the `load` of `ColdWinters`."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|\W+", "_", name_of(process))
    return f"{words.lower().strip('_')}_{key}"


def _review(community: Community, processes: list[Process]) -> None:
    """Warn of parts that do not fit together, and let each process do the same."""
    for process in processes:
        if review := getattr(process, "review", None):
            review(community, processes)
    unsaid = any(reads_of(each) is None and not set(FACTORS) & set(each.writes) for each in processes)
    read = set(FACTORS) if unsaid else {name for process in processes for name in reads_of(process) or ()}
    for process in processes:
        for kind in set(FACTORS).intersection(process.writes) - read:
            warn(
                f"Process {name_of(process)!r} writes a {kind}, which nothing in this model reads, so it has no effect."
            )
        if "growth_factor" in process.writes and community.stages == "age":
            warn(
                f"Process {name_of(process)!r} writes a growth_factor, which in a community staged by age makes fish "
                "age faster or slower. For growth in size, use a model with size classes."
            )
    if community.fleets and "fishing" not in map(cause_of, processes):
        warn("The community has fleets, but no process fishes. Add Fishing() to the scheduler.")
