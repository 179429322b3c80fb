import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishcomm as fc
from fishcomm.io.results import write_result
from fishcomm.testing import check_process
from tests.community.examples import Rule
from tests.engine.models import MODELS, assert_split_equals_whole, assert_steady_state_equals_stepping, every_model

LAKE, LENGTH_BASED = MODELS["length-based"]
POND, AGE_STRUCTURED = MODELS["age-structured"]


@attrs.frozen
class Parasite:
    uptake: float = 0.2

    reads = ("numbers",)
    writes = ("hazard",)
    memory = {"load": fc.Memory(dims=("species",), initial=0.0, unit="per fish", positive=True)}  # noqa: RUF012

    def contribute(self, state, out):
        load, share = state.memory["load"], state.biomass / (1 + state.biomass.sum())
        out.memory["load"] = load + state.dt * (self.uptake * share - 0.3 * load)
        out.hazard += 0.3 * load[:, None]


class Remembering:
    """Sets its one memory to `update(value, state)`, and does nothing else."""

    name, writes = "own", ()

    def __init__(self, update, *dims, **fields):
        self.update, self.memory = update, {"value": fc.Memory(dims, **fields)}

    def contribute(self, state, out):
        out.memory["value"] = self.update(state.memory["value"], state)


def lagged_fishing(state):
    return 0.1 + 0.3 * (state.last_year.catch / (1 + state.last_year.catch + state.ssb))[:, None]


@every_model
def test_memory_splits_and_is_solved_for(community, scheduler):
    scheduler = scheduler.with_process(Parasite())
    whole = assert_split_equals_whole(community, scheduler)
    assert whole.dataset.parasite_load.dims == ("year", "species")
    assert whole.dataset.parasite_load.units == "per fish"
    assert fc.diet(whole, 5).sum("predator")[:2].values == pytest.approx(whole.array("eaten")[4])
    assert_steady_state_equals_stepping(community, scheduler, ["parasite_load"])


@every_model
@pytest.mark.parametrize("reads", [None, ("last_year", "ssb")])
def test_last_years_catch_is_state(community, scheduler, reads):
    rule = Rule(lagged_fishing, name="fishing", reads=reads)
    scheduler = scheduler.replacing_process("fishing", rule)
    whole = assert_split_equals_whole(community, scheduler)
    assert_array_equal(whole.array("last_year_catch"), [[0, 0], *whole.array("catch")[:-1]])
    assert_steady_state_equals_stepping(community, scheduler, ["last_year_catch"], years=150)


def test_a_later_run_and_an_observer_find_last_years_catch_in_a_run_that_had_no_need_of_it():
    seen = []
    plain = fc.TimeStepping(3).solve(LAKE, LENGTH_BASED, observe=lambda s: seen.append((s.last_year.catch, s.ssb)))
    assert_allclose(seen, np.stack([plain.array("catch")[:-1], plain.array("ssb")[1:]], axis=1))
    later = fc.TimeStepping(1).solve(LAKE, LENGTH_BASED.with_process(Rule(lagged_fishing)), start=plain)
    assert_array_equal(later.array("last_year_catch")[0], plain.array("catch")[-2])


@pytest.mark.parametrize("dims", [(), ("species",), ("species", "stage"), ("resource",), ("resource", "resource_bin")])
def test_a_signed_memory_follows_its_closed_form(dims):
    community, scheduler = MODELS["size-spectrum"]
    scheduler = scheduler.with_process(Remembering(lambda value, _: 0.9 * value - 1, *dims, initial=5))
    whole = assert_split_equals_whole(community, scheduler)
    assert whole.variables["own_value"].dims == ("year", *dims)
    assert_allclose(whole.array("own_value")[-1], -10 + 15 * 0.9**24)
    assert_allclose(fc.SteadyState(check_stability=False).solve(community, scheduler).array("own_value"), -10)


def test_the_stability_check_includes_memory():
    logistic = Remembering(lambda value, _: 3.2 * value * (1 - value), initial=0.6)
    with pytest.warns(fc.FishcommWarning, match="unstable"):
        steady = fc.SteadyState().solve(POND, AGE_STRUCTURED.with_process(logistic))
    assert steady.array("own_value") == pytest.approx(1 - 1 / 3.2)
    assert steady.findings["steady_state"]["growth_factor"] == pytest.approx(1.2, rel=1e-4)


def test_a_running_total_has_no_steady_state():
    with pytest.raises(fc.ConvergenceError, match="'own_value' keeps changing"):
        fc.SteadyState(most_steps=60).solve(POND, AGE_STRUCTURED.with_process(Remembering(lambda value, _: value + 1)))


