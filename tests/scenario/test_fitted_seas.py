"""The shipped fits agree with the tables beside them."""

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.analysis.fitting.inputs import fit_inputs
from fishcomm.io.scenarios.shipped import shipped_scenarios


@pytest.mark.parametrize("name", ["north-sea-history", "georges-bank"])
def test_the_run_takes_the_recorded_catches_and_a_fit_starts_from_the_tables(name):
    scenario, recorded = fc.load_scenario(name), pd.read_csv(shipped_scenarios()[name].with_name("catch.csv"))
    recorded = recorded.set_index(["year", "species"]).catch_t
    caught = scenario.run().dataset.catch.to_series()[recorded.index] / 1e6
    np.testing.assert_allclose(caught, recorded, rtol=0.02)
    assert scenario.about.labels["traits"].status == "fitted"
    inputs = fit_inputs(name, (), None, None, None)
    assert inputs.scenario is None
    assert inputs.starting_scenario().about.source == scenario.about.source != ""
