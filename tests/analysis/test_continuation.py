import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.fishing.continuation import Continuation, EffortLine
from fishcomm.analysis.fishing.equilibrium import Fishery
from fishcomm.analysis.fishing.yield_search import parabolic_maximum


def fished_stock(scheduler):
    """One class of 10 g fish, which dies out when F + M is above 2."""
    cod = fc.Species(
        name="cod",
        growth=fc.VonBertalanffy(20, 0.3),
        maturity=1,
        mortality=0.5,
        recruitment=fc.BevertonHolt(slope=0.2, maximum=1e6),
    )
    community = fc.Community(
        species=cod, size_groups=fc.length_classes([0, 20]), stages="size", fleets=fc.Fleet(name="net", catchability=1)
    )
    return Fishery.of(fc.Scenario(community, scheduler, fc.SteadyState()), workers=1)


def test_a_stock_that_died_out_along_a_line_returns_at_a_lower_effort():
    line = EffortLine(fished_stock(fc.length_based()).continuation, np.array([2.0]), np.array([True]))
    for f in (2.5, 1.6, 1.4, 1.0, 1.45, 1.55, 0.2):
        numbers = max(1e6 / (0.5 + f) - 1e6 / 2, 0)
        assert line.output("catch", f)[0] == pytest.approx(10 * f * numbers, rel=1e-4, abs=0)


@pytest.mark.parametrize("scheduler", [fc.length_based(), fc.ration_based()])
@pytest.mark.parametrize("name", ["catch", "ssb"])
def test_a_line_agrees_with_independent_runs(scheduler, name):
    fishery, efforts = fished_stock(scheduler), np.array([0.8, 0.6, 0.3, 0.7])
    line = EffortLine(fishery.continuation, np.ones(1), np.array([True]))
    along = [line.output(name, effort) for effort in efforts]
    np.testing.assert_allclose(along, fishery.at(efforts[:, None])[name].data, rtol=2e-5)


def test_a_search_that_disagrees_with_the_solver_is_repeated_with_independent_runs(monkeypatch):
    scenario = fished_stock(fc.length_based()).scenario
    output = Continuation.output
    monkeypatch.setattr(Continuation, "output", lambda *arguments: 2 * output(*arguments))
    found = fc.reference_points(scenario, max_effort=1, points=4, nash=False, workers=1)
    assert found.array("msy_f")[0] == pytest.approx(0.5, rel=0.01)
    assert found.array("msy_catch")[0] == pytest.approx(2.5e6, rel=1e-4)
    assert found.array("community_msy") == pytest.approx(2.5e6, rel=1e-4)


def test_time_stepping_has_no_continuation():
    scenario = fished_stock(fc.length_based()).scenario
    assert Continuation.of(attrs.evolve(scenario, solver=fc.TimeStepping(years=10))) is None


@pytest.mark.parametrize("top", [0.004, 0.03, 0.2, 0.77, 2.95, 4.0])
@pytest.mark.parametrize("curve", [lambda x: x * np.exp(-x), lambda x: np.maximum(x * (2 - x), 0)])
def test_a_parabolic_search_finds_the_top(curve, top):
    grid = np.linspace(0, 3, 16)
    effort, _ = parabolic_maximum(grid, curve(grid / top), lambda at: curve(at / top))
    assert effort == pytest.approx(min(top, 3), abs=1e-3)
