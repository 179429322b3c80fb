"""Any scenario is saved, and reopens equal."""

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.io.scenarios.shipped import shipped_scenarios
from tests.scenario.lake import SCHEDULE, Cormorants, Otters, WinterKill, community, falling_mortality, lake


def reopened(scenario, folder):
    fc.save(scenario, folder, report=False)
    return fc.load_scenario(folder)


@pytest.mark.parametrize("name", [name for name in shipped_scenarios() if not name.startswith("pope-")])
def test_a_shipped_scenario_reopens_from_its_settings_and_from_its_objects(name, tmp_path):
    scenario = fc.load_scenario(name)
    bare = attrs.evolve(scenario)
    for place, each in enumerate([scenario, bare]):
        again = reopened(each, tmp_path / str(place))
        assert (again.community, again.scheduler, again.solver) == (each.community, each.scheduler, each.solver)
        assert again.about.labels == each.about.labels
    assert again.about == scenario.about


def test_a_changed_file_scenario_keeps_its_rules(tmp_path):
    changed = fc.load_scenario("pope-key", {"option": "printed"}).with_process(Cormorants())
    changed = changed.with_overrides({"processes.cormorants.birds": 7, "size_rule": fc.BoxPreference(10, 1000)})
    again = reopened(changed, tmp_path)
    assert again == changed
    rule = {"life_history.growth.k.coefficient": 4}
    assert again.with_overrides(rule) == changed.with_overrides(rule) != changed


def test_users_own_classes_and_functions_reopen_and_give_the_same_run(tmp_path):
    scenario = lake().with_overrides(
        {"solver": "time-stepping", "years": 3, "traits.pike.mortality": falling_mortality}
    )
    for process in (Cormorants(50), WinterKill(by_year={2: 0.3}, ceiling=None), Otters(0.05)):
        scenario = scenario.with_process(process)
    fc.save(scenario, tmp_path)
    again = fc.load_scenario(tmp_path)
    assert again == scenario
    assert again != scenario.with_overrides({"processes.winter_kill.by_year.2": 0.4})
    assert again.scheduler["WinterKill"].ceiling is None
    np.testing.assert_array_equal(again.run().array("numbers"), scenario.run().array("numbers"))


def test_a_saved_scenario_can_be_edited_overridden_and_built_on(tmp_path, write, cli):
    fc.save(lake(), tmp_path / "lake", report=False)
    assert fc.load_scenario(tmp_path / "lake", {"fishing.effort": 2}) == lake().with_overrides({"fishing.effort": 2})
    mine = write("mine.toml", 'based_on = "lake"\nfishing.effort = 2\n[traits.pike.growth]\nk = 0.2\n')
    assert fc.load_scenario(mine) == lake().with_overrides({"fishing.effort": 2, "traits.pike.growth.k": 0.2})
    assert cli("new", "copy", "--from", "lake").status == cli("check", "copy").status == 0


def test_a_recipe_is_saved_as_its_objects_and_that_is_said(tmp_path):
    family = fc.Scenario.from_recipe(community, SCHEDULE, values={"hectares": 20})
    with pytest.warns(fc.FishcommWarning, match="saved as its objects"):
        assert reopened(family, tmp_path) == family


def test_a_lambda_is_refused_by_its_place_and_nothing_is_written(tmp_path):
    scenario = lake().with_overrides({"traits.perch.mortality": lambda fish: 0.2})
    with pytest.raises(fc.InputError, match=r"species\.perch\.mortality is .*<lambda>.* top level"):
        fc.save(scenario, tmp_path / "lake")
    assert not (tmp_path / "lake").exists()
    assert scenario != lake().with_overrides({"traits.perch.mortality": lambda fish: 0.3})


@pytest.mark.parametrize(
    "address", ["os:getcwd", "pathlib:Path", "numpy:ndarray", "fishcomm.io.checkpoint:Checkpoint", "this:s"]
)
def test_a_file_can_name_only_what_the_user_has_defined(address, tmp_path):
    fc.save(lake().with_process(Cormorants()), tmp_path, report=False)
    file = tmp_path / "scenario.toml"
    file.write_text(file.read_text("utf-8").replace("tests.scenario.lake:Cormorants", address), "utf-8")
    with pytest.raises(fc.InputError, match="which this program has not defined"):
        fc.load_scenario(tmp_path)
