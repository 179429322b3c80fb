"""The equations of Rosland 1997 as reconstructed, in plain NumPy: whole-grid arrays, and loops over the choices."""

import numpy as np
from scipy.special import factorial


def meal_chances(tables, season):
    """[habitat, weight, meals]"""
    mean, meals = tables.meals[season][..., None], np.arange(tables.levels + 1)
    chances = mean**meals * np.exp(-mean) / factorial(meals)
    chances[..., -1] = np.maximum(1 - chances[..., :-1].sum(axis=-1), 0)
    return chances


def worth_at(tables, later, y):
    """`later[weight, condition]` at the new conditions `y[weight, condition, meals]`."""
    w, c = tables.weights, tables.conditions
    along = (np.clip(y, c[0], 1) - c[0]) / (c[1] - c[0])
    below = np.minimum(along.astype(int), len(c) - 2)
    row, share = np.arange(len(w))[:, None, None], along - below
    lean = (1 - share) * later[row, below] + share * later[row, below + 1]
    grown = np.interp(w[:, None, None] * y, w, later[:, -1])
    return np.where(y < c[0], 0.0, np.where(y <= 1, lean, grown))


def backward(tables, steps):
    """The expected reproduction by [weight, oocyte age, condition] with this many steps to go from the first season."""
    ripe, meals = tables.ripening_steps, np.arange(tables.levels + 1)
    later = np.zeros((len(tables.weights), ripe + 1, len(tables.conditions)))
    for step in reversed(range(steps)):
        season, now = step % len(tables.meals), np.zeros_like(later)
        for habitat, chances in enumerate(meal_chances(tables, season)):
            gain, loss, survival, batch_value = (
                table[season, habitat][:, None]
                for table in (tables.gain, tables.loss, tables.survival, tables.batch_value)
            )
            y = tables.conditions[:, None] + (gain * meals - loss)[:, None, :]
            for age in range(ripe + 1):
                spawns = age == ripe
                for next_age in {0, tables.restart} if spawns else {0, 1} if age == 0 else {age + 1}:
                    future = worth_at(tables, later[:, next_age], y - spawns * tables.batch_cost)
                    value = survival * (np.einsum("wcx,wx->wc", future, chances) + spawns * batch_value)
                    now[:, age] = np.maximum(now[:, age], value)
        later = now
    return later
