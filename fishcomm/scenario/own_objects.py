"""Users' own classes and functions as plain data, when they are not registered as forms.

Only the name and the field values are stored, never code. Reading imports nothing: the name must already be defined
in the user's own program, so a file cannot reach into Python or an installed library.
"""

import sys
import sysconfig
from collections.abc import Mapping
from inspect import isfunction
from numbers import Integral, Real
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import attrs
import numpy as np

from fishcomm.scenario.paths import fields_of, has_fields
from fishcomm.support.errors import InputError
from fishcomm.support.forms import form_name

PYTHON = "python"  # stands where the name of a form would
_stored_classes: "WeakValueDictionary[str, type]" = (
    WeakValueDictionary()
)  # a class defined in a function cannot be found through its module


def own_to_plain(value: Any) -> Any:
    """Return a value as plain data that records its type. An unstorable value is only named, under `object`."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if type(value) is tuple:
        return [own_to_plain(item) for item in value]
    return {"form": PYTHON, **_contents(value)}


def _contents(value: Any) -> dict[str, Any]:
    cls = type(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        return {"array": value.tolist()}
    if cls is list:
        return {"list": own_to_plain(tuple(value))}
    if isinstance(value, Mapping):
        return {"items": own_to_plain(tuple(value.items()))}
    if isfunction(value) and _lookup(_import_path(value)) is value:
        return {"function": _import_path(value)}
    if _is_storable_by_name(cls) and (has_fields(value) or (hasattr(value, "__dict__") and _has_only_attributes(cls))):
        _stored_classes[_import_path(cls)] = cls
        fields = {name: getattr(value, name) for name in fields_of(cls)} if has_fields(value) else vars(value)
        if "form" not in fields:
            return {"class": _import_path(cls)} | {name: own_to_plain(item) for name, item in fields.items()}
    return {"object": _import_path(value if hasattr(value, "__qualname__") else cls)}


def _has_only_attributes(cls: Any) -> bool:
    """Whether an instance is no more than its attributes."""
    return cls.__new__ is object.__new__


def own_from_plain(data: Any, path: str) -> Any:
    if isinstance(data, list):
        return tuple(own_from_plain(item, path) for item in data)
    if not isinstance(data, Mapping):
        return data
    if "class" in data:
        fields = {name: own_from_plain(data[name], f"{path}.{name}") for name in data if name not in ("form", "class")}
        return _instance(_find(data["class"], path), fields, path)
    try:
        match data:
            case {"function": address} if isfunction(function := _find(address, path)):
                return function
            case {"array": values}:
                return np.array(values)
            case {"list": [*items]}:
                return list(own_from_plain(items, path))
            case {"items": [*pairs]}:
                return dict(own_from_plain(pairs, path))
    except (TypeError, ValueError) as error:
        raise error if isinstance(error, InputError) else InputError(f"{path} cannot be read: {error}.") from None
    raise InputError(f"{path} was the Python object {data.get('object')}, which a file cannot hold.")


def unstorable(plain: Any, path: str = "") -> list[str]:
    """Return an error message for each object that `own_to_plain` could name but not store."""
    if isinstance(plain, list):
        plain = {item.get("name", index) if isinstance(item, dict) else index: item for index, item in enumerate(plain)}
    if not isinstance(plain, Mapping):
        return []
    if plain.get("form") == PYTHON and plain.keys() == {"form", "object"}:
        return [
            f"{path} is {plain['object']}, which a file cannot hold. Make it a frozen attrs class or dataclass whose "
            "fields are numbers, text, arrays or dicts, or a function defined at the top level of your program."
        ]
    return [problem for name, item in plain.items() for problem in unstorable(item, f"{path}.{name}".lstrip("."))]


def _instance(cls: Any, fields: dict[str, Any], path: str) -> Any:
    if not isinstance(cls, type):
        raise InputError(f"{path}: {_import_path(cls)} is no longer a class. Define it as it was when this was saved.")
    if attrs.has(cls) or hasattr(cls, "__dataclass_fields__"):
        arguments = {name: getattr(field, "alias", name) for name, field in fields_of(cls).items()}
        try:
            return cls(**{arguments.get(name, name): value for name, value in fields.items()})
        except (TypeError, ValueError) as error:
            raise InputError(f"{path}: {cls.__name__} does not take the stored values: {error}") from None
    instance: Any = object.__new__(cls)
    vars(instance).update(fields)
    return instance


def _find(address: Any, path: str) -> Any:
    definition = _lookup(str(address)) or _stored_classes.get(str(address))
    if definition is None:
        raise InputError(
            f"{path} is {address}, which this program has not defined. Define or import it before opening the file. "
            "A class of an installed package must be registered, with fishcomm.register."
        )
    return definition


def _import_path(definition: Any) -> str:
    return f"{definition.__module__}:{definition.__qualname__}"


def _lookup(address: str) -> Any:
    module, _, name = address.partition(":")
    definition: Any = sys.modules.get(module)
    for part in name.split("."):
        definition = getattr(definition, "__dict__", {}).get(part)
    return (
        definition
        if (isinstance(definition, type) or isfunction(definition)) and _is_storable_by_name(definition)
        else None
    )


def _is_storable_by_name(definition: Any) -> bool:
    """Whether a file may refer to this class or function: the user's, a registered form, or a fishcomm data class."""
    module = definition.__module__
    if module.partition(".")[0] == "fishcomm":
        described = module.startswith(("fishcomm.biology.", "fishcomm.community.", "fishcomm.engine.memory"))
        return isinstance(definition, type) and (bool(form_name(definition)) or (described and attrs.has(definition)))
    if module == "__main__" or form_name(definition):
        return True
    if module.partition(".")[0] in sys.stdlib_module_names:
        return False
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    return not installed and not file.is_relative_to(sysconfig.get_path("stdlib"))
