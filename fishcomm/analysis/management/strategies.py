"""A management strategy, and how it is put into a scenario from the first managed year."""

import copy
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from fishcomm.analysis.management.allocation import Share, shares_by_fleet
from fishcomm.community.controls import STOPS, Control, EffortControl, NoisyEstimate
from fishcomm.community.fleet import Fleet
from fishcomm.engine.result import Result
from fishcomm.processes.fishing import Fishing
from fishcomm.scenario.overrides import SOLVER_PATHS
from fishcomm.scenario.paths import split_path
from fishcomm.scenario.scenario import Scenario, origin_of, with_values
from fishcomm.support.errors import InputError, located, suggest, unknown

ALL_FLEETS = "control"  # in a mapping, the key of the control that all the fleets share


@attrs.frozen
class Strategy:
    """A control for all the fleets, controls for single fleets, and new values of parameters. Any may be absent."""

    control: Control | None = None
    by_fleet: Mapping[str, Control | None] = attrs.field(factory=dict)
    changes: Mapping[str, Any] = attrs.field(factory=dict)

    @staticmethod
    def of(given: Any, model: Scenario) -> "Strategy":
        """Interpret any of the ways in which `evaluate` takes a strategy."""
        if isinstance(given, Strategy):
            strategy = given
        elif isinstance(given, Mapping):
            strategy = _from_mapping(given, [fleet.name for fleet in model.community.fleets])
        else:
            strategy = Strategy(as_control(given))
        for key in strategy.changes:
            if split_path(key)[0] in SOLVER_PATHS:
                raise InputError(f"{key} must be the same under all strategies. Set it on the scenario.")
        return attrs.evolve(strategy, changes=origin_of(model).snapshots().of(strategy.changes))

    @property
    def controls(self) -> list[Control]:
        return [control for control in (self.control, *self.by_fleet.values()) if control]

    def with_errors(self, assessment: NoisyEstimate | None, implementation_cv: float | None) -> "Strategy":
        """The strategy with these errors in each control that has none of its own."""

        def noisy(control: Control | None) -> Control | None:
            return control and attrs.evolve(
                control,
                observe=control.observe or assessment,
                implementation_cv=control.implementation_cv or implementation_cv or 0.0,
            )

        return Strategy(noisy(self.control), {name: noisy(each) for name, each in self.by_fleet.items()}, self.changes)

    def describe(self) -> str:
        parts = [f"all fleets: {self.control!r}"] * bool(self.control)
        parts += [f"{name}: {control or 'status quo'}" for name, control in self.by_fleet.items()]
        parts += [f"{key} = {value!r}" for key, value in self.changes.items()]
        return re.sub(r" at 0x[0-9a-fA-F]+", "", "; ".join(parts)) or "status quo"

    def changed(self, scenario: Scenario) -> Scenario:
        return with_values(scenario, self.changes) if self.changes else scenario

    def applied(self, scenario: Scenario, year: int, history: Result | None) -> Scenario:
        """The scenario under this strategy from `year`. The last year of `history` gives the fleets' shares."""
        changed = self.changed(scenario)
        if changed.community.names != scenario.community.names:
            raise InputError("it changes the list of species. Make that change in the scenario.")
        if not self.controls and not self.by_fleet:
            return changed
        community, multiplier = changed.community, _effort_multiplier(changed)
        fleets = {fleet.name: fleet for fleet in community.fleets}
        for name in self.by_fleet.keys() - fleets.keys():
            raise unknown("fleet", name, fleets)
        controls = {name: _for_fleet(control, {}, (), multiplier) for name, control in self.by_fleet.items() if control}
        if self.control:
            shares = shares_by_fleet(community, year, history)
            fished = {species for of_fleet in shares.values() for species in of_fleet}
            for species in self.control.named_species:
                if species not in fished:
                    community.index(species)
                    raise InputError(f"there is a rule for {species!r}, which no fleet catches. Remove the rule.")
            for name in fleets.keys() - self.by_fleet.keys():
                controls[name] = _for_fleet(self.control, shares[name], fished - shares[name].keys(), multiplier)
        managed = [_managed(fleet, controls.get(name), year) for name, fleet in fleets.items()]
        return attrs.evolve(changed, community=attrs.evolve(community, fleets=managed))


def as_control(given: Any) -> Control | None:
    if given is None or isinstance(given, Control):
        return given
    if not callable(given) and not isinstance(given, list | tuple):
        raise InputError(
            f"{given!r} is no strategy. Give None for the status quo, a rule, a list of rules, a function, a Quota, "
            "an EffortControl, or a dict by fleet or by parameter."
        )
    return EffortControl(rule=given)


def _from_mapping(given: Mapping[Any, Any], fleets: Sequence[str]) -> Strategy:
    control, by_fleet, changes = None, {}, {}
    for key, value in given.items():
        if not isinstance(key, str):
            raise InputError(f"{key!r} is no fleet's name or parameter's path. Give text.")
        with located(key):
            if key in fleets:
                by_fleet[key] = as_control(value)
            elif key == ALL_FLEETS:
                control = as_control(value)
            elif "." not in key and (isinstance(value, Control | list | tuple) or hasattr(value, "advises")):
                raise InputError(f"there is no such fleet. {suggest(key, fleets)}")
            else:
                changes[key] = value
    return Strategy(control, by_fleet, changes)


def _effort_multiplier(scenario: Scenario) -> float:
    fishing = [process for process in scenario.scheduler.processes if isinstance(process, Fishing)]
    if not fishing or not scenario.community.fleets:
        raise InputError("the scenario has no fleet to control. Add a fleet, or set fishing.effort.")
    if not fishing[0].effort:
        raise InputError("fishing.effort is 0, so no fleet can follow a control. Set it above 0.")
    return fishing[0].effort


def _for_fleet(control: Control, shares: Mapping[str, Any], others: Any, multiplier: float) -> Control | None:
    """One fleet's part of a control. `others` are the species that only other fleets catch.

    `Fishing` multiplies advice by `fishing.effort`, which a strategy's advice is divided by so that it holds as given.
    """
    rules = [
        Share(copy.deepcopy(rule), control.advice_of(rule), shares, frozenset(others), 1 / multiplier)
        for rule in control.rules  # copied, so that a rule with a memory starts afresh in each run
    ]
    if not (rules := [rule for rule in rules if rule.species not in others]):
        return None
    stop = "first" if control.stop in others and control.stop not in STOPS else control.stop
    return attrs.evolve(control, rule=tuple(rules), stop=stop)


def _managed(fleet: Fleet, control: Control | None, year: int) -> Fleet:
    """The fleet with the control in place of whatever was to drive it from `year`."""
    if control is None:
        return fleet
    catch = {name: {y: c for y, c in series.items() if y < year} for name, series in (fleet.catch or {}).items()}
    has_catch, effort = any(catch.values()), fleet.effort
    if isinstance(effort, Mapping):
        effort = {y: value for y, value in effort.items() if y < year} or float(has_catch)
    return attrs.evolve(fleet, catch=catch if has_catch else None, effort=effort, control=control, control_from=year)
