"""A value that the user gives changes the results, or they are told that it does not."""

import os
import warnings

import attrs
import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.scenario.paths import split_path
from tests.scenario.lake import Cormorants, community, lake

EVERY_PARAMETER = bool(os.environ.get("FISHCOMM_EVERY_PARAMETER"))  # otherwise, one of each kind
NOT_MEANT_TO_ACT = ("tolerance", "most_steps", "threads", "biomass_observed", "ssb_observed", "biomass_cutoff")
MIZER_SPECIES = {"species": ["Sprat", "Cod"], "w_max": [40, 2e4], "w_mat": [12, 1500], "beta": [5000, 100]}
MIZER_SPECIES |= {"sigma": [1.2, 1.3], "k_vb": [0.7, 0.2], "R_max": [5e11, 5e9], "z0": [0.2, 0.02], "h": [20, 30]}
LEMANS_SPECIES = {"species_names": ["Sprat", "Cod"], "Linf": [16, 120], "k": [0.65, 0.2], "Lmat": [11, 50]}
LEMANS_SPECIES |= {"W_a": [0.006, 0.008], "W_b": [3.1, 3.05], "a": [600, 30], "b": [200, 300]}
SMALL_GRID = {"solvers.optimal-life-history.weights": 20, "solvers.optimal-life-history.conditions": 8, "years": 1}


def composed(model):
    species = [
        fc.Species(name="pike", growth=fc.VonBertalanffy(60, 0.2, t0=-0.3)),
        fc.Species(name="roach", growth=fc.VonBertalanffy(25, 0.4), eats_fish=False),
    ]
    made = fc.Scenario.from_species(species, model, biomass={"pike": 1e7, "roach": 2e7}, fishing_mortality=0.1)
    return made.with_process(Cormorants())


def shipped(name):
    scenario = fc.load_scenario(name, SMALL_GRID if name == "pearlside" else {})
    stepped = isinstance(scenario.solver, fc.TimeStepping) and "moratorium" not in name
    return scenario.with_overrides({"years": 12}) if stepped else scenario


def imported(importer, table, folder):
    return importer(species=pd.DataFrame(table), out=folder).with_overrides({"years": 3})


CASES = {
    name: lambda _, name=name: shipped(name) for name in shipped_scenarios() if EVERY_PARAMETER or name[-1] not in "234"
}
CASES |= {
    model: lambda _, model=model: composed(model)
    for model in ("age-structured", "length-based", "ration-based", "size-spectrum")
}
CASES |= {"by hand": lambda _: lake(), "mizer": lambda folder: imported(fc.import_mizer, MIZER_SPECIES, folder)}
CASES |= {"LeMaRns": lambda folder: imported(fc.import_lemans, LEMANS_SPECIES, folder)}
if not EVERY_PARAMETER:
    del CASES["north-sea"], CASES["north-sea-spectrum"], CASES["coexistence"]  # slow, and of kinds that others have


