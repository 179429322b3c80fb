"""One call for all the runs, of a process that declares `vectorised = True`. It sees the run as the first axis."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count
from typing import Any, cast

import numpy as np

from fishcomm.engine.call import Call, in_order
from fishcomm.engine.compiled_model import ActiveProcess
from fishcomm.engine.contributions import Contributions
from fishcomm.engine.layout import Layout
from fishcomm.engine.lockstep.stacking import NoRunAxisError
from fishcomm.engine.process import calls_of, memory_of, reads_of
from fishcomm.engine.state import State
from fishcomm.support.arrays import Floats, read_only
from fishcomm.support.errors import warn

BY_RUN_ONLY = ("random", "last_year", "budgets", "preferences", "resource_preferences")  # parts of the state


class _LayoutOfRuns:
    """What a vectorised process can read of the layouts. Anything else fails, and the runs are then made singly."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self._layouts, self.shape = layouts, layouts[0].shape

    def __getattr__(self, name: str) -> Any:
        if name not in ("weight", "length", "age", "maturity", "live"):
            raise AttributeError(name)
        setattr(self, name, _by_run([getattr(layout, name) for layout in self._layouts]))
        return getattr(self, name)

    @cached_property
    def community(self) -> Any:
        first = self._layouts[0].community
        if any(layout.community is not first for layout in self._layouts):
            raise AttributeError("community")
        return first


def _by_run(arrays: Sequence[Floats]) -> Floats:
    """The array that all the runs share, which broadcasts, or else each run's."""
    is_shared = all(np.array_equal(array, arrays[0]) for array in arrays)
    return read_only(arrays[0] if is_shared else np.stack(arrays))


class _StateOfRuns(State):
    def __init__(self, states: Sequence[State], arrays: dict[str, Floats]) -> None:
        first, layout = states[0], cast(Layout, _LayoutOfRuns([state.layout for state in states]))
        super().__init__(layout, first._clock, arrays, first._reader, first._reads, first.dt)
        self._states = states

    def extra(self, name: str, default: float | None = None) -> Floats:
        if (name, default) not in self._extras:
            self._extras[name, default] = _by_run([state.extra(name, default) for state in self._states])
        return self._extras[name, default].copy()

    @property
    def seed(self) -> int:
        raise AttributeError("seed")


def vectorised_calls(
    runs: Sequence[ActiveProcess | None], stacked: Callable[[Floats], Floats], by_run: Sequence[Call]
) -> Sequence[Call]:
    """The calls that do a process's work for all the runs at once, or else `by_run`, which do it for each in turn.

    `stacked` gives, for one of the first run's arrays, that of all the runs, with the run as the first axis.
    """
    active = [each for each in runs if each and getattr(each.process, "vectorised", False)]
    if len(active) < len(runs) or any(each.process is not active[0].process for each in active):
        return by_run
    first = active[0]
    if memory_of(first.process) or any(name in BY_RUN_ONLY for name in reads_of(first.process) or ()):
        return by_run
    arrays = {name: read_only(stacked(array)) for name, array in first.changing_inputs.items()}
    out = Contributions(first.out._writer, {kind: stacked(array) for kind, array in first.out.arrays.items()})
    at_once, counter = calls_of(first.process, _StateOfRuns([each.state for each in active], arrays), out), count(1)

    def checked() -> None:
        in_order(at_once)
        if next(counter).bit_count() == 1:  # at ever longer intervals
            claimed = {kind: array.copy() for kind, array in out.arrays.items()}
            in_order(by_run)
            if not all(np.allclose(claimed[kind], array, rtol=1e-11, atol=0.0) for kind, array in out.arrays.items()):
                warn(
                    f"Process {out._writer!r} is marked as vectorised, but mixes the runs, so they are made one at a "
                    "time. Sum over the last axes only, as in .sum(axis=(-2, -1), keepdims=True)."
                )
                raise NoRunAxisError

    return [checked]
