"""Names for the array types, and two ways of making arrays."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_CACHE_LINE = 64  # bytes


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(math.prod(shape) + _CACHE_LINE // 8)
    skip = -room.ctypes.data % _CACHE_LINE // 8
    return room[skip : skip + math.prod(shape)].reshape(shape)


def read_only(array: Floats) -> Floats:
    """A view that follows `array` and cannot change it."""
    view = array.view()
    view.flags.writeable = False
    return view
