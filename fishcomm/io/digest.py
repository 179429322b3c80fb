"""A digest of Python values and of users' code, which is the same in every process that defines them alike."""

import hashlib
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from fishcomm.io.tables.reader import read_table_file
from fishcomm.scenario.paths import fields_of, has_fields
from fishcomm.scenario.scenario import Scenario, origin_of
from fishcomm.scenario.sources import TableFile, names_table


def digest(value: Any) -> str:
    """A SHA-256 digest of the value and all that it holds, in hexadecimal.

    A user's function or class counts with its code, its defaults and the variables that it refers to. One from an
    installed package counts by its name and the package's version. A table counts by its contents.
    """
    return _Digests().of((value,))


class _Digests:
    """The digests of the objects met so far, so that each is visited once and cycles end."""

    def __init__(self) -> None:
        self._by_id: dict[int, tuple[Any, str]] = {}  # the object is held too, so that its id is not reused

    def of(self, value: Any) -> str:
        if isinstance(value, str | Path) and names_table(value):  # a user's code may open it
            return f"{value!r} {self.of(read_table_file(value).data)}"
        if value is None or isinstance(value, str | int | float | complex):
            return repr(value)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._by_id:
            self._by_id[id(value)] = value, "cycle"
            is_set = isinstance(value, set | frozenset)
            parts = sorted(map(self.of, value)) if is_set else list(map(self.of, _contents(value)))
            self._by_id[id(value)] = value, hashlib.sha256(ascii(parts).encode()).hexdigest()
        return self._by_id[id(value)][1]


def _contents(value: Any) -> list[Any]:
    """The values that determine what an object does."""
    if type(value) in (list, tuple):
        return list(value)
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, np.ndarray | np.generic):
        return [str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
    if isinstance(value, TableFile):
        return [value.data, value.sheet]
    if isinstance(value, Scenario):
        origin = origin_of(value)
        years_averaged = value.about.mean_from, value.about.mean_to
        objects = value.community, value.scheduler, value.solver
        return [objects, years_averaged, origin.parts.solver_settings, origin.recipe, origin.overrides]
    if isinstance(value, type | FunctionType | MethodType | CodeType | ModuleType):
        return list(_definition(value))
    if isinstance(value, property | cached_property | staticmethod | classmethod):
        return [getattr(value, name, None) for name in ("fget", "func", "__func__")]
    if hasattr(type(value), "iloc"):
        return [list(getattr(value, "columns", ())), list(value.index.names), list(value.index), value.to_numpy()]
    if wrapped := getattr(value, "__dict__", {}).get("__wrapped__"):  # compiled by numba, or cached
        return [wrapped]
    if has_fields(value):
        return [type(value), *(getattr(value, name, None) for name in fields_of(type(value)))]
    with suppress(Exception):  # whatever an object that cannot be pickled raises
        state = value.__reduce_ex__(4)
        return [state] if isinstance(state, str) else [list(s) if isinstance(s, Iterator) else s for s in state]
    return [type(value), re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))]


def _definition(value: type | FunctionType | MethodType | CodeType | ModuleType) -> Iterator[Any]:
    """The parts of a class, function or module. Comments, line numbers and file names are not among them."""
    if isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, ModuleType):
        yield from (value.__name__, _version(value.__name__))
    else:
        yield from (value.__qualname__, _version(value.__module__))
        if isinstance(value, FunctionType):
            yield from _function_parts(value)
        elif _is_users(value.__module__):
            yield from _class_parts(value)


def _function_parts(function: FunctionType) -> Iterator[Any]:
    variables = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            variables.append(cell.cell_contents)
    yield function.__code__
    if _is_users(function.__globals__.get("__name__")):
        names = _names_in(function.__code__)
        variables += [function.__defaults__, function.__kwdefaults__]
        variables += [function.__globals__[name] for name in names if name in function.__globals__]
        for variable in variables:  # this grows as it goes, to follow package.module.name
            if isinstance(variable, ModuleType) and _is_users(variable.__name__):
                members = [vars(variable)[name] for name in names if name in vars(variable)]
                variables.extend(each for each in members if not any(each is other for other in variables))
    yield variables


def _class_parts(cls: type) -> Iterator[Any]:
    yield cls.__bases__
    if attrs.has(cls):
        yield [(field.name, field.default, field.converter) for field in attrs.fields(cls)]
    for name, member in vars(cls).items():
        is_method = isinstance(member, FunctionType)
        if is_method and member.__code__.co_filename.startswith("<attrs"):  # generated, and differs between processes
            continue
        if is_method or not name.startswith("__"):
            yield name, member


def _names_in(code: CodeType) -> list[str]:
    """The global variables and attributes that the code names, in its nested functions too."""
    nested_names = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each)]
    return [*code.co_names, *nested_names]


def _is_users(module: str | None) -> bool:
    """Whether a module is the user's own, and not part of Python, fishcomm or an installed package."""
    if module == "__main__":  # in a notebook, its file may be that of an installed launcher
        return True
    file = Path(getattr(sys.modules.get(module or ""), "__file__", None) or "")
    is_installed = bool({"site-packages", "dist-packages"} & set(file.parts))
    return not is_installed and (module or "").partition(".")[0] not in (*sys.stdlib_module_names, "fishcomm")


def _version(module: str | None) -> str:
    """The version of the package that holds a module. That of fishcomm is in every job already."""
    if (module or "").partition(".")[0] == "fishcomm":
        return ""
    return str(getattr(sys.modules.get((module or "").partition(".")[0]), "__dict__", {}).get("__version__", ""))
