"""What is fitted by default: each species' level of recruitment, to the biomass that its table gives."""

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

REACH = 1e6  # recruitment is searched for within this factor of the scenario's own


def observed_stocks(scenario: Scenario) -> list[Observation]:
    seen = [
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
    if not seen:
        raise InputError(
            "There is nothing to fit to. Give observations (--data), or add a column 'biomass (t)' or 'SSB (t)' to "
            "the species table."
        )
    return seen


def recruitment_levels(scenario: Scenario, observations: list[Observation]) -> dict[str, tuple[float, float]]:
    """The key that scales the recruits of each species that was observed, with its bounds."""
    names = dict.fromkeys(seen.species for seen in observations if seen.species is not None)
    if not names:
        raise InputError("No observation is of one species, so name the keys to fit (--fit), each with its bounds.")
    return dict(_level(scenario.community[name], scenario.community.resources) for name in names)


def unobserved(scenario: Scenario, observations: list[Observation]) -> list[str]:
    """A note on the species whose recruitment is left as it was."""
    seen = {each.species for each in observations}
    if not (left := [name for name in scenario.community.names if name not in seen]):
        return []
    return [
        f"Nothing was observed of {shortened_list(left, 10)}, so no level was fitted there. Such a stock may be far too "
        "large or small, and it bears on the others. Give a biomass, even a rough one."
    ]


def _level(species: Species, resources: Sequence[Resource]) -> tuple[str, tuple[float, float]]:
    path = f"traits.{quoted_name(species.name)}.recruitment"
    if (rho := getattr(species.recruitment, "rho", None)) is not None:
        return f"{path}.rho", (rho - math.log(REACH), rho + math.log(REACH))
    for field in ("maximum", "recruits", "decay"):
        if 0 < (level := getattr(species.recruitment, field, 0)) < math.inf:
            return f"{path}.{field}", (level / REACH, level * REACH)
    unlimited = getattr(species.recruitment, "maximum", math.inf) == math.inf
    if unlimited and resources and isinstance(species.growth, GrowthFromFood):
        # As many eggs as the resource has individuals of about their size.
        level = resources[0].abundance * species.growth.egg_weight ** (1 - resources[0].exponent)
        return f"{path}.maximum", (level / REACH**2, level * REACH)
    raise InputError(
        f"Species {species.name!r} has no limit on its recruits to scale. Give it one, such as R_max, "
        "or name the keys to fit (--fit), each with its bounds."
    )
