"""Sets the fleets' effort as each year begins, when some of them are driven by a catch or by a control."""

from types import MappingProxyType

import numpy as np

from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.planning import PlanningContext
from fishcomm.engine.random_series import LognormalErrors
from fishcomm.engine.state_vector import BY_FLEET, BY_STAGE, NUMBERS, Block
from fishcomm.processes.fleets.advice import Assessment, Manager
from fishcomm.processes.fleets.catch_equation import (
    MAX_ITERATIONS,
    Stock,
    Targets,
    improve_effort,
    predict_catch,
    solve_baranov,
    update_elasticity,
)
from fishcomm.processes.fleets.drivers import Drivers, Year
from fishcomm.processes.fleets.mortality import FleetMortality, sum_by_row
from fishcomm.processes.fleets.plans import FIELDS, Plan, plan_variables, shortfall_warnings
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn

# The relative change in effort at which the search stops. Errors in a series of given catches add up over the years,
# whereas a control corrects its own.
CATCH_TOLERANCE, QUOTA_TOLERANCE = 1e-8, 2e-5
NOMINAL_F = 0.2  # 1/yr, at which the catch equation is calibrated for a fleet with no effort to go by
MEMORY = {
    "effort": ("1", "effort on each species in the year before"),
    "pattern": ("1", "effort on each species in the last year with a given catch of it"),
    "catch": ("g", "catch by fleet in the year before"),
    "advice": ("g or 1/yr", "quota or advised F in the year before"),
    "correction": ("1", "catch over that from the Baranov equation, in the year before"),
}


