"""The scenario that goes on from a fit's last year, and joint draws of all that is uncertain in it."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy.special import logsumexp

from fishcomm.analysis.fishing.pattern import scaled_curve
from fishcomm.analysis.fitting.estimates import SHRINK
from fishcomm.analysis.fitting.fitted_scenario import deviations_of, starting_from
from fishcomm.analysis.fitting.history import SeaHistory
from fishcomm.analysis.fitting.laplace import Laplace
from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.reconstruction import Trajectory
from fishcomm.analysis.runs.outlook import JointDraws
from fishcomm.biology.curves import Constant
from fishcomm.community.fleet import Fleet, GearChange
from fishcomm.engine.state import seeded
from fishcomm.scenario.overrides import overridden
from fishcomm.scenario.paths import joined
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats


def forecast_scenario(posterior: Posterior, full: Trajectory, fitted: Scenario, years: int, random: bool) -> Scenario:
    history, last = posterior.history, int(posterior.history.years[-1])
    parts = overridden(history.parts, posterior.reconstruction.values(full.x))
    effort = posterior.reconstruction.effort(full.x)[-1]
    fleets = [_later_fleet(history, i, fleet, effort)[0] for i, fleet in enumerate(parts.community.fleets)]
    scheduler = parts.scheduler
    for process in deviations_of(posterior, full.x):
        values = {name: series[-1:] for name, series in process.values.items()}
        process = attrs.evolve(process, first_year=last, values=values, sd=process.sd if random else 0.0)
        scheduler = scheduler.with_process(process)
    note = f"This goes on from the numbers fitted up to {last}, at that year's F unless a fleet has other plans."
    about = attrs.evolve(fitted.about, notes=(*fitted.about.notes, note))
    community = starting_from(attrs.evolve(parts.community, fleets=fleets), full, -1)
    return Scenario(community, scheduler, TimeStepping(first_year=last + 1, years=years), about=about)


def _later_fleet(history: SeaHistory, index: int, fitted: Fleet, effort: Floats) -> tuple[Fleet, dict[str, float]]:
    """A fleet after the last year, in which each row had `effort`; and by dotted path, the values that carry its F."""
    given, first, rows = history.fleets[index], int(history.years[-1]) + 1, np.flatnonzero(history.gear.fleet == index)
    if not given.catch or not len(rows):
        return attrs.evolve(fitted, effort=given.effort, control=given.control, control_from=given.control_from), {}
    later = {year: e for year, e in given.effort.items() if year >= first} if isinstance(given.effort, Mapping) else {}
    path, control_from = joined("fishing.fleets", given.name), given.first_control_year
    fleet = attrs.evolve(fitted, control=given.control, control_from=control_from)
    if first in later:
        return attrs.evolve(fleet, effort=later), {}
    if len(rows) == 1 or not history.estimates_f[-1, rows].any():
        last = float(effort[rows].max())
        key = f"{path}.effort.{first}" if later else f"{path}.effort"
        return attrs.evolve(fleet, effort={first: last} | later if later else last), {key: last}
    # Each species has its own F, which its catchability carries until the fleet's next given effort.
    q = fleet.with_gear_of(first).catchability
    by_species = {history.rows[row][1]: float(effort[row]) for row in rows}
    curves = {name: scaled_curve(q if callable(q) else q[name], e) for name, e in by_species.items()}
    changes = {change.year: change for change in fleet.gear_changes if change.year > first}
    if later:
        year, restored = min(later), fleet.with_gear_of(min(later)).catchability
        changes[year] = attrs.evolve(changes.get(year) or GearChange(year=year, catchability=q), catchability=restored)
    fields: dict[str, Any] = {"effort": {first: 1.0} | later if later else 1.0, "gear_changes": list(changes.values())}
    values = {}
    for name, curve in curves.items():
        field = "value" if isinstance(curve, Constant) else "factor"
        values[f"{joined(f'{path}.catchability', name)}.{field}"] = getattr(curve, field)
    return attrs.evolve(fleet.with_gear_of(first), catchability=curves, **fields), values


def forecast_draws(laplace: Laplace, full: Trajectory, members: int, seed: int) -> JointDraws:
    posterior, departures = laplace.posterior, laplace.departures(members, seeded(seed, "posterior"))
    rows = [_values_at(posterior, full, x) for x in laplace.x + departures]
    draws: dict[str, list[Any]] = {path: [row[path] for row in rows] for path in rows[0]}
    changes = linear_changes(laplace, departures, lambda each: log_numbers_at(each, -1))
    numbers = _drawn_numbers(full, changes)
    layout = full.model.compiled.layout
    for i, name in enumerate(layout.community.names):
        draws[f"{joined('traits', name)}.initial_numbers"] = numbers[:, i, layout.live[i]].tolist()
    return JointDraws(draws)


def _values_at(posterior: Posterior, full: Trajectory, x: Floats) -> dict[str, float]:
    """The fitted parameters, the last F and the last deviations of one vector, by their paths in the forecast."""
    history, values = posterior.history, posterior.reconstruction.values(x)
    effort = posterior.reconstruction.effort(x)[-1]
    for index, fleet in enumerate(full.model.compiled.layout.community.fleets):
        values |= _later_fleet(history, index, fleet, effort)[1]
    for process in deviations_of(posterior, x):
        path = f"{joined('processes', process.name)}.values"
        values |= {f"{joined(path, name)}.0": series[-1] for name, series in process.values.items()}
    return values


def numbers_at(trajectory: Trajectory, year: int) -> Floats:
    compiled = trajectory.model.compiled
    compiled.state.values[:] = trajectory.states[year]
    return np.array(compiled.numbers)


def _drawn_numbers(full: Trajectory, log_changes: Floats) -> Floats:
    """The changed numbers, scaled so that log SSB also changes to first order, and so has the fit's own interval."""
    numbers, layout = numbers_at(full, -1), full.model.compiled.layout
    ssb = numbers * layout.weight * layout.maturity
    has_ssb = ssb.any(axis=1, keepdims=True)
    weights = np.where(has_ssb, ssb, layout.live)
    weights /= weights.sum(axis=1, keepdims=True)
    excess = logsumexp(log_changes, axis=2, b=weights) - (weights * log_changes).sum(axis=2)
    return np.asarray(numbers * np.exp(log_changes - excess[..., None]))


def log_numbers_at(trajectory: Trajectory, year: int) -> Floats:
    return np.asarray(np.log(np.maximum(numbers_at(trajectory, year), 1e-300)))


def linear_changes(laplace: Laplace, departures: Floats, quantity: Callable[[Trajectory], Floats]) -> Floats:
    """`[draw, ...]` the change in a quantity of the trajectory, to first order, as in the fit's own intervals.

    A run at the drawn vector itself would no longer match the catches, since the posterior is curved.
    """
    run = laplace.posterior.reconstruction.trajectory

    def held(departure: Floats) -> Floats:
        return quantity(run(laplace.x + SHRINK * departure, laplace.held)) / SHRINK

    def coupled(departure: Floats) -> Floats:
        x = laplace.x + SHRINK * departure
        return quantity(run(x, run(x, laplace.held, probes=True).coupling)) / SHRINK

    own, none = departures.copy(), np.zeros_like(laplace.x)
    own[:, laplace.shared] = 0.0
    changes = np.array(list(map(held, own))) - held(none)
    unchanged = coupled(none) if len(laplace.shared) else 0.0
    for place in laplace.shared:  # such a parameter acts through predation, which cannot be held for it
        changes += np.multiply.outer(departures[:, place], coupled(np.arange(len(none)) == place) - unchanged)
    return np.asarray(changes)
