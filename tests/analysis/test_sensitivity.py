import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.sensitivity import changes_to, sensitivity_index

ALONE = {"processes.predation.coefficient": 0}


def test_the_index_is_one_in_proportion_and_minus_one_in_inverse_proportion():
    factors = np.array([0.25, 0.5, 3])
    assert sensitivity_index(factors, factors) == pytest.approx(1)
    assert sensitivity_index(1 / factors, factors) == pytest.approx(-1)
    np.testing.assert_equal(sensitivity_index([1, 0, -1, 2], [2, 2, 2, 1]), [0, -np.inf, np.nan, np.nan])


def test_a_species_responds_as_its_recruitment_says():
    # Without predation, SSB goes as exp(rho / (1 - phi)), and no other species is touched.
    found = fc.sensitivity(
        fc.load_scenario("pope-key", ALONE), {"traits.L50.recruitment.rho": [0.99, 1.01]}, "ssb"
    ).dataset
    expected = np.exp(np.array([-0.01, 0.01]) * found.key_base.values / (1 - 0.45))
    assert found.ratio.sel(output="ssb[L50]").values == pytest.approx(expected, rel=1e-5)
    assert found["index"].sel(output="ssb[L50]").values[1] == pytest.approx((expected[1] - 1) / 0.01, rel=1e-4)
    assert found.ratio.sel(output=found.species != "L50").values == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "overrides", "key", "value"),
    [
        ("pope-key", {}, "fishing.effort", 0.7),
        ("pope-key", {"fishing.effort": 2}, "fishing.effort", 2),
        ("pope-key", {"option": "printed"}, "life_history.recruitment.rho", 18),
        ("pope-key", {}, "life_history.length_weight.b", 3),
        ("pope-key", {}, "traits.L50.asymptotic_length", 50),
        ("pope-key", {}, "traits.L50.growth.k", 4.5 * 50**-0.6667),
        ("north-sea", {}, "traits.Ammodytes marinus.growth.k", 0.89),
        ("pearlside", {}, "environment.factors.daylength", 1),
        ("pearlside", {}, "traits.pearlside.asymptotic_weight", 4),
    ],
)
def test_the_base_is_found_wherever_it_comes_from(name, overrides, key, value):
    (change,) = changes_to(fc.load_scenario(name, overrides), key, 1.013)
    assert (change.base, change.value) == pytest.approx((value, 1.013 * value))


def test_an_integer_is_rounded_with_a_warning():
    scenario = fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3})
    with pytest.warns(fc.FishcommWarning, match="years × 0.6 is 2"):
        found = fc.sensitivity(scenario, {"years": 0.6}).dataset
    assert found.applied_factor.item() == pytest.approx(2 / 3)
    assert {"total_biomass", "ssb[L10]"} <= set(found.output.values)


@pytest.mark.parametrize(
    ("factors", "outputs", "message"),
    [
        ({}, None, "Give parameters"),
        ({"processes.predation.coefficient": 2}, None, "is 0, which a factor cannot"),
        ({"solver": 2}, None, "'steady-state', which a factor cannot"),
        ({"life_history.growth.k": 2}, None, "rule"),
        ({"life_history.asymptotic_length": 2}, None, "traits.L10.asymptotic_length"),
        ({"fishing.efort": 2}, None, "Did you mean 'effort'"),
        ({"fishing.effort": [2, 0]}, None, "above 0"),
        ({"fishing.effort": []}, None, "no factors"),
        ({"fishing.effort": 2}, "sbb", "Did you mean 'ssb'"),
    ],
)
def test_refusals(factors, outputs, message):
    with pytest.raises(fc.InputError, match=message):
        fc.sensitivity(fc.load_scenario("pope-key", ALONE), factors, outputs)


def test_a_failed_run_is_kept_and_drawn_last():
    with pytest.warns(fc.FishcommWarning, match="1 of 2 runs failed"):
        found = fc.sensitivity("pope-key", {"life_history.recruitment.phi": [1e308, 0.9]}, "total_biomass")
    assert [bool(reason) for reason in found.array("failure")] == [True, False]
    (ax,) = fc.plots.sensitivity_bars(found, "total_biomass").axes
    assert [bar.get_width() for bar in ax.patches] == [found.array("index")[1, 0], 0]
    assert ax.texts[1].get_text() == "undefined"
