"""Beverton-Holt curves through the equilibrium that constant recruitment gave."""

from collections.abc import Collection
from contextlib import suppress

import attrs
from numpy.typing import ArrayLike

from fishcomm.biology.fish import Fish
from fishcomm.biology.recruitment import BevertonHolt, ConstantRecruitment
from fishcomm.engine.result import Result
from fishcomm.scenario.completion.scaling import EQUILIBRIUM
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import ConvergenceError, InputError

STEEPNESS = 0.75  # recruitment at a fifth of the unfished spawning stock, over unfished recruitment
UNFISHED_COMPENSATION = 4 * STEEPNESS / (1 - STEEPNESS)
MIN_COMPENSATION = 2.0  # so that a heavily fished stock still has half of its maximum recruitment


def beverton_holt_curves(equilibrium: Result, names: Collection[str]) -> tuple[dict[str, BevertonHolt], list[str]]:
    """The curves by species, and the species whose steepness had to be raised for them to bear their fishing.

    A stock's compensation is the slope of its curve at the origin, over its recruits per unit of spawning at
    equilibrium. Unfished it is `4 h / (1 - h)` for a steepness `h`, and it falls with spawning per recruit.
    """
    spawning = unfished = spawning_at(equilibrium, names)
    if equilibrium.community.fleets:
        with suppress(ConvergenceError):  # a species that only fishing holds in check; the fished state then stands in
            community = attrs.evolve(equilibrium.community, fleets=())
            unfished = spawning_at(EQUILIBRIUM.solve(community, equilibrium.scheduler, start=equilibrium), names)
    curves, steepened_species = {}, []
    for name in names:
        if not spawning[name] > 0:
            raise InputError(f"Species {name!r} never spawns. Lower its size or age at maturity, or its mortality.")
        compensation = UNFISHED_COMPENSATION * spawning[name] / max(unfished[name], spawning[name])
        if compensation < MIN_COMPENSATION:
            compensation = MIN_COMPENSATION
            steepened_species.append(name)
        recruits = _recruits(equilibrium, name)
        maximum = recruits * compensation / (compensation - 1)
        curves[name] = BevertonHolt(slope=compensation * recruits / spawning[name], maximum=maximum)
    return curves, steepened_species


def _recruits(equilibrium: Result, name: str) -> float:
    constant_recruitment = equilibrium.community[name].recruitment
    assert isinstance(constant_recruitment, ConstantRecruitment)
    return constant_recruitment.recruits


def spawning_at(equilibrium: Result, names: Collection[str]) -> dict[str, float]:
    """Return the input to each species' stock-recruit curve: SSB at spawning time, or egg production."""
    spawning_by_species: dict[str, float] = {}

    def recording(spawning: float, fish: Fish) -> ArrayLike:
        spawning_by_species[fish.species] = spawning
        curve = community[fish.species].recruitment
        return spawning if curve is None else curve(spawning, fish)

    community = equilibrium.community
    species = [attrs.evolve(each, recruitment=recording) if each.name in names else each for each in community.species]
    TimeStepping(years=1).solve(attrs.evolve(community, species=species), equilibrium.scheduler, start=equilibrium)
    return spawning_by_species
