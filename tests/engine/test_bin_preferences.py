"""The sums on weight bins, against a dense table of every pair."""

from types import SimpleNamespace

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.biology.preference import evaluate_preference
from fishcomm.engine.bin_preferences import bin_preferences

RULES = [
    fc.LogNormalPreference(100, 1.3),
    fc.LogNormalPreference(30, 0.1),
    lambda ratio: ((ratio > 5) & (ratio < 900)) * 1.0,
    lambda ratio: (ratio > 1) / (1 + abs(np.log(ratio / 200))),
    lambda ratio: 0.0 * ratio,
]
RULE_OF = np.array([0, 0, 0, 1, 2, 3, 4, -1, 0])
DIET_OF = np.array([0, 0, 1, 1, 0, 1, 0, 0, -1])


@pytest.mark.parametrize(
    ("stages", "below", "prey_bins"),
    [(3, 0, 3), (64, 0, 64), (100, 117, 171), (40, 9, 0), (700, 0, 700), (513, 301, 590)],
)
def test_sums_match_the_dense_table(stages, below, prey_bins):
    random, count, ratio = np.random.default_rng(1), len(RULE_OF), np.exp(14 / stages)
    first, stop = random.integers(0, 2, count), random.integers(stages // 2 + 1, stages + 1, count)
    stop[0], meets = stages, random.random((2, 3))
    preferences = bin_preferences(
        SimpleNamespace(shape=(count, stages), first=first, stop=stop),
        ratio,
        [(rule, 1.0 * (place == RULE_OF)) for place, rule in enumerate(RULES)],
        [(1.0 * (place == DIET_OF), row) for place, row in enumerate(meets)],
        below,
        prey_bins,
    )
    assert bool(preferences.to_prey[3].size) == (stages > 500)
    ratios = ratio ** (below + np.arange(stages)[:, None] - np.arange(prey_bins, dtype=float))
    table, met = np.zeros((count, stages, prey_bins)), meets[DIET_OF]
    for i in np.flatnonzero((RULE_OF >= 0) & (DIET_OF >= 0) & (prey_bins > 0)):
        table[i, first[i] : stop[i]] = evaluate_preference(RULES[RULE_OF[i]], ratios)[first[i] : stop[i]]

    prey, food = np.zeros((3, prey_bins)), np.ones((count, stages))
    effort, pressure = np.zeros_like(food), np.ones_like(prey)
    calls = preferences.over_prey(prey, food), preferences.over_predators(effort, pressure)
    for filled in (1.0, 0.01):  # a few lone bins show the far tails, and anything left from the call before
        for values in (prey, effort):
            values[:] = 10 ** random.uniform(-6, 0, values.shape) * (random.random(values.shape) < filled)
        for call in calls:
            call()
        np.testing.assert_allclose(food, np.einsum("ijk,ik->ij", table, met @ prey), rtol=1e-12, atol=1e-13)
        np.testing.assert_allclose(pressure, met.T @ np.einsum("ijk,ij->ik", table, effort), rtol=1e-12, atol=1e-13)
        assert (food >= 0).all()
        assert (pressure >= 0).all()
        assert (effort * food).sum() == pytest.approx((prey * pressure).sum(), rel=1e-13, abs=1e-30)
