"""The update rule for resources."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.community.resources import DYNAMICS
from fishcomm.engine.call import Call
from fishcomm.engine.pools import pool_calls
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.forms import register
from fishcomm.support.run_axis import in_any_run, in_each_run, where, with_run_axis

SEMICHEMOSTAT, LOGISTIC = DYNAMICS.index("semichemostat"), DYNAMICS.index("logistic")


@register("commit", "renew")
@attrs.frozen
class Renew:
    r"""The update rule for resources: semichemostat or logistic regrowth, solved exactly over the time step.

    $$
    \frac{dn}{dt} = r (K - n) - \mu n \quad \text{or} \quad \frac{dn}{dt} = r n (1 - n / K) - \mu n
    $$

    $n$ is the numbers in a size bin, $K$ its carrying capacity, $r$ the renewal rate (1/yr), and $\mu$ the grazing
    mortality (1/yr), which is constant during the step. The biomass $B$ of a pool follows $dB/dt = P - \bar\mu B$,
    where $P$ is its `supply` (g/yr) and $\bar\mu$ the mean of $\mu$, weighted by biomass.
    A resource whose dynamics are "forced" is set to what the processes write as `forced_resource`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().phases[-1].commit
    Renew()
    """

    takes: ClassVar = ("grazing", "supply", "forced_resource")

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
        renew = partial(_renew, context.resource, context.total("grazing"), grid.rate, grid.capacity, dynamics, dt)
        forced = [row for row, resource in enumerate(resources) if resource.dynamics == "forced"]
        given = context.total("forced_resource")
        forcing = [partial(np.copyto, context.resource[row], given[row]) for row in forced]
        return [renew, *pool_calls(context, dt), *forcing]


@with_run_axis()
@nonallocating_kernel
def _renew(amounts: Floats, grazing: Floats, rates: Floats, capacity: Floats, dynamics: Ints, dt: float) -> None:
    for r in range(len(amounts)):
        for k in range(amounts.shape[1]):
            amount, rate, maximum = amounts[r, k], rates[r, k], capacity[r, k]
            if dynamics[r] == LOGISTIC:
                amounts[r, k] = in_each_run(_logistic, (amount, rate, grazing[r, k], maximum, dt))
            elif dynamics[r] == SEMICHEMOSTAT and in_any_run(amount + maximum > 0.0):
                turnover = rate + grazing[r, k]
                equilibrium = rate * maximum / turnover
                remaining = where(turnover * dt < 700.0, math.exp(-min(turnover * dt, 700.0)), 0.0)
                amounts[r, k] = where(turnover == 0.0, amount, equilibrium + (amount - equilibrium) * remaining)


@nonallocating_kernel
def _logistic(amount: float, rate: float, grazing: float, capacity: float, dt: float) -> float:
    if not amount > 0.0 or not capacity > 0.0:
        return min(amount, 0.0)
    net_rate, crowding = rate - grazing, rate / capacity
    if net_rate == 0.0:
        return amount / (1.0 + crowding * amount * dt)
    decay = math.exp(-abs(net_rate) * dt)
    crowded = crowding * amount * -math.expm1(-abs(net_rate) * dt) / abs(net_rate)
    return amount / (decay + crowded) if net_rate > 0.0 else amount * decay / (1.0 + crowded)
