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
from fishcomm.support.compiled import bare_kernel, kernel
from fishcomm.support.fields import NON_NEGATIVE, quantity
from fishcomm.support.forms import register


@register("process", "fishing")
@attrs.frozen(kw_only=True)
class Fishing(BoundProcess):
    """The sum over the fleets of effort, catchability and selectivity. `effort` multiplies that of every fleet."""

    effort: float = quantity("", NON_NEGATIVE, default=1.0)

    name: ClassVar = "fishing"
    reads: ClassVar = ("year",)
    writes: ClassVar = ("hazard",)
    reports_fleets: ClassVar = True

    def applies_to(self, community: Community) -> bool:
        return bool(community.fleets)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        gears, hazard = state.layout.shared(FleetMortality.of), out.hazard
        changes = state.community.effort_years
        efforts = self._efforts(state.community, np.array([min(changes, default=1) - 1, *changes]))
        _set_hazard(efforts[0], gears.fleet, gears.species, gears.per_effort, hazard)
        if not changes:
            return []

        def set_this_years_hazard() -> None:
            period = bisect_right(changes, state.year)
            _set_hazard(efforts[period], gears.fleet, gears.species, gears.per_effort, hazard)

        return [set_this_years_hazard]

    def outputs(self, history: History) -> dict[str, Variable]:
        layout = history.layout
        gears, efforts = layout.shared(FleetMortality.of), self._efforts(layout.community, history.years)
        catch, yield_rate = _by_fleet(
            efforts,
            gears.fleet,
            gears.species,
            gears.per_effort,
            layout.weight,
            history.numbers,
            history.deaths,
        )
        catch[np.isnan(history.deaths[:, 0, 0])] = np.nan
        fleets = [fleet.name for fleet in layout.community.fleets]
        return catch_variables(fleets, efforts, catch, yield_rate, history.deaths)

    def _efforts(self, community: Community, years: Ints) -> Floats:
        return self.effort * np.stack([fleet.effort_in(years) for fleet in community.fleets], axis=1)


@attrs.frozen
class FleetMortality:
    """A row for each fleet and species that it takes."""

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


@bare_kernel
def _set_hazard(effort: Floats, fleet: Ints, species: Ints, per_effort: Floats, hazard: Floats) -> None:
    for i in range(len(hazard)):
        for j in range(hazard.shape[1]):
            hazard[i, j] = 0.0
    for row in range(len(fleet)):
        i, level = species[row], effort[fleet[row]]
        for j in range(hazard.shape[1]):
            hazard[i, j] += level * per_effort[row, j]


@kernel
def _by_fleet(
    efforts: Floats,
    fleet: Ints,
    species: Ints,
    per_effort: Floats,
    weight: Floats,
    numbers: Floats,
    caught: Floats,
) -> tuple[Floats, Floats]:
    """Effort holds for a whole year, so each fleet has a fixed share of a cohort's catch in it."""
    years, count, stages = numbers.shape
    catch, yield_rate = np.zeros((years, efforts.shape[1], count)), np.zeros((years, count))
    hazard = np.empty((count, stages))
    for year in range(years):
        _set_hazard(efforts[year], fleet, species, per_effort, hazard)
        for row in range(len(fleet)):
            i, level = species[row], efforts[year, fleet[row]]
            taken, rate = 0.0, 0.0
            for j in range(stages):
                own = level * per_effort[row, j]
                if own > 0.0:
                    taken += caught[year, i, j] * weight[i, j] * (own / hazard[i, j])
                    rate += own * numbers[year, i, j] * weight[i, j]
            catch[year, fleet[row], i] = taken
            yield_rate[year, i] += rate
    return catch, yield_rate
