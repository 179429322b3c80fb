"""The value that a key has in a scenario."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from fishcomm.engine.process import name_of
from fishcomm.io.scenarios.document import split_key, value_at
from fishcomm.io.scenarios.scenario import Scenario
from fishcomm.io.scenarios.settings import SOLVER_KEYS, Settings
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE
from fishcomm.support.forms import form_name


def base_value(scenario: Scenario, key: str, *, zero_allowed: bool = False) -> float:
    """A key's value, whether the file gives it, a table does, or it is left at its default."""
    parts, document = split_key(key), scenario.document()
    if document is None:
        raise InputError("This scenario was made or changed in Python, so it has no keys. Load it from a file.")
    settings = from_plain(Settings, document)
    value = value_at(settings, parts)
    if value is None or parts[0] == "traits":
        value = _as_built(scenario, parts)
    if value is None:
        scenario.with_overrides({key: 1})  # names a slip in the key, if there is one
        raise InputError(f"{key} has no value in this scenario. Set one first, or use a sweep.")
    if value not in FINITE or (value == 0 and not zero_allowed):
        shown = repr(value) if isinstance(value, Real | str) else "a table, list or rule"
        raise InputError(f"{key} is {shown}, which a factor cannot change. Name a number other than 0, or use a sweep.")
    return float(value)


def _as_built(scenario: Scenario, parts: Sequence[str]) -> Any:
    community, processes = scenario.community, {name_of(each): each for each in scenario.scheduler.processes}
    match parts:
        case ["life_history", *rest]:
            first, *others = (value_at(species, rest) for species in community.species)
            if any(other != first for other in others):
                raise InputError(
                    f"{'.'.join(parts)} differs among the species. Name one, as in "
                    f"traits.{community.names[0]}.{'.'.join(rest)}."
                )
            return first
        case ["environment", "factors", _]:
            return 1.0
    built = {key: getattr(scenario.solver, key, None) for key in SOLVER_KEYS} | {
        "traits": {species.name: species for species in community.species},
        "processes": processes,
        "fishing": {
            "effort": value_at(processes, ["fishing", "effort"]) if community.fleets else None,
            "fleets": {fleet.name: fleet for fleet in community.fleets},
        },
        "size_rule": community.size_rule,
        "interaction": community.interaction,
        "steps_per_year": scenario.scheduler.steps_per_year,
        "solvers": {form_name(type(scenario.solver)): scenario.solver},
    }
    return value_at(built, parts)
