"""The objective's derivatives at one vector, and the normal (Laplace) approximation to the posterior there.

While predation is held, each species has its own block of the Jacobian. Parameters that several species share form a
border around the blocks, and are eliminated by a Schur complement. A joint fit has one block, and no border.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.priors import SHARED
from fishcomm.analysis.fitting.reconstruction import Held, Trajectory
from fishcomm.analysis.fitting.unknowns import ABSENT
from fishcomm.support.arrays import Floats, Ints

STEP = 1e-6  # of the forward differences, on the log scale
PRIOR_WEIGHT = 6.0  # a standard deviation's default counts as this many observations


class Block:
    """One species' residuals, and their derivatives by its own parameters."""

    def __init__(self, rows: Ints, columns: Ints, residuals: Floats, jacobian: Floats) -> None:
        self.rows, self.columns, self.residuals, self.jacobian = rows, columns, residuals, jacobian
        self.hessian, self.gradient = jacobian.T @ jacobian, jacobian.T @ residuals

    def damped(self, damping: float) -> Floats:
        """The lower Cholesky factor of the Hessian, with `damping` added to its diagonal."""
        return np.asarray(cholesky(self.hessian + damping * np.eye(len(self.columns)), lower=True, check_finite=False))

    @cached_property
    def factor(self) -> Floats:
        return self.damped(1e-6)

    def solve(self, values: Floats, factor: Floats | None = None) -> Floats:
        return np.asarray(cho_solve((self.factor if factor is None else factor, True), values, check_finite=False))

    def variances(self, slopes: Floats) -> Floats:
        """Those of quantities whose derivatives are `[parameter, quantity]`."""
        return np.asarray(np.square(solve_triangular(self.factor, slopes, lower=True, check_finite=False)).sum(axis=0))

    @cached_property
    def gain(self) -> float:
        """By how much a full Gauss-Newton step would raise the log posterior."""
        return float(self.gradient @ self.solve(self.gradient)) / 2


