"""Names for the array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def read_only(array: Floats) -> Floats:
    """A view that follows `array` and cannot change it."""
    view = array.view()
    view.flags.writeable = False
    return view
