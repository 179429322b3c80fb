import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.solvers.stability import stability_of


@pytest.mark.parametrize("angle", [0.0, 0.3, 1.5, np.pi])
@pytest.mark.parametrize("modulus", [0.97, 1.001, 1.05])
def test_one_growing_mode_is_found_among_many_that_decay(modulus, angle):
    rates, eigenvalue = np.linspace(0, 0.9, 400), modulus * np.exp(1j * angle)

    def iterate(x, empty=None):
        turned = eigenvalue * complex(*x[:2])
        return np.concatenate([[turned.real, turned.imag], rates * x[2:] + 0.05 * x[1:-1]])

    found = stability_of(SimpleNamespace(logarithms=lambda: np.zeros(402), occupied=np.isfinite, iterate=iterate))
    assert found.stable is (modulus < 1)
    assert found.growth_factor == pytest.approx(modulus, abs=2e-3)


@pytest.mark.parametrize("name", ["pope-key", "trait-spectrum"])
def test_doubled_steps_agree_with_ordinary_years(name, monkeypatch):
    scenario = fc.load_scenario(name, {"solver": "steady-state"})
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
        quick = scenario.run().findings["steady_state"]
        monkeypatch.setattr("fishcomm.solvers.stability._decay_by_doubled_steps", lambda *_: None)
        ordinary = scenario.run().findings["steady_state"]
    assert quick["stable"] is ordinary["stable"]
    assert quick["growth_factor"] == pytest.approx(ordinary["growth_factor"], abs=2e-3)
