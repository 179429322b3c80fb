"""The errors and warnings that users meet, and help in wording them."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something that the user gave cannot be used. Each problem says what, where and how to mend it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ConvergenceError(RuntimeError):
    """A solver did not find its answer."""


class FishcommWarning(UserWarning):
    """The run goes on, but the user should know something about it."""


def warn(*messages: str) -> None:
    """Each points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("fishcomm."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, FishcommWarning, stacklevel=level)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of each problem raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


class Problems:
    """Gathers the problems of one input, so that the user sees them all at once."""

    def __init__(self, found: Iterable[str] = ()) -> None:
        self._found = dict.fromkeys(found)

    @property
    def found(self) -> list[str]:
        return list(self._found)

    def add(self, problem: str) -> None:
        self._found[problem] = None

    def gathered(self) -> "Problems":
        """A context that keeps the problems raised inside it, and goes on."""
        return self

    def __enter__(self) -> None:
        """Nothing is set up."""

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        for problem in error.problems if isinstance(error, InputError) else ():
            self.add(problem)
        return isinstance(error, InputError)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self.found)


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `word` most likely was meant to be."""
    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(str(word).lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the likely name, or else lists the choices."""
    names = list(known)
    if match := closest(word, names):
        return f"Did you mean {match!r}?"
    if not names:
        return "There is none to choose from."
    return f"Choose from {shortened_list(map(repr, names), 20)}."


def shortened_list(names: Iterable[str], most: int) -> str:
    """A list for a message, which counts the names that it leaves out."""
    every = list(names)
    return ", ".join(every[:most]) + f" and {len(every) - most} more" * (len(every) > most)


def unknown(kind: str, word: str, known: Iterable[str]) -> InputError:
    return InputError(f"There is no {kind} {word!r}. {suggest(word, known)}")
