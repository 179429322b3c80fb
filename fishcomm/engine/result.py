"""What every solver gives back."""

from collections.abc import Mapping
from typing import Any, Protocol

import attrs

from fishcomm.community.community import Community
from fishcomm.engine.labelled import LabelledArrays
from fishcomm.engine.scheduler import Scheduler
from fishcomm.support.fields import INTEGER, choice, quantity
from fishcomm.support.version import VERSION

STATUSES = ("printed", "corrected", "sourced", "refitted", "fitted", "assumed", "set by user")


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
    mean_from: int | None = quantity("", INTEGER, default=None)
    mean_to: int | None = quantity("", INTEGER, default=None)
    arbitrary_units: bool = False

    @property
    def heading(self) -> str:
        return self.title or self.name


class Solver(Protocol):
    """A strategy applied to a community and its processes. It refuses by name a process that it cannot honour."""

    def solve(self, community: Community, scheduler: Scheduler) -> "Result": ...


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Result(LabelledArrays):
    """The labelled answer in `dataset`, with all that made it.

    Attributes:
        findings: what the solver has to say beside the arrays, as plain numbers, text and lists.
    """

    community: Community
    scheduler: Scheduler
    solver: Solver
    findings: Mapping[str, Any] = attrs.field(factory=dict)
    about: About = About()
    version: str = VERSION

    def __repr__(self) -> str:
        sizes = [f"{name}: {len(v.data)}" for name, v in self.variables.items() if v.dims == (name,)]
        return f"<Result of {self.about.name!r} by {type(self.solver).__name__} ({', '.join(sizes)})>"

    @property
    def seed(self) -> int | None:
        return getattr(self.solver, "seed", None)

    def _attributes(self) -> dict[str, Any]:
        seed = {} if self.seed is None else {"seed": self.seed}
        return {"scenario": self.about.name, "fishcomm_version": self.version, **seed}
