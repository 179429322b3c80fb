"""Year classes, against the stock that they make up and against closed forms."""

from functools import cache

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from tests.community.examples import Rule, fish, pond, run

MODELS = ("age-structured", "length-based", "ration-based", "size-spectrum")


@cache
def model(name):
    if name == "age-structured":
        return pond(fleets=[fc.Fleet(name="nets", selectivity=fc.KnifeEdge(age=2), effort=0.3)]), fc.age_structured()
    scenario = fc.load_scenario("trait-spectrum" if name == "size-spectrum" else "pope-key")
    return scenario.community, fc.ration_based() if name == "ration-based" else scenario.scheduler


def stepped(name, years=6, **settings):
    community, scheduler = model(name)
    return run(community, years, scheduler, **settings)


def assert_sums_to_the_stock(result, max_age=4):
    at_age = fc.numbers_at_age(result, max_age=max_age)
    assert at_age.dims == ("year", "species", "age")
    assert at_age.min() >= 0
    assert_allclose(at_age.sum("age"), result.array("abundance"), rtol=1e-12)
    return at_age


@pytest.mark.parametrize("name", MODELS)
def test_year_classes_sum_to_the_stock_and_each_balances(name):
    result = stepped(name)
    at_age, species = assert_sums_to_the_stock(result), result.community.names[-1]
    for born in (1, 4):
        one = fc.year_class(result, species, born=born, max_age=3)
        for age in range(1, 4):
            assert_allclose(one.abundance.sel(age=age), at_age.sel(species=species, year=born + age, age=age), 1e-12)
        left = one.abundance + one.recruits - one.deaths.sum("cause")
        assert_allclose(left[:-1], one.abundance[1:], atol=1e-12 * float(one.recruits[0]))
        assert_allclose(one.recruits[0], result.dataset.recruits.sel(year=born, species=species), rtol=1e-12)
    assert np.isnan(one.catch[-1])  # the last year was not run


@pytest.mark.parametrize("name", MODELS)
def test_at_a_steady_state_one_year_class_through_life_is_the_stock_in_one_year(name):
    result = fc.SteadyState(check_stability=False).solve(*model(name))
    species = result.community.names[result.array("biomass").argmax()]
    at_age, one = assert_sums_to_the_stock(result), fc.year_class(result, species)
    stock = result.dataset.sel(species=species).isel(year=0)
    assert_allclose(at_age.sel(species=species)[0, :2], one.abundance[1:3], rtol=1e-12)
    for variable in ("abundance", "biomass", "ssb"):
        assert_allclose(one[variable].sum("age"), stock[variable], rtol=1e-12)
    for variable in ("catch", "deaths"):
        assert_allclose(one[variable].sum("age"), stock[variable], rtol=1e-9)


def test_under_the_age_structured_model_ages_are_stages_from_the_start():
    community, scheduler = model("age-structured")
    result = run(community.with_species(fish("hake", arrival_year=3, initial_numbers=[50, 7, 2])), 6, scheduler)
    at_age = fc.numbers_at_age(result)
    assert_allclose(at_age, result.array("numbers"), rtol=1e-12)
    assert not at_age.unknown_age.any()
    for species, born, ages in (("cod", -1, [2, 3]), ("hake", 2, [1, 2, 3]), ("hake", 0, [3])):
        one = fc.year_class(result, species, born=born)
        assert one.age.values.tolist() == ages
        expected = [result.dataset.numbers.sel(species=species, year=born + age, stage=age) for age in ages]
        assert_allclose(one.abundance, expected, rtol=1e-12)


def test_constant_rates_give_baranovs_catch_and_binomial_lengths():
    """Each step a fish survives with exp(-Z dt), and then moves up a class of 1 cm with probability 0.3."""
    perch = fc.Species(name="perch", growth=fc.VonBertalanffy(60, 0.2))
    community = fc.Community(species=[perch], size_groups=fc.length_classes(range(61)), stages="size")
    killers = [Rule(lambda state: 0.2, "background"), Rule(lambda state: 0.3, "fishing")]
    phases = [
        fc.Phase("birth", fc.Enter(), [Rule(lambda s: 100.0 * s.year, "birth", ("recruits",))], when="year start"),
        fc.Phase("death", fc.Die(), killers),
        fc.Phase("growth", fc.MoveUp(), [Rule(lambda state: 3.0, "growth", ("growth",))]),
    ]
    one = fc.year_class(run(community, 8, fc.Scheduler(phases, 10)), "perch", born=3, max_age=5)
    age = np.arange(6)
    alive = 300 * np.exp(-0.5 * age)
    assert_allclose(one.abundance[1:], alive[1:], rtol=1e-12)
    assert_allclose(one.deaths.sel(cause="fishing"), alive * 0.3 / 0.5 * -np.expm1(-0.5), rtol=1e-12)
    assert_allclose(one.mean_length[1:], 0.5 + 3 * age[1:], rtol=1e-12)
    variance = (one.numbers * (one.length - one.mean_length) ** 2).sum("stage") / one.abundance
    assert_allclose(variance[1:], 10 * age[1:] * 0.3 * 0.7, rtol=1e-10)


