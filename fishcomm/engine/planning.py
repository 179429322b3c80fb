"""Processes that set a year's mortality as the year begins, and may try the year out before they decide."""

from collections.abc import Callable, Sequence
from typing import Protocol

import attrs
import numpy as np

from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Process
from fishcomm.engine.state import Clock
from fishcomm.engine.state_vector import Block, StateVector
from fishcomm.support.arrays import Floats


class YearTrials:
    """Runs the coming year on trial, each time from the state in which it began. No observer sees a trial."""

    def __init__(self, step_year: Callable[[], None], clock: Clock, changing: Sequence[Floats]) -> None:
        self._step_year, self._clock = step_year, clock
        self._arrays = [(array, np.empty_like(array)) for array in changing]
        self.is_pending = False  # whether the model is in the state that a trial left

    def run(self, years_ago: int = 0) -> None:
        """Step through the year. `years_ago` gives it the conditions and the random draws of an earlier year."""
        for array, saved in self._arrays:
            np.copyto(*((array, saved) if self.is_pending else (saved, array)))
        self.is_pending = True
        self._clock.year -= years_ago
        try:
            self._step_year()
        except Exception:
            self.undo()
            raise
        finally:
            self._clock.year, self._clock.step = self._clock.year + years_ago, 0

    def include(self, arrays: Sequence[Floats]) -> None:
        """Also restore these arrays, which a year changes although they are not part of the state vector."""
        self._arrays += [(array, np.empty_like(array)) for array in arrays]

    def undo(self) -> None:
        if self.is_pending:
            for array, saved in self._arrays:
                np.copyto(array, saved)
        self.is_pending = False

    def keep(self) -> None:
        """Let the last trial stand as the year itself."""
        self.is_pending = False


@attrs.frozen
class PlanningContext:
    """The live arrays of a run. The planner fills `hazards[row]`, and `deaths` accumulates the fish that this kills."""

    clock: Clock
    state: StateVector
    hazards: Floats  # [process, species, stage]
    row: int
    deaths: Floats  # [species, stage]
    trials: YearTrials
    fixed_growth: Floats  # [species, stage] the growth rate, as far as it depends on nothing that changes


class Planner(Protocol):
    """Stands in for a process's calls during one run.

    Attributes
    ----------
    blocks
        What it carries from year to year, which becomes part of the state vector.
    record
        Its decisions in the year that was last closed. They are stored for each saved year.
    tries_years
        Whether it may run any year on trial, and not just a run's first.
    """

    blocks: Sequence[Block]
    record: Floats
    tries_years: bool

    def bind(self, context: PlanningContext) -> None: ...

    def open_year(self) -> None:
        """Fill the mortality rates. A trial may be left pending only if it was run at those rates."""

    def close_year(self) -> None:
        """Bring the blocks and the record up to date with the year that has been stepped."""

    def prepare_for_equilibrium(self) -> None:
        """Make each year a smooth, deterministic function of the state, or raise an `InputError`."""

    def issue_warnings(self) -> None: ...

    def outputs(self, history: History, records: Floats) -> dict[str, Variable]: ...


def planner_of(process: Process, layout: Layout) -> Planner | None:
    make = getattr(process, "planner", None)
    return make(layout) if callable(make) and "hazard" in process.writes else None
