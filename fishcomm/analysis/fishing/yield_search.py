"""Searches over fishing effort: for maximum yield, for collapse, and for the Nash equilibrium.

The searches of all species advance together, so that each iteration is one batch of runs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishcomm.analysis.fishing.equilibrium import Fishery
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS
from fishcomm.support.arrays import Floats, Ints

GOLDEN_SECTION = (3 - 5**0.5) / 2
SEARCH_ITERATIONS = 12  # golden-section search then leaves about a 300th of the grid's spacing
MAX_NEWTON_STEPS = 12


class YieldMaxima(NamedTuple):
    """The effort and yield at each search's maximum, and the yields on the initial grid."""

    effort: Floats
    catch: Floats
    on_grid: Floats  # [point, search]


class Nash(NamedTuple):
    """The last efforts tried in the search for a Nash equilibrium, and whether they are one."""

    effort: Floats
    gain: Floats  # the proportion of its maximum yield that each species forgoes, given the others' efforts
    converged: bool


def golden_section_maxima(grid: Floats, values: Floats, value_at: Callable[[Floats], Floats]) -> YieldMaxima:
    """Golden-section search around the maximum of each column of `values[point, search]`. NaN counts as lowest."""
    index = np.nan_to_num(values, nan=-np.inf).argmax(axis=0)
    best, maximum = grid[index], values[index, np.arange(len(index))]
    low, high = grid[np.maximum(index - 1, 0)], grid[np.minimum(index + 1, len(grid) - 1)]
    for _ in range(SEARCH_ITERATIONS):
        up = high - best > best - low
        trial = best + GOLDEN_SECTION * (np.where(up, high, low) - best)
        value = value_at(trial)
        better = value > maximum
        bound = np.where(better, best, trial)
        low, high = np.where(up == better, bound, low), np.where(up == better, high, bound)
        best, maximum = np.where(better, trial, best), np.where(better, value, maximum)
    return YieldMaxima(best, maximum, values)


def collapse_efforts(grid: Floats, values: Floats, thresholds: Floats, value_at: Callable[[Floats], Floats]) -> Floats:
    """By bisection, the effort at which each column first falls below its limit. Each must do so on the grid."""
    index = (values < thresholds).argmax(axis=0)
    low, high = grid[np.maximum(index - 1, 0)], grid[index]
    for _ in range(SEARCH_ITERATIONS):
        middle = (low + high) / 2
        below = value_at(middle) < thresholds
        low, high = np.where(below, low, middle), np.where(below, middle, high)
    return high


def with_species_effort(others: Floats, species: Ints, own: Floats) -> Floats:
    """Efforts `[run, species]`: in each run one species has its `own` effort, and the rest have `others`."""
    effort = np.tile(others, (len(species), 1))
    effort[np.arange(len(species)), species] = own
    return effort


def best_responses(fishery: Fishery, others: Floats, grid: Floats, fished: Ints) -> YieldMaxima:
    """For each `fished` species, the effort that maximises its yield while the rest stay at `others`."""
    values = _own_catch(fishery, others, np.tile(fished, len(grid) - 1), np.repeat(grid[1:], len(fished)))
    values = np.vstack([np.zeros(len(fished)), values.reshape(-1, len(fished))])  # the grid starts at no fishing
    return golden_section_maxima(grid, values, lambda own: _own_catch(fishery, others, fished, own))


def nash_point(fishery: Fishery, responses: YieldMaxima, grid: Floats, tolerance: float, rounds: int) -> Nash:
    """Search for a Nash equilibrium, starting from the best responses.

    Each round takes cheap local Newton steps, and then tests every species over the whole range of its effort.
    """
    fished = fishery.fished
    effort, gain = np.zeros(len(fishery.apical_f)), np.full(len(fished), np.nan)
    for _ in range(rounds):
        effort[fished] = responses.effort
        _newton_steps(fishery, effort, grid, tolerance)
        failures = len(fishery.failures)
        catch, responses = (
            _own_catch(fishery, effort, fished, effort[fished]),
            best_responses(fishery, effort, grid, fished),
        )
        scale = np.maximum(responses.catch, max(NEGLIGIBLE_BIOMASS * np.nansum(catch), np.finfo(float).tiny))
        gain = np.maximum(responses.catch - catch, 0) / scale
        if (gain <= tolerance).all():
            return Nash(effort, gain, len(fishery.failures) == failures)  # a failed trial might have hidden a gain
    return Nash(effort, gain, False)


def _newton_steps(fishery: Fishery, effort: Floats, grid: Floats, tolerance: float) -> None:
    """Update `effort` in place by Newton steps on each species' own yield, until no species has much to gain."""
    fished, spacing = fishery.fished, grid[1]
    for _ in range(MAX_NEWTON_STEPS):
        own = effort[fished]
        delta = np.maximum(0.02 * own, 1e-4 * spacing)
        trials = np.concatenate([np.maximum(own - delta, 0), own, own + delta])
        below, current, above = _own_catch(fishery, effort, np.tile(fished, 3), trials).reshape(3, -1)
        slope, curvature = (above - below) / (2 * delta), (above - 2 * current + below) / delta**2
        with np.errstate(all="ignore"):
            step = np.nan_to_num(np.where(curvature < 0, -slope / curvature, np.sign(slope) * spacing))
        effort[fished] = np.clip(own + np.clip(step, -own / 2, np.maximum(own / 2, spacing)), 0, grid[-1])
        if not (slope * (effort[fished] - own) > 0.01 * tolerance * current).any():
            return


def _own_catch(fishery: Fishery, others: Floats, species: Ints, own: Floats) -> Floats:
    """The equilibrium yield of each of `species` when it alone is fished at its `own` effort."""
    return fishery.species_values("catch", with_species_effort(others, species, own), species.tolist())
