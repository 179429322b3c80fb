"""General methods for a fixed point: an `x` with `change(x) = 0`, where `x + change(x)` is one iteration of a map."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from fishcomm.support.arrays import Floats
from fishcomm.support.compiled import kernel

FINITE_DIFFERENCE_STEP = 1e-7  # in the largest component of a direction
SLOW_ITERATIONS = 8  # progress is slow if this many do not halve the residual


class Problem(Protocol):
    """A map whose fixed point is sought."""

    def change(self, x: Floats) -> Floats:
        """Return the change that one iteration makes in `x`, or NaN where the map cannot be evaluated."""

    def admissible(self, x: Floats) -> Floats:
        """Return the nearest point to `x` that lies in the map's range."""


def anderson(
    problem: Problem,
    x: Floats,
    tolerance: float,
    max_iterations: int,
    depth: int = 30,
    shortcut: Callable[[Floats], Floats | None] | None = None,
) -> Floats | None:
    """Return the fixed point by Anderson acceleration, or None if the method stalls or runs out of iterations.

    Each iteration evaluates the map once. Where the map is nearly linear, it converges about as fast as Newton's
    method. `depth` is the maximum number of earlier iterations that it uses. When progress first becomes slow,
    `shortcut` is given the current point, and may return the fixed point.
    """
    basis, steps = np.empty((2, depth, len(x)))
    change, rank, best, since_best = problem.change(x), 0, math.inf, 0
    last_x, last_change, damping = x, change, 1.0
    halved_to, since_halved = math.inf, 0
    for _ in range(max_iterations):
        residual = np.abs(change).max()
        if residual <= tolerance:
            return x
        best, since_best = (residual, 0) if residual < best else (best, since_best + 1)
        if not residual < math.inf or since_best > depth:
            return None
        halved_to, since_halved = (residual, 0) if residual < halved_to / 2 else (halved_to, since_halved + 1)
        if shortcut and since_halved >= SLOW_ITERATIONS:
            if (solution := shortcut(x)) is not None:
                return solution
            shortcut = None
        if residual > 1.0:  # far from the solution the history misleads, and undamped iterations may oscillate
            rank, damping = 0, max(damping / 2, 0.05) if change @ last_change < 0 else min(damping * 1.2, 1.0)
            last_x, last_change = x, change
        rank %= depth
        step, rank = _anderson_step(x - last_x, change - last_change, change, basis, steps, rank, damping)
        last_x, last_change = x, change
        x = problem.admissible(x + step)
        change = problem.change(x)
    return None


@kernel
def _anderson_step(
    delta_x: Floats, delta_change: Floats, change: Floats, basis: Floats, steps: Floats, rank: int, damping: float
) -> tuple[Floats, int]:
    """Add the latest differences to the history, and return the next step and the history's new rank.

    `basis` holds the orthonormalised differences in the change, and `steps` the matching differences in `x`.
    """
    norm_before = math.sqrt(_dot(delta_change, delta_change))
    for k in range(rank):
        projection = _dot(basis[k], delta_change)
        for i in range(len(change)):
            delta_change[i] -= projection * basis[k, i]
            delta_x[i] -= projection * steps[k, i]
    norm_after = math.sqrt(_dot(delta_change, delta_change))
    if norm_after > 1e-5 * norm_before:
        for i in range(len(change)):
            basis[rank, i], steps[rank, i] = delta_change[i] / norm_after, delta_x[i] / norm_after
        rank += 1
    step = damping * change
    for k in range(rank):
        projection = _dot(basis[k], change)
        for i in range(len(change)):
            step[i] -= projection * (damping * basis[k, i] + steps[k, i])
    shrinkage = 1.0
    for i in range(len(change)):
        shrinkage = max(shrinkage, abs(step[i]) / 10.0)
    for i in range(len(change)):
        step[i] /= shrinkage
    return step, rank


@kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


