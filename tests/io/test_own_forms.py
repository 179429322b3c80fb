"""A user's registered process, in scenarios and stored results."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fishcomm as fc


@fc.register("process", "test-heat")
@attrs.frozen(kw_only=True, eq=False)
class Heat:
    series: np.ndarray
    scale: float = attrs.field(default=1.0, validator=attrs.validators.gt(0))
    reads, writes = ("year",), ("hazard",)

    def contribute(self, state, out):
        out.hazard += self.scale * self.series[state.year - 1] * state.extra("frailty")

    def outputs(self, history):
        return {"heat": fc.Variable(("year",), self.series, "°C") if self.scale == 1 else self.series}


@fc.register("process", "test-weather")
@attrs.frozen(kw_only=True)
class Weather:
    by_year: dict[int, float]
    kind: str = "recruit_factor"
    output: str = "weather"
    reads = ("year",)

    @property
    def writes(self):
        return (self.kind,)

    def contribute(self, state, out):
        setattr(out, self.kind, state.extra("t_opt", default=1.0) * np.exp(self.by_year[state.year]))

    def outputs(self, history):
        return {self.output: fc.Variable(("year",), history.years * 1.0)}


WEATHER = {"years": 2, "processes.weather": {"form": "test-weather", "by_year": {1: 0, 2: 0}}}
KEYS = {"years": 2, "processes.heat": {"form": "test-heat", "series": [0.1, 0.2, 0.3]}}
FRAIL = KEYS | {"life_history.extras.frailty": 0, "traits.Gm.extras.frailty": 2}


def test_arrays_extras_and_outputs_are_stored_and_run_again(tmp_path):
    result = fc.load_scenario("newfoundland", FRAIL).run()
    assert result.dataset.mortality.sel(cause="Heat", stage=1).to_series().loc[lambda m: m > 0].to_dict() == {"Gm": 0.4}
    fc.save(result, tmp_path, report=False)
    again = fc.rerun(fc.open_result(tmp_path))
    assert_array_equal(again.array("biomass"), result.array("biomass"))
    assert again.dataset.heat.units == "°C"


def test_a_table_by_year_is_found_beside_the_scenario_copied_with_it_and_stored_by_value(cli, write, tmp_path):
    (tmp_path / "sea").mkdir()
    write("sea/weather.csv", "Year;anomaly\n1;-0,5\n2;1,5\n")
    own = '[processes.weather]\nform = "test-weather"\nby_year = "weather.csv"\n'
    write("sea/scenario.toml", f'based_on = "newfoundland"\nyears = 2\n{own}')
    assert cli("new", "copy", "--from", "sea").status == cli("run", "copy", "--out", "out").status == 0
    write("copy/weather.csv", "year,anomaly\n1,\n")
    assert fc.open_result("out").scheduler["Weather"].by_year == {1: -0.5, 2: 1.5}
    assert "weather.csv, row 2, column 'anomaly' is missing" in cli("check", "copy").err


def test_an_options_table_is_found_beside_the_scenario(write, tmp_path):
    (tmp_path / "sea").mkdir()
    write("sea/hot.csv", "year,anomaly\n1,3\n")
    own = '[options.hot.processes.weather]\nform = "test-weather"\nby_year = "hot.csv"\n'
    write("sea/scenario.toml", f'based_on = "newfoundland"\n{own}')
    assert fc.load_scenario(tmp_path / "sea", {"option": "hot"}).scheduler["Weather"].by_year == {1: 3}


@pytest.mark.parametrize("series", [{1: 0.1, 2: 0.2}, pd.DataFrame({"year": [1, 2], "anomaly": [0.1, 0.2]})])
def test_a_calibrated_scenario_keeps_a_series_that_was_given_in_python(series, tmp_path):
    scenario = fc.load_scenario("newfoundland", WEATHER | {"processes.weather.by_year": series})
    seen = [fc.Observation("biomass", 0.9 * scenario.run().array("biomass")[-1].sum(), cv=0.001)]
    fit = fc.calibrate(scenario, {"fishing.effort": (0, 2)}, seen, workers=1)
    fc.save(fit, tmp_path / "fit", report=False)
    assert fc.load_scenario(tmp_path / "fit").scheduler["Weather"].by_year == {1: 0.1, 2: 0.2}


@pytest.mark.parametrize(("kind", "words"), [("metabolism_factor", "has no effect"), ("growth_factor", "age faster")])
def test_a_factor_that_the_model_has_no_use_for_is_warned_of(kind, words):
    with pytest.warns(fc.FishcommWarning) as caught:
        fc.load_scenario(
            "newfoundland", {"years": 2, "processes.weather": WEATHER["processes.weather"] | {"kind": kind}}
        ).run()
    assert str(caught[0].message).startswith("Process 'Weather' writes")
    assert words in str(caught[0].message)


def test_extras_come_from_columns(write):
    table = write("species.csv", "species,linf,extras.q10\ncod,100,2.5\nsprat,15,\n")
    community = fc.load_scenario("north-sea", {"species": table, "life_history.extras.q10": 2}).community
    assert community.extra("q10") == [2.5, 2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (KEYS, "no extras.frailty for 'Bs'"),
        (FRAIL | {"processes.heat.scale": -1}, "processes.heat: 'scale' must be > 0"),
        (FRAIL | {"processes.heat.scale": 2}, "'heat' is not labelled"),
        (WEATHER | {"traits.Gm.extras.T_opt": 3}, "it is extras.t_opt that is read"),
        (WEATHER | {"processes.weather.output": "biomass"}, "has an output 'biomass'"),
        (FRAIL | {"processes.heat.form": "thaw"}, "another package's, install that"),
    ],
)
def test_faults_are_the_users_errors(keys, message):
    with pytest.raises(fc.InputError, match=message):
        fc.load_scenario("newfoundland", keys).run()
