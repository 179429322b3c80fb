"""Keys that are free to move between two bounds."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError, Problems, located
from fishcomm.support.fields import FINITE

Bounds = Mapping[str, Sequence[float]]


def checked_bounds(scenario: Scenario, bounds: Bounds) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """The bounds, if the scenario can take each, and notes on the species that a key does not reach."""
    if not isinstance(bounds, Mapping) or not bounds:
        raise InputError('Give keys, each with its bounds, such as {"fishing.effort": (0.1, 2)}.')
    problems, checked, notes = Problems(), {}, list[str]()
    for key, given in bounds.items():
        with problems.gathered():
            checked[key] = _pair(key, given)
            for end in checked[key]:
                with located(f"{key} cannot take the bound {end:g}"):
                    notes += [note for note in scenario.with_overrides({key: end}).about.notes if note.startswith(key)]
    problems.raise_any()
    return checked, list(dict.fromkeys(notes))


def _pair(key: str, given: Any) -> tuple[float, float]:
    ends = list(given) if hasattr(given, "__iter__") else []
    if len(ends) != 2 or not all(end in FINITE for end in ends) or ends[0] >= ends[1]:
        raise InputError(f"The bounds of {key} are {given!r}. Give two finite numbers, the lower first.")
    return float(ends[0]), float(ends[1])
