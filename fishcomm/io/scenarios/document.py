"""A scenario as plain data: reading its TOML, and changing it by dotted keys."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fishcomm.io.scenarios.shipped import find_scenario
from fishcomm.io.text import decode, read_bytes
from fishcomm.scenario.editing import Edit, edited
from fishcomm.scenario.paths import has_fields, quoted_name, split_path, value_at
from fishcomm.scenario.sources import TABLE_SUFFIXES, names_table
from fishcomm.support.errors import InputError, located, unknown

SCENARIO_FORMAT = 2
FILE_KEYS = ("species", "interaction", "initial_numbers", "fishing.gears", "fishing.effort_table", "environment.table")
"""The keys whose value is the path of a table."""

Document = dict[str, Any]


def read_document(path: Path, notes: list[str], _descendants: tuple[Path, ...] = ()) -> Document:
    """The file over the one that it is `based_on`, with the paths of tables made usable from here."""
    document = parse_toml(path, notes)
    for key in file_keys(document):
        if isinstance(table := get_key(document, key), str):
            document = with_key(document, key, os.path.normpath(path.parent / table.replace("\\", "/")))
    if "based_on" not in document:
        return document
    parent = parent_of(path, document.pop("based_on"))
    if parent.resolve() in (lineage := (*_descendants, path.resolve())):
        raise InputError(f"{path}: based_on leads in a circle. Remove it from one of the files.")
    return merged(read_document(parent, notes, lineage), document)


def file_keys(document: Mapping[str, Any]) -> list[str]:
    """`FILE_KEYS`, the fields of processes that are given a table, and the same within each option."""
    keys = list(FILE_KEYS)
    for start, fields in _tables_under("processes", document):
        keys += [f"{start}.{field}" for field, value in fields.items() if names_table(value)]
    for start, option in _tables_under("options", document):
        keys += [f"{start}.{key}" for key in file_keys(option)]
    return keys


def _tables_under(key: str, document: Mapping[str, Any]) -> list[tuple[str, Mapping[str, Any]]]:
    named = document[key].items() if isinstance(document.get(key), Mapping) else ()
    return [(f"{key}.{quoted_name(name)}", each) for name, each in named if isinstance(each, Mapping) and name]


def parse_toml(path: Path, notes: list[str]) -> Document:
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a table, not a scenario. To make one from species: fishcomm new DIR --species FILE"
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
    beside = path.parent / str(based_on)
    with located(f"{path}: based_on"):
        return find_scenario(beside if beside.exists() else str(based_on))


def merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> Document:
    """`above` laid over `below`, table by table. A table that names another form replaces the old one whole."""
    result = dict(below)
    for name, value in above.items():
        result[name] = merged(below[name], value) if merges(below.get(name), value) else value
    return result


def merges(old: Any, new: Any) -> bool:
    tables = isinstance(old, Mapping) and isinstance(new, Mapping)
    return tables and new.get("form", old.get("form")) == old.get("form")


def with_overrides(document: Document, overrides: Mapping[str, Any]) -> Document:
    """Apply the chosen `option`, and then the overrides."""
    option = overrides.get("option", document.get("option"))
    if option is not None:
        options = document.get("options", {})
        if not isinstance(option, str) or not isinstance(options, dict) or not isinstance(options.get(option), dict):
            raise unknown("option", str(option), options)
        document = merged(document, options[option])
    for key, value in overrides.items():
        if split_path(key)[:-1] == ("processes",) and hasattr(value, "contribute"):
            value = {"form": value}
        document = with_key(document, _place_for(key, document), value)
    return document


def _place_for(key: str, document: Document) -> str:
    parts = split_path(key)
    if parts[0] == "interaction" and len(parts) > 1 and not isinstance(document.get("interaction", {}), Mapping):
        return key.replace("interaction", "interaction_changes", 1)
    return key


def get_key(document: Any, key: str) -> Any:
    return value_at(document, split_path(key))


def with_key(document: Document, key: str, value: Any) -> Document:
    """A copy with one value set. Whatever is not on the way to it is shared, not copied."""

    def put(level: Any, parts: Sequence[str]) -> Any:
        if not parts:
            return value
        part, rest = parts[0], parts[1:]
        if has_fields(level):  # an object that an earlier override put here
            (edit := Edit()).set(parts, value)
            return edited(level, edit, ".".join(split_path(key)[: -len(parts)]))
        if isinstance(level, list):
            if not part.isdigit() or int(part) >= len(level):
                raise InputError(f"{key}: {part!r} is not a place in a list. Give 0 to {len(level) - 1}.")
            return [put(item, rest) if index == int(part) else item for index, item in enumerate(level)]
        if not isinstance(level, Mapping):
            raise InputError(f"{key}: what stands before {part!r} is the value {level!r}, not a table. Set that.")
        return {**level, part: put(level.get(part, {}), rest)}

    return put(document, split_path(key))


def parse_value(text: str) -> Any:
    """A value typed on the command line: as TOML would read it, or else as text."""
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
    """Python reads whole numbers of any length, even those that no float can hold."""
    waiting = [("the value", value)]
    while waiting:
        name, item = waiting.pop()
        if isinstance(item, dict | list):
            waiting += item.items() if isinstance(item, dict) else [(name, each) for each in item]
        elif isinstance(item, int) and abs(item) > 1e308:
            raise InputError(f"{name} is a number of over 300 digits. Give a smaller one.")


def _toml_advice(text: str, error: str) -> str:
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
