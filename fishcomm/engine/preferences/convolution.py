"""Sums whose weights depend only on the lag, which is the target's bin less the source's.

On a fine grid the bins are taken in blocks. Where a curve is smooth across a pair of blocks, it is approximated by a
few polynomials. Any other pair is summed term by term.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fishcomm.engine.preferences.vectors import LANES, TILE, add_half_tile, add_tile
from fishcomm.support.arrays import Floats, Ints, aligned_zeros
from fishcomm.support.compiled import nonallocating_kernel

BLOCK = 2 * TILE  # weight bins in a block
TERMS = LANES  # polynomials to a block
NEGLIGIBLE = 1e-18  # weights below this proportion of a curve's peak are set to 0
TOLERANCE = 1e-13  # the maximum approximation error, as a proportion of a curve's peak
TAIL_TOLERANCE = 1e-3  # the maximum relative error of each weight, however small, so that none changes its sign

# For rows of `size` bins, a whole number of blocks. A plain tuple, because numba takes those in fastest.
Curves = tuple[
    Floats,  # weights [curve, size + lag]
    Ints,  # support [curve, (least, greatest)]: the lags that are not negligible
    Ints,  # smooth [curve, (least, greatest)]: the lags, in blocks, that go through the polynomials
    Floats,  # couplings [curve, greatest smooth lag - lag, source's polynomial, target's polynomial]
    Floats,  # to_terms [bin, polynomial]
    Floats,  # to_bins [polynomial, bin]
]


def both_ways(weights: Floats, *, in_blocks: bool) -> tuple[Curves, Curves]:
    """Return the curves for the sum from source to target, and for the reverse sum.

    `weights` is `[curve, size + lag]`.
    """
    count, size, basis = len(weights), weights.shape[1] // 2, _polynomials()
    significant = weights > NEGLIGIBLE * weights.max(axis=1, keepdims=True)
    support = np.stack([significant.argmax(axis=1) - size, size - significant[:, ::-1].argmax(axis=1)], axis=1)
    support[~significant.any(axis=1)] = 0
    runs = [_smooth_run(curve, *ends) for curve, ends in zip(weights, support, strict=True)] if in_blocks else []
    smooth = np.tile([1, 0], (count, 1))
    forward, backward = aligned_zeros(2, count, max((len(run) for _, run in runs), default=0), TERMS, TERMS)
    for curve, (min_lag, run) in enumerate(runs):
        smooth[curve] = min_lag, min_lag + len(run) - 1
        forward[curve, : len(run)], backward[curve, : len(run)] = run[::-1], run.transpose(0, 2, 1)
    significant_weights = weights * significant
    return (
        (significant_weights, support, smooth, forward, *basis),
        (significant_weights[:, ::-1].copy(), -support[:, ::-1].copy(), -smooth[:, ::-1].copy(), backward, *basis),
    )


@cache
def _polynomials() -> tuple[Floats, Floats]:
    """Return the matrices to and from a polynomial basis that is orthonormal over the bins of a block."""
    to_terms, to_bins = aligned_zeros(BLOCK, TERMS), aligned_zeros(TERMS, BLOCK)
    to_terms[:] = np.linalg.qr(np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, BLOCK), TERMS - 1))[0]
    to_bins[:] = to_terms.T
    return to_terms, to_bins


def _smooth_run(curve: Floats, min_lag: int, max_lag: int) -> tuple[int, Floats]:
    """The longest run of lags between blocks that the polynomials reproduce: its first lag, and its couplings."""
    size, (to_terms, to_bins) = len(curve) // 2, _polynomials()
    max_block_lag = size // BLOCK - 1
    lags = np.arange(max(min_lag // BLOCK, -max_block_lag), min(-(-max_lag // BLOCK), max_block_lag) + 1)
    exact = sliding_window_view(curve, BLOCK)[size + BLOCK * lags[:, None] - np.arange(BLOCK)]
    couplings = to_bins @ exact @ to_terms
    error = abs(to_terms @ couplings @ to_bins - exact)
    is_accurate = (error <= np.minimum(TOLERANCE * curve.max(), TAIL_TOLERANCE * exact)).all(axis=(1, 2))
    breaks = np.flatnonzero(np.r_[True, ~is_accurate, True])
    longest = np.diff(breaks).argmax()
    first, stop = breaks[longest], breaks[longest + 1] - 1
    return int(lags[0] + first), couplings[first:stop]


@nonallocating_kernel
def convolve(sources: Floats, sums: Ints, curves: Curves, terms: Floats, targets: Floats) -> None:
    """Fill `targets`. `terms` is working space, `[source row + 1, block * TERMS]`.

    Each of `sums` is a curve, a source's row and stop, and a target's row and stop. Sources are zero from their stop
    on, and targets mean nothing from theirs.
    """
    weights, support, smooth, couplings, to_terms, to_bins = curves
    size, scratch_offset = sources.shape[1], len(sources) * terms.shape[1]
    clear(targets)
    if couplings.size:
        clear(terms)
        for block in range(sources.size // BLOCK):
            add_half_tile(terms, block * TERMS, sources, block * BLOCK, BLOCK, to_terms, 0, TERMS)
    for n in range(len(sums)):
        curve, source, source_stop, target, target_stop = sums[n, 0], sums[n, 1], sums[n, 2], sums[n, 3], sums[n, 4]
        for at in range(0, target_stop, TILE):
            block, target_offset = at // BLOCK, target * size + at
            low, high = max(at - support[curve, 1], 0), min(at + TILE - support[curve, 0], source_stop)
            first, stop = max(block - smooth[curve, 1], 0), min(block - smooth[curve, 0] + 1, -(-source_stop // BLOCK))
            lag_zero = curve * weights.shape[1] + size + at
            if first < stop:
                if at % BLOCK == 0:
                    for term in range(TERMS):
                        terms[len(sources), term] = 0.0
                    start = (curve * couplings.shape[1] + smooth[curve, 1] - block + first) * TERMS * TERMS
                    source_offset = source * terms.shape[1] + first * TERMS
                    add_half_tile(
                        terms, scratch_offset, terms, source_offset, (stop - first) * TERMS, couplings, start, TERMS
                    )
                add_tile(targets, target_offset, terms, scratch_offset, TERMS, to_bins, at % BLOCK, BLOCK)
                before = min(first * BLOCK, high) - low
                add_tile(targets, target_offset, sources, source * size + low, before, weights, lag_zero - low, -1)
                low = max(low, stop * BLOCK)
            add_tile(targets, target_offset, sources, source * size + low, high - low, weights, lag_zero - low, -1)


@nonallocating_kernel
def clear(rows: Floats) -> None:
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[i, j] = 0.0
