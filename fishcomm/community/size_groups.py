"""Size groups: the intervals of weight or length between which predation is defined."""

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
from fishcomm.support.reuse import frozen_copy, reused
from fishcomm.support.scalars import python_arguments


@attrs.frozen
class SizeGroup:
    """An interval of weight or length that all species of a community have in common.

    Parameters
    ----------
    name : str
        The name by which links and curves refer to the group.
    lower, upper : float
        Its edges, in g or cm. `upper` may be `inf`.
    size : float
        The representative size of its fish, in the same unit.
    measure : str
        "weight" for sizes in g, or "length" for sizes in cm.

    Examples
    --------
    >>> import fishcomm as fc
    >>> small = fc.SizeGroup("small", lower=1, upper=100, size=10)
    >>> small.size, small.unit
    (10, 'g')
    """

    name: str = label()
    lower: float = quantity("g or cm", NON_NEGATIVE)
    upper: float = quantity("g or cm", POSITIVE_OR_INFINITE)
    size: float = quantity("g or cm", POSITIVE)
    measure: str = choice("weight", "length", default="weight")

    def __attrs_post_init__(self) -> None:
        if not self.lower <= self.size <= self.upper or self.lower == self.upper:
            raise InputError(
                f"SizeGroup {self.name!r}: lower, size and upper are {self.lower}, {self.size} and "
                f"{self.upper} {self.unit}. Put size between the two edges, with lower below upper."
            )

    @property
    def unit(self) -> str:
        """The unit of the group's sizes: "g" or "cm"."""
        return "g" if self.measure == "weight" else "cm"


@reused(8)
def grid_of(groups: Sequence[SizeGroup]) -> Grid:
    """Return the groups as arrays, checked to have one measure and to be in order without overlap."""
    if not groups:
        raise InputError("A community needs at least one size group.")
    limits.within("size groups", len(groups), limits.CLASSES_PER_SPECIES, "Use wider groups.")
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
    lower, upper, size = map(frozen_copy, np.array([(g.lower, g.upper, g.size) for g in groups], dtype=float).T)
    return Grid(groups[0].measure, tuple(group.name for group in groups), lower, upper, size)


@python_arguments
def length_classes(edges: Iterable[float], at: str = "middle") -> tuple[SizeGroup, ...]:
    """Return the size groups between successive lengths, each named after its lower edge.

    Parameters
    ----------
    edges : Iterable[float]
        In cm, in increasing order.
    at : str
        The representative length of each class: its "middle" or its "lower" edge.

    Examples
    --------
    >>> import fishcomm as fc
    >>> [(group.name, group.size) for group in fc.length_classes([0, 10, 20])]
    [('0 cm', 5.0), ('10 cm', 15.0)]
    """
    return _classes(tuple(map(float, edges)), "length", at)


@python_arguments
def weight_classes(edges: Iterable[float], at: str = "lower") -> tuple[SizeGroup, ...]:
    """Return the size groups between successive weights, each named after its lower edge.

    Parameters
    ----------
    edges : Iterable[float]
        In g, in increasing order. The size-spectrum model needs a constant ratio between them.
    at : str
        The representative weight of each class: its "lower" edge or its "middle".

    Examples
    --------
    >>> import fishcomm as fc
    >>> [(group.name, group.size) for group in fc.weight_classes([1, 10, 100])]
    [('1 g', 1.0), ('10 g', 10.0)]
    """
    return _classes(tuple(map(float, edges)), "weight", at)


@lru_cache(maxsize=16)
def _classes(edges: tuple[float, ...], measure: str, at: str) -> tuple[SizeGroup, ...]:
    """Return the size groups between `edges`, named with enough digits to tell them apart."""
    if at not in ("lower", "middle"):
        raise unknown("place in a class called", at, ("lower", "middle"))
    if len(edges) < 2 or not all(lower < upper for lower, upper in pairwise(edges)):
        raise InputError(f"The class edges begin {edges[:6]}. Give two or more, each above the one before.")
    limits.within("size classes", len(edges) - 1, limits.CLASSES_PER_SPECIES, "Use wider classes.")
    unit = "cm" if measure == "length" else "g"
    digits = next(digits for digits in range(4, 18) if len({f"{edge:.{digits}g}" for edge in edges}) == len(edges))
    return tuple(
        SizeGroup(f"{lower:.{digits}g} {unit}", lower, upper, lower if at == "lower" else (lower + upper) / 2, measure)
        for lower, upper in pairwise(edges)
    )
