"""Equilibria with their stability, and reference points, against the baseline."""

from functools import partial

import fishcomm as fc
from tests.benchmarks.cases import peer_models
from tests.benchmarks.peer_cases import LEMARNS, write_case
from tests.benchmarks.timing import Ratio, difference, require_agreement
from tests.benchmarks.versions import Version, baseline_tree, best_in_turns

STEADY = {"solver": "steady-state", "solvers.steady-state.check_stability": True}
# Yield is flat at its maximum, so the searches fix a catch more closely than its F. Nash's stops within 1e-3 of yield.
TOLERANCES = {"msy_catch": 1e-3, "msy_f": 1e-2, "nash_catch": 5e-2, "nash_f": 5e-2}


def measure():
    with peer_models() as cases, Version() as now, Version(baseline_tree()) as baseline:
        yield _equilibrium("Pope's", "pope-key", now, baseline)
        for case in cases:
            if case.peer is LEMARNS:  # unfished, as in the benchmark `peers`
                write_case(LEMARNS, case.folder / "unfished", fished=False)
                yield _equilibrium("LeMans's", str(case.folder / "unfished" / "scenario"), now, baseline)
        yield _reference_points("pope-key", now, baseline, turns=3, target=5)
        yield _reference_points("north-sea", now, baseline, turns=1, target=10)


def _equilibrium(name, source, now, baseline):
    works = [partial(version, "equilibrium", source, STEADY) for version in (baseline, now)]
    old, new = (work().answers for work in works)
    require_agreement(f"{name} equilibria", difference(new["biomass"], old["biomass"]), 1e-7)
    require_agreement("their growth factors", difference(new["growth_factor"], old["growth_factor"]), 1e-2)
    return Ratio(f"{name} equilibrium, with stability", *best_in_turns(works, 20), "ms", at_least=3)


def _reference_points(name, now, baseline, turns, target):
    for version in (baseline, now):  # a small search compiles the kernels
        version("reference_points", name, points=4, species=fc.load_scenario(name).community.names[-1])
    old, new = zip(*([each("reference_points", name) for each in (baseline, now)] for _ in range(turns)), strict=True)
    for output, tolerance in TOLERANCES.items():
        apart = difference(new[0].answers[output], old[0].answers[output])
        require_agreement(f"{name}: the two versions' {output}", apart, tolerance)
    seconds = (min(reply.cpu for reply in replies) for replies in (old, new))
    return Ratio(f"reference points of {name}", *seconds, "s", at_least=target)
