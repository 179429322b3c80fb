"""Holding the fleets at one year's exploitation pattern, whatever drives them."""

import attrs
import numpy as np

from fishcomm.biology.curves import Constant
from fishcomm.biology.fish import Curve, Fish
from fishcomm.community.fleet import Fleet
from fishcomm.engine.process import name_of
from fishcomm.engine.result import Result
from fishcomm.processes.fishing import Fishing
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError


def constant_fleets(scenario: Scenario, year: int | None, notes: list[str]) -> list[Fleet]:
    """The fleets with no catch, control or change of gear, fishing as in `year`, or as each last did if that is None.

    Where a catch or a control sets that year's effort, the scenario is run to find it. `notes` is told what was done.
    """
    fleets = scenario.community.fleets
    years = [_last_fished_year(fleet) if year is None else year for fleet in fleets]
    to_find = {
        fleet.name: when
        for fleet, when in zip(fleets, years, strict=True)
        if np.isnan(fleet.effort_at(when)) or (year is not None and fleet.is_controlled_in(year))
    }
    history = _history(scenario, to_find) if to_find else None
    constant = []
    for fleet, when in zip(fleets, years, strict=True):
        held = attrs.evolve(
            fleet.with_gear_of(when), effort=1.0, catch=None, control=None, control_from=None, gear_changes=()
        )
        if history and fleet.name in to_find:
            held = _with_f_of(held, history, when, notes)
        else:
            held = attrs.evolve(held, effort=fleet.effort_at(when))
            if fleet.catch or len({fleet.effort_at(each) for each in fleet.effort_years}) > 1:
                source = "its last positive value" if year is None else f"that of year {year}"
                notes.append(
                    f"The effort of fleet {fleet.name!r} varies by year. It is held at {held.effort:g}, {source}."
                )
        if fleet.gear_changes:
            notes.append(f"The gear of fleet {fleet.name!r} changes. It is held as it is in year {when}.")
        if fleet.control is not None:
            notes.append(f"The control of fleet {fleet.name!r} is turned off.")
        constant.append(held)
    return constant


def _last_fished_year(fleet: Fleet) -> int:
    """The last year with a given catch above 0, or in which the effort or gear changes and the effort is above 0."""
    years = sorted(fleet.change_years) or [1]
    with_catch = [year for series in (fleet.catch or {}).values() for year, catch in series.items() if catch]
    with_effort = np.array(years)[fleet.effort_in(np.array(years)) > 0].tolist()
    return int(max([*with_catch, *with_effort], default=years[-1]))


def _history(scenario: Scenario, years: dict[str, int]) -> Result:
    """A run through the year of each fleet. A steady-state scenario starts at equilibrium, with its first record."""
    solver, scheduler = scenario.solver, scenario.scheduler
    if not isinstance(solver, TimeStepping):
        solver = TimeStepping(first_year=min([*scenario.community.effort_years, *years.values()]), start="steady-state")
    for name, year in years.items():
        if year < solver.first_year:
            raise InputError(
                f"The F of fleet {name!r} in {year} has to be found by running the scenario, which starts only in "
                f"{solver.first_year}. Give a later year, or lower first_year."
            )
    for process in scheduler.processes:
        if type(process) is Fishing and not process.effort:
            scheduler = scheduler.changing_process(name_of(process), effort=1.0)
    solver = attrs.evolve(solver, years=max(years.values()) - solver.first_year + 1, save_every=1)
    return solver.solve(scenario.community, scheduler)


def _with_f_of(fleet: Fleet, history: Result, year: int, notes: list[str]) -> Fleet:
    """The fleet with the effort, and the catchability of each species, that give its F in one year of `history`."""
    if "fleet_f" not in history:
        raise InputError(f"Fleet {fleet.name!r} has a catch or a control, which needs Fishing() in the schedule.")
    first_year = int(history.array("year")[0])
    cell = year - first_year, history.array("fleet").tolist().index(fleet.name)
    multiplier = next((each.effort for each in history.scheduler.processes if type(each) is Fishing), 1.0)
    efforts = {
        fish.species: float(f / rate.max())
        for fish, f in zip(history.community.fish, history.array("fleet_f")[cell], strict=True)
        if f > 0 and (rate := fleet.mortality_per_effort(fish)) is not None
    }
    highest, q = max(efforts.values(), default=0.0), fleet.catchability
    notes.append(f"Fleet {fleet.name!r} is held at its F on each species in {year}, from a run since {first_year}.")
    if history.array("shortfall")[cell].any():
        notes.append(f"Fleet {fleet.name!r} fell short of its catch in {year}, so that F is only its upper limit.")
    catchability = {name: scaled_curve(q if callable(q) else q[name], each / highest) for name, each in efforts.items()}
    return attrs.evolve(fleet, effort=highest / multiplier, catchability=catchability or q)


def scaled_curve(curve: Curve, factor: float) -> Curve:
    return Constant(curve.value * factor) if type(curve) is Constant else _ScaledCurve(curve, factor)


@attrs.frozen
class _ScaledCurve:
    curve: Curve
    factor: float

    def __call__(self, fish: Fish) -> Floats:
        return self.factor * np.asarray(self.curve(fish))
