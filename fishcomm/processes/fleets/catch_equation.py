"""Finding the effort that takes a catch. All arrays are by row of `FleetMortality` unless they say otherwise."""

import math
from typing import NamedTuple

import numpy as np

from fishcomm.processes.fleets.mortality import fishing_mortality
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import inlined, nonallocating_kernel

EACH, FIRST, LAST = range(3)  # which of its targets a fleet stops at
MAX_ITERATIONS = 100
LEAST_ELASTICITY = 0.02


class Targets(NamedTuple):
    """What the fleets aim at in one year. NaN means that a row has no such target."""

    catch: Floats  # g
    effort: Floats  # that gives an advised F
    most_effort: Floats
    pattern: Floats  # the rows' efforts relative to each other, where a fleet has one effort for all species
    stop: Ints  # [fleet] EACH, FIRST or LAST
    offsets: Ints  # [fleet + 1] where each fleet's rows begin
    capped: Floats  # filled with 1 where a target needs more than `most_effort`
    choke: Ints  # [fleet] filled with the row whose target sets the effort, or -1


class Stock(NamedTuple):
    """What the Baranov equation needs to predict a year's catch."""

    species: Ints
    per_effort: Floats  # [row, stage]
    correction: Floats  # the catch over its prediction, last year: it allows for recruitment in the year
    ends: Ints  # [species] the stage after the last
    numbers: Floats  # [species, stage], as are the rest
    weight: Floats
    natural_mortality: Floats
    leaving: Floats  # 1/yr, the rate of growth into the next class
    scratch: Floats  # [3, species, stage]


@inlined
def _proportion_dying(z: float) -> float:
    """1 - exp(-z), from its series over 1/256 of the year, doubled eight times. Unlike `math.exp`, it vectorises."""
    x = min(z, 40.0) / 256
    dying = x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))
    for _ in range(8):
        dying *= 2.0 - dying
    return dying


@inlined
def _mean_numbers(i: int, stock: Stock) -> None:
    """From the F of species `i` in `scratch`, fill in its mean numbers n and their slope, d n / d ln(effort).

    They are Baranov's N (1 - exp(-Z)) / Z, moved on by half a year of growth at the rate λ:
    n[j] (Z / (1 - exp(-Z)) + λ[j] / 2) = N[j] + n[j - 1] λ[j - 1] / 2.
    """
    f, mean, slope = stock.scratch[0, i], stock.scratch[1, i], stock.scratch[2, i]
    m, leaving, numbers = stock.natural_mortality[i], stock.leaving[i], stock.numbers[i]
    for j in range(stock.ends[i]):  # the terms that do not depend on the class below
        z = f[j] + m[j] + 1e-6
        dying = _proportion_dying(z)
        scale = 1.0 / (dying * (z + 0.5 * leaving[j] * dying))
        mean[j], slope[j] = dying * dying * scale, f[j] * (dying - z * (1.0 - dying)) * scale
    inflow = inflow_slope = 0.0
    for j in range(stock.ends[i]):
        staying, falling, present = mean[j], slope[j], numbers[j] + inflow
        moving = 0.5 * leaving[j] * staying
        change = inflow_slope * staying - present * staying * falling
        mean[j], slope[j] = present * staying, change
        inflow, inflow_slope = present * moving, 0.5 * leaving[j] * change


@nonallocating_kernel
def predict_catch(effort: Floats, stock: Stock, catch: Floats, elasticity: Floats) -> None:
    """Fill `catch` with c Σ w F n, and `elasticity` with d ln(catch) / d ln(effort). n is the year's mean numbers."""
    f, mean, slope = stock.scratch[0], stock.scratch[1], stock.scratch[2]
    fishing_mortality(effort, stock.species, stock.per_effort, f)
    for i in range(len(f)):
        _mean_numbers(i, stock)
    for row in range(len(effort)):
        i, row_effort, total, curvature = stock.species[row], effort[row], 0.0, 0.0
        for j in range(stock.ends[i]):
            partial_f = row_effort * stock.per_effort[row, j]
            total += partial_f * stock.weight[i, j] * mean[i, j]
            curvature += partial_f * stock.weight[i, j] * slope[i, j] * (partial_f / max(f[i, j], 1e-200))
        catch[row] = stock.correction[row] * total
        elasticity[row] = max(1.0 + curvature / total, LEAST_ELASTICITY) if total > 0.0 else 1.0


