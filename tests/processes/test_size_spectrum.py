import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fishcomm as fc
from fishcomm.engine.run import Run
from fishcomm.engine.state import Clock
from fishcomm.testing import spectra
from tests.reference import spectrum

BINS = fc.weight_classes(np.geomspace(0.001, 2000, 41))


def pond(resource=None, **budget):
    growth = fc.GrowthFromFood(asymptotic_length=40, **budget)
    perch = fc.Species(name="perch", growth=growth, maturity=fc.LogLogistic(weight=100), mortality=0.2)
    return fc.Community(
        species=attrs.evolve(perch, recruitment=fc.BevertonHolt(maximum=1e10)),
        size_groups=BINS,
        stages="size",
        size_rule=fc.LogNormalPreference(100, 1.5),
        only_smaller_prey=True,
        resources=resource or fc.Resource(),
    )


def run(community, years=2, scheduler=None, **options):
    return fc.TimeStepping(years=years).solve(community, scheduler or fc.size_spectrum(), **options)


@given(spectra())
def test_the_kernels_equal_their_numpy_reference(community):
    result, (numbers, resource) = run(community), spectrum.run(community, 20)
    np.testing.assert_allclose(result.array("numbers")[-1], numbers, rtol=1e-7, atol=1e-200)
    np.testing.assert_allclose(result.array("resource_numbers")[-1], resource, rtol=1e-9)


@given(spectra())
def test_what_predators_eat_is_what_prey_lose(community):
    model = Run(community, fc.size_spectrum(), Clock(1, 10)).model
    model.advance()
    numbers, resource = model.numbers.copy(), model.resource.copy()
    model.advance(1)
    out, weight = model.active[0].out, model.layout.weight
    lost = (out.hazard * numbers * weight).sum() + (out.grazing * resource * community.resource_grid.weight).sum()
    assert lost == pytest.approx((out.intake * numbers).sum(), rel=1e-12)


@given(spectra(), st.sampled_from([1, 10]))
def test_no_fish_is_lost_and_a_split_run_equals_a_whole_one(community, steps):
    scheduler = attrs.evolve(fc.size_spectrum().with_process(fc.Starvation()), steps_per_year=steps)
    whole = run(community, 4, scheduler)
    abundance, deaths = whole.array("abundance"), whole.array("deaths").sum(axis=1)
    assert whole.array("numbers").min() >= 0
    np.testing.assert_allclose((abundance + whole.array("recruits"))[:-1], abundance[1:] + deaths[:-1], rtol=1e-10)
    later = fc.continue_run(run(community, 2, scheduler), 2)
    np.testing.assert_array_equal(later.array("numbers"), whole.array("numbers")[2:])


@pytest.mark.filterwarnings("ignore:The steady state is unstable")
@given(spectra())
def test_random_spectra_reach_a_steady_state_from_a_cold_start(community):
    steady = fc.SteadyState(check_stability=False).solve(community, fc.size_spectrum())
    np.testing.assert_allclose(fc.continue_run(steady, 1).array("biomass")[-1], steady.array("biomass")[0], rtol=1e-9)


def test_the_default_search_volume_gives_the_typical_feeding_level():
    community = pond(fc.Resource(largest=1e4, dynamics="constant")).changing_species("perch", eats_fish=False)
    np.testing.assert_allclose(run(community, 1).dataset.feeding_level.dropna("stage"), 0.6, rtol=1e-6)


def test_fish_are_born_in_the_bin_of_their_egg():
    numbers = run(pond(egg_weight=1.0)).array("numbers")[-1, 0]
    egg = BINS[np.flatnonzero(numbers)[0]]
    assert egg.lower <= 1.0 < egg.upper


def test_fish_without_food_starve_only_if_asked_to():
    hungry = pond(search=0.0, metabolism=2.0)
    assert "starvation" not in run(hungry).array("cause")
    data = run(hungry, scheduler=fc.size_spectrum().with_process(fc.Starvation(coefficient=3))).dataset
    np.testing.assert_allclose(data.mortality.sel(cause="starvation"), 3 * 2.0 * data.weight**-0.3)


class Grazer:
    writes = ("grazing",)

    def contribute(self, state, out):
        out.grazing += 3.0


@pytest.mark.parametrize(
    ("dynamics", "change"),
    [
        ("semichemostat", lambda x, r: r * (1 - x) - 3 * x),
        ("logistic", lambda x, r: r * x * (1 - x) - 3 * x),
        ("constant", lambda x, r: 0 * x),
    ],
)
def test_a_resource_follows_its_equation(dynamics, change):
    community = pond(fc.Resource(smallest=0.001, renewal=2, dynamics=dynamics), search=0.0)
    data = run(community, 1, fc.size_spectrum().with_process(Grazer())).dataset.isel(resource=0)
    data = data.where(data.resource_weight < 10, drop=True)
    rate = 2 * data.resource_weight.values ** (-1 / 3)
    exact = solve_ivp(lambda _, x: change(x, rate), (0, 1), np.ones(len(rate)), rtol=1e-10, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(data.resource_numbers[1] / data.resource_numbers[0], exact, rtol=1e-8)


def test_a_resource_that_is_neither_renewed_nor_eaten_stays_as_it_is():
    bins = len(pond(fc.Resource(smallest=0.001)).resource_grid.weight)
    amounts = run(pond(fc.Resource(smallest=0.001, rate=[0] * bins), search=0.0)).array("resource_numbers")
    np.testing.assert_array_equal(amounts[-1], amounts[0])


def test_a_factor_on_capacity_changes_nothing_else_in_a_trait_based_community():
    plain, rich = (
        fc.load_scenario("trait-spectrum", {"resources.plankton.capacity_factor": f}).community for f in (1, 2)
    )
    np.testing.assert_allclose(rich.resource_grid.capacity, 2 * plain.resource_grid.capacity)
    assert rich.species == plain.species


def test_removing_a_link_removes_just_that_predation():
    community = pond()
    whole, cut = run(community), run(community.without_link(BINS[30].name, BINS[18].name))
    unused = run(community.without_link(BINS[18].name, BINS[30].name))  # no fish eats a larger one anyway
    np.testing.assert_allclose(unused.array("numbers"), whole.array("numbers"), rtol=1e-9)
    assert cut.array("numbers")[-1, 0, 18] > whole.array("numbers")[-1, 0, 18] * (1 + 1e-6)


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ({"intake": np.inf}, r"search \(gamma\) and metabolism \(ks\) have no default"),
        ({"egg_weight": 1e3}, "not below its adult weight"),
        ({"resource_interaction": {"planktn": 1}}, "Did you mean 'plankton'"),
        ({"k": 5, "t0": -3}, "Check t0"),
    ],
)
def test_an_impossible_budget_is_refused(budget, message):
    with pytest.raises(fc.InputError, match=f"Species 'perch'.*{message}"):
        run(pond(**budget))
