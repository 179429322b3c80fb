"""The units in which plots and tables show amounts of fish.

Results hold grams. Biomass and catch are shown in tonnes, and the weight of one fish in grams. Where a scenario
declares its units arbitrary, amounts are shown as they are stored, and labelled as arbitrary.
"""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fishcomm.engine.labelled import Variable

TONNE = 1e6  # g
ARBITRARY = "arbitrary units"
ARBITRARY_NOTE = "Amounts are in arbitrary units: only proportions and relative changes have meaning."
# A variable stored in grams is shown in the unit whose pattern it matches.
# Each pattern matches the start of a variable's meaning, or the name of an output that has no meaning.
MEANINGS_BY_DISPLAY_UNIT = {
    "t": re.compile(r"(total[ _])?(biomass|ssb|SSB|spawning stock biomass)"),
    "t/yr": re.compile(
        r"(total[ _])?(catch|landings|(dead_)?discards|rate of catch|consumption|eaten|weight eaten"
        r"|weight of (the )?fish)"
    ),
}


class Unit(NamedTuple):
    """A unit for display: its name, and its size in the stored unit (grams or fish)."""

    name: str
    size: float = 1.0

    @property
    def per_year(self) -> "Unit":
        return self if self.name == ARBITRARY else Unit(f"{self.name}/yr", self.size)

    def label(self, quantity: str) -> str:
        """A heading such as "biomass (t)"."""
        return f"{quantity} ({self.name})" if self.name else quantity

    def rounded(self, amount: float | None) -> float | None:
        """A stored amount in this unit, to four significant figures."""
        return None if amount is None else float(f"{amount / self.size:.4g}")


def has_arbitrary_units(source: object) -> bool:
    """Whether a scenario, or a result made from one, declares its amounts to be in arbitrary units."""
    return bool(getattr(getattr(source, "about", None), "arbitrary_units", False))


def plot_unit(source: object) -> Unit:
    """The unit of biomass on an axis."""
    return Unit(ARBITRARY) if has_arbitrary_units(source) else Unit("t", TONNE)


def weight_unit(grams: ArrayLike, source: object) -> Unit:
    """The unit in which a table of these weights is easiest to read."""
    if has_arbitrary_units(source):
        return Unit(ARBITRARY)
    largest = _largest(grams) or TONNE
    steps = ((1e3, "g", 1.0), (1e6, "kg", 1e3), (1e11, "t", TONNE), (1e14, "thousand t", 1e9))
    return next((Unit(name, size) for limit, name, size in steps if largest < limit), Unit("million t", 1e12))


def count_unit(numbers: ArrayLike, source: object) -> Unit:
    """The unit in which a table of these numbers of fish is easiest to read."""
    if has_arbitrary_units(source):
        return Unit(ARBITRARY)
    largest = _largest(numbers)
    return Unit("") if largest < 1e6 else Unit("millions", 1e6) if largest < 1e12 else Unit("billions", 1e9)


def as_drawn(variable: Variable, source: object = None) -> Variable:
    """A variable of `source` in display units: biomass in t, catch and consumption in t/yr, and the rest unchanged."""
    arbitrary, meaning = has_arbitrary_units(source), variable.meaning.replace(" during the year", "")
    for unit, meanings in MEANINGS_BY_DISPLAY_UNIT.items():
        if variable.unit in ("g", "g/yr") and meanings.match(meaning):
            if arbitrary:
                return Variable(variable.dims, variable.data, ARBITRARY, meaning)
            return Variable(variable.dims, variable.data / TONNE, unit, meaning)
    return variable._replace(unit=ARBITRARY) if arbitrary and variable.unit.startswith("fish") else variable


def with_unit(words: str, unit: str) -> str:
    """An axis label: the words with a capital, then the unit unless the quantity is dimensionless."""
    return words[:1].upper() + words[1:] + f" ({unit})" * (unit not in ("", "1"))


def _largest(values: ArrayLike) -> float:
    return max((abs(x) for x in np.asarray(values, dtype=float).ravel().tolist() if math.isfinite(x)), default=0.0)
