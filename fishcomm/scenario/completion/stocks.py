"""The biomass that each stock is to have, and the fishing under which it has it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.community.fleet import Fleet, fleet_of_one_species
from fishcomm.community.species import Species
from fishcomm.engine.result import Result
from fishcomm.scenario.completion.assumptions import Assumptions
from fishcomm.scenario.observed import OBSERVED
from fishcomm.support.errors import InputError, shortened_list, unknown, warn
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, Range

ASSUMED_BIOMASS = 1e9  # g of each species, where none has any given


@attrs.frozen
class Target:
    """A stock's biomass in g: that of its spawners, or else of its fish from the weight `cutoff` up."""

    grams: float
    spawning: bool = False
    cutoff: float = 0.0
    given: bool = True

    def measured_in(self, result: Result, index: int) -> float:
        if self.spawning:
            return float(result.array("ssb")[0, index])
        weight = result.array("weight")[index]
        return float(np.sum(result.array("numbers")[0, index] * weight, where=weight >= self.cutoff))


def with_biomass(species: Sequence[Species], biomass: Mapping[str, float] | None) -> list[Species]:
    """The species, each with its given biomass as `extras.biomass_observed`, in place of any that it had."""
    given = by_species("biomass", biomass, species, POSITIVE, "g")
    extras: dict[str, Any] = {each.name: dict(each.extras) for each in species}
    for name, grams in given.items():
        extras[name]["biomass_observed"] = grams
    return [attrs.evolve(each, extras=extras[each.name]) for each in species]


def targets_of(species: Sequence[Species], assumed: Assumptions) -> dict[str, Target]:
    """The biomass to match for each species, except those with their own recruitment curve and no biomass."""
    targets = {each.name: target for each in species if (target := given_target(each))}
    both = [each.name for each in species if each.extras.keys() >= OBSERVED.keys()]
    assumed.note_for(both, "Both biomass and SSB are given, and it is the biomass that is matched")
    if too_small := [s.name for s in species if s.name in targets and targets[s.name].grams < s.asymptotic_weight]:
        warn(
            f"The biomass of {shortened_list(too_small, 10)} is less than the weight of one full-grown fish. "
            "Biomass is in g: multiply tonnes by 1e6, or head a table's column 'biomass (t)'."
        )
    logs = [math.log(target.grams) for target in targets.values()]
    typical = math.exp(sum(logs) / len(logs)) if logs else ASSUMED_BIOMASS
    lacking = [each.name for each in species if each.name not in targets and each.recruitment is None]
    basis = ", the geometric mean of the others" * bool(logs)
    assumed.note_for(lacking, f"No biomass is given, so it is {typical / 1e6:,.4g} t each{basis}")
    return targets | dict.fromkeys(lacking, Target(typical, given=False))


def given_target(species: Species) -> Target | None:
    for extra, measure in OBSERVED.items():
        if extra in species.extras:
            POSITIVE.check(f"Species {species.name!r}: {extra}", species.extras[extra], "g")
            return Target(species.extras[extra], measure == "ssb", species.extras.get("biomass_cutoff", 0.0))
    return None


def fleets_of(
    species: Sequence[Species],
    fleets: Sequence[Fleet],
    fishing_mortality: float | Mapping[str, float] | None,
    assumed: Assumptions,
) -> list[Fleet]:
    """The given fleets, and one for each species that has a fishing mortality of its own."""
    rates = {each.name: each.extras["fishing_mortality"] for each in species if "fishing_mortality" in each.extras}
    if fleets:
        assumed.note_for(list(rates), "The species' own F is not used, as the given fleets do the fishing")
        rates = {}
    if fishing_mortality is not None and not hasattr(fishing_mortality, "items"):
        fishing_mortality = dict.fromkeys((each.name for each in species), fishing_mortality)
    rates |= by_species("fishing_mortality", fishing_mortality, species, NON_NEGATIVE, "a year")
    fished = [each for each in species if each.name in rates]
    from_maturity = [each.name for each in fished if "capture_length" not in each.extras]
    assumed.note_for(from_maturity, "No length at capture is given, so a fleet named after it takes the mature fish")
    if not fleets:
        assumed.note_for([s.name for s in species if s.name not in rates], "No F is given, so there is no fishing")
    return [*fleets, *(fleet_of_one_species(each, rates[each.name]) for each in fished)]


def by_species(what: str, given: Any, species: Sequence[Species], allowed: Range, unit: str) -> dict[str, float]:
    if given is None:
        return {}
    names = [each.name for each in species]
    if not hasattr(given, "items"):
        raise InputError(f"{what} is {given!r}. Give it by species, in {unit}, as in {{{names[0]!r}: 4e6}}.")
    for name, value in given.items():
        if name not in names:
            raise InputError(f"{what}: {unknown('species', name, names)}")
        allowed.check(f"{what} of {name!r}", value, unit)
    return {name: float(value) for name, value in given.items()}
