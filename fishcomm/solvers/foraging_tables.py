"""A forager's sub-models, tabulated once for every season, habitat and weight node."""

import math
from typing import NamedTuple

import numpy as np

from fishcomm.biology.environment import CONDITION_RANGES, Environment
from fishcomm.biology.foraging import Forager, Situation, SubModel
from fishcomm.community.species import Species
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError

M_PER_DAY_PER_CM_PER_S = 864.0  # converts a speed from cm/s to m/day


class Tables(NamedTuple):
    """The inputs of the dynamic programming kernels. Changes in condition are per time step."""

    weights: Floats
    conditions: Floats
    meals: Floats  # [season, habitat, weight] the mean of the Poisson number of meals
    survival: Floats  # per step; this and the next three have the axes of `meals`
    gain: Floats  # in condition, from one meal
    loss: Floats  # in condition, to respiration
    batch_value: Floats  # a batch's eggs times their larval survival
    differs: Flags  # [season, habitat] whether gain or loss differs from the previous habitat's
    batch_cost: float  # in condition
    levels: int  # the maximum number of meals in a step
    ripening_steps: int  # the steps that a batch of eggs takes to ripen
    restart: int  # the oocyte age that follows spawning, if a new batch is started at once


def tabulate(
    species: Species, environment: Environment, weights: Floats, conditions: int, other_mortality: Floats
) -> Tables:
    """Return the tables. `other_mortality` is a rate per year at each weight, added to the forager's mortality."""
    fish, days = species.growth, environment.days_per_step
    assert isinstance(fish, Forager)
    shape = environment.seasons, environment.habitats, len(weights)
    situation = Situation(
        weight=weights[None, None],
        length=species.length_weight.length(weights)[None, None],
        day=environment.day_of_year(environment.seasons)[:, None, None],
        **{name: environment.array(name)[:, :, None] for name in CONDITION_RANGES},
    )

    def sub_model(role: str) -> Floats:
        return _evaluate_checked(
            getattr(fish, role), situation, shape, f"Species {species.name!r}: the sub-model {role}"
        )

    def full_table(values: Floats) -> Floats:
        return np.array(np.broadcast_to(values, shape))

    search_area = math.pi * (sub_model("visual_range") * math.sin(math.radians(fish.field_angle))) ** 2
    prey_encountered = (
        search_area
        * (fish.speed * M_PER_DAY_PER_CM_PER_S * fish.prey_weight * situation.length)
        * (situation.prey * situation.daylength)
    )
    max_consumption, per_joule = sub_model("consumption"), days / (fish.energy_density * situation.weight)
    assimilated = fish.prey_energy * (1 - fish.egestion) * (1 - fish.excretion)
    gain = full_table(max_consumption * assimilated / fish.feeding_levels * per_joule)
    loss = full_table(sub_model("respiration") * per_joule)
    differs = np.ones(shape[:2], dtype=bool)
    differs[:, 1:] = ((gain[:, 1:] != gain[:, :-1]) | (loss[:, 1:] != loss[:, :-1])).any(axis=2)
    larval_survival = situation.larval_survival if fish.larval_survival is None else sub_model("larval_survival")
    return Tables(
        weights=weights,
        conditions=np.linspace(fish.least_condition, 1.0, conditions),
        meals=full_table(np.minimum(prey_encountered * fish.feeding_levels / np.maximum(max_consumption, 1e-200), 1e6)),
        survival=full_table(np.exp(-days * (sub_model("mortality") + other_mortality / 365))),
        gain=gain,
        loss=loss,
        batch_value=full_table(larval_survival * (fish.batch_share * situation.weight / fish.egg_weight)),
        differs=differs,
        batch_cost=fish.batch_share * fish.egg_energy / fish.energy_density,
        levels=fish.feeding_levels,
        ripening_steps=fish.ripening_steps,
        restart=0 if fish.rest_after_spawning else 1,
    )


def _evaluate_checked(model: SubModel, situation: Situation, shape: tuple[int, int, int], label: str) -> Floats:
    """Return a sub-model's values, refusing a wrong shape and any value that is negative or not finite."""
    values = np.asarray(model(situation), dtype=float)
    try:
        full_values = np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(f"{label} gives the shape {values.shape}. It must broadcast to {shape}.") from None
    if not (values.min() >= 0 and values.max() < np.inf):
        season, habitat, node = np.argwhere(~((full_values >= 0) & (full_values < np.inf)))[0]
        raise InputError(
            f"{label} gives {full_values[season, habitat, node]:g} in season {season + 1}, habitat {habitat + 1}, at "
            f"{situation.weight[0, 0, node]:g} g. It must be finite and not negative."
        )
    return values
