"""Size groups: the units of the food web."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.fish import Grid
from fishcomm.support import limits
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import (
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    check_unique,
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
    check_unique("size group", (group.name for group in groups))
    for below, above in pairwise(groups):
        if below.measure != above.measure:
            raise InputError(
                f"Size group {below.name!r} is by {below.measure} and {above.name!r} by {above.measure}. "
                "Use one measure for all."
            )
        if above.lower < below.upper * (1 - SIZE_TOLERANCE):
            raise InputError(
                f"Size group {above.name!r} starts at {above.lower} {above.unit}, before {below.name!r} ends at "
                f"{below.upper} {below.unit}. List the groups from small to large, without overlap."
            )
    lower, upper, size = np.array([(g.lower, g.upper, g.size) for g in groups], dtype=float).T.copy()
    return Grid(groups[0].measure, tuple(group.name for group in groups), lower, upper, size)


def length_classes(edges: Iterable[float], at: str = "middle") -> tuple[SizeGroup, ...]:
    """Size groups between successive lengths in cm, each represented by its "middle" or its "lower" edge."""
    return _classes(tuple(map(float, edges)), "length", at)


def weight_classes(edges: Iterable[float], at: str = "lower") -> tuple[SizeGroup, ...]:
    """As `length_classes`, between weights in g."""
    return _classes(tuple(map(float, edges)), "weight", at)


@lru_cache(maxsize=16)
def _classes(edges: tuple[float, ...], measure: str, at: str) -> tuple[SizeGroup, ...]:
    if at not in ("lower", "middle"):
        raise unknown("place in a class called", at, ("lower", "middle"))
    if len(edges) < 2 or not all(lower < upper for lower, upper in pairwise(edges)):
        raise InputError(f"The class edges begin {edges[:6]}. Give two or more, each above the one before.")
    limits.within("size classes", len(edges) - 1, limits.STAGES, "Use wider classes.")
    unit = "cm" if measure == "length" else "g"
    digits = next(digits for digits in range(4, 18) if len({f"{edge:.{digits}g}" for edge in edges}) == len(edges))
    return tuple(
        SizeGroup(f"{lower:.{digits}g} {unit}", lower, upper, lower if at == "lower" else (lower + upper) / 2, measure)
        for lower, upper in pairwise(edges)
    )
