"""Broyden's method, for equations in which each evaluation is an equilibrium."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError

MAX_ITERATIONS = 60
MAX_STEP = 1.5  # in any unknown, each of which is a logarithm


class Trial(Protocol):
    """One evaluation. Each residual is roughly the change in its own unknown that would remove it."""

    @property
    def residual(self) -> Floats: ...


T = TypeVar("T", bound=Trial)


def broyden(
    evaluate: Callable[[Floats, T], T],
    x: Floats,
    first: T,
    tolerance: float,
    same_equations: Callable[[T, T], bool] = lambda *_: True,
) -> T:
    """Return the trial with the smallest residual, starting from `first`, which is the trial at `x`.

    `evaluate` gets the last trial as a first guess. If it raises a `ConvergenceError`, the step is shortened.
    """
    best = now = first
    inverse = np.eye(len(x))  # the step that would remove each residual
    step_limit = MAX_STEP
    for _ in range(MAX_ITERATIONS):
        if error_of(now) < tolerance:
            break
        step = inverse @ now.residual
        step *= min(1.0, step_limit / np.abs(step).max())
        try:
            after = evaluate(x + step, now)
        except ConvergenceError:
            step_limit, inverse = step_limit / 2, np.eye(len(x))
            continue
        removed = inverse @ (now.residual - after.residual)
        if not same_equations(now, after) or not step @ removed > 1e-3 * (step @ step):
            inverse = np.eye(len(x))
        else:
            inverse += np.outer(step - removed, step @ inverse) / (step @ removed)
        x, now = x + step, after
        best = min(best, now, key=error_of)
    return best


def error_of(trial: Trial) -> float:
    return float(np.abs(trial.residual).max(initial=0.0))
