"""The cost of a fit, and how well it finds the size of stocks whose truth is known."""

import resource
import time

import pandas as pd

import fishcomm as fc
from tests.benchmarks.simulated_seas import simulated_sea
from tests.benchmarks.timing import Ratio, best_milliseconds

SEEDS = (101, 102, 103, 104)  # none of these was used in choosing the defaults


def timed_fit(*arguments, **keywords):
    start = time.process_time()
    fit = fc.fit(*arguments, **keywords)
    assert fit.converged
    return fit, time.process_time() - start


def measure():
    fc.fit(**simulated_sea(2, 0, years=12)[0])  # compiles
    fit, seconds = timed_fit("north-sea-history")
    yield Ratio("North Sea fit, over a minute", seconds, 60, "s", at_most=1)
    yield Ratio("North Sea fit, over a bare run", 1000 * seconds, best_milliseconds(fit.scenario.run), "ms")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    yield Ratio("North Sea fit's peak memory, over 1 GB", peak, 1000, "MB", at_most=1)

    few = [timed_fit(**simulated_sea(12, seed)[0], predation=False)[1] for seed in SEEDS]
    tables, truth = simulated_sea(120, SEEDS[0])
    fit, seconds = timed_fit(**tables, predation=False)
    yield Ratio("120 stocks over 12, without predation", seconds, sum(few) / len(few), "s", at_most=15)

    tables, truths = zip(*(simulated_sea(12, seed) for seed in SEEDS[1:]), strict=True)
    defaults = [
        fc.fit(**each).stocks().merge(true, on=["year", "species"]) for each, true in zip(tables, truths, strict=True)
    ]
    for name, stocks in (
        ("120 stocks, no predation", fit.stocks().merge(truth, on=["year", "species"])),
        ("3 seas of 12, defaults", pd.concat(defaults)),
    ):
        error, covered = (
            abs(stocks.ssb_t_x / stocks.ssb_t_y - 1),
            stocks.ssb_t_y.between(stocks.ssb_low_t, stocks.ssb_high_t),
        )
        yield Ratio(f"{name}: median error of SSB", 100 * error.median(), 100, "%", at_most=0.25)
        yield Ratio(f"{name}: coverage", 100 * covered.mean(), 100, "%", at_least=0.85, at_most=0.95)


if __name__ == "__main__":
    for ratio in measure():
        print(ratio, flush=True)
