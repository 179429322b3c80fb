"""Forecasts of a survey index that need no model. Each takes its logs up to the cut year, with NaN in the gaps."""

from collections.abc import Callable

import numpy as np

from fishcomm.support.arrays import Flags, Floats

FEWEST_VALUES, RECENT_YEARS = 5, 3
PERSISTENCE = "persistence"
SIGNAL_TO_NOISE = np.geomspace(1e-3, 1e2, 101)  # the variance of a year's step, over that of an observation


def can_be_scored(logs: Floats) -> Flags:
    """Whether each series of `[year, series]` has enough values, and a recent one."""
    known = np.isfinite(logs)
    return np.asarray((known.sum(axis=0) >= FEWEST_VALUES) & known[-RECENT_YEARS:].any(axis=0))


def last_value(logs: Floats) -> float:
    return float(logs[np.isfinite(logs)][-1])


def persistence(logs: Floats) -> float:
    return float(np.nanmean(logs[-RECENT_YEARS:]))


def long_term_mean(logs: Floats) -> float:
    return float(np.nanmean(logs))


def filtered_random_walk(logs: Floats) -> float:
    """The last level of the Kalman filter of a random walk seen with error, at the most likely ratio of variances.

    This is the local level model, with its concentrated diffuse likelihood (Durbin and Koopman 2012, chapter 2).
    """
    years = np.flatnonzero(np.isfinite(logs))
    level, variance = np.full_like(SIGNAL_TO_NOISE, logs[years[0]]), np.ones_like(SIGNAL_TO_NOISE)
    squares, log_variances = np.zeros_like(level), np.zeros_like(level)
    for gap, value in zip(np.diff(years), logs[years[1:]], strict=True):
        total, error = variance + gap * SIGNAL_TO_NOISE + 1, value - level
        squares += error**2 / total
        log_variances += np.log(total)
        variance = 1 - 1 / total
        level += variance * error
    return float(level[np.argmin((len(years) - 1) * np.log(squares + 1e-300) + log_variances)])


BASELINES: dict[str, Callable[[Floats], float]] = {
    PERSISTENCE: persistence,
    "long-term mean": long_term_mean,
    "filtered random walk": filtered_random_walk,
}
