"""Comparing a saved array with what the species table makes of it. In mizer, the array is what counts."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.biology.by_weight import ByWeight
from fishcomm.biology.fish import Curve, Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

T = TypeVar("T")
TOLERANCE = 1e-9  # relative


def agree(rebuilt: ArrayLike, saved: Floats, noise: float = 0.0) -> bool:
    return bool(np.allclose(rebuilt, saved, rtol=TOLERANCE, atol=noise))


def rebuilt(build: Callable[[], T], values: Callable[[T], ArrayLike], saved: Floats, noise: float = 0.0) -> T | None:
    """What `build` makes from a table, if its `values` are the saved ones. The table may lack or garble any cell."""
    with suppress(InputError, TypeError, ValueError, ArithmeticError, KeyError), np.errstate(all="ignore"):
        if agree(values(built := build()), saved, noise):
            return built
    return None


@attrs.define
class KeptArrays:
    """The arrays that were kept in place of parameters: for each slot, the species concerned."""

    species: dict[str, list[str]] = attrs.field(factory=lambda: defaultdict(list))

    def table(self, slot: str, fish: Fish, row: Floats) -> Curve:
        """One species' saved row, as a curve."""
        values = row[fish.group]
        for j in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
            raise InputError(
                f"the saved {slot} of {fish.species!r} is {values[j]:g} at {fish.weight[j]:.3g} g. "
                "In R, set it to finite numbers of 0 or more."
            )
        self.species[slot].append(fish.species)
        return ByWeight(weights=tuple(fish.weight), values=tuple(values))

    def curve(self, slot: str, fish: Fish, row: Floats, build: Callable[[], Curve]) -> Curve:
        """The curve that `build` makes if it gives the saved row, and otherwise the row itself."""
        return rebuilt(build, lambda curve: curve(fish), row[fish.group]) or self.table(slot, fish, row)

    def notes(self) -> list[str]:
        return [
            f"The model's parameters do not give the saved {slot} of {', '.join(names)}, so the saved array is kept."
            for slot, names in self.species.items()
        ]
