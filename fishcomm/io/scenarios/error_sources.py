"""Finding the override or scenario key that made a species invalid, so that the error names it and not the table."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import attrs

from fishcomm.io.scenarios.document import Document, with_overrides
from fishcomm.scenario.life_history import EXPONENTS
from fishcomm.scenario.paths import quoted_name, split_path
from fishcomm.support.errors import InputError

KeyPath = tuple[str, ...]


@attrs.frozen
class ErrorSources:
    """A scenario's document and overrides. `place` names the scenario in messages.

    A species is assembled from `life_history`, its row of the table and `traits`, and is validated only as a whole.
    A key is therefore held responsible for a problem if building the species without that key removes the problem.
    """

    place: str
    document: Document
    overrides: Mapping[str, Any]

    def responsible_key(
        self, species: str, problem: str, problems: set[str], problems_with: Callable[[Document], set[str]]
    ) -> str | None:
        """The override or key that causes `problem`, as a message names it, or None if the cause is in the table.

        `problems` are all of the species' problems, and `problems_with` gives those that another document would cause.
        """
        for name, path, document in self._candidates(species, problem):
            remaining = problems_with(document)
            # Removing a required value raises an earlier error, which hides this one without curing it.
            if problem not in remaining and (remaining <= problems or _mentions(problem, path)):
                return f"{self.place}: {name}"
        return None

    def key_that_sets(self, species: str, field: str) -> str | None:
        """The override or `traits` key that sets this field of a species, as a message names it, or None."""
        start = ("traits", species, field)
        for key in reversed(list(self.overrides)):
            if split_path(key)[:3] == start:
                return f"{self.place}: override {key}"
        traits = with_overrides(self.document, self.overrides).get("traits", {})
        return f"{self.place}: {_dotted(start)}" if field in traits.get(species, {}) else None

    def _candidates(self, species: str, problem: str) -> Iterator[tuple[str, KeyPath, Document]]:
        """Each key that may be the cause, overrides first: its name, its path, and the document without it."""
        for key in reversed(list(self.overrides)):
            path = split_path(key)
            if path[0] == "life_history" or path[:2] in (("traits",), ("traits", species)):
                other_overrides = {other: value for other, value in self.overrides.items() if other != key}
                with suppress(InputError):  # a later override needs this one
                    yield f"override {key}", path, with_overrides(self.document, other_overrides)
        document = with_overrides(self.document, self.overrides)
        traits = document.get("traits", {}).get(species, {})
        paths = [*_leaves(traits, ("traits", species)), *(("traits", species, field) for field in traits)]
        defaults = _leaves(document.get("life_history", {}), ("life_history",))
        for path in dict.fromkeys([*paths, *(path for path in defaults if _mentions(problem, path))]):
            yield _dotted(path), path, _without(document, path)


def _leaves(table: Mapping[str, Any], start: KeyPath) -> Iterator[KeyPath]:
    """The path of each value in nested tables. An allometric rule counts as one value."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value and not value.keys() & EXPONENTS:
            yield from _leaves(value, (*start, name))
        else:
            yield (*start, name)


def _mentions(problem: str, path: KeyPath) -> bool:
    """Whether the message names the last field of the path, or is about the rule or the form that is set there."""
    words, field = set(re.findall(r"\w+", problem)), path[-1]
    if field == "form":
        return "missing" not in words and problem.startswith((f"{path[-2]}: There is no", f"{path[-2]}.form"))
    species_field = path[2:3] if path[0] == "traits" else path[1:2]
    names_field = field in words or (field in ("coefficient", *EXPONENTS) and path[-2] in words)
    return "rule" in words or (names_field and words.issuperset(species_field))


def _without(table: Mapping[str, Any], path: KeyPath) -> Document:
    """A copy of nested tables that lacks the value at `path`."""
    if len(path) == 1:
        return {name: value for name, value in table.items() if name != path[0]}
    return {**table, path[0]: _without(table[path[0]], path[1:])}


def _dotted(path: KeyPath) -> str:
    return ".".join(quoted_name(str(name)) for name in path)
