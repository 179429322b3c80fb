"""A year of twelve quotas or given catches on `north-sea-stocks`, against a year under effort."""

import warnings

import attrs
import numpy as np

import fishcomm as fc
from tests.benchmarks.timing import time_ratio

YEARS, HISTORY = 100, 30  # a long series of fixed catches would collapse some stocks
ASSESSED = {"observe": fc.NoisyEstimate(cv=0.2, lag=1), "max_change": 0.2, "implementation_cv": 0.1}


def measure():
    sea = fc.load_scenario("north-sea-stocks")
    start, fleets = sea.run(), sea.community.fleets
    noisy = sea.with_process(fc.RecruitmentNoise(sd=0.6)).scheduler

    def runner(fleets, method="exact", scheduler=noisy, years=YEARS):
        community = attrs.evolve(sea.community, fleets=fleets)
        scheduler = scheduler.changing_process("fishing", catch_method=method)

        def run():
            with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):  # of shortfalls
                return fc.TimeStepping(years=years).solve(community, scheduler, start=start)

        return run

    history = runner(fleets, years=HISTORY)
    quotas, assessed = with_quotas(fleets, start), with_quotas(fleets, start, **ASSESSED)
    catches = with_catches(fleets, history())
    for method, limit in (("exact", 6), ("baranov", 1.5)):
        yield time_ratio(f"{method}: twelve quotas", runner(quotas, method), runner(fleets), at_most=limit)
        yield time_ratio(
            f"{method}: with errors and max_change", runner(assessed, method), runner(fleets), at_most=limit
        )
        yield time_ratio(f"{method}: {HISTORY} years of given catches", runner(catches, method, years=HISTORY), history)
    yield time_ratio("baranov: set-up and one given year", runner(catches, "baranov", years=1), runner(fleets, years=1))
    report_miss("quotas, steady recruitment", runner(quotas, "baranov", sea.scheduler)())
    report_miss("quotas, recruitment deviations", runner(quotas, "baranov")())
    report_miss("with errors and max_change", runner(assessed, "baranov")())
    report_miss("given catches", runner(catches, "baranov", years=HISTORY)())


def report_miss(what, result):
    """Of the targets that were within reach of `max_f`."""
    target = result.array("target_catch")
    feasible = (target > 0) & (result.array("shortfall") == 0)
    miss = np.abs(result.array("fleet_catch")[feasible] / target[feasible] - 1)
    median, high, worst = np.quantile(miss, [0.5, 0.95, 1])
    print(f"  baranov's miss, {what}: median {median:.2%}, 95th percentile {high:.1%}, worst {worst:.1%}")


def with_quotas(fleets, start, **settings):
    """Each stock's advice rule aims at 80% of its present F, with a trigger at its present SSB."""
    ssb = dict(zip(start.community.names, start.array("ssb")[-1], strict=True))
    f = dict(zip(start.community.names, start.array("fishing_mortality")[-1], strict=True))
    rules = {name: fc.HarvestRule(species=name, f_target=0.8 * f[name], b_trigger=ssb[name]) for name in ssb}
    return [attrs.evolve(fleet, control=fc.Quota(rules[fleet.name], **settings)) for fleet in fleets]


def with_catches(fleets, result):
    catch = result.dataset.catch.to_pandas().iloc[:-1]
    return [attrs.evolve(fleet, catch=catch[[fleet.name]]) for fleet in fleets]
