"""The semi-implicit upwind scheme, which applies mortality, growth and recruitment together."""

import math
from functools import partial

import attrs
import numpy as np

from fishcomm.engine import stochastic
from fishcomm.engine.call import Call, kernel_call
from fishcomm.engine.finite_volume import FiniteVolume
from fishcomm.engine.preferences.vectors import LANES, load, piece_length, store
from fishcomm.engine.update_context import UpdateContext
from fishcomm.engine.update_rules import GROWTH, RECRUITMENT
from fishcomm.support.arrays import Floats, Ints, aligned_zeros
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.forms import register
from fishcomm.support.run_axis import where, with_run_axis


@register("commit", "implicit-sweep")
@attrs.frozen(kw_only=True)
class ImplicitSweep:
    r"""The update rule for size classes: a semi-implicit upwind step of the McKendrick-von Foerster equation.

    From the first class up, with $N'$ the new numbers:

    $$
    N'_j = \frac{N_j + \lambda_{j-1} N'_{j-1} \Delta t}{1 + (\lambda_j + Z_j) \Delta t}
    $$

    $Z$ is total mortality (1/yr), and $\lambda = g / \Delta x$ is the rate of leaving a class: growth rate over
    class width. Recruitment is the inflow to the first class. No step length gives negative numbers.
    If a process writes `diffusion`, the step is that of `FiniteVolume`, of which this is the case without diffusion.

    Parameters
    ----------
    exact_survival : bool
        If true, $\lambda = Z s / (1 - s)$, where $s = e^{-Z \Delta x / g}$ is survival across the class. The
        equilibrium is then exact for rates that are constant within a class.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based().phases[-1].commit
    ImplicitSweep(exact_survival=True)
    """

    exact_survival: bool = False

    @property
    def takes(self) -> tuple[str, ...]:
        return ("hazard", *GROWTH, *RECRUITMENT) if self.exact_survival else FiniteVolume.takes

    def bind(self, context: UpdateContext) -> list[Call]:
        if len(context.contributions.get("diffusion", ())):
            return FiniteVolume().bind(context)
        layout, recruits = context.layout, context.recruits()
        rates, calls = self._rates(context)
        if context.clock.whole_fish:
            mortality, leaving = rates[..., : layout.shape[1]]
            return [*calls, partial(stochastic.upwind_step, context, mortality, leaving, recruits)]
        span, hazards = np.stack([layout.first, layout.stop]), context.contributions["hazard"]
        step = kernel_call(
            _upwind_step,
            numbers=context.numbers,
            hazards=hazards,
            rates=rates,
            recruits=recruits,
            dt=context.dt,
            span=span,
            scratch=np.zeros((2, layout.shape[1])),
            deaths=context.deaths,
            old_age_deaths=context.old_age_deaths,
            born=context.born,
        )
        return [*calls, step]

    def balance(self, context: UpdateContext) -> list[Call]:
        """The calls that set the numbers to their equilibrium under the current rates."""
        if len(context.contributions.get("diffusion", ())):
            return FiniteVolume().balance(context)
        rates, calls = self._rates(context)
        span = np.stack([context.layout.first, context.layout.stop])
        return [*calls, partial(_equilibrium, rates, context.recruits(), span, context.numbers)]

    def _rates(self, context: UpdateContext) -> tuple[Floats, list[Call]]:
        layout, hazards, growth = context.layout, context.contributions["hazard"], context.growth()
        species, stages = layout.shape
        rates = aligned_zeros(2, species, stages + -stages % LANES)  # Z and λ, in rows of whole vectors
        find = partial(_rates, hazards, growth, 1 / layout.width, layout.stop, self.exact_survival, rates)
        return rates, [find]


@with_run_axis("per_width")
@nonallocating_kernel
def _rates(hazards: Floats, growth: Floats, per_width: Floats, stop: Ints, exact: bool, rates: Floats) -> None:
    """Fill `rates` with Z and λ of `ImplicitSweep`."""
    for i in range(len(stop)):
        mortality, leaving = rates[0, i], rates[1, i]
        for j in range(stop[i]):
            mortality[j] = 0.0
            leaving[j] = growth[i, j] * per_width[j]
        for cause in range(len(hazards)):
            for j in range(stop[i]):
                mortality[j] += hazards[cause, i, j]
        if exact:
            for j in range(0, stop[i], piece_length(rates)):
                z, rate = load(rates[0], i, j, rates), load(rates[1], i, j, rates)
                store(rates[1], i, j, where((z > 0.0) & (rate > 0.0), z / math.expm1(z / rate), rate))


@with_run_axis()
@nonallocating_kernel
def _upwind_step(
    numbers: Floats,
    hazards: Floats,
    rates: Floats,
    recruits: Floats,
    dt: float,
    span: Ints,
    scratch: Floats,
    deaths: Floats,
    old_age_deaths: Floats,
    born: Floats,
) -> None:
    """The equation of `ImplicitSweep`. `rates` stacks Z and λ, and `span` each species' first class and stop."""
    staying, passing = scratch[0], scratch[1]
    for i in range(len(numbers)):
        first, stop = span[0, i], span[1, i]
        inflow = recruits[i] * dt
        born[i] += inflow
        fish, mortality, leaving = numbers[i, first:], rates[0, i, first:], rates[1, i, first:]
        # Each class depends on the one below, so the independent terms are computed first, to vectorise.
        for j in range(stop - first):
            staying[j] = 1.0 / (1.0 + (mortality[j] + leaving[j]) * dt)
            passing[j] = staying[j] * leaving[j] * dt
        for j in range(stop - first):
            old = fish[j]
            fish[j] = (old + inflow) * staying[j]
            inflow = (old + inflow) * passing[j]
        old_age_deaths[i, stop - 1] += inflow
        for cause in range(len(hazards)):
            for j in range(stop):
                deaths[cause, i, j] += numbers[i, j] * hazards[cause, i, j] * dt


@nonallocating_kernel
def _equilibrium(rates: Floats, recruits: Floats, span: Ints, out: Floats) -> None:
    for i in range(len(out)):
        inflow = recruits[i]
        for j in range(span[0, i], span[1, i]):
            residence_time = 1.0 / (rates[0, i, j] + rates[1, i, j])
            out[i, j] = inflow * residence_time if inflow > 0.0 else 0.0
            inflow = out[i, j] * rates[1, i, j] if rates[1, i, j] > 0.0 else 0.0
