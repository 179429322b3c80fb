import json

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.analysis.refinement import refined
from tests.spectra import mizer_north_sea, small_spectrum

STEADY = fc.SteadyState(check_stability=False)


def by_length(count=20, **changes):
    species = [
        fc.Species(
            name=name,
            growth=fc.VonBertalanffy(linf, k),
            maturity=fc.Logistic(relative_length=0.5, steepness=0.3),
            mortality=0.8 * k,
            recruitment=lambda ssb, fish: 1e9 * ssb / (ssb + 1e8),
            initial_numbers=1e7,
        )
        for name, linf, k in (("sprat", 32, 0.6), ("cod", 80, 0.25))
    ]
    parts = {
        "species": species,
        "size_groups": fc.length_classes(np.linspace(0, 80, count + 1)),
        "stages": "size",
        "size_rule": fc.LogNormalPreference(100, 1.5),
        "fleets": fc.Fleet(name="trawl", effort=0.4, selectivity=fc.Logistic(length=20, steepness=0.3)),
    }
    return fc.Community(**parts | changes)


def outputs(scenario):
    result = scenario.run()
    catch = result.dataset.catch.dropna("year").values[-1]
    return np.array([result.array("biomass")[-1], result.array("ssb")[-1], catch])


MODELS = {
    "length": (by_length, fc.length_based()),
    "ration": (by_length, fc.ration_based().changing_process("predation", other_food=1e11)),
    "spectrum": (lambda: small_spectrum(60), fc.size_spectrum()),
}


@pytest.mark.parametrize("solver", [STEADY, fc.TimeStepping(6)], ids=["steady", "stepping"])
@pytest.mark.parametrize("model", MODELS)
def test_the_estimate_is_close_to_the_error_against_a_much_finer_run(model, solver):
    scenario = fc.Scenario(MODELS[model][0](), MODELS[model][1], solver)
    found = fc.grid_error(scenario).dataset
    error = outputs(scenario) / outputs(refined(scenario, 16, 16)) - 1
    miss = np.abs(found.total_error.values - error).max()
    print(model, f"largest error {np.abs(error).max():.4f}, largest miss {miss:.4f}")
    assert miss < np.abs(error).max() / 3


def test_estimates_far_from_the_limit_are_called_rough():
    crash = fc.ration_based().changing_process("predation", other_food=1e9)  # cod all but wipe out sprat
    assert (
        "sprat are out more than 2-fold" in fc.grid_error(fc.Scenario(by_length(), crash, fc.TimeStepping(6))).notes[0]
    )


def test_mizers_default_grid(shared, cli, tmp_path):
    scenario = attrs.evolve(mizer_north_sea(shared, cli, tmp_path / "out"), solver=STEADY)
    found = fc.grid_error(scenario).dataset.sel(quantity="biomass")
    error = found.value.values / outputs(refined(scenario, 16))[0] - 1
    assert np.abs(error).max() == pytest.approx(0.19, abs=0.01)
    assert found.grid_error.values == pytest.approx(error, abs=0.02)
    assert not found.step_error.any()


def test_the_suggested_grid_meets_the_tolerance():
    scenario = fc.Scenario(small_spectrum(60), fc.size_spectrum(), STEADY)
    found = fc.grid_error(scenario, tolerance=0.08)
    assert found.split > 1
    assert outputs(found.finer_scenario()) == pytest.approx(outputs(refined(scenario, 32)), rel=0.08)


def test_split_classes_are_those_that_a_user_would_give():
    for build, count in ((by_length, 20), (small_spectrum, 30)):
        split = refined(fc.Scenario(build(count), fc.length_based()), 3).community.grid
        assert split.size == pytest.approx(build(3 * count).grid.size, rel=1e-12)


def test_starting_numbers_curves_by_group_and_links_are_carried_over():
    fleet = fc.Fleet(name="net", selectivity={"cod": fc.ByGroup({"20 cm": 0.5})})
    community = by_length(4, links=[fc.PredationLink("60 cm", "0 cm", 0.3)], size_rule=None, fleets=fleet)
    community = community.changing_species("sprat", initial_numbers=(8, 6))
    finer = refined(fc.Scenario(community, fc.length_based()), 2).community
    assert finer["sprat"].initial_numbers == (4, 4, 3, 3)
    assert finer.fleets[0].mortality_per_effort(finer.fish[1]).tolist() == [0, 0, 0.5, 0.5, 0, 0, 0, 0]
    assert [link.preference for link in finer.links] == [0.3] * 4


def test_a_resource_given_by_bin_keeps_its_power_law():
    bins = small_spectrum().resource_grid.weight
    community = small_spectrum(resources=fc.Resource(capacity=tuple(bins**-2.0)))
    grid = refined(fc.Scenario(community, fc.size_spectrum()), 4).community.resource_grid
    assert (grid.capacity[0] / grid.width)[:-3] == pytest.approx(grid.weight[:-3] ** -2.0, rel=1e-9, abs=0)


def test_what_cannot_be_refined_is_refused():
    plain = fc.Scenario(by_length(), fc.length_based())
    open_ended = [*fc.length_classes([0, 10, 20]), fc.SizeGroup("big", 20, np.inf, 25, "length")]
    for scenario, reason in (
        (fc.load_scenario("newfoundland"), "age-structured"),
        (attrs.evolve(plain, solver=fc.TimeStepping(whole_fish=True)), "whole_fish"),
        (attrs.evolve(plain, community=by_length(size_groups=open_ended)), "'big' has no upper edge"),
        (by_length(), "A Community is no scenario"),
    ):
        with pytest.raises(fc.InputError, match=reason):
            fc.grid_error(scenario)


def test_the_command_prints_the_same_as_a_table_and_as_json(cli):
    arguments = ("grid-error", "pope-key", "--set", "size_classes.width=4")
    found = json.loads(cli(*arguments, "--json").out)
    assert f"{100 * found['species'][0]['ssb']['grid_error']:+.2f}" in cli(*arguments).out
    assert found["size_classes_needed"] > found["size_classes"]
    assert cli(*arguments, "--tolerance", "0").status == 2
