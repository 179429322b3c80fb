"""Kernels that set a year's rates, and take samples from it. The last axis of each array of floats is the run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel

IN_THE_SEA = -1


class Sample(NamedTuple):
    """Weighted sums over one species' classes: of its numbers at a time of year, or of one row's catch."""

    species: int
    time: float = 0.0
    row: int = IN_THE_SEA
    sums: int = 1


class Samples(NamedTuple):
    """The same as arrays. A sample is taken after its time step, of which `elapsed` years had passed at its time."""

    species: Ints
    row: Ints
    step: Ints
    elapsed: Floats
    offsets: Ints  # where each sample's sums begin

    @staticmethod
    def of(samples: Sequence[Sample], steps_per_year: int) -> "Samples":
        species, time, row, count = (np.array(column) for column in zip(*samples, strict=True))
        time = np.where(row == IN_THE_SEA, time, 1.0)
        step = np.minimum(time * steps_per_year, steps_per_year - 1).astype(np.int64)
        return Samples(species, row, step, time - step / steps_per_year, np.concatenate([[0], count.cumsum()]))


@nonallocating_kernel
def set_fishing(effort: Floats, species: Ints, per_effort: Floats, hazard: Floats) -> None:
    """Eq. 1 of `Fishing`, for several runs."""
    hazard[:] = 0.0
    for row in range(len(species)):
        f, selectivity, row_effort = hazard[species[row]], per_effort[row], effort[row]
        for j in range(len(f)):
            for run in range(len(row_effort)):
                f[j, run] += row_effort[run] * selectivity[j, run]


@nonallocating_kernel
def take_samples(
    step: int,
    samples: Samples,
    stop: Ints,
    opening: Floats,
    hazards: Floats,
    fishing: int,
    deaths: Floats,
    effort: Floats,
    per_effort: Floats,
    weights: Floats,
    fish: Floats,
    sums: Floats,
) -> None:
    """Fill `sums` for the samples of one step, which began with the numbers `opening`. `fish` is scratch.

    Within the step, numbers fall as exp(-Z t). A fleet has its partial F's share of the deaths by `fishing`.
    """
    runs = len(fish[0])
    for k in range(len(samples.species)):
        if samples.step[k] != step:
            continue
        i, row, elapsed = samples.species[k], samples.row[k], samples.elapsed[k]
        for j in range(stop[i]):
            for run in range(runs):
                if row != IN_THE_SEA:
                    share = effort[row, run] * per_effort[row, j, run] / max(hazards[fishing, i, j, run], 1e-300)
                    fish[j, run] = deaths[fishing, i, j, run] * share
                elif elapsed > 0.0:
                    z = 0.0
                    for cause in range(len(hazards)):
                        z += hazards[cause, i, j, run]
                    fish[j, run] = opening[i, j, run] * math.exp(-z * elapsed)
                else:
                    fish[j, run] = opening[i, j, run]
        for place in range(samples.offsets[k], samples.offsets[k + 1]):
            total, weight = sums[place], weights[place]
            total[:] = 0.0
            for j in range(stop[i]):
                for run in range(runs):
                    total[run] += weight[j, run] * fish[j, run]