class Laplace:
    """The derivatives at one trajectory, with the coupling between species held."""

    def __init__(self, posterior: Posterior, base: Trajectory, held: Held) -> None:
        self.posterior, self.base, self.held, unknowns = posterior, base, held, posterior.unknowns
        self.x, own = base.x, np.flatnonzero(unknowns.groups != ABSENT)
        self.shared = np.flatnonzero(unknowns.block == SHARED)
        self._vectors = np.tile(base.x, (unknowns.groups.max() + 1, 1))
        self._vectors[unknowns.groups[own], own] += STEP
        self._sums = posterior.reconstruction.sums(self._vectors, held, base)
        self.residuals = posterior.residuals(base.x[None], base.sums[None])[0]
        slopes = (posterior.residuals(self._vectors, self._sums) - self.residuals) / STEP
        self.blocks, block_of_row = [], unknowns.block_of(posterior.species)
        for block in range(len(unknowns.block_names)):
            rows, columns = np.flatnonzero(block_of_row == block), np.flatnonzero(unknowns.block == block)
            jacobian = slopes[:, rows][unknowns.groups[columns]].T
            self.blocks.append(Block(rows, columns, self.residuals[rows], jacobian))

    @cached_property
    def _shared_runs(self) -> tuple[Floats, Floats]:
        """The vectors and sums without a change, and then with each shared parameter changed, predation included."""
        vectors = np.tile(self.x, (len(self.shared) + 1, 1))
        vectors[1 + np.arange(len(self.shared)), self.shared] += STEP
        run = self.posterior.reconstruction.trajectory
        return vectors, np.array([run(x, run(x, self.held, probes=True).coupling).sums for x in vectors])

    @cached_property
    def _border(self) -> tuple[Floats, Floats, Floats]:
        """How all the parameters follow each shared one, and the shared ones' covariance and gradient after that."""
        response = np.zeros((len(self.x), len(self.shared)))
        if not len(self.shared):
            return response, np.zeros((0, 0)), np.zeros(0)
        residuals = self.posterior.residuals(*self._shared_runs)
        slopes = (residuals[1:] - residuals[0]).T / STEP
        response[self.shared] = np.eye(len(self.shared))
        for block in self.blocks:
            response[block.columns] = -block.solve(block.jacobian.T @ slopes[block.rows])
            slopes[block.rows] += block.jacobian @ response[block.columns]
        return response, np.linalg.inv(slopes.T @ slopes), slopes.T @ self.residuals

    def shared_step(self) -> tuple[Floats, float]:
        """The Gauss-Newton step of the shared parameters with all that follows from it, and its gain."""
        response, covariance, gradient = self._border
        return -response @ covariance @ gradient, float(gradient @ covariance @ gradient) / 2

    def estimated_sds(self) -> Floats:
        """The standard deviations that raise the evidence, by one fixed-point step (MacKay 1992).

        Each is the root of its residuals' sum of squares over the degrees of freedom that the fit has left them.
        """
        posterior, leverage = self.posterior, np.zeros(len(self.residuals))
        for block in self.blocks:
            leverage[block.rows] = block.variances(block.jacobian.T)
        variance, surveys = posterior.variance(), posterior.surveys
        rows = posterior.rows_of[surveys]
        leverage[rows] += 1 / variance[rows] / surveys.precision(variance[rows])[surveys.series]  # of catchability
        used = posterior.group != ABSENT
        weight, group = (1 - posterior.known / variance)[used], posterior.group[used]
        squares = np.bincount(group, weight * self.residuals[used] ** 2) * posterior.sds**2
        freedom = np.bincount(group, weight * np.maximum(1 - leverage[used], 0))
        return np.asarray(np.sqrt((squares + PRIOR_WEIGHT * posterior.prior_sds**2) / (freedom + PRIOR_WEIGHT)))

    def log_evidence(self) -> float:
        """The log of the marginal likelihood, up to a constant that is the same for all models of the same data."""
        posterior, variance = self.posterior, self.posterior.variance()
        volume = sum(float(np.log(np.diag(block.factor)).sum()) for block in self.blocks)
        volume += np.log(posterior.surveys.precision(variance[posterior.rows_of[posterior.surveys]])).sum() / 2
        volume -= np.linalg.slogdet(self._border[1])[1] / 2
        remaining = sum(block.gain for block in self.blocks)  # mostly from catches that are not yet met exactly
        return float(remaining - (self.residuals @ self.residuals + np.log(variance).sum()) / 2 - volume)

    def standard_errors(self, quantities: Callable[[Floats, Floats], Floats], species: Ints) -> Floats:
        """By the delta method. `quantities(vectors, sums)` gives `[vector, ..., quantity]`, each of one species."""
        at_base, groups = quantities(self.x[None], self.base.sums[None])[0], self.posterior.unknowns.groups
        slopes = (quantities(self._vectors, self._sums) - at_base) / STEP
        (response, covariance, _), owner = self._border, self.posterior.unknowns.block_of(species)
        variance, by_shared = np.zeros_like(at_base), np.zeros((len(self.shared), *at_base.shape))
        if len(self.shared):
            changed = quantities(*self._shared_runs)
            by_shared = (changed[1:] - changed[0]) / STEP
        for index, block in enumerate(self.blocks):
            own = slopes[..., owner == index][groups[block.columns]]
            variance[..., owner == index] = block.variances(own.reshape(len(own), -1)).reshape(own.shape[1:])
            by_shared[..., owner == index] += np.tensordot(response[block.columns].T, own, 1)
        return np.asarray(np.sqrt(variance + (np.tensordot(covariance, by_shared, 1) * by_shared).sum(axis=0)))

    def parameter_errors(self) -> Floats:
        """The standard error of each element of the vector."""
        response, covariance, _ = self._border
        variance = (response @ covariance * response).sum(axis=1)
        for block in self.blocks:
            variance[block.columns] += block.variances(np.eye(len(block.columns)))
        return np.asarray(np.sqrt(variance))

    def departures(self, count: int, random: np.random.Generator) -> Floats:
        """`[draw, parameter]` normal draws of the vector, less the estimate."""
        response, covariance, _ = self._border
        normal = random.standard_normal((count, len(self.x)))
        draws = normal[:, self.shared] @ (response @ np.linalg.cholesky(covariance)).T
        for block in self.blocks:
            draws[:, block.columns] += solve_triangular(block.factor.T, normal[:, block.columns].T).T
        return np.asarray(draws)
