"""Recipes, which build a scenario's objects from higher-level parameters, such as an M/K that all species share."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Protocol

import attrs

from fishcomm.community.community import Community
from fishcomm.engine.result import About, Label, Solver
from fishcomm.engine.scheduler import Scheduler
from fishcomm.scenario.editing import Edit, edited
from fishcomm.scenario.overrides import OBJECT_KEYS, Parts, labelled, overridden
from fishcomm.scenario.parameters import Parameter, numbers_in
from fishcomm.scenario.paths import split_path, value_at
from fishcomm.scenario.snapshots import copied
from fishcomm.support.errors import InputError


class Recipe(Protocol):
    """Builds a scenario's objects. In each method, `overrides` holds every override so far, oldest first."""

    table_keys: ClassVar[tuple[str, ...]]
    """The dotted paths at which it takes a table."""

    def depends_on(self, key: str, value: Any, parts: Parts, /) -> bool:
        """Whether setting `key` requires a rebuild. If not, the value is set directly on the existing objects."""

    def build(self, overrides: Mapping[str, Any], labels: Mapping[str, Label], /) -> Parts:
        """The objects with all the overrides set, and with `labels` saying where those values come from."""

    def parameters(
        self, overrides: Mapping[str, Any], object_parameters: dict[str, Parameter], /
    ) -> dict[str, Parameter]:
        """Return the recipe's parameters, together with the objects' parameters that can be set."""

    def value(self, key: str, overrides: Mapping[str, Any], /) -> Any:
        """The value of one of the recipe's own parameters; None for any other path."""


@attrs.frozen
class FunctionRecipe:
    """A function from keyword arguments to a community. Other parameters are set on what it gives."""

    table_keys: ClassVar[tuple[str, ...]] = ()
    function: Callable[..., Community]
    defaults: Mapping[str, Any]
    scheduler: Scheduler
    solver: Solver
    about: About

    @staticmethod
    def arguments_of(function: Callable[..., Community], supplied_values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the value of each of the function's arguments: the supplied value, or else its default."""
        if not callable(function):
            raise InputError(f"The recipe is {function!r}. Give a function that returns a Community.")
        name = getattr(function, "__name__", "The recipe")
        try:
            bound = inspect.signature(function).bind(**supplied_values)
        except TypeError as error:
            raise InputError(f"{name}: {error}. Give each argument a default, or its value in `values`.") from None
        bound.apply_defaults()
        kinds = {key: each.kind for key, each in bound.signature.parameters.items()}
        keyword_kinds = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        values = {key: value for key, value in bound.arguments.items() if kinds[key] in keyword_kinds} | dict(
            supplied_values
        )
        for key in values.keys() & OBJECT_KEYS:
            raise InputError(
                f"{name} has an argument {key!r}, and every scenario has a parameter of that name. Rename it."
            )
        return dict(copied(values))

    def depends_on(self, key: str, value: Any, parts: Parts) -> bool:
        return split_path(key)[0] not in OBJECT_KEYS

    def build(self, overrides: Mapping[str, Any], labels: Mapping[str, Label]) -> Parts:
        community = self.function(**copied(self._arguments(overrides)))  # it may edit its arguments
        if not isinstance(community, Community):
            raise InputError(f"The recipe gave a {type(community).__name__}. Make it return a Community.")
        object_overrides = {key: value for key, value in overrides.items() if split_path(key)[0] not in self.defaults}
        parts = overridden(
            Parts(community, self.scheduler, self.solver, self.about), object_overrides, tuple(self.defaults)
        )
        return attrs.evolve(parts, about=labelled(parts.about, labels))

    def parameters(self, overrides: Mapping[str, Any], object_parameters: dict[str, Parameter]) -> dict[str, Parameter]:
        return dict(numbers_in(self._arguments(overrides), "")) | object_parameters

    def value(self, key: str, overrides: Mapping[str, Any]) -> Any:
        return value_at(self._arguments(overrides), split_path(key))

    def _arguments(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        root = Edit()
        for key, value in overrides.items():
            root.set(split_path(key), value)
        return {name: edited(value, root.inside.get(name, Edit()), name) for name, value in self.defaults.items()}
