"""Searches over fishing effort: for maximum yield, for collapse, and for the Nash equilibrium.

With a continuation, one species is searched after another. Otherwise the searches of all species advance together, so
that each iteration is one batch of runs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishcomm.analysis.fishing.continuation import SEARCH_TOLERANCE
from fishcomm.analysis.fishing.equilibrium import Fishery
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS
from fishcomm.support.arrays import Floats, Ints

GOLDEN_SECTION = (3 - 5**0.5) / 2
SEARCH_ITERATIONS = 12  # golden-section search then leaves about a 300th of the grid's spacing
MAX_NEWTON_STEPS = 12
RESOLUTION = 1 / 500  # of the grid's spacing, in a parabolic search


class YieldMaxima(NamedTuple):
    """The effort and yield at each search's maximum, and the yields on the initial grid."""

    effort: Floats
    catch: Floats
    on_grid: Floats  # [point, search]


class Nash(NamedTuple):
    """The last efforts tried in the search for a Nash equilibrium, and whether the search converged."""

    effort: Floats
    gain: Floats  # the proportion of its maximum yield that each species forgoes, given the others' efforts
    converged: bool


def golden_section_maxima(grid: Floats, values: Floats, value_at: Callable[[Floats], Floats]) -> YieldMaxima:
    """Golden-section search around the maximum of each column of `values[point, search]`. NaN counts as lowest."""
    index = np.nan_to_num(values, nan=-np.inf).argmax(axis=0)
    best_effort, maximum = grid[index], values[index, np.arange(len(index))]
    low, high = grid[np.maximum(index - 1, 0)], grid[np.minimum(index + 1, len(grid) - 1)]
    for _ in range(SEARCH_ITERATIONS):
        search_upward = high - best_effort > best_effort - low
        trial = best_effort + GOLDEN_SECTION * (np.where(search_upward, high, low) - best_effort)
        value = value_at(trial)
        is_better = value > maximum
        bound = np.where(is_better, best_effort, trial)
        low, high = np.where(search_upward == is_better, bound, low), np.where(search_upward == is_better, high, bound)
        best_effort, maximum = np.where(is_better, trial, best_effort), np.where(is_better, value, maximum)
    return YieldMaxima(best_effort, maximum, values)


def parabolic_maximum(grid: Floats, values: Floats, value_at: Callable[[float], float]) -> tuple[float, float]:
    """The effort and value at the maximum of a smooth curve, near the greatest of its `values` on the grid.

    Each trial is the top of the parabola through the three best points. It is a golden section instead if that top is
    outside the bracket, or if the steps do not shrink (Brent 1973).
    """
    known = dict(zip(grid.tolist(), np.nan_to_num(values, nan=-np.inf).tolist(), strict=True))
    resolution, steps = RESOLUTION * grid[1], [np.inf, np.inf]
    best = max(known, key=known.__getitem__)
    for _ in range(2 * SEARCH_ITERATIONS):
        low = max((each for each in known if each < best), default=best)
        high = min((each for each in known if each > best), default=best)
        room = high - best if high - best > best - low else low - best
        if abs(room) < 2 * resolution:
            break
        step = GOLDEN_SECTION * room
        if best in (low, high):
            step = np.sign(room) * resolution  # does the curve still rise at the edge of the range?
        else:
            a, b = sorted(known.keys() - {best}, key=lambda each: (-known[each], each))[:2]
            slope_a, slope_b = ((known[each] - known[best]) / (each - best) for each in (a, b))
            if -np.inf < (curvature := (slope_a - slope_b) / (a - b)) < 0:
                to_top = (a - best - slope_a / curvature) / 2
                if abs(to_top) < resolution and max(abs(a - best), abs(b - best)) < 50 * resolution:
                    break
                if abs(to_top) < resolution:
                    step = np.sign(room) * min(10 * resolution, abs(step))
                elif low < best + to_top < high and abs(to_top) < steps[-2] / 2:
                    step = to_top
        steps.append(abs(step))
        known[best + step] = value if (value := value_at(best + step)) > -np.inf else -np.inf
        best = max(known, key=known.__getitem__)
    return best, known[best] if known[best] > -np.inf else np.nan


def collapse_efforts(grid: Floats, values: Floats, thresholds: Floats, value_at: Callable[[Floats], Floats]) -> Floats:
    """Find by bisection the effort at which each column of `values[point, search]` first falls below its threshold.

    Every column must be below its threshold at some point of `grid`.
    """
    index = (values < thresholds).argmax(axis=0)
    low, high = grid[np.maximum(index - 1, 0)], grid[index]
    for _ in range(SEARCH_ITERATIONS):
        middle = (low + high) / 2
        below = value_at(middle) < thresholds
        low, high = np.where(below, low, middle), np.where(below, middle, high)
    return high


