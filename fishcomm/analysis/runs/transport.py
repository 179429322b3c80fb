"""Carrying outcomes from a worker to the main process, with each error as it was raised.

Pickle rebuilds an exception by calling its class on its `args`. That fails, or changes the message, for many that
users write, and an exception may also hold something that cannot be pickled.
"""

import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import attrs

from fishcomm.analysis.runs.outcomes import Outcome


class PackedError(NamedTuple):
    """An error's class name and message, and pickled recipes for rebuilding it, from the most faithful."""

    name: str
    message: str
    recipes: list[bytes]


Packed = list[tuple[int, Outcome, PackedError | None]]


def pack(outcomes: Mapping[int, Outcome]) -> Packed:
    """Return the outcomes in a form that survives pickling."""
    return [
        (index, attrs.evolve(outcome, error=None), None if outcome.error is None else _pack_error(outcome.error))
        for index, outcome in outcomes.items()
    ]


def unpack(packed: Packed) -> dict[int, Outcome]:
    return {index: attrs.evolve(outcome, error=error and _unpack_error(error)) for index, outcome, error in packed}


def _pack_error(error: Exception) -> PackedError:
    cls, message = type(error), str(error)
    attributes = {name: value for name, value in vars(error).items() if _pickled(value)}
    recipes = (
        (_itself, error),
        (_without_init, cls, error.args, attributes),
        (_without_init, cls, (message,), attributes),
        (_stand_in, cls.__name__, message, cls),
    )
    return PackedError(cls.__name__, message, list(filter(None, map(_pickled, recipes))))


def _unpack_error(packed: PackedError) -> Exception:
    for recipe in packed.recipes:
        with suppress(Exception):
            build: Callable[..., Exception]
            build, *arguments = pickle.loads(recipe)
            error = build(*arguments)
            if (type(error).__name__, str(error)) == (packed.name, packed.message):
                return error
    return _stand_in(packed.name, packed.message, Exception)


def _pickled(value: object) -> bytes | None:
    import cloudpickle  # unlike pickle, it can send a class that was defined in a script or a notebook

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception:
        return None


def _itself(error: Exception) -> Exception:
    return error


def _without_init(cls: type[Exception], args: tuple[Any, ...], attributes: Mapping[str, Any]) -> Exception:
    error = cls.__new__(cls)
    error.args = args
    vars(error).update(attributes)
    return error


def _stand_in(name: str, message: str, base: type[Exception]) -> Exception:
    """Return an error of a new subclass of `base`, with this name and message."""
    return _without_init(type(name, (base,), {"__str__": lambda _: message}), (message,), {})
