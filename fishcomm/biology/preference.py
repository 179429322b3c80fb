"""How much a predator likes a prey, from the ratio of their weights."""

from typing import Protocol

import attrs
import numpy as np

from fishcomm.biology.curves import TIE
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import POSITIVE, POSITIVE_OR_INFINITE, quantity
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
        inside = (ratio >= self.smallest_ratio * (1 - TIE)) & (ratio <= self.largest_ratio * (1 + TIE))
        return inside.astype(float)


@register("preference", "lognormal")
@attrs.frozen
class LogNormalPreference:
    """A bell over ln(ratio): 1 at `ratio`, with standard deviation `width` (Ursin 1973)."""

    ratio: float = quantity("", POSITIVE)
    width: float = quantity("", POSITIVE)

    def __call__(self, ratio: Floats) -> Floats:
        return np.exp(-0.5 * (np.log(ratio / self.ratio) / self.width) ** 2)


@attrs.frozen
class SmallerPreyOnly:
    """Another preference, but 0 for prey of the predator's own weight or more."""

    rule: Preference

    def __call__(self, ratio: Floats) -> Floats:
        return np.where(ratio > 1 + TIE, self.rule(ratio), 0.0)


def evaluate_preference(preference: Preference, ratio: Floats) -> Floats:
    values = np.asarray(preference(ratio), dtype=float)
    if values.shape != ratio.shape or not (values.min() >= 0 and np.isfinite(values.max())):
        raise InputError(
            f"The prey preference {preference!r} must give one finite value of 0 or more for each weight ratio."
        )
    return values
