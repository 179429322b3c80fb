"""An optimal life history as a species that can join a community."""

import math
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.foraging import Forager
from fishcomm.biology.tabulated import LifeCurve, LifeRecruitment, TabulatedGrowth, TabulatedLife
from fishcomm.community.species import Species
from fishcomm.engine.result import Result
from fishcomm.solvers.life_history import OptimalLifeHistory
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import POSITIVE_PROPORTION, PROPORTION, check_field_names

LEAST_GROWTH = 1e-9  # a smaller relative gain in length is rounding


def species_from_life_history(
    result: Result,
    *,
    female_share: float = 0.5,
    egg_survival: float = 1.0,
    mortality_share: float = 1.0,
    most_recruits: float = math.inf,
    **fields: Any,
) -> Species:
    """The survivors' mean growth, mortality, maturity and fecundity, for a community staged by age or by size.

    With all its mortality and no other, a recruit leaves `net_reproductive_rate * female_share * egg_survival`.

    Args:
        female_share: the optimum is a female's, and a community counts both sexes. Males live as females do.
        egg_survival: the share of eggs that reach the first weight where the relative larval survival is 1.
        mortality_share: the part of the total mortality to keep, where the community's predators supply the rest.
        most_recruits: the yearly limit of the stock-recruit curve, which models staged by size use.
        fields: any fields of `Species`, such as `name` or `recruitment`. They replace those worked out here.
    """
    require_life_history(result)
    POSITIVE_PROPORTION.check("female_share", female_share)
    POSITIVE_PROPORTION.check("egg_survival", egg_survival)
    PROPORTION.check("mortality_share", mortality_share)
    check_field_names("species field", fields, Species)
    if "recruitment" in fields and most_recruits != math.inf:
        raise InputError("most_recruits limits the default recruitment, and recruitment replaces it. Give one.")
    life = _life(result, female_share * egg_survival)
    found: dict[str, Any] = {
        "growth": life.growth,
        "mortality": LifeCurve(life, "mortality", mortality_share),
        "maturity": LifeCurve(life, "maturity"),
        "fecundity": LifeCurve(life, "fecundity"),
        "recruitment": LifeRecruitment(life, most_recruits),
        "lifespan": math.ceil(round(life.ages[-1], 9)),
    }
    return attrs.evolve(result.community.species[0], **(found | fields))


def require_life_history(result: Result) -> OptimalLifeHistory:
    if not isinstance(result, Result) or not isinstance(result.solver, OptimalLifeHistory):
        raise InputError("This needs a result of OptimalLifeHistory, such as that of the scenario 'pearlside'.")
    return result.solver


def _life(result: Result, offspring_per_egg: float) -> TabulatedLife:
    species, alive = result.community.species[0], result.array("survival")
    assert isinstance(species.growth, Forager)
    steps = int((alive > 0).sum())
    ages = np.arange(steps + 1) * require_life_history(result).environment.days_per_step / 365
    cycle = species.growth.ripening_steps + species.growth.rest_after_spawning
    spawned_lately = np.convolve(result.array("spawning")[:steps], np.ones(cycle))[:steps]
    offspring = np.cumsum((alive * result.array("reproduction"))[:steps]) * offspring_per_egg
    return TabulatedLife(
        growth=_growth(ages, species.length_weight.length(result.array("mean_weight")[:steps])),
        ages=tuple(ages.tolist()),
        # Nothing counts after the last step, so the policy may starve in it. The lifespan ends those lives instead.
        survival=(*alive[:steps].tolist(), float(alive[steps - 1])),
        maturity=(0.0, *np.minimum(np.maximum.accumulate(spawned_lately), 1.0).tolist()),
        offspring=(0.0, *offspring.tolist()),
    )


def _growth(ages: Floats, lengths: Floats) -> TabulatedGrowth:
    """The survivors' mean length falls where large fish die faster, and only its new highs are kept."""
    highs = np.flatnonzero(lengths > np.append(0.0, np.maximum.accumulate(lengths)[:-1]) * (1 + LEAST_GROWTH))
    if len(highs) < 2:
        raise InputError("The fish never grows in this life history, so it has no growth curve. Give it more food.")
    return TabulatedGrowth(tuple(ages[highs].tolist()), tuple(lengths[highs].tolist()))
