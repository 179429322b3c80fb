"""What drives each fleet in each year, as arrays by row of `FleetMortality`."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishcomm.community.controls import STOPS, Control, Quota
from fishcomm.community.fleet import Fleet
from fishcomm.processes.fleets.catch_equation import EACH, FIRST, LAST
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError


class Year(NamedTuple):
    """The drivers of one year."""

    period: int
    effort: Floats  # as given, or NaN to keep last year's
    catch: Floats  # as given, or NaN
    has_catch: bool
    controlled: Flags
    has_control: bool
    most_effort: Floats
    stop: Ints  # [fleet]


class Drivers:
    """The efforts and catches that are given, and the settings of each row's control."""

    def __init__(self, gear: FleetMortality, multiplier: Floats) -> None:
        community = gear.layout.community
        self._gear, self._fleets, self._multiplier = gear, community.fleets, multiplier
        self.offsets: Ints = gear.fleet.searchsorted(np.arange(len(self._fleets) + 1))
        self.names = [community.names[i] for i in gear.species]
        self.row_of = [
            {self.names[row]: row for row in range(*self.offsets[f : f + 2])} for f in range(len(self._fleets))
        ]
        self.controls = [fleet.management for fleet in self._fleets]
        for fleet, control, row_of in zip(self._fleets, self.controls, self.row_of, strict=True):
            _check_species_are_caught(fleet, control, row_of)
        self.first_control_years = [_first_control_year(fleet) for fleet in self._fleets]
        self.from_catch = np.array([fleet.catch is not None for fleet in self._fleets])[gear.fleet]
        self.is_quota = self._setting(lambda control: isinstance(control, Quota), False) > 0
        self.discards_over_quota = self._setting(_discards_over_quota, False) > 0
        self.share = multiplier * self._setting(lambda control: control.share, 1.0)
        self.max_change = self._setting(lambda control: control.max_change or math.inf, math.inf)
        self.max_effort = self._setting(lambda control: control.max_effort or math.inf, math.inf)
        self.max_effort[multiplier == 0] = 0.0  # whatever advice or effort an earlier run has left
        self.implementation_cv = self._setting(lambda control: control.implementation_cv, 0.0)
        stops = [control.stop if control else "each" for control in self.controls]
        self.cannot_stop = np.array(
            [stops[f] not in (*STOPS, name) for f, name in zip(gear.fleet, self.names, strict=True)], dtype=bool
        )
        self._stop = np.array([{"each": EACH, "last": LAST}.get(stop, FIRST) for stop in stops])
        self._tabulate_years(community.effort_years)

    def of_year(self, year: int) -> Year:
        return self._years[bisect_right(self._change_years, year)]

    def _setting(self, value_of: Callable[[Control], float], otherwise: float) -> Floats:
        values = [value_of(control) if control else otherwise for control in self.controls]
        return np.array(values, dtype=float)[self._gear.fleet]

    def _tabulate_years(self, change_years: list[int]) -> None:
        gear, fleets = self._gear, self._fleets
        self._change_years = sorted({*change_years, *(fleet.catch_years.stop for fleet in fleets if fleet.catch)})
        years = np.array([min(self._change_years, default=1) - 1, *self._change_years])
        effort = np.stack([fleet.effort_in(years) for fleet in fleets], axis=1).take(gear.fleet, axis=1)
        catch, index_of = np.full(effort.shape, np.nan), {year: k for k, year in enumerate(years.tolist())}
        for fleet, row_of in zip(fleets, self.row_of, strict=True):
            for species, series in (fleet.catch or {}).items():
                if species in row_of:
                    catch[[index_of[year] for year in series], row_of[species]] = list(series.values())
        by_control, periods = years[:, None] >= np.array(self.first_control_years), gear.periods_of(years)
        controlled, apical = by_control.take(gear.fleet, axis=1), gear.fully_selected[periods]
        max_f = np.array([fleet.max_f for fleet in fleets])[gear.fleet]
        most = np.divide(max_f, apical, out=np.zeros_like(apical), where=apical > 0)
        columns: tuple[Any, ...] = (
            periods.tolist(),
            np.where(self._multiplier > 0, effort * self._multiplier, 0.0),
            catch * self._multiplier,
            (catch >= 0).any(axis=1).tolist(),
            controlled,
            controlled.any(axis=1).tolist(),
            np.where(controlled, np.minimum(most, self.max_effort), most),
            np.where(by_control, self._stop, EACH),
        )
        self._years = [Year(*row) for row in zip(*columns, strict=True)]


def _first_control_year(fleet: Fleet) -> float:
    if fleet.control is None:
        return math.inf
    return -math.inf if (year := fleet.first_control_year) is None else year


def _discards_over_quota(control: Control) -> bool:
    return isinstance(control, Quota) and control.over_quota == "discarded" and control.stop not in ("first", "each")


def _check_species_are_caught(fleet: Fleet, control: Control | None, row_of: dict[str, int]) -> None:
    with_catch = [species for species, series in (fleet.catch or {}).items() if any(series.values())]
    for kind, names in (("catch", with_catch), ("rule", control.named_species if control else ())):
        for species in names:
            if species not in row_of:
                raise InputError(
                    f"Fleet {fleet.name!r} has a {kind} for {species!r}, but its gear does not catch that species. "
                    "Give the species a selectivity and a catchability above 0."
                )
