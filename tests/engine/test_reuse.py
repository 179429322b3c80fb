"""Reusing set-up between runs never changes a result."""

import weakref
import zlib

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.biology.estimators.curve import EstimatedMortality
from fishcomm.engine.layout import Layout
from fishcomm.engine.preferences.operators import preferences_of
from fishcomm.engine.state import seeded
from fishcomm.scenario.scenario import run_unreviewed, with_values
from fishcomm.support import reuse
from tests.benchmarks.peer_cases import LEMARNS, MIZER, write_case

SHARED = [
    {"traits.Cod.growth.k": 0.25},
    {"traits.Cod.length_weight.a": 0.008},
    {"traits.Cod.recruitment.maximum": 1e7},
    {"traits.Cod.mortality": 0.3, "traits.Cod.maturity": fc.Logistic(length=30, steepness=1)},
    {"interaction.Cod.Cod": 0.1},
    {"traits.Cod.prey_preference": fc.LogNormalPreference(50, 1.2)},
    {"steps_per_year": 20},
]
OWN = {
    "lemans": [{"processes.predation.efficiency": 0.4}, {"size_rule.width": 1.5}],
    "spectrum": [
        {"traits.Cod.growth.feeding_level": 0.5},
        {"resources.plankton.abundance": 2e11},
        {"only_smaller_prey": False},
    ],
}


@pytest.mark.parametrize(("model", "peer"), [("lemans", LEMARNS), ("spectrum", MIZER)])
def test_results_are_identical_with_and_without_reuse(model, peer, tmp_path, monkeypatch):
    base = with_values(write_case(peer, tmp_path / "case"), {"years": 2})
    variants = [{}, *SHARED, *OWN[model], {}]
    with_reuse = [run_unreviewed(with_values(base, variant)) for variant in variants]

    monkeypatch.setattr(reuse._Recent, "get", lambda self, key: None)
    for variant, result in zip(variants, with_reuse, strict=True):
        changed = with_values(base, variant)
        afresh = run_unreviewed(changed.with_community(attrs.evolve(changed.community)))
        for name, variable in afresh.variables.items():
            np.testing.assert_array_equal(result.array(name), variable.data, err_msg=f"{name} with {variant}")


def test_only_the_changed_species_is_laid_out_again():
    before = fc.load_scenario("north-sea").community
    before = attrs.evolve(before)
    after = before.changing_species(before.names[3], length_weight=fc.LengthWeight(0.01, 3))
    assert [i for i, fish in enumerate(after.fish) if fish is not before.fish[i]] == [3]
    with pytest.raises(ValueError, match="read-only"):
        after.fish[0].weight[0] = 1.0


def test_runs_share_the_preference_factors_unless_weights_change(tmp_path):
    base, path = write_case(LEMARNS, tmp_path / "case"), "traits.Cod"
    first, faster, heavier = (
        preferences_of(Layout(with_values(base, overrides).community))
        for overrides in ({}, {f"{path}.growth.k": 0.3}, {f"{path}.length_weight.a": 0.02})
    )
    assert first.prey.factors is faster.prey.factors
    assert not np.array_equal(first.prey.factors, heavier.prey.factors)


def test_what_can_change_or_warn_is_never_reused():
    @attrs.frozen
    class Own:
        value: float = 1.0

    inner = np.ones(2)
    view = inner.view()
    view.setflags(write=False)
    wrapped = reuse.reused()(lambda value: object())
    for value in ({}, [], inner, view, (1.0, {}), Own(), fc.ByClass(curve=lambda fish: 1.0), EstimatedMortality()):
        assert wrapped(value) is not wrapped(value)
    for value in (fc.Constant(1.0), (1.0, "cod"), reuse.frozen_copy(inner)):
        assert wrapped(value) is wrapped(value)


def test_old_results_are_let_go_and_those_in_use_are_kept():
    wrapped, base = reuse.reused(4)(lambda value: np.full(2, value)), 0.5
    kept, dropped = wrapped(base), weakref.ref(wrapped(1.5))
    for value in range(20):
        assert wrapped(float(value))[0] == value
        assert wrapped(base) is kept
    assert dropped() is None


@pytest.mark.parametrize("seed", [0, 7, 2**32 - 1, 2**32, 2**70])
def test_streams_are_those_of_numpys_default_generator(seed):
    expected = np.random.default_rng([seed, zlib.crc32(b"noise"), 2**32 - 1]).random(3)
    np.testing.assert_array_equal(seeded(seed, "noise", -1).random(3), expected)
