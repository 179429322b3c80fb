"""The variants of mizer's added components that no reference model has, made by editing the slots of one."""

import copy

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.io.importers.saved_mizer import translate
from fishcomm.io.importers.saved_mizer.model import SavedModel, read_model

FILES = {"curonian": "model.rds", "nw_med_shelf": "model.rda"}


@pytest.fixture
def edited(shared, monkeypatch):
    def translate_edited(name, edit):
        path = shared / "peers/mizer/saved" / name / FILES[name]
        slots = copy.copy(read_model(path, None, []).slots)
        edit(slots)
        monkeypatch.setattr(translate, "read_model", lambda *_: SavedModel(slots))
        return translate.translate_saved_model(path, [])

    return translate_edited


def test_starvation_takes_each_species_coefficient(edited):
    def starve(slots):
        slots["other_mort"] = {"starvation": "starvMort"}
        slots["species_params"]["starv_coef"] = np.arange(10.0)

    scenario = edited("curonian", starve)
    assert scenario.scheduler["starvation"].coefficient == dict(zip(scenario.community.names, range(10), strict=True))


def test_se_mort_makes_the_gear_kill(edited):
    scenario = edited("nw_med_shelf", lambda slots: slots["rates_funcs"].update(Mort="seMort"))
    rates = scenario.with_overrides({"years": 1}).run().dataset.mortality.sel(species="Starfish").dropna("stage")
    np.testing.assert_allclose(rates.sel(cause="gear damage"), np.maximum(0.6 - rates.sel(cause="fishing"), 0))


def _own_dynamics(slots):
    slots["other_params"]["other"]["MR"]["resource_params"]["dynamics"][1] = "my_benthos"


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        ("curonian", _own_dynamics, "resource 'bb' needs the R function 'my_benthos'"),
        ("curonian", lambda slots: slots.update(other_mort={"starvation": "starvMort"}), "no number for starv_coef"),
        ("nw_med_shelf", lambda slots: slots.update(other_encounter={}), "without encounter_contribution"),
        ("nw_med_shelf", lambda slots: slots["other_params"].pop("detritus"), r"lacks the list other_params\$detritus"),
    ],
)
def test_an_incomplete_component_is_refused(edited, name, edit, message):
    with pytest.raises(fc.InputError, match=message):
        edited(name, edit)
