"""The built-in update rules, which apply the rates that processes contribute to the numbers of fish."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine import stochastic
from fishcomm.engine.call import Call, kernel_call
from fishcomm.engine.state import CONDITIONS
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats, Ints, read_only
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.fields import choice
from fishcomm.support.forms import register
from fishcomm.support.run_axis import cell_range, cell_ranges, in_any_run, in_each_run, where, with_run_axis

GROWTH, RECRUITMENT = ("growth", "growth_factor"), ("recruits", "recruit_factor")
# (1 - exp(-x)) / x, highest power first, to the last digit for x below the limit. Unlike expm1, it vectorises.
_SERIES = np.array([(-1) ** power / math.factorial(power + 1) for power in range(13, -1, -1)])
_SERIES_LIMIT = 0.5


@register("commit", "die")
@attrs.frozen
class Die:
    r"""The update rule for mortality: exponential survival, with deaths by cause from the Baranov equation.

    $$
    N \leftarrow N e^{-Z \Delta t}, \qquad D_c = \frac{Z_c}{Z} N (1 - e^{-Z \Delta t})
    $$

    $Z$ is the sum of the mortality rates $Z_c$ (1/yr), and $D_c$ is the deaths from cause $c$ in a step of $\Delta
    t$ years.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.age_structured().phases[1].commit
    Die()
    """

    takes: ClassVar = ("hazard",)

    def bind(self, context: UpdateContext) -> list[Call]:
        if context.clock.whole_fish:
            return [partial(stochastic.die, context)]
        cells = context.numbers.size
        hazards, deaths = (rows.reshape(-1, cells) for rows in (context.contributions["hazard"], context.deaths))
        return [
            kernel_call(
                _die,
                numbers=context.numbers.reshape(cells),
                hazards=hazards,
                stop=context.layout.stop,
                dt=context.dt,
                scratch=np.zeros((2, cells)),
                deaths=deaths,
            )
        ]


@register("commit", "move-up")
@attrs.frozen
class MoveUp:
    r"""The update rule for growth and ageing: fish move up one class, and then recruits enter the first.

    $$
    N_j \leftarrow (1 - p_j) N_j + p_{j-1} N_{j-1}, \qquad p_j = g_j \Delta t / \Delta x_j
    $$

    $g$ is the growth rate and $\Delta x$ the class width. If $p$ exceeds 1, the step is divided into substeps. Fish
    that leave a species' last class die of old age.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ration_based().phases[-1].commit
    MoveUp()
    """

    takes: ClassVar = (*GROWTH, *RECRUITMENT)

    def bind(self, context: UpdateContext) -> list[Call]:
        layout, growth = context.layout, context.growth()
        dt_per_width = context.dt / layout.width
        entering = Enter().bind(context) if len(context.contributions["recruits"]) else []
        if context.clock.whole_fish:
            return [partial(stochastic.move_up, context, growth, dt_per_width), *entering]
        return [
            partial(_move_up, context.numbers, growth, dt_per_width, layout.stop, context.old_age_deaths),
            *entering,
        ]


@register("commit", "publish")
@attrs.frozen
class Publish:
    """The update rule that makes a contribution available to later phases, and changes no numbers.

    Parameters
    ----------
    kind : str
        "intake", "eggs", or "factors" for the multipliers of feeding, metabolism and mortality, together with
        the food that is encountered outside the size spectrum.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Publish("intake").takes
    ('intake',)
    """

    kind: str = choice("intake", "eggs", "factors")

    @property
    def takes(self) -> tuple[str, ...]:
        return CONDITIONS if self.kind == "factors" else (self.kind,)

    def bind(self, context: UpdateContext) -> list[Call]:
        for kind in self.takes:
            if kind not in CONDITIONS or len(context.contributions[kind]):
                context.readable[kind] = read_only(context.total(kind))
        return []


@register("commit", "enter")
@attrs.frozen
class Enter:
    r"""The update rule for recruitment: $R \Delta t$ recruits enter each species' first class, for $R$ a year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ration_based().phases[1].commit
    Enter()
    """

    takes: ClassVar = RECRUITMENT

    def bind(self, context: UpdateContext) -> list[Call]:
        if context.clock.whole_fish:
            return [partial(stochastic.enter, context, context.recruits())]
        return [partial(_enter, context.numbers, context.recruits(), context.dt, context.layout.first, context.born)]


@with_run_axis()
@nonallocating_kernel
def _die(numbers: Floats, hazards: Floats, stop: Ints, dt: float, scratch: Floats, deaths: Floats) -> None:
    """The equations of `Die`, with all species and classes in one row. `hazards` holds each cause's rate."""
    total, exposure = scratch[0], scratch[1]  # exposure is the fish-years lived during the step
    for index in range(cell_ranges(numbers, stop)):
        cells = cell_range(numbers, stop, index)
        fish = numbers[cells]
        for j in range(len(fish)):
            total[j] = 0.0
        for cause in range(len(hazards)):
            hazard = hazards[cause][cells]
            for j in range(len(fish)):
                total[j] += hazard[j]
        high_mortality = 0
        for j in range(len(fish)):
            x, mean_survival = total[j] * dt, 0.0
            for term in range(len(_SERIES)):
                mean_survival = mean_survival * x + _SERIES[term]
            alive = fish[j]
            mean_survival = where(x < _SERIES_LIMIT, mean_survival, 0.0)  # a high Z is left for the next loop
            exposure[j], fish[j] = alive * dt * mean_survival, alive * (1.0 - x * mean_survival)
            high_mortality += in_any_run((x >= _SERIES_LIMIT) & (alive != 0.0))
        last_z, surviving, years_per_fish = 0.0, 1.0, 0.0  # neighbouring ages often have the same Z
        for j in range(len(fish) if high_mortality else 0):
            is_high = (total[j] * dt >= _SERIES_LIMIT) & (fish[j] != 0.0)
            if in_any_run(is_high):
                if in_any_run(total[j] != last_z):
                    last_z, surviving = total[j], math.exp(-total[j] * dt)
                    years_per_fish = (1.0 - surviving) / last_z
                exposure[j] = where(is_high, fish[j] * years_per_fish, exposure[j])
                fish[j] = where(is_high, fish[j] * surviving, fish[j])
        for cause in range(len(hazards)):
            hazard, dead = hazards[cause][cells], deaths[cause][cells]
            for j in range(len(fish)):
                dead[j] += exposure[j] * hazard[j]


