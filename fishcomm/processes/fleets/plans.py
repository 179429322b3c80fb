"""The record of each year's advice and effort, as variables of a result and as warnings."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.processes.fleets.drivers import Drivers
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.processes.fleets.outputs import BY_FLEET, fleet_variables
from fishcomm.support.arrays import Floats
from fishcomm.support.compiled import inlined
from fishcomm.support.errors import shortened_list


class Plan(NamedTuple):
    """Values by row of `FleetMortality`, for one year or as `[year, row]`. NaN means that a row has none."""

    effort: Floats
    advised_f: Floats
    quota: Floats
    target: Floats  # the given catch, or the quota with its implementation error
    capped: Floats  # 1 if the target needed more than the highest effort allowed
    choke: Floats  # 1 if this target set the effort of the whole fleet
    catch: Floats


FIELDS = Plan._fields


@inlined
def plan_in(record: Floats) -> Plan:
    """Name the rows of `record` inside a kernel. Passing numba one array is much quicker than passing it a `Plan`."""
    return Plan(record[0], record[1], record[2], record[3], record[4], record[5], record[6])


def plan_variables(history: History, plan: Plan, gear: FleetMortality, drivers: Drivers) -> dict[str, Variable]:
    was_run = ~np.isnan(history.deaths[:, 0, 0])

    def by_fleet(values: Floats, unit: str, meaning: str, fill: float = np.nan) -> Variable:
        return Variable(BY_FLEET, np.where(was_run[:, None, None], gear.spread(values, fill), np.nan), unit, meaning)

    within_quota = None
    if drivers.discards_over_quota.any():
        is_over = drivers.discards_over_quota & (plan.choke == 0) & (plan.catch > plan.target)
        within_quota = np.divide(plan.target, plan.catch, out=np.ones_like(plan.catch), where=is_over)
    efforts = np.where(was_run[:, None], gear.spread(plan.effort).max(axis=-1), np.nan)
    variables = fleet_variables(history, efforts, plan.effort, within_quota)
    apical = gear.fully_selected[gear.periods_of(history.years)]
    shortfall = np.where(plan.capped > 0, np.fmax(plan.target - plan.catch, 0.0), 0.0)
    variables |= {
        "fleet_f": by_fleet(plan.effort * apical, "1/yr", "the fleet's fully selected F", 0.0),
        "target_catch": by_fleet(plan.target, "g", "the given catch, or the quota with its implementation error"),
        "shortfall": by_fleet(shortfall, "g", "the target that was not caught because effort was capped", 0.0),
    }
    if any(drivers.controls):
        chokes, names = gear.spread(plan.choke) > 0, np.array(history.layout.community.names)
        choke = np.where(chokes.any(axis=-1), names[chokes.argmax(axis=-1)], "")
        variables |= {
            "advised_f": by_fleet(plan.advised_f, "1/yr", "the F that the rule advised"),
            "quota": by_fleet(plan.quota, "g", "the quota"),
            "choke_species": Variable(BY_FLEET[:2], choke, meaning="the species whose advice set the fleet's effort"),
        }
    if within_quota is not None:
        variables["within_quota"] = by_fleet(within_quota, "1", "the proportion of the catch within the quota", 1.0)
    return variables


def shortfall_warnings(missed: Mapping[int, Floats], gear: FleetMortality, drivers: Drivers) -> Iterator[str]:
    """A message for each fleet and species whose target was not met. `max_effort` is a limit that the user chose."""
    years, fleets = np.array(list(missed)), gear.layout.community.fleets
    if not missed:
        return
    plan = Plan(*np.stack(list(missed.values()), axis=1))
    at_max_effort = plan.effort >= drivers.max_effort * (1 - 1e-9)
    by_choice = gear.spread(at_max_effort.astype(float)).max(axis=-1)[:, gear.fleet] > 0
    was_taken = plan.catch >= plan.target  # even at the cap, where the Baranov equation expected too little
    capped = (plan.capped > 0) & ~by_choice & ~was_taken
    for row in np.flatnonzero(capped.any(axis=0)):
        fleet, when = fleets[gear.fleet[row]], capped[:, row]
        taken = np.fmin.reduce(plan.catch[when, row] / plan.target[when, row])
        aim = "the advised F" if np.isnan(taken) else "its catch"
        detail = "" if np.isnan(taken) else f" At worst it took {int(100 * taken)}%: see the result's `shortfall`."
        yield (
            f"Fleet {fleet.name!r} could not reach {aim} of {drivers.names[row]!r} in "
            f"{shortened_list(map(str, years[when]), 5)}, as F is capped at max_f = {fleet.max_f:g} a year.{detail} "
            "Check the units, the size of the stock and the selectivity."
        )
    if len(unsolved := years[~(plan.capped > 0).any(axis=1)]):
        yield (
            "The search for the efforts that take the catches did not converge in "
            f"{shortened_list(map(str, unsolved), 5)}. "
            "Compare the result's `fleet_catch` with its `target_catch`. Fleets may be competing for too small a stock."
        )
