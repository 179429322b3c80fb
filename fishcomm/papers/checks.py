"""A printed value beside ours, judged by one rule for all five papers."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import attrs
from matplotlib.figure import Figure

CLOSE = 0.1
RULE = (
    f"A value counts as reproduced if ours is within {CLOSE:.0%} of the published one, or rounds to its decimals. "
    "Ours are all computed when the command is run."
)
VERDICTS = REPRODUCED, AFTER_REFIT, NOT_REPRODUCED, UNCHECKED = (
    "reproduced",
    "reproduced after a refit",
    "not reproduced",
    "cannot be checked",
)
FITTED_TO, PREDICTED = "fitted to", "predicted"


@attrs.frozen
class Check:
    """Without a value of ours, it names what cannot be checked.

    Attributes:
        printed: text, so that its last digit is known.
        refit: if ours rests on a refit, whether that was `FITTED_TO` this value or `PREDICTED` it.
        group: under which the page on fidelity counts it; by default, `where`.
        headline: that page shows it whatever its verdict.
    """

    where: str
    what: str
    printed: str = ""
    ours: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    refit: str = attrs.field(default="", kw_only=True)
    group: str = attrs.field(default=attrs.Factory(lambda check: check.where, takes_self=True), kw_only=True)
    headline: bool = attrs.field(default=False, kw_only=True)

    @property
    def difference(self) -> float | None:
        return None if self.ours is None else self.ours - float(self.printed)

    @property
    def allowed(self) -> float:
        """The greatest difference that counts as reproduced."""
        last_digit = 10.0 ** int(Decimal(self.printed).as_tuple().exponent)
        return max(CLOSE * abs(float(self.printed)), last_digit / 2 * (last_digit < 1))

    @property
    def verdict(self) -> str:
        if self.difference is None:
            return UNCHECKED
        if math.isnan(self.difference) or abs(self.difference) > self.allowed:
            return NOT_REPRODUCED
        return AFTER_REFIT if self.refit else REPRODUCED


@attrs.frozen
class Claim:
    """What a paper says in words, or as a bound. `holds` is None if its words leave that to the reader."""

    says: str
    ours: str
    holds: bool | None = attrs.field(converter=attrs.converters.optional(bool))


@attrs.frozen
class Evidence:
    """A table of computed values that get no verdict."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


class Redrawn(NamedTuple):
    title: str
    caption: str
    draw: Callable[[], Figure]


@attrs.frozen(kw_only=True)
class Reproduction:
    """One paper. `readings` and `not_done` are fixed text, so they state choices. `remarks` hold computed values."""

    title: str
    citation: str
    readings: Sequence[str]
    checks: Sequence[Check]
    remarks: Sequence[str] = ()
    claims: Sequence[Claim]
    evidence: Sequence[Evidence] = ()
    not_done: Sequence[str]
    figures: Sequence[Redrawn]

    def judged(self, verdict: str) -> list[Check]:
        return [check for check in self.checks if check.verdict == verdict]