class FishingPlanner:
    """The `Planner` of `Fishing`. Its arrays are by row of `FleetMortality`."""

    def __init__(self, layout: Layout, multiplier: Floats | float, *, iterates: bool) -> None:
        self._layout, self._iterates = layout, iterates
        self._gear = gear = layout.shared(FleetMortality.of)
        self._drivers = Drivers(gear, np.broadcast_to(multiplier, layout.shape[:1])[gear.species])
        lag = max((control.observe.lag for control in self._drivers.controls if control and control.observe), default=0)
        self.blocks = [
            *(Block(f"fishing_last_{name}", BY_FLEET, *description) for name, description in MEMORY.items()),
            Block("fishing_last_m", BY_STAGE, "1/yr", "natural mortality as the year before ended"),
            *(Block(f"fishing_numbers_{k}", BY_STAGE, "fish", f"fish {k} years before") for k in range(1, lag + 1)),
        ]
        self.record = np.zeros((len(FIELDS), len(gear.fleet)))
        self._plan = Plan(*self.record)
        self._tried: Floats | None = None  # the catch in a trial at the planned effort, if there has been one
        self._missed: dict[int, Floats] = {}  # the record of each year in which a target was not met

    def bind(self, context: PlanningContext) -> None:
        gear, drivers, state, rows = self._gear, self._drivers, context.state, len(self._gear.fleet)
        self._context, self._hazard = context, context.hazards[context.row]
        self._others = np.arange(len(context.hazards))[:, None, None] != context.row
        self._iterates &= not context.clock.whole_fish  # a random catch is not a smooth function of effort
        first = state.slices[self.blocks[0].name].start
        by_fleet = state[self.blocks[0].name]
        self._memory = state.values[first : first + len(MEMORY) * by_fleet.size].reshape(len(MEMORY), -1)
        self._cells = gear.fleet * by_fleet.shape[1] + gear.species  # each row's place in the memory
        self._last = np.zeros((len(MEMORY), rows))
        self._last_effort, self._last_pattern, self._last_catch, self._last_advice, correction = self._last
        self._opening_deaths, self._numbers = np.zeros(self._layout.shape), np.zeros(self._layout.shape)
        self._numbers_by_lag = [self._numbers, *(state[block.name] for block in self.blocks[len(MEMORY) + 1 :])]
        scratch, weight = np.zeros((3, *self._layout.shape)), self._layout.weight
        self._stocks = [
            Stock(gear.species, per_effort, correction, self._numbers, weight, state["fishing_last_m"], scratch)
            for per_effort in gear.per_effort
        ]
        self._weight = weight[gear.species]
        self._predicted, self._elasticity, self._choke = (
            np.zeros(rows),
            np.ones(rows),
            np.zeros(len(drivers.controls), int),
        )
        self._bind_managers(context.clock.seed)

    def _bind_managers(self, seed: int) -> None:
        drivers, fleets = self._drivers, self._layout.community.fleets
        settings = dict.fromkeys(control.observe for control in drivers.controls if control)
        self._assessments = {each: Assessment(each, self._gear, seed) for each in settings}
        self._managers = []
        for f, control in enumerate(drivers.controls):
            if control:
                assessment = self._assessments[control.observe]
                assessment.rows[self._gear.fleet == f] = True
                rules = [(rule, control.advice_of(rule) == "catch") for rule in control.rules]
                first_year = drivers.first_control_years[f]
                self._managers.append(Manager(fleets[f].name, first_year, assessment, rules, drivers.row_of[f]))
        streams = [
            f"implementation: {fleets[f].name}: {name}" for f, name in zip(self._gear.fleet, drivers.names, strict=True)
        ]
        cv = drivers.implementation_cv
        self._implementation = LognormalErrors(seed, streams, cv) if cv.any() else None
        self._limits_change = bool(np.isfinite(drivers.max_change).any())

    def prepare_for_equilibrium(self) -> None:
        """At an equilibrium last year's correction is this year's, so the Baranov equation meets catches exactly."""
        self._iterates = False
        for fleet, control in zip(self._layout.community.fleets, self._drivers.controls, strict=True):
            if control and control.is_stochastic:
                raise InputError(
                    f"SteadyState does not support the control of fleet {fleet.name!r}, whose errors are stochastic. "
                    "Use time stepping, or set its cv and implementation_cv to 0."
                )

    def open_year(self) -> None:
        context, plan = self._context, self._plan
        self._year = year = self._drivers.of_year(context.clock.year)
        np.copyto(self._numbers, context.state[NUMBERS])
        np.copyto(self._opening_deaths, context.deaths)
        self._memory.take(self._cells, axis=1, out=self._last)
        self.record.fill(np.nan)
        np.copyto(plan.effort, np.where(year.effort >= 0, year.effort, self._last_effort))
        np.copyto(plan.target, year.catch)
        if not self._stocks[0].correction.all():
            self._impute_last_year(year)
        self._converged, self._tried = True, None
        targets = self._advise(year) if year.has_control else self._targets(year, plan.target, plan.advised_f)
        if year.has_catch or (targets.catch >= 0).any():
            self._take_catches(year, targets)
        else:
            improve_effort(plan.effort, self._predicted, self._elasticity, targets)
        self._gear.fill_hazard(plan.effort, year.period, self._hazard)

    def close_year(self) -> None:
        plan, year = self._plan, self._year
        np.copyto(plan.catch, self._catch_at(plan.effort, year))
        np.copyto(self._stocks[0].natural_mortality, self._natural_mortality())
        self._calibrate(plan.effort, plan.catch, year)
        np.copyto(self._last_effort, plan.effort)
        np.copyto(self._last_catch, plan.catch)
        np.copyto(self._last_pattern, plan.effort, where=year.catch > 0)
        np.fmax(np.fmax(plan.quota, plan.advised_f * ~self._drivers.is_quota), 0.0, out=self._last_advice)
        self._memory[:, self._cells] = self._last
        for older, newer in zip(self._numbers_by_lag[:0:-1], self._numbers_by_lag[-2::-1], strict=True):
            np.copyto(older, newer)
        plan.choke.fill(0.0)
        plan.choke[self._choke[self._choke >= 0]] = 1.0
        if plan.capped.any() or not self._converged:
            self._missed[self._context.clock.year] = self.record.copy()
        else:
            self._missed.pop(self._context.clock.year, None)

    def issue_warnings(self) -> None:
        warn(*shortfall_warnings(self._missed, self._gear, self._drivers))
        self._missed = {}

    def outputs(self, history: History, records: Floats) -> dict[str, Variable]:
        return plan_variables(history, Plan(*records.swapaxes(0, 1)), self._gear, self._drivers)

    def _targets(self, year: Year, catch: Floats, effort: Floats, pattern: Floats | None = None) -> Targets:
        pattern = self._last_pattern if pattern is None else pattern
        offsets, capped = self._drivers.offsets, self._plan.capped
        return Targets(catch, effort, year.most_effort, pattern, year.stop, offsets, capped, self._choke)

    def _advise(self, year: Year) -> Targets:
        """Ask the rules, turn their advice into quotas, and return what the fleets then aim at."""
        plan, drivers, now = self._plan, self._drivers, self._context.clock.year
        names = self._layout.community.names
        by_species = np.bincount(self._gear.species, self._last_catch, len(names)).tolist()
        last_catch = MappingProxyType(dict(zip(names, by_species, strict=True)))
        seen = {a: a.observe(now, self._numbers_by_lag[a.lag], last_catch) for a in self._assessments.values()}
        for manager in self._managers:
            if now >= manager.first_year:
                manager.advise(seen[manager.assessment], plan.advised_f, plan.quota)
        np.multiply(plan.advised_f, drivers.share, out=plan.advised_f)
        np.multiply(plan.quota, drivers.share, out=plan.quota)
        apical = self._gear.fully_selected[year.period]
        if self._limits_change:
            last_f = np.where(self._last_advice > 0, self._last_advice, self._last_effort * apical)
            self._limit_change(plan.advised_f, last_f * ~drivers.is_quota)
        effort = plan.advised_f / np.maximum(apical, 1e-300)
        if (needs_forecast := drivers.is_quota & (effort >= 0)).any():
            np.copyto(plan.effort, np.minimum(effort, year.most_effort), where=effort >= 0)
            np.copyto(plan.quota, self._forecast(year, needs_forecast), where=needs_forecast)
            effort[needs_forecast] = np.nan
        if self._limits_change:
            self._limit_change(plan.quota, np.where(self._last_advice > 0, self._last_advice, self._last_catch))
        error = self._implementation.of_year(now) if self._implementation else 1.0
        np.fmax(plan.target, plan.quota * error, out=plan.target)
        has_advice = np.fmax(plan.advised_f, plan.quota) >= 0
        pattern = np.where(drivers.from_catch, np.where(self._last_pattern > 0, self._last_pattern, has_advice), 1.0)
        ignored = drivers.cannot_stop & year.controlled
        return self._targets(
            year, np.where(ignored, np.nan, plan.target), np.where(ignored, np.nan, effort * error), pattern
        )

    def _limit_change(self, advice: Floats, last: Floats) -> None:
        room = np.multiply(last, self._drivers.max_change, out=np.full_like(last, np.inf), where=last > 0)
        np.minimum(np.maximum(advice, last - room), last + room, out=advice)

    def _forecast(self, year: Year, wanted: Floats) -> Floats:
        """The catch that each manager expects at the planned effort."""
        forecast, effort = np.zeros(len(wanted)), self._plan.effort
        for assessment in self._assessments.values():
            if assessment.settings is None and self._iterates:
                if (wanted & assessment.rows).any():
                    self._tried = self._try(effort, year)
                    np.copyto(forecast, self._tried, where=assessment.rows)
            else:
                stock = self._stocks[year.period]._replace(numbers=self._numbers_by_lag[assessment.lag])
                predict_catch(effort, stock, self._predicted, self._elasticity)
                np.copyto(forecast, self._predicted * assessment.error[self._gear.species], where=assessment.rows)
        return forecast

    def _take_catches(self, year: Year, targets: Targets) -> None:
        """Move the planned effort until it meets the targets, and leave the trial that met them pending."""
        effort, elasticity, stock, catch = self._plan.effort, self._elasticity, self._stocks[year.period], self._tried
        if catch is None:
            solve_baranov(effort, stock, targets, self._predicted, elasticity)
            if not self._iterates:
                return
            catch = self._try(effort, year)
        else:
            predict_catch(effort, stock, self._predicted, elasticity)
        for _ in range(MAX_ITERATIONS):
            before = effort.copy(), catch
            if improve_effort(effort, catch, elasticity, targets) <= (
                CATCH_TOLERANCE if year.has_catch else QUOTA_TOLERANCE
            ):
                np.copyto(effort, before[0])
                return
            catch = self._try(effort, year)
            update_elasticity(elasticity, before, (effort, catch))
        self._converged = False

    def _try(self, effort: Floats, year: Year, years_ago: int = 0) -> Floats:
        """Run the year on trial, and return the catch."""
        self._gear.fill_hazard(effort, year.period, self._hazard)
        self._context.trials.run(years_ago)
        return self._catch_at(effort, year)

    def _catch_at(self, effort: Floats, year: Year) -> Floats:
        catch, caught = np.empty(len(effort)), self._context.deaths - self._opening_deaths
        sum_by_row(
            effort, self._gear.species, self._gear.per_effort[year.period], self._hazard, caught, self._weight, catch
        )
        return catch

    def _natural_mortality(self) -> Floats:
        return np.asarray(self._context.hazards.sum(axis=0, where=self._others))

    def _calibrate(self, effort: Floats, catch: Floats, year: Year) -> None:
        """Correct the Baranov equation so that it gives the catch that this effort took."""
        stock = self._stocks[year.period]
        predict_catch(effort, stock, self._predicted, self._elasticity)
        known = np.minimum(self._predicted, catch) > 1e-200
        np.divide(stock.correction * catch * known, self._predicted, out=stock.correction, where=known)

    def _impute_last_year(self, year: Year) -> None:
        """With no record of last year, step the present stocks through it, which shows nothing of the future."""
        apical, stock = np.maximum(self._gear.fully_selected[year.period], 1e-300), self._stocks[year.period]
        is_given = (self._plan.effort > 0) & ~year.controlled
        effort = np.where(is_given, self._plan.effort, NOMINAL_F / apical)
        try:
            catch = self._try(effort, year, years_ago=1)
        except Exception:  # a process may have no data for that year
            catch = self._try(effort, year)
        natural_mortality = self._natural_mortality()
        self._context.trials.undo()
        np.copyto(stock.natural_mortality, natural_mortality)
        stock.correction.fill(1.0)
        self._calibrate(effort, catch, year)
        for earlier in self._numbers_by_lag[1:]:
            if not earlier.any():
                np.copyto(earlier, self._numbers)