def test_fish_of_unknown_age_are_counted_in_the_plus_group_and_declared():
    community, scheduler = model("length-based")
    native, invader = community.names[:2]
    result = run(community.changing_species(invader, arrival_year=4), 7, scheduler)
    at_age = assert_sums_to_the_stock(result)
    for species, since in ((native, 1), (invader, 4)):
        own = at_age.sel(species=species)
        assert own.year[own.unknown_age > 0].values.tolist() == [since, since + 1, since + 2]
        assert_allclose(own.unknown_age.sel(year=since), own.sel(year=since).sum(), rtol=1e-12)
    with pytest.raises(fc.InputError, match=r"from 4 to 7\. Fish from before 4 have no known age"):
        fc.year_class(result, invader, born=3)


def test_saving_continuing_and_reopening_a_noisy_run_change_nothing(tmp_path):
    community, scheduler = model("length-based")
    scheduler, species = scheduler.with_process(fc.RecruitmentNoise(sd=0.5, autocorrelation=0.5)), community.names[3]
    whole, sparse = (run(community, 8, scheduler, seed=3, save_every=every) for every in (1, 3))
    fc.save(sparse, tmp_path / "saved")
    continued = fc.continue_run(run(community, 3, scheduler, seed=3), 5)
    expected = fc.year_class(whole, species, born=5)
    for result in (sparse, fc.open_result(tmp_path / "saved"), continued):
        assert_allclose(fc.year_class(result, species, born=5).numbers, expected.numbers, rtol=1e-12)
    assert_allclose(assert_sums_to_the_stock(sparse), fc.numbers_at_age(whole, max_age=4)[[0, 3, 6, 8]], rtol=1e-12)


class Crowding:
    """An update rule that is not linear in the numbers."""

    takes = ()

    def bind(self, context):
        return [lambda: np.divide(context.numbers, 1 + 1e-4 * context.numbers, out=context.numbers)]


def test_what_cannot_be_followed_is_refused():
    result = stepped("age-structured")
    scheduler = model("ration-based")[1].with_phase(fc.Phase("crowding", Crowding()))
    crowded = run(model("ration-based")[0], 1, scheduler)
    steady = fc.SteadyState(check_stability=False).solve(*model("age-structured"))
    for call, message in (
        (lambda: fc.numbers_at_age(stepped("age-structured", whole_fish=True)), "whole_fish=False"),
        (lambda: fc.year_class(result, "code", born=2), "Did you mean 'cod'"),
        (lambda: fc.year_class(result, "cod", born=7), "from -2 to 6"),
        (lambda: fc.year_class(result, "cod"), "born is None"),
        (lambda: fc.year_class(result, "cod", born=2.5), "whole number"),
        (lambda: fc.numbers_at_age(result, max_age=0), "max_age is 0"),
        (lambda: fc.numbers_at_age(result.dataset), "need a Result"),
        (lambda: fc.numbers_at_age(attrs.evolve(result, community=pond())), "differs by year 2"),
        (lambda: fc.numbers_at_age(attrs.evolve(steady, community=pond())), "differs by year 2"),
        (lambda: fc.numbers_at_age(crowded), "not linear"),
        (lambda: fc.plots.year_class(result), "not a year class"),
    ):
        with pytest.raises(fc.InputError, match=message):
            call()


def test_the_plot_draws_the_year_class():
    one = fc.year_class(stepped("age-structured"), "cod", born=2)
    numbers, _, lengths, causes = fc.plots.year_class(one).axes
    assert_allclose(numbers.lines[0].get_ydata(), one.abundance[1:])
    assert_allclose(lengths.lines[0].get_ydata(), one.mean_length)
    assert sum(bar.get_height() for bar in causes.patches) == pytest.approx(300)  # no fish die at age 0


@attrs.frozen
class Parasite:
    """Each fish carries a load, which grows with the stock and kills."""

    writes = ("hazard",)

    @property
    def memory(self):
        return {"load": fc.Memory(dims=("species", "stage"), per_fish=True)}

    def contribute(self, state, out):
        load, stock = state.memory["load"], state.biomass[:, None]
        out.memory["load"] = load + state.dt * (stock / (stock + 1e9) - 0.5 * load)
        out.hazard += 0.1 * load


def test_a_process_with_memory_is_replayed():
    community, scheduler = model("length-based")
    scheduler, species = scheduler.with_process(Parasite()), community.names[3]
    whole, sparse = (run(community, 6, scheduler, save_every=every) for every in (1, 3))
    at_age, one = assert_sums_to_the_stock(whole), fc.year_class(sparse, species, born=5)
    assert_allclose(one.abundance.sel(age=2), at_age.sel(species=species, year=7, age=2), rtol=1e-12)
    assert one.deaths.sel(cause="Parasite", age=1) > 0
    steady = fc.SteadyState(check_stability=False).solve(community, scheduler)
    assert_allclose(fc.year_class(steady, species).deaths.sum("age"), steady.dataset.deaths[0, :, 3], rtol=1e-8)
