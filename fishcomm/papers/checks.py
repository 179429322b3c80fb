"""The records that compare a paper with fishcomm, and the rule that judges whether a value is reproduced."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import attrs
from matplotlib.figure import Figure

RELATIVE_TOLERANCE = 0.1
RULE = (
    f"A value counts as reproduced if ours is within {RELATIVE_TOLERANCE:.0%} of the published one, "
    "or rounds to its decimals. "
    "Ours are all computed when the command is run."
)
VERDICTS = REPRODUCED, AFTER_REFIT, NOT_REPRODUCED, UNCHECKED = (
    "reproduced",
    "reproduced after a refit",
    "not reproduced",
    "cannot be checked",
)
FITTED_TO, PREDICTED = "fitted to", "predicted"
UNEXPLAINED = "No cause is known."


@attrs.frozen
class Check:
    """A published value and fishcomm's value (`ours`) of the same quantity.

    If `ours` is None, the record only names something in the paper that cannot be checked. `where` is the table or
    section of the paper, and `what` describes the quantity. `printed` is the published value, as text so that its
    last digit is known.

    If ours depends on refitted parameters, `refit` says whether this value was a target of the fit (`FITTED_TO`) or
    not (`PREDICTED`). The fidelity page counts the check under `group`, which is `where` by default, and lists it
    whatever its verdict if `headline` is true. `cause` says why the value is not reproduced, if it is not; values
    with the same cause are counted together.
    """

    where: str
    what: str
    printed: str = ""
    ours: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    refit: str = attrs.field(default="", kw_only=True)
    group: str = attrs.field(default=attrs.Factory(lambda check: check.where, takes_self=True), kw_only=True)
    headline: bool = attrs.field(default=False, kw_only=True)
    cause: str = attrs.field(default=UNEXPLAINED, kw_only=True)

    @property
    def difference(self) -> float | None:
        return None if self.ours is None else self.ours - float(self.printed)

    @property
    def tolerance(self) -> float:
        """The maximum absolute difference from the published value that counts as reproduced."""
        last_digit = 10.0 ** int(Decimal(self.printed).as_tuple().exponent)
        return max(RELATIVE_TOLERANCE * abs(float(self.printed)), last_digit / 2 * (last_digit < 1))

    @property
    def verdict(self) -> str:
        if self.difference is None:
            return UNCHECKED
        if math.isnan(self.difference) or abs(self.difference) > self.tolerance:
            return NOT_REPRODUCED
        return AFTER_REFIT if self.refit else REPRODUCED


@attrs.frozen
class Claim:
    """A statement that a paper makes in words or as a bound (`says`), and fishcomm's result (`ours`).

    `holds` is None if the statement is too vague to be judged true or false.
    """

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


class Item(NamedTuple):
    """A numbered equation, table or figure of a paper, such as "Eq. 5", and the public call that gives it.

    `call` names that call in backticks. `withheld` names the data that the paper does not print, if the paper's own
    numbers cannot be had without it.
    """

    label: str
    what: str
    call: str
    withheld: str = ""


class Redrawn(NamedTuple):
    """A figure of a paper, with the function that draws it from fishcomm's results."""

    title: str
    caption: str
    draw: Callable[[], Figure]


@attrs.frozen(kw_only=True)
class Reproduction:
    """The whole comparison of one paper with fishcomm.

    `conclusions` are those that the paper states in its abstract or discussion, and `claims` its other statements.
    `readings` say how the paper was interpreted. They are fixed text, so sentences that quote computed values belong
    in `remarks`. `contents` lists every numbered equation, table and figure.
    """

    title: str
    citation: str
    readings: Sequence[str]
    checks: Sequence[Check]
    remarks: Sequence[str] = ()
    claims: Sequence[Claim]
    evidence: Sequence[Evidence] = ()
    conclusions: Sequence[Claim] = ()
    contents: Sequence[Item] = ()
    figures: Sequence[Redrawn]

    def with_verdict(self, verdict: str) -> list[Check]:
        return [check for check in self.checks if check.verdict == verdict]
