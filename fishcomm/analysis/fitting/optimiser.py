"""Finds the posterior mode in rounds, between which the errors are estimated again."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishcomm.analysis.fitting.laplace import Laplace
from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.reconstruction import Held, Trajectory
from fishcomm.analysis.fitting.steps import Stepper, improved
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError

FIRST_CATCH_SD, CATCH_SD = 0.3, 0.15  # in the first round of the search, and in the others
ROUNDS = 5  # after each, the standard deviations are estimated again
ROUND_ITERATIONS, ROUND_GAIN = 4, 1.0
NEARLY_SETTLED = 20.0  # the gain below which the stocks are good enough to update predation from
TOLERANCE = 0.01  # the gain in a species' log posterior below which it has converged
MOST_ITERATIONS = 150
LONGEST_SHARED_STEP = 0.3  # on the log scale

Progress = Callable[[str], object]


class Optimum(NamedTuple):
    """Where the search ended. `unsettled` names what had not converged."""

    laplace: Laplace
    iterations: int
    unsettled: list[str]


def optimise(posterior: Posterior, x: Floats, held: Held | None, progress: Progress, most_iterations: int) -> Optimum:
    """Search from `x`. Between steps, predation is brought up to date with the stocks."""
    run, names = posterior.reconstruction.trajectory, posterior.unknowns.block_names
    rounds, in_round, steppers = 0, 0, [Stepper() for _ in names]
    held = run(x).coupling if held is None else held
    for iteration in range(1, most_iterations + 1):
        posterior.least_catch_sd = CATCH_SD if rounds else FIRST_CATCH_SD
        base = run(x, held)
        if not np.isfinite(base.sums).all():
            raise ConvergenceError(
                "The scenario's stocks grow without limit. Give them a density-dependent recruitment."
            )
        if rounds > 1:
            _shift_catches(posterior, base)
        laplace = Laplace(posterior, base, held)
        gains = np.array([block.gain for block in laplace.blocks])
        shared_step, shared_gain = laplace.shared_step() if gains.max() < NEARLY_SETTLED else (x, 0.0)
        settled = gains[posterior.unknowns.block_of(np.arange(len(posterior.unknowns.abundance)))] < TOLERANCE
        progress(f"iteration {iteration}: {settled.sum()} of {len(settled)} species have converged")
        unsettled = [name for name, gain in zip(names, gains, strict=True) if gain >= TOLERANCE or rounds < ROUNDS]
        unsettled += ["the shared parameters"] * (shared_gain >= TOLERANCE)
        if not unsettled or iteration == most_iterations:
            break
        x, in_round = improved(laplace, steppers, gains >= TOLERANCE / 100), in_round + 1
        if held and gains.max() < NEARLY_SETTLED:
            held = [(old + new) / 2 for old, new in zip(held, run(x, held, probes=True).coupling, strict=True)]
        if shared_gain >= TOLERANCE / 2:
            x, held = _shared_moved(laplace, x, held, shared_step)
        if rounds < ROUNDS and (gains.max() < ROUND_GAIN or in_round == ROUND_ITERATIONS):
            if posterior.variation.estimate and rounds:
                posterior.sds = _with_true_catches(laplace).estimated_sds()
            rounds, in_round = rounds + 1, 0
    posterior.least_catch_sd, posterior.catches.shifts[:] = 0.0, 0.0
    laplace = Laplace(posterior, laplace.base, laplace.held)
    if not unsettled:  # one more step, with the catches' true errors, takes up what the shifts have left
        x = improved(laplace, [Stepper() for _ in names], np.ones(len(names), bool))
        laplace = Laplace(posterior, run(x, held), held)
    return Optimum(laplace, iteration, unsettled)


def _shared_moved(laplace: Laplace, x: Floats, held: Held, step: Floats) -> tuple[Floats, Held]:
    """The vector after a step of the shared parameters, and the predation changed by as much as they change it."""
    run, direct = laplace.posterior.reconstruction.trajectory, x.copy()
    step = step * min(0.7, LONGEST_SHARED_STEP / np.abs(step).max())
    direct[laplace.shared] += step[laplace.shared]
    before, after = (run(each, held, probes=True).coupling for each in (x, direct))
    return x + step, [np.maximum(now + new - old, 0.0) for now, old, new in zip(held, before, after, strict=True)]


def _shift_catches(posterior: Posterior, base: Trajectory) -> None:
    """Update the multipliers of an augmented Lagrangian (Nocedal and Wright 2006, section 17.3).

    Precise catches confine the search to a narrow, curved valley. So it treats them as imprecise, and shifts each by
    what it last missed, until it meets them as closely as their true errors demand.
    """
    catches, rows = posterior.catches, posterior.rows_of[posterior.catches]
    variance = posterior.variance()[rows]
    missed = catches.residuals(base.x[None], base.sums[None, :, posterior.sums_of[catches]], variance)[0]
    catches.shifts = (1 - posterior.known[rows] / variance) * missed


def _with_true_catches(laplace: Laplace) -> Laplace:
    posterior = laplace.posterior
    searching = posterior.least_catch_sd, posterior.catches.shifts
    posterior.least_catch_sd, posterior.catches.shifts = 0.0, np.zeros_like(searching[1])
    true = Laplace(posterior, laplace.base, laplace.held)
    posterior.least_catch_sd, posterior.catches.shifts = searching
    return true
