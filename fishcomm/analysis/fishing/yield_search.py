"""Searches over effort. Those of all the species advance together, so that each step is one batch of runs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishcomm.analysis.fishing.equilibrium import Fishery
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS
from fishcomm.support.arrays import Floats, Ints

GOLDEN = (3 - 5**0.5) / 2
NARROWINGS = 12  # leave a 300th of the grid's step
LOCAL_STEPS = 12


class Peaks(NamedTuple):
    effort: Floats
    catch: Floats
    on_grid: Floats  # [point, search]


class Nash(NamedTuple):
    effort: Floats
    gain: Floats  # the share of its best catch that each species forgoes, the others staying as they are
    converged: bool


def refined_peaks(grid: Floats, values: Floats, value_at: Callable[[Floats], Floats]) -> Peaks:
    """Golden sections about the greatest of each column of `values[point, search]`. NaN counts as lowest."""
    place = np.nan_to_num(values, nan=-np.inf).argmax(axis=0)
    best, most = grid[place], values[place, np.arange(len(place))]
    low, high = grid[np.maximum(place - 1, 0)], grid[np.minimum(place + 1, len(grid) - 1)]
    for _ in range(NARROWINGS):
        up = high - best > best - low
        trial = best + GOLDEN * (np.where(up, high, low) - best)
        value = value_at(trial)
        better = value > most
        bound = np.where(better, best, trial)
        low, high = np.where(up == better, bound, low), np.where(up == better, high, bound)
        best, most = np.where(better, trial, best), np.where(better, value, most)
    return Peaks(best, most, values)


def collapse_efforts(grid: Floats, values: Floats, limits: Floats, value_at: Callable[[Floats], Floats]) -> Floats:
    """By bisection, the effort at which each column first falls below its limit. Each must do so on the grid."""
    place = (values < limits).argmax(axis=0)
    low, high = grid[np.maximum(place - 1, 0)], grid[place]
    for _ in range(NARROWINGS):
        middle = (low + high) / 2
        below = value_at(middle) < limits
        low, high = np.where(below, low, middle), np.where(below, middle, high)
    return high


def with_own(others: Floats, species: Ints, own: Floats) -> Floats:
    """`[run, species]`: in each run one species has its `own` effort."""
    effort = np.tile(others, (len(species), 1))
    effort[np.arange(len(species)), species] = own
    return effort


def best_responses(fishery: Fishery, others: Floats, grid: Floats, fished: Ints) -> Peaks:
    """For each `fished` species, the effort that gives it most catch while the rest stay at `others`."""
    values = _own_catch(fishery, others, np.tile(fished, len(grid) - 1), np.repeat(grid[1:], len(fished)))
    values = np.vstack([np.zeros(len(fished)), values.reshape(-1, len(fished))])  # the grid starts at no fishing
    return refined_peaks(grid, values, lambda own: _own_catch(fishery, others, fished, own))


def nash_point(fishery: Fishery, replies: Peaks, grid: Floats, tolerance: float, rounds: int) -> Nash:
    """Cheap local steps from the best replies, then a test of every species over the whole range of its effort."""
    fished = fishery.fished
    effort, gain = np.zeros(len(fishery.peak)), np.full(len(fished), np.nan)
    for _ in range(rounds):
        effort[fished] = replies.effort
        _climb(fishery, effort, grid, tolerance)
        failures = len(fishery.failures)
        catch, replies = (
            _own_catch(fishery, effort, fished, effort[fished]),
            best_responses(fishery, effort, grid, fished),
        )
        scale = np.maximum(replies.catch, max(NEGLIGIBLE_BIOMASS * np.nansum(catch), np.finfo(float).tiny))
        gain = np.maximum(replies.catch - catch, 0) / scale
        if (gain <= tolerance).all():
            return Nash(effort, gain, len(fishery.failures) == failures)  # a failed trial might have hidden a gain
    return Nash(effort, gain, False)


def _climb(fishery: Fishery, effort: Floats, grid: Floats, tolerance: float) -> None:
    """Move every species towards the top of a parabola through its own catch, until none has much to gain."""
    fished, spacing = fishery.fished, grid[1]
    for _ in range(LOCAL_STEPS):
        own = effort[fished]
        nudge = np.maximum(0.02 * own, 1e-4 * spacing)
        trials = np.concatenate([np.maximum(own - nudge, 0), own, own + nudge])
        less, now, more = _own_catch(fishery, effort, np.tile(fished, 3), trials).reshape(3, -1)
        slope, bend = (more - less) / (2 * nudge), (more - 2 * now + less) / nudge**2
        with np.errstate(all="ignore"):
            step = np.nan_to_num(np.where(bend < 0, -slope / bend, np.sign(slope) * spacing))
        effort[fished] = np.clip(own + np.clip(step, -own / 2, np.maximum(own / 2, spacing)), 0, grid[-1])
        if not (slope * (effort[fished] - own) > 0.01 * tolerance * now).any():
            return


def _own_catch(fishery: Fishery, others: Floats, species: Ints, own: Floats) -> Floats:
    return fishery.each("catch", with_own(others, species, own), species.tolist())
