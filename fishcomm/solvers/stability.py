"""The local stability of an equilibrium: whether a small perturbation decays."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.solvers.equilibrium_map import EquilibriumMap
from fishcomm.solvers.fixed_point import arnoldi, jacobian_at
from fishcomm.support.arrays import Floats

MAX_KRYLOV_DIMENSION = 300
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


def stability_of(yearly_map: EquilibriumMap) -> Stability:
    """Return the stability of the model's current state, by Arnoldi iteration on the yearly map's Jacobian."""
    x = yearly_map.logarithms()
    occupied = yearly_map.occupied(x)
    if not occupied.any():
        return Stability(stable=True, growth_factor=0.0)

    is_full, empty = occupied.all(), ~occupied

    def after_year(perturbed: Floats) -> Floats:
        if is_full:
            return yearly_map.iterate(perturbed)
        state = x.copy()
        state[occupied] = perturbed
        return yearly_map.iterate(state, empty)[occupied]

    jacobian_product = jacobian_at(after_year, x[occupied], after_year(x[occupied]))
    perturbation = 1 + np.random.default_rng(0).standard_normal(occupied.sum())
    last_modulus = math.inf
    for basis, hessenberg in arnoldi(jacobian_product, perturbation, MAX_KRYLOV_DIMENSION):
        exhausted = len(basis) == len(perturbation) or hessenberg[-1, -1] < 1e-12
        may_be_stable = len(basis) % 2 == 0 and _hidden_part(hessenberg) < 2 * MAX_HIDDEN_PART
        if len(basis) % 75 and not exhausted and not may_be_stable:
            continue
        eigenvalues, eigenvectors = np.linalg.eig(hessenberg[:-1])
        dominant = np.abs(eigenvalues).argmax()
        modulus, angle = float(np.abs(eigenvalues[dominant])), abs(float(np.angle(eigenvalues[dominant])))
        residual = hessenberg[-1, -1] * abs(eigenvectors[-1, dominant])
        is_clearly_stable = (
            residual < 0.05 * (1 - modulus)
            and abs(modulus - last_modulus) < 1e-3
            and _hidden_part(hessenberg, eigenvalues) < MAX_HIDDEN_PART
        )
        last_modulus = modulus
        if exhausted or is_clearly_stable or residual < max(1e-4 * (modulus - 1), 1e-7):
            stable = None if abs(modulus - 1) < NEUTRAL_MARGIN else modulus < 1
            return Stability(stable, modulus, 2 * math.pi / angle if angle > 1e-6 else None)
    return Stability()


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
