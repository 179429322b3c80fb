"""The unit of work in a time step: a function that is already bound to its arrays."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import ParamSpec

Call = Callable[[], object]
P = ParamSpec("P")


def kernel_call(kernel: Callable[P, object], /, *args: P.args, **kwargs: P.kwargs) -> Call:
    """Bind all of a kernel's arguments by name, and return the call to make in each time step.

    The names are put in the kernel's order here, once, because numba is slower to take keywords or named tuples
    than positional arrays.
    """
    code = getattr(kernel, "py_func", kernel).__code__
    names = code.co_varnames[len(args) : code.co_argcount]
    if kwargs.keys() != set(names):
        raise TypeError(f"{code.co_name} takes {', '.join(names)}, and was given {', '.join(kwargs)}.")
    by_position: Callable[..., object] = kernel
    return partial(by_position, *args, *[kwargs[name] for name in names])


def in_order(calls: Sequence[Call]) -> None:
    """Make the calls. `partial(in_order, calls)` is one call that can still be taken apart."""
    for call in calls:
        call()
