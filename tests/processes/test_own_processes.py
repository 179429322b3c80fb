"""A user's own predation and fishing, against the built-in processes that do the same."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from fishcomm.testing import check_process
from tests.community.examples import Rule
from tests.engine.models import MODELS, assert_split_equals_whole, every_model

LAKE, LENGTH_BASED = MODELS["length-based"]


@attrs.frozen
class Linear:
    """ProportionalPredation again. `says` is how it names its predators."""

    says: str = "preferences"
    name: str = "predation"
    cause, reads, writes = "predation", ("numbers",), ("hazard",)

    def contribute(self, state, out):
        search = 1e-8 * state.numbers * state.length**2
        out.hazard = state.preferences.sum_over_predators(search)
        if self.says == "preferences":
            out.hunts(state.preferences, 7 * search)  # in any unit
        elif self.says == "table":
            rows = [state.preferences.sum_over_predators(one.reshape(search.shape)) for one in np.eye(search.size)]
            out.hunts(np.reshape(rows, search.shape * 2), search)
        elif self.says == "species":
            out.hunts([[1, 3], [0, 1]])
        elif self.says == "wrong":
            out.hunts(np.ones((3, 3)))


def run(process, years=2):
    return fc.TimeStepping(years).solve(LAKE, LENGTH_BASED.replacing_process("predation", process))


@pytest.mark.parametrize("says", ["preferences", "table"])
def test_own_predation_gives_the_diets_of_the_built_in_one(says):
    own, built_in = run(Linear(says)), run(LENGTH_BASED["predation"])
    for analysis in (fc.diet, fc.diet_at_size, fc.trophic_level):
        assert_allclose(analysis(own), analysis(built_in), rtol=1e-9)
    assert fc.diet(own).sum() > 0
    check_process(Linear(says), LAKE)


def test_an_array_by_species_shares_out_each_preys_deaths():
    result = run(Linear("species"))
    assert_allclose(fc.diet(result), result.array("eaten")[-2] * np.array([[1, 0.75], [0, 0.25]]))


def test_diet_at_size_sums_to_the_rate_at_which_prey_are_killed():
    community, scheduler = MODELS["age-structured"]
    result = fc.TimeStepping(1).solve(community, scheduler)
    numbers, m2 = result.array("numbers")[0], result.dataset.mortality.sel(cause="predation").values
    eaten = np.nansum(fc.diet_at_size(result, 1).values * numbers[..., None], axis=(0, 1))
    assert_allclose(eaten, np.nansum(m2 * numbers * result.array("weight"), axis=1))


@pytest.mark.parametrize("analysis", [fc.diet, fc.diet_at_size, fc.food_web, fc.trophic_level])
def test_predation_without_predators_is_never_dropped_in_silence(analysis):
    with pytest.raises(fc.InputError, match="without saying who"):
        analysis(run(Linear("nothing")))
    beside = fc.TimeStepping(2).solve(LAKE, LENGTH_BASED.with_process(Linear("nothing", "birds")))
    with pytest.warns(fc.FishcommWarning, match="'birds'.*left out"):
        analysis(beside)


def test_an_array_of_the_wrong_shape_is_refused():
    with pytest.raises(fc.InputError, match=r"'predation', in out.hunts.*\(2, 2\) by species"):
        run(Linear("wrong"))


@every_model
@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize("solver", [fc.TimeStepping(4), fc.SteadyState(check_stability=False)], ids=["step", "steady"])
def test_own_fishing_counts_as_a_fleet_would(community, scheduler, alone, solver):
    anglers = Rule(lambda state: 0.1, name="anglers", reads=("numbers",))
    anglers.cause, fleets = "fishing", [] if alone else community.fleets
    own = solver.solve(attrs.evolve(community, fleets=fleets), scheduler.with_process(anglers))
    fleet = solver.solve(attrs.evolve(community, fleets=[*fleets, fc.Fleet(name="anglers", effort=0.1)]), scheduler)
    assert own.array("fleet").tolist() == fleet.array("fleet").tolist()
    for name in ("catch", "caught", "fleet_catch", "yield_rate"):
        assert_allclose(own.array(name), fleet.array(name), rtol=1e-7, err_msg=name)
    assert_allclose(fc.indicators(own).mean_weight_in_catch, fc.indicators(fleet).mean_weight_in_catch)


def test_own_fishing_once_a_year_splits():
    pulse = Rule(lambda state: 0.2 * state.ssb[:, None] / (1 + state.ssb.sum()), name="pulse")
    pulse.cause = "fishing"
    scheduler = LENGTH_BASED.with_phase(fc.Phase("harvest", fc.Die(), [pulse], when="year end"))
    whole = assert_split_equals_whole(LAKE, scheduler)
    assert_allclose(whole.array("fleet_catch").sum(axis=1), whole.array("catch"))
