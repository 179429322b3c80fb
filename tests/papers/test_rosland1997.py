"""Two symmetries of the model. Tables 3 and 4 are tested in test_reproduction.py, which computes them."""

import pytest

import fishcomm as fc
from fishcomm.papers.rosland1997.runs import GROWTH, VARIED_PARAMETERS, outputs_of

KEYS = {symbol: key for symbol, (_, key) in VARIED_PARAMETERS.items()}
COARSE = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}


def coarse(overrides):
    return outputs_of(fc.load_scenario("pearlside", COARSE | overrides).run())


def test_heavier_prey_are_as_good_as_more_prey():
    assert coarse({KEYS["w_p"]: 2 * 1.4e-4}) == pytest.approx(coarse({KEYS["N_z"]: 2}), rel=1e-9)


@pytest.mark.parametrize("factor", [0.25, 0.5, 2, 4])
def test_in_clear_water_more_prey_equals_less_risk_in_dimmer_light(factor):
    clear = {f"{GROWTH}.{eyes}.attenuation": 0 for eyes in ("visual_range", "mortality.predator_range")}
    safer = coarse(clear | {KEYS["k_v"]: 0.22 / factor})
    safer[-3:] /= factor
    assert coarse(clear | {KEYS["N_z"]: factor}) == pytest.approx(safer, rel=0.01)
