"""NumPy and pandas scalars as Python's own, so that their precision and overflow never enter a calculation."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from fishcomm.support.wrong_objects import refuse_wrong_object

P = ParamSpec("P")
T = TypeVar("T")

SCALARS = frozenset({float, int, str, bool, type(None)})


def python_value(value: Any) -> Any:
    """Return a NumPy scalar or a 0-d array as a Python number, flag or text.

    The keys and items of dicts, lists and tuples are converted too, and an array or Series of floats becomes double
    precision. Anything else is returned as it is.
    """
    cls = type(value)
    if cls in SCALARS:
        return value
    if cls is dict:
        if SCALARS.issuperset(map(type, value.values())) and SCALARS.issuperset(map(type, value)):
            return value.copy()
        return {python_value(key): python_value(item) for key, item in value.items()}
    if cls in (list, tuple):
        return cls(map(python_value, value))
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind not in ("b", "i", "u", "f", "U") or not hasattr(value, "ndim"):
        return value
    if value.ndim:
        return value.astype(float) if kind == "f" and value.dtype.itemsize != 8 else value
    if getattr(value, "mask", False):  # a masked value is missing, whatever number lies under the mask
        return value
    return float(value) if kind == "f" else value.item()


def python_arguments(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a public function so that each of its arguments goes through `python_value`.

    If the function fails because its first argument is another of fishcomm's objects than it takes, the error says so.
    """

    @functools.wraps(function)
    def converting(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*python_value(arguments), **python_value(keywords))
        except (AttributeError, TypeError):
            if arguments:
                refuse_wrong_object(function, arguments[0])
            raise

    return converting
