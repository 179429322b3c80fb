"""Preferences on weight bins of a fixed ratio, where they depend only on how many bins apart two fish are."""

from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np

from fishcomm.biology.preference import Preference, evaluate_preference
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Call
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel

NEGLIGIBLE = 1e-18  # of a rule's largest preference


@attrs.frozen
class BinPreferences:
    """The prey are rows on the fish's own bins, or on a grid that starts lower. Nothing wraps round its ends."""

    predators: Ints  # [predator, (first stage, stop, rule, diet)]; the rule is -1 for one that eats none of these
    meets: Floats  # [diet, prey row]
    curves: Floats  # [rule, place]: predator stage j likes prey bin k as much as place k - j + stages - 1 says
    reach: Ints  # [rule, (first place, stop)] of the preferences that are not negligible
    prey_bins: int  # no prey lies beyond

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        return partial(_over_prey, prey, *self._arguments(), out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return partial(_over_predators, predators, *self._arguments(), out)

    def _arguments(self) -> tuple[Ints, Floats, Floats, Ints, Floats]:
        return self.predators, self.meets, self.curves, self.reach, np.zeros((len(self.meets), self.prey_bins))


def bin_preferences(
    layout: Layout,
    ratio: float,
    rules: Sequence[tuple[Preference, Floats]],
    diets: Sequence[tuple[Floats, Floats]],
    below: int,
    prey_bins: int,
) -> BinPreferences:
    """Each rule and each row of interactions comes with 1 for the species that have it."""
    count, stages = layout.shape
    predators = np.stack([layout.first, layout.stop, np.full(count, -1), np.full(count, -1)], axis=1)
    ratios = ratio ** (below + stages - 1 - np.arange(stages - 1.0 + prey_bins))
    curves, reach = np.zeros((len(rules), len(ratios))), np.zeros((len(rules), 2), dtype=np.int64)
    for place, (rule, followers) in enumerate(rules):
        predators[followers > 0, 2] = place
        curves[place] = evaluate_preference(rule, ratios)
        liked = np.flatnonzero(curves[place] > NEGLIGIBLE * curves[place].max())
        reach[place] = (liked[0], liked[-1] + 1) if len(liked) else 0
    for place, (members, _) in enumerate(diets):
        predators[members > 0, 3] = place
    predators[predators[:, 3] < 0, 2] = -1
    meets = np.array([row for _, row in diets]) if diets else np.zeros((0, count))
    return BinPreferences(predators, meets, curves, reach, prey_bins)


@kernel
def _over_prey(
    prey: Floats, predators: Ints, meets: Floats, curves: Floats, reach: Ints, met: Floats, out: Floats
) -> None:
    bins, last = met.shape[1], out.shape[1] - 1
    met[:] = 0.0
    for diet in range(len(meets)):
        for row in range(meets.shape[1]):
            strength = meets[diet, row]
            if strength != 0.0:
                for k in range(bins):
                    met[diet, k] += strength * prey[row, k]
    out[:] = 0.0
    for i in range(len(predators)):
        first, stop, rule, diet = predators[i]
        for j in range(first, stop if rule >= 0 else 0):
            low, high = max(reach[rule, 0] + j - last, 0), min(reach[rule, 1] + j - last, bins)
            liking, food, total = curves[rule, low + last - j :], met[diet, low:], 0.0
            for k in range(high - low):
                total += liking[k] * food[k]
            out[i, j] = total


@kernel
def _over_predators(
    hunters: Floats, predators: Ints, meets: Floats, curves: Floats, reach: Ints, felt: Floats, out: Floats
) -> None:
    bins, last = felt.shape[1], hunters.shape[1] - 1
    felt[:] = 0.0
    for i in range(len(predators)):
        first, stop, rule, diet = predators[i]
        for j in range(first, stop if rule >= 0 else 0):
            low, high = max(reach[rule, 0] + j - last, 0), min(reach[rule, 1] + j - last, bins)
            liking, pressure, effort = curves[rule, low + last - j :], felt[diet, low:], hunters[i, j]
            for k in range(high - low):
                pressure[k] += effort * liking[k]
    out[:] = 0.0
    for diet in range(len(meets)):
        for row in range(meets.shape[1]):
            strength = meets[diet, row]
            if strength != 0.0:
                for k in range(bins):
                    out[row, k] += strength * felt[diet, k]
