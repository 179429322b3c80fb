"""A job takes no runs from the checkpoint of a job that differs from it in any one input."""

import attrs
import numpy as np
import pytest

import fishcomm as fc
from tests.analysis.pond import SPRAT, write_pond

EFFORTS = {"fishing.effort": [0.2, 0.8]}


def edit_file(name, old, new):
    def edited(pond):
        (pond / name).write_text((pond / name).read_text().replace(old, new))
        return fc.load_scenario(pond), EFFORTS

    return edited


def edit_in_python(pond):
    scenario = fc.load_scenario(pond)
    return attrs.evolve(scenario, community=scenario.with_overrides({SPRAT: 5e6}).community), EFFORTS


@pytest.mark.parametrize(
    "other_job",
    [
        edit_file("species.csv", "0.6", "0.9"),
        edit_file("scenario.toml", "years = 6", "years = 3"),
        edit_in_python,
        lambda pond: (fc.load_scenario(pond, {SPRAT: 5e6}), EFFORTS),
        lambda pond: (fc.load_scenario(pond), {"fishing.effort": [0.3, 0.8]}),
    ],
    ids=["table", "scenario file", "object", "override", "swept value"],
)
def test_a_changed_job_gives_what_it_gives_without_a_checkpoint(tmp_path, other_job):
    pond, checkpoint = write_pond(tmp_path), tmp_path / "checkpoint"
    first = fc.sweep(fc.load_scenario(pond), EFFORTS, workers=1, checkpoint=checkpoint).array("biomass")
    assert any(checkpoint.iterdir())
    job = other_job(pond)
    expected = fc.sweep(*job, workers=1).array("biomass")
    assert not np.allclose(first, expected)
    np.testing.assert_array_equal(fc.sweep(*job, workers=1, checkpoint=checkpoint).array("biomass"), expected)
