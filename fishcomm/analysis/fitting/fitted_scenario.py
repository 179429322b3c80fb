"""An ordinary scenario that gives the history of a fit when it is run."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.reconstruction import Trajectory
from fishcomm.analysis.fitting.unknowns import ABSENT
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.engine.result import Label
from fishcomm.processes.deviations import Deviations
from fishcomm.scenario.overrides import overridden
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats

FITTED = Label("fitted", "To catches and surveys, as the mode of the posterior.")


def fitted_scenario(posterior: Posterior, trajectory: Trajectory, notes: tuple[str, ...]) -> Scenario:
    history, values = posterior.history, posterior.reconstruction.values(trajectory.x)
    parts, years = overridden(history.parts, values), history.years.tolist()
    community = attrs.evolve(parts.community, fleets=_fleets(posterior, trajectory, parts.community))
    scheduler = parts.scheduler
    for process in deviations_of(posterior, trajectory.x):
        scheduler = scheduler.with_process(process)
    about = attrs.evolve(
        parts.about,
        labels={**parts.about.labels, **dict.fromkeys(values, FITTED)},
        notes=notes,
        mean_from=None,
        mean_to=None,
    )
    solver = TimeStepping(first_year=years[0], years=len(years))
    return Scenario(starting_from(community, trajectory, 0), scheduler, solver, about=about)


def starting_from(community: Community, trajectory: Trajectory, year: int) -> Community:
    """The community with the numbers that the trajectory has at a year's index."""
    compiled = trajectory.model.compiled
    compiled.state.values[:], layout = trajectory.states[year], compiled.layout
    rows = zip(community.species, compiled.numbers, layout.live, strict=True)
    species = [attrs.evolve(each, initial_numbers=numbers[live]) for each, numbers, live in rows]
    pairs = zip(community.resources, compiled.resource, strict=True)
    resources = [attrs.evolve(each, initial=numbers / community.resource_grid.width) for each, numbers in pairs]
    return attrs.evolve(community, species=species, resources=resources)


def deviations_of(posterior: Posterior, x: Floats) -> list[Deviations]:
    unknowns, rho, names = (
        posterior.unknowns,
        posterior.variation.autocorrelation,
        posterior.history.parts.community.names,
    )
    return [
        Deviations(
            of=kind,
            first_year=int(posterior.history.years[0]),
            values=dict(zip(names, x[indices.T], strict=True)),
            sd={name: posterior.sd_of(kind, name) / math.sqrt(1 - rho**2) for name in names},
            autocorrelation=rho,
        )
        for kind, indices in (("recruitment", unknowns.recruitment), ("mortality", unknowns.mortality))
        if (indices != ABSENT).any()
    ]


def _fleets(posterior: Posterior, trajectory: Trajectory, community: Community) -> list[Fleet]:
    """A fleet of one species gets its estimated effort. One of several gets the model's catches, as each has its own F.

    Effort is preferred because a history that is driven by catches magnifies any change to the scenario year by year.
    """
    history, fleets = posterior.history, []
    effort, years = posterior.reconstruction.effort(trajectory.x), history.years.tolist()
    catch = trajectory.sums[:, posterior.sums_of[posterior.catches]]
    for index, (fitted, given) in enumerate(zip(community.fleets, history.fleets, strict=True)):
        rows = np.flatnonzero(history.gear.fleet == index)
        fleet = attrs.evolve(fitted, effort=given.effort, control=given.control, control_from=given.control_from)
        efforts = dict(given.effort) if isinstance(given.effort, Mapping) else {}
        if given.catch and len(rows) == 1:
            fleet = attrs.evolve(fleet, effort=efforts | dict(zip(years, effort[:, rows[0]].tolist(), strict=True)))
        elif given.catch and len(rows):
            caught = {history.rows[row][1]: dict(zip(years, catch[:, row].tolist(), strict=True)) for row in rows}
            later = {year: value for year, value in efforts.items() if year > years[-1]}
            fleet = attrs.evolve(fleet, catch=caught, effort=later or 1.0)
        fleets.append(fleet)
    return fleets
