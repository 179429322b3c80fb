"""An editable copy of a scenario that stands on its own: its comments kept, and its tables beside it."""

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
    path = find_scenario(name_or_path)
    resolved, document = read_document(path, []), _commented(path)
    with replacing(folder, earlier_output=False) as staged:
        for key in file_keys(resolved):
            if isinstance(table := get_key(resolved, key), str):
                *parents, last = split_path(key)
                stem = Path(file_and_sheet(table)[0]).stem
                taken = any(other.stem == stem for other in staged.iterdir())
                value_at(document, parents)[last] = copy_table(table, staged, f"{last}-{stem}" if taken else stem)
        (staged / SCENARIO_FILE).write_text(tomlkit.dumps(document), "utf-8")


def _commented(path: Path) -> tomlkit.TOMLDocument:
    document = tomlkit.parse(decode(read_bytes(path), str(path), []))
    if "based_on" not in document:
        return document
    parent = _commented(parent_of(path, document.pop("based_on")))
    _lay_over(parent, document)
    return parent


def _lay_over(below: Any, above: Any) -> None:
    for name, value in above.items():
        if merges(below.get(name), value):
            _lay_over(below[name], value)
        else:
            below[name] = value
