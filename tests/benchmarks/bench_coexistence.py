"""The whole key fit, life table included, against one evaluation of the replacement curves in plain NumPy."""

from functools import partial

import numpy as np

import fishcomm as fc
from tests.benchmarks.timing import require_agreement, time_ratio
from tests.reference.gislason import net_reproductive_rates


def measure():
    scenario = fc.load_scenario("coexistence")
    result = scenario.run()
    twin = partial(net_reproductive_rates, *(result.findings["fit"][p] for p in ("n", "i", "h_dem", "h_pel", "e_pel")))
    require_agreement("the curves", np.abs(result.array("net_reproductive_rate") / twin() - 1).max(), 1e-10)
    yield time_ratio("the fit, in evaluations of the twin", scenario.run, twin, at_most=300)
