"""The finite-volume update rule, for diffusion in growth and for second order in size and time."""

import math
from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.fish import Grid
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.cohorts import weight_limits
from fishcomm.engine.call import Call, kernel_call
from fishcomm.engine.layout import Layout
from fishcomm.engine.state_vector import BY_STAGE, Block
from fishcomm.engine.update_context import UpdateContext
from fishcomm.engine.update_rules import GROWTH, RECRUITMENT
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import POSITIVE, choice, quantities
from fishcomm.support.forms import register

METHODS = ("euler", "predictor-corrector", "tr-bdf2")
EULER, PREDICTOR_CORRECTOR, TR_BDF2 = range(len(METHODS))
LIMITER = Block("flux_limiter", BY_STAGE, "1", "flux limiter in the step before; -1 if there was none", -1.0)
UPWIND_EDGES = 2  # this many edges above a species' first class have too few classes below them for a limiter


@register("commit", "finite-volume")
@attrs.frozen(kw_only=True)
class FiniteVolume:
    r"""The update rule for size classes with diffusion in growth, to first or second order in size and time.

    It solves, for the density $n$ of numbers over size $w$,

    $$
    \partial_t n + \partial_w \left(g n - \tfrac12 \partial_w (D n)\right) = -Z n
    $$

    $g$ is the growth rate, $D$ the diffusion (g²/yr) and $Z$ total mortality (1/yr). Recruitment is the flux into the
    first class. The flux from class $j$ into the next is

    $$
    X_j = \hat g_j \left(n_j + \tfrac12 \chi_j (n_{j+1} - n_j)\right) - \frac{D_{j+1} n_{j+1} - D_j n_j}{2 s_j}
    $$

    Fish that pass a species' maximum size die of old age. Second-order schemes can give negative numbers. These are
    set to 0, and the species' survivors and deaths are scaled so that no fish is created.

    Parameters
    ----------
    flux : str
        "upwind" is first order: $\chi = 0$, and $\hat g$ and $s$ are the growth rate and width of class $j$. In
        "centred" and "van-leer", $\hat g$ is interpolated to the edge between the classes, and $s$ is the distance
        between their centres. "centred" has $\chi = 1$. "van-leer" damps oscillations with the limiter
        $\chi = (\rho + |\rho|) / (1 + |\rho|)$, where $\rho = (n_j - n_{j-1}) / (n_{j+1} - n_j)$, averaged with the
        limiter of the step before.
    method : str
        "euler" is a first-order, semi-implicit step. The second-order methods use that step as a prediction, and
        step again with the mean of the rates at the start and at the prediction. "predictor-corrector" does so by the
        trapezoidal rule (Crank-Nicolson), and "tr-bdf2" by TR-BDF2, which damps oscillations in long steps.
    largest_weight : float or Mapping[str, float], optional
        The maximum weight in g of all species, or of each by name, if it is less than that of the species' growth.

    References
    ----------
    van Leer (1974), J. Comput. Phys. 14: 361-370. Bank et al. (1985), IEEE Trans. Electron Devices 32: 1992-2007.
    Both as applied to size spectra in mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> schedule = fc.size_spectrum().changing_phase("turnover", commit=fc.FiniteVolume(flux="van-leer"))
    >>> schedule.phases[3].commit
    FiniteVolume(flux='van-leer', method='euler', largest_weight=None)
    """

    flux: str = choice("upwind", "van-leer", "centred", default="upwind")
    method: str = choice(*METHODS, default="euler")
    largest_weight: float | Mapping[str, float] | None = quantities("g", POSITIVE, default=None)

    takes: ClassVar = ("hazard", *GROWTH, "diffusion", *RECRUITMENT)

    @property
    def blocks(self) -> tuple[Block, ...]:
        """What the rule carries from one step to the next, as part of the state vector."""
        return (LIMITER,) if self.flux == "van-leer" else ()

    @property
    def predictor(self) -> "FiniteVolume | None":
        """The rule that predicts the end of each step, if the method needs one."""
        return None if self.method == "euler" else attrs.evolve(self, method="euler")

    @property
    def _is_first_order(self) -> bool:
        return (self.flux, self.method) == ("upwind", "euler")

    def bind(self, context: UpdateContext) -> list[Call]:
        self._check(context)
        span = self._span(context.layout)
        rates, calls = self._rates(context, span, remembers=True)
        step = kernel_call(
            _step,
            numbers=context.numbers,
            hazards=context.contributions["hazard"],
            rates=rates,
            recruits=context.recruits(),
            dt=context.dt,
            method=METHODS.index(self.method),
            clips=not self._is_first_order,
            span=span,
            scratch=np.zeros((3, context.layout.shape[1])),
            deaths=context.deaths,
            old_age_deaths=context.old_age_deaths,
            born=context.born,
        )
        return [*calls, step]

    def balance(self, context: UpdateContext) -> list[Call]:
        """The calls that set the numbers to their equilibrium under the current rates and limiter."""
        span = self._span(context.layout)
        rates, calls = self._rates(context, span, remembers=False)
        scratch = np.zeros(context.layout.shape[1])
        return [*calls, partial(_equilibrium, rates, context.recruits(), span, scratch, context.numbers)]

    def _check(self, context: UpdateContext) -> None:
        community = context.layout.community
        if community.stages != "size" or not np.isfinite(community.grid.upper).all():
            raise InputError("FiniteVolume needs size classes that all have an upper edge. Use another update rule.")
        if context.clock.whole_fish:
            raise InputError(
                "Diffusion and the second-order schemes have no demographic stochasticity. Set whole_fish to false."
            )
        if not self._is_first_order and not np.shares_memory(context.numbers, context.readable["numbers"]):
            raise InputError(
                "Year classes and per-fish memory cannot be followed through a second-order scheme, which can make "
                "their numbers negative. Use order 1 on finer size classes."
            )
        if self.flux != "upwind" and self.predictor and not at_middles(community.grid):
            warn(
                "The size classes are not represented by their middles, so biomass and mortality remain first order. "
                'For second order, use weight_classes(edges, at="middle"), or order = 2 in a scenario file.'
            )

    def _span(self, layout: Layout) -> Ints:
        """Each species' first class, the end of the classes in which its fish can stay, and the end of all."""
        community, top = layout.community, layout.stop.copy()
        given = self.largest_weight
        limits = given if isinstance(given, Mapping) else dict.fromkeys(community.names, given or math.inf)
        for name in limits.keys() - set(community.names):
            raise unknown("species in FiniteVolume's largest_weight called", name, community.names)
        for i, species in enumerate(community.species):
            largest, grid = limits.get(species.name, math.inf), community.grid
            if isinstance(species.growth, GrowthFromFood):
                largest = min(largest, weight_limits(species, species.growth)[0])
            lower = grid.lower if grid.measure == "weight" else species.length_weight.weight(grid.lower)
            end = np.searchsorted(lower, largest * (1 + SIZE_TOLERANCE))
            if end <= layout.first[i]:
                raise InputError(
                    f"Species {species.name!r}: FiniteVolume's largest_weight is {largest:g} g, below its first size "
                    "class. Raise it, or check that it is in g."
                )
            # The upwind flux carries fish out of the class that holds the maximum size, into one more.
            top[i] = min(top[i], end + (self.flux == "upwind"))
        return np.stack([layout.first, top, layout.stop])

    def _rates(self, context: UpdateContext, span: Ints, *, remembers: bool) -> tuple[Floats, list[Call]]:
        layout, calls = context.layout, list[Call]()
        limiter, classes = np.zeros(layout.shape), np.arange(layout.shape[1])
        if self.flux == "centred":
            limiter[:, :-1] = (classes >= layout.first[:, None] + UPWIND_EDGES)[:, :-1]
        elif self.flux == "van-leer":
            limiter, start = context.state[LIMITER.name], context.numbers
            if not remembers:
                calls.append(partial(limiter.fill, LIMITER.initial))
            end = start if context.predicted is None or not remembers else context.predicted
            calls.append(partial(_limit, start, end, 1 / layout.width, span, limiter))
        rates = np.zeros((3, *layout.shape))
        find = kernel_call(
            _rates,
            hazards=context.contributions["hazard"],
            growth=context.growth(),
            diffusion=context.total("diffusion"),
            limiter=limiter,
            geometry=self._geometry(layout),
            span=span,
            rates=rates,
        )
        return rates, [*calls, find]

    def _geometry(self, layout: Layout) -> Floats:
        """By class: 1 / width, 1 / (2 s), and the next class's weight in the growth rate at the upper edge."""
        grid, width = layout.community.grid, layout.width
        spacing, toward_next = width, np.zeros_like(width)
        if self.flux != "upwind":
            toward_next[:-1] = (grid.upper - grid.size)[:-1] / np.diff(grid.size)
            if grid.measure == "weight" and grid.lower[0] > 0:  # the centres are those on a logarithmic axis
                log_width = np.log(grid.upper / grid.lower)
                spacing = grid.upper * (log_width + np.append(log_width[1:], log_width[-1])) / 2
            else:
                spacing = (width + np.append(width[1:], width[-1])) / 2
        return np.stack([1 / width, 0.5 / spacing, toward_next])


