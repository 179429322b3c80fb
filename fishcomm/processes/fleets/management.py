"""Turning the rules' advice into quotas, and into the targets that the fleets aim at."""

import math
from types import MappingProxyType

import numpy as np

from fishcomm.community.harvest_rules import HarvestRule
from fishcomm.engine.random_series import LognormalErrors
from fishcomm.processes.fleets.advice import Assessment, Manager
from fishcomm.processes.fleets.catch_equation import Targets
from fishcomm.processes.fleets.drivers import Drivers, Year
from fishcomm.processes.fleets.memory import Memory, memory_in
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.processes.fleets.plans import Plan, plan_in
from fishcomm.processes.fleets.search import EffortSearch
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.compiled import inlined, nonallocating_kernel


class Management:
    """The controls of all the fleets in one run. Its arrays are by row of `FleetMortality`."""

    def __init__(
        self,
        gear: FleetMortality,
        drivers: Drivers,
        search: EffortSearch,
        earlier_numbers: list[Floats],
        seed: int,
        record: Floats,
        memory: Floats,
    ) -> None:
        self._gear, self._drivers, self._search = gear, drivers, search
        self._record, self._memory, self._plan, self._last = record, memory, Plan(*record), Memory(*memory)
        self._names, self._numbers_by_lag = gear.layout.community.names, [search.numbers, *earlier_numbers]
        fleets, controls = gear.layout.community.fleets, drivers.controls
        settings = dict.fromkeys(control.observe for control in controls if control)
        assessments = {each: Assessment(each, gear, seed) for each in settings}
        self._managers: dict[Assessment, list[Manager]] = {each: [] for each in assessments.values()}
        self._triggers: dict[Assessment, list[tuple[int, HarvestRule]]] = {each: [] for each in assessments.values()}
        for f, control in enumerate(controls):
            if control:
                assessment, row_of = assessments[control.observe], drivers.row_of[f]
                assessment.rows[gear.fleet == f] = True
                rules = [(rule, control.advice_of(rule) == "catch") for rule in control.rules]
                self._managers[assessment].append(
                    Manager(fleets[f].name, drivers.first_control_years[f], rules, row_of)
                )
                self._triggers[assessment] += [
                    (row_of[rule.species], rule)
                    for rule in control.rules
                    if control.max_change and isinstance(rule, HarvestRule)
                ]
        self._implementation = None
        if drivers.implementation_cv.any():
            pairs = zip(gear.fleet, drivers.names, strict=True)
            streams = [f"implementation: {fleets[f].name}: {name}" for f, name in pairs]
            self._implementation = LognormalErrors(seed, streams, drivers.implementation_cv)
        self._max_change = drivers.max_change.copy()  # in the present year
        self._forecast, self._no_error = np.zeros(len(gear.fleet)), np.ones(len(gear.fleet))

    def set_targets(self, now: int, year: Year, targets: Targets) -> bool:
        """Fill the plan's advice and the targets. Return whether any target is a catch."""
        drivers, apical = self._drivers, self._gear.fully_selected[year.period]
        record, memory, effort = self._record, self._memory, targets.effort
        self._ask_rules(now)
        if _limit_advice(
            record, memory, effort, year.most_effort, drivers.share, self._max_change, drivers.is_quota, apical
        ):
            self._forecast_catch(self._plan.effort, effort)
        return _aim_at_quotas(
            record,
            memory,
            targets.catch,
            effort,
            targets.pattern,
            self._forecast,
            self._max_change,
            self._implementation.of_year(now) if self._implementation else self._no_error,
            drivers.is_quota,
            drivers.from_catch,
            drivers.cannot_stop,
            year.controlled,
        )

    def _ask_rules(self, now: int) -> None:
        by_species = np.bincount(self._gear.species, self._last.catch, len(self._names)).tolist()
        last_catch = MappingProxyType(dict(zip(self._names, by_species, strict=True)))
        advised_f, quota = self._plan.advised_f, self._plan.quota
        for assessment, managers in self._managers.items():
            observed = assessment.observe(now, self._numbers_by_lag[assessment.lag], last_catch)
            for manager in managers:
                if now >= manager.first_year:
                    manager.advise(observed, advised_f, quota)
            for row, rule in self._triggers[assessment]:
                is_low = observed.ssb[rule.species] < rule.b_trigger
                self._max_change[row] = math.inf if is_low else self._drivers.max_change[row]

    def _forecast_catch(self, planned: Floats, advised: Floats) -> None:
        """Find the catch that each manager expects at the planned effort."""
        for assessment in self._managers:
            if assessment.settings is None and self._search.iterates:
                if (assessment.rows & self._drivers.is_quota & (advised >= 0)).any():
                    np.copyto(self._forecast, self._search.foresee(planned), where=assessment.rows)
            else:
                catch = self._search.predict(planned, self._numbers_by_lag[assessment.lag])
                if assessment.settings:
                    catch *= assessment.error[self._gear.species]
                np.copyto(self._forecast, catch, where=assessment.rows)


