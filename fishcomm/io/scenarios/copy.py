"""Making a self-contained, editable copy of a scenario, with its comments and its tables."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from fishcomm.io.folders import SCENARIO_FILE, replacing
from fishcomm.io.scenarios.document import Document, merges, parent_of, read_document, with_tables
from fishcomm.io.scenarios.fitted import tables_beside
from fishcomm.io.scenarios.shipped import find_scenario
from fishcomm.io.scenarios.write import copy_table
from fishcomm.io.text import decode, read_bytes
from fishcomm.scenario.sources import TableFile
from fishcomm.support.errors import InputError, warn

DATA_NOTICES = ("README.md", "LICENSE")
_LAYOUT_ERRORS = (TOMLKitError, ValueError, TypeError, LookupError, AttributeError)  # of editing unusual layouts


def copy_scenario(name_or_path: str | os.PathLike[str], folder: Path) -> None:
    """Copy a scenario and its tables into a new or empty folder. Any `based_on` file is merged in.

    The copy of a fit has the three tables that it was fitted to, with their description and licence if they have any.
    """
    path = find_scenario(name_or_path)
    original = read_document(path, [])
    with replacing(folder, earlier_output=False) as staged:
        if tables := tables_beside(path):
            for file in (*tables, *filter(Path.is_file, map(path.with_name, DATA_NOTICES))):
                (staged / file.name).write_bytes(read_bytes(file))
        document = with_tables(original, lambda _, table: copy_table(table, staged, Path(table.file).stem))
        for text, rewritten_keys in _layouts(path, document):
            (staged / SCENARIO_FILE).write_text(text, "utf-8")
            with suppress(InputError):
                if not _differing_keys(read_document(staged / SCENARIO_FILE, []), original):
                    if rewritten_keys:
                        warn(f"The copy has the values of {path}, but no comments in: {', '.join(rewritten_keys)}.")
                    return
        raise InputError(f"A copy of {path} would not read back the same, so none was made. Copy its folder instead.")


def _layouts(path: Path, document: Document) -> Iterator[tuple[str, list[str]]]:
    """Texts that may hold the document, from most comments to fewest, each with the keys that lost their comments.

    Merging inline, dotted and nested tables in place can move a value to another table, so each text must be checked.
    """
    with suppress(*_LAYOUT_ERRORS):
        commented = _parse_with_comments(path)
        _set_texts(commented, document)
        yield (text := tomlkit.dumps(commented)), []
        differing = _differing_keys(tomllib.loads(text), document)
        tables = {key: value for key, value in document.items() if key in differing and isinstance(value, dict)}
        for key in tables:
            del commented[key]
        yield f"{tomlkit.dumps(commented)}\n{_plain_toml(tables)}", list(tables)
    yield _plain_toml(document), ["the whole file"]


def _parse_with_comments(path: Path) -> tomlkit.TOMLDocument:
    """The file merged into the one that it is based on, with comments and layout preserved."""
    document = tomlkit.parse(decode(read_bytes(path), str(path), []).rstrip("\n") + "\n")
    if "based_on" not in document:
        return document
    parent = _parse_with_comments(parent_of(path, document.pop("based_on")))
    _merge_in_place(parent, document)
    return parent


def _merge_in_place(base: Any, changes: Any) -> None:
    for name, value in changes.items():
        if merges(base.get(name), value):
            _merge_in_place(base[name], value)
        else:
            base[name] = value


def _set_texts(commented: Any, document: Mapping[str, Any]) -> None:
    """Set each text that differs from the document's, which are the paths of the tables."""
    for name, value in document.items():
        if isinstance(value, Mapping):
            _set_texts(commented[name], value)
        elif isinstance(value, str) and commented[name] != value:
            commented[name] = value


def _plain_toml(document: Mapping[str, Any]) -> str:
    """The document with a section for each top-level table and dotted keys inside it, which keeps their order."""
    tables = {name: value for name, value in document.items() if isinstance(value, dict)}
    lines = list(_assignments({name: value for name, value in document.items() if name not in tables}))
    for name, table in tables.items():
        lines += ["", f"[{tomlkit.key(name).as_string()}]", *_assignments(table)]
    return "\n".join(lines).strip() + "\n"


def _assignments(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in table.items():
        key = prefix + tomlkit.key(name).as_string()
        if isinstance(value, dict) and value:
            yield from _assignments(value, f"{key}.")
        else:
            yield f"{key} = {inline_toml(value)}"


def inline_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_assignments(value)) + "}"
    return f"[{', '.join(map(inline_toml, value))}]" if isinstance(value, list) else tomlkit.item(value).as_string()


def _differing_keys(one: Document, other: Document) -> set[str]:
    """The top-level keys whose values differ between two documents."""
    return {key for key in one.keys() | other.keys() if _comparable(one.get(key)) != _comparable(other.get(key))}


def _comparable(value: Any) -> Any:
    """The value in a form that tells apart its types, and the order of named parts such as size groups or processes."""
    if isinstance(value, dict):
        order = [name for name, item in value.items() if isinstance(item, dict | bool)]
        return order, {name: _comparable(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_comparable, value))
    return (value.data, value.sheet) if isinstance(value, TableFile) else repr(value)
