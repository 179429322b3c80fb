"""Ratio-dependent predation between size groups."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine.call import kernel_call
from fishcomm.engine.preferences.operators import GroupPreferences, group_preferences
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.factors import scaled
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel
from fishcomm.support.errors import ConvergenceError
from fishcomm.support.fields import FINITE, NON_NEGATIVE, quantity
from fishcomm.support.forms import register

MIN_SURVIVAL = 1e-300  # keeps M2 finite where every fish is eaten
TOLERANCE = 1e-14
MAX_ITERATIONS = 100_000

# The rows of `by_group`, each [size group, species]: numbers n, their biomass, their total ration, the demand I that
# they face, their survival σ, and M2 (which holds the exposure x until M2 is known).
FISH, BIOMASS, RATION, DEMAND, SURVIVAL, HAZARD = range(6)
PREDATORS, PREY = range(2)  # the rows of `guilds`: each guild's predator species, and its interaction with each prey


@register("process", "ratio-dependent-predation")
@attrs.frozen(kw_only=True)
class RatioDependentPredation(BoundProcess):
    r"""Predation mortality, M2, that depends on the ratio of prey numbers to the predators' demand.

    A predator of weight $w$ (g) seeks a ration $\rho$ (g) in a time step $\Delta t$. If its preferences $\phi$ sum
    to $\Phi > 1$ over the prey groups, they are scaled down to sum to 1:

    $$
    \rho = \frac{c w^b \Delta t}{\max(1, \Phi)} \tag{1}
    $$

    A prey size group has $s$ fish of mean weight $\bar w$, of which $n_i$ are of species $i$. Only surviving
    predators $p$ make a demand $I_i$ on it, in numbers of prey, and a proportion $\sigma_i$ survives:

    $$
    I_i = \frac{1}{\bar w} \sum_p \phi_{pi} \rho_p N_p \sigma_p, \qquad \sigma_i = \frac{s}{s + I_i} \tag{2}
    $$

    The group's deaths are divided among its species by their exposure $x_i$. Commoner species are more exposed, but
    none loses more fish than it has:

    $$
    x_i = \frac{I_i}{I_i + s - n_i}, \qquad 1 - e^{-M2_i \Delta t} = x_i \frac{\sum_k n_k (1 - \sigma_k)}{\sum_k n_k
    x_k} \tag{3}
    $$

    Eq. 2 is solved from the largest size group down. Where links form a cycle, it is iterated to convergence.

    Parameters
    ----------
    coefficient : float
        $c$, the annual ration of a predator of 1 g, in g/yr.
    exponent : float
        $b$, the dimensionless exponent of predator weight.

    References
    ----------
    Martínez Murillo, M. N. (2001). Size structure and production in a demersal fish community. NAFO Scientific
    Council Meeting, Eqs 2 to 6. Eqs 2 and 3 here are its Eqs 5 and 6.

    Examples
    --------
    >>> import fishcomm as fc
    >>> predation = fc.RatioDependentPredation()
    >>> round(predation.coefficient * 1000**predation.exponent)  # g a year, for a predator of 1 kg
    1011
    """

    coefficient: float = quantity("g/yr at 1 g", NON_NEGATIVE, default=3.504)
    exponent: float = quantity("", FINITE, default=0.82)

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "feeding_factor")
    writes: ClassVar = ("hazard",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout = state.layout
        links = group_preferences(layout)
        ration, calls = scaled(self.coefficient * layout.weight**self.exponent, state.feeding_factor)
        ration_scale = state.dt / np.maximum(1.0, _preference_totals(links))
        weight_and_ration = np.stack([layout.weight, ration * ration_scale])
        if calls:
            calls.append(partial(np.multiply, ration, ration_scale, weight_and_ration[1]))
        search_rate = np.zeros(layout.shape)
        out.hunts(links, search_rate, ration)
        groups = links.tables.shape[1]
        cyclic = bool(np.triu(links.tables.any(axis=0)).any())  # some group eats its own size or a larger one
        predation = kernel_call(
            _predation,
            numbers=state.numbers,
            weight_and_ration=weight_and_ration,
            group=layout.group,
            stop=layout.stop,
            guilds=np.stack([links.members, links.interaction]),
            table_of=links.table_of,
            tables=links.tables,
            cyclic=cyclic,
            dt=state.dt,
            by_group=np.zeros((HAZARD + 1, groups, layout.shape[0])),
            guild_demand=np.zeros((len(links.table_of), groups)),
            search_rate=search_rate,
            hazard=out.hazard,
        )
        return [*calls, predation]


def _preference_totals(links: GroupPreferences) -> Floats:
    """Φ of Eq. 1: each predator class's maximum preference in each prey group, summed, before interactions."""
    totals = np.zeros((links.members.shape[1], links.tables.shape[1]))
    species_by_guilds: dict[bytes, list[int]] = {}
    for species, guilds in enumerate(links.members.T):
        species_by_guilds.setdefault(guilds.tobytes(), []).append(species)
    for same_guilds in species_by_guilds.values():
        in_guild = links.members[:, same_guilds[0]] > 0
        guild_tables, strongest = links.tables[links.table_of[in_guild]], np.zeros(links.tables.shape[1:])
        for overlapping in set(map(tuple, (links.interaction[in_guild].T > 0).tolist())):  # links to one prey add up
            np.maximum(strongest, guild_tables[np.array(overlapping, dtype=bool)].sum(axis=0), out=strongest)
        totals[same_guilds] = strongest.sum(axis=1)
    return np.take_along_axis(totals, links.layout.group, axis=1)


