"""Numbers and lists as they are written in a report's opening sentences."""

from collections.abc import Iterable, Sequence

import numpy as np

from fishcomm.report.tables.text import format_value
from fishcomm.report.units import Unit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import shortened_list

MAX_NAMED = 5


def number(value: float) -> str:
    """To three significant figures."""
    return format_value(float(f"{value:.3g}")) or "undefined"


def amount(grams: float, unit: Unit) -> str:
    """Such as "1,230 t"."""
    return f"{number(grams / unit.size)} {unit.name}".strip()


def signed_percent(change: float) -> str:
    """A relative change, such as "+12%" or "-0.4%"."""
    return f"{'+' * bool(change > 0)}{number(100 * change + 0.0)}%" if np.isfinite(change) else "undefined"


def counted(count: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"


def listed(names: Iterable[str]) -> str:
    """The first few names, and a count of the rest."""
    return shortened_list(names, MAX_NAMED)


def ranked(names: Sequence[str], scores: Floats, where: object = True) -> list[tuple[str, float]]:
    """The names and scores for which `where` holds, from the highest score down. NaN is left out."""
    chosen = ~np.isnan(scores) & np.asarray(where)
    return [(names[i], float(scores[i])) for i in np.argsort(-scores, kind="stable") if chosen[i]]
