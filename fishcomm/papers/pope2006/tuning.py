"""The searches of Pope et al. 2006, as calibrations: tuning to North Sea targets, and bending the spectrum."""

from collections.abc import Mapping
from typing import NamedTuple

from fishcomm.analysis.calibration.fit import Calibration
from fishcomm.analysis.calibration.observation import Observation
from fishcomm.analysis.indicators import final_indicators
from fishcomm.papers.pope2006.published import NORTH_SEA
from fishcomm.papers.pope2006.refit import BOUNDS, RHO, THETA, fit_to_targets, targeted_outputs
from fishcomm.papers.pope2006.runs import EFFORT_KEY
from fishcomm.scenario.scenario import Scenario

TAU, MASS_RATIO = "life_history.mortality.ratio", "size_rule.ratio"
HAND_TUNED = BOUNDS | {TAU: (0.1, 2)}  # the three parameters that the authors tuned in each scenario
SOLVER_TUNED = HAND_TUNED | {MASS_RATIO: (10, 10000), EFFORT_KEY: (0.1, 2)}  # their Solver changed μ and F most
# The paper's line of ln M2 on ln weight cannot be reconstructed, so its two targets would be fitted to something else.
TUNING_TARGETS = {name: value for name, value in NORTH_SEA.items() if "ln M2" not in name}
INDICATOR_NAMES = {"spectrum slope": "spectrum_slope", "maximum M2": "m2_max"}
CURVED = 1e-3  # 1/cm²: the middle of the range from 20 to 100 cm is then a factor of 5 off the line joining its ends
SMALL_LINF = 40  # cm


def tune(start: Scenario, bounds: Mapping[str, tuple[float, float]] = HAND_TUNED) -> Calibration:
    """Fit a scenario to `TUNING_TARGETS`, with equal weight on the relative deviation from each, as the paper does."""
    targets = [
        Observation(INDICATOR_NAMES.get(name, name), value, sd=abs(value)) for name, value in TUNING_TARGETS.items()
    ]
    return fit_to_targets(start, bounds, targets)


class BentSpectrum(NamedTuple):
    """The community that a search for a curved spectrum ends at.

    `small_proportion` is the proportion of its biomass in species whose L∞ is below `SMALL_LINF`.
    """

    theta: float
    curvature: float
    r2: float
    small_proportion: float


def bend_spectrum(start: Scenario, curvature: float) -> BentSpectrum:
    """Search ρ and θ for a spectrum of this curvature, in 1/cm², in a community with the biomass of `start`."""
    targets = [
        Observation("spectrum_curvature", curvature, sd=0.1 * abs(curvature)),
        Observation("biomass, Mt", targeted_outputs(start.run())[-1], cv=0.1),
    ]
    fit = fit_to_targets(start, {RHO: (0, 40), THETA: (-10, 0)}, targets)
    result = fit.scenario.run()
    values, biomass = final_indicators(result), result.array("biomass")[0]
    return BentSpectrum(
        theta=fit.estimates[THETA].value,
        curvature=float(values["spectrum_curvature"].data),
        r2=float(values["spectrum_r2"].data),
        small_proportion=float(biomass[result.array("asymptotic_length") < SMALL_LINF].sum() / biomass.sum()),
    )
