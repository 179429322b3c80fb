"""Type aliases for arrays, and helpers that make aligned or read-only arrays."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_CACHE_LINE = 64  # bytes


def aligned_zeros(*shape: int) -> Floats:
    """Return an array of zeros that starts on a cache line, so that no SIMD vector straddles two lines."""
    buffer = np.zeros(math.prod(shape) + _CACHE_LINE // 8)
    offset = -buffer.ctypes.data % _CACHE_LINE // 8
    # Through a memoryview, the array's base begins on the line too, and so does not depend on where it was allocated.
    return np.frombuffer(buffer[offset : offset + math.prod(shape)].data).reshape(shape)


def read_only(array: Floats) -> Floats:
    """Return a view of `array` that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def ratio(values: Floats, base: Floats) -> Floats:
    """NaN where the base is 0."""
    return np.asarray(values / np.where(base > 0, base, np.nan))
