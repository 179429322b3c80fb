"""Reusing what was worked out from the very same frozen objects, as the members of an ensemble share most of theirs.

A value is reused only if none of its inputs can change. So anything that holds a dict, a writeable array or an object
of a user's own class is worked out afresh each time.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, ParamSpec, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishcomm.support.scalars import SCALARS

P = ParamSpec("P")
T = TypeVar("T")
Entry = list[Any]  # a result, the objects from which it was worked out, and whether they are known not to change

BYTES_PER_PLACE = 2**16  # a larger array counts as several results


class _Recent:
    """The entries in recent use, which take at most twice `size` places. Threads may share it."""

    def __init__(self, size: int) -> None:
        self._size, self._taken = size, 0
        self.newer: dict[Hashable, Entry] = {}
        self._older: dict[Hashable, Entry] = {}

    def get(self, key: Hashable) -> Entry | None:
        if (entry := self.newer.get(key)) is None and (entry := self._older.get(key)) is not None:
            self.put(key, entry)
        return entry

    def put(self, key: Hashable, entry: Entry) -> None:
        places = 1 + (entry[0].nbytes // BYTES_PER_PLACE if isinstance(entry[0], np.ndarray) else 0)
        if places > self._size:
            return
        if self._taken + places > self._size:
            self._older, self.newer, self._taken = self.newer, {}, 0
        self.newer[key] = entry
        self._taken += places


def reused(
    size: int = 512, inputs: Callable[..., tuple[Any, ...]] | None = None
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Decorate a pure function, so that it remembers about `size` results. An array result becomes read-only.

    Positional arguments are compared by identity, and keyword arguments, which must be hashable, by value. If the
    function reads only some parts of its positional arguments, `inputs` may pick those out.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        recent = _Recent(size)

        @functools.wraps(function)
        def reusing(*arguments: P.args, **keywords: P.kwargs) -> T:
            objects = arguments if inputs is None else inputs(*arguments)
            key = (*map(id, objects), *keywords.items())
            entry = recent.get(key)
            # The inputs are examined only when they come again, so that a single run does not pay for it.
            if entry and (entry[2] or all(map(cannot_change, objects))):
                entry[2] = True
                reused_result: T = entry[0]
                return reused_result
            result = function(*arguments, **keywords)
            if isinstance(result, np.ndarray):
                result.setflags(write=False)
            if not entry:
                recent.put(key, [result, objects, False])  # while the objects are kept, no other can have their ids
            return result

        return reusing

    return decorate


def frozen_copy(values: ArrayLike) -> NDArray[Any]:
    """A read-only array that shares its memory with no other."""
    array = np.array(values)
    array.setflags(write=False)
    return array


_unchanging = _Recent(1024)


def cannot_change(value: Any) -> bool:
    """Whether the value is made only of scalars, tuples, read-only arrays and fishcomm's own frozen objects."""
    cls: type = type(value)
    if cls in SCALARS or id(value) in _unchanging.newer:
        return True
    if cls is np.ndarray:
        return value.base is None and not value.flags.writeable
    if cls is tuple:
        parts = value
    elif (names := _frozen_fields(cls)) is not None:
        parts = [getattr(value, name) for name in names]
    else:
        return False
    if not SCALARS.issuperset(map(type, parts)) and not all(map(cannot_change, parts)):
        return False
    _unchanging.put(id(value), [True, value, True])
    return True


@attrs.frozen
class _Frozen:
    """Every frozen attrs class has this one's `__setattr__`."""


@functools.lru_cache(maxsize=256)
def _frozen_fields(cls: type) -> tuple[str, ...] | None:
    """The fields of a built-in frozen class. None for any other, and for one whose warnings reuse would silence."""
    is_frozen = attrs.has(cls) and cls.__setattr__ is _Frozen.__setattr__
    if not is_frozen or not cls.__module__.startswith("fishcomm.") or getattr(cls, "may_warn", False):
        return None
    return tuple(field.name for field in attrs.fields(cls))
