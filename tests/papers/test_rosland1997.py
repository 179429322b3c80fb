"""Symmetries of the model, and its other readings. test_reproduction.py computes and tests Tables 3 and 4."""

import re
from operator import attrgetter

import pytest

import fishcomm as fc
from fishcomm.papers.rosland1997.contents import CONTENTS
from fishcomm.papers.rosland1997.readings import EVACUATION, FIRST_AUTUMN
from fishcomm.papers.rosland1997.runs import GROWTH, VARIED_PARAMETERS, outputs_of
from tests.benchmarks.bench_readings import evacuation_ratios, first_autumn

KEYS = {symbol: key for symbol, (_, key) in VARIED_PARAMETERS.items()}
COARSE = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}


def coarse(overrides):
    return outputs_of(fc.load_scenario("pearlside", COARSE | overrides).run())


def test_heavier_prey_are_as_good_as_more_prey():
    assert coarse({KEYS["w_p"]: 2 * 1.4e-4}) == pytest.approx(coarse({KEYS["N_z"]: 2}), rel=1e-9)


@pytest.mark.parametrize("factor", [0.25, 4])
def test_in_clear_water_more_prey_equals_less_risk_in_dimmer_light(factor):
    clear = {f"{GROWTH}.{eyes}.attenuation": 0 for eyes in ("visual_range", "mortality.predator_range")}
    safer = coarse(clear | {KEYS["k_v"]: 0.22 / factor})
    safer[-3:] /= factor
    assert coarse(clear | {KEYS["N_z"]: factor}) == pytest.approx(safer, rel=0.01)


def test_an_earlier_start_of_life_gives_the_papers_spawning_in_the_first_autumn():
    spawners = first_autumn(fc.load_scenario("pearlside"), first_day=230, width=37)
    assert [proportion > 0.01 for proportion in spawners] == [False, True, True]
    assert spawners == pytest.approx(FIRST_AUTUMN[230, 37], abs=0.01)


def test_the_recorded_reading_of_evacuation_that_is_nearest_to_the_paper():
    reading = ("min(1, κ/e)", "σ")
    ratios = evacuation_ratios(fc.load_scenario("pearlside"), *reading, rescaled=False)
    assert ratios == pytest.approx(EVACUATION[reading][0], abs=0.01)


def test_every_numbered_item_has_a_public_call():
    numbers = {"Eq.": [*range(1, 13), "A"], "Table": range(1, 5), "Fig.": range(1, 5)}
    assert [item.label for item in CONTENTS] == [f"{kind} {n}" for kind in numbers for n in numbers[kind]]
    for item in CONTENTS:
        names = re.findall(r"`fc\.([\w.]+)", item.call)
        assert names
        assert all(callable(attrgetter(name)(fc)) for name in names)
