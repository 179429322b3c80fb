"""Rates that are means over each size class, in place of their values at its lower edge."""

from functools import partial
from typing import cast

import attrs
import numpy as np

from fishcomm.engine.preferences.averaged import averaged
from fishcomm.engine.process import Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.encounter_feeding import EncounterFeeding, Sums
from fishcomm.processes.energy import EggRecruitment
from fishcomm.processes.stock_recruitment import recruitment_calls
from fishcomm.support.forms import register


@register("process", "bin-averaged-feeding")
@attrs.frozen
class BinAveragedFeeding(EncounterFeeding):
    r"""`EncounterFeeding`, with size preferences averaged over bins that are represented by their lower edges.

    For bins $s$ apart, each $\Delta$ wide in $\ln w$, encounter uses $P_s$ and mortality $(A_s + A_{s-1}) / 2$:

    $$
    P_s = \int_0^\Delta \frac{\phi(e^{s \Delta - \tau}) e^{2 \tau}}{e^\Delta - 1} d\tau, \qquad
    A_s = \int_0^\Delta \frac{\phi(e^{s \Delta + \tau}) e^\tau}{e^\Delta - 1} d\tau
    $$

    Bins that are represented by their middles, as in `size_spectrum(order=2)`, need no such averages.

    References
    ----------
    The option `bin_average` of mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().replacing_process("predation", fc.BinAveragedFeeding())["predation"]
    BinAveragedFeeding()
    """

    def _sums_for(self, use: str, sums: Sums) -> Sums:
        return cast(Sums, averaged(sums, use))


@register("process", "bin-averaged-recruitment")
@attrs.frozen
class BinAveragedRecruitment(EggRecruitment):
    """`EggRecruitment`, with egg production to second order in the class width.

    The eggs per fish are interpolated to the middle of each class. For classes that are represented by their lower
    edges, that is the mean of a class's value and the next. An egg weighs as much as the lower edge of the species'
    first class, where recruits enter.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum(order=2)["recruitment"]
    BinAveragedRecruitment()
    """

    def bind(self, state: State, out: Contributions) -> list[Call]:
        layout, grid, eggs = state.layout, state.community.grid, state.eggs
        toward_next = np.zeros(layout.shape)
        toward_next[:, :-1] = ((grid.lower + grid.upper) / 2 - grid.size)[:-1] / np.diff(grid.size) * layout.live[:, 1:]
        per_egg = (grid.size / np.where(grid.lower > 0, grid.lower, grid.size))[layout.first, None]
        own, of_next = per_egg * (1 - toward_next), (per_egg * toward_next)[:, :-1]
        mean, from_next = np.zeros((2, *layout.shape))
        return [
            partial(np.multiply, eggs, own, mean),
            partial(np.multiply, eggs[:, 1:], of_next, from_next[:, :-1]),
            partial(np.add, mean, from_next, mean),
            *recruitment_calls(state, out, mean),
        ]
