"""Sets the fleets' effort as each year begins, when some of them are driven by a catch or by a control."""

import numpy as np

from fishcomm.community.controls import Quota
from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.planning import PlanningContext
from fishcomm.processes.fleets.catch_equation import Targets
from fishcomm.processes.fleets.drivers import Drivers
from fishcomm.processes.fleets.management import Management
from fishcomm.processes.fleets.memory import BY_ROW, NATURAL_MORTALITY, Memory, begin_plan, earlier_numbers, end_plan
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.processes.fleets.plans import FIELDS, Plan, plan_variables, shortfall_warnings
from fishcomm.processes.fleets.search import EffortSearch
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn


class FishingPlanner:
    """The `Planner` of `Fishing`. Its arrays are by row of `FleetMortality`."""

    def __init__(self, layout: Layout, multiplier: Floats | float, *, iterates: bool) -> None:
        self._layout, self._iterates = layout, iterates
        fleets = layout.community.fleets
        self.tries_years = iterates and any(fleet.catch or isinstance(fleet.control, Quota) for fleet in fleets)
        self._gear = gear = layout.shared(FleetMortality.of)
        self._drivers = Drivers(gear, np.broadcast_to(multiplier, layout.shape[:1])[gear.species])
        lag = max((control.observe.lag for control in self._drivers.controls if control and control.observe), default=0)
        self._lagged_blocks = earlier_numbers(lag)
        self.blocks = [*BY_ROW, NATURAL_MORTALITY, *self._lagged_blocks]
        self.record = np.zeros((len(FIELDS), len(gear.fleet)))
        self._memory = np.zeros((len(BY_ROW), len(gear.fleet)))
        self._plan, self._last = Plan(*self.record), Memory(*self._memory)
        self._advised = tuple(np.zeros((3, len(gear.fleet))))  # the catch, effort and pattern of a year with a control
        self._choke = np.zeros(len(self._drivers.controls), dtype=np.int64)
        self._missed: dict[int, Floats] = {}  # the record of each year in which a target was not met

    def bind(self, context: PlanningContext) -> None:
        gear, state = self._gear, context.state
        self._clock, self._hazard = context.clock, context.hazards[context.row]
        first, by_fleet = state.slices[BY_ROW[0].name].start, state[BY_ROW[0].name]
        self._stored = state.values[first : first + len(BY_ROW) * by_fleet.size].reshape(len(BY_ROW), -1)
        self._cells = gear.fleet * by_fleet.shape[1] + gear.species  # each row's place in the stored memory
        self._earlier_numbers = [state[block.name] for block in self._lagged_blocks]
        self._search = EffortSearch(gear, context, self._last.correction, iterates=self._iterates)
        if any(self._drivers.controls):
            self._management = Management(
                gear, self._drivers, self._search, self._earlier_numbers, self._clock.seed, self.record, self._memory
            )

    def prepare_for_equilibrium(self) -> None:
        """At an equilibrium last year's correction is this year's, so the Baranov equation meets catches exactly."""
        self._search.iterates = False
        for fleet, control in zip(self._layout.community.fleets, self._drivers.controls, strict=True):
            if control and control.is_stochastic:
                raise InputError(
                    f"SteadyState does not support the control of fleet {fleet.name!r}, whose errors are stochastic. "
                    "Use time stepping, or set its cv and implementation_cv to 0."
                )

    def open_year(self) -> None:
        plan, search, now = self._plan, self._search, self._clock.year
        self._year = year = self._drivers.of_year(now)
        search.open_year(year)
        if not begin_plan(self.record, self._memory, self._stored, self._cells, year.effort, year.catch):
            search.impute_last_year(plan.effort)
            for earlier in self._earlier_numbers:
                if not earlier.any():
                    np.copyto(earlier, search.numbers)
        catch, effort, pattern = self._advised if year.has_control else (plan.target, plan.advised_f, plan.effort)
        offsets, has_catch = self._drivers.offsets, year.has_catch
        targets = Targets(catch, effort, year.most_effort, pattern, year.stop, offsets, plan.capped, self._choke)
        if year.has_control:
            has_catch = self._management.set_targets(now, year, targets)
        self._converged = search.meet(plan.effort, targets, has_catch=has_catch)
        self._gear.fill_hazard(plan.effort, year.period, self._hazard)

    def close_year(self) -> None:
        plan, is_quota = self._plan, self._drivers.is_quota
        self._search.close_year(plan.effort, plan.catch)
        is_capped = end_plan(
            self.record, self._memory, self._stored, self._cells, self._year.catch, is_quota, self._choke
        )
        for lag in range(len(self._earlier_numbers) - 1, -1, -1):
            self._earlier_numbers[lag][...] = self._earlier_numbers[lag - 1] if lag else self._search.numbers
        if is_capped or not self._converged:
            self._missed[self._clock.year] = self.record.copy()
        else:
            self._missed.pop(self._clock.year, None)

    def issue_warnings(self) -> None:
        warn(*shortfall_warnings(self._missed, self._gear, self._drivers))
        self._missed = {}

    def outputs(self, history: History, records: Floats) -> dict[str, Variable]:
        return plan_variables(history, Plan(*records.swapaxes(0, 1)), self._gear, self._drivers)
