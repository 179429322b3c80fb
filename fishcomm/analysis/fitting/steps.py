"""Levenberg-Marquardt steps, for every species at once and each with its own damping."""

import numpy as np
from scipy.linalg import LinAlgError, cholesky

from fishcomm.analysis.fitting.laplace import Block, Laplace
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError

LONGEST_STEP = 1.5  # on the log scale
FIRST_DAMPING, LEAST_DAMPING_AFTER_FAILURE = 3.0, 0.3
TRIES = 3


class Stepper:
    """One species' damping, and the curvature that the Gauss-Newton Hessian lacks where the residuals are large.

    That curvature is learned from successive Jacobians, by the secant update of Dennis, Gay and Welsch (1981).
    """

    def __init__(self) -> None:
        self.damping = FIRST_DAMPING
        self._curvature: Floats | None = None
        self._last: tuple[Floats, Floats] | None = None  # the vector, and the Jacobian before division by the errors

    def learn(self, block: Block, x: Floats, sd: Floats) -> None:
        last, self._last = self._last, (x, block.jacobian * sd[:, None])
        if last is None or self._curvature is None:
            self._curvature = np.zeros_like(block.hessian)
            return
        step, wanted = x - last[0], (self._last[1] - last[1]).T @ (block.residuals / sd)
        change = block.hessian @ step + wanted
        if (along := step @ change) > 1e-12:
            assumed = abs(float(step @ self._curvature @ step))
            self._curvature *= min(1.0, abs(float(step @ wanted)) / max(assumed, 1e-300))
            lacking, change = wanted - self._curvature @ step, change / along
            update = np.outer(lacking - (lacking @ step) * change / 2, change)
            self._curvature += update + update.T

    def factor(self, block: Block) -> tuple[Floats, Floats]:
        """The Hessian to step by, and the Cholesky factor of that with the damping added."""
        assert self._curvature is not None
        hessian = block.hessian + self._curvature * (block.gain < 5)  # far from the optimum, Gauss-Newton does better
        try:
            return hessian, cholesky(hessian + self.damping * np.eye(len(hessian)), lower=True, check_finite=False)
        except LinAlgError:
            return block.hessian, block.damped(self.damping)

    def judge(self, gain: float, expected: float, hoped_for: float) -> None:
        """Adapt to a step's fall in the sum of squares, beside the fall expected of it and of a Gauss-Newton step."""
        if self._curvature is not None and 0 < gain < 0.05 * hoped_for:
            self._curvature /= 4
        if gain > 0:
            self.damping *= 0.3 if gain > 0.6 * expected else 1.0 if gain > 0.25 * expected else 2.0
        else:
            self.damping = max(4 * self.damping, LEAST_DAMPING_AFTER_FAILURE)


def improved(laplace: Laplace, steppers: list[Stepper], moving: Flags) -> Floats:
    """The vector after each moving species has taken a step that lowers its sum of squares, if it finds one.

    Each step is followed by a second, which removes the part of the new residuals that the Jacobian did not predict.
    The better of the two counts.
    """
    sd, best = np.sqrt(laplace.posterior.variance()), laplace.x.copy()
    for stepper, block in zip(steppers, laplace.blocks, strict=True):
        stepper.learn(block, laplace.x[block.columns], sd[block.rows])
    waiting = [(steppers[species], laplace.blocks[species]) for species in np.flatnonzero(moving)]
    for _ in range(TRIES if waiting else 0):
        first, matrices = laplace.x.copy(), [stepper.factor(block) for stepper, block in waiting]
        for (_, block), (_, factor) in zip(waiting, matrices, strict=True):
            first[block.columns] -= _limited(block.solve(block.gradient, factor))
        second, steps, after_first = first.copy(), first - laplace.x, _residuals(laplace, first)
        for (_, block), (_, factor) in zip(waiting, matrices, strict=True):
            surprise = after_first[block.rows] - block.residuals - block.jacobian @ steps[block.columns]
            second[block.columns] -= _limited(block.solve(block.jacobian.T @ surprise, factor))
        trials, failed = ((first, after_first), (second, _residuals(laplace, second))), []
        for (stepper, block), (hessian, _) in zip(waiting, matrices, strict=True):
            gains = [float(block.residuals @ block.residuals - r[block.rows] @ r[block.rows]) for _, r in trials]
            step = steps[block.columns]
            stepper.judge(max(gains), -float((2 * block.gradient + hessian @ step) @ step), 2 * block.gain)
            if max(gains) > 0:
                best[block.columns] = trials[int(np.argmax(gains))][0][block.columns]
            else:
                failed.append((stepper, block))
        if not (waiting := failed):
            break
    return best


def _limited(step: Floats) -> Floats:
    return step * min(1.0, LONGEST_STEP / max(np.abs(step).max(), 1e-300))


def _residuals(laplace: Laplace, x: Floats) -> Floats:
    """They are huge where the run fails, or where the scenario refuses a value, such as a proportion above 1."""
    posterior, huge = laplace.posterior, 1e6
    try:
        with np.errstate(all="ignore"):
            residuals = posterior.residuals(x[None], posterior.reconstruction.trajectory(x, laplace.held).sums[None])
    except InputError:
        return np.full(len(posterior.species), huge)
    return np.asarray(np.nan_to_num(residuals[0], nan=huge, posinf=huge, neginf=huge))
