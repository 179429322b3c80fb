"""Results do not depend on the unit in which a sea is counted."""

import numpy as np

import fishcomm as fc
from tests.scenario.lake import SCHEDULE, community


def test_trophic_levels_are_the_same_in_a_lake_whose_fish_weigh_less_than_a_gram_together():
    def levels(scale):
        schedule = SCHEDULE.changing_process("predation", coefficient=5e-9 / scale)
        result = fc.SteadyState().solve(community(hectares=500 * scale), schedule)
        return result.array("biomass").sum(), fc.trophic_level(result, by_size=True).to_numpy()

    (_, usual), (biomass, tiny) = levels(1), levels(1e-12)
    assert biomass < 1
    assert np.nanmax(usual) > 3
    np.testing.assert_allclose(tiny, usual, rtol=1e-6)
