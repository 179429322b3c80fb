import math

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.summary import summarise
from fishcomm.io.inspection import inspect_file

COD = fc.Species(name="cod", growth=fc.VonBertalanffy(100.1, 0.2), maturity=1.0, fecundity=1000.0, mortality=0.3)
SETTLERS = 0.435 * 0.074
WITHOUT_PREDATION = fc.length_based().without_process("predation")


def community(species=COD, **more):
    return fc.Community(species=species, size_groups=fc.length_classes([0, 50, 200]), stages="size", **more)


def rate(community, scheduler=WITHOUT_PREDATION, **fields):
    return fc.Replacement(larval_mortality=0, **fields).solve(community, scheduler).array("net_reproductive_rate")[0]


def test_constant_rates_give_the_closed_form():
    fished = community(fleets=[fc.Fleet(name="trawl", effort={1990: 5.0, 2000: 0.4})])
    scheduler = WITHOUT_PREDATION.changing_process("fishing", effort=0.5).with_process(fc.ConstantMortality(rate=0.1))
    assert rate(fished, scheduler, mortality="own") == pytest.approx(SETTLERS * 500 / 0.6)
    assert rate(fished, scheduler, mortality=0.4, year=1995) == pytest.approx(SETTLERS * 500 / 3.0)


def test_a_lifespan_ends_the_table():
    aged = fc.Community(species=attrs.evolve(COD, lifespan=5), size_groups=fc.weight_classes([1, 1e5]))
    years = 5 - 114 / 365
    assert rate(aged, mortality=0.3) == pytest.approx(SETTLERS * 500 * -math.expm1(-0.3 * years) / 0.3, rel=1e-3)


@pytest.mark.parametrize(
    ("species", "scheduler", "mortality", "message"),
    [
        (COD, fc.length_based().with_process(fc.RecruitmentNoise(sd=0.5)), 0.2, "process 'noise'"),
        (COD, fc.length_based(), "own", "process 'predation'"),
        (attrs.evolve(COD, fecundity=None), WITHOUT_PREDATION, 0.2, "'cod': fecundity is missing"),
        (COD, WITHOUT_PREDATION, 0, "never die"),
        (COD, WITHOUT_PREDATION, {"pelagic": 0.2}, "mortality.demersal"),
    ],
)
def test_what_cannot_be_honoured_is_refused(species, scheduler, mortality, message):
    with pytest.raises(fc.InputError, match=message):
        rate(community(species), scheduler, mortality=mortality)


def test_real_species_do_not_depend_on_the_communitys_classes():
    fine = fc.load_scenario("north-sea", {"solver": "replacement"})
    with pytest.warns(fc.FishcommWarning, match="width has no effect"):
        ours, coarse = fine.run(), fine.with_overrides({"size_classes.width": 3}).run()
    np.testing.assert_array_equal(ours.array("net_reproductive_rate"), coarse.array("net_reproductive_rate"))
    np.testing.assert_allclose(ours.dataset.eggs.sum("interval"), ours.array("net_reproductive_rate"))
    assert "total M" in ours.findings["replacement"]["assumptions"][0]


@pytest.mark.parametrize("solver", ["coexistence", "replacement"])
def test_results_are_checked_saved_and_reopened(solver, tmp_path):
    assert not inspect_file("coexistence", {"solver": solver}).errors
    result = fc.load_scenario("coexistence", {"solver": solver}).run()
    fc.save(result, tmp_path / "out", report=False)
    again = fc.open_result(tmp_path / "out")
    assert again.dataset.identical(result.dataset)
    assert again.solver == result.solver
    assert summarise(again) == summarise(result)


def test_a_sweep_shows_fishing_lowering_every_rate():
    swept = fc.sweep(fc.load_scenario("coexistence", {"solver": "replacement"}), {"fishing.effort": [0, 0.5, 1]})
    assert (np.diff(swept.array("net_reproductive_rate_demersal 100")) < 0).all()


@pytest.mark.parametrize(
    "overrides", [{"solvers.coexistence.most_steps": 2}, {"life_history.fecundity.coefficient": 1e-3}]
)
def test_a_fit_that_fails_says_so(overrides):
    with pytest.raises(fc.ConvergenceError, match="did not converge"):
        fc.load_scenario("coexistence", overrides).run()


def test_parameters_that_are_not_free_keep_their_values():
    chosen = {"free": ["n", "h_dem"], "i": 0.8, "e_pel": -1.34}
    found = fc.load_scenario("coexistence", {"solvers.coexistence": chosen}).run().findings
    assert (found["fit"]["i"], found["fit"]["e_pel"]) == (0.8, -1.34)
    assert [found["replacement"][name]["mean"] for name in ("demersal", "pelagic")] == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("free", "message"), [(["h_demm"], "h_dem"), (["n"], "two habitats"), (["n", "h_pel"], "Start it")]
)
def test_a_fit_that_cannot_be_posed_is_refused(free, message):
    assert message in inspect_file("coexistence", {"solvers.coexistence.free": free}).errors[0]


def test_a_fit_that_runs_out_of_steps_says_so():
    with pytest.raises(fc.ConvergenceError, match=r"used all of its 2 steps.*Raise the solver's most_steps"):
        fc.load_scenario("coexistence", {"solvers.coexistence.most_steps": 2}).run()
