"""An error in the inner product would only slow Anderson acceleration, so no equilibrium would show it."""

import numpy as np

from fishcomm.solvers.fixed_point import _dot


def test_the_inner_product_is_the_sum_of_the_products():
    assert _dot(np.array([1.0, 2.0, 3.0]), np.array([4.0, -5.0, 6.0])) == 12