@nonallocating_kernel
def _substeps(proportion: float) -> float:
    return float(np.ceil(proportion)) if proportion < math.inf else 0.0


@with_run_axis("dt_per_width")
@nonallocating_kernel
def _move_up(numbers: Floats, growth: Floats, dt_per_width: Floats, stop: Ints, old_age_deaths: Floats) -> None:
    """The equation of `MoveUp`, in which p is `proportion`."""
    for i in range(len(stop)):
        too_fast = 0
        for j in range(stop[i]):
            too_fast += in_any_run(growth[i, j] * dt_per_width[j] > 1.0)
        substeps, fraction, done = 1.0, 1.0, 0
        if too_fast:
            for j in range(stop[i]):
                substeps = max(substeps, growth[i, j] * dt_per_width[j])
            substeps = in_each_run(_substeps, (substeps,))
            fraction = 1.0 / substeps
        while in_any_run(substeps > done):
            arriving, fraction = 0.0, where(substeps > done, fraction, 0.0)
            for j in range(stop[i]):
                proportion = min(1.0, growth[i, j] * dt_per_width[j] * fraction)
                leaving = numbers[i, j] * proportion
                numbers[i, j] = numbers[i, j] * (1.0 - proportion) + arriving
                arriving = leaving
            old_age_deaths[i, stop[i] - 1] += arriving
            done += 1


@with_run_axis()
@nonallocating_kernel
def _enter(numbers: Floats, recruits: Floats, dt: float, first: Ints, born: Floats) -> None:
    for i in range(len(first)):
        numbers[i, first[i]] += recruits[i] * dt
        born[i] += recruits[i] * dt