def told(action):
    """The action's value, or None if it was refused, and whether the user was told of anything."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fc.FishcommWarning)
        try:
            value = action()
        except (fc.InputError, fc.ConvergenceError) as error:
            return None, str(error)
    return value, " ".join(str(each.message) for each in caught)


def differs(one, other):
    def same(a, b):
        floats = a.dtype.kind == "f" and a.shape == b.shape
        return np.allclose(a, b, rtol=1e-11, atol=0, equal_nan=True) if floats else np.array_equal(a, b)

    names = one.variables.keys() - {"effort", "size_lower", "size_upper"}
    return one.variables.keys() != other.variables.keys() or not all(same(one.array(n), other.array(n)) for n in names)


@pytest.mark.parametrize("case", CASES)
def test_every_parameter_changes_the_results_or_the_user_is_told(case, tmp_path):
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
        scenario = CASES[case](tmp_path)
        base = scenario.run()
    values, names = scenario.parameters().value.to_dict(), set(scenario.community.names)
    kinds = {tuple("*" if part in names or part.isdigit() else part for part in split_path(key)): key for key in values}
    keys = [
        key for key in (values if EVERY_PARAMETER else kinds.values()) if split_path(key)[-1] not in NOT_MEANT_TO_ACT
    ]
    silent, false_alarms, warned = [], [], 0
    for key in keys:
        value = values[key] + 1 if isinstance(values[key], int) else 0.93 * values[key] or 0.07
        if value == values[key]:  # infinite
            value = 1e4
        result, message = told(lambda: scenario.with_overrides({key: value}).run())  # noqa: B023
        said_of_key = result is None or key in message
        warned += said_of_key
        if not said_of_key and not differs(result, base):
            silent.append(key)
        if result is not None and f"{key} has no effect" in message and "biomass" in result:
            ratio = result.array("biomass") / base.array("biomass")
            false_alarms += [key] * bool(np.nanmax(np.abs(ratio - 1)) > 1e-6)
    print(f"{case}: {len(keys)} parameters, {warned} refused or warned of")
    assert len(keys) > 15
    assert (silent, false_alarms) == ([], [])


@pytest.mark.parametrize("name", shipped_scenarios())
def test_no_shipped_scenario_has_a_value_without_effect(name):
    assert told(fc.load_scenario(name).check)[1] == ""


@pytest.mark.parametrize(
    ("name", "overrides", "reason"),
    [
        ("pope-key", {"traits.L130.growth.t0": -1}, "does not depend on t0"),
        ("pope-key", {"life_history.lifespan": 5}, "no age limit"),
        ("pope-key", {"traits.L130.fecundity": 100}, "from the recruitment curve"),
        ("pope-key", {"traits.L10.eats_fish": False, "interaction.L10.L20": 3}, "eats_fish=False"),
        ("pope-key", {"first_year": 1990}, "no first year"),
        ("newfoundland", {"traits.Gm.recruitment": {"form": "constant", "recruits": 5}, "years": 3}, "from fecundity"),
        (
            "north-sea-stocks",
            {"life_history.growth.k": {"coefficient": 2, "linf_exponent": -0.5}},
            "a value of its own",
        ),
    ],
)
def test_the_reason_is_given_on_loading_and_only_once(name, overrides, reason):
    scenario, message = told(lambda: fc.load_scenario(name, overrides))
    assert message.count(reason) == 1
    assert told(scenario.run)[1] == ""


def test_a_value_that_a_file_gives_twice_is_pointed_out(write):
    path = write("twice.toml", 'based_on = "newfoundland"\nsolvers.time-stepping.years = 5\n')
    scenario, message = told(lambda: fc.load_scenario(path))
    assert scenario.solver.years == 450
    assert "solvers.time-stepping.years has no effect, as years takes precedence" in message


def test_a_setting_is_judged_by_the_solver_that_runs():
    later = lake().with_overrides({"years": 5})
    assert told(later.with_overrides({"solver": "time-stepping", "start": "steady-state"}).run)[1] == ""
    assert "years has no effect: the solver steady-state" in told(later.run)[1]
    assert "nothing in the scenario is stochastic" in told(fc.load_scenario("newfoundland", {"seed": 3}).run)[1]


def test_a_value_set_to_what_it_was_draws_no_warning():
    same = {"fishing.effort": 0.7, "life_history.mortality.ratio": 0.8, "traits.L130.asymptotic_length": 130}
    assert told(lambda: fc.load_scenario("pope-key", same | {"interaction.L10.L20": 1}).run())[1] == ""


def test_a_threshold_that_crosses_no_class_is_pointed_out():
    sharp = lake().with_overrides({"traits.perch.maturity": fc.KnifeEdge(length=13)})
    sharp.run()
    assert "the same size or age classes" in told(sharp.with_overrides({"traits.perch.maturity.length": 14}).run)[1]


def test_an_asymptotic_size_acts_in_either_measure(tmp_path):
    assert fc.load_scenario("pope-key", {"traits.L130.asymptotic_weight": 5000}).community[
        "L130"
    ].asymptotic_weight == (pytest.approx(5000))
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
        spectrum = imported(fc.import_mizer, MIZER_SPECIES, tmp_path)
    assert spectrum.with_overrides({"traits.Cod.asymptotic_length": 100}).community["Cod"].asymptotic_length == 100


@attrs.frozen
class Senescence:
    reads, writes = (), ("hazard",)

    def contribute(self, state, out):
        out.hazard += np.array([[1 / (each.lifespan or np.inf)] for each in state.community.species])


def test_a_composed_trait_is_warned_of_unless_a_users_process_reads_it():
    aged = lake().with_community(community().changing_species("pike", lifespan=12))
    assert "The lifespan of pike has no effect" in told(aged.run)[1]
    assert told(aged.run)[1] == ""  # once is enough
    fresh = attrs.evolve(aged)
    assert told(fresh.with_overrides({"ignore_unused": ["lifespan"]}).run)[1] == ""
    assert told(attrs.evolve(aged).with_process(Senescence()).run)[1] == ""
    assert "Did you mean 'lifespan'" in told(fresh.with_overrides({"ignore_unused": ["life span"]}).run)[1]


@pytest.mark.parametrize(
    "analysis",
    [
        lambda scenario, key: fc.sweep(scenario, {key: [-1, -2], "fishing.effort": [0, 1]}),
        lambda scenario, key: fc.ensemble(
            scenario, {key: "uniform(-1, 0)", "fishing.effort": "uniform(0, 1)"}, members=3
        ),
        lambda scenario, key: fc.sensitivity(scenario, {key: 2, "fishing.effort": 2}, "total_biomass"),
        lambda scenario, key: fc.compare(scenario, {key: -2, "fishing.effort": 2}),
    ],
)
def test_an_analysis_names_the_varied_parameter_that_has_no_effect(analysis):
    key = "traits.pike.growth.t0"
    scenario = attrs.evolve(told(lambda: lake().with_overrides({key: -0.5, "ignore_unused": "growth.t0"}))[0])
    message = told(lambda: analysis(scenario, key))[1]
    assert message.count("has no effect") == 1
    assert message.startswith(f"{key} has no effect: this model follows fish by size")
