"""Tuning, tested by recovering known models, and cycles, tested against plain runs and the dominant eigenvalue."""

import json
import warnings

import attrs
import numpy as np
import pytest

import fishcomm as fc
from tests.spectra import small_spectrum

SPRAT, COD = "sprat", "$cod^$"


def spectrum(solver=None, **changes):
    return fc.Scenario(small_spectrum(**changes), fc.size_spectrum(), solver or fc.SteadyState())


def by_species(result, name):
    return dict(zip(result.community.names, result.array(name)[0].tolist(), strict=True))


def tune_quietly(*arguments, **targets):
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
        return fc.tune(*arguments, **targets)


def test_a_spoilt_spectrum_gets_its_parameters_back():
    truth = spectrum(fc.TimeStepping(years=5))
    known, filled = fc.SteadyState().solve(truth.community, truth.scheduler), truth.filled_in()
    grid, ages, levels, spoilt = truth.community.grid, {}, {}, {}
    for index, (each, factor) in enumerate(zip(truth.community.species, (0.7, 1.4), strict=True)):
        juvenile = (grid.lower < each.maturity.weight) & (known.array("numbers")[0, index] > 0)
        ages[each.name] = np.sum((grid.upper - grid.lower)[juvenile] / known.array("growth_rate")[index, juvenile])
        levels[each.name] = known.array("recruits")[0, index] / each.recruitment.maximum
        path = f"traits.{each.name}"
        rates = ("growth.search", "growth.intake", "growth.metabolism")
        spoilt |= {f"{path}.{name}": filled[each.name][name] * factor for name in rates}
        spoilt |= {f"{path}.recruitment.maximum": 1e7, f"{path}.growth.reproductive_efficiency": 0.2}
        spoilt[f"fishing.fleets.trawl.catchability.{each.name}"] = factor**3
    targets = {"biomass": by_species(known, "biomass"), "catch": by_species(known, "catch"), "maturity_age": ages}
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):  # k has no effect beside an intake
        tuning = fc.tune(truth.with_overrides(spoilt), **targets, reproduction_level=levels)
        run = tuning.scenario.run()
    assert tuning.table.achieved.tolist() == pytest.approx(tuning.table.target.tolist(), rel=1e-5)
    for each in truth.community.species:
        found = tuning.scenario.community[each.name]
        assert found.recruitment.maximum == pytest.approx(each.recruitment.maximum, rel=1e-4)
        assert found.growth.reproductive_efficiency == pytest.approx(1.0, rel=1e-4)
        assert found.growth.intake == pytest.approx(filled[each.name]["growth.intake"], rel=1e-4)
        assert tuning.scenario.community.fleets[0].catchability[each.name].value == pytest.approx(1.0, rel=1e-4)
    np.testing.assert_allclose(run.array("biomass"), np.tile(known.array("biomass"), (6, 1)), rtol=1e-5)
    assert {tuning.scenario.about.labels[path].status for path in tuning.values} == {"fitted"}


@pytest.mark.parametrize("model", ["age-structured", "length-based", "ration-based"])
@pytest.mark.parametrize("form", ["beverton-holt", "ricker"])
def test_other_models_get_their_recruitment_and_fishing_back(model, form):
    pike = fc.Species(name="pike", growth=fc.VonBertalanffy(100, 0.15))
    roach = fc.Species(name="roach", growth=fc.VonBertalanffy(30, 0.2), eats_fish=False)
    biomass = {"pike": 4e6, "roach": 20e6}
    truth = fc.Scenario.from_species([pike, roach], model, biomass=biomass, fishing_mortality=0.2)
    guess = fc.SteadyState().solve(truth.community, truth.scheduler)
    field, curve = "maximum", truth.community["pike"].recruitment
    if form == "ricker":
        field, curve = "decay", fc.Ricker(slope=curve.slope, decay=0.4 * curve.slope / curve.maximum)
        truth = truth.with_overrides({"traits.pike.recruitment": curve})
    known = fc.SteadyState().solve(truth.community, truth.scheduler, start=guess)
    spoilt = {f"traits.pike.recruitment.{field}": getattr(curve, field) * 5, "fishing.fleets.pike.catchability": 0.05}
    tuning = fc.tune(
        truth.with_overrides(spoilt), biomass=by_species(known, "biomass"), catch=by_species(known, "catch")
    )
    assert tuning.values[f"traits.pike.recruitment.{field}"] == pytest.approx(getattr(curve, field), rel=1e-4)
    assert tuning.values["fishing.fleets.pike.catchability.pike"] == pytest.approx(0.2, rel=1e-4)


