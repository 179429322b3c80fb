"""The search for the equilibrium that meets the targets for biomass, catch and growth together.

Each species with a target for its biomass has constant recruitment during the search. It then cannot die out, and
its biomass is nearly in proportion to its recruits.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.tuning.targets import Goal, Lever
from fishcomm.engine.result import Result
from fishcomm.scenario.overrides import Parts, overridden
from fishcomm.solvers.broyden import broyden, error_of
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError

TOLERANCE = 1e-7  # in the logarithm of each target
MAX_MISS = 50.0  # the log ratio that stands for a quantity of 0 or infinity
FINITE_DIFFERENCE_STEP = 1e-5
STUNTED = 1e-9  # SSB over biomass, below which a stock does not spawn
NEWTON_ITERATIONS = 25


@attrs.frozen
class Trial:
    """The equilibrium at the log factors `x`.

    `misses` are the log ratios of target to achieved, signed so that a positive one asks for a larger factor.
    `residual` is the step that they suggest, which is 0 for a factor that is held at one of its limits.
    """

    result: Result
    values: dict[str, Any]
    x: Floats
    misses: Floats
    residual: Floats


@attrs.frozen
class _Problem:
    parts: Parts
    solver: SteadyState
    levers: Sequence[Lever]
    start: Result | None

    def limited(self, x: Floats) -> Floats:
        return np.clip(x, [each.low for each in self.levers], [each.high for each in self.levers])

    def trial(self, x: Floats, last: Trial | None) -> Trial:
        inside = self.limited(x)
        values = {k: v for lever, at in zip(self.levers, inside, strict=True) for k, v in lever.values_at(at).items()}
        parts = overridden(self.parts, values)
        result = self.solver.solve(parts.community, parts.scheduler, start=last.result if last else self.start)
        goals = [each.goal for each in self.levers]
        if last and _spawning_stocks(goals, last.result) - _spawning_stocks(goals, result):
            raise ConvergenceError("A stock stopped growing before maturity.")  # so the search takes a shorter step
        misses = np.array([_miss(goal, result) for goal in goals])
        of_stock = {goal.species: miss for goal, miss in zip(goals, misses, strict=True) if goal.is_stock}
        # A catch is in proportion to its stock, so catchability answers only for what the stock's miss leaves.
        step = misses - [of_stock.get(goal.species, 0.0) * (goal.quantity == "catch") for goal in goals]
        return Trial(result, values, inside, misses, self.limited(inside + step) - x)

    def solve(self, first: Trial) -> Trial:
        best = broyden(self.trial, first.x, first, TOLERANCE)
        return best if error_of(best) < TOLERANCE else self._newton(best)

    def _newton(self, now: Trial) -> Trial:
        """Levenberg-Marquardt iteration, for targets that depend too strongly on each other for Broyden's method."""
        now, damping, identity = self.trial(now.x, now), 1e-3, np.eye(len(now.x))
        with suppress(ConvergenceError):
            for _ in range(NEWTON_ITERATIONS):
                moved = [self.trial(now.x - FINITE_DIFFERENCE_STEP * row, now).residual for row in identity]
                jacobian, before = (np.array(moved) - now.residual).T / FINITE_DIFFERENCE_STEP, now
                while now is before and damping < 1e4:
                    step = np.linalg.solve(jacobian.T @ jacobian + damping * identity, jacobian.T @ now.residual)
                    with suppress(ConvergenceError):
                        after = self.trial(self.limited(now.x + step / max(1.0, np.abs(step).max() / 2)), now)
                        now = min(now, after, key=_norm)
                    damping *= 10 if now is before else 0.1
                if error_of(now) < TOLERANCE or _norm(now) > 0.99 * _norm(before):
                    break
        return now


def _spawning_stocks(goals: Sequence[Goal], result: Result) -> set[str]:
    has_spawners = dict(
        zip(result.community.names, result.array("ssb")[0] > STUNTED * result.array("biomass")[0], strict=True)
    )
    return {goal.species for goal in goals if goal.is_stock and has_spawners[goal.species]}


def _norm(trial: Trial) -> float:
    return float(np.linalg.norm(trial.residual))


def _miss(goal: Goal, result: Result) -> float:
    achieved = goal.measured_in(result)
    miss = float(np.clip(math.log(goal.value) - math.log(achieved), -MAX_MISS, MAX_MISS)) if achieved > 0 else MAX_MISS
    return -miss if goal.quantity == "maturity_age" else miss


def search(
    parts: Parts, solver: SteadyState, levers: Sequence[Lever], start: Result | None
) -> tuple[Trial, dict[Goal, str]]:
    """Return the equilibrium, and the reason for each goal that was given up so that the others could be met.

    Goals are given up one at a time, and their parameters go back to what they were.
    """
    levers, given_up = list(levers), dict[Goal, str]()
    while True:
        problem = _Problem(parts, solver, levers, start)
        trial = problem.solve(problem.trial(np.zeros(len(levers)), None))
        misses = np.abs(trial.misses)
        if misses.max(initial=0.0) < 10 * TOLERANCE:
            return trial, given_up
        at_limit = np.isclose(problem.limited(trial.x + 1e-3 * np.sign(trial.misses)), trial.x, rtol=0, atol=1e-4)
        at_limit &= misses >= 10 * TOLERANCE
        worst = int(np.argmax(misses * at_limit if at_limit.any() else misses))
        lever = levers.pop(worst)
        given_up[lever.goal] = _reason(lever, trial, float(trial.x[worst]), bool(at_limit[worst]))


def _reason(lever: Lever, trial: Trial, log_factor: float, at_limit: bool) -> str:
    goal = lever.goal
    closest = goal.measured_in(trial.result)
    if not 0 < closest < math.inf:
        return "its fish die out or stop growing before they are large enough. Check its food and its mortality"
    advice = {
        "catch": "Check the catch against the biomass, and the fleets' selectivity",
        "maturity_age": "Check that it has enough food, such as the resource's abundance",
    }.get(goal.quantity, "Check its unit, and that there is enough food, such as the resource's abundance")
    limit = "the fleets' max_f" if goal.quantity == "catch" and log_factor >= 0 else "the limit of the search"
    return (
        f"the search came no closer than {closest / goal.value:.4g} times the target, with its {lever.name} "
        f"multiplied by {math.exp(log_factor):.3g}{f', which is at {limit}' * at_limit}. {advice}"
    )
