"""The commit rule for resources."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.community.resources import DYNAMICS
from fishcomm.engine.process import Call
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import bare_kernel
from fishcomm.support.forms import register

SEMICHEMOSTAT, LOGISTIC = DYNAMICS.index("semichemostat"), DYNAMICS.index("logistic")


@register("commit", "renew")
@attrs.frozen
class Renew:
    """Each resource follows its own dynamics, solved exactly for grazing that holds through the step."""

    takes: ClassVar = ("grazing",)

    def bind(self, context: UpdateContext) -> list[Call]:
        return self._over(context, context.dt)

    def balance(self, context: UpdateContext) -> list[Call]:
        """Calls that put in the amounts that the present grazing would keep unchanged."""
        return self._over(context, math.inf)

    def _over(self, context: UpdateContext, dt: float) -> list[Call]:
        resources, grid = context.layout.community.resources, context.layout.community.resource_grid
        if not resources:
            return []
        dynamics = np.array([DYNAMICS.index(resource.dynamics) for resource in resources])
        return [partial(_renew, context.resource, context.total("grazing"), grid.rate, grid.capacity, dynamics, dt)]


@bare_kernel
def _renew(amounts: Floats, grazing: Floats, rates: Floats, capacity: Floats, dynamics: Ints, dt: float) -> None:
    for r in range(len(amounts)):
        for k in range(amounts.shape[1]):
            amount, rate, most = amounts[r, k], rates[r, k], capacity[r, k]
            if dynamics[r] == SEMICHEMOSTAT and (amount > 0.0 or most > 0.0):
                pace = rate + grazing[r, k]
                if pace == 0.0:
                    continue
                settled = rate * most / pace
                amounts[r, k] = settled + (amount - settled) * math.exp(-pace * dt) if pace * dt < 700 else settled
            elif dynamics[r] == LOGISTIC and amount > 0.0:
                amounts[r, k] = _logistic(amount, rate - grazing[r, k], rate / most, dt) if most > 0.0 else 0.0


@bare_kernel
def _logistic(amount: float, net_rate: float, crowding: float, dt: float) -> float:
    if net_rate == 0.0:
        return amount / (1.0 + crowding * amount * dt)
    fading = math.exp(-abs(net_rate) * dt)
    crowded = crowding * amount * -math.expm1(-abs(net_rate) * dt) / abs(net_rate)
    return amount / (fading + crowded) if net_rate > 0.0 else amount * fading / (1.0 + crowded)
