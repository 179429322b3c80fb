"""10,000 Newfoundland replicates, each of 450 years with recruitment deviations and its own fishing effort."""

import time
from functools import partial

import fishcomm as fc
from tests.benchmarks.timing import Ratio, memory_ratio, require_agreement

RUNS = 10_000
DRAW = {"fishing.effort": "uniform(0, 0.5)"}


def seconds(work):
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def measure():
    scenario = fc.load_scenario("newfoundland", {"processes.noise.sd": 0.3, "fishing.effort": 0.25, "save_every": 50})
    members = partial(fc.ensemble, scenario, DRAW, members=RUNS)

    def bare_runs():
        for _ in range(RUNS // 20):
            scenario.run()

    scenario.run()
    before, (one, alone), after = seconds(bare_runs)[0], seconds(partial(members, workers=1)), seconds(bare_runs)[0]
    two, shared = seconds(partial(members, workers=2))
    require_agreement("one core and two", abs(alone.array("ssb") - shared.array("ssb")).max(), 0)
    yield Ratio("two cores over one", one, two, "s", at_least=1.7)
    yield Ratio("a member over a bare run", 1e3 * one / RUNS, 1e3 * (before + after) / (RUNS // 10), "ms", at_most=1.3)
    longer = scenario.with_overrides({"years": 4500, "save_every": 500})
    long, short = (partial(fc.ensemble, each, DRAW, members=40, workers=1) for each in (longer, scenario))
    yield memory_ratio("ten times the years, as many kept: memory", long, short)
