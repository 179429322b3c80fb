"""Stock-recruitment curves that pass through the equilibrium which constant recruitment gave.

A stock's compensation $c$ is its recruitment without density dependence, over its actual recruitment. Its
reproduction level is $1 - 1/c$, which for a Beverton-Holt curve is recruitment over maximum recruitment.
"""

import math
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.tuning.targets import trait_path
from fishcomm.biology.fish import Fish
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.recruitment import (
    BevertonHolt,
    ConstantRecruitment,
    HockeyStick,
    LinearRecruitment,
    PowerLawRecruitment,
    Ricker,
    Shepherd,
)
from fishcomm.community.species import Species
from fishcomm.scenario.completion.recruitment import MIN_COMPENSATION

WITH_SLOPE = (BevertonHolt, HockeyStick, Ricker, Shepherd, LinearRecruitment)
ADJUSTABLE = (*WITH_SLOPE, PowerLawRecruitment, ConstantRecruitment, type(None))
ROUNDING = 1e-6  # a compensation this close below 1 counts as 1


@attrs.define
class Reproduction:
    """One species' new values by dotted path, a note, and why its stock or its reproduction level is not met."""

    values: dict[str, Any] = attrs.field(factory=dict)
    note: str = ""
    stock_problem: str = ""
    level_problem: str = ""


def recruits_at(species: Species, fish: Fish, spawning: float) -> float:
    return spawning if species.recruitment is None else float(np.asarray(species.recruitment(spawning, fish)))


def reproduction_level(species: Species, fish: Fish, spawning: float) -> float:
    if not (isinstance(species.recruitment, WITH_SLOPE) and species.recruitment.slope * spawning > 0):
        return math.nan
    return 1 - recruits_at(species, fish, spawning) / (species.recruitment.slope * spawning)


def through(species: Species, fish: Fish, spawning: float, recruits: float, level: float | None) -> Reproduction:
    """Return the values at which `spawning`, in eggs or g of SSB, gives `recruits`.

    Without a reproduction `level`, the curve keeps its form and, if it can, its slope.
    """
    curve, growth, path = species.recruitment, species.growth, trait_path(species.name, "recruitment")
    found = Reproduction()
    if level is None and isinstance(curve, ConstantRecruitment):
        return Reproduction({f"{path}.recruits": recruits})
    if not (spawning > 0 and recruits > 0):
        problem = "it does not spawn at this equilibrium. Check its maturity, food and mortality"
        if not recruits > 0:
            return Reproduction(level_problem=problem)
        held = {path: ConstantRecruitment(recruits=recruits)}
        return Reproduction(held, f"{species.name!r} was given constant recruitment.", problem, problem)
    if level is None and isinstance(curve, PowerLawRecruitment):
        return Reproduction({f"{path}.rho": curve.rho + math.log(recruits / recruits_at(species, fish, spawning))})

    slope = (curve.slope if isinstance(curve, WITH_SLOPE) else 1.0) or 1.0
    present = compensation = slope * spawning / recruits
    if level is not None:
        compensation = 1 / (1 - level)
    elif present < 1 - ROUNDING:
        compensation = MIN_COMPENSATION
    if compensation != present and isinstance(growth, GrowthFromFood):
        per_compensation = growth.reproductive_efficiency / present
        limit, needed = max(1.0, growth.reproductive_efficiency), compensation * per_compensation
        if per_compensation > limit:
            found.stock_problem = (
                f"it needs a reproductive efficiency of at least {per_compensation:.3g}, and one above 1 is "
                f"impossible. The scenario has {needed:.3g}. Check the species' mortality, catch and food"
            )
        elif needed > limit:
            compensation = limit / per_compensation
            found.level_problem = f"it needs a reproductive efficiency of {needed:.3g}, which is above 1"
            needed = limit
        found.values[trait_path(species.name, "growth.reproductive_efficiency")] = needed
        spawning *= compensation / present
    elif compensation != present:
        slope *= compensation / present
    if level is None and compensation != present:
        found.note = (
            f"{species.name!r} could not replace itself, so its reproduction was raised "
            f"{compensation / present:.3g}-fold, to a reproduction level of {1 - 1 / compensation:.2g}."
        )

    new: Any = _curve(curve if level is None else None, slope, spawning, recruits, max(compensation, 1.0))
    if isinstance(curve, WITH_SLOPE) and type(new) is type(curve):
        changed = {name: value for name, value in attrs.asdict(new).items() if value != getattr(curve, name)}
        found.values |= {f"{path}.{name}": value for name, value in changed.items()}
    else:
        found.values[path] = new
        found.note = f"{found.note} {species.name!r} now has Beverton-Holt recruitment.".strip()
    return found


def _curve(old: object, slope: float, spawning: float, recruits: float, compensation: float) -> Any:
    """A curve through the point, of the same form as `old` if that has density dependence, or else Beverton-Holt."""
    if isinstance(old, HockeyStick):
        return HockeyStick(slope=slope, maximum=recruits)
    if isinstance(old, Ricker):
        return Ricker(slope=slope, decay=math.log(compensation) / spawning)
    if isinstance(old, Shepherd):
        return Shepherd(slope=slope, crowding=(compensation - 1) ** (1 / old.bend) / spawning, bend=old.bend)
    return BevertonHolt(slope=slope, maximum=recruits / (1 - 1 / compensation) if compensation > 1 else math.inf)
