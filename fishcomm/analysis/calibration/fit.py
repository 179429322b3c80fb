"""Fitting chosen parameters of a scenario to observations, by bounded least squares."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.bounds import Bounds, checked_bounds
from fishcomm.analysis.calibration.identifiability import ParameterUncertainty, parameter_uncertainty
from fishcomm.analysis.calibration.objective import Objective, ParameterScale, describe_values
from fishcomm.analysis.calibration.observation import Observation
from fishcomm.analysis.calibration.predictions import Measure, Predictions
from fishcomm.analysis.calibration.stock_levels import observed_stocks, recruitment_levels, unobserved
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, base_value, with_fitted
from fishcomm.scenario.sources import TableLike, read
from fishcomm.support.arrays import Floats
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import ConvergenceError, InputError, warn
from fishcomm.support.scalars import python_arguments

AT_BOUND_TOLERANCE = 1e-5  # an estimate within this proportion of its range from a bound is at that bound
NO_INTERVALS_NOTE = (
    "There are no degrees of freedom left to estimate the error variance. For intervals, give an sd or cv."
)


@attrs.frozen(kw_only=True)
class FittedKey:
    """The estimate of one parameter. An unknown value is NaN.

    `low` and `high` are its 95% confidence interval, truncated at the bounds. `before` is its value before calibration.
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
    """The result of `calibrate`: the calibrated scenario, the parameter estimates and the fit.

    Attributes
    ----------
    scenario : Scenario
        The scenario with the fitted values, ready to run.
    estimates : mapping
        For each parameter's dotted path, an object with its `value`, `standard_error`, 95% interval `low` to `high`,
        value `before` calibration, `lower_bound` and `upper_bound`, and the flags `at_bound` and `identified`.
    correlation : array
        The correlation matrix of the estimates, in their order.
    observations : sequence of Observation
        The observations that were fitted.
    predicted : array
        The prediction of each observation, in the observation's unit.
    residuals : array
        Observed minus predicted: in standard deviations, or as a log ratio if the observations have no errors.
    errors_given : bool
        Whether the observations have an `sd` or `cv`. If not, the error variance is estimated from the residuals.
    degrees_of_freedom : int
        The number of observations minus the number of identifiable parameter combinations.
    notes : sequence of str
        Caveats, such as a parameter that is at a bound or cannot be identified.

    Examples
    --------
    >>> import fishcomm as fc
    >>> slope = fc.Observation("spectrum_slope", -0.1, sd=0.005)
    >>> fit = fc.calibrate("pope-key", {"fishing.effort": (0.1, 2)}, [slope])
    >>> fit.estimates["fishing.effort"].identified, fit.degrees_of_freedom
    (True, 0)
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


@python_arguments
def calibrate(
    scenario: ScenarioLike,
    bounds: Bounds | None = None,
    observations: "TableLike | Sequence[Observation] | None" = None,
    *,
    measures: Mapping[str, Measure] | None = None,
    workers: int | None = None,
    cluster: Any = None,
) -> Calibration:
    r"""Fit chosen parameters of a scenario to observations, by bounded least squares.

    With $r_j$ the residual of each `Observation`, the estimates of the parameters $\theta$ and their covariance are

    $$
    \hat\theta = \arg\min_\theta \sum_j r_j(\theta)^2, \qquad \mathrm{Cov}(\hat\theta) = s^2 (J^T J)^{-1},
    $$

    where $J$ is the Jacobian of the residuals. $s^2$ is 1 if the observations have errors, and otherwise the residual
    mean square. The search is local, and starts from the scenario's values.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, the name of a shipped one, or the path of a scenario file.
    bounds : mapping of str to (float, float), optional
        The dotted path of each parameter to fit, with its lower and upper bound in its unit. Positive bounds at
        least 100-fold apart are searched on a log scale. By default, the recruitment level of each species that was
        observed.
    observations : path, DataFrame or sequence of Observation, optional
        The data to fit. By default, the observed biomass or SSB of the scenario's species.
    measures : mapping of str to callable, optional
        Further quantities that observations may name, each a function from a result to a number.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.

    Returns
    -------
    Calibration
        The calibrated scenario, the estimates with their 95% confidence intervals, and the residuals.

    Examples
    --------
    >>> import fishcomm as fc
    >>> slope = fc.Observation("spectrum_slope", -0.1, sd=0.005)
    >>> fit = fc.calibrate("pope-key", {"fishing.effort": (0.1, 2)}, [slope])
    >>> round(fit.estimates["fishing.effort"].value, 2), fit.predicted.round(3).tolist()
    (0.82, [-0.1])
    """
    from scipy.optimize import least_squares

    base = as_scenario(scenario)
    data = observed_stocks(base) if observations is None else _checked_observations(observations)
    ranges, notes = checked_bounds(base, recruitment_levels(base, data) if bounds is None else bounds)
    if bounds is None:
        notes += unobserved(base, data)
    scales = [ParameterScale(key, *ends) for key, ends in ranges.items()]
    predictions = Predictions(data, dict(measures or {}))
    objective = Objective(base, scales, predictions, {"workers": workers, "cluster": cluster})
    before = [_value_in(base, parameter.key) for parameter in scales]
    start = np.full(len(scales), 0.5)
    for index, (parameter, value) in enumerate(zip(scales, before, strict=True)):
        if parameter.low <= value <= parameter.high:
            start[index] = np.clip(parameter.scaled(value), 0.01, 0.99)
        elif not math.isnan(value):
            notes.append(f"{parameter.key} was {value:g}, outside its bounds, so the search began midway between them.")
    _check_start(objective, start)

    # The tolerance on the gradient is absolute, so small residuals, as from large standard deviations, are scaled up.
    norm = min(float(np.linalg.norm(objective(start))), 1.0) or 1.0

    def residuals(x: Floats) -> Floats:
        return objective(x) / norm

    def jacobian(x: Floats) -> Floats:
        return objective.jacobian(x) / norm

    fit = least_squares(
        residuals,
        start,
        jacobian,
        bounds=(0, 1),
        ftol=1e-12,
        xtol=1e-8,
        gtol=1e-10,
    )
    if not fit.success:
        raise ConvergenceError(
            f"The calibration did not converge in {fit.nfev} evaluations, and stopped at "
            f"{describe_values(objective.overrides(fit.x))}. "
            + (
                f"{len(objective.failures)} runs could not be used. {objective.failures[-1]} "
                if objective.failures
                else ""
            )
            + "Fit fewer parameters, or start from other values."
        )

    calibration = _calibration_at(objective, fit.x, before, notes)
    # The default fit has one parameter for each observed species, so its lack of intervals needs no warning.
    warn(*(note for note in calibration.notes if bounds is not None or note != NO_INTERVALS_NOTE))
    return calibration


def _checked_observations(source: "TableLike | Sequence[Observation]") -> list[Observation]:
    """Return the observations as a list. Either all of them must have an `sd` or `cv`, or none."""
    observations = (
        list(source) if isinstance(source, Sequence) and not isinstance(source, str) else read("observations", source)
    )
    if not observations or not all(isinstance(each, Observation) for each in observations):
        raise InputError("Give observations as a file, a DataFrame, or a list of one or more fishcomm.Observation.")
    without_error = [each for each in observations if each.sd is None and each.cv is None]
    if 0 < len(without_error) < len(observations):
        raise InputError(
            f"The observation {without_error[0]} has no sd or cv, and others have. Give one for all, or for none."
        )
    return observations


def _value_in(scenario: Scenario, key: str) -> float:
    """The parameter's value in the scenario, or NaN if it has no single value."""
    try:
        return base_value(scenario, key, zero_allowed=True)
    except InputError:  # it has no value yet, or several
        return math.nan


