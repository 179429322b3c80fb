"""Turning an optimal life history into a species that can join a community."""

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
from fishcomm.support.scalars import python_arguments

MIN_RELATIVE_GROWTH = 1e-9  # a smaller relative gain in length is rounding error


@python_arguments
def species_from_life_history(
    result: Result,
    *,
    female_share: float = 0.5,
    egg_survival: float = 1.0,
    mortality_share: float = 1.0,
    most_recruits: float = math.inf,
    **fields: Any,
) -> Species:
    """Make a species from the survivors' mean growth, mortality, maturity and fecundity in an optimal life history.

    The species can join an age-structured or a size-structured community. If `mortality_share` is 1 and the community
    adds no mortality, a recruit leaves `net_reproductive_rate * female_share * egg_survival` recruits.

    Parameters
    ----------
    result : Result
        A result of `OptimalLifeHistory`.
    female_share : float
        The proportion of females. The optimum is a female's, and a community counts both sexes. Males are given the
        same life history.
    egg_survival : float
        The proportion of eggs that reach the initial weight when relative larval survival is 1.
    mortality_share : float
        The proportion of the life history's mortality that the species keeps as M1. Lower it when the community's
        predators supply the rest as M2.
    most_recruits : float
        Maximum recruitment, in fish a year, of the stock-recruitment curve that size-structured models use.
    **fields
        Any fields of `Species`, such as `name` or `recruitment`. They replace those derived here.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pearlside").run()
    >>> species = fc.species_from_life_history(result, name="lightfish", egg_survival=0.01)
    >>> species.name, species.lifespan
    ('lightfish', 4)
    """
    require_life_history(result)
    POSITIVE_PROPORTION.check("female_share", female_share)
    POSITIVE_PROPORTION.check("egg_survival", egg_survival)
    PROPORTION.check("mortality_share", mortality_share)
    check_field_names("species field", fields, Species)
    if "recruitment" in fields and most_recruits != math.inf:
        raise InputError("most_recruits limits the default recruitment, and recruitment replaces it. Give one.")
    life = _life_table(result, female_share * egg_survival)
    derived_fields: dict[str, Any] = {
        "growth": life.growth,
        "mortality": LifeCurve(life, "mortality", mortality_share),
        "maturity": LifeCurve(life, "maturity"),
        "fecundity": LifeCurve(life, "fecundity"),
        "recruitment": LifeRecruitment(life, most_recruits),
        "lifespan": math.ceil(round(life.ages[-1], 9)),
    }
    return attrs.evolve(result.community.species[0], **(derived_fields | fields))


def require_life_history(result: Result) -> OptimalLifeHistory:
    """Return the result's solver. Raise an InputError unless it is an `OptimalLifeHistory`."""
    if not isinstance(result, Result) or not isinstance(result.solver, OptimalLifeHistory):
        raise InputError("This needs a result of OptimalLifeHistory, such as that of the scenario 'pearlside'.")
    return result.solver


def _life_table(result: Result, offspring_per_egg: float) -> TabulatedLife:
    """The result as a life table: length, survival, maturity and cumulative offspring by age."""
    species, survival_by_step = result.community.species[0], result.array("survival")
    assert isinstance(species.growth, Forager)
    steps = int((survival_by_step > 0).sum())
    ages = np.arange(steps + 1) * require_life_history(result).environment.days_per_step / 365
    cycle = species.growth.ripening_steps + species.growth.rest_after_spawning
    spawned_in_cycle = np.convolve(result.array("spawning")[:steps], np.ones(cycle))[:steps]
    offspring = np.cumsum((survival_by_step * result.array("reproduction"))[:steps]) * offspring_per_egg
    return TabulatedLife(
        growth=_growth_curve(ages, species.length_weight.length(result.array("mean_weight")[:steps])),
        ages=tuple(ages.tolist()),
        # The last step has no future fitness, so the optimal policy may starve in it. Its deaths are left out,
        # and the lifespan ends those lives instead.
        survival=(*survival_by_step[:steps].tolist(), float(survival_by_step[steps - 1])),
        maturity=(0.0, *np.minimum(np.maximum.accumulate(spawned_in_cycle), 1.0).tolist()),
        offspring=(0.0, *offspring.tolist()),
    )


def _growth_curve(ages: Floats, lengths: Floats) -> TabulatedGrowth:
    """A growth curve through the successive maxima of mean length, which can fall if large fish die faster."""
    maxima = np.flatnonzero(lengths > np.append(0.0, np.maximum.accumulate(lengths)[:-1]) * (1 + MIN_RELATIVE_GROWTH))
    if len(maxima) < 2:
        raise InputError("The fish never grows in this life history, so it has no growth curve. Give it more food.")
    return TabulatedGrowth(tuple(ages[maxima].tolist()), tuple(lengths[maxima].tolist()))
