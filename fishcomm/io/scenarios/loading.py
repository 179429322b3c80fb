"""Loading a scenario from its file."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from fishcomm.engine.result import About
from fishcomm.io.scenarios.document import Document, read_document, with_overrides
from fishcomm.io.scenarios.file_recipe import FileRecipe
from fishcomm.io.scenarios.shipped import find_scenario, name_of_file, shipped_scenarios
from fishcomm.processes.effort import custom_fishing_at
from fishcomm.scenario.effects import Review
from fishcomm.scenario.ineffective import ineffective_overrides
from fishcomm.scenario.inputs import PARTS, input_from_plain
from fishcomm.scenario.overrides import Parts, overridden
from fishcomm.scenario.paths import SOLVER_KEYS, value_at
from fishcomm.scenario.plain import from_plain
from fishcomm.scenario.scenario import Origin, Scenario, set_by_user
from fishcomm.scenario.snapshots import Snapshots
from fishcomm.support.errors import InputError, located, warn
from fishcomm.support.scalars import python_arguments

OBJECTS = "objects"  # the key under which a file holds a community, schedule and solver with every value resolved
NULL = {"null": True}  # stands for None, which TOML lacks


@python_arguments
def load_scenario(name_or_path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a shipped scenario by name, or a scenario from its file.

    Parameters
    ----------
    name_or_path : str or path
        A shipped scenario's name, a TOML file, or a folder that holds `scenario.toml`.
    overrides : dict, optional
        Parameter values by dotted path, in g, cm and years, as for `Scenario.with_overrides`. A table may be given
        as a pandas DataFrame, or by its path from the working folder.

    Returns
    -------
    Scenario
        The community, processes and solver, ready to run.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.load_scenario("newfoundland", {"years": 50}).solver.years
    50
    """
    path, notes, overrides = find_scenario(name_or_path), list[str](), overrides or {}
    name = name_of_file(path)
    place = f"scenario {name!r}" if path in shipped_scenarios().values() else str(path)
    document = read_document(path, notes)
    if OBJECTS in document:
        with located(place):
            option_override = {key: overrides[key] for key in overrides if key == "option"}
            scenario = Origin(_stored_objects(with_overrides(document, option_override), name)).scenario()
            return scenario.with_overrides({key: overrides[key] for key in overrides if key not in option_override})
    recipe, labels = FileRecipe(name, place, document, tuple(notes)), set_by_user(overrides)
    overrides = Snapshots(recipe.table_keys).of(overrides)
    parts = recipe.build(overrides, labels)
    if "fishing.effort" in overrides and custom_fishing_at(parts.scheduler, 1.0):  # scaled from the file's own effort
        other_settings = {key: value for key, value in overrides.items() if key != "fishing.effort"}
        return load_scenario(path, other_settings).with_overrides({"fishing.effort": overrides["fishing.effort"]})
    with located(place):
        warn(*ineffective_overrides(overrides, parts, recipe, overrides))
    origin = Origin(parts, recipe, dict(overrides), labels, Review(unchecked=list(overrides)))
    origin.warn_of_ineffective(about_to_run=False)
    warn(*(f"{place}: {message}" for message in _stated_twice(document)), *origin.review.of_given_values(parts))
    return origin.scenario()


def _stated_twice(document: Document) -> Iterator[str]:
    """Yield a message for each value that the file gives under two keys, of which only one is used."""
    solver = document.get("solver", "time-stepping")
    rivals = {("solvers", solver, key): (key,) for key in SOLVER_KEYS}
    for loser, winner in (rivals | {("processes", "fishing", "effort"): ("fishing", "effort")}).items():
        unused, used = value_at(document, loser), value_at(document, winner)
        if None not in (unused, used) and unused != used:
            yield f"{'.'.join(loser)} has no effect, as {'.'.join(winner)} takes precedence. Remove one of them."


def _stored_objects(document: Document, name: str) -> Parts:
    """The objects of a scenario that was saved with every value resolved.

    The file's other keys are applied as overrides, so that it can be edited and other files can be based on it.
    """
    stored_parts = _with_nones(document[OBJECTS])
    if not isinstance(stored_parts, dict) or PARTS.keys() - stored_parts.keys():
        raise InputError(f"{OBJECTS} must hold the tables {', '.join(PARTS)}. Save the scenario again.")
    about = from_plain(About, {"name": name, **stored_parts.get("about", {})}, "about")
    objects = [input_from_plain(part, stored_parts[part]) for part in PARTS]
    other_settings = {
        key: value for key, value in document.items() if key not in (OBJECTS, "format", "option", "options")
    }
    return overridden(Parts(objects[0], objects[1], objects[2], about), other_settings)


def _with_nones(value: Any) -> Any:
    """The data with each `NULL` marker replaced by None."""
    if isinstance(value, dict):
        return None if value == NULL else {name: _with_nones(item) for name, item in value.items()}
    return [_with_nones(item) for item in value] if isinstance(value, list) else value
