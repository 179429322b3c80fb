"""A scenario's grid of size classes, which by default extends to the asymptotic size of its largest species."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.cohorts import weight_limits
from fishcomm.community.size_groups import SizeGroup, length_classes, weight_classes
from fishcomm.community.species import Species
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE, POSITIVE_INTEGER, choice, exactly_one, quantity


@attrs.frozen(kw_only=True)
class SizeClasses:
    """Classes between the given `edges`, or equal ones of a given `width` or `count` from `start` to `stop`.

    Without `stop`, they end at `headroom` times the largest asymptotic size. With log `spacing`, the lower
    edges of `count` classes run from `start` to `stop`: by default, from the smallest egg to the largest weight.
    """

    measure: str = choice("length", "weight", default="length")
    at: str = choice("lower", "middle", default="middle")
    spacing: str = choice("even", "log", default="even")
    edges: tuple[float, ...] | None = None
    width: float | None = quantity("cm or g", POSITIVE, default=None)
    count: int | None = quantity("", POSITIVE_INTEGER, default=None)
    start: float = quantity("cm or g", NON_NEGATIVE, default=0.0)
    stop: float | None = quantity("cm or g", POSITIVE, default=None)
    headroom: float = quantity("", POSITIVE, default=1.0)

    def __attrs_post_init__(self) -> None:
        exactly_one(self, "edges", "width", "count")

    def for_species(self, species: Sequence[Species]) -> tuple[SizeGroup, ...]:
        build = length_classes if self.measure == "length" else weight_classes
        if self.edges is not None:
            return build(self.edges, self.at)
        if self.spacing == "log":
            return build(self._log_spaced_edges(species), self.at)
        stop = self.stop or self.headroom * max(getattr(each, f"asymptotic_{self.measure}") for each in species)
        if not stop > self.start:
            raise InputError(
                f"size_classes would run from {self.start:g} to {stop:g}. Lower start, or check the units."
            )
        count = self.count or (stop - self.start) / (self.width or 1)
        limits.within(
            "size classes", count, limits.CLASSES_PER_SPECIES, "Use wider classes, or check the species' units."
        )
        width = self.width or (stop - self.start) / count
        return build(self.start + width * np.arange(math.ceil(count - 1e-9) + 1), self.at)

    def _log_spaced_edges(self, species: Sequence[Species]) -> Floats:
        with_energy_budget = [(each, each.growth) for each in species if isinstance(each.growth, GrowthFromFood)]
        with_energy_budget = with_energy_budget if self.measure == "weight" else []
        sizes = [getattr(each, f"asymptotic_{self.measure}") for each in species]
        start = self.start or min((growth.egg_weight for _, growth in with_energy_budget), default=0.0)
        stop = self.stop or self.headroom * max([weight_limits(*pair)[0] for pair in with_energy_budget] or sizes)
        if self.count is None or self.count < 2 or not 0 < start < stop:
            raise InputError(
                f"size_classes with log spacing would run from {start:g} to {stop:g}. Give a count of 2 or more, "
                "and a start between 0 and that end."
            )
        limits.within("size classes", self.count, limits.CLASSES_PER_SPECIES, "Use wider classes.")
        return start * 10 ** (np.arange(self.count + 1) * (math.log10(stop / start) / (self.count - 1)))
