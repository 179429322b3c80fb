"""The statistics of a regression, against independent implementations."""

import numpy as np
import pytest
from scipy import stats

import fishcomm as fc


def test_t_and_f_of_a_line_agree_with_scipy():
    tmax, m = np.array([[4, 9, 20, 35, 60], [1.3, 0.5, 0.3, 0.1, 0.08]])
    stocks = [fc.mortality.Stock(f"stock {x}", {"tmax": x, "m": y}) for x, y in zip(tmax, m, strict=True)]
    fit, line = fc.mortality.refit("then_lm", stocks), stats.linregress(np.log(tmax), np.log(m))
    assert fit.standard_errors == pytest.approx({"a": line.intercept_stderr, "b": line.stderr}, rel=1e-8)
    assert fit.f_statistic == pytest.approx((line.slope / line.stderr) ** 2, rel=1e-8)
    assert [fit.p_values["b"], fit.f_p_value] == pytest.approx([line.pvalue] * 2, rel=1e-8)
    assert fc.mortality.refit("then_nls", stocks).f_p_value < 0.01
    assert (
        fc.mortality.refit(
            "then_k1", [fc.mortality.Stock(s.name, {**s.values, "k": 1 / s.values["tmax"]}) for s in stocks]
        ).f_p_value
        < 0.01
    )
