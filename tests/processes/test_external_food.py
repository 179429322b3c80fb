import numpy as np
import pytest

import fishcomm as fc
from tests.processes.test_size_spectrum import pond, run

BENTHOS = fc.ExternalFood(encounter=fc.PowerOfWeight(20.0, 2 / 3))
SCHEDULE = fc.size_spectrum().with_process(BENTHOS)


def test_external_food_alone_gives_the_feeding_level_of_the_type_ii_response():
    data = run(pond(search=0.0, intake=30.0), 1, SCHEDULE).dataset
    np.testing.assert_allclose(data.feeding_level.dropna("stage"), 20 / (20 + 30))


def test_external_food_is_saved_and_continued(tmp_path):
    fc.save(run(pond(), 1, SCHEDULE), tmp_path / "run")
    later = fc.continue_run(fc.open_result(tmp_path / "run"), 1)
    np.testing.assert_array_equal(later.array("numbers")[-1], run(pond(), 2, SCHEDULE).array("numbers")[-1])


def test_external_food_keeps_the_contract():
    fc.testing.check_process(BENTHOS, pond())


def test_an_unknown_species_is_refused():
    with pytest.raises(fc.InputError, match=r"encounter of ExternalFood.*perh"):
        run(pond(), 1, fc.size_spectrum().with_process(fc.ExternalFood(encounter={"perh": 1.0})))


def test_a_model_without_encounter_feeding_warns():
    with pytest.warns(UserWarning, match="writes an encounter rate, which nothing in this model reads"):
        run(fc.load_scenario("pope-key").community, 1, fc.length_based().with_process(BENTHOS))
