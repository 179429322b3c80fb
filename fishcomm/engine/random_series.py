"""Yearly standard normal series that depend only on a seed, the name of a stream and the year."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fishcomm.engine.state import seeded
from fishcomm.support.arrays import Floats

BLOCK = 256  # years drawn at a time


def innovations(seed: int, streams: Sequence[str], block: int, autocorrelation: float = 0.0) -> Floats:
    """Independent `[year, stream]` draws for one block of years, after those that `autocorrelated` needs as burn-in."""
    burn_in = math.ceil(math.log(1e-9) / math.log(abs(autocorrelation)) / BLOCK) if autocorrelation else 0
    blocks = range(block - burn_in, block + 1)
    by_stream = np.empty((len(streams), len(blocks), BLOCK))
    for name, by_block in zip(streams, by_stream, strict=True):
        for each, draws in zip(blocks, by_block, strict=True):
            seeded(seed, name, each).standard_normal(out=draws)
    return by_stream.reshape(len(streams), len(blocks) * BLOCK).T.copy()


def autocorrelated(draws: Floats, autocorrelation: float) -> Floats:
    """The last block of an AR(1) series with a variance of 1, made from `draws` in place."""
    if autocorrelation:
        draws[1:] *= math.sqrt(1 - autocorrelation**2)
        for last_year, this_year in pairwise(draws):
            this_year += autocorrelation * last_year
    return draws[-BLOCK:]


class LognormalErrors:
    """Yearly multipliers with a mean of 1, one for each stream."""

    def __init__(self, seed: int, streams: Sequence[str], cv: Floats | float, autocorrelation: float = 0.0) -> None:
        self._seed, self._streams, self._autocorrelation = seed, streams, autocorrelation
        self._sd = np.sqrt(np.log1p(np.square(cv)))
        self._blocks: dict[int, Floats] = {}

    def of_year(self, year: int) -> Floats:
        block, index = divmod(year, BLOCK)
        if block not in self._blocks:
            draws = innovations(self._seed, self._streams, block, self._autocorrelation)
            self._blocks[block] = np.exp(self._sd * autocorrelated(draws, self._autocorrelation) - self._sd**2 / 2)
        return np.asarray(self._blocks[block][index])