def _check_start(objective: Objective, start: Floats) -> None:
    """Refuse starting values at which a residual is not finite, or at which two runs differ."""
    predicted = objective.predicted(start)
    residuals = objective.predictions.residuals(predicted)
    for observation, value, residual in zip(objective.predictions.observations, predicted, residuals, strict=True):
        if not np.isfinite(residual):
            raise InputError(
                f"The observation {observation} is {observation.value:g}, and the scenario starts with {value:g}, "
                "which cannot be compared with it. Start from other values, give an sd, or leave it out."
            )
    if not np.allclose(objective(start), residuals, rtol=1e-9, atol=1e-9):
        raise InputError("Two runs of this scenario differ, so it cannot be fitted. Set a seed.")


def _calibration_at(objective: Objective, positions: Floats, before: Sequence[float], notes: list[str]) -> Calibration:
    """Build the `Calibration` at the optimum. `positions` are the estimates, scaled to 0 to 1 between their bounds."""
    from scipy.special import chdtrc, ndtri, stdtrit

    observations, predicted = objective.predictions.observations, objective.predicted(positions)
    residuals, uncertainty = (
        objective.predictions.residuals(predicted),
        parameter_uncertainty(objective.jacobian(positions, central=True)),
    )
    sum_of_squares, residual_df = float(residuals @ residuals), len(residuals) - uncertainty.rank
    errors_given = (observations[0].sd or observations[0].cv) is not None
    scale, critical_value = 1.0, float(ndtri(0.975))
    if not errors_given and residual_df:
        scale, critical_value = math.sqrt(sum_of_squares / residual_df), float(stdtrit(residual_df, 0.975))
    elif not errors_given:
        scale = math.nan
        notes.append(NO_INTERVALS_NOTE)
    elif residual_df and chdtrc(residual_df, sum_of_squares) < 0.001:
        notes.append(
            f"The residuals are {math.sqrt(sum_of_squares / residual_df):.3g} times as large as the errors given. "
            "The model does not fit these data, and the intervals are too narrow."
        )

    estimates = {}
    for index, (parameter, position) in enumerate(zip(objective.scales, positions, strict=True)):
        error = scale * float(uncertainty.standard_error[index])
        problem = _identifiability_problem(
            index, [each.key for each in objective.scales], uncertainty, 2 * critical_value * error
        )
        estimates[parameter.key] = estimate = FittedKey(
            value=parameter.value(position),
            standard_error=error * parameter.derivative(position),
            low=parameter.value(position - critical_value * error),
            high=parameter.value(position + critical_value * error),
            before=before[index],
            lower_bound=parameter.low,
            upper_bound=parameter.high,
            at_bound=bool(min(position, 1 - position) < AT_BOUND_TOLERANCE),
            identified=not problem,
        )
        if problem:
            notes.append(f"The data cannot identify {parameter.key}: {problem}.")
        if estimate.at_bound:
            notes.append(
                f"{parameter.key} stopped at its {'upper' if position > 0.5 else 'lower'} bound, {estimate.value:.4g}. "
                "The best fit may lie beyond it, and its interval is only a guide."
            )
    return Calibration(
        scenario=with_fitted(objective.scenario, objective.overrides(positions), len(observations)),
        estimates=estimates,
        correlation=uncertainty.correlation,
        observations=observations,
        predicted=predicted,
        residuals=residuals,
        errors_given=errors_given,
        degrees_of_freedom=residual_df,
        notes=notes,
    )


def _identifiability_problem(index: int, keys: Sequence[str], uncertainty: ParameterUncertainty, width: float) -> str:
    """Return the reason that a parameter is not identifiable, or "" if it is identifiable.

    `width` is the width of its confidence interval, as a proportion of the range between its bounds.
    """
    if uncertainty.flat[index]:
        return "nothing that was observed depends on it"
    if confounded_keys := [
        key for key, confounded in zip(keys, uncertainty.confounded[index], strict=True) if confounded
    ]:
        return f"only its combination with {', '.join(confounded_keys)} is determined"
    if width > 1:
        correlated = [key for key, r in zip(keys, uncertainty.correlation[index], strict=True) if abs(r) > 0.95]
        correlated.remove(keys[index])
        return "its interval is wider than its bounds" + f", and it trades off against {', '.join(correlated)}" * bool(
            correlated
        )
    return ""