def test_the_default_targets_are_the_observations_of_the_species():
    extras = {"biomass_observed": 2e10, "biomass_cutoff": 100.0, "yield_observed": 3e9}
    scenario = spectrum()
    tuning = tune_quietly(scenario.with_community(scenario.community.changing_species(COD, extras=extras)))
    found = tuning.scenario.run()
    weight = found.array("weight")[1]
    assert (found.array("numbers")[0, 1] * weight)[weight >= 100].sum() == pytest.approx(2e10, rel=1e-5)
    assert found.array("catch")[0, 1] == pytest.approx(3e9, rel=1e-5)
    age = -np.log(1 - 0.25 ** (1 / 3)) / scenario.community[COD].growth.k
    assert tuning.table.achieved[COD, "maturity_age"] == pytest.approx(age, rel=1e-5)


def test_a_saved_mizer_model_is_tuned_to_its_own_observations(shared):
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
        scenario = fc.import_mizer(model=next((shared / "peers/mizer/saved/toothfish").glob("model.*")))
        run = fc.tune(scenario).scenario.with_overrides({"years": 2}).run()
    for each, weight, numbers in zip(
        scenario.community.species, run.array("weight"), run.array("numbers")[-1], strict=True
    ):
        counted = weight >= each.extras.get("biomass_cutoff", 0)
        assert (numbers * weight)[counted].sum() == pytest.approx(each.extras["biomass_observed"], rel=1e-5)


def test_a_species_with_only_a_growth_target_keeps_its_recruits():
    tuning = tune_quietly(spectrum(), maturity_age={COD: 5.0})
    assert tuning.table.achieved.item() == pytest.approx(5.0, rel=1e-5)
    assert tuning.equilibrium.array("recruits")[0, 1] == pytest.approx(spectrum().run().array("recruits")[0, 1])


def test_an_impossible_catch_is_named_and_the_other_targets_are_met():
    with pytest.warns(fc.FishcommWarning, match="The catch of sprat is not met.*max_f"):
        tuning = fc.tune(spectrum(), biomass={SPRAT: 1e10, COD: 1e11}, catch={SPRAT: 1e12, COD: 1e10}, maturity_age={})
    assert [(each.species, each.quantity) for each in tuning.unmet] == [(SPRAT, "catch")]
    assert not any("catchability.sprat" in path for path in tuning.values)


def test_a_reproduction_level_stops_at_an_efficiency_of_one():
    with pytest.warns(fc.FishcommWarning, match="reproduction_level of sprat is not met.*reproductive efficiency"):
        tuning = fc.tune(spectrum(), maturity_age={}, reproduction_level={SPRAT: 1 - 1e-9})
    assert tuning.scenario.community[SPRAT].growth.reproductive_efficiency == 1
    np.testing.assert_allclose(tuning.equilibrium.array("biomass"), spectrum().run().array("biomass"), rtol=1e-6)


