import pytest

import fishcomm as fc
from tests.community.examples import community, fish, run

NAME = "<b>[red]cod"


def test_every_object_prints_briefly_as_tables():
    scenario = fc.load_scenario("pope-key", {"solvers.steady-state.check_stability": False})
    effort = {"fishing.effort": [0.5, 1]}
    for shown, words in (
        (scenario, "proportional-predation"),
        (scenario.community, "Fleets: small, large"),
        (scenario.community["L130"], "von-bertalanffy"),
        (scenario.scheduler, "ImplicitSweep"),
        (scenario.run(), "eaten (thousand t/yr)"),
        (fc.sweep(scenario, effort), "fishing.effort"),
        (fc.ensemble(scenario, effort, members=2), "Final SSB (thousand t)"),
        (fc.sensitivity(scenario, effort), "total_biomass"),
        (fc.yield_curves(scenario, points=3), "Multispecies MSY"),
        (fc.compare(scenario, {"fishing.effort": 1}), "Baseline, and the relative change"),
        (fc.calibrate(scenario, effort, [fc.Observation("biomass", 5e12, cv=0.01)]), "Estimates"),
        (fc.grid_error(scenario.with_overrides({"size_classes.width": 4})), "size classes"),
    ):
        assert words in str(shown)
        assert words in shown._repr_html_()
        assert len(repr(shown)) < 600


def test_names_stay_text():
    pond = community(fish(NAME))
    for shown in (pond, pond[NAME], run(pond, 1)):
        assert NAME in str(shown)
        assert "&lt;b&gt;[red]cod" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_a_species_repr_rebuilds_it():
    cod = fish(mortality=0.2, extras={"q10": 2.0})
    assert eval(repr(cod), {name: getattr(fc, name) for name in fc.__all__}) == cod


def test_an_ensemble_comes_back_as_one(tmp_path):
    members = fc.ensemble("pope-key", {"fishing.effort": [0.1, 1]}, members=2, risk=0.5)
    fc.save(members, tmp_path, report=False)
    assert fc.open_sweep(tmp_path).risk().equals(members.risk(0.5))
    with pytest.raises(fc.InputError, match="cannot be saved"):
        fc.save(fish(), tmp_path / "fish")
