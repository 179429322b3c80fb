"""Checking the lower and upper bounds of parameters, for calibration and global sensitivity analysis."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishcomm.scenario.scenario import Scenario, with_values
from fishcomm.support.errors import InputError, Problems, located
from fishcomm.support.fields import FINITE

Bounds = Mapping[str, Sequence[float]]


def checked_bounds(scenario: Scenario, bounds: Bounds) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """Return each parameter's bounds as floats, and notes on any species that a parameter does not affect.

    A bound that is not a valid value of its parameter is an InputError.
    """
    if not isinstance(bounds, Mapping) or not bounds:
        raise InputError('Give parameters, each with its bounds, such as {"fishing.effort": (0.1, 2)}.')
    problems, ranges, notes = Problems(), {}, list[str]()
    for key, raw_bounds in bounds.items():
        with problems.gathered():
            ranges[key] = _lower_and_upper(key, raw_bounds)
            for bound in ranges[key]:
                with located(f"{key} cannot take the bound {bound:g}"):
                    notes += [note for note in with_values(scenario, {key: bound}).about.notes if note.startswith(key)]
    problems.raise_any()
    return ranges, list(dict.fromkeys(notes))


def _lower_and_upper(key: str, raw_bounds: Any) -> tuple[float, float]:
    pair = list(raw_bounds) if hasattr(raw_bounds, "__iter__") else []
    if len(pair) != 2 or not all(bound in FINITE for bound in pair) or pair[0] >= pair[1]:
        raise InputError(f"The bounds of {key} are {raw_bounds!r}. Give two finite numbers, the lower first.")
    return float(pair[0]), float(pair[1])
