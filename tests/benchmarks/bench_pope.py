"""The equilibrium of Pope's key run against the paper's damped iteration in plain NumPy, both to 1e-10."""

from functools import partial

import numpy as np

import fishcomm as fc
from tests.benchmarks.timing import require_agreement, time_ratio
from tests.reference import pope

SAFE_DAMPING = 0.02  # the largest of 0.5, 0.3, 0.2, 0.1, 0.05 and 0.02 that converges in all four scenarios
KEY_DAMPING = 0.3  # the largest that converges in the key run at every F


def measure():
    checked = fc.load_scenario("pope-key")
    scenario = checked.with_overrides({"solvers.steady-state.check_stability": False})  # the iteration has none
    safe, tuned = (partial(pope.for_scenario, scenario, damping) for damping in (SAFE_DAMPING, KEY_DAMPING))
    theirs, ours = safe()[0], scenario.run().array("numbers")[0]
    require_agreement("the two steady states", np.abs(ours[ours > 0] / theirs[ours > 0] - 1).max(), 1e-8)
    yield time_ratio("speed over a damping that always settles", safe, scenario.run, at_least=20)
    yield time_ratio("the same, also finding the stability", safe, checked.run)
    yield time_ratio("speed over a damping tuned to this scenario", tuned, scenario.run)
