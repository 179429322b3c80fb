"""A printed value beside ours, judged by one rule for all five papers."""

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal

import attrs
from matplotlib.figure import Figure

CLOSE = 0.1
RULE = (
    f"A value counts as reproduced if ours is within {CLOSE:.0%} of the printed one, or rounds to it. "
    "Ours are all computed when this is run."
)
VERDICTS = REPRODUCED, AFTER_REFIT, NOT_REPRODUCED, UNCHECKED = (
    "reproduced",
    "reproduced after a refit",
    "not reproduced",
    "cannot be checked",
)


@attrs.frozen
class Check:
    """`printed` is text, so that its last digit is known. `refitted` says that ours rests on fitted values."""

    where: str
    what: str
    printed: str = ""
    ours: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    refitted: bool = False

    @property
    def difference(self) -> float | None:
        return None if self.ours is None else self.ours - float(self.printed)

    @property
    def verdict(self) -> str:
        if self.difference is None:
            return UNCHECKED
        last_digit = 10.0 ** int(Decimal(self.printed).as_tuple().exponent)
        allowed = max(CLOSE * abs(float(self.printed)), last_digit / 2 * (last_digit < 1))
        if math.isnan(self.difference) or abs(self.difference) > allowed:
            return NOT_REPRODUCED
        return AFTER_REFIT if self.refitted else REPRODUCED


@attrs.frozen
class Reproduction:
    """One paper. Its figures are drawn only when they are called for."""

    title: str
    remark: str
    checks: Sequence[Check]
    figures: Mapping[str, Callable[[], Figure]]

    def count(self, verdict: str) -> int:
        return sum(check.verdict == verdict for check in self.checks)
