"""A forager's sub-models worked out once, for every season, habitat and node of weight."""

import math
from typing import NamedTuple

import numpy as np

from fishcomm.biology.environment import RANGES, Environment
from fishcomm.biology.foraging import Forager, Situation, SubModel
from fishcomm.community.species import Species
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError

CM_PER_SECOND = 864.0  # in m a day


class Tables(NamedTuple):
    """All that the kernels need. Changes in condition are for one step."""

    weights: Floats
    conditions: Floats
    meals: Floats  # [season, habitat, weight] the mean of the Poisson number of meals
    survival: Floats  # the same axes, as have the next three
    gain: Floats  # in condition, from one meal
    loss: Floats  # in condition, to respiration
    worth: Floats  # a batch's eggs times their larval survival
    differs: Flags  # [season, habitat] whether gain or loss is not that of the habitat before
    batch_cost: float  # in condition
    levels: int
    ripening: int
    restart: int  # the oocyte age that follows spawning, if a new batch is started at once


def tabulate(species: Species, environment: Environment, weights: Floats, conditions: int, other: Floats) -> Tables:
    """`other` is mortality per year at each weight, beside the forager's own."""
    fish, days = species.growth, environment.days_per_step
    assert isinstance(fish, Forager)
    shape = environment.seasons, environment.habitats, len(weights)
    here = Situation(
        weight=weights[None, None],
        length=species.length_weight.length(weights)[None, None],
        day=environment.day_of_year(environment.seasons)[:, None, None],
        **{name: environment.array(name)[:, :, None] for name in RANGES},
    )

    def worked_out(role: str) -> Floats:
        return _checked(getattr(fish, role), here, shape, f"Species {species.name!r}: the sub-model {role}")

    def whole(values: Floats) -> Floats:
        return np.array(np.broadcast_to(values, shape))

    field = math.pi * (worked_out("visual_range") * math.sin(math.radians(fish.field_angle))) ** 2
    met = field * (fish.speed * CM_PER_SECOND * fish.prey_weight * here.length) * (here.prey * here.daylength)
    capacity, per_joule = worked_out("consumption"), days / (fish.energy_density * here.weight)
    assimilated = fish.prey_energy * (1 - fish.egestion) * (1 - fish.excretion)
    gain = whole(capacity * assimilated / fish.feeding_levels * per_joule)
    loss = whole(worked_out("respiration") * per_joule)
    differs = np.ones(shape[:2], dtype=bool)
    differs[:, 1:] = ((gain[:, 1:] != gain[:, :-1]) | (loss[:, 1:] != loss[:, :-1])).any(axis=2)
    larvae = here.larval_survival if fish.larval_survival is None else worked_out("larval_survival")
    return Tables(
        weights=weights,
        conditions=np.linspace(fish.least_condition, 1.0, conditions),
        meals=whole(np.minimum(met * fish.feeding_levels / np.maximum(capacity, 1e-200), 1e6)),
        survival=whole(np.exp(-days * (worked_out("mortality") + other / 365))),
        gain=gain,
        loss=loss,
        worth=whole(larvae * (fish.batch_share * here.weight / fish.egg_weight)),
        differs=differs,
        batch_cost=fish.batch_share * fish.egg_energy / fish.energy_density,
        levels=fish.feeding_levels,
        ripening=fish.ripening_steps,
        restart=0 if fish.rest_after_spawning else 1,
    )


def _checked(model: SubModel, situation: Situation, shape: tuple[int, int, int], who: str) -> Floats:
    values = np.asarray(model(situation), dtype=float)
    try:
        everywhere = np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(f"{who} gives the shape {values.shape}. It must broadcast to {shape}.") from None
    if not (values.min() >= 0 and values.max() < np.inf):
        season, habitat, node = np.argwhere(~((everywhere >= 0) & (everywhere < np.inf)))[0]
        raise InputError(
            f"{who} gives {everywhere[season, habitat, node]:g} in season {season + 1}, habitat {habitat + 1}, at "
            f"{situation.weight[0, 0, node]:g} g. It must be finite and not negative."
        )
    return values