def test_memory_is_saved_and_a_result_without_it_starts_from_initial(tmp_path):
    scheduler = LENGTH_BASED.with_process(Remembering(lambda v, _: v + 1, "species", initial={"perch": 2, "pike": 1}))
    for earlier, expected in ((scheduler, [21, 22]), (LENGTH_BASED, [1, 2])):
        write_result(fc.TimeStepping(2).solve(LAKE, earlier), tmp_path / "result.nc")
        later = fc.TimeStepping(1).solve(LAKE, scheduler, start=fc.open_result(tmp_path))
        assert later.array("own_value")[0].tolist() == expected


def age_of_each_fish():
    return Remembering(lambda age, state: age + state.dt, "species", "stage", per_fish=True)


def test_a_load_on_each_fish_ages_with_it():
    result = fc.TimeStepping(5).solve(POND, AGE_STRUCTURED.with_process(age_of_each_fish()))
    assert_allclose(result.array("own_value")[-1], [[0, 1, 2], [0, 1, 0]])


@every_model
def test_a_load_on_each_fish_splits_and_is_solved_for(community, scheduler):
    scheduler = scheduler.with_process(age_of_each_fish())
    assert_split_equals_whole(community, scheduler)
    steady = assert_steady_state_equals_stepping(community, scheduler, [], years=150)
    ages = steady.array("own_value")[0, 0][steady.array("numbers")[0, 0] > 0]
    assert (np.diff(ages) > 0).all()


@every_model
def test_a_load_that_every_fish_has_is_not_diluted(community, scheduler):
    constant = Remembering(lambda value, _: value, "species", "stage", initial=3.0, per_fish=True)
    assert_allclose(fc.TimeStepping(3).solve(community, scheduler.with_process(constant)).array("own_value"), 3.0)


def crowding(state):
    return 0.5 * (state.biomass / (1e7 + state.biomass))[:, None]


@pytest.mark.parametrize("model", ["length-based", "ration-based", "size-spectrum"])
@pytest.mark.parametrize("kind", ["hazard", "feeding_factor"])
def test_what_a_year_end_process_leaves_for_the_next_year_is_state(model, kind):
    community, scheduler = MODELS[model]
    rule = Rule(lambda state: crowding(state) + (kind != "hazard"), writes=(kind,), reads=("biomass",))
    scheduler = scheduler.with_phase(fc.Phase("advice", None, [rule], when="year end"), before="conditions")
    assert_split_equals_whole(community, scheduler)
    assert_steady_state_equals_stepping(community, scheduler, [f"rule_carried_{kind}"], years=150)


@pytest.mark.parametrize("settings", [{"whole_fish": True, "seed": 3}, {"save_every": 3}])
@pytest.mark.filterwarnings("ignore:With whole_fish", "ignore:Species 'pike' arrives")
def test_memory_splits_with_seasons_invaders_and_stochasticity(settings):
    community = LAKE.changing_species("pike", arrival_year=5)
    seasonal = Rule(lambda state: lagged_fishing(state) * (state.time % 1 < 0.5))
    scheduler = LENGTH_BASED
    for process in (Parasite(), seasonal, age_of_each_fish(), fc.RecruitmentNoise(sd=0.4)):
        scheduler = scheduler.with_process(process)
    assert_split_equals_whole(community, scheduler, **settings)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Remembering(None, "age"), "dims is"),
        (lambda: Remembering(None, initial=np.nan), "finite"),
        (lambda: Remembering(None, per_fish=True), "per_fish needs"),
        (lambda: Remembering(None, "species", initial={"cod": 1}), "no value for 'capelin'"),
        (lambda: Remembering(None, "species", initial=[1, 2, 3]), "initial has shape"),
        (lambda: Remembering(lambda v, _: v - 1, "species", positive=True), "of 'cod' to -1.0"),
        (lambda: Remembering(lambda v, _: np.ones(7), "species"), r"has shape \(7,\)"),
        (lambda: Remembering(lambda _, state: state.memory["lode"]), "no memory called 'lode'"),
    ],
)
def test_a_bad_memory_is_refused(make, message):
    with pytest.raises(fc.InputError, match=message):
        fc.TimeStepping(1).solve(POND, AGE_STRUCTURED.with_process(make()))


def test_check_process_understands_memory():
    for process in (Parasite(), Rule(lagged_fishing, reads=("last_year", "ssb")), age_of_each_fish()):
        check_process(process, LAKE)
    with pytest.raises(AssertionError, match=r"order of the species.*memory 'value'"):
        check_process(Remembering(lambda value, _: value + np.arange(2), "species"), LAKE)
    with pytest.raises(AssertionError, match="tries to change the state"):
        check_process(Remembering(lambda value, _: np.add(value, 1, out=value), "species"), LAKE)
    with pytest.raises(AssertionError, match="Add 'last_year' to its `reads`"):
        check_process(Rule(lagged_fishing, reads=("ssb",)), LAKE)