def newton(problem: Problem, x: Floats, tolerance: float, max_iterations: int) -> Floats | None:
    """Return the fixed point by a Newton-Krylov method, or None if it does not converge.

    It uses pseudo-transient continuation (Kelley and Keyes 1998): each iteration is an implicit Euler step along
    `dx/dt = change(x)`. The pseudo-time step grows while the linearisation holds, until the step is Newton's, and
    shrinks where it fails. So the method converges from a poor first guess.
    """
    change, pseudo_time_step = problem.change(x), 0.5
    for _ in range(max_iterations):
        residual = float(np.linalg.norm(change))
        if not residual < math.inf or pseudo_time_step < 1e-9:
            return None
        if np.abs(change).max() <= tolerance:
            return x
        step = _implicit_step(
            jacobian_at(problem.change, x, change), change, pseudo_time_step, min(0.03, max(residual, 1e-4))
        )
        trial = problem.admissible(x + step)
        trial_change = problem.change(trial)
        linearisation_error = np.linalg.norm(trial_change - step / pseudo_time_step) / residual
        if linearisation_error < 0.7 or np.linalg.norm(trial_change) < residual:
            x, change = trial, trial_change
            pseudo_time_step = min(
                pseudo_time_step * float(np.clip(0.4 / max(linearisation_error, 1e-3), 0.7, 10.0)), 1e12
            )
        else:
            pseudo_time_step = min(pseudo_time_step, float(np.linalg.norm(step)) / residual) / 4
    return None


def jacobian_at(function: Callable[[Floats], Floats], x: Floats, value: Floats) -> Callable[[Floats], Floats]:
    """Return a function that multiplies a vector by the Jacobian at `x`, using a forward difference.

    `value` is `function(x)`, which the caller has already computed.
    """

    def jacobian_product(direction: Floats) -> Floats:
        increment = FINITE_DIFFERENCE_STEP / np.abs(direction).max()
        return (function(x + increment * direction) - value) / increment

    return jacobian_product


def arnoldi(product: Callable[[Floats], Floats], start: Floats, max_dimension: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield growing orthonormal bases of the Krylov space, each with the Hessenberg matrix of `product`."""
    max_dimension = min(max_dimension, len(start))
    basis, hessenberg = np.empty((max_dimension + 1, len(start))), np.zeros((max_dimension + 1, max_dimension))
    basis[0] = start / np.linalg.norm(start)
    for k in range(1, max_dimension + 1):
        vector = product(basis[k - 1])
        if not np.isfinite(vector).all():
            return
        for _ in range(2):  # orthogonalise twice, to remove the rounding errors of the first time
            projections = basis[:k] @ vector
            vector -= projections @ basis[:k]
            hessenberg[:k, k - 1] += projections
        hessenberg[k, k - 1] = length = math.sqrt(vector @ vector)
        yield basis[:k], hessenberg[: k + 1, :k]
        if length < 1e-12:
            return
        basis[k] = vector / length


def _implicit_step(
    product: Callable[[Floats], Floats], change: Floats, pseudo_time_step: float, relative_tolerance: float
) -> Floats:
    """Return the `step` that solves `step / pseudo_time_step - J step = change`, by GMRES.

    `J` is the Jacobian of the change, and `product` multiplies a vector by it.
    """
    residual, solution = np.linalg.norm(change), None
    null_vector = np.ones(1)  # the Hessenberg matrix's left null vector; the relative residual is 1 / its norm
    for basis, hessenberg in arnoldi(lambda v: v / pseudo_time_step - product(v), change, 200):
        solution = basis, hessenberg
        subdiagonal = hessenberg[-1, -1]
        if subdiagonal < 1e-12:
            break
        null_vector = np.append(null_vector, -(null_vector @ hessenberg[:-1, -1]) / subdiagonal)
        if null_vector @ null_vector > relative_tolerance**-2:
            break
    if solution is None:
        return change * min(pseudo_time_step, 1.0)
    basis, hessenberg = solution
    return np.linalg.lstsq(hessenberg, residual * np.eye(len(hessenberg))[0])[0] @ basis
