"""Finds the recruitment and predation strength that give a community its target biomass at equilibrium.

Recruitment is held constant while they are sought. Each stock's biomass is then nearly in proportion to its own
recruits, so Broyden's method needs only a few equilibria.
"""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.biology.recruitment import ConstantRecruitment
from fishcomm.community.community import Community
from fishcomm.engine.result import Result
from fishcomm.scenario.completion.models import Model
from fishcomm.scenario.completion.stocks import Target
from fishcomm.scenario.plausibility import predation_mortality
from fishcomm.solvers.broyden import broyden, error_of
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, InputError

FISH_EATEN = 1.0  # the weight of fish that a piscivore eats in a year, over its own
HIGHEST_M2 = 1.5  # per year, at any size past the larval stage
LARVAL_WEIGHT = 0.1  # g
NO_PREDATION = 1e-8  # the relative strength of predation that stands for none
FIRST_STRENGTH = 0.1
TOLERANCE = 1e-6

EQUILIBRIUM = SteadyState(check_stability=False)


@attrs.frozen
class ScaledEquilibrium:
    """An equilibrium with constant recruits. `limit` set its predation: "diet", "mortality", "model" or "search"."""

    result: Result
    predation: float
    limit: str
    unknowns: Floats
    residual: Floats


@attrs.frozen
class _ScalingProblem:
    """Its unknowns are the logarithms of each target's recruits and, last, of the strength of predation."""

    community: Community
    model: Model
    targets: Mapping[str, Target]
    biomass: float
    predation_is_fixed: bool = False

    def solve(self, x: Floats, start: Result | None) -> ScaledEquilibrium:
        recruits = dict(zip(self.targets, np.exp(x).tolist(), strict=False))
        species = [
            attrs.evolve(each, recruitment=ConstantRecruitment(recruits=recruits[each.name]))
            if each.name in recruits
            else each
            for each in self.community.species
        ]
        value = self.model.value_at(math.exp(x[-1]), self.biomass)
        parts = self.model.with_predation(attrs.evolve(self.community, species=species), self.model.scheduler(), value)
        result = EQUILIBRIUM.solve(*parts, start=start)
        changes = self._predation_changes(result, x[-1])
        limit = "search" if self.predation_is_fixed else min(changes, key=changes.__getitem__)
        residual = [*self._shortfalls(result), 0.0 if self.predation_is_fixed else changes[limit]]
        return ScaledEquilibrium(result, value, limit, x.copy(), np.array(residual))

    def _shortfalls(self, result: Result) -> list[float]:
        shortfalls = []
        for name, target in self.targets.items():
            if not (grams := target.measured_in(result, self.community.index(name))) > 0:
                counted = "is mature" if target.spawning else f"weighs {target.cutoff:g} g or more"
                raise ConvergenceError(f"No {name!r} {counted}. Check its growth, maturity and biomass_cutoff.")
            shortfalls.append(math.log(target.grams / grams))
        return shortfalls

    def _predation_changes(self, result: Result, log_strength: float) -> dict[str, float]:
        """How much stronger predation may be, in logarithms, by each of its limits."""
        eaten, mortality = float(result.array("eaten")[0].sum()), predation_mortality(result)
        if mortality is None or not eaten > 0:
            return {"model": -log_strength}
        overlap = [min(1.0, self.community.interaction_of(each).max()) for each in self.community.species]
        target_consumption = FISH_EATEN * float(result.array("biomass")[0] @ overlap)
        past_larva = result.array("weight") >= np.minimum(
            LARVAL_WEIGHT, result.array("asymptotic_weight")[:, None] / 10
        )
        highest = np.max(mortality, where=past_larva, initial=1e-300)
        return {
            "diet": math.log(target_consumption / eaten),
            "mortality": math.log(HIGHEST_M2 / highest),
            "model": math.log(self.model.strongest) - log_strength,
        }


def scale(community: Community, model: Model, targets: Mapping[str, Target]) -> ScaledEquilibrium:
    """The closest equilibrium that was found. Species without a target keep their own recruitment."""
    problem = _ScalingProblem(community, model, targets, sum(target.grams for target in targets.values()) or 1e12)
    x = np.array([*(math.log(target.grams) for target in targets.values()), math.log(NO_PREDATION)])
    try:
        per_recruit = problem.solve(x, None)
    except ConvergenceError as error:
        raise InputError(f"These species have no equilibrium to scale, even without predation. {error}") from None
    fixed_recruitment_species = [community.index(name) for name in community.names if name not in targets]
    biomass = (
        sum(target.grams for target in targets.values())
        + per_recruit.result.array("biomass")[0, fixed_recruitment_species].sum()
    )
    x += per_recruit.residual
    x[-1] = math.log(FIRST_STRENGTH)
    problem = attrs.evolve(problem, biomass=float(biomass) or problem.biomass)
    if error_of(found := _broyden(problem, x)) < TOLERANCE:
        return found
    # The search can go back and forth between two limits on predation. The biomass matters more than either.
    return _broyden(attrs.evolve(problem, predation_is_fixed=True), found.unknowns)


def _broyden(problem: _ScalingProblem, x: Floats) -> ScaledEquilibrium:
    return broyden(
        lambda x, last: problem.solve(x, last.result),
        x,
        problem.solve(x, None),
        TOLERANCE,
        same_equations=lambda one, other: one.limit == other.limit,
    )
