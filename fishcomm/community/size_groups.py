"""Size groups: the units of the food web."""

from collections.abc import Sequence
from itertools import pairwise

import attrs
import numpy as np

from fishcomm.biology.curves import TIE
from fishcomm.biology.fish import Grid
from fishcomm.support import limits
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    all_different,
    choice,
    label,
    quantity,
)


@attrs.frozen
class SizeGroup:
    """The fish from `lower` up to `upper`, represented by one of `size`: all in g, or in cm by length."""

    name: str = label()
    lower: float = quantity("", NON_NEGATIVE)
    upper: float = quantity("", POSITIVE_OR_INFINITE)
    size: float = quantity("", POSITIVE)
    measure: str = choice("weight", "length", default="weight")

    def __attrs_post_init__(self) -> None:
        if not self.lower <= self.size <= self.upper or self.lower == self.upper:
            raise InputError(
                f"SizeGroup {self.name!r}: lower, size and upper are {self.lower}, {self.size} and "
                f"{self.upper} {self.unit}. Put size between the two edges, with lower below upper."
            )

    @property
    def unit(self) -> str:
        return "g" if self.measure == "weight" else "cm"


def grid_of(groups: Sequence[SizeGroup]) -> Grid:
    """Check that the groups can stand together, and give them as arrays."""
    if not groups:
        raise InputError("A community needs at least one size group.")
    limits.within("size groups", len(groups), limits.STAGES, "Use wider groups.")
    all_different("size group", (group.name for group in groups))
    for below, above in pairwise(groups):
        if below.measure != above.measure:
            raise InputError(
                f"Size group {below.name!r} is by {below.measure} and {above.name!r} by {above.measure}. "
                "Use one measure for all."
            )
        if above.lower < below.upper * (1 - TIE):
            raise InputError(
                f"Size group {above.name!r} starts at {above.lower} {above.unit}, before {below.name!r} ends at "
                f"{below.upper} {below.unit}. List the groups from small to large, without overlap."
            )
    lower, upper, size = np.array([(g.lower, g.upper, g.size) for g in groups], dtype=float).T.copy()
    return Grid(groups[0].measure, tuple(group.name for group in groups), lower, upper, size)
