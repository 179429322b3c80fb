"""The update rule for resources."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.community.resources import DYNAMICS
from fishcomm.engine.call import Call
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.forms import register

SEMICHEMOSTAT, LOGISTIC = DYNAMICS.index("semichemostat"), DYNAMICS.index("logistic")


@register("commit", "renew")
@attrs.frozen
class Renew:
    r"""The update rule for resources: semichemostat or logistic regrowth, solved exactly over the time step.

    $$
    \frac{dn}{dt} = r (K - n) - \mu n \quad \text{or} \quad \frac{dn}{dt} = r n (1 - n / K) - \mu n
    $$

    $n$ is the numbers in a size bin, $K$ its carrying capacity, $r$ the renewal rate (1/yr), and $\mu$ the grazing
    mortality (1/yr), which is constant during the step.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().phases[-1].commit
    Renew()
    """

    takes: ClassVar = ("grazing",)

    def bind(self, context: UpdateContext) -> list[Call]:
        return self._calls(context, context.dt)

    def balance(self, context: UpdateContext) -> list[Call]:
        """The calls that set the resources to their equilibrium under the current grazing."""
        return self._calls(context, math.inf)

    def _calls(self, context: UpdateContext, dt: float) -> list[Call]:
        resources, grid = context.layout.community.resources, context.layout.community.resource_grid
        if not resources:
            return []
        dynamics = np.array([DYNAMICS.index(resource.dynamics) for resource in resources])
        return [partial(_renew, context.resource, context.total("grazing"), grid.rate, grid.capacity, dynamics, dt)]


@nonallocating_kernel
def _renew(amounts: Floats, grazing: Floats, rates: Floats, capacity: Floats, dynamics: Ints, dt: float) -> None:
    for r in range(len(amounts)):
        for k in range(amounts.shape[1]):
            amount, rate, maximum = amounts[r, k], rates[r, k], capacity[r, k]
            if dynamics[r] == SEMICHEMOSTAT and (amount > 0.0 or maximum > 0.0):
                turnover = rate + grazing[r, k]
                if turnover == 0.0:
                    continue
                equilibrium = rate * maximum / turnover
                amounts[r, k] = (
                    equilibrium + (amount - equilibrium) * math.exp(-turnover * dt)
                    if turnover * dt < 700
                    else equilibrium
                )
            elif dynamics[r] == LOGISTIC and amount > 0.0:
                amounts[r, k] = _logistic(amount, rate - grazing[r, k], rate / maximum, dt) if maximum > 0.0 else 0.0


@nonallocating_kernel
def _logistic(amount: float, net_rate: float, crowding: float, dt: float) -> float:
    if net_rate == 0.0:
        return amount / (1.0 + crowding * amount * dt)
    decay = math.exp(-abs(net_rate) * dt)
    crowded = crowding * amount * -math.expm1(-abs(net_rate) * dt) / abs(net_rate)
    return amount / (decay + crowded) if net_rate > 0.0 else amount * decay / (1.0 + crowded)
