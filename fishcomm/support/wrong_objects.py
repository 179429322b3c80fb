"""The error for a call that is given one of fishcomm's objects in place of another, as a scenario for its result."""

import inspect
from collections.abc import Callable
from typing import Any, get_args

from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError


def refuse_wrong_object(function: Callable[..., Any], given: object) -> None:
    """Raise an InputError if `given` is one of fishcomm's objects, and the function's first parameter takes others."""
    hint = next((each.annotation for each in inspect.signature(function).parameters.values()), None)
    classes = get_args(hint) or (hint,)
    if not isinstance(given, Displayed) or not all(
        isinstance(cls, type) and issubclass(cls, Displayed) and not isinstance(given, cls) for cls in classes
    ):
        return
    names, kind = [cls.__name__ for cls in classes], type(given).__name__
    fix = ""
    if "Result" in names and (hasattr(given, "run") or hasattr(given, "scenario")):
        fix = f" Run it first, as in {kind.lower()}{'.scenario' * (not hasattr(given, 'run'))}.run()."
    raise InputError(f"{function.__name__} takes the type {' or '.join(names)}, not {kind}.{fix}") from None
