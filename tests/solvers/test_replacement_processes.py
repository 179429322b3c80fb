"""Users' processes in the solvers that follow single fish, against closed forms."""

import math

import attrs
import numpy as np
import pytest

import fishcomm as fc
from tests.solvers.test_life_history import fish, solver

LINF, K, M, SETTLING = 100.1, 0.2, 0.3, fc.EarlyLife().settling_length
MATURE = SETTLING + 40  # on the edge of an interval
EGGS = 0.435 * 0.074 * 500  # a year, for each egg that would survive to spawn
COD = fc.Species(
    name="cod", growth=fc.VonBertalanffy(LINF, K), maturity=fc.KnifeEdge(length=MATURE), fecundity=1000.0, mortality=M
)
SEA = fc.Community(species=COD, size_groups=fc.length_classes([0, 50, 200]), stages="size")
PLAIN = fc.length_based().without_process("predation")
YOUTH = math.log((LINF - SETTLING) / (LINF - MATURE)) / K


def own(kind, rate, **declared):
    def contribute(self, state, out):
        setattr(out, kind, rate(state))

    return type("Own", (), {"writes": (kind,), "contribute": contribute, **declared})()


def solve(process, scheduler=PLAIN, community=SEA, mortality="own"):
    return fc.Replacement(larval_mortality=0, mortality=mortality).solve(community, scheduler.with_process(process))


def rate(*given, **named):
    return solve(*given, **named).array("net_reproductive_rate")[0]


@pytest.mark.parametrize("mortality", ["own", M])
@pytest.mark.parametrize("declared", [{}, {"reads": ()}, {"cause": "predation"}])
def test_mortality_of_the_young(mortality, declared):
    birds = own("hazard", lambda state: 0.5 * (state.length < MATURE), **declared)
    assert rate(birds, mortality=mortality) == pytest.approx(EGGS * math.exp(-(M + 0.5) * YOUTH) / M)


def test_own_fishing_counts_as_fishing():
    anglers = solve(own("hazard", lambda state: 0.4 * (state.length > MATURE), cause="fishing"))
    assert anglers.array("net_reproductive_rate")[0] == pytest.approx(EGGS * math.exp(-M * YOUTH) / (M + 0.4))
    assert np.nanmax(anglers.array("fishing_mortality")) == 0.4
    assert np.nanmax(anglers.array("natural_mortality")) == M
    assert anglers.array("recruits_per_ssb") == solve(own("hazard", lambda state: 0)).array("recruits_per_ssb")


def test_a_season_counts_as_its_mean_and_the_shape_of_numbers_may_be_used():
    summer = own("hazard", lambda state: np.ones_like(state.numbers) * (state.time % 1 > 0.75))
    assert rate(summer) == pytest.approx(EGGS * math.exp(-(M + 0.2) * YOUTH) / (M + 0.2))


def test_a_growth_factor_shortens_youth():
    assert rate(own("growth_factor", lambda state: 2)) == pytest.approx(EGGS * math.exp(-M * YOUTH / 2) / M)


def test_own_growth_replaces_the_curve_or_adds_to_it():
    steady, alone = own("growth", lambda state: 8.0), PLAIN.without_process("growth")
    assert rate(steady, alone) == pytest.approx(EGGS * math.exp(-M * 40 / 8) / M)
    youth = math.log((LINF + 8 / K - SETTLING) / (LINF + 8 / K - MATURE)) / K
    assert rate(steady) == pytest.approx(EGGS * math.exp(-M * youth) / M, rel=1e-5)
    by_weight = attrs.evolve(SEA, size_groups=fc.weight_classes([0.001, 1e5]))
    youth = 0.01 * (MATURE**3 - SETTLING**3) / 200
    assert rate(own("growth", lambda state: 200.0), alone, by_weight) == pytest.approx(EGGS * math.exp(-M * youth) / M)


def test_fish_that_stop_growing_stay_where_they_are():
    assert rate(own("growth_factor", lambda state: state.length < MATURE - 1)) == 0
    stunted = own("growth_factor", lambda state: state.length < MATURE + 1)
    assert rate(stunted) == pytest.approx(EGGS * math.exp(-M * YOUTH) / M)


@pytest.mark.parametrize(
    ("process", "reason"),
    [
        (own("hazard", lambda state: 1e-9 * state.numbers, reads=("numbers",)), "depends on abundance"),
        (own("hazard", lambda state: 0.1 * (state.numbers.sum() > 1e15)), "depends on abundance"),
        (own("hazard", lambda state: state.numbers / state.numbers.sum()), "depends on abundance"),
        (own("growth_factor", lambda state: state.intake), "depends on abundance"),
        (own("hazard", lambda state: 1e-9 * state.ssb[:, None]), "depends on abundance"),
        (own("hazard", lambda state: 1e-9 * state.last_year.catch[:, None]), "depends on abundance"),
        (own("hazard", lambda state: state.random.random()), "is stochastic"),
        (own("hazard", lambda state: np.random.default_rng().random()), "gives other values each time"),
        (own("hazard", lambda state: np.array([0.1, 0.2]) * state.layout.live), "fails at 3.. sizes"),
        (own("recruit_factor", lambda state: 2), "writes recruit_factor"),
    ],
)
def test_what_one_fish_cannot_answer_is_refused(process, reason):
    with pytest.raises(fc.InputError, match=f"Replacement does not support the process 'Own', which {reason}"):
        solve(process)


def test_the_coexistence_fit_counts_own_processes():
    sea = fc.load_scenario("coexistence")

    def fit(*processes):
        scheduler = sea.scheduler
        for process in processes:
            scheduler = scheduler.with_process(process)
        return sea.solver.solve(sea.community, scheduler).findings

    found = fit(
        own("hazard", lambda state: 0.2 * (state.length < 20)), own("growth_factor", lambda state: 0.9, name="cold")
    )
    assert [found["replacement"][name]["mean"] for name in ("demersal", "pelagic")] == pytest.approx([1, 1], abs=1e-6)
    assert found["fit"]["h_dem"] != pytest.approx(fit()["fit"]["h_dem"], rel=0.01)
    with pytest.raises(fc.InputError, match="not of age or K"):
        fit(own("hazard", lambda state: 0.01 * state.age))


@pytest.mark.filterwarnings("ignore:A grid of")
def test_the_optimal_life_history_takes_own_mortality():
    plain = solver().optimise(fish())

    def offspring(process, community=plain.community):
        return solver().solve(community, plain.scheduler.with_process(process)).findings["net_reproductive_rate"]

    by_curve = plain.community.changing_species(plain.community.names[0], mortality=fc.PowerOfWeight(0.5, -0.25))
    found = offspring(own("hazard", lambda state: 0.5 * state.weight**-0.25))
    assert found == pytest.approx(offspring(own("hazard", lambda state: 0), by_curve))
    assert found < plain.findings["net_reproductive_rate"]
    with pytest.raises(fc.InputError, match="'Own', which varies through the year"):
        offspring(own("hazard", lambda state: state.time % 1))
    with pytest.raises(fc.InputError, match="'Own', which depends on age"):
        offspring(own("hazard", lambda state: state.age > 1))