def at_middles(grid: Grid) -> bool:
    """Whether each class is represented by a size between its geometric and arithmetic middles."""
    low, high = np.sqrt(grid.lower * grid.upper), (grid.lower + grid.upper) / 2
    return bool(((grid.size >= low * (1 - SIZE_TOLERANCE)) & (grid.size <= high * (1 + SIZE_TOLERANCE))).all())


@nonallocating_kernel
def _van_leer(below: float, here: float, above: float) -> float:
    """The limiter from three densities in a row, in a form that cannot overflow."""
    behind, ahead = here - below, above - here
    is_monotonic = (behind > 0.0 and ahead > 0.0) or (behind < 0.0 and ahead < 0.0)
    return 2.0 * behind / (behind + ahead) if is_monotonic else 0.0


@nonallocating_kernel
def _limit(start: Floats, end: Floats, per_width: Floats, span: Ints, limiter: Floats) -> None:
    """Replace `limiter`, at each class's upper edge, by its mean with that of the state between `start` and `end`."""
    for i in range(len(start)):
        for j in range(len(per_width)):
            if not span[0, i] + UPWIND_EDGES <= j < min(span[1, i], len(per_width) - 1):
                limiter[i, j] = 0.0
                continue
            below, here = start[i, j - 1] * per_width[j - 1], start[i, j] * per_width[j]
            above = start[i, j + 1] * per_width[j + 1]
            earlier = limiter[i, j] if limiter[i, j] >= 0.0 else _van_leer(below, here, above)
            below, here = below + end[i, j - 1] * per_width[j - 1], here + end[i, j] * per_width[j]
            limiter[i, j] = 0.5 * (earlier + _van_leer(below, here, above + end[i, j + 1] * per_width[j + 1]))


