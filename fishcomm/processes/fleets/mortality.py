"""The fleets' gear as arrays, and the fishing mortality that it causes."""

from collections.abc import Callable, Mapping
from functools import cached_property

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.community.fleet import Fleet
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel


@attrs.frozen(slots=False)
class FleetMortality:
    """F per unit of effort, with a row for each pair of a fleet and a species that it catches.

    A fleet's rows are adjacent. A period is the time between two changes of any fleet's gear.
    """

    layout: Layout
    gear_years: Ints  # the years in which periods begin, but for the first
    gears: list[list[Fleet]]  # [period][fleet]
    fleet: Ints  # [row]
    species: Ints  # [row]
    per_effort: Floats  # [period, row, stage] fishing mortality per year at an effort of 1

    @staticmethod
    def of(layout: Layout) -> "FleetMortality":
        fleets = layout.community.fleets
        years = sorted({change.year for fleet in fleets for change in fleet.gear_changes})
        gears = [[fleet.with_gear_of(year) for fleet in fleets] for year in (min(years, default=1) - 1, *years)]
        all_fish = layout.community.fish
        places = {fish.species: i for i, fish in enumerate(all_fish)}
        rates = {
            (period, f, i): values
            for period, in_period in enumerate(gears)
            for f, fleet in enumerate(in_period)
            for i in map(places.__getitem__, fleet.selectivity if isinstance(fleet.selectivity, Mapping) else places)
            if (values := fleet.mortality_per_effort(all_fish[i])) is not None
        }
        rows = {pair: row for row, pair in enumerate(sorted({key[1:] for key in rates}))}
        per_effort = np.zeros((len(gears), len(rows), layout.shape[1]))
        for (period, f, i), values in rates.items():
            per_effort[period, rows[f, i], layout.first[i] : layout.stop[i]] = values
        fleet, species = (np.array([pair[column] for pair in rows], dtype=np.int64) for column in (0, 1))
        return FleetMortality(layout, np.array(years, dtype=np.int64), gears, fleet, species, per_effort)

    @cached_property
    def fully_selected(self) -> Floats:
        """`[period, row]` the F of the most selected class at an effort of 1."""
        return np.asarray(self.per_effort.max(axis=-1))

    def periods_of(self, years: Ints) -> Ints:
        return self.gear_years.searchsorted(years, side="right")

    def by_row(self, values_of: Callable[[Fleet, Fish], Floats]) -> Floats:
        """A value for each class that each fleet catches, as `[period, row, stage]`."""
        values, layout = np.zeros_like(self.per_effort), self.layout
        for period, fleets in enumerate(self.gears):
            for row, (f, i) in enumerate(zip(self.fleet.tolist(), self.species.tolist(), strict=True)):
                values[period, row, layout.first[i] : layout.stop[i]] = values_of(fleets[f], layout.community.fish[i])
        return values

    def spread(self, by_row: Floats, fill: float = 0.0) -> Floats:
        """Turn `[year, row]` values into `[year, fleet, species]`."""
        values = np.full((len(by_row), len(self.gears[0]), self.layout.shape[0]), fill)
        values[:, self.fleet, self.species] = by_row
        return values

    def fill_hazard(self, effort: Floats, period: int, hazard: Floats) -> None:
        """Fill `[species, stage]` F from each row's effort."""
        fishing_mortality(effort, self.species, self.per_effort[period], hazard)


@nonallocating_kernel
def fishing_mortality(effort: Floats, species: Ints, per_effort: Floats, hazard: Floats) -> None:
    """Eq. 1 of `Fishing`: fill `hazard` with F. `effort` is each row's m E, and `per_effort` is q s."""
    for i in range(len(hazard)):
        for j in range(hazard.shape[1]):
            hazard[i, j] = 0.0
    for row in range(len(species)):
        i, row_effort = species[row], effort[row]
        for j in range(hazard.shape[1]):
            hazard[i, j] += row_effort * per_effort[row, j]


@nonallocating_kernel
def sum_by_row(
    effort: Floats, species: Ints, per_effort: Floats, hazard: Floats, caught: Floats, value: Floats, totals: Floats
) -> None:
    """Fill `totals` with the sum over each row's catch of `value`, which is `[row, stage]` for one fish.

    Effort is constant within a year, so each fleet takes a fixed proportion of the fish `caught` in a class.
    """
    for row in range(len(species)):
        i, total = species[row], 0.0
        for j in range(hazard.shape[1]):
            partial_f = effort[row] * per_effort[row, j]
            if partial_f > 0.0:
                total += caught[i, j] * value[row, j] * (partial_f / hazard[i, j])
        totals[row] = total


@nonallocating_kernel
def catch_by_row(
    effort: Floats,
    species: Ints,
    per_effort: Floats,
    hazard: Floats,
    deaths: Floats,
    opening_deaths: Floats,
    weight: Floats,
    catch: Floats,
) -> None:
    """Fill `catch` with the g that each row has removed since the count of `deaths` stood at `opening_deaths`."""
    for row in range(len(species)):
        i, total = species[row], 0.0
        for j in range(hazard.shape[1]):
            partial_f = effort[row] * per_effort[row, j]
            if partial_f > 0.0:
                total += (deaths[i, j] - opening_deaths[i, j]) * weight[i, j] * (partial_f / hazard[i, j])
        catch[row] = total


@nonallocating_kernel
def other_mortality(hazards: Floats, left_out: int, ends: Ints, total: Floats) -> None:
    """Fill `total` with the sum of all the processes' mortality rates but one."""
    for i in range(len(ends)):
        for j in range(ends[i]):
            total[i, j] = 0.0
        for process in range(len(hazards)):
            if process != left_out:
                for j in range(ends[i]):
                    total[i, j] += hazards[process, i, j]
