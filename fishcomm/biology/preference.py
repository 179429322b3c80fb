"""Size preferences (predation kernels): a predator's preference as a function of the predator-prey mass ratio."""

from typing import Protocol

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, logistic
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    check_table,
    quantities,
    quantity,
)
from fishcomm.support.forms import register


class Preference(Protocol):
    """A preference of 0 or more for each ratio of predator weight to prey weight."""

    def __call__(self, ratio: Floats, /) -> Floats: ...


@register("preference", "box")
@attrs.frozen
class BoxPreference:
    """A size preference of 1 within a range of predator-prey mass ratios, and 0 outside it.

    Parameters
    ----------
    smallest_ratio, largest_ratio : float
        The limits of predator weight over prey weight, both included. The larger may be `inf`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> fc.BoxPreference(10, 100)(np.array([5, 10, 100, 200])).tolist()
    [0.0, 1.0, 1.0, 0.0]
    """

    smallest_ratio: float = quantity("", POSITIVE)
    largest_ratio: float = quantity("", POSITIVE_OR_INFINITE)

    def __attrs_post_init__(self) -> None:
        if self.smallest_ratio > self.largest_ratio:
            raise InputError(
                f"BoxPreference: smallest_ratio is {self.smallest_ratio}, above largest_ratio "
                f"({self.largest_ratio}). Swap them: both are predator-prey mass ratios."
            )

    def __call__(self, ratio: Floats) -> Floats:
        in_range = (ratio >= self.smallest_ratio * (1 - SIZE_TOLERANCE)) & (
            ratio <= self.largest_ratio * (1 + SIZE_TOLERANCE)
        )
        return in_range.astype(float)


@register("preference", "lognormal")
@attrs.frozen
class LogNormalPreference:
    r"""A size preference that is Gaussian in the logarithm of the predator-prey mass ratio $r$.

    $$
    \phi = \exp\left(-\frac{\ln^2(r / \beta)}{2 \sigma^2}\right)
    $$

    Parameters
    ----------
    ratio : float
        $\beta$, the preferred ratio of predator weight to prey weight.
    width : float
        $\sigma$, the standard deviation of $\ln r$, dimensionless.

    References
    ----------
    Ursin (1973), as used by Pope, Rice, Daan, Jennings and Gislason (2006), ICES J. Mar. Sci. 63: 1029-1044.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> fc.LogNormalPreference(100, 1.3)(np.array([10, 100, 1000])).round(2).tolist()
    [0.21, 1.0, 0.21]
    """

    ratio: float = quantity("", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, ratio: Floats) -> Floats:
        return np.exp(-0.5 * (np.log(ratio / self.ratio) / self.width) ** 2)


@register("preference", "truncated-lognormal")
@attrs.frozen
class TruncatedLogNormalPreference:
    r"""A lognormal size preference that is 0 for very small prey.

    $$
    \phi = \exp\left(-\frac{\ln^2(r / \beta)}{2 \sigma^2}\right) \quad \text{if } \ln(r / \beta) \le 3 \sigma
    $$

    Here $r$ is the predator-prey mass ratio. Beyond that limit the preference is 0.

    Parameters
    ----------
    ratio : float
        $\beta$, the preferred ratio of predator weight to prey weight.
    width : float
        $\sigma$, the standard deviation of $\ln r$, dimensionless.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> fc.TruncatedLogNormalPreference(100, 1)(np.array([100, 2000, 2100])).round(3).tolist()
    [1.0, 0.011, 0.0]
    """

    ratio: float = quantity("", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, ratio: Floats) -> Floats:
        in_range = np.log(ratio / self.ratio) <= 3 * self.width + SIZE_TOLERANCE
        return in_range * LogNormalPreference(self.ratio, self.width)(ratio)


@register("preference", "power-law")
@attrs.frozen(kw_only=True)
class PowerLawPreference:
    r"""A size preference that is a power of the predator-prey mass ratio $r$, with a logistic cut-off at each end.

    $$
    \phi = \frac{r^e}{(1 + \exp(u_1 (l_1 - \ln r))) \, (1 + \exp(u_2 (\ln r - l_2)))}
    $$

    Parameters
    ----------
    exponent : float
        $e$, dimensionless.
    log_smallest, log_largest : float
        $l_1$ and $l_2$, the values of $\ln r$ at which each cut-off halves the preference.
    rise, fall : float
        $u_1$ and $u_2$, the steepness of the two cut-offs, dimensionless.

    References
    ----------
    The form of mizer's power-law predation kernel.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> kernel = fc.PowerLawPreference(exponent=-0.2, log_smallest=2, rise=3, log_largest=8, fall=3)
    >>> kernel(np.exp([0, 2, 5, 8])).round(2).tolist()
    [0.0, 0.34, 0.37, 0.1]
    """

    exponent: float = quantity("", FINITE)
    log_smallest: float = quantity("", FINITE)
    rise: float = quantity("", NON_NEGATIVE)
    log_largest: float = quantity("", FINITE)
    fall: float = quantity("", NON_NEGATIVE)

    def __call__(self, ratio: Floats) -> Floats:
        log_ratio = np.log(ratio)
        cutoffs = logistic(self.rise * (log_ratio - self.log_smallest)) * logistic(
            self.fall * (self.log_largest - log_ratio)
        )
        return ratio**self.exponent * cutoffs