@nonallocating_kernel
def _rates(
    hazards: Floats, growth: Floats, diffusion: Floats, limiter: Floats, geometry: Floats, span: Ints, rates: Floats
) -> None:
    """Fill `rates` with Z, a and b, where the flux out of the top of class j is a N[j] + b N[j + 1]."""
    per_width, per_spacing, toward_next = geometry[0], geometry[1], geometry[2]
    for i in range(len(growth)):
        for j in range(span[0, i], span[1, i]):
            above, share = min(j + 1, span[2, i] - 1), 0.5 * limiter[i, j]
            at_edge = growth[i, j] * (1.0 - toward_next[j]) + growth[i, above] * toward_next[j]
            mortality = 0.0
            for cause in range(len(hazards)):
                mortality += hazards[cause, i, j]
            rates[0, i, j] = mortality
            rates[1, i, j] = (at_edge * (1.0 - share) + diffusion[i, j] * per_spacing[j]) * per_width[j]
            rates[2, i, j] = (at_edge * share - diffusion[i, above] * per_spacing[j]) * per_width[above]
        rates[2, i, span[1, i] - 1] = 0.0


@nonallocating_kernel
def _solve(rates: Floats, i: int, first: int, top: int, identity: float, h: float, scratch: Floats, x: Floats) -> None:
    """Replace x by the solution of (identity + h T) y = x, where dN/dt = -T N, by the Thomas algorithm."""
    a_below, b_below, upper, solved = 0.0, 0.0, 0.0, 0.0
    for j in range(first, top):
        a, b = h * rates[1, i, j], h * rates[2, i, j]
        pivot = identity + h * rates[0, i, j] + a - b_below + a_below * upper
        per_pivot = 1.0 / pivot if pivot != 0.0 else 0.0
        upper, solved = b * per_pivot, (x[j] + a_below * solved) * per_pivot
        scratch[j], x[j], a_below, b_below = upper, solved, a, b
    for j in range(top - 2, first - 1, -1):
        x[j] -= scratch[j] * x[j + 1]


