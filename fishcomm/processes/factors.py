"""Rates that other processes multiply by a factor, such as an effect of temperature."""

from functools import partial

import numpy as np

from fishcomm.engine.process import Call
from fishcomm.support.arrays import Floats


def scaled(rate: Floats, factor: Floats | None) -> tuple[Floats, list[Call]]:
    """An array of the rate times the factor, and the calls that update it. Without a factor there are no calls."""
    if factor is None:
        return rate, []
    product = np.array(rate)
    return product, [partial(np.multiply, rate, factor, product)]
