"""The refit of the recruitment parameters ρ and θ, whose results the shipped scenarios use.

ρ sets the level of recruitment, and θ is its exponent of L∞. The authors tuned both by hand to North Sea targets,
and Table 2 gives each scenario's resulting catches, consumption and biomass at F = 0.7. This is a least-squares fit
to those values. Nothing is fitted to Table 3.
"""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from fishcomm.analysis.calibration.fit import Calibration, calibrate
from fishcomm.analysis.calibration.observation import Observation
from fishcomm.analysis.calibration.predictions import Measure
from fishcomm.analysis.indicators import mortality_at_length
from fishcomm.analysis.lengths import Lengths
from fishcomm.biology.recruitment import PowerLawRecruitment
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.papers.pope2006.published import SCENARIOS, TABLE_2
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats

MEGATONNE = 1e12  # g
FIRST_LENGTH = 5  # cm: the lower edge of the first size class. Each class is 1 cm wide
REVISED = "revised"  # the scenarios' option with Table 2's columns corrected and scenario 4's ν refitted
NU = "processes.predation.coefficient"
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
    fit = fit_to_targets(start, BOUNDS, _observations(targets))
    return fit.estimates[RHO].value, fit.estimates[THETA].value


def refit_published_pair(name: str) -> tuple[float, float]:
    """Return the ρ and θ that best match a scenario's column of Table 2 as printed. These are its default values.

    The search starts at the published θ, and one above the published ρ. The published ρ leaves scenario 4 almost
    without fish, and so without predation.
    """
    printed, column = equilibrium_scenario(name, "printed"), list(SCENARIOS).index(name)
    start = printed.with_overrides({RHO: recruitment_pair(printed)[0] + 1})
    return refit_recruitment(start, [float(TABLE_2[what].split()[column]) for what in TARGETS])


def refit_predation(start: Scenario, targets: Sequence[float]) -> float:
    """Return the predation coefficient ν that best matches these values of `TARGETS`, fitted along with ρ and θ."""
    return fit_to_targets(start, BOUNDS | {NU: (1e-13, 5e-13)}, _observations(targets)).estimates[NU].value


def fit_to_targets(
    start: Scenario, bounds: Mapping[str, tuple[float, float]], targets: Sequence[Observation]
) -> Calibration:
    """Calibrate a scenario to targets that name indicators or rows of Table 2.

    The targets' `sd` are weights and not measured errors, so the warnings about confidence intervals do not apply.
    They are left in the result's `notes`, and an estimate at a bound is marked `at_bound`.
    """
    measures: dict[str, Measure] = {name: partial(_targeted_output, index) for index, name in enumerate(TARGETS)}
    measures["M2 at 10 cm"] = _m2_at_10_cm
    measures["total catch, Mt"] = lambda result: float(targeted_outputs(result)[:3].sum())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The data cannot identify|The residuals are|.* stopped at its")
        return calibrate(start, bounds, targets, measures=measures, workers=1)


def _observations(targets: Sequence[float]) -> list[Observation]:
    return [Observation(name, value, sd=sd) for (name, sd), value in zip(TARGETS.items(), targets, strict=True)]


def _m2_at_10_cm(result: Result) -> float:
    m2 = mortality_at_length(result, Lengths.of(result))[result.array("cause") == "predation"].sum(axis=0)
    return float(m2[10 - FIRST_LENGTH])


def _targeted_output(index: int, result: Result) -> float:
    return float(targeted_outputs(result)[index])
