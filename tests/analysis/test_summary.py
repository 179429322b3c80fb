import math

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.summary import main_period, summarise


def test_main_period_of_known_series():
    years = np.arange(360)
    assert main_period(5 + np.sin(2 * np.pi * years / 18) + 0.3 * np.sin(2 * np.pi * years / 5)) == 18
    assert math.isnan(main_period(np.ones(100)))
    assert math.isnan(main_period(1.0 + years))


@pytest.mark.parametrize("years", [0, 3])
def test_a_run_that_ends_before_the_averaging_years_is_averaged_whole(years):
    result = fc.load_scenario("newfoundland", {"years": years}).run()
    summary = summarise(result)
    assert (summary["mean_from"], summary["mean_to"]) == (1, years + 1)
    assert (summary["abundance_swing"] is None) == (years == 0)  # one value has no range
    assert sum(row["share_percent"] for row in summary["species"]) == pytest.approx(100)
    assert summary["total"]["mean_abundance"] == pytest.approx(result.array("numbers").sum() / (years + 1))
