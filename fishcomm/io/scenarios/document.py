"""A scenario file as plain data (a document): reading its TOML, and setting values by dotted key."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from fishcomm.io.folders import SCENARIO_FILE
from fishcomm.io.scenarios.shipped import find_scenario, shipped_scenarios
from fishcomm.io.tables.reader import read_table_file
from fishcomm.io.text import decode, read_bytes
from fishcomm.scenario.editing import Edit, edited
from fishcomm.scenario.paths import form_in, has_fields, split_path
from fishcomm.scenario.snapshots import KeyPath, copied, holds_table
from fishcomm.scenario.sources import TABLE_SUFFIXES
from fishcomm.support.errors import InputError, located, unknown

SCENARIO_FORMAT = 2
FILE_KEYS = ("species", "interaction", "initial_numbers", "fishing.gears", "fishing.effort_table", "environment.table")
"""The keys whose value is the path of a table."""

Document = dict[str, Any]


def read_document(path: Path, notes: list[str], _descendants: tuple[Path, ...] = ()) -> Document:
    """The file's contents merged into those of the file that it is `based_on`.

    Each path of a table, which is relative to the file that names it, is replaced by the `TableFile` read from it.
    """
    read_once = cache(read_table_file)
    document = with_tables(parse_toml(path, notes), lambda _, table: read_once(path.parent / table.replace("\\", "/")))
    if "based_on" not in document:
        return document
    parent = parent_of(path, document.pop("based_on"))
    if parent.resolve() in (visited := (*_descendants, path.resolve())):
        raise InputError(f"{path}: based_on leads in a circle. Remove it from one of the files.")
    return merged(read_document(parent, notes, visited), document)


def with_tables(document: Document, convert: Callable[[KeyPath, Any], Any]) -> Document:
    """A copy of the document in which each table, in options too, is replaced by `convert(its key's path, table)`."""
    return dict(
        copied(document, lambda path, value: convert(path, value) if holds_table(path, value, FILE_KEYS) else value)
    )


def parse_toml(path: Path, notes: list[str]) -> Document:
    """One file's contents. Invalid TOML and formats newer than this version reads are refused."""
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a table, not a scenario. To make one from species: fishcomm new DIR --species FILE"
        )
    if path.suffix.lower() in (".rds", ".rda", ".rdata"):
        raise InputError(
            f"{path} is a file of R's, not a scenario. To import a mizer model: fishcomm import mizer --model FILE "
            "--out DIR, or fishcomm.import_mizer(model=FILE)."
        )
    text = decode(read_bytes(path), str(path), notes)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_advice(text, str(error))}") from None
    with located(str(path)):
        _check_whole_numbers(document)
    version = document.get("format", SCENARIO_FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{path} has format {version!r}. Write format = {SCENARIO_FORMAT}, without quotes.")
    if version > SCENARIO_FORMAT:
        raise InputError(
            f"{path} has format {version!r}, and this fishcomm reads scenarios up to format {SCENARIO_FORMAT}. "
            "Upgrade fishcomm to open it."
        )
    return document


def parent_of(path: Path, based_on: Any) -> Path:
    """The file that `based_on` names: a path relative to `path`, or else a shipped scenario."""
    relative_path = path.parent / str(based_on)
    is_beside = any(map(os.path.isfile, (relative_path, relative_path / SCENARIO_FILE)))
    if not is_beside and str(based_on) in (shipped := shipped_scenarios()):
        return shipped[str(based_on)]
    with located(f"{path}: based_on"):
        return find_scenario(relative_path)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """`changes` merged recursively into `base`. A table that names a different functional form replaces the old one."""
    result = dict(base)
    for name, value in changes.items():
        result[name] = merged(base[name], value) if merges(base.get(name), value) else value
    return result


def merges(old: Any, new: Any) -> bool:
    """Whether `new` is merged into `old`, and does not replace it: both are tables of the same functional form."""
    tables = isinstance(old, Mapping) and isinstance(new, Mapping)
    return tables and form_in(new) in (None, form_in(old))


def with_overrides(document: Document, overrides: Mapping[str, Any]) -> Document:
    """The document with the chosen `option` applied, and then the overrides."""
    option = overrides.get("option", document.get("option"))
    if option is not None:
        options = document.get("options", {})
        if not isinstance(option, str) or not isinstance(options, dict) or not isinstance(options.get(option), dict):
            raise unknown("option", str(option), options)
        document = merged(document, options[option])
    for key, value in overrides.items():
        if split_path(key)[:-1] == ("processes",) and hasattr(value, "contribute"):
            value = {"form": value}
        document = with_key(document, _target_key(key, document), value)
    return document


def _target_key(key: str, document: Document) -> str:
    """The key to set. One cell of an interaction matrix that is in a file is set under `interaction_changes`."""
    parts = split_path(key)
    if parts[0] == "interaction" and len(parts) > 1 and not isinstance(document.get("interaction", {}), Mapping):
        return key.replace("interaction", "interaction_changes", 1)
    return key


def with_key(document: Document, key: str, value: Any) -> Document:
    """A copy of the document with one value set. Only the tables along the key's path are copied."""

    def put(level: Any, parts: Sequence[str]) -> Any:
        if not parts:
            return value
        part, rest = parts[0], parts[1:]
        if has_fields(level):  # an object that an earlier override put here
            (edit := Edit()).set(parts, value)
            return edited(level, edit, ".".join(split_path(key)[: -len(parts)]))
        if isinstance(level, list | tuple):
            if not part.isdigit() or int(part) >= len(level):
                raise InputError(f"{key}: {part!r} is not a position in the list. Give 0 to {len(level) - 1}.")
            return [put(item, rest) if index == int(part) else item for index, item in enumerate(level)]
        if not isinstance(level, Mapping):
            raise InputError(f"{key}: the key before {part!r} is the value {level!r}, not a table. Set that key.")
        return {**level, part: put(level.get(part, {}), rest)}

    return put(document, split_path(key))


def parse_value(text: str) -> Any:
    """A value typed on the command line, parsed as TOML if possible and otherwise kept as text."""
    word = text.strip().lower()
    if re.fullmatch(r"true|false|[+-]?(\d+\.\d*|\.\d+)(e[+-]?\d+)?", word):
        return word == "true" if word.isalpha() else float(word)
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    _check_whole_numbers(value)
    return value


def _check_whole_numbers(value: Any) -> None:
    """Refuse integers too large for a float, which Python's TOML parser accepts."""
    pending = [("the value", value)]
    while pending:
        name, item = pending.pop()
        if isinstance(item, dict | list):
            pending += item.items() if isinstance(item, dict) else [(name, each) for each in item]
        elif isinstance(item, int) and abs(item) > 1e308:
            raise InputError(f"{name} is a number of over 300 digits. Give a smaller one.")


def _toml_advice(text: str, error: str) -> str:
    """The offending line, with advice if it shows a common mistake."""
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    for pattern, advice in (
        ("\xa0", "Retype its spaces: one is a no-break space, as in text copied from a web page."),
        (r"[“”‘’]", 'Use straight quotes: ".'),
        (r'"[^"]*\\', "In a path, write / for \\."),
        (r"=\s*\d+,\d+\s*$", "Write a decimal point, not a comma."),
        (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
        (r"=\s*[^\W\d]", "Put quotes round text."),
    ):
        if re.search(pattern, line):
            return f" The line is {line!r}. {advice}"
    return f" The line is {line!r}." if line else ""