def with_species_effort(other_efforts: Floats, species: Ints, focal_effort: Floats) -> Floats:
    """Return efforts `[run, species]`. In run `i` the focal species, `species[i]`, has `focal_effort[i]`.

    All other species keep their values in `other_efforts`.
    """
    effort = np.tile(other_efforts, (len(species), 1))
    effort[np.arange(len(species)), species] = focal_effort
    return effort


def best_responses(
    fishery: Fishery, other_efforts: Floats, grid: Floats, fished: Ints, grid_tolerance: float = SEARCH_TOLERANCE
) -> YieldMaxima:
    """For each `fished` species, the effort that maximises its yield while the rest stay at `other_efforts`."""
    if fishery.can_continue(fishery.yield_name):
        responses = [_best_response(fishery, other_efforts, grid, i, grid_tolerance) for i in fished.tolist()]
        effort, catch, on_grid = map(np.array, zip(*responses, strict=True))
        return YieldMaxima(effort, catch, on_grid.T)
    values = _focal_yield(fishery, other_efforts, np.tile(fished, len(grid) - 1), np.repeat(grid[1:], len(fished)))
    values = np.vstack([np.zeros(len(fished)), values.reshape(-1, len(fished))])  # the grid starts at no fishing
    return golden_section_maxima(
        grid, values, lambda focal_effort: _focal_yield(fishery, other_efforts, fished, focal_effort)
    )


def _best_response(
    fishery: Fishery, other_efforts: Floats, grid: Floats, species: int, grid_tolerance: float
) -> tuple[float, float, Floats]:
    """One species' best effort, its yield there, and its yields on the grid, found outwards from its present effort."""
    yield_at, values = fishery.line(fishery.yield_name, other_efforts, species), np.zeros(len(grid))
    for point in 1 + np.abs(grid[1:] - other_efforts[species]).argsort(kind="stable"):
        values[point] = yield_at(grid[point], grid_tolerance)[species]
    return *parabolic_maximum(grid, values, lambda effort: float(yield_at(effort)[species])), values


def nash_point(fishery: Fishery, responses: YieldMaxima, grid: Floats, tolerance: float, rounds: int) -> Nash:
    """Search for a Nash equilibrium, starting from the best responses.

    A species' best response is the effort that maximises its yield, given the other species' efforts.
    Each round takes cheap local Newton steps, and then tests every species over the whole range of its effort.
    """
    fished = fishery.fished
    effort, gain = np.zeros(len(fishery.apical_f)), np.full(len(fished), np.nan)
    for _ in range(rounds):
        effort[fished] = responses.effort
        _newton_steps(fishery, effort, grid, tolerance)
        failures = len(fishery.failures)
        catch, responses = (
            _focal_yield(fishery, effort, fished, effort[fished]),
            best_responses(fishery, effort, grid, fished, tolerance / 10),
        )
        scale = np.maximum(responses.catch, max(NEGLIGIBLE_BIOMASS * np.nansum(catch), np.finfo(float).tiny))
        gain = np.maximum(responses.catch - catch, 0) / scale
        if (gain <= tolerance).all():
            return Nash(effort, gain, len(fishery.failures) == failures)  # a failed trial might have hidden a gain
    return Nash(effort, gain, False)


def _newton_steps(fishery: Fishery, effort: Floats, grid: Floats, tolerance: float) -> None:
    """Update `effort` in place by Newton steps on each species' yield, until the predicted gains are negligible."""
    fished, spacing = fishery.fished, grid[1]
    for _ in range(MAX_NEWTON_STEPS):
        focal_effort = effort[fished]
        delta = np.maximum(0.02 * focal_effort, 1e-4 * spacing)
        trials = np.concatenate([np.maximum(focal_effort - delta, 0), focal_effort, focal_effort + delta])
        below, current, above = _focal_yield(fishery, effort, np.tile(fished, 3), trials).reshape(3, -1)
        slope, curvature = (above - below) / (2 * delta), (above - 2 * current + below) / delta**2
        with np.errstate(all="ignore"):
            step = np.nan_to_num(np.where(curvature < 0, -slope / curvature, np.sign(slope) * spacing))
        effort[fished] = np.clip(
            focal_effort + np.clip(step, -focal_effort / 2, np.maximum(focal_effort / 2, spacing)), 0, grid[-1]
        )
        if not (slope * (effort[fished] - focal_effort) > 0.01 * tolerance * current).any():
            return


def _focal_yield(fishery: Fishery, other_efforts: Floats, species: Ints, focal_effort: Floats) -> Floats:
    """Return the equilibrium yield of each of `species` at its `focal_effort`, with the rest at `other_efforts`."""
    if fishery.can_continue(fishery.yield_name):
        values = np.empty(len(species))
        for i in np.unique(species).tolist():
            yield_at = fishery.line(fishery.yield_name, other_efforts, i)
            values[species == i] = [yield_at(effort)[i] for effort in focal_effort[species == i]]
        return values
    return fishery.species_values(
        fishery.yield_name, with_species_effort(other_efforts, species, focal_effort), species.tolist()
    )
