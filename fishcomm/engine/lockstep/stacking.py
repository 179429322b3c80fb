"""Merges the calls of several runs into calls on arrays that have a last axis for the run.

Each run is bound to its own arrays as usual. The memory behind them is then stacked, so arrays that overlap in one run
overlap in the same way in the stack.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from fishcomm.engine.call import Call, in_order
from fishcomm.support.arrays import Floats, aligned_zeros
from fishcomm.support.lanes import BY_RUN, BY_RUN_DTYPE, RUNS

ELEMENTWISE = (np.add, np.multiply, np.copyto, np.add.reduce, np.multiply.reduce)  # a last axis passes through these


class NoRunAxisError(Exception):
    """A call cannot be made for several runs at once."""


class View(NamedTuple):
    """Where an array of floats lies in one of a run's buffers. The offset and strides are in bytes."""

    buffer: int
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]


class Table(NamedTuple):
    """The place among a run's tables of an array that must be equal in all the runs."""

    place: int


class Template(NamedTuple):
    """A call, with a `View` or `Table` in place of each array."""

    function: Callable[..., object]
    arguments: tuple[Any, ...]


class RunMemory:
    """Lists the buffers and tables behind one run's calls, in the order in which it meets them."""

    def __init__(self) -> None:
        self.buffers: list[Floats] = []
        self.tables: list[Any] = []
        self._places: dict[int, int] = {}  # by a buffer's identity

    def view(self, array: Floats) -> View:
        owner = array
        while isinstance(owner.base, np.ndarray):
            owner = owner.base
        if owner.dtype != np.float64 or not owner.flags.forc:
            raise NoRunAxisError
        if (place := self._places.setdefault(id(owner), len(self.buffers))) == len(self.buffers):
            self.buffers.append(owner)
        is_whole = array.size == owner.size and array.flags.forc
        offset = 0 if is_whole or not array.size else _address(array) - _address(owner)
        return View(place, offset, array.shape, array.strides)

    def templates(self, calls: Sequence[Callable[..., object]]) -> tuple[Template, ...]:
        """Describe calls, or raise `NoRunAxisError` if any is not to a kernel with a run axis or to NumPy."""
        bound = list(_flattened(calls))
        return tuple(self._template(call.func, call.args) for call in bound)

    def has_the_tables_of(self, other: "RunMemory") -> bool:
        return all(
            one is two or (one.dtype == two.dtype and one.shape == two.shape and one.tobytes() == two.tobytes())
            for one, two in zip(self.tables, other.tables, strict=True)
        )

    def _template(self, function: Any, arguments: tuple[Any, ...]) -> Template:
        tables = getattr(function, "run_axis", ())
        return Template(function, tuple(self._argument(value, n in tables) for n, value in enumerate(arguments)))

    def _argument(self, value: Any, is_table: bool) -> Any:
        if isinstance(value, tuple):
            return [self._argument(part, is_table) for part in value]
        if not isinstance(value, np.ndarray):
            return value
        if value.dtype == np.float64 and not is_table:
            return self.view(value)
        self.tables.append(value)
        return Table(len(self.tables) - 1)


def _address(array: Floats) -> int:
    return int(array.__array_interface__["data"][0])


def _flattened(calls: Sequence[Callable[..., object]]) -> Iterator["partial[object]"]:
    for call in calls:
        if not isinstance(call, partial) or call.keywords:
            raise NoRunAxisError
        if call.func is in_order:
            yield from _flattened(call.args[0])
        elif hasattr(call.func, "run_axis") or (
            call.func in ELEMENTWISE and all(np.isscalar(x) or x is None or _is_floats(x) for x in call.args)
        ):
            yield call
        else:
            raise NoRunAxisError


def _is_floats(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == np.float64


class Stack:
    """The buffers of up to `RUNS` runs that have the same templates and tables. Spare lanes repeat the last run."""

    def __init__(self, runs: Sequence[RunMemory]) -> None:
        self._runs = runs
        self._buffers = [aligned_zeros(buffer.size, RUNS) for buffer in runs[0].buffers]
        for place, stacked in enumerate(self._buffers):
            stacked.T[:] = [runs[min(lane, len(runs) - 1)].buffers[place].ravel("K") for lane in range(RUNS)]

    def array(self, view: View) -> Floats:
        """The stacked array, with the run as its last axis."""
        strides = (*(RUNS * stride for stride in view.strides), 8)
        return np.ndarray((*view.shape, RUNS), np.float64, self._buffers[view.buffer], RUNS * view.offset, strides)

    def call(self, template: Template, *later: object) -> Callable[..., object]:
        """The call for all runs. `later` has an example of each argument that is given only when it is made."""
        function: Any = template.function
        if not hasattr(function, "run_axis"):
            return partial(function, *(self.array(x) if isinstance(x, View) else x for x in template.arguments))
        arguments = [self._for_kernel(argument) for argument in template.arguments]
        return partial(_entry_point(function, tuple(map(_type_of, [*arguments, *later]))), *arguments)

    def copying(self, views: Sequence[View], run: int, *, to_stack: bool) -> list[Call]:
        """The calls that copy these arrays between one run's own buffers and its lane."""
        calls: list[Call] = []
        for view in views:
            own = np.ndarray(view.shape, np.float64, self._runs[run].buffers[view.buffer], view.offset, view.strides)
            lane = self.array(view)[..., run]
            if own.size:
                calls.append(partial(lane.__setitem__, ..., own) if to_stack else partial(own.__setitem__, ..., lane))
        return calls

    def unstack(self) -> None:
        """Bring every run's own buffers up to date."""
        for lane, run in enumerate(self._runs):
            for own, stacked in zip(run.buffers, self._buffers, strict=True):
                if own.flags.writeable:
                    own.ravel("K")[:] = stacked[:, lane]

    def _for_kernel(self, argument: Any) -> Any:
        if isinstance(argument, View):
            return self.array(argument).view(BY_RUN_DTYPE)[..., 0]
        if isinstance(argument, Table):
            return self._runs[0].tables[argument.place]
        return tuple(map(self._for_kernel, argument)) if isinstance(argument, list) else argument


def _type_of(argument: Any) -> Any:
    if isinstance(argument, np.ndarray) and argument.dtype == BY_RUN_DTYPE:
        return types.Array(BY_RUN, argument.ndim, "C" if argument.flags.c_contiguous else "A")
    return numba.typeof(argument)


@cache
def _entry_point(kernel: Any, signature: tuple[Any, ...]) -> Callable[..., object]:
    """The kernel compiled for these types. It is called directly, since numba cannot infer `Lanes` from an array."""
    entry_point: Callable[..., object] = kernel.compile(signature)
    return entry_point
