"""What every solver gives back."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import attrs
from numpy.typing import NDArray

from fishcomm.community.community import Community
from fishcomm.engine.scheduler import Scheduler
from fishcomm.support.errors import unknown
from fishcomm.support.fields import WHOLE, choice, quantity
from fishcomm.support.version import VERSION

if TYPE_CHECKING:
    import xarray as xr

STATUSES = ("printed", "corrected", "sourced", "refitted", "fitted", "assumed", "set by user")


class Variable(NamedTuple):
    """One labelled array of a result. It is a coordinate if its name is its only dimension."""

    dims: tuple[str, ...]
    data: NDArray[Any]
    unit: str = ""
    meaning: str = ""


@attrs.frozen
class Label:
    """Where a value came from."""

    status: str = choice(*STATUSES)
    note: str = ""


@attrs.frozen(kw_only=True)
class About:
    """What a scenario says of itself. Means are taken over the years from `mean_from` to `mean_to`."""

    name: str = "community"
    title: str = ""
    description: str = ""
    source: str = ""
    labels: Mapping[str, Label] = attrs.field(factory=dict)
    notes: tuple[str, ...] = ()
    mean_from: int | None = quantity("", WHOLE, default=None)
    mean_to: int | None = quantity("", WHOLE, default=None)


class Solver(Protocol):
    """A strategy applied to a community and its processes. It refuses by name a process that it cannot honour."""

    def solve(self, community: Community, scheduler: Scheduler) -> "Result": ...


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Result:
    """The labelled answer in `dataset`, with all that made it.

    Attributes:
        findings: what the solver has to say beside the arrays, as plain numbers, text and lists.
    """

    variables: Mapping[str, Variable]
    community: Community
    scheduler: Scheduler
    solver: Solver
    findings: Mapping[str, Any] = attrs.field(factory=dict)
    about: About = About()
    version: str = VERSION

    def __repr__(self) -> str:
        sizes = [f"{name}: {len(v.data)}" for name, v in self.variables.items() if v.dims == (name,)]
        return f"<Result of {self.about.name!r} by {type(self.solver).__name__} ({', '.join(sizes)})>"

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def array(self, name: str) -> NDArray[Any]:
        """One variable as a bare array, without the cost of building the dataset."""
        if name not in self.variables:
            raise unknown("variable in this result called", name, self.variables)
        return self.variables[name].data

    @property
    def seed(self) -> int | None:
        return getattr(self.solver, "seed", None)

    @cached_property
    def dataset(self) -> "xr.Dataset":
        attributes: dict[str, Any] = {"scenario": self.about.name, "fishcomm_version": self.version}
        if self.seed is not None:
            attributes["seed"] = self.seed
        return as_dataset(self.variables, attributes)


def as_dataset(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> "xr.Dataset":
    import xarray as xr  # slow to import, and not needed by most members of an ensemble

    def described(variable: Variable) -> tuple[tuple[str, ...], NDArray[Any], dict[str, str]]:
        said = {"units": variable.unit, "long_name": variable.meaning}
        return variable.dims, variable.data, {key: text for key, text in said.items() if text}

    return xr.Dataset({name: described(variable) for name, variable in variables.items()}, attrs=attributes)
