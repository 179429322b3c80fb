import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm.biology.curves import evaluate
from tests.community.examples import community, fish

(COD,) = community(fish()).fish  # ages 1 to 3, weighing 1, 50 and 1000 g


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (fc.Constant(0.2), [0.2, 0.2, 0.2]),
        (fc.PowerOfWeight(2, -1), [2, 0.04, 0.002]),
        (fc.ByGroup({"M": 7}), [0, 7, 0]),
        (fc.ByAge([5, 3]), [5, 3, 3]),
        (fc.KnifeEdge(weight=50), [0, 1, 1]),
        (fc.KnifeEdge(weight=50, inclusive=False), [0, 0, 1]),
        (fc.KnifeEdge(length=1e5 ** (1 / 3) * (1 + 1e-15)), [0, 0, 1]),
        (fc.Logistic(age=2, steepness=np.log(3)), [0.25, 0.5, 0.75]),
        (fc.Logistic(weight=50, steepness=1e6), [0, 0.5, 1]),
        (lambda fish: fish.age**2, [1, 4, 9]),
    ],
)
def test_curves(curve, expected):
    assert_allclose(evaluate(curve, COD, "maturity"), expected, atol=1e-300)


def test_von_bertalanffy_halves_the_remaining_growth_in_ln_2_over_k_years():
    growth = fc.VonBertalanffy(80, np.log(2), t0=-1)
    assert_allclose(growth.length_at(np.array([-1.0, 0, 1])), [0, 40, 60])
    assert_allclose(growth.age_at(np.array([40.0, 60, 80, 90])), [0, 1, np.inf, np.inf], atol=1e-15)


def test_length_and_weight():
    assert fc.LengthWeight(0.02, 3).weight(10.0) == pytest.approx(20)
    assert fc.LengthWeight(0.02, 3).length(20.0) == pytest.approx(10)


def test_prey_preferences():
    assert fc.BoxPreference(10, 100)(np.array([9.9, 10, 100, 101])).tolist() == [0, 1, 1, 0]
    assert_allclose(fc.LogNormalPreference(30, 2)(30 * np.exp([-2, 0, 4])), np.exp([-0.5, 0, -2]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.VonBertalanffy(np.nan, 0.2), "asymptotic_length is nan cm"),
        (lambda: fc.VonBertalanffy(80, 0), "k is 0 1/yr. Give a number above 0"),
        (lambda: fc.YearsInGroups({"S": 0}), "at least one year"),
        (lambda: fc.YearsInGroups({"S": 1.5}), "Give a whole number"),
        (lambda: fc.KnifeEdge(), "none was given"),
        (lambda: fc.KnifeEdge(age=2, length=30), "length and age were given"),
        (lambda: fc.ByAge([]), "values is empty"),
        (lambda: fc.ByAge({2: 0.5}), "Give a list that starts at age 1"),
        (lambda: fc.ByGroup([1, 2]), "Name the size groups"),
        (lambda: fc.BoxPreference(100, 10), "Swap them"),
        (lambda: evaluate(fc.ByGroup({"XL": 1}), COD, "fecundity"), "'cod': fecundity: There is no size group 'XL'"),
        (lambda: evaluate(fc.Constant(2), COD, "maturity", most=1), "'cod': maturity: .* must be from 0 to 1"),
        (lambda: evaluate(lambda fish: [1, 2], COD, "mortality"), "one for each class"),
        (lambda: evaluate(fc.KnifeEdge(relative_length=0.5), COD, "maturity"), "gives no asymptotic_length"),
    ],
)
def test_mistakes_are_refused_with_the_fix(call, message):
    with pytest.raises(fc.InputError, match=message):
        call()