def test_a_biomass_that_needs_an_efficiency_above_one_is_not_met():
    with pytest.warns(fc.FishcommWarning) as caught:
        tuning = fc.tune(
            spectrum().with_overrides({"traits.sprat.mortality": 9}), biomass={SPRAT: 1e6}, maturity_age={}
        )
    assert "reproductive efficiency of at least" in tuning.unmet[0].reason
    assert any("The biomass of sprat is not met" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("scenario", "targets", "reason"),
    [
        ("pope-key", {"maturity_age": {"L130": 3}}, "does not come from food"),
        (spectrum(fleets=()), {"catch": {COD: 1e9}}, "no fleet catches it"),
    ],
)
def test_a_target_that_no_parameter_answers_is_named(scenario, targets, reason):
    assert reason in tune_quietly(scenario, **targets).unmet[0].reason


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ({}, "nothing to tune to"),
        ({"biomass": {"L131": 1e9}}, "L131"),
        ({"catch": {"L130": -1}}, "catch of 'L130'"),
        ({"reproduction_level": 1}, "reproduction_level of 'L10'"),
    ],
)
def test_bad_targets_are_refused(targets, message):
    with pytest.raises(fc.InputError, match=message):
        fc.tune("pope-key", **targets)


def test_the_command_writes_a_scenario_that_has_the_targets(cli, tmp_path):
    done = cli("tune", "pope-key", "--biomass", "L130=2e11", "--catch", "L130=5e10", "--out", tmp_path / "t", "--json")
    assert [each["met"] for each in json.loads(done.out)["targets"]] == [True, True]
    found = fc.load_scenario(tmp_path / "t").run()
    assert [found.array(name)[0, -1] for name in ("biomass", "catch")] == pytest.approx([2e11, 5e10], rel=1e-5)
    assert "SPECIES=NUMBER" in cli("tune", "pope-key", "--biomass", "2e11", "--out", tmp_path / "u").err


def cycling(width):
    """A spectrum that loses its stability as the predation kernel narrows past a width of about 0.91."""
    community = small_spectrum(bins=60)
    species = [
        attrs.evolve(
            each,
            prey_preference=fc.LogNormalPreference(100, width),
            recruitment=fc.BevertonHolt(maximum=each.recruitment.maximum * 100),
        )
        for each in community.species
    ]
    return fc.Scenario(attrs.evolve(community, species=species), fc.size_spectrum(), fc.SteadyState())


def test_a_cycle_is_that_of_a_plain_long_run():
    scenario = cycling(0.7)
    cycle, simulation = fc.find_cycle(scenario), fc.Simulation(scenario.community, scenario.scheduler)
    simulation.run(300)
    biomass = np.array(
        [(state.numbers * state.weight).sum(axis=1) for state in (simulation.step() for _ in range(1000))]
    )
    assert list(cycle.amplitude.values()) == pytest.approx(np.ptp(biomass, axis=0) / 2, rel=0.01)
    assert list(cycle.mean.values()) == pytest.approx(biomass.mean(axis=0), rel=0.01)
    power = np.abs(np.fft.rfft(biomass[:, 0] - biomass[:, 0].mean(), 2**16))
    frequency = np.fft.rfftfreq(2**16, 1 / scenario.scheduler.steps_per_year)[power.argmax()]
    assert cycle.period == pytest.approx(1 / frequency, rel=0.002)


def test_near_the_bifurcation_the_period_is_that_of_the_dominant_eigenvalue():
    assert fc.find_cycle(cycling(1.0)) is None
    with pytest.warns(fc.FishcommWarning, match="unstable"):
        eigenvalue = cycling(0.9).run().findings["steady_state"]
    assert 1 < eigenvalue["growth_factor"] < 1.01
    # The eigenvalue is that of a whole year, so a frequency f above 1/2 a year appears in it as 1 - f.
    assert 1 / fc.find_cycle(cycling(0.9)).period == pytest.approx(1 - 1 / eigenvalue["period_years"], rel=0.01)


def test_a_tuning_gives_the_cycle_of_an_unstable_equilibrium():
    with pytest.warns(fc.FishcommWarning, match="unstable. The community cycles every"):
        tuning = fc.tune(cycling(0.7), biomass={SPRAT: 9e11}, maturity_age={})
    assert tuning.cycle.minimum[SPRAT] < 9e11 < tuning.cycle.maximum[SPRAT]
    assert "Biomass over the cycle" in str(tuning)
