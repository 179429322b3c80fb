"""attrs objects to and from the plain data of TOML and JSON. Every problem is named by its dotted key."""

import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import attrs
import numpy as np

import fishcomm.scenario.builtin_forms  # noqa: F401
from fishcomm.scenario.own_objects import PYTHON, own_from_plain, own_to_plain
from fishcomm.scenario.paths import fields_of, has_fields, joined
from fishcomm.support.errors import InputError, Problems, located, suggest
from fishcomm.support.forms import find_form, form_name, forms_of
from fishcomm.support.scalars import python_value

T = TypeVar("T")
Advice = Callable[[str], str]

_TYPE_NAMES = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def to_plain(value: Any, family: str | None = None) -> Any:
    """An object as dicts, lists, numbers and text. `family` is that of its registered form, if it has one.

    Every field is written, defaults too, so that what is stored never depends on a later default.
    """
    if not isinstance(value, list | tuple | dict):
        value = python_value(value)
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return {str(name): to_plain(item, family) for name, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [to_plain(item, family) for item in value]
    form = form_name(type(value))
    if (family and not form) or not attrs.has(type(value)):
        return own_to_plain(value)
    fields = {
        field.name: to_plain(getattr(value, field.name), field.metadata.get("family"))
        for field in attrs.fields(type(value))
        if field.init
    }
    return {"form": form} | fields if family else fields


def from_plain(cls: type[T], data: Any, path: str = "", *, missing: Advice = lambda _: "Add it.") -> T:
    """An instance of `cls` from plain data. `missing` gives the advice for the path of a required value."""
    return cast(T, _Reader(missing).instance(cls, data, path))


def part_from_plain(family: str, data: Any, path: str) -> Any:
    """The registered form that `data` names, with its values."""
    return _Reader(lambda _: "Add it.").part(family, Any, data, path)


def named_from_plain(cls: Any, tables: Mapping[str, Mapping[str, Any]], path: str) -> list[Any]:
    """An object for each table, with the table's key as its name."""
    problems, instances = Problems(), []
    for name, fields in tables.items():
        with problems.gathered():
            instances.append(from_plain(cls, {"name": name, **fields}, joined(path, name)))
    problems.raise_any()
    return instances


def read_field(field: Any, data: Any, path: str) -> Any:
    """Convert plain data to a field's type. If there is no field or no usable type, return the data unchanged."""
    if field is None:
        return data
    reader, family = _Reader(lambda _: "Add it."), field.metadata.get("family")
    return reader.part(family, field.type, data, path) if family else reader.value(field.type, data, path)


@contextmanager
def naming_problems(cls: type, path: str) -> Iterator[None]:
    """Prefix any validation error from `cls` with the dotted path, in place of the class name."""
    try:
        yield
    except InputError as error:
        messages = (problem.removeprefix(f"{cls.__name__}: ") for problem in error.problems)
        raise InputError(*(f"{path}: {problem}" if path else problem for problem in messages)) from None
    except ValueError as error:  # from a validator of the user's
        raise InputError(f"{path or cls.__name__}: {next(iter(error.args), 'a value is refused')}") from None


@cache
def typed_fields(cls: Any) -> dict[str, Any]:
    """Return the fields of a class by name, with string annotations resolved to types where possible."""
    with suppress(NameError):
        if attrs.has(cls):
            attrs.resolve_types(cls)
    return fields_of(cls)


@cache
def _union_members(hint: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if is_union else (hint,)


@attrs.frozen
class _Reader:
    missing: Advice

    def instance(self, cls: Any, data: Any, path: str) -> Any:
        if not isinstance(data, Mapping):
            raise InputError(f"{path} is {data!r}. Give a table with the keys {', '.join(attrs.fields_dict(cls))}.")
        fields, problems, values = typed_fields(cls), Problems(), {}
        for name, item in data.items():
            if name not in fields:
                problems.add(f"{joined(path, name)} is not a known key. {suggest(name, fields)}")
                continue
            with problems.gathered():
                hint, family, item_path = fields[name].type, fields[name].metadata.get("family"), joined(path, name)
                values[name] = self.part(family, hint, item, item_path) if family else self.value(hint, item, item_path)
        for name, field in fields.items():
            if name not in data and field.default is attrs.NOTHING:
                problems.add(f"{joined(path, name)} is missing. {self.missing(joined(path, name))}")
        problems.raise_any()
        with naming_problems(cls, path):
            return cls(**values)

    def part(self, family: str, hint: Any, data: Any, path: str) -> Any:
        if isinstance(data, list | tuple):
            return tuple(self.part(family, Any, item, joined(path, index)) for index, item in enumerate(data))
        is_object = callable(data) or has_fields(data) or hasattr(data, "contribute") or hasattr(data, "age_at")
        if data is None or is_object or (family == "curve" and isinstance(data, Real)):
            return data
        if isinstance(data, str):
            data = {"form": data}
        if not isinstance(data, Mapping):
            raise InputError(f'{path} is {data!r}. Give a table such as {{form = "{next(iter(forms_of(family)))}"}}.')
        form = data.get("form")
        if form == PYTHON:
            return own_from_plain(data, path)
        if isinstance(form, str):
            with located(joined(path, "form")):
                cls = find_form(family, form)
            return self.instance(cls, {name: item for name, item in data.items() if name != "form"}, path)
        if any(typing.get_origin(option) is Mapping for option in _union_members(hint)):
            return {name: self.part(family, Any, item, joined(path, name)) for name, item in data.items()}
        raise InputError(f"{joined(path, 'form')} is missing. {suggest('', forms_of(family))}")

    def value(self, hint: Any, data: Any, path: str) -> Any:
        options = _union_members(hint)
        if type(data) in options and type(data) in _TYPE_NAMES:
            return data
        if isinstance(data, Mapping) and data.get("form") == PYTHON and Any not in options:
            return own_from_plain(data, path)
        for option in options:
            origin, arguments = typing.get_origin(option), typing.get_args(option)
            if not _is_checked(option) or (option is type(None) and data is None):
                return data
            if np.ndarray in (option, origin) and isinstance(data, list | tuple | np.ndarray):
                return np.array(data, dtype=float)
            if origin in (tuple, list, Sequence) and isinstance(data, list | tuple | np.ndarray):
                return tuple(self._each(arguments[0], dict(enumerate(data)), path).values())
            if origin in (Mapping, dict) and isinstance(data, Mapping):
                items = self._each(arguments[1], data, path)
                return {_key(arguments[0], name, path): item for name, item in items.items()}
            if origin is None and attrs.has(option) and isinstance(data, Mapping | option):
                return data if isinstance(data, option) else self.instance(option, data, path)
            if _has_type(option, data):
                return option(data)
        if isinstance(data, str) and tuple[str, ...] in options:
            return (data,)
        type_names = [_type_name(option) for option in options if option is not type(None)]
        raise InputError(f"{path} is {data!r}. Give {' or '.join(dict.fromkeys(type_names))}.")

    def _each(self, hint: Any, items: Mapping[Any, Any], path: str) -> dict[Any, Any]:
        problems, values = Problems(), {}
        for name, item in items.items():
            with problems.gathered():
                values[name] = self.value(hint, item, joined(path, name))
        problems.raise_any()
        return values


def _is_checked(kind: Any) -> bool:
    """Whether it is a type that plain data is converted to. A user's field may have any other, or none."""
    containers = (tuple, list, Sequence, Mapping, dict, np.ndarray)
    return kind in (*_TYPE_NAMES, type(None), np.ndarray) or typing.get_origin(kind) in containers or attrs.has(kind)


def _has_type(kind: Any, data: Any) -> bool:
    if kind in (str, bool) or isinstance(data, bool):
        return type(data) is kind
    if kind is int:
        return isinstance(data, Integral) or (isinstance(data, float) and data.is_integer())
    return kind is float and isinstance(data, Real)


def _key(kind: type, name: Any, path: str) -> Any:
    try:
        if kind is int and isinstance(name, float) and not name.is_integer():
            raise ValueError(name)
        return kind(name)
    except ValueError:
        raise InputError(f"{path} has the key {name!r}. Give {_TYPE_NAMES[kind]}, such as a year.") from None


def _type_name(option: Any) -> str:
    return _TYPE_NAMES.get(option) or (
        "a list" if typing.get_origin(option) in (tuple, list, Sequence, np.ndarray) else "a table"
    )
