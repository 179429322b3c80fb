"""A lake composed in Python, with a process of the user's, can be asked anything: here and on two workers."""

import numpy as np
import pytest
import xarray as xr

import fishcomm as fc
from tests.scenario.lake import Cormorants

BIRDS = "processes.cormorants.birds"
GROWTH = {"pike": (100, 0.15), "perch": (38, 0.2), "roach": (30, 0.22), "vendace": (22, 0.5)}
BIOMASS = {"pike": 4e6, "perch": 15e6, "roach": 30e6, "vendace": 10e6}
pytestmark = pytest.mark.xdist_group("lake")


@pytest.fixture(scope="module")
def lake():
    species = [
        fc.Species(name=name, growth=fc.VonBertalanffy(*growth), eats_fish=name in ("pike", "perch"))
        for name, growth in GROWTH.items()
    ]
    scenario = fc.Scenario.from_species(species, model="length-based", biomass=BIOMASS)
    return scenario.with_overrides({"fishing.effort": 0.2}).with_process(Cormorants())


def biomass(scenario, overrides):
    return scenario.with_overrides(overrides).run().array("biomass")[-1]


@pytest.mark.parametrize("workers", [1, 2])
def test_sweeps_ensembles_sensitivity_and_comparisons_give_the_single_runs(lake, workers):
    single = np.array([biomass(lake, {BIRDS: birds}) for birds in (0, 100, 200, 400)])
    assert (np.diff(single.sum(axis=1)) < 0).all()
    swept = fc.sweep(lake, {BIRDS: [0, 100, 200, 400]}, workers=workers)
    drawn = fc.ensemble(lake, {BIRDS: [0, 100, 200, 400]}, members=4, workers=workers)
    moved = fc.sensitivity(lake, {BIRDS: [0.5, 1, 2]}, "biomass", workers=workers)
    compared = fc.compare(lake, {BIRDS: 400}, workers=workers)
    np.testing.assert_array_equal(swept.array("biomass"), single)
    np.testing.assert_array_equal(drawn.array("biomass")[:, -1], single)
    np.testing.assert_array_equal(moved.array("value"), single[1:])
    np.testing.assert_array_equal(compared.dataset.after.sel(quantity="biomass")[0], single[3])


@pytest.mark.parametrize("workers", [1, 2])
def test_calibration_recovers_known_values_and_its_scenario_is_saved(lake, workers, tmp_path):
    truth = {BIRDS: 320.0, "traits.pike.growth.k": 0.17, "fishing.effort": 0.3}
    seen = [fc.Observation("biomass", b, name, cv=0.01) for name, b in zip(GROWTH, biomass(lake, truth), strict=True)]
    fit = fc.calibrate(lake, {key: (value / 2, value * 2) for key, value in truth.items()}, seen, workers=workers)
    assert {key: each.value for key, each in fit.estimates.items()} == pytest.approx(truth, rel=1e-5)
    fc.save(fit, tmp_path, report=False)
    assert fc.load_scenario(tmp_path) == fit.scenario
    assert fc.load_scenario(tmp_path).about.labels[BIRDS].status == "fitted"


def test_reference_points_do_not_depend_on_the_workers(lake):
    here, there = (fc.reference_points(lake, points=5, species="pike", workers=workers) for workers in (1, 2))
    xr.testing.assert_identical(here.dataset, there.dataset)
    best = here.dataset.community_msy_effort.item()
    catch = lake.with_overrides({"fishing.effort": best}).run().array("catch").sum()
    assert here.dataset.community_msy.item() == pytest.approx(catch, rel=1e-8)
