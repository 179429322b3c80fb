"""Feeding by encounter, with a type II functional response."""

from functools import partial
from typing import ClassVar, TypeVar

import attrs
import numpy as np

from fishcomm.engine.call import kernel_call
from fishcomm.engine.predation import PreferenceSums
from fishcomm.engine.preferences.by_bin import BinPreferences
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.factors import scaled
from fishcomm.processes.requirements import require_stages
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.forms import register
from fishcomm.support.run_axis import with_run_axis

Sums = TypeVar("Sums", bound=PreferenceSums)

EXTERNAL_UPTAKE = "external_uptake"  # the name of a note


@register("process", "encounter-feeding")
@attrs.frozen
class EncounterFeeding(BoundProcess):
    r"""Size-based feeding with a Holling type II functional response, and the mortality that it causes.

    For a predator class $p$, and prey classes $q$ of fish and resources:

    $$
    E_p = \gamma_p \sum_q \phi_{pq} N_q w_q + X_p \tag{1}
    $$

    $$
    f_p = \frac{E_p}{E_p + h_p}, \qquad I_p = (1 - f_p) E_p \tag{2}
    $$

    $$
    M2_q = \sum_p \phi_{pq} S_p, \qquad S_p = (1 - f_p) \gamma_p N_p \tag{3}
    $$

    $N$ is numbers, $w$ is weight (g), and $\phi$ is the size preference times the species' interaction. $\gamma$ is
    the search volume and $h$ the maximum consumption (g/yr), both from the species' `GrowthFromFood`. $E$ is the
    encounter rate (g/yr), $f$ the feeding level, $I$ the intake (g/yr), $S$ the search rate of the whole class, and
    $M2$ the predation mortality (1/yr). $X$ is the food from outside the size spectrum (g/yr) that other processes
    write as `encounter`, such as `ExternalFood`. A `feeding_factor` multiplies $\gamma$, $X$ and $h$, and an
    `encounter_factor` only $\gamma$ and $X$.

    References
    ----------
    The multispecies size-spectrum model, as implemented in mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum()["predation"]
    EncounterFeeding()
    >>> fc.EncounterFeeding().writes
    ('intake', 'hazard', 'grazing')
    """

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "resource", "encounter", "encounter_factor", "feeding_factor")
    writes: ClassVar = ("intake", "hazard", "grazing")

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout = state.layout
        require_stages(state.community, self, "size")
        budgets, fish = state.budgets, state.preferences.sums
        biomass, search_rate, feeding_level, encounter = np.zeros((4, *layout.shape))
        available = np.zeros((2, *layout.shape))  # the second is for resources that are summed apart
        out.note("feeding_level", feeding_level, "1", "consumption as a proportion of maximum consumption")
        out.note("encounter", encounter, "g/yr", "food encountered by one fish")
        sum_prey: list[Call] = [partial(np.multiply, state.numbers, layout.weight, biomass)]
        resources, resource_biomass = None, np.zeros(state.resource.shape)
        if state.community.resources:
            resources = state.resource_preferences.sums
            weight = np.tile(state.community.resource_grid.weight, (len(resource_biomass), 1))
            sum_prey.append(partial(np.multiply, state.resource, weight, resource_biomass))
        if isinstance(fish, BinPreferences) and isinstance(resources, BinPreferences):
            both = fish.joined(resources)
            sum_prey += self._sums_for("encounter", both).over_all_prey([biomass, resource_biomass], available[0])
            sum_predators = self._sums_for("mortality", both).over_predators_of_all(
                search_rate, [out.hazard, out.grazing]
            )
        else:
            sum_prey.append(self._sums_for("encounter", fish).over_prey(biomass, available[0]))
            sum_predators = [self._sums_for("mortality", fish).over_predators(search_rate, out.hazard)]
            if resources:
                sum_prey.append(self._sums_for("encounter", resources).over_prey(resource_biomass, available[1]))
                sum_predators.append(self._sums_for("mortality", resources).over_predators(search_rate, out.grazing))
        grazed = resources and self._sums_for("mortality", resources)
        out.hunts(self._sums_for("mortality", fish), search_rate, out.intake, grazed)
        external = np.zeros(layout.shape) if state.encounter is None else state.encounter
        external, external_scaling = scaled(external, state.encounter_factor)
        search_volume, search_scaling = scaled(budgets.search, state.encounter_factor)
        feed = kernel_call(
            _feed,
            numbers=state.numbers,
            available=available,
            external=external,
            search_volume=search_volume,
            handling_time=1 / budgets.max_consumption,
            stop=layout.stop,
            encounter=encounter,
            feeding_level=feeding_level,
            search_rate=search_rate,
            intake=out.intake,
        )
        if (factor := state.feeding_factor) is not None:  # it scales E and h alike, so f is unchanged
            sum_predators = [
                *(partial(np.multiply, rate, factor, rate) for rate in (encounter, search_rate, out.intake)),
                *sum_predators,
            ]
        uptake = _external_uptake(state, out, feeding_level)
        return [*sum_prey, *external_scaling, *search_scaling, feed, *sum_predators, *uptake]

    def _sums_for(self, use: str, sums: Sums) -> Sums:
        """The preferences to use for "encounter" or for "mortality"."""
        return sums


def _external_uptake(state: State, out: Contributions, feeding_level: Floats) -> list[Call]:
    """The calls that note how much of X is eaten: 1 - f, times any factor. There are none without external food."""
    if state.encounter is None:
        return []
    uptake = np.zeros(state.layout.shape)
    out.note(EXTERNAL_UPTAKE, uptake, "1", "g eaten for each g of food encountered outside the size spectrum")
    calls: list[Call] = [partial(np.multiply, feeding_level, -1.0, uptake), partial(np.add, uptake, 1.0, uptake)]
    factors = [factor for factor in (state.encounter_factor, state.feeding_factor) if factor is not None]
    return [*calls, *(partial(np.multiply, uptake, factor, uptake) for factor in factors)]


@with_run_axis()
@nonallocating_kernel
def _feed(
    numbers: Floats,
    available: Floats,
    external: Floats,
    search_volume: Floats,
    handling_time: Floats,
    stop: Ints,
    encounter: Floats,
    feeding_level: Floats,
    search_rate: Floats,
    intake: Floats,
) -> None:
    """Eqs 1 to 3 of `EncounterFeeding`: fill `encounter` (E), `feeding_level` (f), `intake` (I) and `search_rate` (S).

    `available` is the sum over prey in Eq. 1, `external` is X, `search_volume` is γ, and `handling_time` is 1 / h.
    """
    for i in range(len(stop)):
        for j in range(stop[i]):
            encountered = max(search_volume[i, j] * (available[0, i, j] + available[1, i, j]) + external[i, j], 0.0)
            unsatiated = 1.0 / (1.0 + encountered * handling_time[i, j])
            encounter[i, j], feeding_level[i, j], intake[i, j] = (
                encountered,
                encountered * handling_time[i, j] * unsatiated,
                encountered * unsatiated,
            )
            search_rate[i, j] = numbers[i, j] * search_volume[i, j] * unsatiated
