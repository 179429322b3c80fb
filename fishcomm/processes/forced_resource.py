"""A resource whose spectrum follows a table by time."""

from collections.abc import Iterable
from typing import Any, ClassVar

import attrs
import numpy as np

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.forcing import Forcing
from fishcomm.support.errors import InputError, located, unknown
from fishcomm.support.fields import NON_NEGATIVE, check_each, defensive_copy, label
from fishcomm.support.forms import register


def _as_rows(table: Any) -> Any:
    rows = table.to_numpy() if hasattr(table, "to_numpy") else table
    return tuple(map(defensive_copy, rows)) if isinstance(rows, Iterable) else rows


@register("process", "forced-resource")
@attrs.frozen(kw_only=True)
class ForcedResource(Forcing, BoundProcess):
    """Sets a resource's spectrum from a table by time, such as the plankton of an ocean model.

    The `Resource` must have `dynamics="forced"`. Each time step ends with the resource at the row that was in force
    as the step began, times the resource's `capacity_factor`. So grazing does not deplete it, and a run's first step
    uses the starting spectrum.

    Parameters
    ----------
    times : Sequence[float], optional
        The year, whole or decimal, from which each row holds. The last holds until the end of its year.
    outside : str
        What happens outside those years: "refuse" to run, "hold" the nearest row, or "repeat" the table.
    density : array
        Individuals per g, with a row for each of `times` and a column for each bin of `Community.resource_grid`.
    resource : str
        The resource's name. The process is named after it, as in "forced-plankton".

    References
    ----------
    The plankton forcing of therMizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ForcedResource(times=[2000, 2001], density=[[9e9, 4e8, 2e7], [8e9, 3e8, 1e7]]).name
    'forced-plankton'
    """

    density: tuple[tuple[float, ...], ...] = attrs.field(converter=_as_rows, repr=False, metadata={"unit": "per g"})
    resource: str = label(default="plankton")

    writes: ClassVar = ("forced_resource",)
    phase: ClassVar = "conditions"

    def __attrs_post_init__(self) -> None:
        self._check_times()
        rows = self.density
        if not isinstance(rows, tuple) or not all(isinstance(row, tuple) and len(row) == len(rows[0]) for row in rows):
            raise InputError("ForcedResource: density is not a table. Give a row for each time, all of one length.")
        self._check_rows("density", len(rows))
        for index, row in enumerate(rows):
            check_each(f"ForcedResource: density[{index}]", row, NON_NEGATIVE, "per g")

    @property
    def name(self) -> str:
        """The process's name in a schedule."""
        return f"forced-{self.resource}"

    def bind(self, state: State, out: Contributions) -> list[Call]:
        resources, width, reads = state.community.resources, state.community.resource_grid.width, self.reads
        names = [resource.name for resource in resources]
        with located(f"Process {self.name!r}"):
            if self.resource not in names:
                raise unknown("resource", self.resource, names)
            index = names.index(self.resource)
            if (dynamics := resources[index].dynamics) != "forced":
                raise InputError(f"the dynamics of {self.resource!r} are {dynamics!r}. Set them to 'forced'.")
            if len(self.density[0]) != len(width):
                raise InputError(
                    f"density has {len(self.density[0])} columns, and the resources' grid has {len(width)} bins. "
                    "Give one for each of community.resource_grid.weight."
                )
        numbers = np.array(self.density) * width * resources[index].capacity_factor
        return [lambda: np.copyto(out.forced_resource[..., index, :], numbers[self._row(state, reads)])]
