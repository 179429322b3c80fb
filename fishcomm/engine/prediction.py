"""The prediction from which second-order time methods take the mean rates of a step."""

from collections.abc import Sequence

import numpy as np

from fishcomm.engine.call import Call, in_order
from fishcomm.engine.state import Clock, State
from fishcomm.engine.state_vector import NUMBERS, StateVector
from fishcomm.support.arrays import Floats


def mean_rates(
    *,
    rates: Sequence[Call],
    predict: Sequence[Call],
    readers: Sequence[State],
    contributions: Sequence[Floats],
    clock: Clock,
    state: StateVector,
    predicted: Floats,
) -> Call:
    """Return a call that averages `contributions` with their values at the predicted end of the step.

    It is made once `rates` have been, and leaves the state as it found it. So memory advances once in a step.
    `predict` takes a first-order step, whose numbers are left in `predicted`.
    """
    start, at_start = state.values.copy(), [stack.copy() for stack in contributions]

    def average() -> None:
        np.copyto(start, state.values)
        for saved, stack in zip(at_start, contributions, strict=True):
            np.copyto(saved, stack)
        try:
            in_order(predict)
            np.copyto(predicted, state[NUMBERS])
            for reader in readers:
                reader._random = None  # both ends of the step get the same random draws
            clock.lead = 1
            in_order(rates)
        finally:
            clock.lead = 0
            np.copyto(state.values, start)
        for saved, stack in zip(at_start, contributions, strict=True):
            np.add(stack, saved, stack)
            np.multiply(stack, 0.5, stack)

    return average