@register("preference", "gaussian-mixture")
@attrs.frozen(kw_only=True)
class GaussianMixturePreference:
    r"""A size preference with several modes: a mixture of Gaussians in the log of the predator-prey mass ratio $r$.

    $$
    \phi = \sum_i h_i \exp\left(-\frac{(\ln r - \mu_i)^2}{2 \sigma_i^2}\right),
    \quad h_i = \frac{p_i / \sigma_i}{\sum_j p_j / \sigma_j}
    $$

    Parameters
    ----------
    shares : tuple[float, ...]
        $p_i$, the relative area under each Gaussian.
    log_ratios : tuple[float, ...]
        $\mu_i$, the mean of $\ln r$ in each.
    widths : tuple[float, ...]
        $\sigma_i$, the standard deviation of $\ln r$ in each.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> kernel = fc.GaussianMixturePreference(shares=[3, 1], log_ratios=[3, 9], widths=[1, 1])
    >>> kernel(np.exp([3, 6, 9])).round(2).tolist()
    [0.75, 0.01, 0.25]
    """

    shares: tuple[float, ...] = quantities("", NON_NEGATIVE)
    log_ratios: tuple[float, ...] = quantities("", FINITE)
    widths: tuple[float, ...] = quantities("", POSITIVE)

    def __attrs_post_init__(self) -> None:
        lists = self.shares, self.log_ratios, self.widths
        if not all(isinstance(each, tuple) and len(each) == np.size(self.shares) for each in lists) or not any(
            self.shares
        ):
            raise InputError(
                f"GaussianMixturePreference: shares, log_ratios and widths are {lists}. "
                "Give three lists of one length, with at least one of the shares above 0."
            )

    def __call__(self, ratio: Floats) -> Floats:
        heights = np.divide(self.shares, self.widths)
        gaussians = np.exp(-0.5 * ((np.log(ratio)[..., None] - self.log_ratios) / self.widths) ** 2)
        return np.asarray(gaussians @ (heights / heights.sum()))


@register("preference", "tabulated")
@attrs.frozen(kw_only=True)
class TabulatedPreference:
    """A size preference that is tabulated by predator-prey mass ratio, such as one from stomach contents.

    It is interpolated linearly in the logarithm of the ratio, and is 0 beyond the ends of the table.

    Parameters
    ----------
    ratios : tuple[float, ...]
        Predator weight over prey weight, in increasing order.
    values : tuple[float, ...]
        The preference at each ratio, dimensionless.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import numpy as np
    >>> kernel = fc.TabulatedPreference(ratios=[10, 1000], values=[1.0, 0.5])
    >>> kernel(np.array([5, 10, 100, 2000])).round(2).tolist()
    [0.0, 1.0, 0.75, 0.0]
    """

    ratios: tuple[float, ...] = quantities("", POSITIVE)
    values: tuple[float, ...] = quantities("", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        check_table(self, "ratios", self.ratios, self.values)

    def __call__(self, ratio: Floats) -> Floats:
        in_range = BoxPreference(self.ratios[0], self.ratios[-1])(ratio)
        return in_range * np.interp(np.log(ratio), np.log(self.ratios), self.values)


@attrs.frozen
class SmallerPreyOnly:
    """Another preference, but 0 for prey of the predator's weight or more."""

    rule: Preference

    def __call__(self, ratio: Floats) -> Floats:
        return np.where(ratio > 1 + SIZE_TOLERANCE, self.rule(ratio), 0.0)


def evaluate_preference(preference: Preference, ratio: Floats) -> Floats:
    """Return the preference at each mass ratio, checked to be finite and not negative."""
    values = np.asarray(preference(ratio), dtype=float)
    if values.shape != ratio.shape or not (values.min() >= 0 and np.isfinite(values.max())):
        raise InputError(
            f"The prey preference {preference!r} must give one finite value of 0 or more for each mass ratio."
        )
    return values
