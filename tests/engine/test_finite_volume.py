"""Diffusion and the second-order schemes, against dense matrices and closed forms."""

import attrs
import numpy as np
import pytest
from scipy.integrate import quad

import fishcomm as fc
from fishcomm.engine.layout import Layout
from fishcomm.testing import check_process, check_scenario
from tests.spectra import mizer_north_sea, small_spectrum

FLUXES, METHODS = ("upwind", "van-leer", "centred"), ("euler", "predictor-corrector", "tr-bdf2")
DIFFUSION = fc.ExternalDiffusion(diffusion=fc.PowerOfWeight(0.5, 5 / 3))


@attrs.frozen
class Rates:
    """Growth g w, diffusion D w², mortality Z + crowding × abundance + trend × time, and constant recruitment."""

    growth: float = 1.0
    diffusion: float = 0.2
    mortality: float = 1.5
    crowding: float = 0.0
    trend: float = 0.0
    recruits: float = 1.0

    reads = ("numbers", "time")
    writes = ("growth", "diffusion", "hazard", "recruits")

    def contribute(self, state, out):
        out.growth, out.diffusion = self.growth * state.weight, self.diffusion * state.weight**2
        out.hazard = self.mortality + self.crowding * state.numbers.sum() + self.trend * (state.time - 1)
        out.recruits = self.recruits


def pond(bins, at="middle", top=1e4, numbers=1.0):
    growth = fc.GrowthFromFood(asymptotic_length=10, egg_weight=1.0, largest_weight=top, spawning_weight=top)
    species = fc.Species(name="fish", growth=growth, initial_numbers=numbers)
    return fc.Community(
        species=species, size_groups=fc.weight_classes(np.geomspace(1, top, bins + 1), at), stages="size"
    )


def run(community, rates, years=1, steps=10, **rule):
    schedule = fc.Scheduler([fc.Phase("turnover", fc.FiniteVolume(**rule), [rates])], steps_per_year=steps)
    return fc.TimeStepping(years).solve(community, schedule)


def at_middles(bins=30):
    return small_spectrum(size_groups=fc.weight_classes(np.geomspace(0.001, 6000, bins + 1), at="middle"))


def limiter_of(density, flux):
    """At each class's upper edge."""
    chi, slope = np.full(len(density), float(flux != "upwind")), np.diff(density)
    if flux == "van-leer":
        rho = slope[:-1] / slope[1:]
        chi[1:-1] = (rho + abs(rho)) / (1 + abs(rho))
    chi[:2] = chi[-1] = 0.0
    return chi


def reference_steps(grid, numbers, rates, flux, method, steps):
    """The rule's equations for densities, by dense matrices."""
    w, dw, eye, dt = grid.size, grid.upper - grid.lower, np.eye(len(numbers)), 1 / steps
    above, d, b = np.eye(len(w), k=1), rates.diffusion * w**2, eye[0] * rates.recruits / dw
    g = rates.growth * (w if flux == "upwind" else np.interp(grid.upper, w, w))
    spacing = dw if flux == "upwind" else grid.upper * np.log(w[1] / w[0])

    def operator(chi, z):
        out = g[:, None] * (eye + chi[:, None] * (above - eye) / 2) - (above - eye) * d / (2 * spacing[:, None])
        return (eye - above.T) @ out / dw[:, None] + z * eye

    n, chi = numbers / dw, limiter_of(numbers / dw, flux)
    for _ in range(steps):
        z, first_chi = rates.mortality + rates.crowding * n @ dw, (chi + limiter_of(n, flux)) / 2
        predicted = np.linalg.solve(eye + dt * operator(first_chi, z), n + dt * b)
        if method == "euler":
            n, chi = predicted, first_chi
            continue
        chi = (chi + limiter_of((n + predicted) / 2, flux)) / 2
        h = dt / 2 if method == "predictor-corrector" else (1 - 0.5**0.5) * dt
        t = h * operator(chi, (z + rates.mortality + rates.crowding * predicted @ dw) / 2)
        new = np.linalg.solve(eye + t, (eye - t) @ n + 2 * h * b)
        if method == "tr-bdf2":
            new = np.linalg.solve(eye + t, ((2**0.5 + 1) * new - (2**0.5 - 1) * n) / 2 + h * b)
        n = new
    return n * dw


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("flux", FLUXES)
def test_the_kernels_equal_dense_matrices(flux, method):
    numbers, rates = np.exp(-0.2 * np.arange(20)) * (1 + 0.3 * np.sin(np.arange(20))), Rates(crowding=0.2)
    community = pond(20, numbers=tuple(numbers))
    found = run(community, rates, flux=flux, method=method).array("numbers")[-1, 0]
    assert found == pytest.approx(reference_steps(community.grid, numbers, rates, flux, method, 10), rel=1e-10)


