"""Growth curves and the length-weight relationship."""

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
    """The length-weight relationship, with weight $w$ in g and length $L$ in cm.

    $$
    w = a L^b
    $$

    Parameters
    ----------
    a : float
        The condition factor, in g/cm^b.
    b : float
        The allometric exponent, dimensionless.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.LengthWeight(a=0.01, b=3).weight(50)
    1250.0
    """

    a: float = quantity("g/cm^b", POSITIVE, default=0.01)
    b: float = quantity("", POSITIVE, default=3.0)

    def weight(self, length: Size) -> Size:
        """Return the weight in g at a length.

        Parameters
        ----------
        length : float or ndarray
            In cm.
        """
        return self.a * length**self.b

    def length(self, weight: Size) -> Size:
        """Return the length in cm at a weight.

        Parameters
        ----------
        weight : float or ndarray
            In g.
        """
        return (weight / self.a) ** (1 / self.b)


class GrowthCurve(Protocol):
    """Length in cm against age in years, in both directions."""

    @property
    def asymptotic_length(self) -> float: ...

    def length_at(self, age: Floats) -> Floats: ...

    def age_at(self, length: Floats) -> Floats:
        """Return the age in years at each length, which is infinite for a length that is never reached."""


@register("growth", "von-bertalanffy")
@attrs.frozen
class VonBertalanffy:
    r"""The von Bertalanffy growth curve: length $L$ at age $t$.

    $$
    L = L_\infty (1 - \exp(-K (t - t_0)))
    $$

    Parameters
    ----------
    asymptotic_length : float
        $L_\infty$, in cm.
    k : float
        The growth coefficient $K$, in 1/yr.
    t0 : float
        $t_0$, the theoretical age at length 0, in years.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> fc.VonBertalanffy(90, 0.2).length_at(np.array([1, 5, 10])).round(1).tolist()
    [16.3, 56.9, 77.8]
    """

    asymptotic_length: float = quantity("cm", POSITIVE)
    k: float = quantity("1/yr", POSITIVE)
    t0: float = quantity("yr", FINITE, default=0.0)

    def length_at(self, age: Floats) -> Floats:
        """Return the length in cm at each age.

        Parameters
        ----------
        age : ndarray
            In years.
        """
        return -self.asymptotic_length * np.expm1(-self.k * (age - self.t0))

    def age_at(self, length: Floats) -> Floats:
        """Return the age in years at each length. It is infinite at and above the asymptotic length.

        Parameters
        ----------
        length : ndarray
            In cm.
        """
        proportion_remaining = np.maximum(self.asymptotic_length - length, 0.0) / self.asymptotic_length
        with np.errstate(divide="ignore"):
            return self.t0 - np.log(proportion_remaining) / self.k


@register("growth", "years-in-groups")
@attrs.frozen
class YearsInGroups:
    """Growth as the whole years that a fish spends in each size group, for an age-structured community.

    A fish has the representative weight of its size group, and dies after its last year.

    Parameters
    ----------
    years : Mapping[str, int]
        In years, by the size group's name.

    References
    ----------
    Martínez Murillo (2001), NAFO Scientific Council, Deep-sea Fisheries Symposium, Table 2.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Species(name="cod", growth=fc.YearsInGroups({"small": 2, "large": 5})).last_age
    7
    """

    years: Mapping[str, int] = quantities("yr", NON_NEGATIVE_INTEGER)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.years, Mapping) or not any(self.years.values()):
            raise InputError(
                f"YearsInGroups: years is {self.years!r}. Give at least one year in some size group, "
                "as in {'small': 2, 'large': 5}."
            )
