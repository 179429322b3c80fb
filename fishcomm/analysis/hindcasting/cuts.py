"""Choosing the cut years, and erasing the data after one."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fitting.data import Catches, Data, Series
from fishcomm.analysis.fitting.inputs import FitInputs
from fishcomm.analysis.hindcasting.baselines import FEWEST_VALUES, RECENT_YEARS, can_be_scored
from fishcomm.community.fleet import Fleet
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.fields import INTEGER, as_tuple, check_unique

CUT_EVERY = 3  # years
BEFORE_CUTS = 0.4  # the least proportion of the surveyed years that lies before a default cut


def chosen_cuts(given: Iterable[int] | int | None, horizon: int, years: Ints, logs: Floats) -> list[int]:
    """The cut years in order, each with something to score among the `[year, series]` log indices."""

    def has_scores(cut: int) -> bool:
        later = np.isfinite(logs[(years > cut) & (years <= cut + horizon)]).any(axis=0)
        return bool((can_be_scored(logs[years <= cut]) & later).any())

    first, last = years[np.isfinite(logs).any(axis=1)][[0, -1]].tolist()
    needs = (
        f"A series needs {FEWEST_VALUES} values up to the cut, one of them in its last {RECENT_YEARS} years, and a "
        f"value within the horizon after it. The surveys run from {first} to {last}."
    )
    if given is None:
        candidates = range(last - horizon, int(first + BEFORE_CUTS * (last - first)), -CUT_EVERY)
        if cuts := sorted(filter(has_scores, candidates)):
            return cuts
        raise InputError(f"The surveys are too short for the default cuts. {needs} Give cuts, or a shorter horizon.")
    cuts = list(as_tuple(given))
    if not cuts:
        raise InputError("cuts is empty. Give at least one year, or None for every third year.")
    for cut in cuts:
        INTEGER.check("a year of cuts", cut)
    check_unique("cut year", map(str, cuts))
    if empty := [cut for cut in cuts if not has_scores(cut)]:
        raise InputError(*(f"The cut at {cut} leaves nothing to score. {needs} Choose another year." for cut in empty))
    return sorted(map(int, cuts))


def known_at(inputs: FitInputs, cut: int, last_catch: int) -> FitInputs:
    """The inputs with no catch after `last_catch`, and no other observation after `cut`."""
    data = tuple(
        attrs.evolve(each, catch=_catches_until(each.catch, last_catch))
        if isinstance(each, Catches)
        else _observed_until(each, cut)
        for each in inputs.data
    )
    if scenario := inputs.scenario:
        fleets = [_fleet_until(fleet, last_catch) for fleet in scenario.community.fleets]
        community = attrs.evolve(scenario.community, fleets=fleets)
        scenario = Scenario(community, scenario.scheduler, scenario.solver, about=scenario.about)
    return inputs._replace(scenario=scenario, data=data)


def _until(by_species: Mapping[str, Any], last: int) -> dict[str, Any]:
    """The values, less the years after `last` of each species that has them by year."""

    def shortened(series: Mapping[Any, Any]) -> dict[Any, Any]:
        return {key: value for key, value in series.items() if not (isinstance(key, int) and key > last)}

    return {name: shortened(each) if isinstance(each, Mapping) else each for name, each in by_species.items()}


def _observed_until(data: Data, last: int) -> Data:
    """A species whose sizes or diets were all sampled later is left out of them."""
    given = attrs.asdict(data, recurse=False)
    fields: Any = {name: _until(by, last) for name, by in given.items() if isinstance(by, Mapping)}
    if "proportions" in fields:
        fields["proportions"] = {name: series for name, series in fields["proportions"].items() if series}
    return attrs.evolve(data, **fields)


def _catches_until(catch: Series, last: int) -> Series:
    """A species whose records all come later is not yet fished."""
    return {name: series or {last: 0.0} for name, series in _until(catch, last).items()}


def _fleet_until(fleet: Fleet, last: int) -> Fleet:
    if not fleet.catch:
        return fleet
    is_driven_by_effort = min(fleet.effort_years, default=last + 1) <= last < fleet.catch_years[0]
    return attrs.evolve(fleet, catch=None if is_driven_by_effort else _catches_until(fleet.catch, last))
