"""Size preferences averaged over the weight bins of predator and prey."""

import math

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.preference import Preference, SmallerPreyOnly, evaluate_preference
from fishcomm.engine.predation import PreferenceSums
from fishcomm.engine.preferences.by_bin import BinPreferences
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

POINTS = 100  # of the midpoint rule within a bin


@attrs.frozen
class AveragedPreference:
    """`rule` at the ratio of two bins' lower edges, averaged for one `use`: "encounter", "mortality" or "diffusion"."""

    rule: Preference
    bin_ratio: float
    use: str

    def __call__(self, ratio: Floats) -> Floats:
        if self.use == "encounter":
            return self._mean(ratio, side=-1, power=2)
        if self.use == "diffusion":
            return (self._mean(ratio, side=-1, power=3) + self._mean(ratio * self.bin_ratio, side=-1, power=3)) / 2
        mean = (self._mean(ratio, side=1, power=1) + self._mean(ratio / self.bin_ratio, side=1, power=1)) / 2
        return np.where(ratio > 1 + SIZE_TOLERANCE, mean, 0.0) if isinstance(self.rule, SmallerPreyOnly) else mean

    def _mean(self, ratio: Floats, side: int, power: int) -> Floats:
        """The integral over the predator's bin (`side` 1) or the prey's (-1), weighted by a power of the weight."""
        within = self.bin_ratio ** ((np.arange(POINTS) + 0.5) / POINTS)
        values = evaluate_preference(self.rule, np.outer(ratio, within**side).ravel()).reshape(-1, POINTS)
        return np.asarray(values @ within**power * math.log(self.bin_ratio) / (self.bin_ratio - 1) / POINTS)


def averaged(sums: PreferenceSums, use: str) -> BinPreferences:
    """The same sums, with each size preference averaged over the bins."""
    if (
        not isinstance(sums, BinPreferences)
        or (sums.layout.community.grid.size > sums.layout.community.grid.lower).any()
    ):
        raise InputError(
            "Bin averages of size preferences need weight bins of one ratio that are represented by their lower edges, "
            "and no predation links. Bins that are represented by their middles need no averages."
        )
    return attrs.evolve(sums, rules=[(AveragedPreference(rule, sums.ratio, use), uses) for rule, uses in sums.rules])
