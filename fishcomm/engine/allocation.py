"""Allocates a run's arrays: a row for each contribution of each process, and the state vector."""

import re
from collections.abc import Iterator, Sequence

from fishcomm.engine.binding import initial_memory, when_to_run
from fishcomm.engine.contributions import KINDS
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Process, memory_of, name_of
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.engine.state import PUBLISHED
from fishcomm.engine.state_vector import BY_BIN, BY_STAGE, LAST_CATCH, NUMBERS, RESOURCES, Block, StateVector
from fishcomm.support.arrays import Floats


class RunArrays:
    """The arrays of a run, for the processes in `by_phase`, which lists those that apply in each phase.

    `planned` has the blocks of the state that planners keep.

    Attributes
    ----------
    stacks
        For each kind of contribution, an array with a row for each process that writes it.
    rows
        Those rows, by process name and kind.
    applied_by
        The rows that each phase's update rule applies, by phase index and kind.
    state
        The state vector.
    auxiliary
        The names of its blocks of memory, and of contributions that are carried over the year's end.
    carried
        For each block of a carried contribution, the row that it stores.
    per_fish
        The name and initial value of each memory that moves with the fish.
    """

    def __init__(
        self, layout: Layout, scheduler: Scheduler, by_phase: Sequence[Sequence[Process]], planned: Sequence[Block] = ()
    ) -> None:
        self._layout, self._scheduler = layout, scheduler
        processes = [(index, process) for index, in_phase in enumerate(by_phase) for process in in_phase]
        self.stacks: dict[str, Floats] = {}
        self.rows: dict[tuple[str, str], Floats] = {}
        self.applied_by: dict[tuple[int, str], slice] = {}
        for kind in KINDS:
            self._allocate_rows(kind, [(index, process) for index, process in processes if kind in process.writes])
        self.carried: dict[str, Floats] = {}
        self.per_fish: list[tuple[str, Floats]] = []
        auxiliary = [block for index, process in processes for block in self._blocks_of(process, index)]
        auxiliary += planned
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

    def _allocate_rows(self, kind: str, writers: Sequence[tuple[int, Process]]) -> None:
        self.stacks[kind] = KINDS[kind].blank(self._layout, len(writers))
        for row, (index, process) in enumerate(writers):
            applying = self._scheduler.applying_phase_index(kind, index)
            assert applying is not None  # the scheduler has checked
            self.rows[name_of(process), kind] = self.stacks[kind][row]
            first = self.applied_by.get((applying, kind), slice(row, row)).start
            self.applied_by[applying, kind] = slice(first, row + 1)

    def _blocks_of(self, process: Process, index: int) -> Iterator[Block]:
        """The blocks of the state vector for a process's memory, and for what it contributes to the next year."""
        scheduler, name = self._scheduler, name_of(process)
        for key, initial in initial_memory(process, self._layout).items():
            memory, label = memory_of(process)[key], block_name(process, key)
            if memory.per_fish:
                self.per_fish.append((label, initial))
            yield Block(label, memory.dims, memory.unit, f"{key} of {name} at the start of the year", initial)
        if scheduler.steps_per_year > 1 and when_to_run(process, scheduler.phases[index].when) == "year end":
            for kind in process.writes:
                if kind in PUBLISHED or applying_phase(scheduler, kind, index).when != "year end":
                    label, meaning = block_name(process, f"carried_{kind}"), f"{kind} from {name} as last year ended"
                    self.carried[label] = self.rows[name, kind]
                    yield Block(label, KINDS[kind].dims, KINDS[kind].unit, meaning, KINDS[kind].neutral)


def applying_phase(scheduler: Scheduler, kind: str, start: int) -> Phase:
    """The first phase from index `start` on whose update rule applies this kind of contribution."""
    return next(phase for phase in scheduler.phases[start:] if kind in phase.takes)


def block_name(process: Process, key: str) -> str:
    """The name of a memory in a result: `cold_winters_load` for the `load` of `ColdWinters`."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|\W+", "_", name_of(process))
    return f"{words.lower().strip('_')}_{key}"
