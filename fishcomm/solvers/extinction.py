"""A shortcut to an equilibrium at which some species are extinct, whose log numbers would take long to fall."""

from functools import partial

import numpy as np

from fishcomm.solvers.equilibrium_map import EXTINCTION_FLOOR, EquilibriumMap
from fishcomm.solvers.fixed_point import anderson
from fishcomm.support.arrays import Floats

MAX_WATCHED_ITERATIONS = 40


def solve_without_declining_species(
    equilibrium: EquilibriumMap, tolerance: float, max_iterations: int, x: Floats, attempts: int = 4
) -> Floats | None:
    """Move the species that are dying out to the extinction floor, and return the fixed point, if that gives one.

    A species is dying out if all its classes decline at a steady rate r. One that is falling to a positive equilibrium
    slows down instead: under logistic growth, by at least r squared in each iteration. A species that can increase when
    rare leaves the floor again, so the result is an equilibrium of the whole community.
    """
    last_rate, steady_for = np.zeros((2, len(equilibrium.peaks(x))))
    for _ in range(MAX_WATCHED_ITERATIONS):
        change = equilibrium.change(x)
        if not np.isfinite(change).all():
            return None
        x = x + change
        slowest, fastest = equilibrium.peaks(change), -equilibrium.peaks(-change)
        rate = (slowest + fastest) / 2
        is_steady = (slowest < fastest / 2) & (np.abs(rate - last_rate) < np.minimum(rate**2 / 2, -rate / 10))
        steady_for = (steady_for + 1) * (is_steady & (equilibrium.peaks(x) > EXTINCTION_FLOOR + 1))
        last_rate = rate
        if steady_for.max() >= 3:
            break
    else:
        return None
    for species in np.flatnonzero(steady_for >= 3):
        x[equilibrium.of_species(np.arange(len(rate)) == species)] += EXTINCTION_FLOOR - equilibrium.peaks(x)[species]
    again = partial(solve_without_declining_species, equilibrium, tolerance, max_iterations, attempts=attempts - 1)
    return anderson(
        equilibrium, equilibrium.admissible(x), tolerance, max_iterations, shortcut=again if attempts > 1 else None
    )
