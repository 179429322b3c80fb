"""Selectivity that is not an ogive: domes, for gears that miss the smallest and the largest fish, and tables."""

import attrs
import numpy as np

from fishcomm.biology.curves import logistic
from fishcomm.biology.fish import Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, check_table, quantities, quantity
from fishcomm.support.forms import register


@register("curve", "log-gaussian")
@attrs.frozen(kw_only=True)
class LogGaussian:
    r"""Dome-shaped selectivity $S$: a lognormal density over length $L$, scaled to a maximum of 1.

    $$
    S = \exp\left(-\frac{1}{2} \left(\frac{\ln(L / m)}{\sigma} + \sigma\right)^2\right)
    $$

    The maximum is at $L = m \exp(-\sigma^2)$.

    Parameters
    ----------
    median : float
        $m$, in cm.
    width : float
        $\sigma$, the standard deviation of ln(length), dimensionless.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.LogGaussian(median=45, width=0.3)(fish).round(2).tolist()
    [0.06, 1.0, 0.45, 0.09]
    """

    median: float = quantity("cm", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, fish: Fish) -> Floats:
        with np.errstate(divide="ignore"):
            return np.exp(-0.5 * (np.log(fish.length / self.median) / self.width + self.width) ** 2)


@register("curve", "double-logistic")
@attrs.frozen(kw_only=True)
class DoubleLogistic:
    r"""Dome-shaped selectivity $S$: an ascending logistic of length $L$ times a descending one.

    $$
    S = \frac{1}{1 + \exp(-s_1 (L - L_1))} \cdot \frac{1}{1 + \exp(s_2 (L - L_2))}
    $$

    Parameters
    ----------
    length : float
        $L_1$, the L50 of the ascending limb, in cm.
    steepness : float
        $s_1$, in 1/cm.
    falling_length : float
        $L_2$, the L50 of the descending limb, in cm.
    falling_steepness : float
        $s_2$, in 1/cm.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> gillnet = fc.DoubleLogistic(length=30, steepness=0.3, falling_length=60, falling_steepness=0.2)
    >>> gillnet(fish).round(2).tolist()
    [0.05, 0.94, 0.5, 0.02]
    """

    length: float = quantity("cm", POSITIVE)
    steepness: float = quantity("1/cm", POSITIVE)
    falling_length: float = quantity("cm", POSITIVE)
    falling_steepness: float = quantity("1/cm", POSITIVE)

    def __call__(self, fish: Fish) -> Floats:
        rising = logistic(self.steepness * (fish.length - self.length))
        return rising * logistic(self.falling_steepness * (self.falling_length - fish.length))


@register("curve", "by-length")
@attrs.frozen(kw_only=True)
class ByLength:
    """A table of values by length, such as the selectivity or retention that a gear trial measured.

    Values are interpolated linearly. Fish shorter than the first length take the first value, and fish longer than
    the last take the last.

    Parameters
    ----------
    lengths : tuple[float, ...]
        In cm, in increasing order.
    values : tuple[float, ...]
        One for each length, in the unit of what the curve describes.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.ByLength(lengths=[30, 50, 70], values=[0, 1, 0.4])(fish).round(2).tolist()
    [0.0, 0.5, 0.7, 0.4]
    """

    lengths: tuple[float, ...] = quantities("cm", NON_NEGATIVE)
    values: tuple[float, ...] = quantities("", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        check_table(self, "lengths", self.lengths, self.values)

    def __call__(self, fish: Fish) -> Floats:
        return np.interp(fish.length, self.lengths, self.values)
