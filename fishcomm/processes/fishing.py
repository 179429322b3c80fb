"""Fishing by the community's fleets."""

from bisect import bisect_right
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.processes.fleets.outputs import fleet_variables
from fishcomm.processes.fleets.planner import FishingPlanner
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, choice, quantity
from fishcomm.support.forms import register


@register("process", "fishing")
@attrs.frozen(kw_only=True)
class Fishing(BoundProcess):
    r"""Fishing mortality, F, from the community's fleets.

    $$
    F_{ij} = m \sum_f E_f \, q_{fi} \, s_{fij} \tag{1}
    $$

    $E_f$ is the effort of fleet $f$ in that year, $q_{fi}$ its catchability of species $i$, and $s_{fij}$ its
    selectivity for age or size class $j$. The catch of a class is divided among the fleets in proportion to their
    partial F. Discards that survive are left out of $s$. For a fleet with a catch or a control, $E$ is found as
    each year begins.

    Parameters
    ----------
    effort : float
        $m$, a dimensionless multiplier of every fleet's effort, given catch and advice. 0 stops all fishing.
    catch_method : str
        How the effort that takes a catch or a quota is found. "exact" runs the year several times, until the catch
        is met. "baranov" runs it once, with the effort from the Baranov equation at last year's natural mortality,
        corrected by last year's error. It usually misses the catch by about 1%, and at times by over 10%.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based().changing_process("fishing", effort=0.5)["fishing"].effort
    0.5
    """

    effort: float = quantity("", NON_NEGATIVE, default=1.0)
    catch_method: str = choice("exact", "baranov", default="exact")

    name: ClassVar = "fishing"
    reads: ClassVar = ("year",)
    writes: ClassVar = ("hazard",)
    reports_fleets: ClassVar = True

    def applies_to(self, community: Community) -> bool:
        return bool(community.fleets)

    def planner(self, layout: Layout, by_species: Floats | float = 1.0) -> FishingPlanner | None:
        if not any(fleet.responds_to_stocks for fleet in layout.community.fleets):
            return None
        return FishingPlanner(layout, self.effort * by_species, iterates=self.catch_method == "exact")

    def bind(self, state: State, out: Contributions) -> list[Call]:
        for fleet in state.community.fleets:
            if fleet.responds_to_stocks:
                raise InputError(
                    f"Fleet {fleet.name!r} has a {'catch' if fleet.catch else 'control'}, so its F depends on the "
                    "stocks. Use TimeStepping or SteadyState, or give the fleet an effort instead."
                )
        gear, change_years = state.layout.shared(FleetMortality.of), state.community.effort_years
        years = np.array([min(change_years, default=1) - 1, *change_years])
        efforts, periods = self._efforts(state.community, years)[:, gear.fleet], gear.periods_of(years)
        gear.fill_hazard(efforts[0], periods[0], out.hazard)
        if not change_years:
            return []

        def update_fishing_mortality() -> None:
            index = bisect_right(change_years, state.year)
            gear.fill_hazard(efforts[index], periods[index], out.hazard)

        return [update_fishing_mortality]

    def outputs(self, history: History) -> dict[str, Variable]:
        efforts = self._efforts(history.layout.community, history.years)
        return fleet_variables(history, efforts, efforts[:, history.layout.shared(FleetMortality.of).fleet])

    def _efforts(self, community: Community, years: Ints) -> Floats:
        """Each fleet's effort times the multiplier, as `[year, fleet]`."""
        return self.effort * np.stack([fleet.effort_in(years) for fleet in community.fleets], axis=1)
