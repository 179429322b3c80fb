"""Saving a scenario: as the settings and tables that it was read from if possible, and otherwise as its objects."""

import os
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from inspect import isfunction
from itertools import chain, count
from pathlib import Path
from typing import Any

import tomlkit

from fishcomm.community.controls import NoisyEstimate
from fishcomm.community.fleet import GearChange
from fishcomm.io.csv_out import write_csv
from fishcomm.io.folders import SCENARIO_FILE
from fishcomm.io.scenarios.document import SCENARIO_FORMAT, Document, with_overrides, with_tables
from fishcomm.io.scenarios.file_recipe import FileRecipe
from fishcomm.io.scenarios.loading import NULL, OBJECTS, load_scenario
from fishcomm.io.tables.reader import Source, read_table, read_table_file
from fishcomm.io.tables.rows import is_any_name
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.own_objects import unstorable
from fishcomm.scenario.plain import to_plain
from fishcomm.scenario.run_overrides import find_process
from fishcomm.scenario.scenario import Scenario, origin_of
from fishcomm.support.errors import FishcommWarning, InputError, Problems, warn
from fishcomm.support.forms import form_name

HEADING = """\
# A scenario with every value resolved. Units are g, cm and years.
# To change one, edit it below, or set its dotted path just after `format`, as in: fishing.effort = 0.5
"""


def write_scenario(scenario: Scenario, folder: Path) -> None:
    """Write the scenario into `folder`, and verify that it reads back as an equal scenario."""
    origin, inputs, existing_files = origin_of(scenario), plain_inputs(scenario), set(folder.iterdir())
    Problems(unstorable(inputs)).raise_any()
    if isinstance(origin.recipe, FileRecipe):
        with suppress(InputError, TypeError, ValueError):  # a value that TOML cannot express
            document = _with_tables_copied(_settings_of(scenario, origin.recipe), folder)
            if _reads_back(scenario, tomlkit.dumps(_for_toml(document)), folder):
                return
        for path in set(folder.iterdir()) - existing_files:
            path.unlink()
    objects_document = {"format": SCENARIO_FORMAT, OBJECTS: {"about": to_plain(scenario.about), **inputs}}
    if not _reads_back(scenario, HEADING + tomlkit.dumps(_for_toml(objects_document)), folder):
        raise InputError(
            "The scenario would not reopen as it is, so it was not saved. Give each field of your own classes a value "
            "of its declared type, and none that is NaN."
        )
    if origin.recipe:
        warn(
            "The scenario was saved as its objects. It gives the same run, but the parameters of the function or "
            "rules that built its community can no longer be set. Keep that script too."
        )


def _settings_of(scenario: Scenario, recipe: FileRecipe) -> Document:
    """The file's document with all overrides, added processes and labels written into it."""
    document = dict(with_overrides(recipe.document, origin_of(scenario).overrides))
    document.pop("option", None)  # already applied; applying it again would undo later overrides
    processes = document["processes"] = dict(document.get("processes", {}))
    for key, fields in processes.items():
        if isinstance(fields, Mapping) and not isinstance(fields.get("form", ""), str):  # added in Python
            phase = {"phase": fields["phase"]} if "phase" in fields else {}
            processes[key] = to_plain(find_process(scenario.scheduler, key), "process") | phase
    return document | {"labels": to_plain(scenario.about.labels)}


def _with_tables_copied(document: Document, folder: Path) -> Document:
    """Copy each table into `folder`, and return the document with the paths of the copies."""
    return with_tables(document, lambda path, table: copy_table(table, folder, re.sub(r"[^\w-]+", "-", "-".join(path))))


def _reads_back(scenario: Scenario, text: str, folder: Path) -> bool:
    """Write `text` as the scenario file, and return whether it loads as an equal scenario."""
    (folder / SCENARIO_FILE).write_text(text, "utf-8")
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # already issued on loading
        return load_scenario(folder) == scenario


def _for_toml(value: Any) -> Any:
    """The value in TOML's types: keys, such as years, become text, and None is omitted where it is the default."""
    if form_name(type(value)):
        value = to_plain(value, "form")
    elif isinstance(value, GearChange | NoisyEstimate) or isfunction(value):
        value = to_plain(value)
    if isinstance(value, Mapping):
        entries = {name: item for name, item in value.items() if item is not None or _keeps_none(value)}
        return {str(name): _for_toml(item) for name, item in entries.items()}
    if isinstance(value, list | tuple):
        return [_for_toml(item) for item in value]
    return NULL if value is None else value.tolist() if hasattr(value, "tolist") else value


def _keeps_none(table: Mapping[str, Any]) -> bool:
    """Return whether the table describes a user's class, in which case its None values must be written out.

    In fishcomm's classes, None is the default wherever it is allowed, so it can be omitted.
    """
    return "class" in table


def copy_table(table: Source, folder: Path, stem: str) -> str:
    """Write a file's bytes, or a DataFrame as CSV, into `folder`. Returns the copy's name, as a scenario would give it.

    A number is added to `stem` if another file has it.
    """
    stems_in_use = {path.stem.casefold() for path in folder.iterdir()}
    stem = next(
        each for each in chain([stem], (f"{stem}-{n}" for n in count(2))) if each.casefold() not in stems_in_use
    )
    if isinstance(table, str | os.PathLike):
        table_file = read_table_file(table)
        name = stem + Path(table_file.file).suffix
        (folder / name).write_bytes(table_file.contents())
        return f"{name}#{table_file.sheet}" if table_file.sheet else name
    frame = read_table(table, is_any_name)
    write_csv(folder / f"{stem}.csv", frame.headers, (row.cells for row in frame.rows))
    return f"{stem}.csv"


def check_staged_scenario(staged: Path, display_paths: Mapping[str, str]) -> None:
    """Refuse a staged scenario that would not run. `display_paths` maps temporary paths to those shown in errors."""
    try:
        load_scenario(staged).check()
    except InputError as error:
        problems = error.problems
        for scratch, display_path in display_paths.items():
            problems = tuple(problem.replace(scratch, display_path) for problem in problems)
        raise InputError(*problems) from None
