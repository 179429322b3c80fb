"""The refit of the recruitment parameters ρ and θ, whose results the shipped scenarios use.

ρ sets the level of recruitment, and θ is its exponent of L∞. The authors tuned both by hand to North Sea targets,
and Table 2 gives each scenario's resulting catches, consumption and biomass at F = 0.7. This is a least-squares fit
to those values. Nothing is fitted to Table 3.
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

MEGATONNE = 1e12  # g
RHO, THETA = "life_history.recruitment.rho", "life_history.recruitment.theta"
BOUNDS = {RHO: (10, 30), THETA: (-7, 0)}
TARGETS = {  # rows of Table 2, each with the scale (sd) that weights it in the fit. These are not measured errors
    "catch of small species, Mt": 1.5,
    "catch of medium species, Mt": 1.5,
    "catch of large species, Mt": 1.5,
    "consumption, Mt": 3.5,
    "biomass, Mt": 5.0,
}


def equilibrium_scenario(name: str, option: str | None = None) -> Scenario:
    """Load a scenario with its stability test turned off, as the test takes longer than finding the equilibrium."""
    return load_scenario(name, {"solvers.steady-state.check_stability": False} | ({"option": option} if option else {}))


def recruitment_pair(scenario: Scenario) -> tuple[float, float]:
    """Return a scenario's ρ and θ."""
    curve = scenario.community.species[0].recruitment
    assert isinstance(curve, PowerLawRecruitment)
    return curve.rho, curve.theta


def targeted_outputs(result: Result) -> Floats:
    """Return a result's value of each quantity in `TARGETS`, in million tonnes."""
    group = np.searchsorted([30.0, 60.0], result.array("asymptotic_length"), side="right")
    catches = np.bincount(group, result.array("catch")[0], minlength=3)
    return np.array([*catches, result.array("eaten")[0].sum(), result.array("biomass")[0].sum()]) / MEGATONNE


def refit_recruitment(start: Scenario, targets: Sequence[float]) -> tuple[float, float]:
    """Return the ρ and θ that best match these values of `TARGETS`, starting from the ρ and θ of `start`."""
    observations = [Observation(name, value, sd=sd) for (name, sd), value in zip(TARGETS.items(), targets, strict=True)]
    measures = {name: partial(_targeted_output, index) for index, name in enumerate(TARGETS)}
    fit = calibrate(start, BOUNDS, observations, measures=measures)
    return fit.estimates[RHO].value, fit.estimates[THETA].value


def _targeted_output(index: int, result: Result) -> float:
    return float(targeted_outputs(result)[index])
