"""Eq. 22 of Gislason et al. 2008: the mortality curve passes through the mortality of first-feeding larvae."""

import math

import pytest

import fishcomm as fc


@pytest.mark.parametrize(("length_step", "first_midpoint"), [(0.1, 0.55), (1.0, 1.0), (10.0, 2.25)])
def test_larvae_in_the_first_length_class_die_at_the_daily_rate(length_step, first_midpoint):
    """Larvae start at 0.5 cm, and the first class ends no later than settlement, at 4 cm."""
    fit = fc.CoexistenceFit(length_step=length_step, larval_daily_mortality=0.2)
    curve = fit.curves({"n": -1.5, "m1": 0.3, "h_dem": 10, "i": 0})["pelagic"]
    assert math.exp(-(0.3 + curve.h * first_midpoint**-1.5) / 365) == pytest.approx(0.8, rel=1e-12)
