"""Finding out whether a value that the user gave changes the results, by running the scenario without it.

This needs no declaration from a process or curve, so it holds for users' own. To keep it cheap, a stepped scenario is
first compared over two years, and a parameter that has been seen to act is not tried again.
"""

import copy
import math
import warnings
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.scenario.overrides import ABOUT_KEYS, Parts, overridden
from fishcomm.scenario.parameters import is_number, object_value
from fishcomm.scenario.paths import split_path
from fishcomm.scenario.recipe import Recipe
from fishcomm.scenario.unused import UNUSED_FIELDS, fallback_reason, reason_for, suspects_in
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import InputError, suggest

FIRST_YEARS = 2
ROUNDING = 1e-10  # the relative difference below which two results count as the same
MIN_CHANGE = 1e-5  # a smaller relative change of a value, as for a finite difference, is not judged
ECHOED_INPUTS = ("size_lower", "size_upper", "effort")  # variables of a result that only repeat what was given
RUN_LENGTH_KEYS = ("years", "first_year", "save_every", "start", "whole_fish")
DEPENDS_ON_SOLVER = ("years", "seed", "start", "save_every", "whole_fish", "solvers")  # which may yet be changed
SOLVER_CONTROLS = ("tolerance", "most_steps", "check_stability", "threads")
DESCRIPTIVE_TRAITS = ("common_name", "scientific_name", "colour", "habitat")
OBSERVATIONS = ("biomass_observed", "ssb_observed", "biomass_cutoff", "yield_observed")


def is_not_a_model_input(key: str) -> bool:
    """Whether the key is meant to act on something other than a run's numbers: reports, calibration or the search."""
    first, last = split_path(key)[0], split_path(key)[-1]
    if first in ("solver", "solvers"):
        return last in (*SOLVER_CONTROLS, "solver")
    return first in (*ABOUT_KEYS, "ignore_columns", "options") or last in (*DESCRIPTIVE_TRAITS, *OBSERVATIONS)


def same_variables(one: Mapping[str, Variable], other: Mapping[str, Variable], tolerance: float = ROUNDING) -> bool:
    """Whether two sets of outputs agree within a relative tolerance."""

    def same(a: Any, b: Any) -> bool:
        if a.dtype.kind == b.dtype.kind == "f" and a.shape == b.shape:
            return np.allclose(a, b, rtol=tolerance, atol=0.0, equal_nan=True)
        return np.array_equal(a, b)

    names = one.keys() - ECHOED_INPUTS
    return one.keys() == other.keys() and all(same(one[name].data, other[name].data) for name in names)


def same_results(parts: Parts, build_other: Callable[[], Parts], result: Result | None = None) -> bool:
    """Whether another scenario gives the same results as `parts`, whose `result` may be known already.

    False if either cannot be built or run: the value that differs then matters, or the run itself will say why not.
    """
    with warnings.catch_warnings(action="ignore"), suppress(Exception):  # a user's process may raise anything
        other = build_other()
        if _same_objects(parts, other):
            return True
        solver, tolerance = parts.solver, ROUNDING
        if isinstance(solver, SteadyState) or getattr(solver, "start", None) == "steady-state":
            tolerance = max(ROUNDING, 1e3 * getattr(solver, "tolerance", SteadyState().tolerance))
        if isinstance(solver, TimeStepping) and solver.years > FIRST_YEARS:
            early = [_solved(each, FIRST_YEARS).variables for each in (parts, other)]
            if not same_variables(early[0], early[1], tolerance):
                return False
        return same_variables((result or _solved(parts)).variables, _solved(other).variables, tolerance)
    return False


def _same_objects(one: Parts, other: Parts) -> bool:
    with suppress(ValueError):  # from comparing arrays
        return (one.solver, one.scheduler, one.community) == (other.solver, other.scheduler, other.community)
    return False


def _solved(parts: Parts, max_years: int | None = None) -> Result:
    solver = parts.solver
    if isinstance(solver, SteadyState):
        solver = attrs.evolve(solver, check_stability=False)
    elif isinstance(solver, TimeStepping) and max_years:
        solver = attrs.evolve(solver, years=min(solver.years, max_years), save_every=1)
    return solver.solve(parts.community, copy.deepcopy(parts.scheduler))  # a process may keep state on itself


