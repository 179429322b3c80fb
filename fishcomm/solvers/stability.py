"""The local stability of an equilibrium: whether a small perturbation decays."""

import math

import attrs
import numpy as np

from fishcomm.solvers.equilibrium_map import EquilibriumMap
from fishcomm.solvers.fixed_point import arnoldi, jacobian_at
from fishcomm.support.arrays import Floats

MAX_KRYLOV_DIMENSION = 300
NEUTRAL_MARGIN = 1e-5  # finite differences cannot tell a modulus this near to 1 from 1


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

    def after_year(perturbed: Floats) -> Floats:
        state = x.copy()
        state[occupied] = perturbed
        return yearly_map.iterate(state, empty=~occupied)[occupied]

    jacobian_product = jacobian_at(after_year, x[occupied], after_year(x[occupied]))
    perturbation = 1 + np.random.default_rng(0).standard_normal(occupied.sum())
    for basis, hessenberg in arnoldi(jacobian_product, perturbation, MAX_KRYLOV_DIMENSION):
        exhausted = len(basis) == len(perturbation) or hessenberg[-1, -1] < 1e-12
        if len(basis) % 10 and not exhausted:
            continue
        eigenvalues, eigenvectors = np.linalg.eig(hessenberg[:-1])
        dominant = np.abs(eigenvalues).argmax()
        modulus, angle = float(np.abs(eigenvalues[dominant])), abs(float(np.angle(eigenvalues[dominant])))
        residual = hessenberg[-1, -1] * abs(eigenvectors[-1, dominant])
        if exhausted or residual < max(1e-4 * abs(1 - modulus), 1e-7):
            stable = None if abs(modulus - 1) < NEUTRAL_MARGIN else modulus < 1
            return Stability(stable, modulus, 2 * math.pi / angle if angle > 1e-6 else None)
    return Stability()
