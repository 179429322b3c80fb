"""The local stability of an equilibrium: whether a small perturbation decays."""

import cmath
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.solvers.equilibrium_map import EquilibriumMap
from fishcomm.solvers.fixed_point import arnoldi, jacobian_at
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.compiled import nonallocating_kernel

MAX_KRYLOV_DIMENSION = 300
CHECK_INTERVAL = 75  # the eigenvalues are computed at least this often, and sooner once the state looks stable
DOUBLED_STEPS = 9
NEUTRAL_MARGIN = 1e-5  # finite differences cannot tell a modulus this near to 1 from 1
MAX_HIDDEN_PART = 1e-6  # of the random perturbation, that could lie in a growing mode when the verdict is stable


@attrs.frozen
class Stability:
    """The dominant eigenvalue of the yearly map: its modulus (`growth_factor`) and, if it oscillates, its period.

    `stable` is None if the modulus is too close to 1 to tell, or if the eigenvalue was not found.
    """

    stable: bool | None = None
    growth_factor: float | None = None
    period_years: float | None = None


def stability_of(yearly_map: EquilibriumMap, *, steps_are_alike: bool = False) -> Stability:
    """Return the stability of the model's current state, by Arnoldi iteration on the yearly map's Jacobian.

    If all the time steps are alike, a quicker test is tried first.
    """
    x = yearly_map.logarithms()
    occupied = yearly_map.occupied(x)
    if not occupied.any():
        return Stability(stable=True, growth_factor=0.0)
    if steps_are_alike and (growth_factor := _decay_by_doubled_steps(yearly_map, x, occupied)) is not None:
        return Stability(stable=True, growth_factor=growth_factor)
    if (eigenvalue := _dominant_eigenvalue(yearly_map.iterate, x, occupied, MAX_KRYLOV_DIMENSION)) is None:
        return Stability()
    modulus, angle = abs(eigenvalue), abs(cmath.phase(eigenvalue))
    stable = None if abs(modulus - 1) < NEUTRAL_MARGIN else modulus < 1
    return Stability(stable, modulus, 2 * math.pi / angle if angle > 1e-6 else None)


def _decay_by_doubled_steps(yearly_map: EquilibriumMap, x: Floats, occupied: Flags) -> float | None:
    """Return the yearly growth factor if the slowest mode decays without oscillating, and otherwise None.

    Doubling the change that a time step makes covers twice the time for the same work. It turns an eigenvalue m of the
    step into 2m - 1, whose modulus is at least 2|m| - 1. So a mode that grows still does, and a dominant eigenvalue
    that is real and positive belongs to the slowest mode. One ordinary step damps the fastest modes.
    """
    model = yearly_map.model
    calls = [call for task in model.tasks if task.when == "step" for call in task.calls]
    values, before = model.state.values, model.state.values.copy()

    def iterate(state: Floats, empty: Flags | None) -> Floats:
        yearly_map.set_numbers(state, empty)
        for call in calls:
            call()
        before[:] = values
        for _ in range(DOUBLED_STEPS):
            for call in calls:
                call()
            _double_change(values, before)
        return yearly_map.logarithms()

    eigenvalue = _dominant_eigenvalue(iterate, x, occupied, CHECK_INTERVAL)
    if eigenvalue is None or eigenvalue.imag or not 0.1 < eigenvalue.real < 0.999:
        return None
    of_step = 1.0
    for _ in range(20):  # solves m (2m - 1)^DOUBLED_STEPS = eigenvalue
        of_step = (1 + (eigenvalue.real / of_step) ** (1 / DOUBLED_STEPS)) / 2
    return float(of_step**model.scheduler.steps_per_year)


@nonallocating_kernel
def _double_change(values: Floats, before: Floats) -> None:
    """Double the change from `before` to `values`, and leave the result in both."""
    for i in range(len(values)):
        values[i] = before[i] = 2.0 * values[i] - before[i]


def _dominant_eigenvalue(
    iterate: Callable[[Floats, Flags | None], Floats], x: Floats, occupied: Flags, max_dimension: int
) -> complex | None:
    """Return the dominant eigenvalue of the Jacobian of `iterate` at `x`, or None if it is not found."""
    is_full, empty = occupied.all(), ~occupied

    def of_occupied(perturbed: Floats) -> Floats:
        if is_full:
            return iterate(perturbed, None)
        state = x.copy()
        state[occupied] = perturbed
        return iterate(state, empty)[occupied]

    jacobian_product = jacobian_at(of_occupied, x[occupied], of_occupied(x[occupied]))
    perturbation = 1 + np.random.default_rng(0).standard_normal(occupied.sum())
    last_modulus = math.inf
    for basis, hessenberg in arnoldi(jacobian_product, perturbation, max_dimension):
        exhausted = len(basis) == len(perturbation) or hessenberg[-1, -1] < 1e-12
        may_be_stable = len(basis) % 3 == 0 and _hidden_part(hessenberg) < 10 * MAX_HIDDEN_PART
        if len(basis) % CHECK_INTERVAL and not exhausted and not may_be_stable:
            continue
        eigenvalues, eigenvectors = np.linalg.eig(hessenberg[:-1])
        dominant = np.abs(eigenvalues).argmax()
        modulus = float(np.abs(eigenvalues[dominant]))
        residual = hessenberg[-1, -1] * abs(eigenvectors[-1, dominant])
        is_clearly_stable = (
            residual < 0.05 * (1 - modulus)
            and abs(modulus - last_modulus) < 1e-3
            and _hidden_part(hessenberg, eigenvalues) < MAX_HIDDEN_PART
        )
        if exhausted or is_clearly_stable or residual < max(1e-4 * (modulus - 1), 1e-7):
            return complex(eigenvalues[dominant])
        last_modulus = modulus
    return None


def _hidden_part(hessenberg: Floats, eigenvalues: NDArray[Any] | None = None) -> float:
    """Return the greatest part of the starting vector that could lie in a mode that does not decay.

    Let p be the characteristic polynomial of the Hessenberg matrix. The norm of p(J) times the starting vector is the
    product of the subdiagonal, and p(J) multiplies a mode with the eigenvalue z by p(z). If all the `eigenvalues` of
    the matrix are inside the unit circle, then |p(z)| for |z| >= 1 is least on that circle. Without them, only z = 1
    is tried, which is a cheap first test.
    """
    if eigenvalues is None:
        least = np.linalg.slogdet(np.eye(len(hessenberg) - 1) - hessenberg[:-1])[1]
    else:
        circle = np.exp(1j * np.append(np.linspace(0, math.pi, 64), np.angle(eigenvalues)))
        least = np.log(np.abs(circle[:, None] - eigenvalues)).sum(axis=1).min()
    return float(np.exp(np.log(np.diag(hessenberg, -1)).sum() - least))
