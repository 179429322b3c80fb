"""Curves that depend on a fish's size class, and not only on its own size."""

import math

import attrs
import numpy as np

from fishcomm.biology.curves import as_curve, check_curve
from fishcomm.biology.fish import Curve, Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, PROPORTION, choice, flag, quantity
from fishcomm.support.forms import part, register


@register("curve", "late-stages")
@attrs.frozen
class LateStages:
    r"""A constant in a species' last age or size classes ("stages"), and 0 in the earlier ones.

    Of $J$ classes, counted from 1, class $j$ has `value` if

    $$
    j \ge \lfloor p J \rfloor
    $$

    Parameters
    ----------
    value : float
        In the unit of what the curve describes, such as 1/yr for mortality.
    onset : float
        $p$, the proportion of the way through the species' classes at which `value` starts to apply.

    References
    ----------
    LeMaRns's residual natural mortality `std_RNM`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.LateStages(0.8, onset=0.75)(fish).tolist()
    [0.0, 0.0, 0.8, 0.8]
    """

    value: float = quantity("", NON_NEGATIVE)
    onset: float = quantity("", PROPORTION, default=0.75)

    def __call__(self, fish: Fish) -> Floats:
        class_count = len(fish.group)
        values = np.zeros(class_count)
        values[max(math.floor(self.onset * class_count) - 1, 0) :] = self.value
        return values


@register("curve", "rising-by-stage")
@attrs.frozen
class RisingByStage:
    r"""A linear increase over a species' $J$ age or size classes ("stages"), from 0 in the first.

    The value $y_j$ in class $j$, counted from 1, is

    $$
    y_j = y_J \frac{j - 1}{J - 1}
    $$

    Parameters
    ----------
    value : float
        $y_J$, the value in the last class, in the unit of what the curve describes.

    References
    ----------
    LeMaRns's residual natural mortality `linear`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.RisingByStage(0.6)(fish).round(2).tolist()
    [0.0, 0.2, 0.4, 0.6]
    """

    value: float = quantity("", NON_NEGATIVE)

    def __call__(self, fish: Fish) -> Floats:
        return np.linspace(0.0, self.value, len(fish.group))


@register("curve", "by-class")
@attrs.frozen(kw_only=True)
class ByClass:
    """Another curve, evaluated at a chosen point of each size class of a size-structured community.

    Parameters
    ----------
    curve : Curve
        The curve to evaluate.
    at : str
        The class's "lower" or "upper" edge, its "middle", or "next-middle", the midpoint of the class above.
    scale_to_peak : bool
        Whether to divide by the maximum over all of the community's classes, including classes above the species'
        maximum size.
    last_class : float, optional
        A value that replaces the curve's in the species' last class, in the curve's unit.
    zero_below : float
        Values below this, in the curve's unit, are set to 0.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.ByClass(curve=fc.KnifeEdge(length=40), at="lower")(fish).tolist()
    [0.0, 0.0, 1.0, 1.0]
    """

    curve: Curve = part("curve", converter=as_curve)
    at: str = choice("lower", "middle", "upper", "next-middle", default="middle")
    scale_to_peak: bool = flag(default=False)
    last_class: float | None = quantity("", NON_NEGATIVE, default=None)
    zero_below: float = quantity("", NON_NEGATIVE, default=0.0)

    def __attrs_post_init__(self) -> None:
        check_curve("ByClass: curve", self.curve)

    def __call__(self, fish: Fish) -> Floats:
        if fish.group.tolist() != list(range(len(fish.group))):
            raise InputError("ByClass needs a size-structured community. Use its inner curve directly.")
        values = np.empty(len(fish.grid.names))
        values[:] = self.curve(self._in_every_class(fish))
        if self.scale_to_peak and (peak := values[values.argmax()]) > 0:
            values /= peak
        occupied = values[: len(fish.group)]
        if self.last_class is not None:
            occupied[-1] = self.last_class
        if occupied[occupied.argmin()] < self.zero_below:
            occupied[(occupied >= 0) & (occupied < self.zero_below)] = 0.0
        return occupied

    def _in_every_class(self, fish: Fish) -> Fish:
        """Return the species at the chosen point of every size class, including those beyond its maximum size."""
        grid, length_weight = fish.grid, fish.length_weight
        size = grid.lower if self.at == "lower" else grid.upper if self.at == "upper" else (grid.lower + grid.upper) / 2
        if self.at == "next-middle":
            size = np.append(size[1:], grid.upper[-1])
        length, weight = (
            (size, length_weight.weight(size)) if grid.measure == "length" else (length_weight.length(size), size)
        )
        age = np.interp(length, fish.length, fish.age)
        return attrs.evolve(fish, length=length, weight=weight, age=age, group=np.arange(len(size)))
