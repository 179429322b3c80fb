"""The pearlside's backward pass at 200 × 29 nodes against the equations in plain NumPy."""

import time

import numpy as np

import fishcomm as fc
from fishcomm.solvers.dynamic_programming import backward
from tests.benchmarks.timing import memory_ratio, require_agreement, time_ratio
from tests.reference import rosland

ALL_CORES = True
STEPS = 20  # every step costs the same


def passing(threads=1, **grid):
    scenario = fc.load_scenario("pearlside", {f"solvers.optimal-life-history.{key}": n for key, n in grid.items()})
    return lambda: backward(scenario.solver.check(scenario.community, scenario.scheduler), STEPS, threads)


def measure():
    scenario = fc.load_scenario("pearlside")
    tables = scenario.solver.check(scenario.community, scenario.scheduler)

    def twin():
        return rosland.backward(tables, STEPS)

    def ours(threads=1, steps=STEPS):
        return backward(tables, steps, threads)

    theirs = twin()
    require_agreement("fishcomm and the twin", np.abs(ours()[1] - theirs).max() / theirs.max(), 1e-10)
    yield time_ratio("speed over the twin, on one core", twin, ours, repeats=2, at_least=80)
    yield time_ratio(
        "two cores over one, all 292 steps",
        lambda: ours(1, 292),
        lambda: ours(2, 292),
        repeats=5,
        clock=time.perf_counter,
        at_least=1.6,
    )
    large, small = passing(weights=400, conditions=58), passing()
    yield time_ratio("4 times the nodes: time", large, small, repeats=3, at_most=4.8)
    yield memory_ratio("4 times the nodes: memory", large, small, at_most=4.8)
