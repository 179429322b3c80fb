"""The argument of every curve: one species' sizes and ages in each of its classes."""

from collections.abc import Sequence
from typing import Protocol

import attrs
from numpy.typing import ArrayLike

from fishcomm.biology.growth import LengthWeight
from fishcomm.support.arrays import Floats, Ints


@attrs.frozen
class Grid:
    """A community's size groups as arrays, in cm if `measure` is "length" and otherwise in g."""

    measure: str
    names: Sequence[str]
    lower: Floats
    upper: Floats
    size: Floats


@attrs.frozen(kw_only=True)
class Fish:
    """One species in each of its age or size classes, youngest first. Every curve takes a `Fish`.

    A value that the species' growth does not define is NaN.

    Attributes
    ----------
    species : str
        The species' name.
    weight : ndarray
        The weight of one fish in each class, in g.
    length : ndarray
        The length of one fish in each class, in cm.
    age : ndarray
        The age of the fish in each class, in years.
    asymptotic_length : float
        In cm.
    k : float
        The von Bertalanffy growth coefficient, in 1/yr.
    length_weight : LengthWeight
        The species' length-weight relationship.
    group : ndarray
        The index in `grid` of each class's size group.
    grid : Grid
        The community's size groups: their `names`, `lower` and `upper` edges, representative `size` and `measure`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fish.weight.round().tolist()
    [80.0, 640.0, 2160.0, 5120.0]
    """

    species: str
    weight: Floats
    length: Floats
    age: Floats
    asymptotic_length: float
    k: float
    length_weight: LengthWeight
    group: Ints
    grid: Grid

    @property
    def asymptotic_weight(self) -> float:
        """The weight in g at the asymptotic length."""
        return self.length_weight.weight(self.asymptotic_length)


class Curve(Protocol):
    """A value for each age or size class of a species: its maturity, fecundity, mortality or selectivity."""

    def __call__(self, fish: Fish, /) -> ArrayLike: ...
