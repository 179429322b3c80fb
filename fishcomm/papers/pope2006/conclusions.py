"""The conclusions in the abstract and discussion of Pope et al. 2006, each tested on fishcomm's results."""

import warnings
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fishcomm.analysis.indicators import final_indicators
from fishcomm.analysis.sweep import Sweep
from fishcomm.papers.checks import Claim
from fishcomm.papers.pope2006.published import LINEAR_R2
from fishcomm.papers.pope2006.refit import NU
from fishcomm.papers.pope2006.runs import EFFORTS, FLEET_EFFORTS, EffortSweep, effort_index
from fishcomm.papers.pope2006.tuning import CURVED, SMALL_LINF, bend_spectrum

ALMOST_ALL = 0.9


def conclusions(runs: Sequence[EffortSweep], two_fleets: Sweep) -> Iterator[Claim]:
    yield from _linearity(runs)
    yield _curved_spectrum(runs[0])
    yield from _compensation(runs)
    yield _size_range(runs[0])
    yield from _selective_fishing(runs[0], two_fleets)


def _linearity(runs: Sequence[EffortSweep]) -> Iterator[Claim]:
    slopes = [run.sweep_result.array("spectrum_slope") for run in runs]
    correlations = [np.corrcoef(EFFORTS, slope)[0, 1] for slope in slopes]
    yield Claim(
        "The slope of the size spectrum is a nearly linear function of F",
        f"Its correlation with F is {_listed(correlations, '.3f')} in scenarios 1 to 4 (Figs 2a and 7a)",
        all(r**2 > ALMOST_ALL for r in correlations),
    )
    r2 = [run.at("spectrum_r2", 0.7) for run in runs]
    yield Claim(
        f"The spectrum is linear (r² above {LINEAR_R2}) whatever the compensation in recruitment",
        f"At F = 0.7, r² is {_listed(r2, '.3f')}",
        min(r2) > LINEAR_R2,
    )
    lowest = [run.sweep_result.array("spectrum_r2")[effort_index(0.2) :].min() for run in runs]
    yield Claim(
        "In every scenario it stays linear over a wide range of F",
        f"From F = 0.2 to 3, the lowest r² is {_listed(lowest, '.3f')}",
        min(lowest) > LINEAR_R2,
    )
    with warnings.catch_warnings():  # without predation the biomass is huge, but its level does not affect r²
        warnings.filterwarnings("ignore", ".*biomass")
        without = float(final_indicators(runs[3].scenario.with_overrides({NU: 0.0}).run())["spectrum_r2"].data)
    yield Claim(
        "Predation keeps the spectrum linear when compensation is weak",
        f"In scenario 4 at F = 0.7, r² is {r2[3]:.3f} with predation and {without:.3f} without",
        without < LINEAR_R2 < r2[3],
    )


def _curved_spectrum(key_run: EffortSweep) -> Claim:
    bent = bend_spectrum(key_run.scenario, CURVED)
    return Claim(
        f"Cutting the recruitment of large species bends the spectrum, but leaves few fish with L∞ of {SMALL_LINF} cm "
        "or more",
        f"A search moves the curvature from {key_run.at('spectrum_curvature', 0.7):.5f} to {bent.curvature:.5f} per "
        f"cm² at θ = {bent.theta:.2f}. Smaller species then hold {bent.small_proportion:.1%} of the biomass, and r² "
        f"is {bent.r2:.3f}",
        bent.curvature > ALMOST_ALL * CURVED and bent.small_proportion > ALMOST_ALL,
    )


def _compensation(runs: Sequence[EffortSweep]) -> Iterator[Claim]:
    _, strong, *weak = runs
    peaks = [EFFORTS[run.intercept().argmax()] for run in (strong, *weak)]
    yield Claim(
        "With strong compensation, release from predation outweighs the loss of spawners at any F; with weak "
        "compensation, only up to a point",
        f"With φ = 0.25, 0.75 and 0.95, the spectrum's intercept is highest at F = {_listed(peaks, 'g')} (Fig. 7b)",
        peaks[0] == EFFORTS[-1] and max(peaks[1:]) < EFFORTS[-1],
    )
    medium = [
        100 * run.at("biomass", 0.7)[(run.linf >= 30) & (run.linf < 60)].sum() / run.at("biomass", 0.7).sum()
        for run in (strong, runs[0], *weak)
    ]
    yield Claim(
        "Weak compensation leaves few species of intermediate size",
        f"As φ rises, species with L∞ of 30 to 50 cm hold {_listed(medium, '.1f')}% of the biomass at F = 0.7",
        (np.diff(medium) < 0).all(),
    )


def _size_range(key_run: EffortSweep) -> Claim:
    peak = EFFORTS[key_run.mean_linf(10).argmax()]
    changes = np.diff(key_run.mean_linf(30))
    falls = changes < 0
    return Claim(
        "Mean L∞ falls consistently with F only if small species are left out",
        f"Mean L∞ peaks at F = {peak:g} over all species. From L∞ = 30 cm, it falls at {falls.sum()} of {falls.size} "
        f"steps of F, and rises by at most {max(changes.max(), 0):.2f} cm (Fig. 3b)",
        0 < peak < EFFORTS[-1] and falls.all(),
    )


def _selective_fishing(key_run: EffortSweep, two_fleets: Sweep) -> Iterator[Claim]:
    biomass = two_fleets.array("biomass").sum(axis=-1)
    remaining = 100 * biomass[-1, 0] / biomass[0, 0], 100 * biomass[0, -1] / biomass[0, 0]
    yield Claim(
        "Predation does not fully compensate for fishing on one size group",
        f"F = {FLEET_EFFORTS[-1]:g} on only the small or only the larger species leaves {_listed(remaining, '.0f')}% "
        "of the unfished biomass (Fig. 10d)",
        max(remaining) < 100 * ALMOST_ALL,
    )
    catch = two_fleets.array("catch")[:, 1:, key_run.linf >= 30].sum(axis=-1)
    change = 100 * (catch[2] / catch[0] - 1)
    yield Claim(
        "Moderate fishing on small species does not endanger the catch of larger ones",
        f"F = {FLEET_EFFORTS[2]:g} on small species changes that catch by {change.min():+.0f}% to "
        f"{change.max():+.0f}%, depending on the F on larger species",
        change.min() >= 0,
    )


def _listed(values: Iterable[float], style: str) -> str:
    *first, last = (format(value, style) for value in values)
    return f"{', '.join(first)} and {last}"
