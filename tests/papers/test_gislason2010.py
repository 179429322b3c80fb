"""The values that are compared with the paper, against its model 2 in closed form."""

import math

import pytest

from fishcomm.papers.gislason2010 import reproduce


def test_the_range_of_m_over_k_is_that_of_model_2():
    def m_over_k(length, linf):
        return math.exp(0.55 - 1.61 * math.log(length) + 1.44 * math.log(linf))

    lowest, highest = (check.ours for check in reproduce().checks if "imum M/K" in check.what)
    assert (lowest, highest) == pytest.approx((m_over_k(0.9 * 250, 250), m_over_k(0.5 * 30, 30)), rel=1e-9)
