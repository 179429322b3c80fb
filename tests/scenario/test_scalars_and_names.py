"""NumPy scalars act as Python's own, and any name works wherever a species, fleet or resource is named."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fishcomm as fc
from fishcomm.analysis.mortality.regression import Regression, fit
from fishcomm.cli import main
from fishcomm.scenario.paths import joined, split_assignment, split_path
from fishcomm.scenario.plain import to_plain

pytestmark = pytest.mark.filterwarnings("ignore::fishcomm.FishcommWarning")

FLOATS = [np.float32, np.float16, np.longdouble, np.array, lambda x: pd.Series([x], dtype="float32").iloc[0]]
INTEGERS = [np.int64, np.uint8, np.array, lambda x: pd.Series([x], dtype="Int16").iloc[0]]
NAMES = ["N.pout", '4" a=b, [c]/d', "1", "form", "Ål $x^$"]


@settings(derandomize=True, max_examples=15, deadline=None, phases=[Phase.generate])
@given(st.floats(0.1, 0.5), st.integers(1, 127), st.sampled_from(FLOATS), st.sampled_from(INTEGERS))
def test_fields_and_overrides_hold_python_values(number, count, as_float, as_integer):
    def described(x, n, flag, name):
        fleet = fc.Fleet(name=name, effort={n + 0: x}, catchability={name: x})  # a 0-d array cannot be a key
        solver = fc.TimeStepping(years=n, seed=n, whole_fish=flag)
        changes = {"fishing.effort": x, "traits.L130.growth.k": x, "steps_per_year": n, "only_smaller_prey": flag}
        changed = fc.load_scenario("pope-key").with_overrides(changes)
        return repr([fleet, attrs.asdict(solver), to_plain(changed.community), to_plain(changed.about)])

    x = as_float(number)
    assert described(x, as_integer(count), np.True_, np.str_("a")) == described(float(x), count, True, "a")


def test_an_analysis_takes_numpy_arguments_and_saves(tmp_path):
    def members(count, seed):
        return fc.ensemble("pope-key", {"fishing.effort": "uniform(0,1)"}, members=count, seed=seed, workers=1)

    fc.save(members(np.uint8(2), np.array(3)), tmp_path / "out")
    assert np.array_equal(fc.open_sweep(tmp_path / "out").array("ssb"), members(2, 3).array("ssb"))


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_salib_takes_a_numpy_seed(method):
    pytest.importorskip("SALib")
    bounds, options = {"fishing.effort": (0, 2)}, {"method": method, "samples": 2, "workers": 1}
    one, other = (fc.global_sensitivity("pope-key", bounds, "total_ssb", seed=s, **options) for s in (0, np.int64(0)))
    assert one.dataset.identical(other.dataset)


def test_a_fractional_count_and_a_flag_in_words_are_refused():
    with pytest.raises(fc.InputError, match="whole number"):
        fc.TimeStepping(years=np.float32(2.5))
    with pytest.raises(fc.InputError, match="True or False"):
        fc.TimeStepping(whole_fish="no")


@pytest.mark.parametrize("command", ["ensemble --members", "ensemble --workers", "reference-points --points"])
def test_the_command_line_refuses_a_fractional_count(command, capsys):
    name, option = command.split()
    assert main([name, "pope-key", option, "2.600"]) == 2
    assert f"{option} is 2.600. Give a whole number." in capsys.readouterr().err


def test_a_power_law_does_not_depend_on_the_unit_of_its_response():
    random = np.random.default_rng(4)
    x = random.uniform(2, 50, 30)
    y, model = 4 / x * random.lognormal(0, 0.4, 30), Regression("m", {"b": "tmax"}, "power")
    exponents = [fit(model, {"m": y * unit, "tmax": x}).coefficients["b"] for unit in (1, 1e-9, 1e9)]
    assert exponents == pytest.approx([exponents[0]] * 3, abs=1e-6)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.text('a1 ."=,/[]$\\é', min_size=1), min_size=1, max_size=3))
def test_any_names_survive_a_dotted_path(names):
    path = ""
    for name in names:
        path = joined(path, name)
    assert split_path(path) == tuple(names)
    assert split_assignment(f'{path}={{form="x"}}') == (path, '{form="x"}')


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """The folder of a scenario whose species and fleets have awkward names."""
    folder = tmp_path_factory.mktemp("names")
    pd.DataFrame({"species": NAMES, "Linf": [20, 35, 50, 70, 100]}).to_csv(folder / "fish.csv", index=False)
    scenario = fc.Scenario.from_species(folder / "fish.csv")
    fleet = {"selectivity": 0.5, "catchability": dict.fromkeys(NAMES, 0.1)}
    fleets = {joined("fishing.fleets", name): fleet for name in NAMES}
    fc.save(scenario.with_overrides(fleets), folder / "scenario")
    return folder / "scenario"


@pytest.mark.parametrize("name", NAMES)
def test_parameters_under_any_name_are_set_alone(awkward, name):
    scenario = fc.load_scenario(awkward)
    before = scenario.parameters()["value"]
    for key in (
        joined("traits", name) + ".growth.k",
        joined(joined("interaction", name), name),
        joined(joined("fishing.fleets", name) + ".catchability", name),
    ):
        after = scenario.with_overrides({key: 0.25}).parameters()["value"]
        assert after[key] == 0.25
        assert after.drop(key).equals(before.drop(key))


def test_the_command_line_takes_any_name(awkward, tmp_path, capsys):
    key, out = joined("traits", NAMES[1]) + ".growth.k", tmp_path / "run"
    assert main(["run", str(awkward), "--set", f"{key}=0.25", "--out", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)
    assert fc.open_result(out).community[NAMES[1]].growth.k == 0.25
    out = tmp_path / "sweep"
    assert main(["sweep", str(awkward), "--vary", f"{key}=0.2,0.3", "--workers", "1", "--out", str(out)]) == 0
    assert fc.open_sweep(out).array("species").tolist() == NAMES
