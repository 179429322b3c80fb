"""Dotted paths, by which every parameter of a scenario is named."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import attrs

from fishcomm.support.errors import InputError

SOLVER_KEYS = ("years", "first_year", "seed", "whole_fish", "save_every", "start")
"""Top-level keys that go to whichever solver has a field of that name."""

_QUOTED = r'"(?:[^"]|"")+"'
_PART = rf'{_QUOTED}|[^."]+'


def split_path(key: str) -> tuple[str, ...]:
    """The parts of a dotted path. A part may be in double quotes, inside which a double quote is written twice."""
    if not isinstance(key, str) or not (parts := _parts(key)):
        raise InputError(f"{key!r} is not a scenario key. Give a dotted path, such as fishing.effort.")
    return parts


@lru_cache(maxsize=4096)
def _parts(key: str) -> tuple[str, ...]:
    if not re.fullmatch(rf"({_PART})(\.({_PART}))*", key):
        return ()
    return tuple(part[1:-1].replace('""', '"') if part[0] == '"' else part.strip() for part in re.findall(_PART, key))


def split_assignment(text: str) -> tuple[str, str]:
    """Split `KEY=VALUE` at the first equals sign that is not in a quoted name. The value is empty if there is none."""
    match = re.fullmatch(r'((?:"[^"]*"|[^="])*)=(.*)', text, re.DOTALL)
    key, value = match.groups() if match else text.partition("=")[::2]
    return key.strip(), value


def quoted_name(name: object) -> str:
    """Put double quotes around a name with a dot, a double quote, an equals sign or a space at either end."""
    text = str(name)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[."=]|^\s|\s$', text) else text


def joined(path: str, name: object) -> str:
    """The path of `name` inside `path`."""
    return f"{path}.{quoted_name(name)}" if path else quoted_name(name)


def form_in(table: Mapping[Any, Any]) -> Any:
    """The functional form that a table names, or None. A table or number under `form` belongs to something so named."""
    form = table.get("form")
    return None if isinstance(form, Mapping | int | float) else form


def has_fields(value: object) -> bool:
    """Whether it is an instance of an attrs class or a dataclass, and so can be copied with other values."""
    return attrs.has(type(value)) or dataclasses.is_dataclass(type(value))


def fields_of(cls: Any) -> dict[str, Any]:
    """The fields that an attrs class or a dataclass takes as arguments, by name."""
    fields = attrs.fields(cls) if attrs.has(cls) else dataclasses.fields(cls)
    return {field.name: field for field in fields if field.init}


def value_at(value: Any, parts: Sequence[str]) -> Any:
    """Follow a path through tables, lists and objects. Return the value at its end, or None if there is none."""
    for part in parts:
        if isinstance(value, Mapping):
            value = value[part] if part in value else next((v for k, v in value.items() if str(k) == part), None)
        elif isinstance(value, list | tuple):
            value = value[int(part)] if part.isdecimal() and int(part) < len(value) else None
        else:
            value = getattr(value, part, None) if has_fields(value) else None
    return value