@pytest.mark.parametrize(("flux", "order"), [("upwind", 1), ("van-leer", 2), ("centred", 2)])
@pytest.mark.parametrize("diffusion", [0.0, 0.2])
def test_order_in_size_against_a_power_law(flux, order, diffusion):
    # At equilibrium, numbers per ln w fall as w^-k, where D k² / 2 + (g - D / 2) k = Z. They add up to R / Z.
    k = np.roots([diffusion / 2, 1 - diffusion / 2, -3.0]).max()
    years, steps = (7, 80) if flux == "van-leer" else (25, 2)  # a lagged limiter does not settle in long steps
    rates = Rates(mortality=3.0, diffusion=diffusion)
    results = [run(pond(bins, top=1e6, numbers=0.0), rates, years, steps, flux=flux) for bins in (800, 1600, 3200)]
    exact = [(each.array("size_lower") ** -k - each.array("size_upper") ** -k) / 3.0 for each in results]
    errors = np.array([abs(a.array("numbers")[-1, 0] - b).sum() for a, b in zip(results, exact, strict=True)])
    observed = np.log2(errors[:-1] / errors[1:])
    assert observed.min() > order - 0.15
    assert diffusion or observed.max() < order + 0.15  # with diffusion, the error falls faster on these grids


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("predictor-corrector", 2), ("tr-bdf2", 2)])
def test_order_in_time_against_a_bernoulli_equation(method, order):
    # dN/dt = -(1.5 + t + 0.2 N) N, which is linear in 1 / N.
    exact = np.exp(-2.0) / (1 / 5 + 0.2 * quad(lambda t: np.exp(-1.5 * t - t * t / 2), 0, 1)[0])
    rates = Rates(growth=0.0, diffusion=0.0, crowding=0.2, trend=1.0, recruits=0.0)
    found = [run(pond(5), rates, steps=steps, method=method).array("abundance")[-1, 0] for steps in (40, 80, 160)]
    errors = np.array(found) / exact - 1
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("flux", FLUXES)
def test_no_fish_is_created_where_negative_numbers_are_cleared(flux):
    community = pond(20, numbers=(0.0, 0.0, 0.0, 0.0, 100.0))
    result = run(community, Rates(growth=5.0, diffusion=0.0), steps=2, flux=flux, method="predictor-corrector")
    assert result.array("numbers").min() >= 0
    assert result.array("deaths")[0].min() >= 0
    assert result.array("abundance")[1, 0] + result.array("deaths")[0].sum() == pytest.approx(101.0, rel=1e-12)


@pytest.mark.parametrize(
    "rule",
    [fc.ImplicitSweep(), fc.FiniteVolume(flux="van-leer", method="tr-bdf2"), fc.size_spectrum(2).phases[3].commit],
)
def test_runs_balance_split_and_reopen(rule):
    schedule = fc.size_spectrum(2).changing_phase("turnover", commit=rule)
    schedule = schedule.with_process(DIFFUSION).with_process(fc.PredationDiffusion())
    assert set(check_scenario(fc.Scenario(at_middles(), schedule, fc.TimeStepping(4))).values()) == {"passed"}


