"""The errors and warnings that users see, and helpers that word their messages."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A value or a file cannot be used. The message says what is wrong, where, and how to fix it.

    Attributes
    ----------
    problems : tuple of str
        One message for each problem that was found.

    Examples
    --------
    >>> import fishcomm as fc
    >>> try:
    ...     fc.VonBertalanffy(90, k=-0.2)
    ... except fc.InputError as error:
    ...     print(error)
    VonBertalanffy: k is -0.2 1/yr. Give a number above 0.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ConvergenceError(RuntimeError):
    """A solver or a fit did not converge. The message says what to try.

    Examples
    --------
    >>> import fishcomm as fc
    >>> issubclass(fc.ConvergenceError, RuntimeError)
    True
    """


class FishcommWarning(UserWarning):
    """The calculation continues, but something may make its result misleading.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = fc.mortality.estimate("then_nls", tmax=300)
    >>> print(caught[0].category.__name__, caught[0].message)
    FishcommWarning then_nls: tmax is outside 0.73 to 205 yr, so M is extrapolated.
    """


def warn(*messages: str) -> None:
    """Issue each message as a `FishcommWarning`, attributed to the first calling line outside fishcomm."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("fishcomm."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, FishcommWarning, stacklevel=level)


@contextmanager
def located(location: str) -> Iterator[None]:
    """Put `place` in front of each problem raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{location}: {problem}" for problem in error.problems)) from None


class Problems:
    """Gathers the problems of one input, so that the user sees them all at once."""

    def __init__(self, messages: Iterable[str] = ()) -> None:
        self._messages = dict.fromkeys(messages)

    @property
    def found(self) -> list[str]:
        return list(self._messages)

    def add(self, problem: str) -> None:
        self._messages[problem] = None

    def gathered(self) -> "Problems":
        """Return a context manager that records an `InputError` raised inside it, and suppresses it."""
        return self

    def __enter__(self) -> None:
        """Nothing is set up."""

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        for problem in error.problems if isinstance(error, InputError) else ():
            self.add(problem)
        return isinstance(error, InputError)

    def raise_any(self) -> None:
        if self._messages:
            raise InputError(*self.found)


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that is most like `word`, or None if none is close."""
    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(str(word).lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the closest known name, or else lists the choices."""
    names = list(known)
    if match := closest(word, names):
        return f"Did you mean {match!r}?"
    if not names:
        return "There is none to choose from."
    return f"Choose from {shortened_list(map(repr, names), 20)}."


def shortened_list(names: Iterable[str], max_names: int) -> str:
    """Join the first `most` names for a message, and count the rest."""
    all_names = list(names)
    return ", ".join(all_names[:max_names]) + f" and {len(all_names) - max_names} more" * (len(all_names) > max_names)


def unknown(kind: str, word: str, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the known ones, with a suggestion."""
    return InputError(f"There is no {kind} {word!r}. {suggest(word, known)}")
