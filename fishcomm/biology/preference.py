"""How much a predator likes a prey, from the ratio of their weights."""

from typing import Protocol

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, logistic
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, POSITIVE_OR_INFINITE, quantities, quantity
from fishcomm.support.forms import register


class Preference(Protocol):
    """A preference of 0 or more for each ratio of predator weight to prey weight."""

    def __call__(self, ratio: Floats, /) -> Floats: ...


@register("preference", "box")
@attrs.frozen
class BoxPreference:
    """1 for ratios from `smallest_ratio` to `largest_ratio`, and otherwise 0."""

    smallest_ratio: float = quantity("", POSITIVE)
    largest_ratio: float = quantity("", POSITIVE_OR_INFINITE)

    def __attrs_post_init__(self) -> None:
        if self.smallest_ratio > self.largest_ratio:
            raise InputError(
                f"BoxPreference: smallest_ratio is {self.smallest_ratio}, above largest_ratio "
                f"({self.largest_ratio}). Swap them: both are predator weight over prey weight."
            )

    def __call__(self, ratio: Floats) -> Floats:
        inside = (ratio >= self.smallest_ratio * (1 - SIZE_TOLERANCE)) & (
            ratio <= self.largest_ratio * (1 + SIZE_TOLERANCE)
        )
        return inside.astype(float)


@register("preference", "lognormal")
@attrs.frozen
class LogNormalPreference:
    """A bell over ln(ratio): 1 at `ratio`, with standard deviation `width` (Ursin 1973)."""

    ratio: float = quantity("", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, ratio: Floats) -> Floats:
        return np.exp(-0.5 * (np.log(ratio / self.ratio) / self.width) ** 2)


@register("preference", "truncated-lognormal")
@attrs.frozen
class TruncatedLogNormalPreference:
    """The lognormal bell, but 0 for prey more than three widths smaller than the preferred."""

    ratio: float = quantity("", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, ratio: Floats) -> Floats:
        inside = np.log(ratio / self.ratio) <= 3 * self.width + SIZE_TOLERANCE
        return inside * LogNormalPreference(self.ratio, self.width)(ratio)


@register("preference", "power-law")
@attrs.frozen(kw_only=True)
class PowerLawPreference:
    """`ratio**exponent`, fading out where ln(ratio) is below `log_smallest` or above `log_largest`.

    `rise` and `fall` are the steepness of the two ends.
    """

    exponent: float = quantity("", FINITE)
    log_smallest: float = quantity("", FINITE)
    rise: float = quantity("", NON_NEGATIVE)
    log_largest: float = quantity("", FINITE)
    fall: float = quantity("", NON_NEGATIVE)

    def __call__(self, ratio: Floats) -> Floats:
        x = np.log(ratio)
        ends = logistic(self.rise * (x - self.log_smallest)) * logistic(self.fall * (self.log_largest - x))
        return ratio**self.exponent * ends


@register("preference", "gaussian-mixture")
@attrs.frozen(kw_only=True)
class GaussianMixturePreference:
    """Several bells over ln(ratio), with areas in proportion to `shares` and heights that sum to 1."""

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
                "Give three lists of one length, with a share above 0."
            )

    def __call__(self, ratio: Floats) -> Floats:
        heights = np.divide(self.shares, self.widths)
        bells = np.exp(-0.5 * ((np.log(ratio)[..., None] - self.log_ratios) / self.widths) ** 2)
        return np.asarray(bells @ (heights / heights.sum()))


@attrs.frozen
class SmallerPreyOnly:
    """Another preference, but 0 for prey of the predator's own weight or more."""

    rule: Preference

    def __call__(self, ratio: Floats) -> Floats:
        return np.where(ratio > 1 + SIZE_TOLERANCE, self.rule(ratio), 0.0)


def evaluate_preference(preference: Preference, ratio: Floats) -> Floats:
    values = np.asarray(preference(ratio), dtype=float)
    if values.shape != ratio.shape or not (values.min() >= 0 and np.isfinite(values.max())):
        raise InputError(
            f"The prey preference {preference!r} must give one finite value of 0 or more for each weight ratio."
        )
    return values