@inlined
def _within_change(advice: float, last_advice: float, last_outcome: float, max_change: float) -> float:
    """The advice, kept near last year's, or if there was none, near what the fleet did then."""
    last = last_advice if last_advice > 0 else last_outcome
    if math.isnan(advice) or last <= 0 or math.isinf(max_change):
        return advice
    return min(max(advice, last * (1 - max_change)), last * (1 + max_change))


@nonallocating_kernel
def _limit_advice(
    record: Floats,
    memory: Floats,
    effort: Floats,
    most_effort: Floats,
    share: Floats,
    max_change: Floats,
    is_quota: Flags,
    apical: Floats,
) -> bool:
    """Take each fleet's share of the advice, and turn F into `effort`. Return whether a quota needs a forecast."""
    plan, last, needs_forecast = plan_in(record), memory_in(memory), False
    for row in range(len(share)):
        f = plan.advised_f[row] * share[row]
        if not is_quota[row]:
            f = _within_change(f, last.advice[row], last.effort[row] * apical[row], max_change[row])
        plan.advised_f[row], effort[row] = f, f / max(apical[row], 1e-300)
        plan.quota[row] *= share[row]
        needs_forecast |= is_quota[row] and f >= 0
    if needs_forecast:
        for row in range(len(share)):
            if effort[row] >= 0:
                plan.effort[row] = min(effort[row], most_effort[row])
    return needs_forecast


@nonallocating_kernel
def _aim_at_quotas(
    record: Floats,
    memory: Floats,
    catch: Floats,
    effort: Floats,
    pattern: Floats,
    forecast: Floats,
    max_change: Floats,
    error: Floats,
    is_quota: Flags,
    from_catch: Flags,
    cannot_stop: Flags,
    controlled: Flags,
) -> bool:
    """Set the quotas, and the arrays of `Targets` with the implementation `error`. Return whether any is a catch."""
    plan, last, has_catch = plan_in(record), memory_in(memory), False
    for row in range(len(forecast)):
        if is_quota[row] and effort[row] >= 0:
            plan.quota[row], effort[row] = forecast[row], math.nan
        plan.quota[row] = _within_change(plan.quota[row], last.advice[row], last.catch[row], max_change[row])
        if plan.quota[row] >= 0:
            plan.target[row] = plan.quota[row] * error[row]
        catch[row] = plan.target[row]
        effort[row] *= error[row]
        if cannot_stop[row] and controlled[row]:
            catch[row] = effort[row] = math.nan
        pattern[row] = last.pattern[row] if from_catch[row] else 1.0
        if pattern[row] == 0 and (plan.advised_f[row] >= 0 or plan.quota[row] >= 0):
            pattern[row] = 1.0
        has_catch |= catch[row] >= 0
    return has_catch
