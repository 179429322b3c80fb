"""The Newfoundland community against its NumPy reference implementation."""

import fishcomm as fc
from tests.benchmarks.timing import require_agreement, time_ratio
from tests.reference import age_structured


def measure():
    scenario = fc.load_scenario("newfoundland")

    def twin():
        return age_structured.run(scenario.community, scenario.solver.years)

    require_agreement("fishcomm and the twin", age_structured.disagreement(scenario.run(), twin()), 1e-6)
    yield time_ratio("speed over the twin", twin, scenario.run, at_least=5)
    yield time_ratio("the same, with the xarray dataset built", twin, lambda: scenario.run().dataset)