def test_without_diffusion_the_upwind_flux_is_the_plain_scheme():
    schedules = fc.size_spectrum(), fc.size_spectrum().changing_phase("turnover", commit=fc.FiniteVolume())
    plain, general = (fc.TimeStepping(3).solve(small_spectrum(), each) for each in schedules)
    for name in ("numbers", "catch"):
        np.testing.assert_allclose(general.array(name), plain.array(name), rtol=1e-10)


def test_memory_advances_once_and_both_ends_of_a_step_share_their_draws():
    draws = []

    class Counter:
        reads, writes, memory = ("random", "memory"), (), {"steps": fc.Memory()}

        def contribute(self, state, out):
            draws.append(state.random.random())
            out.memory["steps"] = state.memory["steps"] + 1

    result = fc.TimeStepping(1, seed=1).solve(at_middles(), fc.size_spectrum(2).with_process(Counter()))
    assert result.array("counter_steps").tolist() == [0, 10]
    assert draws[::2] == draws[1::2]
    assert len(set(draws)) == 10


def test_predation_diffusion_is_the_direct_sum():
    community, seen = small_spectrum(), []

    class Spy(fc.PredationDiffusion):
        def bind(self, state, out):
            return [*super().bind(state, out), lambda: seen.append((out.diffusion.copy(), state.budgets))]

    result = fc.TimeStepping(1).solve(community, attrs.evolve(fc.size_spectrum(), steps_per_year=1).with_process(Spy()))
    (found, budgets), grid, live = seen[0], community.resource_grid, Layout(community).live
    prey = result.array("resource_numbers")[0].sum(axis=0)
    prey[grid.below :] += result.array("numbers")[0].sum(axis=0)
    ratio = community.grid.size[:, None] / grid.weight
    preference = np.exp(-(np.log(ratio / 100) ** 2) / (2 * 1.5**2)) * (ratio > 1.001)
    expected = 0.6**2 * (1 - result.array("feeding_level")) * budgets.search * (preference @ (prey * grid.weight**2))
    assert found[live] == pytest.approx(expected[live], rel=1e-9)


@pytest.mark.parametrize(
    "process", [DIFFUSION, fc.PredationDiffusion(), fc.BinAveragedFeeding(), fc.BinAveragedRecruitment()]
)
def test_the_processes_keep_the_contract(process):
    check_process(process, small_spectrum(), examples=2)


def test_what_cannot_be_done_is_refused():
    second = fc.size_spectrum(order=2)
    with pytest.raises(fc.InputError, match="Give 1 or 2"):
        fc.size_spectrum(order=3)
    with pytest.raises(fc.InputError, match="order is for the size-spectrum model"):
        fc.load_scenario("pope-key", {"order": 2})
    with pytest.warns(fc.FishcommWarning, match='at="middle"'):
        fc.TimeStepping(1).solve(small_spectrum(), second)
    with pytest.raises(fc.InputError, match="Set whole_fish to false"):
        fc.TimeStepping(1, whole_fish=True, seed=1).solve(at_middles(), second)
    with pytest.raises(fc.InputError, match="all rates from one state"):
        fc.TimeStepping(1).solve(at_middles(), second.with_phase(fc.Phase("late", fc.Die(), [fc.Starvation()])))
    with pytest.raises(fc.InputError, match="represented by their lower edges"):
        fc.TimeStepping(1).solve(at_middles(), second.replacing_process("predation", fc.BinAveragedFeeding()))
    with pytest.raises(fc.InputError, match="Use order 1"):
        fc.numbers_at_age(fc.TimeStepping(2).solve(at_middles(), second))


def test_second_order_on_mizers_default_grid(shared, cli, tmp_path):
    from fishcomm.analysis.refinement import refined

    mizer_north_sea(shared, cli, tmp_path / "out")
    scenario = attrs.evolve(
        fc.load_scenario(tmp_path / "out", {"order": 2}), solver=fc.SteadyState(check_stability=False)
    )
    coarse, fine = (refined(scenario, split).run().array("biomass")[-1] for split in (1, 16))
    assert np.abs(coarse / fine - 1).max() == pytest.approx(0.025, abs=0.002)
    assert "NaN if 2 is assumed" in fc.grid_error(scenario).variables["grid_order"].meaning
