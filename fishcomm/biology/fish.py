"""What a curve is told about the fish that it is asked about."""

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
    """The fish of one species at each of its stages, youngest first. What is not known is NaN."""

    species: str
    weight: Floats  # g
    length: Floats  # cm
    age: Floats  # years
    asymptotic_length: float  # cm
    k: float  # von Bertalanffy's, per year
    length_weight: LengthWeight
    group: Ints  # each stage's place in `grid`
    grid: Grid

    @property
    def asymptotic_weight(self) -> float:
        return self.length_weight.weight(self.asymptotic_length)


class Curve(Protocol):
    """A value for each stage of a species: its maturity, fecundity, mortality or selection by a fleet."""

    def __call__(self, fish: Fish, /) -> ArrayLike: ...
