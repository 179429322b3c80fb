"""Fitting chosen keys of a scenario to observations, by least squares within bounds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.bounds import Bounds, checked_bounds
from fishcomm.analysis.calibration.identifiability import ParameterUncertainty, parameter_uncertainty
from fishcomm.analysis.calibration.observation import Observation
from fishcomm.analysis.calibration.predictions import Measure, Predictions
from fishcomm.analysis.calibration.stock_levels import observed_stocks, recruitment_levels, unobserved
from fishcomm.analysis.runs.running import run_variants
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, base_value, with_fitted
from fishcomm.scenario.sources import TableLike, read
from fishcomm.support.arrays import Floats
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import ConvergenceError, InputError, warn

# As shares of a parameter's range.
SEARCH_STEP, FINAL_STEP, AT_BOUND = 1e-7, 1e-4, 1e-5
NO_INTERVALS = "No observation is left over to show the size of the errors. For intervals, give an sd or cv."
WIDE = 100  # bounds that are this many times apart are searched on a log scale


@attrs.frozen(kw_only=True)
class FittedKey:
    """One fitted key. `low` and `high` are its 95% interval, cut at the bounds.

    `before` is its value in the scenario that was given. What is not known is NaN.
    """

    value: float
    standard_error: float
    low: float
    high: float
    before: float
    lower_bound: float
    upper_bound: float
    at_bound: bool
    identified: bool


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Calibration(Displayed):
    """A calibrated `scenario`, with its `estimates` by key, and `notes` on whatever limits trust in them.

    Attributes:
        predicted, residuals: for each observation. A residual is observed less predicted, in standard deviations,
            or as a log ratio if the observations have no errors.
        correlation: of the estimates, in their order.
    """

    scenario: Scenario
    estimates: Mapping[str, FittedKey]
    correlation: Floats
    observations: Sequence[Observation]
    predicted: Floats
    residuals: Floats
    errors_given: bool
    degrees_of_freedom: int
    notes: Sequence[str]

    def __repr__(self) -> str:
        values = ", ".join(f"{key} = {each.value:.6g}" for key, each in self.estimates.items())
        return f"<Calibration of {self.scenario.about.name!r}: {values}>"


@attrs.frozen
class _Axis:
    """Places a key's values from 0, at its lower bound, to 1 at its upper."""

    key: str
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high >= WIDE * self.low

    def value(self, place: float) -> float:
        place, low, high = float(np.clip(place, 0, 1)), self.low, self.high
        return min(low * (high / low) ** place if self.logarithmic else low + (high - low) * place, high)

    def place(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def slope(self, place: float) -> float:
        return self.value(place) * math.log(self.high / self.low) if self.logarithmic else self.high - self.low


@attrs.frozen
class _Misfit:
    """The residuals as a function of the keys' places."""

    scenario: Scenario
    axes: Sequence[_Axis]
    predictions: Predictions
    running: Mapping[str, Any]
    _latest: dict[bytes, Floats] = attrs.field(factory=dict, init=False)

    def overrides(self, places: Floats) -> dict[str, float]:
        return {axis.key: axis.value(place) for axis, place in zip(self.axes, places, strict=True)}

    def predicted(self, places: Floats) -> Floats:
        return self.predictions(self.scenario.with_overrides(self.overrides(places)).run())["predicted"].data

    def __call__(self, places: Floats) -> Floats:
        if places.tobytes() not in self._latest:
            self._latest.clear()
            self._latest[places.tobytes()] = self._at([places])[0]
        return self._latest[places.tobytes()].copy()

    def _at(self, points: Sequence[Floats], **running: Any) -> Floats:
        """NaN for a run that fails, from which the search steps back."""
        outcomes = run_variants(self.scenario, [self.overrides(each) for each in points], self.predictions, **running)
        failed = np.full(len(self.predictions.observations), np.nan)
        found = [failed if each.error else each.variables["predicted"].data for each in outcomes]
        return self.predictions.residuals(np.array(found))

    def slopes(self, places: Floats, *, central: bool = False) -> Floats:
        if central:
            steps = FINAL_STEP * np.eye(len(places))
            ahead, behind = np.minimum(places + steps, 1), np.maximum(places - steps, 0)
            change = np.subtract(*np.split(self._at([*ahead, *behind], **self.running), 2))
        else:
            ahead, behind = places + np.diag(np.where(places > 0.5, -SEARCH_STEP, SEARCH_STEP)), places[None, :]
            change = self._at(list(ahead), **self.running) - self(places)
        if not np.isfinite(change).all():
            raise ConvergenceError(
                f"The calibration reached {self.overrides(places)}, beside which the scenario fails or loses what "
                "was observed. Narrow the bounds."
            )
        return change.T / np.diag(ahead - behind)


def calibrate(
    scenario: ScenarioLike,
    bounds: Bounds | None = None,
    observations: "TableLike | Sequence[Observation] | None" = None,
    *,
    measures: Mapping[str, Measure] | None = None,
    workers: int | None = None,
    cluster: Any = None,
) -> Calibration:
    """Fit the keys of `bounds`, and no others, as in `calibrate("pope-key", {"fishing.effort": (0, 2)}, "seen.csv")`.

    By default the observations are the species table's biomass or SSB, and the keys are the levels of recruitment
    of the species that were observed.

    The search is local, and starts from the scenario's values. `measures` adds quantities that observations may
    name, each a function from a result to a number.
    """
    from scipy.optimize import least_squares

    base = as_scenario(scenario)
    seen = observed_stocks(base) if observations is None else _listed(observations)
    ranges, notes = checked_bounds(base, recruitment_levels(base, seen) if bounds is None else bounds)
    if bounds is None:
        notes += unobserved(base, seen)
    axes = [_Axis(key, *ends) for key, ends in ranges.items()]
    predictions = Predictions(seen, dict(measures or {}))
    misfit = _Misfit(base, axes, predictions, {"workers": workers, "cluster": cluster})
    before = [_value_in(base, axis.key) for axis in axes]
    start = np.full(len(axes), 0.5)
    for index, (axis, value) in enumerate(zip(axes, before, strict=True)):
        if axis.low <= value <= axis.high:
            start[index] = np.clip(axis.place(value), 0.01, 0.99)
        elif not math.isnan(value):
            notes.append(f"{axis.key} was {value:g}, outside its bounds, so the search began midway between them.")
    _check_start(misfit, start)

    fit = least_squares(misfit, start, misfit.slopes, bounds=(0, 1), ftol=1e-12, xtol=1e-8, gtol=1e-10)
    if not fit.success:
        raise ConvergenceError(f"The calibration had not settled at {misfit.overrides(fit.x)}. Fit fewer keys.")

    found = _judged(misfit, fit.x, before, notes)
    warn(*(note for note in found.notes if bounds is not None or note != NO_INTERVALS))  # a match is meant to be exact
    return found


def _listed(given: "TableLike | Sequence[Observation]") -> list[Observation]:
    listed = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else read("observations", given)
    if not listed or not all(isinstance(each, Observation) for each in listed):
        raise InputError("Give observations as a file, a DataFrame, or a list of one or more fishcomm.Observation.")
    bare = [each for each in listed if each.sd is None and each.cv is None]
    if 0 < len(bare) < len(listed):
        raise InputError(f"The observation {bare[0]} has no sd or cv, and others have. Give one for all, or for none.")
    return listed


def _value_in(scenario: Scenario, key: str) -> float:
    try:
        return base_value(scenario, key, zero_allowed=True)
    except InputError:  # it has no value yet, or several
        return math.nan


def _check_start(misfit: _Misfit, start: Floats) -> None:
    predicted = misfit.predicted(start)
    residuals = misfit.predictions.residuals(predicted)
    for seen, value, residual in zip(misfit.predictions.observations, predicted, residuals, strict=True):
        if not np.isfinite(residual):
            raise InputError(
                f"The observation {seen} is {seen.value:g}, and the scenario starts with {value:g}, which cannot be "
                "compared with it. Start from other values, give an sd, or leave it out."
            )
    if not np.allclose(misfit(start), residuals, rtol=1e-9, atol=1e-9):
        raise InputError("Two runs of this scenario differ, so it cannot be fitted. Set a seed.")


def _judged(misfit: _Misfit, places: Floats, before: Sequence[float], notes: list[str]) -> Calibration:
    from scipy.special import chdtrc, ndtri, stdtrit

    observations, predicted = misfit.predictions.observations, misfit.predicted(places)
    residuals, spread = (
        misfit.predictions.residuals(predicted),
        parameter_uncertainty(misfit.slopes(places, central=True)),
    )
    squares, freedom = float(residuals @ residuals), len(residuals) - spread.rank
    errors_given = (observations[0].sd or observations[0].cv) is not None
    scale, reach = 1.0, float(ndtri(0.975))
    if not errors_given and freedom:
        scale, reach = math.sqrt(squares / freedom), float(stdtrit(freedom, 0.975))
    elif not errors_given:
        scale = math.nan
        notes.append(NO_INTERVALS)
    elif freedom and chdtrc(freedom, squares) < 0.001:
        notes.append(
            f"The residuals are {math.sqrt(squares / freedom):.3g} times as large as the errors given. "
            "The model does not fit these data, and the intervals are too narrow."
        )

    estimates = {}
    for index, (axis, place) in enumerate(zip(misfit.axes, places, strict=True)):
        error = scale * float(spread.standard_error[index])
        doubt = _doubt(index, [each.key for each in misfit.axes], spread, 2 * reach * error)
        estimates[axis.key] = estimate = FittedKey(
            value=axis.value(place),
            standard_error=error * axis.slope(place),
            low=axis.value(place - reach * error),
            high=axis.value(place + reach * error),
            before=before[index],
            lower_bound=axis.low,
            upper_bound=axis.high,
            at_bound=bool(min(place, 1 - place) < AT_BOUND),
            identified=not doubt,
        )
        if doubt:
            notes.append(f"The data cannot identify {axis.key}: {doubt}.")
        if estimate.at_bound:
            notes.append(
                f"{axis.key} stopped at its {'upper' if place > 0.5 else 'lower'} bound, {estimate.value:.4g}. "
                "The best fit may lie beyond it, and its interval is only a guide."
            )
    return Calibration(
        scenario=with_fitted(misfit.scenario, misfit.overrides(places), len(observations)),
        estimates=estimates,
        correlation=spread.correlation,
        observations=observations,
        predicted=predicted,
        residuals=residuals,
        errors_given=errors_given,
        degrees_of_freedom=freedom,
        notes=notes,
    )


def _doubt(index: int, keys: Sequence[str], spread: ParameterUncertainty, width: float) -> str:
    if spread.flat[index]:
        return "nothing that was observed depends on it"
    if others := [key for key, tied in zip(keys, spread.confounded[index], strict=True) if tied]:
        return f"only its combination with {', '.join(others)} is determined"
    if width > 1:
        close = [key for key, r in zip(keys, spread.correlation[index], strict=True) if abs(r) > 0.95]
        close.remove(keys[index])
        return "its interval is wider than its bounds" + f", and it trades off against {', '.join(close)}" * bool(close)
    return ""
