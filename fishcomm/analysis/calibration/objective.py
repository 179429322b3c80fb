"""The objective of a calibration: residuals and their Jacobian, as functions of parameters scaled to 0 to 1."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.calibration.predictions import Predictions
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.saving import saving
from fishcomm.scenario.scenario import Scenario, run_unreviewed, with_values
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError

FORWARD_DIFFERENCE_STEP = 1e-7  # during the search, as a proportion of a parameter's range
CENTRAL_DIFFERENCE_STEP = 1e-4  # for the standard errors
LOG_SCALE_RATIO = 100  # positive bounds that are this many times apart are searched on a log scale


@attrs.frozen
class ParameterScale:
    """Maps a parameter to a scaled value, its `position`, which is 0 at its lower bound and 1 at its upper bound."""

    key: str
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high >= LOG_SCALE_RATIO * self.low

    def value(self, position: float) -> float:
        position, low, high = float(np.clip(position, 0, 1)), self.low, self.high
        return min(low * (high / low) ** position if self.logarithmic else low + (high - low) * position, high)

    def scaled(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def derivative(self, position: float) -> float:
        """The derivative of the parameter with respect to its scaled value."""
        return self.value(position) * math.log(self.high / self.low) if self.logarithmic else self.high - self.low


@attrs.frozen
class Objective:
    """The residuals as a function of the scaled parameters. The last evaluation is cached."""

    scenario: Scenario
    scales: Sequence[ParameterScale]
    predictions: Predictions
    run_options: Mapping[str, Any]
    _cache: dict[bytes, Floats] = attrs.field(factory=dict, init=False)
    failures: list[str] = attrs.field(factory=list, init=False)  # why each failed evaluation failed, in order

    def overrides(self, positions: Floats) -> dict[str, float]:
        return {
            parameter.key: parameter.value(position) for parameter, position in zip(self.scales, positions, strict=True)
        }

    def predicted(self, positions: Floats) -> Floats:
        scenario = saving(with_values(self.scenario, self.overrides(positions)), self.predictions.years_needed)
        return self.predictions(run_unreviewed(scenario))["predicted"].data

    def __call__(self, positions: Floats) -> Floats:
        if positions.tobytes() not in self._cache:
            self._cache.clear()
            self._cache[positions.tobytes()] = self._residuals_at([positions])[0]
        return self._cache[positions.tobytes()].copy()

    def _residuals_at(self, points: Sequence[Floats], **run_options: Any) -> Floats:
        """Residuals `[point, observation]`. They are NaN for a failed run, from which the optimiser steps back."""
        variants, observations = [self.overrides(point) for point in points], self.predictions.observations
        outcomes = run_variants(
            self.scenario, variants, self.predictions, years=self.predictions.years_needed, **run_options
        )
        nan_predictions = np.full(len(observations), np.nan)
        predicted = np.array([nan_predictions if each.error else each.variables["predicted"].data for each in outcomes])
        residuals = self.predictions.residuals(predicted)
        for row in np.flatnonzero(~np.isfinite(residuals).all(axis=1)):
            if outcomes[row].error:
                cause = f"the run failed with {outcomes[row].reason.rstrip('.')}"
            else:
                column = int(np.isfinite(residuals[row]).argmin())
                cause = (
                    f"the model predicts {predicted[row, column]:g} for {observations[column]}, "
                    f"which cannot be compared with the observed {observations[column].value:g}"
                )
            self.failures.append(f"At {describe_values(variants[row])}, {cause}.")
        return residuals

    def jacobian(self, positions: Floats, *, central: bool = False) -> Floats:
        """`[residual, parameter]`: the Jacobian by finite differences, which stay within the bounds."""
        if central:
            steps = CENTRAL_DIFFERENCE_STEP * np.eye(len(positions))
            ahead, behind = np.minimum(positions + steps, 1), np.maximum(positions - steps, 0)
            change = np.subtract(*np.split(self._residuals_at([*ahead, *behind], **self.run_options), 2))
        else:
            steps = np.diag(np.where(positions > 0.5, -FORWARD_DIFFERENCE_STEP, FORWARD_DIFFERENCE_STEP))
            ahead, behind = positions + steps, positions[None, :]
            change = self._residuals_at(list(ahead), **self.run_options) - self(positions)
        if not np.isfinite(change).all():
            raise ConvergenceError(
                f"The calibration cannot continue. {self.failures[-1]} Correct that, or narrow the bounds to exclude "
                "these values."
            )
        return change.T / np.diag(ahead - behind)


def describe_values(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value:.6g}" for key, value in values.items())
