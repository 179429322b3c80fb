"""The registry of functional forms: the names of curves, processes and solvers in scenarios and stored results.

A file can only name a form that is registered here, so reading a file never runs arbitrary code.
"""

from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from typing import Any, TypeVar

import attrs

from fishcomm.support.errors import InputError, unknown

ENTRY_POINT_GROUP = "fishcomm.forms"
FAMILIES = (
    *("growth", "curve", "recruitment", "preference", "submodel", "response"),
    *("control", "process", "commit", "solver"),
)

_classes: dict[str, dict[str, type]] = {family: {} for family in FAMILIES}
_names: dict[type, str] = {}

C = TypeVar("C", bound=type)


def register(family: str, name: str) -> Callable[[C], C]:
    """Return a decorator that names an attrs class, so that scenarios can select it and results can store it.

    A scenario file then selects the class with `form = "name"`.

    Parameters
    ----------
    family : str
        What the class is: "growth", "curve", "recruitment", "preference", "submodel" (of a `Forager`), "control"
        (a harvest rule), "response" (to temperature), "process", "commit" (a rule that updates the state) or "solver".
    name : str
        Its name, which must be unique within the family.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import attrs
    >>> @fc.register("curve", "inverse-length")
    ... @attrs.frozen
    ... class InverseLength:
    ...     coefficient: float
    ...     def __call__(self, fish):
    ...         return self.coefficient / fish.length
    >>> changes = {"life_history.mortality": {"form": "inverse-length", "coefficient": 8.0}}
    >>> fc.load_scenario("pope-key", changes).community.species[0].mortality
    InverseLength(coefficient=8.0)
    """
    if family not in FAMILIES:
        raise unknown("family of forms", family, FAMILIES)

    def add(cls: C) -> C:
        if not hasattr(cls, "__attrs_attrs__"):
            raise InputError(f"{cls.__name__} cannot be registered: put @attrs.frozen below @register.")
        registered = _classes[family].get(name, cls)
        if (registered.__module__, registered.__qualname__) != (cls.__module__, cls.__qualname__):
            raise InputError(f"The {family} form {name!r} already means {registered.__name__}. Choose another name.")
        _classes[family][name] = cls
        _names[cls] = name
        return cls

    return add


def find_form(family: str, name: str) -> type:
    """Return the class that is registered under `name`, loading other packages' forms if need be."""
    if name not in _classes[family]:
        _load_installed_forms()
    if name not in _classes[family]:
        raise InputError(
            f"{unknown(f'{family} form', name, _classes[family])} If it is another package's, install that."
        )
    return _classes[family][name]


def form_name(cls: type) -> str | None:
    return _names.get(cls)


def forms_of(family: str) -> dict[str, type]:
    return dict(_classes[family])


def part(family: str, *, unit: str = "", **options: Any) -> Any:
    """Return a field that holds a replaceable component of `family`, or several. `unit` is that of a curve's
    values.
    """
    return attrs.field(metadata={"family": family, "unit": unit}, **options)


@cache
def _load_installed_forms() -> None:
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        entry.load()
