"""How kernels are compiled: once, then from numba's cache on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise. Infinities and NaN keep their meaning.
_REORDERING = {"reassoc", "contract", "nsz"}


def kernel(function: F) -> F:
    """Compile `function` on its first call."""
    return _compiled(function)


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing. It need not count references to its arrays, and other threads run beside it."""
    return _compiled(function, nogil=True, _nrt=False)


def inlined(function: F) -> F:
    """A helper that is pasted into the kernels that call it."""
    return _compiled(function, inline="always")


def _compiled(function: F, **more: Any) -> F:
    options = {"error_model": "numpy", "fastmath": _REORDERING, **more}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(F, numba.njit(**options)(function))


@contextmanager
def on_first_compilation(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if anything inside has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, _: object) -> None:
            """Nothing is said when compilation ends."""

    with event.install_listener("numba:compile", Listener()):
        yield