@kernel
def _predation(
    numbers: Floats,
    weight_and_ration: Floats,
    group: Ints,
    stop: Ints,
    guilds: Floats,
    table_of: Ints,
    tables: Floats,
    cyclic: bool,
    dt: float,
    by_group: Floats,
    guild_demand: Floats,
    search_rate: Floats,
    hazard: Floats,
) -> None:
    """Eqs 2 and 3 of `RatioDependentPredation`: fill `hazard` with M2, and `search_rate` with ρ N σ.

    `weight_and_ration` stacks w and ρ, because each further array argument adds to the cost of a call. `guilds`,
    `table_of` and `tables` hold φ, as in `GroupPreferences`. `by_group` and `guild_demand` are scratch space.
    """
    by_group[:] = 0.0
    guild_demand[:] = 0.0
    for i in range(len(stop)):
        j = 0
        while j < stop[i]:
            g, fish, biomass, group_ration = group[i, j], 0.0, 0.0, 0.0
            while j < stop[i] and group[i, j] == g:
                fish += numbers[i, j]
                biomass += numbers[i, j] * weight_and_ration[0, i, j]
                group_ration += numbers[i, j] * weight_and_ration[1, i, j]
                j += 1
            by_group[FISH, g, i] += fish
            by_group[BIOMASS, g, i] += biomass
            by_group[RATION, g, i] += group_ration

    change = _update_survival(by_group, guilds, table_of, tables, guild_demand, False)
    iterations = 0
    while cyclic and change > TOLERANCE:
        change = _update_survival(by_group, guilds, table_of, tables, guild_demand, True)
        iterations += 1
        if iterations > MAX_ITERATIONS and change > 1e-6:
            raise ConvergenceError("Survival did not converge along a cycle of predation links. Weaken one of them.")
        if iterations > MAX_ITERATIONS:
            break
    for g in range(by_group.shape[1]):
        _mortality_by_species(by_group, g, dt)

    for i in range(len(stop)):
        for j in range(stop[i]):
            hazard[i, j] = by_group[HAZARD, group[i, j], i]
            search_rate[i, j] = numbers[i, j] * weight_and_ration[1, i, j] * by_group[SURVIVAL, group[i, j], i]


@kernel
def _update_survival(
    by_group: Floats, guilds: Floats, table_of: Ints, tables: Floats, guild_demand: Floats, damped: bool
) -> float:
    """One iteration of Eq. 2, from the largest size group down. Returns the maximum relative change in σ."""
    _, groups, species = by_group.shape
    change = 0.0
    for g in range(groups - 1, -1, -1):
        fish, biomass = 0.0, 0.0
        for i in range(species):
            fish += by_group[FISH, g, i]
            biomass += by_group[BIOMASS, g, i]
            by_group[DEMAND, g, i] = 0.0
        if not biomass > 0.0:
            continue
        for guild in range(len(table_of)):
            grams = 0.0
            for h in range(groups):
                grams += guild_demand[guild, h] * tables[table_of[guild], h, g]
            prey = grams * (fish / biomass)
            for i in range(species):
                by_group[DEMAND, g, i] += guilds[PREY, guild, i] * prey
        for i in range(species):
            survival = max(fish / (fish + by_group[DEMAND, g, i]), MIN_SURVIVAL)
            if damped:  # a geometric mean, which damps the oscillation of a cannibalistic group
                survival = math.sqrt(survival) * math.sqrt(by_group[SURVIVAL, g, i])
            change = max(change, abs(1.0 - by_group[SURVIVAL, g, i] / survival))
            by_group[SURVIVAL, g, i] = survival
        for guild in range(len(table_of)):
            grams = 0.0
            for i in range(species):
                grams += guilds[PREDATORS, guild, i] * by_group[RATION, g, i] * by_group[SURVIVAL, g, i]
            guild_demand[guild, g] = grams
    return change


@kernel
def _mortality_by_species(by_group: Floats, g: int, dt: float) -> None:
    """Eq. 3 in size group `g`. No species loses more than it has, as `exposure` and `scale` are at most 1."""
    species = by_group.shape[2]
    fish = 0.0
    for i in range(species):
        fish += by_group[FISH, g, i]
    deaths, spared = 0.0, 0.0  # together they make up the exposure of all the fish
    for i in range(species):
        demand, species_numbers = by_group[DEMAND, g, i], by_group[FISH, g, i]
        if demand > 0.0:
            exposure = by_group[HAZARD, g, i] = demand / (demand + max(fish - species_numbers, 0.0))
            deaths += species_numbers * (demand / (fish + demand))
            spared += species_numbers * exposure * (species_numbers / (fish + demand))
    if deaths == 0.0:
        by_group[HAZARD, g] = 0.0
        return
    scale = deaths / (deaths + spared)
    for i in range(species):
        dying = scale * by_group[HAZARD, g, i]
        if dying < 0.5:  # compute the smaller of the two proportions directly, for precision
            by_group[HAZARD, g, i] = -math.log1p(-dying) / dt
        else:
            others = max(fish - by_group[FISH, g, i], 0.0)
            surviving = spared / (deaths + spared) + scale * (others / (by_group[DEMAND, g, i] + others))
            by_group[HAZARD, g, i] = -math.log(max(surviving, MIN_SURVIVAL)) / dt
