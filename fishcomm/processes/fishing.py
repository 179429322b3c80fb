"""Fishing by the community's fleets."""

from bisect import bisect_right
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.catches import catch_variables
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.recorder import History
from fishcomm.engine.state import State
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel, nonallocating_kernel
from fishcomm.support.fields import NON_NEGATIVE, quantity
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
    partial F.

    Parameters
    ----------
    effort : float
        $m$, a dimensionless multiplier of every fleet's effort. 0 stops all fishing.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based().changing_process("fishing", effort=0.5)["fishing"]
    Fishing(effort=0.5)
    """

    effort: float = quantity("", NON_NEGATIVE, default=1.0)

    name: ClassVar = "fishing"
    reads: ClassVar = ("year",)
    writes: ClassVar = ("hazard",)
    reports_fleets: ClassVar = True

    def applies_to(self, community: Community) -> bool:
        return bool(community.fleets)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        by_fleet, hazard = state.layout.shared(FleetMortality.of), out.hazard
        change_years = state.community.effort_years
        efforts = self._efforts(state.community, np.array([min(change_years, default=1) - 1, *change_years]))
        _fishing_mortality(efforts[0], by_fleet.fleet, by_fleet.species, by_fleet.per_effort, hazard)
        if not change_years:
            return []

        def update_fishing_mortality() -> None:
            period = bisect_right(change_years, state.year)
            _fishing_mortality(efforts[period], by_fleet.fleet, by_fleet.species, by_fleet.per_effort, hazard)

        return [update_fishing_mortality]

    def outputs(self, history: History) -> dict[str, Variable]:
        layout = history.layout
        by_fleet, efforts = layout.shared(FleetMortality.of), self._efforts(layout.community, history.years)
        catch, yield_rate = _catch_by_fleet(
            efforts=efforts,
            fleet=by_fleet.fleet,
            species=by_fleet.species,
            per_effort=by_fleet.per_effort,
            weight=layout.weight,
            numbers=history.numbers,
            caught=history.deaths,
        )
        catch[np.isnan(history.deaths[:, 0, 0])] = np.nan
        fleets = [fleet.name for fleet in layout.community.fleets]
        return catch_variables(fleets, efforts, catch, yield_rate, history.deaths)

    def _efforts(self, community: Community, years: Ints) -> Floats:
        """Each fleet's effort times the multiplier, as `[year, fleet]`."""
        return self.effort * np.stack([fleet.effort_in(years) for fleet in community.fleets], axis=1)


@attrs.frozen
class FleetMortality:
    """Catchability times selectivity, with a row for each pair of a fleet and a species that it catches."""

    fleet: Ints
    species: Ints
    per_effort: Floats  # [row, stage] fishing mortality per year at an effort of 1

    @staticmethod
    def of(layout: Layout) -> "FleetMortality":
        rows = [
            (f, i, rates)
            for f, fleet in enumerate(layout.community.fleets)
            for i, fish in enumerate(layout.community.fish)
            if (rates := fleet.mortality_per_effort(fish)) is not None
        ]
        per_effort = np.zeros((len(rows), layout.shape[1]))
        for row, (_, i, rates) in zip(per_effort, rows, strict=True):
            row[layout.first[i] : layout.stop[i]] = rates
        fleet, species = (np.array([row[column] for row in rows], dtype=np.int64) for column in (0, 1))
        return FleetMortality(fleet, species, per_effort)


@nonallocating_kernel
def _fishing_mortality(effort: Floats, fleet: Ints, species: Ints, per_effort: Floats, hazard: Floats) -> None:
    """Eq. 1 of `Fishing`: fill `hazard` with F. `effort` is m E, and `per_effort` is q s."""
    for i in range(len(hazard)):
        for j in range(hazard.shape[1]):
            hazard[i, j] = 0.0
    for row in range(len(fleet)):
        i, fleet_effort = species[row], effort[fleet[row]]
        for j in range(hazard.shape[1]):
            hazard[i, j] += fleet_effort * per_effort[row, j]


@kernel
def _catch_by_fleet(
    efforts: Floats,
    fleet: Ints,
    species: Ints,
    per_effort: Floats,
    weight: Floats,
    numbers: Floats,
    caught: Floats,
) -> tuple[Floats, Floats]:
    """The catch (g) as `[year, fleet, species]`, and the yield rate (g/yr) as `[year, species]`.

    Effort is constant within a year, so each fleet takes a fixed proportion of a class's catch in that year.
    """
    years, count, stages = numbers.shape
    catch, yield_rate = np.zeros((years, efforts.shape[1], count)), np.zeros((years, count))
    hazard = np.empty((count, stages))
    for year in range(years):
        _fishing_mortality(efforts[year], fleet, species, per_effort, hazard)
        for row in range(len(fleet)):
            i, fleet_effort = species[row], efforts[year, fleet[row]]
            catch_weight, rate = 0.0, 0.0
            for j in range(stages):
                partial_f = fleet_effort * per_effort[row, j]
                if partial_f > 0.0:
                    catch_weight += caught[year, i, j] * weight[i, j] * (partial_f / hazard[i, j])
                    rate += partial_f * numbers[year, i, j] * weight[i, j]
            catch[year, fleet[row], i] = catch_weight
            yield_rate[year, i] += rate
    return catch, yield_rate
