"""A curve that is tabulated by body weight."""

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, check_table, quantities
from fishcomm.support.forms import register


@register("curve", "by-weight")
@attrs.frozen(kw_only=True)
class ByWeight:
    """A table of values by body weight, such as a mortality rate at size.

    It is interpolated linearly in the logarithm of weight, and is level beyond the ends of the table.

    Parameters
    ----------
    weights : tuple[float, ...]
        In g, in increasing order.
    values : tuple[float, ...]
        The value at each weight, in the unit of what the curve describes.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.weight_classes([1, 10, 100, 10_000]), stages="size")
    >>> fc.ByWeight(weights=[1, 100], values=[2.0, 0.2])(sea.fish[0]).round(2).tolist()
    [2.0, 1.1, 0.2]
    """

    weights: tuple[float, ...] = quantities("g", POSITIVE)
    values: tuple[float, ...] = quantities("", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        check_table(self, "weights", self.weights, self.values)

    def __call__(self, fish: Fish) -> Floats:
        return np.interp(np.log(fish.weight), np.log(self.weights), self.values)
