"""How a fish's size follows from its age, and its weight from its length."""

from collections.abc import Mapping
from typing import Protocol, TypeVar

import attrs
import numpy as np

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, NON_NEGATIVE_INTEGER, POSITIVE, quantities, quantity
from fishcomm.support.forms import register

Size = TypeVar("Size", float, Floats)


@attrs.frozen
class LengthWeight:
    """Weight in g is `a * length**b`, with length in cm."""

    a: float = quantity("g/cm^b", POSITIVE, default=0.01)
    b: float = quantity("", POSITIVE, default=3.0)

    def weight(self, length: Size) -> Size:
        return self.a * length**self.b

    def length(self, weight: Size) -> Size:
        return (weight / self.a) ** (1 / self.b)


class GrowthCurve(Protocol):
    """Length in cm against age in years, in both directions."""

    @property
    def asymptotic_length(self) -> float: ...

    def length_at(self, age: Floats) -> Floats: ...

    def age_at(self, length: Floats) -> Floats:
        """Infinite for a length that is never reached."""


@register("growth", "von-bertalanffy")
@attrs.frozen
class VonBertalanffy:
    """`length = asymptotic_length * (1 - exp(-k * (age - t0)))`."""

    asymptotic_length: float = quantity("cm", POSITIVE)
    k: float = quantity("1/yr", POSITIVE)
    t0: float = quantity("yr", FINITE, default=0.0)

    def length_at(self, age: Floats) -> Floats:
        return -self.asymptotic_length * np.expm1(-self.k * (age - self.t0))

    def age_at(self, length: Floats) -> Floats:
        still_to_grow = np.maximum(self.asymptotic_length - length, 0.0) / self.asymptotic_length
        with np.errstate(divide="ignore"):
            return self.t0 - np.log(still_to_grow) / self.k


@register("growth", "years-in-groups")
@attrs.frozen
class YearsInGroups:
    """The whole years that a fish spends in each size group, by the group's name.

    The fish weighs what its group does, and dies after its last year (Martínez Murillo 2001, Table 2).
    """

    years: Mapping[str, int] = quantities("yr", NON_NEGATIVE_INTEGER)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.years, Mapping) or not any(self.years.values()):
            raise InputError(
                f"YearsInGroups: years is {self.years!r}. Give at least one year in some size group, "
                "as in {'small': 2, 'large': 5}."
            )
