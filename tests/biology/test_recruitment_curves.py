import math

import attrs
import pytest

import fishcomm as fc

CASES = [
    (fc.PowerLawRecruitment(rho=2, theta=-1, phi=0.5), 1e6 * math.e**2 / 20 * (4000 / 1e9) ** 0.5),
    (fc.HockeyStick(slope=2, maximum=1e4), 8000),
    (fc.HockeyStick(slope=3, maximum=1e4), 1e4),
    (fc.BevertonHolt(slope=2, maximum=8000), 4000),
    (fc.Ricker(slope=2, decay=1e-3), 8000 * math.exp(-4)),
    (fc.LinearRecruitment(slope=2), 8000),
    (fc.ConstantRecruitment(recruits=7), 7),
]


@pytest.mark.parametrize(("curve", "recruits"), CASES)
def test_the_curve_and_its_kernel_at_4000_g(curve, recruits):
    species = fc.Species(name="a", growth=fc.VonBertalanffy(20, 1), maturity=1, recruitment=curve)
    community = fc.Community(
        species=attrs.evolve(species, initial_numbers=400), size_groups=fc.length_classes([0, 20]), stages="size"
    )
    scheduler = fc.Scheduler([fc.Phase("reproduction", fc.Enter(), [fc.StockRecruitment()])])
    assert curve(4000, community.fish[0]) == pytest.approx(recruits)
    assert fc.TimeStepping(years=1).solve(community, scheduler).array("recruits")[0, 0] == pytest.approx(recruits)