@nonallocating_kernel
def calibrate(effort: Floats, catch: Floats, stock: Stock, predicted: Floats, elasticity: Floats) -> None:
    """Change the stock's correction so that the Baranov equation gives the `catch` that this effort took."""
    predict_catch(effort, stock, predicted, elasticity)
    for row in range(len(effort)):
        if predicted[row] > 1e-200 and catch[row] > 1e-200:
            stock.correction[row] *= catch[row] / predicted[row]


@inlined
def _wanted_effort(row: int, effort: Floats, catch: Floats, elasticity: Floats, targets: Targets) -> float:
    """The effort that meets one row's target, if 1 / catch is linear in 1 / effort. It may be infinite, or NaN."""
    target: float = targets.catch[row]
    if math.isnan(target):
        return float(targets.effort[row])
    if target == 0.0:
        return 0.0
    if effort[row] == 0.0:
        return float(targets.most_effort[row]) / 50
    room: float = catch[row] / target - 1.0 + elasticity[row]
    return float(effort[row] * elasticity[row]) / room if room > 0.0 and catch[row] > 0.0 else math.inf


@inlined
def _move(effort: Floats, row: int, new: float) -> float:
    """Set one row's effort, and return its relative change."""
    old: float = effort[row]
    effort[row] = new
    return abs(new - old) / max(new, old) if new != old else 0.0


@nonallocating_kernel
def improve_effort(effort: Floats, catch: Floats, elasticity: Floats, targets: Targets) -> float:
    """Move `effort`, which took `catch`, towards the targets, and return its largest relative change."""
    change = 0.0
    for fleet in range(len(targets.stop)):
        stop, first, end = targets.stop[fleet], targets.offsets[fleet], targets.offsets[fleet + 1]
        choke, scale, most_scale = -1, 0.0, math.inf
        for row in range(first, end):
            wanted = _wanted_effort(row, effort, catch, elasticity, targets)
            most, pattern = targets.most_effort[row], targets.pattern[row]
            targets.capped[row] = 0.0
            if stop == EACH:
                if not math.isnan(wanted):
                    targets.capped[row] = wanted > most
                    change = max(change, _move(effort, row, min(wanted, most)))
            elif pattern > 0.0 and most > 0.0:
                most_scale = min(most_scale, most / pattern)
                binds = wanted / pattern < scale if stop == FIRST else wanted / pattern > scale
                if not math.isnan(wanted) and (binds or choke < 0):
                    choke, scale = row, wanted / pattern
        targets.choke[fleet] = choke if scale <= most_scale else -1
        if choke >= 0:
            targets.capped[choke] = scale > most_scale
            for row in range(first, end):
                change = max(change, _move(effort, row, min(scale, most_scale) * targets.pattern[row]))
    return change


@nonallocating_kernel
def solve_baranov(effort: Floats, stock: Stock, targets: Targets, catch: Floats, elasticity: Floats) -> None:
    """Move `effort` until the predicted catches meet the targets."""
    for _ in range(MAX_ITERATIONS):
        predict_catch(effort, stock, catch, elasticity)
        if improve_effort(effort, catch, elasticity, targets) < 1e-9:
            break


def update_elasticity(elasticity: Floats, before: tuple[Floats, Floats], after: tuple[Floats, Floats]) -> None:
    """Take the secant through two trials' efforts and catches, for the rows whose own change outweighs the others'."""
    with np.errstate(all="ignore"):
        step = after[0] / before[0] - 1
        secant = (after[1] / before[1] - 1) / step
        size = np.where(np.isfinite(secant), np.abs(step), 0.0)
    reliable = size > max(0.3 * size.max(), 1e-9)
    elasticity[reliable] = secant[reliable].clip(LEAST_ELASTICITY, 1.0)