@attrs.frozen
class Review:
    """What is still to be found out about a scenario's values.

    Attributes:
        first_parts: the objects before any override, where there is no recipe to build them again.
        unchecked: the overrides whose effect is not yet known.
        settled: what has been checked for any scenario made from the same one, and need not be again.
    """

    first_parts: Parts | None = None
    unchecked: list[str] = attrs.field(factory=list)
    settled: set[Hashable] = attrs.field(factory=set)

    def after(self, overrides: Mapping[str, Any], parts_before: Parts | None) -> "Review":
        """Return the review of a scenario with these further overrides."""
        keys = dict.fromkeys([*self.unchecked, *overrides])
        return Review(self.first_parts or parts_before, list(keys), self.settled)

    def of_given_values(self, parts: Parts, result: Result | None = None) -> list[str]:
        """Return a message, once, for each kind of value that the community holds and its model does not use."""
        for field in set(parts.about.ignore_unused).difference(UNUSED_FIELDS):
            raise InputError(f"ignore_unused has {field!r}. {suggest(field, UNUSED_FIELDS)}")
        messages = []
        for suspect in suspects_in(parts):
            if suspect.field not in parts.about.ignore_unused and suspect.message not in self.settled:
                self.settled.add(suspect.message)
                if same_results(parts, lambda: attrs.evolve(parts, community=suspect.community()), result):  # noqa: B023
                    messages.append(f"{suspect.message} To silence this, list {suspect.field!r} in ignore_unused.")
        return messages

    def of_overrides(
        self,
        parts: Parts,
        recipe: Recipe | None,
        overrides: Mapping[str, Any],
        result: Result | None = None,
        *,
        about_to_run: bool = True,
    ) -> list[str]:
        """Return a message for each unchecked override that has no effect.

        Unless the scenario is `about_to_run`, only those are tried that a recipe ignores or that are likely to have
        none. The others wait, as a later override may give them one.
        """
        messages, context = [], frozenset((key, _kind_of(value)) for key, value in overrides.items())
        for key in list(self.unchecked):
            case = key, type(parts.solver), context
            if key in overrides and case not in self.settled and not _surely_acts(key, parts):
                acts, reason = self._effect_of(key, parts, recipe, overrides, result, about_to_run)
                if acts is None:
                    continue
                if acts:
                    self.settled.add(case)
                elif reason:
                    messages.append(f"{key} has no effect: {reason}.")
                    self.settled.update(each.message for each in suspects_in(parts) if reason in each.message)
            self.unchecked.remove(key)
        return messages

    def _effect_of(
        self,
        key: str,
        parts: Parts,
        recipe: Recipe | None,
        overrides: Mapping[str, Any],
        result: Result | None,
        about_to_run: bool,
    ) -> tuple[bool | None, str | None]:
        """Return whether the override acts (None if that is left open), and if it should have, why it does not."""
        head, reason = split_path(key)[0], reason_for(key, parts)
        suspected = reason is not None and head not in DEPENDS_ON_SOLVER
        rebuilt = recipe and head in _OUTRANKED and recipe.depends_on(key, overrides[key], parts)
        if not (about_to_run or suspected or rebuilt):
            return None, None
        others = {name: value for name, value in overrides.items() if name != key}
        try:
            with warnings.catch_warnings(action="ignore"):
                without = recipe.build(others, {}) if recipe else overridden(self.first_parts or parts, others)
        except InputError:
            return True, None
        before = recipe.value(key, others) if recipe else None
        is_new_rule = bool(recipe) and head == "life_history" and repr(before) != repr(overrides[key])
        with suppress(InputError):  # a trait that differs among the species
            before = object_value(without, key) if before is None else before
        value, ignored = overrides[key], _same_objects(parts, without)
        if is_number(before) and is_number(value) and math.isclose(before, value, rel_tol=MIN_CHANGE):
            return False, None
        if ignored and not (reason or is_number(value) or is_new_rule):
            return False, None  # the same table or object again
        if ignored:
            return False, reason or _OUTRANKED.get(head, _OUTRANKED["traits"])
        if not (about_to_run or suspected):
            return None, None
        if same_results(parts, lambda: without, result):
            return False, reason or fallback_reason(key, parts)
        return True, None


_OUTRANKED = {
    "life_history": "the species table or traits give every species a value of its own. Set traits.SPECIES instead",
    "traits": "another setting takes precedence over it",
    "size_classes": "the size classes come out the same",
}


def _surely_acts(key: str, parts: Parts) -> bool:
    return is_not_a_model_input(key) or (key in RUN_LENGTH_KEYS and hasattr(parts.solver, key))


def _kind_of(value: Any) -> Hashable:
    """Return what about a value can switch another parameter's effect on or off: a word, a flag, or being 0."""
    return value if isinstance(value, str | bool) else bool(is_number(value) and value == 0)
