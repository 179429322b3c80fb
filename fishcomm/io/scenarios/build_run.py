"""The scheduler and the solver that a scenario describes."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.engine.process import name_of
from fishcomm.engine.result import Solver
from fishcomm.engine.scheduler import Scheduler
from fishcomm.io.scenarios.document import merged, names_table
from fishcomm.io.scenarios.settings import SOLVER_KEYS, Settings
from fishcomm.io.tables.series import read_series
from fishcomm.scenario.plain import part_from_plain, to_plain
from fishcomm.support.errors import InputError, Problems, located, suggest
from fishcomm.support.forms import find_form, form_name, forms_of


def build_scheduler(settings: Settings, scheduler: Scheduler, notes: list[str]) -> Scheduler:
    """The model's own schedule, with the scenario's changes."""
    if settings.steps_per_year is not None:
        scheduler = attrs.evolve(scheduler, steps_per_year=settings.steps_per_year)
    problems = Problems()
    for name, given in settings.processes.items():
        with problems.gathered():
            scheduler = _with_process(scheduler, name, given, notes)
    if settings.fishing.effort is not None:
        with problems.gathered(), located("fishing.effort"):
            scheduler = scheduler.changing_process("fishing", effort=settings.fishing.effort)
    problems.raise_any()
    return scheduler


def build_solver(settings: Settings, notes: list[str]) -> Solver:
    for name in settings.solvers:
        with located("solvers"):
            find_form("solver", name)
    with located("solver"):
        fields = attrs.fields_dict(find_form("solver", settings.solver))
    shared = {key: value for key in SOLVER_KEYS if key in fields and (value := getattr(settings, key)) is not None}
    if "environment" in fields:
        if settings.environment is None:
            raise InputError(f"environment is missing, and the solver {settings.solver} needs one. Add its table.")
        shared["environment"] = settings.environment.build(notes)
    own = settings.solvers.get(settings.solver, {})
    path = f"solvers.{settings.solver}" if own else ""
    return part_from_plain("solver", {**own, **shared, "form": settings.solver}, path)


def _with_process(scheduler: Scheduler, name: str, given: Mapping[str, Any] | bool, notes: list[str]) -> Scheduler:
    path, present = f"processes.{name}", list(map(name_of, scheduler.processes))
    if given is False:
        with located(path):
            return scheduler.without_process(name)
    fields = {} if given is True else dict(given)
    phase = fields.pop("phase", None)
    if name in present:
        fields = merged({name: to_plain(scheduler[name], "process")}, {name: fields})[name]
    elif "form" not in fields:
        optional = {getattr(cls, "name", ""): form_name(cls) for cls in forms_of("process").values()}
        if name not in optional:
            known = [other for other in dict.fromkeys([*present, *optional]) if isinstance(other, str) and other]
            raise InputError(f"{path} is not a process of this model. {suggest(name, known)} A new one needs a form.")
        fields["form"] = optional[name]
    for field, value in fields.items():
        if names_table(value):
            with located(f"{path}.{field}"):
                fields[field] = value if _is_text(fields["form"], field) else read_series(value, notes)
    process = part_from_plain("process", fields, path)
    with located(path):
        if name not in present:
            return scheduler.with_process(process, phase)
        if phase is None:
            return scheduler.replacing_process(name, process)
        return scheduler.without_process(name).with_process(process, phase)


def _is_text(form: str, field: str) -> bool:
    found = attrs.fields_dict(attrs.resolve_types(find_form("process", form))).get(field)
    return found is not None and found.type in (str, str | None)
