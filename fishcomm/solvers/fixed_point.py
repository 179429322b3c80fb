"""Finding `x` with `change(x) = 0`, where `x + change(x)` is one pass of a map. Nothing here knows about fish."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from fishcomm.support.arrays import Floats
from fishcomm.support.compiled import kernel

NUDGE = 1e-7  # the finite difference that stands for a derivative


class Problem(Protocol):
    def change(self, x: Floats) -> Floats:
        """NaN where the map cannot be evaluated."""

    def admissible(self, x: Floats) -> Floats:
        """The nearest point that the map could have given."""


def anderson(problem: Problem, x: Floats, tolerance: float, passes: int, memory: int = 30) -> Floats | None:
    """Anderson's acceleration: one pass a step, and as quick as Newton where the map is mild. None if it stalls."""
    basis, steps = np.empty((2, memory, len(x)))
    change, kept, best, since_best = problem.change(x), 0, math.inf, 0
    last_x, last_change, damping = x, change, 1.0
    for _ in range(passes):
        size = np.abs(change).max()
        if size <= tolerance:
            return x
        best, since_best = (size, 0) if size < best else (best, since_best + 1)
        if not size < math.inf or since_best > memory:
            return None
        if size > 1.0:  # far away, what was learnt elsewhere misleads, and whole passes may see-saw
            kept, damping = 0, max(damping / 2, 0.05) if change @ last_change < 0 else min(damping * 1.2, 1.0)
            last_x, last_change = x, change
        kept %= memory
        step, kept = _anderson_step(x - last_x, change - last_change, change, basis, steps, kept, damping)
        last_x, last_change = x, change
        x = problem.admissible(x + step)
        change = problem.change(x)
    return None


@kernel
def _anderson_step(
    moved: Floats, changed: Floats, change: Floats, basis: Floats, steps: Floats, kept: int, damping: float
) -> tuple[Floats, int]:
    """`basis` holds orthonormal differences in the change, and `steps` the moves that would make them."""
    before = math.sqrt(_dot(changed, changed))
    for k in range(kept):
        overlap = _dot(basis[k], changed)
        for i in range(len(change)):
            changed[i] -= overlap * basis[k, i]
            moved[i] -= overlap * steps[k, i]
    new = math.sqrt(_dot(changed, changed))
    if new > 1e-5 * before:
        for i in range(len(change)):
            basis[kept, i], steps[kept, i] = changed[i] / new, moved[i] / new
        kept += 1
    step = damping * change
    for k in range(kept):
        overlap = _dot(basis[k], change)
        for i in range(len(change)):
            step[i] -= overlap * (damping * basis[k, i] + steps[k, i])
    longest = 1.0
    for i in range(len(change)):
        longest = max(longest, abs(step[i]) / 10.0)
    for i in range(len(change)):
        step[i] /= longest
    return step, kept


@kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


def newton(problem: Problem, x: Floats, tolerance: float, steps: int) -> Floats | None:
    """Newton-Krylov with pseudo-transient continuation (Kelley and Keyes 1998). None if it does not converge.

    Each step is an implicit one along the flow `dx/dt = change(x)`. It is lengthened while the linear model holds,
    until it is Newton's step, and shortened where the model fails. So it follows the map from far away.
    """
    change, stride = problem.change(x), 0.5
    for _ in range(steps):
        size = float(np.linalg.norm(change))
        if not size < math.inf or stride < 1e-9:
            return None
        if np.abs(change).max() <= tolerance:
            return x
        step = _implicit_step(derivative(problem.change, x, change), change, stride, min(0.03, max(size, 1e-4)))
        trial = problem.admissible(x + step)
        trial_change = problem.change(trial)
        surprise = np.linalg.norm(trial_change - step / stride) / size
        if surprise < 0.7 or np.linalg.norm(trial_change) < size:
            x, change = trial, trial_change
            stride = min(stride * float(np.clip(0.4 / max(surprise, 1e-3), 0.7, 10.0)), 1e12)
        else:
            stride = min(stride, float(np.linalg.norm(step)) / size) / 4
    return None


def derivative(function: Callable[[Floats], Floats], x: Floats, value: Floats) -> Callable[[Floats], Floats]:
    """The Jacobian at `x`, as a product with a vector."""

    def along(direction: Floats) -> Floats:
        nudge = NUDGE / np.abs(direction).max()
        return (function(x + nudge * direction) - value) / nudge

    return along


def arnoldi(product: Callable[[Floats], Floats], start: Floats, most: int) -> Iterator[tuple[Floats, Floats]]:
    """Ever larger orthonormal bases of the Krylov space, each with the product's Hessenberg matrix in it."""
    most = min(most, len(start))
    basis, hessenberg = np.empty((most + 1, len(start))), np.zeros((most + 1, most))
    basis[0] = start / np.linalg.norm(start)
    for k in range(1, most + 1):
        vector = product(basis[k - 1])
        if not np.isfinite(vector).all():
            return
        for _ in range(2):  # the second pass removes what rounding left of the first
            overlaps = basis[:k] @ vector
            vector -= overlaps @ basis[:k]
            hessenberg[:k, k - 1] += overlaps
        hessenberg[k, k - 1] = length = math.sqrt(vector @ vector)
        yield basis[:k], hessenberg[: k + 1, :k]
        if length < 1e-12:
            return
        basis[k] = vector / length


def _implicit_step(product: Callable[[Floats], Floats], change: Floats, stride: float, accuracy: float) -> Floats:
    """Solve `step / stride - J step = change` by GMRES."""
    size, solution = np.linalg.norm(change), None
    misfit = np.ones(1)  # the direction that the space cannot reach, whose length gives the residual
    for basis, hessenberg in arnoldi(lambda v: v / stride - product(v), change, 200):
        solution = basis, hessenberg
        below = hessenberg[-1, -1]
        if below < 1e-12:
            break
        misfit = np.append(misfit, -(misfit @ hessenberg[:-1, -1]) / below)
        if misfit @ misfit > accuracy**-2:
            break
    if solution is None:
        return change * min(stride, 1.0)
    basis, hessenberg = solution
    return np.linalg.lstsq(hessenberg, size * np.eye(len(hessenberg))[0])[0] @ basis
