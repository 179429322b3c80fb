"""The values that are compared with the paper, against its model 2 in closed form."""

import math

import pytest

from fishcomm import mortality
from fishcomm.papers.gislason2010 import reproduce, synthetic_stocks


def test_the_range_of_m_over_k_is_that_of_model_2():
    def m_over_k(length, linf):
        return math.exp(0.55 - 1.61 * math.log(length) + 1.44 * math.log(linf))

    lowest, highest = (check.ours for check in reproduce().checks if "imum M/K" in check.what)
    assert (lowest, highest) == pytest.approx((m_over_k(0.9 * 250, 250), m_over_k(0.5 * 30, 30)), rel=1e-9)


def test_the_analysis_recovers_model_2_and_temperature_stands_in_for_k():
    stocks = synthetic_stocks(2000)
    full, model_2, model_3 = (
        mortality.refit(name, stocks) for name in ("gislason_full", "gislason", "gislason_model3")
    )
    for name, printed in {"a": 0.55, "b": -1.61, "c": 1.44}.items():
        assert abs(model_2.t_test(name, printed)[0]) < 3
    assert model_2.rmse == pytest.approx(0.72, rel=0.05)
    assert mortality.diagnose(full).correlations["k", "temperature"][0] == pytest.approx(0.48, abs=0.05)
    assert abs(full.t_values["e"]) < 3 < model_3.t_values["e"]
    assert model_3.r_squared < model_2.r_squared


def test_the_contents_list_every_numbered_item():
    labels = [item.label for item in reproduce().contents]
    assert labels == ["Eq. 1", "Eq. 2", "Eq. 3", "Eq. 4", "Table 1", "Fig. 1", "Fig. 2", "Fig. 3"]
