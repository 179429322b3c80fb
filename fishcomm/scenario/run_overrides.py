"""The parameters that belong to the schedule and the solver, and how each is set."""

import re
from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.engine.process import Process, name_of
from fishcomm.engine.result import Solver
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.processes.effort import ScaledFishing
from fishcomm.scenario.editing import KEEP, Edit, edited
from fishcomm.scenario.own_objects import PYTHON
from fishcomm.scenario.paths import SOLVER_KEYS, fields_of, has_fields, joined
from fishcomm.scenario.plain import part_from_plain, typed_fields
from fishcomm.scenario.sources import TableFile, names_table, read
from fishcomm.support.errors import InputError, Problems, located, suggest
from fishcomm.support.forms import find_form, form_name, forms_of


def unscaled(process: Any) -> Any:
    """Return the user's fishing process inside a `ScaledFishing` wrapper, or any other process unchanged."""
    return process.process if type(process) is ScaledFishing else process


def process_key(process: Process) -> str:
    """Return the NAME in `processes.NAME`: the `name` of the process, or else its class name in snake case."""
    name = name_of(process := unscaled(process))
    return name if hasattr(process, "name") else re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def find_process(scheduler: Scheduler, key: str) -> Process | None:
    by_key = {key: process for process in scheduler.processes for key in (process_key(process), name_of(process))}
    return by_key.get(key)


def edited_scheduler(scheduler: Scheduler, processes: Mapping[str, Edit], notes: list[str]) -> Scheduler:
    """The schedule with processes changed, added or removed.

    Each edit is a table of a process's fields, with perhaps a `form` and a `phase`; or False, to remove it.
    """
    problems = Problems()
    for key, edit in processes.items():
        with problems.gathered():
            scheduler = _with_process(scheduler, key, edit.opened(), notes)
    problems.raise_any()
    return scheduler


def _with_process(scheduler: Scheduler, key: str, edit: Edit, notes: list[str]) -> Scheduler:
    path, present, fields = joined("processes", key), find_process(scheduler, key), dict(edit.inside)
    if edit.value is False and not fields:
        with located(path):
            return scheduler.without_process(name_of(present) if present else key)
    phase, form = fields.pop("phase", Edit(None)).value, fields.pop("form", Edit(edit.value)).value
    if form is KEEP or isinstance(form, bool):
        form = present or _optional_form(scheduler, key)
    elif present and form == form_name(type(present)):
        form = present
    elif form is edit.value and not hasattr(form, "contribute"):
        raise InputError(f"{path} is {form!r}. Give a process, a table of its fields, or true or false.")
    for name, each in fields.items():
        if names_table(each.value):
            with located(joined(path, name)):
                if not _is_text(form, name):
                    fields[name] = Edit(read("series", each.value, notes), each.inside)
                elif isinstance(each.value, TableFile):
                    fields[name] = Edit(each.value.path, each.inside)
    if isinstance(form, str):
        process = part_from_plain("process", {"form": form, **Edit(KEEP, fields).plain()}, path)
    else:
        process = edited(unscaled(form), Edit(KEEP, fields), path, typed_fields(Phase)["processes"])
        process = attrs.evolve(form, process=process) if type(form) is ScaledFishing else process
    with located(path):
        if present and phase is None:
            return scheduler.replacing_process(name_of(present), process)
        return (scheduler.without_process(name_of(present)) if present else scheduler).with_process(process, phase)


def _optional_form(scheduler: Scheduler, key: str) -> str:
    """The form of the registered process that goes by this name, such as "recruitment-noise" for `noise`."""
    forms_by_name = {getattr(cls, "name", ""): form for form, cls in forms_of("process").items()}
    if key not in forms_by_name:
        names = dict.fromkeys([*map(process_key, scheduler.processes), *forms_by_name])
        known_names = [name for name in names if isinstance(name, str) and name]
        raise InputError(
            f"processes.{key} is not a process of this model. {suggest(key, known_names)} A new one needs a form."
        )
    return forms_by_name[key]


def _is_text(form: Any, name: str) -> bool:
    if form == PYTHON:
        return True
    cls = find_form("process", form) if isinstance(form, str) else type(form)
    field = typed_fields(cls).get(name) if attrs.has(cls) or has_fields(form) else None
    return field is not None and field.type in (str, str | None)


def solver_from(form: str, settings: Mapping[str, Any]) -> Solver:
    """Build a solver from common settings, such as `years`, and those in `settings["solvers"][form]`."""
    for name in settings.get("solvers", {}):
        with located("solvers"):
            find_form("solver", name)
    with located("solver"):
        fields = fields_of(find_form("solver", form))
    common_settings = {key: settings[key] for key in (*SOLVER_KEYS, "environment") if key in fields and key in settings}
    if "environment" in fields and "environment" not in common_settings:
        raise InputError(f"environment is missing, and the solver {form} needs one. Add its table.")
    solver_fields = settings.get("solvers", {}).get(form, {})
    return part_from_plain(
        "solver", {**solver_fields, **common_settings, "form": form}, f"solvers.{form}" if solver_fields else ""
    )


def edited_solver(
    solver: Solver, edits: Mapping[str, Edit], settings: Mapping[str, Any]
) -> tuple[Solver, dict[str, Any]]:
    """Return the edited solver, and the settings to pass to `solver_from` if the solver is changed later."""
    choice, by_form = edits.get("solver", Edit()), edits.get("solvers", Edit()).opened().inside
    common_settings = {key: edits[key] for key in (*SOLVER_KEYS, "environment") if key in edits}
    saved_settings = {
        **settings,
        **{key: edit.plain() for key, edit in common_settings.items() if edit.value is not KEEP},
    }
    tables = saved_settings["solvers"] = dict(settings.get("solvers", {}))
    for form, edit in by_form.items():
        with located("solvers"):
            known_names = fields_of(find_form("solver", form))
        for name in edit.opened().inside.keys() - known_names.keys():
            raise InputError(f"solvers.{form}.{name} is not a known key. {suggest(name, known_names)}")
        tables[form] = {**tables.get(form, {}), **Edit(KEEP, edit.opened().inside).plain()}
    if hasattr(choice.value, "solve"):
        solver = choice.value
    elif choice.value is not KEEP and choice.value != (present := form_name(type(solver))):
        fields = {name: getattr(solver, name) for name in fields_of(type(solver))} if has_fields(solver) else {}
        saved_settings |= {
            key: fields[key] for key in (*SOLVER_KEYS, "environment") if key in fields and key not in common_settings
        }
        if present:
            tables[present] = {name: value for name, value in fields.items() if name not in saved_settings}
        solver, by_form = solver_from(str(choice.value), saved_settings), {}
    form_now, solver_fields = form_name(type(solver)) or "", fields_of(type(solver)) if has_fields(solver) else {}
    inside = by_form.get(form_now, Edit()).opened().inside | choice.inside
    path = "solver" if choice.inside else f"solvers.{form_now}" if inside else ""
    return edited(
        solver, Edit(KEEP, inside | {key: edit for key, edit in common_settings.items() if key in solver_fields}), path
    ), saved_settings
