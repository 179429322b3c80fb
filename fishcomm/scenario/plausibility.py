"""Warnings about a result that is unlikely to be what its author meant."""

import numpy as np

from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.processes.spawning import SaturatingSpawning
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import warn

NEGLIGIBLE_M2 = 1e-3  # per year
MIN_PREDATOR_PROPORTION = 1e-3  # of the community's peak biomass; rarer predators are not expected to matter
HEAVY_F = 1.0  # per year; fishing above this may have removed the predators
ABSURD_BIOMASS = 1e16  # g: ten billion tonnes, about a hundred times the world's yearly catch
RESCALING_ADVICE = "Scenario.from_species(species, biomass=...) scales"


def predation_mortality(result: Result) -> Floats | None:
    """M2 per year in the last step, by species and size or age class; None if the model has no predation."""
    return _mortality(result, "predation")


def _mortality(result: Result, cause: str) -> Floats | None:
    causes = result.array("cause").tolist() if "mortality" in result and "cause" in result else []
    return result.array("mortality")[causes.index(cause)] if cause in causes else None


def warn_of_implausible(result: Result) -> None:
    """Warn if there are predators but predation is negligible, or if the biomass is absurd."""
    if (biomass := result.variables.get("biomass")) is None or biomass.dims != ("year", "species"):
        return
    if "numbers" in result:
        _check_predation(every_year(result), every_year(result).array("biomass"))
        _check_biomass(result, float(biomass.data[-1].sum()))


def _check_predation(result: Result, biomass: Floats) -> None:
    """Warn of negligible M2, unless predation is switched off (exactly 0) or the predators have collapsed."""
    mortality = predation_mortality(result)
    if mortality is None or not 0 < (max_m2 := np.fmax.reduce(mortality, axis=None)) < NEGLIGIBLE_M2:
        return
    eaten = np.fmax.reduce(result.array("eaten")[-2:].sum(axis=1))  # a stepped run's last row has no flows
    if eaten > NEGLIGIBLE_M2 * biomass[-1].sum():  # predation fell in another part of the year than its last step
        return
    community, fishing = result.community, _mortality(result, "fishing")
    if fishing is not None and np.fmax.reduce(fishing, axis=None) > HEAVY_F:
        return
    predators = biomass[-1, [community.interaction_of(each).any() for each in community.species]].sum()
    if predators > MIN_PREDATOR_PROPORTION * biomass.sum(axis=1).max():
        warn(
            f"There are predators, but predation is negligible: the highest predation mortality is {max_m2:.1g} a "
            "year. The default strength suits a sea as large as the North Sea. Raise processes.predation.coefficient, "
            f"or lower its other_food or the resource's abundance; {RESCALING_ADVICE} it for you."
        )


def _check_biomass(result: Result, total: float) -> None:
    """Warn of a total biomass (g) that is absurdly large or small.

    A model with saturating spawning has arbitrary units, so it is never reported as too large. A size spectrum
    may be per unit of volume, so it is never reported as too small.
    """
    if total > ABSURD_BIOMASS and not any(isinstance(each, SaturatingSpawning) for each in result.scheduler.processes):
        warn(
            f"The community weighs {total / 1e6:.2g} t, more than all the fish in the world's seas. Check that "
            f"recruitment is limited, and is in fish a year from grams of spawners; {RESCALING_ADVICE} it for you."
        )
    community = result.community
    if 0 < total < 1 and "steady_state" in result.findings and not (community.resources or community.fleets):
        warn(
            f"The whole community weighs {total:.2g} g at equilibrium, though it is not fished. Check that "
            f"recruitment is in fish a year from grams of spawners; {RESCALING_ADVICE} it for you."
        )
