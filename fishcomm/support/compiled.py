"""Decorators that compile numerical kernels with numba, and cache them on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from fishcomm.support.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise. Infinities and NaN keep their meaning.
_REORDERING = {"reassoc", "contract", "nsz"}


def kernel(function: F) -> F:
    """Compile `function` on its first call."""
    return _compiled(function)


def nonallocating_kernel(function: F) -> F:
    """Compile a kernel that allocates no arrays. It skips reference counting, and releases the GIL."""
    return _compiled(function, nogil=True, _nrt=False)


def inlined(function: F) -> F:
    """Compile a helper that is inlined into the kernels that call it."""
    return _compiled(function, inline="always")


def _compiled(function: F, **extra_options: Any) -> F:
    dispatcher = numba.njit(error_model="numpy", fastmath=_REORDERING, **extra_options)(function)
    with suppress(RuntimeError, OSError):  # neither the package's folder nor the user's cache can be written
        dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


@contextmanager
def on_first_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything inside has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        notified = False

        def on_start(self, _: object) -> None:
            if not self.notified:
                self.notified = True
                notify()

        def on_end(self, _: object) -> None:
            """Ignore the end of compilation."""

    with event.install_listener("numba:compile", Listener()):
        yield
