"""Making a self-contained, editable copy of a scenario, with its comments and its tables."""

import os
from pathlib import Path
from typing import Any

import tomlkit

from fishcomm.io.folders import SCENARIO_FILE, replacing
from fishcomm.io.scenarios.document import file_keys, get_key, merges, parent_of, read_document
from fishcomm.io.scenarios.shipped import find_scenario
from fishcomm.io.scenarios.write import copy_table
from fishcomm.io.tables.reader import file_and_sheet
from fishcomm.io.text import decode, read_bytes
from fishcomm.scenario.paths import split_path, value_at


def copy_scenario(name_or_path: str | os.PathLike[str], folder: Path) -> None:
    """Copy a scenario and its tables into a new or empty folder. Any `based_on` file is merged in."""
    path = find_scenario(name_or_path)
    merged_document, document = read_document(path, []), _parse_with_comments(path)
    with replacing(folder, earlier_output=False) as staged:
        for key in file_keys(merged_document):
            if isinstance(table := get_key(merged_document, key), str):
                *parents, last = split_path(key)
                stem = Path(file_and_sheet(table)[0]).stem
                name_taken = any(other.stem == stem for other in staged.iterdir())
                value_at(document, parents)[last] = copy_table(table, staged, f"{last}-{stem}" if name_taken else stem)
        (staged / SCENARIO_FILE).write_text(tomlkit.dumps(document), "utf-8")


def _parse_with_comments(path: Path) -> tomlkit.TOMLDocument:
    """The file merged into the one that it is based on, with comments and layout preserved."""
    document = tomlkit.parse(decode(read_bytes(path), str(path), []))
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
