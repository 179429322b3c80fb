"""Setting parameters on the objects of a scenario."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.community.community import Community
from fishcomm.community.fleet import fleet_of_mature_fish
from fishcomm.engine.result import About, Label, Solver
from fishcomm.engine.scheduler import Scheduler
from fishcomm.processes.effort import custom_fishing_at
from fishcomm.scenario.community_overrides import COMMUNITY_KEYS, edited_community
from fishcomm.scenario.editing import KEEP, Edit, edited
from fishcomm.scenario.paths import SOLVER_KEYS, joined, split_path
from fishcomm.scenario.run_overrides import edited_scheduler, edited_solver, process_key
from fishcomm.support.errors import InputError, Problems, located, suggest
from fishcomm.support.fields import NON_NEGATIVE

ABOUT_KEYS = (
    "title",
    "description",
    "source",
    "notes",
    "labels",
    "mean_from",
    "mean_to",
    "arbitrary_units",
    "ignore_unused",
)
FISHING_KEYS = ("effort", "fleets", "catch_method")
SOLVER_PATHS = ("solver", "solvers", "environment", *SOLVER_KEYS)
# The top-level keys that every scenario has. Any other key must be a parameter of its recipe.
OBJECT_KEYS = (*COMMUNITY_KEYS, "fishing", "processes", "steps_per_year", *SOLVER_PATHS, *ABOUT_KEYS)
# The note that is added when effort is set on a scenario that has no fleet.
NO_FLEET = "No fleet is described, so fishing.effort is the fishing mortality per year of all mature fish."


@attrs.frozen
class Parts:
    """The community, scheduler, solver and description that make up a scenario.

    Attributes:
        solver_settings: values saved for other solvers, such as `years` while the solver is `SteadyState`.
        filled_in: by species and dotted path, the values that a life-history rule gave.
    """

    community: Community
    scheduler: Scheduler
    solver: Solver
    about: About
    solver_settings: Mapping[str, Any] = attrs.field(factory=dict)
    filled_in: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)


def overridden(parts: Parts, overrides: Mapping[str, Any], other_keys: tuple[str, ...] = ()) -> Parts:
    """Return `parts` with the overrides applied. `other_keys` are extra names to suggest for a misspelt key."""
    root, filled_in = Edit(), parts.filled_in
    for key, value in overrides.items():
        root.set(path := split_path(key), value)
        if path[0] == "traits" and len(path) > 2 and path[1] in filled_in:
            still_derived = {name: v for name, v in filled_in[path[1]].items() if name != ".".join(path[2:])}
            filled_in = {**filled_in, path[1]: still_derived}
    edits, notes = root.inside, list[str]()
    fishing = edits.get("fishing", Edit()).opened()
    _check_keys(edits, fishing, other_keys)
    community = edited_community(parts.community, edits, fishing.inside.get("fleets"), notes)
    scheduler = edited_scheduler(parts.scheduler, edits.get("processes", Edit()).opened().inside, notes)
    if steps := edits.get("steps_per_year"):
        scheduler = edited(scheduler, Edit(KEEP, {"steps_per_year": steps}), "")
    if effort := fishing.inside.get("effort"):
        scheduler = with_effort(scheduler, effort.value)
        if not is_fished(community, scheduler):
            notes.append(NO_FLEET)
            community = community.with_fleets(fleet_of_mature_fish(community.species))
    if method := fishing.inside.get("catch_method"):
        scheduler = with_catch_method(scheduler, method.plain())
    solver, settings = parts.solver, parts.solver_settings
    if edits.keys() & SOLVER_PATHS:
        solver, settings = edited_solver(solver, edits, settings)
    about = edited(parts.about, Edit(KEEP, {key: edits[key] for key in ABOUT_KEYS if key in edits}), "")
    if notes:
        about = attrs.evolve(about, notes=tuple(dict.fromkeys([*about.notes, *notes])))
    return Parts(community, scheduler, solver, about, settings, filled_in)


def with_effort(scheduler: Scheduler, effort: Any) -> Scheduler:
    with located("fishing.effort"):
        return scheduler.changing_process("fishing", effort=effort)


def with_catch_method(scheduler: Scheduler, method: Any) -> Scheduler:
    with located("fishing.catch_method"):
        return scheduler.changing_process("fishing", catch_method=method)


def is_fished(community: Community, scheduler: Scheduler) -> bool:
    """Whether `fishing.effort` has a fleet or a user's fishing process to act on."""
    return bool(community.fleets or custom_fishing_at(scheduler, 1.0))


def with_own_fishing_scaled(overrides: Mapping[str, Any], scheduler: Scheduler) -> Mapping[str, Any]:
    """If `fishing.effort` is set, add overrides that scale each user-written fishing process by that effort."""
    if (effort := overrides.get("fishing.effort")) is None or effort not in NON_NEGATIVE:
        return overrides
    user_processes = custom_fishing_at(scheduler, effort)
    return {joined("processes", process_key(process)) + ".form": process for process in user_processes} | dict(
        overrides
    )


def labelled(about: About, labels: Mapping[str, Label]) -> About:
    """`about` with the labels added. Each replaces the earlier labels at or under its path."""
    prefixes = tuple(f"{key}." for key in labels)
    other_labels = {name: label for name, label in about.labels.items() if not f"{name}.".startswith(prefixes)}
    return attrs.evolve(about, labels=other_labels | dict(labels))


def check_effort_path(key: str) -> None:
    if split_path(key)[:2] == ("fishing", "effort") and len(split_path(key)) > 2:
        raise InputError(f"{key}: fishing.effort is one number for all. For one fleet, set fishing.fleets.NAME.effort.")


def _check_keys(edits: Mapping[str, Edit], fishing: Edit, other_keys: tuple[str, ...]) -> None:
    problems = Problems()
    for name in edits.keys() - OBJECT_KEYS:
        advice = suggest(name, (*other_keys, *OBJECT_KEYS))
        problems.add(f"{name} is not a known key. {advice} scenario.parameters() lists this scenario's numbers.")
    for name in fishing.inside.keys() - FISHING_KEYS:
        problems.add(f"fishing.{name} is not a known key. {suggest(name, FISHING_KEYS)}")
    for name in ("fishing", "processes", "solvers"):
        if (value := edits.get(name, Edit()).opened().value) is not KEEP:
            problems.add(f"{name} is {value!r}. Give a table, or set one value inside it by its dotted path.")
    problems.raise_any()
