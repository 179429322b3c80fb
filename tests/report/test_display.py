import pytest
from markupsafe import escape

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


def test_a_result_leads_with_its_biomass_and_a_plot():
    lake = fc.Scenario.from_species(
        [fc.Species(name=name, growth=fc.VonBertalanffy(size, 0.2)) for name, size in (("pike", 90), ("perch", 35))],
        biomass={"pike": 5e6, "perch": 15e6},
    )
    answer, rest = lake.run()._repr_html_().split("<img", 1)
    assert "is 20 t." in answer
    assert "75%, is that of perch" in answer
    assert all(str(escape(note)) in rest for note in lake.about.notes)


def test_a_large_sea_is_shown_briefly():
    sea = fc.load_scenario("north-sea", {"solver": "time-stepping", "years": 1})
    for shown in (sea, sea.community, sea.run()):
        html = shown._repr_html_()
        assert len(html) < 150_000
        assert html.split("<details>")[0].count("<table>") == 1


def test_a_long_table_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr("fishcomm.report.display.MAX_ROWS", 2)
    html = fc.load_scenario("pope-key").community._repr_html_()
    assert "the first 2 of 13 rows" in html
    assert "<td>L30</td>" not in html


def test_an_evaluation_names_the_strategies_that_are_safe():
    ssb = fc.load_scenario("pope-key").run().dataset.ssb[0].to_series()
    strategies = {"as now": None, "<b>hard": {"fishing.effort": 1.5}}
    html = fc.evaluate("pope-key", strategies, members=2, years=3, blim=(0.9 * ssb).to_dict())._repr_html_()
    answer, _ = html.split("<img", 1)
    assert "5% are: “as now”." in answer
    assert "“&lt;b&gt;hard”" in answer


def test_a_species_repr_rebuilds_it():
    cod = fish(mortality=0.2, extras={"q10": 2.0})
    assert eval(repr(cod), {name: getattr(fc, name) for name in fc.__all__}) == cod


def test_an_ensemble_comes_back_as_one(tmp_path):
    members = fc.ensemble("pope-key", {"fishing.effort": [0.1, 1]}, members=2, risk=0.5)
    fc.save(members, tmp_path, report=False)
    assert fc.open_sweep(tmp_path).risk().equals(members.risk(0.5))
    with pytest.raises(fc.InputError, match="cannot be saved"):
        fc.save(fish(), tmp_path / "fish")