@nonallocating_kernel
def _step(
    numbers: Floats,
    hazards: Floats,
    rates: Floats,
    recruits: Floats,
    dt: float,
    method: int,
    clips: bool,
    span: Ints,
    scratch: Floats,
    deaths: Floats,
    old_age_deaths: Floats,
    born: Floats,
) -> None:
    """One step of `FiniteVolume`. `exposure` is the fish-years lived in each class, as the method sums them."""
    stage, exposure, root = scratch[0], scratch[1], math.sqrt(2.0)
    h = dt if method == EULER else 0.5 * dt if method == PREDICTOR_CORRECTOR else (1.0 - 1.0 / root) * dt
    for i in range(len(numbers)):
        first, top, stop, fish = span[0, i], span[1, i], span[2, i], numbers[i]
        supply = recruits[i] * dt
        born[i] += supply
        for j in range(first, top):
            stage[j] = fish[j]
            supply += fish[j]
        stage[first] += recruits[i] * h
        _solve(rates, i, first, top, 1.0, h, scratch[2], stage)
        if method == TR_BDF2:
            for j in range(first, top):
                fish[j] += (root + 1.0) * (stage[j] - fish[j])
            fish[first] += recruits[i] * h
            _solve(rates, i, first, top, 1.0, h, scratch[2], fish)
            for j in range(first, top):
                exposure[j] = h * ((root + 1.0) * stage[j] + fish[j])
        else:
            for j in range(first, top):
                fish[j], exposure[j] = stage[j] if method == EULER else 2.0 * stage[j] - fish[j], dt * stage[j]
        if clips:
            _clip(rates, i, first, top, supply, fish, exposure)
        old_age_deaths[i, top - 1] += exposure[top - 1] * rates[1, i, top - 1]
        for j in range(top, stop):
            old_age_deaths[i, j] += fish[j]
            fish[j] = 0.0
        for cause in range(len(hazards)):
            for j in range(first, top):
                deaths[cause, i, j] += exposure[j] * hazards[cause, i, j]


@nonallocating_kernel
def _clip(rates: Floats, i: int, first: int, top: int, supply: float, fish: Floats, exposure: Floats) -> None:
    """Set negative values to 0, and then scale survivors and deaths so that they add up to `supply` again."""
    is_negative, total = False, max(exposure[top - 1], 0.0) * rates[1, i, top - 1]
    for j in range(first, top):
        is_negative |= fish[j] < 0.0 or exposure[j] < 0.0
        fish[j], exposure[j] = max(fish[j], 0.0), max(exposure[j], 0.0)
        total += fish[j] + exposure[j] * rates[0, i, j]
    if is_negative and total > 0.0:
        for j in range(first, top):
            fish[j] *= supply / total
            exposure[j] *= supply / total


@nonallocating_kernel
def _equilibrium(rates: Floats, recruits: Floats, span: Ints, scratch: Floats, out: Floats) -> None:
    for i in range(len(out)):
        first, top, fish = span[0, i], span[1, i], out[i]
        for j in range(first, span[2, i]):
            fish[j] = 0.0
        fish[first] = recruits[i]
        _solve(rates, i, first, top, 0.0, 1.0, scratch, fish)
        for j in range(first, top):
            fish[j] = max(fish[j], 0.0)
