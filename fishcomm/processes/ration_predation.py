"""Predation by fish that always obtain the ration that their growth requires."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.biology.growth import YearsInGroups
from fishcomm.community.species import Species
from fishcomm.engine.call import kernel_call
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.factors import scaled
from fishcomm.processes.requirements import require_stages
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, POSITIVE_PROPORTION, flag, quantity
from fishcomm.support.forms import register
from fishcomm.support.reuse import reused
from fishcomm.support.run_axis import cell_range, cell_ranges, where, with_run_axis

MIN_FOOD = 1e-200  # g. A predator with less finds nothing, which keeps its search rate finite.


@register("process", "ration-predation")
@attrs.frozen(kw_only=True)
class RationPredation(BoundProcess):
    r"""Predation mortality, M2, from a fixed ration that is divided among prey by their suitable biomass.

    The ration $\rho$ (g/yr) is the weight $\Delta w$ that the growth curve adds in a time step $\Delta t$, divided
    by the growth efficiency $e$:

    $$
    \rho = \frac{\Delta w}{e \Delta t}, \qquad e = e_0 \left(1 - (w / W_\infty)^d\right) \tag{1}
    $$

    $$
    S_p = \frac{N_p \rho_p}{\sum_q \phi_{pq} N_q w_q + O \sum_q \phi_{pq}} \tag{2}
    $$

    $$
    M2_q = \sum_p \phi_{pq} S_p \tag{3}
    $$

    $N$ is numbers, $w$ is weight (g), $\phi_{pq}$ is the preference of predator class $p$ for prey class $q$, and
    $S$ is the search rate. This is the same as using suitabilities, which are preferences scaled to sum to 1.

    Parameters
    ----------
    other_food : float
        $O$, the biomass (g) of food outside the community, with a suitability of 1. The default is the North Sea's,
        rounded.
    efficiency : float
        $e_0$, the growth efficiency, in g of growth per g eaten.
    efficiency_falls : bool
        Whether the efficiency declines with weight as in Eq. 1. If not, it is $e_0$.
    efficiency_decay : float
        $d$, the dimensionless exponent of that decline.
    last_class_efficiency : float, optional
        Replaces $e_0$ in each species' last size class, where the decline then always applies.
    first_class_eats : bool
        Whether the smallest size class eats fish.

    References
    ----------
    Hall et al. (2006), as implemented in LeMaRns.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ration_based().changing_process("predation", other_food=1e11)["predation"].other_food
    100000000000.0
    """

    other_food: float = quantity("g", NON_NEGATIVE, default=1.2e12)
    efficiency: float = quantity("", POSITIVE_PROPORTION, default=0.5)
    efficiency_falls: bool = flag(default=True)
    efficiency_decay: float = quantity("", POSITIVE, default=0.11)
    last_class_efficiency: float | None = quantity("", POSITIVE_PROPORTION, default=None)
    first_class_eats: bool = flag(default=False)

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "feeding_factor")
    writes: ClassVar = ("hazard",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout, community = state.layout, state.community
        require_stages(community, self, "size")
        preferences = state.preferences
        ration = layout.fill(map(partial(self._ration, dt=state.dt), community.species, community.fish))
        piscivore_ration = ration.copy()
        if not self.first_class_eats:
            piscivore_ration[:, 0] = 0.0
        biomass, suitable_prey, search_rate, preference_total = (np.zeros(layout.shape) for _ in range(4))
        preferences.over_prey(layout.live.astype(float), preference_total)()
        other_food = self.other_food * preference_total  # scaling this up is the same as scaling the preferences down
        factor = state.feeding_factor
        (ration, scaling), (piscivore_ration, piscivore_scaling) = (
            scaled(ration, factor),
            scaled(piscivore_ration, factor),
        )
        out.hunts(preferences, search_rate, ration)
        return [
            *scaling,
            *piscivore_scaling,
            partial(np.multiply, state.numbers, layout.weight, biomass),
            preferences.over_prey(biomass, suitable_prey),
            kernel_call(
                _search_rate,
                numbers=state.numbers.ravel(),
                ration=piscivore_ration.ravel(),
                suitable_prey=suitable_prey.ravel(),
                other_food=other_food.ravel(),
                stop=layout.stop,
                search_rate=search_rate.ravel(),
            ),
            preferences.over_predators(search_rate, out.hazard),
        ]

    @reused(inputs=lambda process, species, fish: (process, species.growth, fish))
    def _ration(self, species: Species, fish: Fish, *, dt: float) -> Floats:
        """Eq. 1: the ration of one fish in each of a species' size classes, in g/yr."""
        assert not isinstance(species.growth, YearsInGroups)  # a size-structured community has refused that
        gain = fish.length_weight.weight(species.growth.length_at(fish.age + dt)) - fish.weight
        decline = 1 - (fish.weight / fish.asymptotic_weight) ** self.efficiency_decay
        efficiency = self.efficiency * (decline if self.efficiency_falls else np.ones_like(decline))
        if self.last_class_efficiency is not None:
            efficiency[-1] = self.last_class_efficiency * decline[-1]
        ration: Floats = np.divide(gain, efficiency * dt, out=np.zeros_like(gain), where=(gain > 0) & (efficiency > 0))
        return ration


@with_run_axis()
@nonallocating_kernel
def _search_rate(
    numbers: Floats, ration: Floats, suitable_prey: Floats, other_food: Floats, stop: Ints, search_rate: Floats
) -> None:
    """Eq. 2 of `RationPredation`: fill `search_rate` (S). `suitable_prey` and `other_food` are the two sums."""
    for index in range(cell_ranges(numbers, stop)):
        cells = cell_range(numbers, stop, index)
        for j in range(np.uintp(cells.start), np.uintp(cells.stop)):  # unsigned: no test for wrapping
            available = suitable_prey[j] + other_food[j]
            search_rate[j] = where(available > MIN_FOOD, numbers[j] * ration[j] / available, 0.0)
