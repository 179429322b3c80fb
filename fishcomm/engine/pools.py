"""Pools: resources that keep the shape of their spectrum, while supply and grazing change their biomass."""

import math

import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.call import Call
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.errors import InputError, unknown


def stepped(biomass: float, gain: float, loss: float, dt: float) -> float:
    """The solution of dB/dt = gain - loss B after `dt` years. An infinite `dt` gives the equilibrium, if it has one."""
    if loss == 0.0:
        return biomass + gain * dt if dt < math.inf else biomass
    return biomass * math.exp(-loss * dt) - gain * math.expm1(-loss * dt) / loss


def pool_index(community: Community, name: str) -> int:
    """The position of the named pool among the community's resources."""
    names = [resource.name for resource in community.resources]
    if name not in names:
        raise InputError(f"{unknown('resource', name, names)} To add it, use Resource(name={name!r}, dynamics='pool').")
    if (dynamics := community.resources[names.index(name)].dynamics) != "pool":
        raise InputError(f"Resource {name!r} is given a supply, but its dynamics is {dynamics!r}. Set it to 'pool'.")
    return names.index(name)


def pool_calls(context: UpdateContext, dt: float) -> list[Call]:
    """The calls that advance the pools by `dt` years."""
    community = context.layout.community
    grid, is_pool = community.resource_grid, np.array([each.dynamics == "pool" for each in community.resources])
    if not (is_pool.any() or len(context.contributions["supply"])):
        return []
    supply, grazing = context.total("supply"), context.total("grazing")
    per_gram = {row: grid.initial[row] / (grid.initial[row] @ grid.weight) for row in np.flatnonzero(is_pool)}

    def advance() -> None:
        for row in np.flatnonzero((supply > 0) & ~is_pool):
            pool_index(community, community.resources[row].name)  # which refuses it
        for row, shape in per_gram.items():
            biomass, loss = context.resource[row] @ grid.weight, (grazing[row] * shape) @ grid.weight
            context.resource[row] = shape * stepped(biomass, supply[row], loss, dt)

    return [advance]
