"""The result that every solver returns, and the description of the scenario that gave it."""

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
    ignore_unused: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        return self.title or self.name


class Solver(Protocol):
    """A numerical method that turns a community and a schedule into a `Result`.

    A solver raises an InputError that names any process that it does not support.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("newfoundland")
    >>> fc.TimeStepping(2).solve(scenario.community, scenario.scheduler).array("year").size
    3
    """

    def solve(self, community: Community, scheduler: Scheduler) -> "Result":
        """Solve the model, and return the result.

        Parameters
        ----------
        community : Community
            The species, links and fleets.
        scheduler : Scheduler
            The model's processes and their order.
        """


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Result(LabelledArrays):
    """A solver's labelled arrays, with the inputs that gave them. `dataset` has them as an xarray dataset.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays, by name.
    community : Community
        The community that was solved.
    scheduler : Scheduler
        The schedule that was used.
    solver : Solver
        The solver, with its settings.
    findings : mapping
        The solver's diagnostics, as plain numbers, text and lists.
    about : About
        The scenario's name, description and sources.
    version : str
        The version of fishcomm that computed the result.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.load_scenario("pope-key").run().variables["ssb"].dims
    ('year', 'species')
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
        """The seed of the random numbers, or None if the solver has none."""
        return getattr(self.solver, "seed", None)

    def _attributes(self) -> dict[str, Any]:
        seed = {} if self.seed is None else {"seed": self.seed}
        return {"scenario": self.about.name, "fishcomm_version": self.version, **seed}
