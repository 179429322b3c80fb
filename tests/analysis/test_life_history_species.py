import runpy
from pathlib import Path

import numpy as np
import pytest

import fishcomm as fc

GROUPS = [fc.SizeGroup("small", 0, 1, 0.5), fc.SizeGroup("large", 1, 10, 2)]


@pytest.fixture(scope="module")
def optimum():
    grid = {"solvers.optimal-life-history.weights": 100, "solvers.optimal-life-history.conditions": 15}
    return fc.load_scenario("pearlside", grid).run()


def test_a_cohort_staged_by_age_survives_and_reproduces_as_the_optimum_does(optimum):
    species = fc.species_from_life_history(optimum, female_share=1, initial_numbers=(1, 0, 0, 0))
    schedule = (
        fc.age_structured().changing_process("spawning", capacity=np.inf, round_up=False).without_process("predation")
    )
    numbers = (
        fc.TimeStepping(years=4).solve(fc.Community(species=species, size_groups=GROUPS), schedule).array("numbers")
    )
    births = numbers[:, 0, 0]
    own = []  # the renewal equation takes the descendants' offspring out of the births
    for year in range(1, 5):
        own.append(births[year] - sum(own[age] * births[year - 1 - age] for age in range(year - 1)))
    assert sum(own) == pytest.approx(optimum.findings["net_reproductive_rate"], rel=1e-9)
    assert own == pytest.approx([year["reproduction"] for year in optimum.findings["year_of_life"].values()])
    assert np.diag(numbers[:4, 0]) == pytest.approx(optimum.array("survival")[::73])


@pytest.mark.parametrize(
    "classes",
    [
        fc.length_classes(np.arange(0, 9.1, 0.25)),
        fc.length_classes([2, 4, 6, 9]),
        fc.weight_classes(np.geomspace(0.001, 5, 20)),
    ],
)
def test_a_stock_staged_by_size_settles_where_the_optimums_reproduction_puts_it(optimum, classes):
    species = fc.species_from_life_history(optimum, egg_survival=0.1, most_recruits=1e6)
    community = fc.Community(species=species, size_groups=classes, stages="size")
    result = fc.TimeStepping(years=150).solve(community, fc.length_based().without_process("predation"))
    recruits = species.recruitment(result.array("ssb")[-1, 0], community.fish[0])
    # Beverton and Holt's curve settles at maximum × (1 - 1 / R0).
    assert 1 / (1 - recruits / 1e6) == pytest.approx(0.05 * optimum.findings["net_reproductive_rate"], rel=1e-6)


def test_growth_rises_through_the_optimums_weights(optimum):
    species = fc.species_from_life_history(optimum)
    lengths = np.linspace(0, species.asymptotic_length, 500)
    ages = species.growth.age_at(lengths)
    assert (np.diff(ages) > 0).all()
    assert species.growth.length_at(ages) == pytest.approx(lengths)
    weights = species.length_weight.weight(species.growth.length_at(np.array([1.0, 2.0, 3.0])))
    assert weights == pytest.approx(optimum.array("mean_weight")[73::73], rel=0.01)


def test_only_the_whole_mortality_counts_predation_twice(optimum, tmp_path):
    def run(share):
        species = fc.species_from_life_history(optimum, mortality_share=share)
        community = fc.Community(species=species, size_groups=GROUPS, links=fc.PredationLink("large", "small"))
        return fc.TimeStepping(years=2).solve(community, fc.age_structured())

    with pytest.warns(fc.FishcommWarning, match="counted twice"):
        whole = run(1).community
    half = run(0.5)
    assert half.community.species[0].mortality(whole.fish[0]) == pytest.approx(
        whole.species[0].mortality(whole.fish[0]) / 2
    )
    fc.save(half, tmp_path / "run")
    assert fc.open_result(tmp_path / "run" / "result.nc").community == half.community


@pytest.mark.parametrize("bad", [{"female_share": 0}, {"mortality_share": 2}, {"nmae": "x"}])
def test_a_bad_argument_is_named(optimum, bad):
    with pytest.raises(fc.InputError, match=next(iter(bad))):
        fc.species_from_life_history(optimum, **bad)


def test_a_growth_table_must_rise():
    with pytest.raises(fc.InputError, match="2 follows 3"):
        fc.TabulatedGrowth([0, 1, 2], [1, 3, 2])


def test_the_examples_predator_lowers_the_pearlsides_biomass(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "docs/examples" / "life_history_in_a_community.py"))
    alone, eaten = (float(line.split()[-2].replace(",", "")) for line in capsys.readouterr().out.splitlines()[1:])
    assert 0 < eaten < alone
