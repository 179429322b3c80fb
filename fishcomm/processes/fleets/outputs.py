"""The variables that fleets add to a result: catch, landings, discards, revenue and profit."""

from collections.abc import Sequence

import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.community.fleet import Fleet
from fishcomm.engine.catches import FATES, catch_variables
from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.processes.fleets.mortality import FleetMortality, fishing_mortality, sum_by_row
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel

BY_FLEET = ("year", "fleet", "species")


def fleet_variables(
    history: History, efforts: Floats, row_efforts: Floats, within_quota: Floats | None = None
) -> dict[str, Variable]:
    """The variables, from `[year, fleet]` efforts and the `[year, row]` effort on each species.

    `within_quota` is the `[year, row]` proportion of the catch that may be landed, if any fleet discards the rest.
    """
    layout, fleets = history.layout, history.layout.community.fleets
    gear = layout.shared(FleetMortality.of)
    weight = np.broadcast_to(layout.weight[gear.species], gear.per_effort.shape)
    has_discards = within_quota is not None or any(fleet.discards_fish for fleet in fleets)
    has_prices = any(fleet._has_economics for fleet in fleets)
    per_fish = {"catch": weight}
    if has_discards or has_prices:
        per_fish |= {name: weight * ratio for name, ratio in fates_per_death(gear).items()}
    if has_prices:
        per_fish["revenue"] = per_fish["landings"] * gear.by_row(_price_per_g)
    sums, yield_rate, apical_f = _sum_over_classes(
        efforts=np.ascontiguousarray(row_efforts),
        periods=gear.periods_of(history.years),
        species=gear.species,
        per_effort=gear.per_effort,
        per_fish=np.stack(list(per_fish.values())),
        weight=layout.weight,
        numbers=history.numbers,
        caught=history.deaths,
    )
    by_row = dict(zip(per_fish, sums, strict=True))
    if within_quota is not None:
        _discard_over_quota(by_row, within_quota)
    totals = {name: gear.spread(values) for name, values in by_row.items()}
    for values in totals.values():
        values[np.isnan(history.deaths[:, 0, 0])] = np.nan
    variables = catch_variables([fleet.name for fleet in fleets], efforts, totals["catch"], yield_rate, history.deaths)
    variables["fishing_mortality"] = Variable(("year", "species"), apical_f, "1/yr", "the fleets' fully selected F")
    if has_discards:
        variables |= {f"fleet_{name}": Variable(BY_FLEET, totals[name], "g", FATES[name]) for name in FATES}
    return variables | (_economics(fleets, efforts, totals["revenue"]) if has_prices else {})


def fates_per_death(gear: FleetMortality) -> dict[str, Floats]:
    """The fish landed, discarded, and discarded dead for each that a fleet kills, as `[period, row, stage]`."""
    landed, killed = (gear.by_row(lambda fleet, fish, k=k: fleet.fates(fish)[k]) for k in (0, 1))  # type: ignore[misc]
    per_death = np.divide(1.0, killed, out=np.zeros_like(killed), where=killed > 0)
    proportions = {"landings": landed, "discards": 1 - landed, "dead_discards": killed - landed}
    return {name: proportion * per_death for name, proportion in proportions.items()}


def _price_per_g(fleet: Fleet, fish: Fish) -> Floats:
    return fleet.values_of("price_per_kg", fish, 0.0) / 1000


def _discard_over_quota(by_row: dict[str, Floats], within_quota: Floats) -> None:
    over_quota = by_row["landings"] * (1 - within_quota)
    for name in ("discards", "dead_discards"):
        by_row[name] += over_quota
    for name in by_row.keys() & {"landings", "revenue"}:
        by_row[name] *= within_quota


def _economics(fleets: Sequence[Fleet], efforts: Floats, revenue: Floats) -> dict[str, Variable]:
    cost = efforts * [fleet.cost_per_effort or 0.0 for fleet in fleets]
    return {
        "revenue": Variable(BY_FLEET, revenue, "currency", "value of the landings during the year"),
        "cost": Variable(BY_FLEET[:2], cost, "currency", "cost of the effort during the year"),
        "profit": Variable(BY_FLEET[:2], revenue.sum(axis=-1) - cost, "currency", "revenue less cost during the year"),
    }


@kernel
def _sum_over_classes(
    efforts: Floats,
    periods: Ints,
    species: Ints,
    per_effort: Floats,
    per_fish: Floats,
    weight: Floats,
    numbers: Floats,
    caught: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The `[quantity, year, row]` sums of `per_fish` over the catch, and `[year, species]` yield rate and apical F."""
    years, count, stages = numbers.shape
    sums, hazard = np.empty((len(per_fish), years, len(species))), np.empty((count, stages))
    yield_rate, apical_f = np.empty((years, count)), np.empty((years, count))
    for year in range(years):
        period = periods[year]
        fishing_mortality(efforts[year], species, per_effort[period], hazard)
        for k in range(len(per_fish)):
            sum_by_row(
                efforts[year], species, per_effort[period], hazard, caught[year], per_fish[k, period], sums[k, year]
            )
        for i in range(count):
            rate, highest = 0.0, hazard[i, 0]
            for j in range(stages):
                rate += hazard[i, j] * numbers[year, i, j] * weight[i, j]
            for j in range(stages):
                highest = hazard[i, j] if hazard[i, j] > highest else highest
            yield_rate[year, i], apical_f[year, i] = rate, highest
    return sums, yield_rate, apical_f
