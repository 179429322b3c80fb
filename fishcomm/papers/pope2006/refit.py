"""The refit of ρ and θ, which the scenarios hold.

The authors tuned their pair by hand to North Sea targets, and Table 2 gives what each scenario then reached at
F = 0.7. This is a least-squares fit to those figures. Nothing is fitted to Table 3.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fishcomm.analysis.calibration.fit import calibrate
from fishcomm.analysis.calibration.observation import Observation
from fishcomm.biology.recruitment import PowerLawRecruitment
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats

MEGATONNE = 1e12
RHO, THETA = "life_history.recruitment.rho", "life_history.recruitment.theta"
BOUNDS = {RHO: (10, 30), THETA: (-7, 0)}
TARGETS = {  # rows of Table 2, each with its weight in the fit, which is not a measured error
    "catch of small species, Mt": 1.5,
    "catch of medium species, Mt": 1.5,
    "catch of large species, Mt": 1.5,
    "consumption, Mt": 3.5,
    "biomass, Mt": 5.0,
}


def steady(name: str, option: str | None = None) -> Scenario:
    """Without the test of stability, which costs more than the solution."""
    return load_scenario(name, {"solvers.steady-state.check_stability": False} | ({"option": option} if option else {}))


def recruitment_pair(scenario: Scenario) -> tuple[float, float]:
    curve = scenario.community.species[0].recruitment
    assert isinstance(curve, PowerLawRecruitment)
    return curve.rho, curve.theta


def targeted_outputs(result: Result) -> Floats:
    """Our values of `TARGETS`."""
    group = np.searchsorted([30.0, 60.0], result.array("asymptotic_length"), side="right")
    catches = np.bincount(group, result.array("catch")[0], minlength=3)
    return np.array([*catches, result.array("eaten")[0].sum(), result.array("biomass")[0].sum()]) / MEGATONNE


def refit_recruitment(start: Scenario, targets: Sequence[float]) -> tuple[float, float]:
    """The ρ and θ that bring a scenario closest to these values of `TARGETS`, searched for from its own pair."""
    observed = [Observation(what, value, sd=sd) for (what, sd), value in zip(TARGETS.items(), targets, strict=True)]
    measures = {what: partial(_targeted, place) for place, what in enumerate(TARGETS)}
    fit = calibrate(start, BOUNDS, observed, measures=measures)
    return fit.estimates[RHO].value, fit.estimates[THETA].value


def _targeted(place: int, result: Result) -> float:
    return float(targeted_outputs(result)[place])
