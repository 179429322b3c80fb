"""The samples were written by the release that brought in their format. Never regenerate them."""

from pathlib import Path

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.io.results import RESULT_FORMAT
from fishcomm.io.scenarios.document import SCENARIO_FORMAT

HERE = Path(__file__).parent


@pytest.mark.parametrize("version", range(1, max(RESULT_FORMAT, SCENARIO_FORMAT) + 1))
def test_every_format_opens_reruns_and_goes_on(version):
    folder = HERE / f"format-{version}"
    stored, scenario = fc.open_result(folder), fc.load_scenario(folder)
    assert (stored.community, stored.seed) == (scenario.community, 7)
    for again in (fc.rerun(stored), scenario.run()):
        for name, held in stored.variables.items():
            if held.data.dtype.kind == "f":
                np.testing.assert_allclose(again.array(name), held.data, rtol=1e-9, err_msg=name)
    assert fc.continue_run(stored, 2).array("year").tolist() == [2004, 2005, 2006]
    np.testing.assert_allclose(fc.open_sweep(folder).array("biomass")[1], stored.array("biomass")[-1], rtol=1e-9)


def test_a_stored_forecast_opens_with_its_draws():
    ssb = fc.ensemble(HERE / "forecast-1", members=2).array("ssb")
    np.testing.assert_allclose(ssb[:, 0, 0], [20808355, 14791043], rtol=1e-6)
