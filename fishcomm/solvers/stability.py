"""Whether a small disturbance of a steady state dies away."""

import math

import attrs
import numpy as np

from fishcomm.solvers.equilibrium_map import EquilibriumMap
from fishcomm.solvers.fixed_point import arnoldi, derivative
from fishcomm.support.arrays import Floats

MOST_YEARS = 300
NEUTRAL = 1e-5  # finite differences cannot tell a factor this near to 1 from 1


@attrs.frozen
class Stability:
    """The disturbance that lasts longest is multiplied by `growth_factor` each year, and may swing with a period."""

    stable: bool | None = None
    growth_factor: float | None = None
    period_years: float | None = None


def stability_of(year: EquilibriumMap) -> Stability:
    """From the largest eigenvalue of the year's Jacobian, at the numbers that the assembly holds."""
    x = year.logarithms()
    occupied = year.occupied(x)
    if not occupied.any():
        return Stability(stable=True, growth_factor=0.0)

    def after_year(part: Floats) -> Floats:
        whole = x.copy()
        whole[occupied] = part
        return year.after_pass(whole, empty=~occupied)[occupied]

    product = derivative(after_year, x[occupied], after_year(x[occupied]))
    disturbance = 1 + np.random.default_rng(0).standard_normal(occupied.sum())
    for basis, hessenberg in arnoldi(product, disturbance, MOST_YEARS):
        exhausted = len(basis) == len(disturbance) or hessenberg[-1, -1] < 1e-12
        if len(basis) % 10 and not exhausted:
            continue
        values, vectors = np.linalg.eig(hessenberg[:-1])
        largest = np.abs(values).argmax()
        factor, angle = float(np.abs(values[largest])), abs(float(np.angle(values[largest])))
        misfit = hessenberg[-1, -1] * abs(vectors[-1, largest])
        if exhausted or misfit < max(1e-4 * abs(1 - factor), 1e-7):
            stable = None if abs(factor - 1) < NEUTRAL else factor < 1
            return Stability(stable, factor, 2 * math.pi / angle if angle > 1e-6 else None)
    return Stability()
