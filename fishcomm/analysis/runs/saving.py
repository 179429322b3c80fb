"""The years that an analysis saves in its own runs, so that a scenario's `save_every` cannot change its answer."""

from typing import Literal

import attrs

from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping

YearsNeeded = Literal["all", "last", "saved", "totals"]
ONLY_TOTALS = 2**31 - 1  # a saving interval that no run reaches


def saving(scenario: Scenario, years: YearsNeeded) -> Scenario:
    """Return the scenario, set to save "all" years, the "last" one that is run, or those that it has "saved" anyway.

    "totals" is "saved" for an analysis that needs only `every_year` of a result, unless the fleets report more.
    """
    solver = scenario.solver
    if years == "saved" or not isinstance(solver, TimeStepping):
        return scenario
    if years == "totals":
        has_more = any(fleet.discards_fish or fleet._has_economics for fleet in scenario.community.fleets)
        interval = solver.save_every if has_more or solver.save_every > 1 else ONLY_TOTALS
    else:
        interval = 1 if years == "all" else max(solver.years - 1, 1)
    if interval == solver.save_every:
        return scenario
    return attrs.evolve(scenario, solver=attrs.evolve(solver, save_every=interval))
