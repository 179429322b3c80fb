"""The cost of ten times the species or the years, starting from the Newfoundland community."""

from functools import partial

import attrs

import fishcomm as fc
from tests.benchmarks.timing import memory_ratio, require_agreement, time_ratio
from tests.reference import age_structured


def measure():
    scenario = fc.load_scenario("newfoundland")
    community, years = scenario.community, scenario.solver.years

    def work(copies, years):
        members = [attrs.evolve(s, name=f"{s.name} {copy}") for copy in range(copies) for s in community.species]
        return partial(fc.TimeStepping(years).solve, attrs.evolve(community, species=members), scenario.scheduler)

    crowded = work(10, years)()
    twin = age_structured.run(crowded.community, years)
    require_agreement("fishcomm and the twin at 100 species", age_structured.disagreement(crowded, twin), 1e-6)
    for what, large, small in [
        ("100 species over 10", work(10, years), work(1, years)),
        ("1000 species over 100", work(100, years), work(10, years)),
        (f"{10 * years} years over {years}", work(1, 10 * years), work(1, years)),
    ]:
        yield time_ratio(f"time, {what}", large, small, repeats=7, at_most=12)
        yield memory_ratio(f"memory, {what}", large, small, at_most=12)
