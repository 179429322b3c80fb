"""The years that an analysis saves in its own runs, so that a scenario's `save_every` cannot change its answer."""

from typing import Literal

import attrs

from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping

YearsNeeded = Literal["all", "last", "saved"]


def saving(scenario: Scenario, years: YearsNeeded) -> Scenario:
    """Return the scenario, set to save "all" years, the "last" one that is run, or those that it has "saved" anyway."""
    solver = scenario.solver
    if years == "saved" or not isinstance(solver, TimeStepping) or solver.save_every == 1:
        return scenario
    interval = 1 if years == "all" else max(solver.years - 1, 1)
    return attrs.evolve(scenario, solver=attrs.evolve(solver, save_every=interval))
