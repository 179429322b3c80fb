"""The default calibration: each species' recruitment level is fitted to its observed biomass or SSB."""

import math
from collections.abc import Sequence

from fishcomm.analysis.calibration.observation import Observation
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.resources import Resource
from fishcomm.community.species import Species
from fishcomm.scenario.observed import OBSERVED
from fishcomm.scenario.paths import quoted_name
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError, shortened_list

SEARCH_FACTOR = 1e6  # recruitment is searched for within this factor of its value in the scenario


def observed_stocks(scenario: Scenario) -> list[Observation]:
    """The observed biomass and SSB that the scenario's species carry, as observations."""
    observations = [
        Observation(
            quantity,
            each.extras[name],
            each.name,
            cutoff=each.extras.get("biomass_cutoff") if quantity == "biomass" else None,
        )
        for each in scenario.community.species
        for name, quantity in OBSERVED.items()
        if name in each.extras
    ]
    if not observations:
        raise InputError(
            "There is nothing to fit to. Give observations (the argument `observations`, or --data on the command "
            "line), or give the species an observed biomass or SSB (in a species table, the column 'biomass (t)' or "
            "'SSB (t)')."
        )
    return observations


def recruitment_levels(scenario: Scenario, observations: list[Observation]) -> dict[str, tuple[float, float]]:
    """The path and bounds of the parameter that scales each observed species' recruitment."""
    names = dict.fromkeys(each.species for each in observations if each.species is not None)
    if not names:
        raise InputError(
            "No observation is of one species, so name the parameters to fit and their bounds (`bounds`, or --fit "
            "on the command line)."
        )
    return dict(_recruitment_parameter(scenario.community[name], scenario.community.resources) for name in names)


def unobserved(scenario: Scenario, observations: list[Observation]) -> list[str]:
    """Return a note naming any species that has no observation, as its recruitment is not fitted."""
    observed_species = {each.species for each in observations}
    if not (unobserved_species := [name for name in scenario.community.names if name not in observed_species]):
        return []
    return [
        f"Nothing was observed of {shortened_list(unobserved_species, 10)}, "
        "whose recruitment was therefore not fitted. "
        "Such a stock may be far too large or small, which affects the other species. "
        "Give a biomass, even a rough one."
    ]


def _recruitment_parameter(species: Species, resources: Sequence[Resource]) -> tuple[str, tuple[float, float]]:
    """The path and bounds of the parameter that scales one species' recruitment."""
    path = f"traits.{quoted_name(species.name)}.recruitment"
    if (rho := getattr(species.recruitment, "rho", None)) is not None:
        return f"{path}.rho", (rho - math.log(SEARCH_FACTOR), rho + math.log(SEARCH_FACTOR))
    for field in ("maximum", "recruits", "decay"):
        if 0 < (level := getattr(species.recruitment, field, 0)) < math.inf:
            return f"{path}.{field}", (level / SEARCH_FACTOR, level * SEARCH_FACTOR)
    unlimited = getattr(species.recruitment, "maximum", math.inf) == math.inf
    if unlimited and resources and isinstance(species.growth, GrowthFromFood):
        # The first guess is as many eggs as the resource has individuals of about the egg's size.
        level = resources[0].abundance * species.growth.egg_weight ** (1 - resources[0].exponent)
        return f"{path}.maximum", (level / SEARCH_FACTOR**2, level * SEARCH_FACTOR)
    raise InputError(
        f"Species {species.name!r} has no maximum recruitment to fit. Give it one, such as R_max, "
        "or name the parameters to fit and their bounds (`bounds`, or --fit on the command line)."
    )
