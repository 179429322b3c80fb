import json

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishcomm as fc
from fishcomm.cli import main
from tests.analysis.pond import COD, SPRAT, write_pond

EFFORT = "fishing.effort"
TRUTH = {EFFORT: 0.8, COD: 3e6}
BOUNDS = {EFFORT: (0, 3), COD: (1e4, 1e9)}
STEADY = {"solver": "steady-state", "solvers.steady-state.check_stability": False}


@pytest.fixture
def pond(tmp_path):
    return fc.load_scenario(write_pond(tmp_path))


def series(scenario, **error):
    data = scenario.run().dataset
    return [
        fc.Observation(what, data[what].sel(species="cod", year=year).item(), "cod", year, **error)
        for what in ("biomass", "catch")
        for year in range(2001, 2006)
    ]


def final(scenario, what="biomass", species="cod", **error):
    return fc.Observation(what, scenario.run().dataset[what].sel(species=species).values[-1].item(), species, **error)


def test_known_parameters_are_recovered_and_the_intervals_cover_them_as_often_as_they_claim(pond):
    exact, random, fits = series(pond.with_overrides(TRUTH), cv=0.15), np.random.default_rng(1), []
    for _ in range(100):
        noisy = [attrs.evolve(each, value=each.value * random.lognormal(0, np.log1p(0.15**2) ** 0.5)) for each in exact]
        fits.append(fc.calibrate(pond, BOUNDS, noisy).estimates)
    for key, truth in TRUTH.items():
        values, errors = np.array([(fit[key].value, fit[key].standard_error) for fit in fits]).T
        covered = np.mean([fit[key].low < truth < fit[key].high for fit in fits])
        assert covered == pytest.approx(0.95, abs=0.045)  # two binomial standard errors
        assert values.mean() == pytest.approx(truth, rel=0.03)
        assert errors.mean() == pytest.approx(values.std(), rel=0.2)


def test_a_proportional_output_gives_the_weighted_mean_and_its_standard_error(pond):
    steady = pond.with_overrides(STEADY)
    per_recruit = final(steady).value / 1e6
    seen = [
        fc.Observation("biomass", per_recruit * r, "cod", sd=per_recruit * sd) for r, sd in ((2e6, 3e5), (3e6, 4e5))
    ]
    estimate = fc.calibrate(steady, {COD: (0, 1e7)}, seen).estimates[COD]
    assert (estimate.value, estimate.standard_error) == pytest.approx((2.36e6, 2.4e5), rel=1e-5)


def test_without_errors_the_interval_is_students_for_the_mean_log_ratio(pond):
    steady, recruits = pond.with_overrides(STEADY), np.array([2e6, 3e6, 2.4e6, 3.3e6])
    seen = [fc.Observation("biomass", final(steady).value * each / 1e6, "cod") for each in recruits]
    estimate, logs = fc.calibrate(steady, {COD: (1e4, 1e9)}, seen).estimates[COD], np.log(recruits)
    expected = np.exp(stats.t.interval(0.95, 3, logs.mean(), stats.sem(logs)))
    assert (estimate.low, estimate.high) == pytest.approx(expected, rel=1e-4)


def test_totals_indicators_and_a_users_measure_can_be_fitted(pond):
    truth = pond.with_overrides(TRUTH).run()
    seen = pd.DataFrame(
        [
            ("ssb", 2003, truth.array("ssb")[3].sum()),
            ("typical_length", 2004, fc.indicators(truth)["typical_length"].sel(year=2004).item()),
            ("large", None, truth.array("numbers")[-1, 1, 4]),
        ],
        columns=["Quantity", "Year", "Value"],
    )
    fit = fc.calibrate(pond, BOUNDS, seen, measures={"large": lambda result: result.array("numbers")[-1, 1, 4]})
    assert {key: each.value for key, each in fit.estimates.items()} == pytest.approx(TRUTH, rel=1e-5)


def test_what_the_data_cannot_identify_is_named(pond):
    fleet = "fishing.fleets.trawl.effort"
    with pytest.warns(fc.FishcommWarning, match="cannot identify"):
        fit = fc.calibrate(
            pond, BOUNDS | {fleet: (0.1, 3), SPRAT: (1e5, 1e7)}, series(pond.with_overrides(TRUTH), cv=0.1)
        )
    assert [key for key, each in fit.estimates.items() if each.identified] == [COD]
    assert fit.estimates[EFFORT].value * fit.estimates[fleet].value == pytest.approx(0.8, rel=1e-4)
    assert np.isnan(fit.estimates[EFFORT].standard_error)
    assert f"{SPRAT}: nothing that was observed" in " ".join(fit.notes)
    assert f"{EFFORT}: only its combination with {fleet} is" in " ".join(fit.notes)
    with pytest.warns(fc.FishcommWarning, match="wider than its bounds"):
        fc.calibrate(pond, {EFFORT: (0.4, 0.6)}, [final(pond, cv=0.5)])


def test_pitfall_7_a_value_that_the_user_gave_stays_and_is_said(pond):
    shared, fixed = "life_history.recruitment.recruits", pond.with_overrides({COD: 2e6})
    truth = pond.with_overrides({shared: 5e6})
    with pytest.warns(fc.FishcommWarning) as caught:
        fit = fc.calibrate(fixed, {shared: (1e5, 1e8)}, [final(truth, species=s, cv=0.05) for s in ("sprat", "cod")])
    assert "give cod a value that stays" in str(caught[0].message)
    assert "does not fit these data" in str(caught[1].message)
    assert fit.scenario.community.species[1] == fixed.community.species[1]
    assert fit.scenario.community.fleets == fixed.community.fleets
    assert fit.scenario.community.species[0].recruitment.recruits == pytest.approx(5e6, rel=1e-4)
    with pytest.raises(fc.InputError, match=r"no effect.*sprat, cod.*traits\.sprat\.growth\.k"):
        fc.calibrate(pond, {"life_history.growth.k": (0.1, 1)}, [final(pond)])


def test_pitfall_7_the_possible_range_is_never_left(pond):
    with pytest.raises(fc.InputError, match=r"cannot take the bound -1.*cod"):
        fc.calibrate(pond, {COD: (-1, 1e7)}, [final(pond)])
    unfished = final(pond.with_overrides({EFFORT: 0}), cv=0.1)
    with pytest.warns(fc.FishcommWarning, match="stopped at its lower bound"):
        fit = fc.calibrate(pond, {EFFORT: (0, 2)}, [attrs.evolve(unfished, value=1.2 * unfished.value)])
    assert fit.estimates[EFFORT].at_bound
    assert 0 <= fit.estimates[EFFORT].value < 1e-4


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("quantity,value\nbiomas,1", "Did you mean 'biomass'"),
        ("quantity,species,value\nssb,cdo,1", "Did you mean 'cod'"),
        ("quantity,year,value\nssb,1990,1", "from 2000 to 2006"),
        ("quantity,year,value\ncatch,2006,1", "Raise years"),
        ("quantity,species,value\ntypical_length,cod,1", "not given by species"),
        ("quantity,value,cv\nssb,1,0.1\ncatch,1,", "for all, or for none"),
        ("quantity,value,cv\nssb,1,-1", "row 2.*cv is -1"),
        ("quantity,value,yaer\nssb,1,2001", "Did you mean 'year'"),
        ("quantity,value\nssb,0", "Give it an sd"),
        ("quantity,value\nssb,-1", "cannot be compared"),
    ],
)
def test_a_mistake_in_the_observations_is_explained(pond, tmp_path, table, message):
    (tmp_path / "seen.csv").write_text(table)
    with pytest.raises(fc.InputError, match=message):
        fc.calibrate(pond, BOUNDS, tmp_path / "seen.csv")


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (lambda: 1 / 0, "the run failed with ZeroDivisionError: division by zero"),
        (lambda: 0.0, "the model predicts 0 for index, which cannot be compared with the observed 2"),
    ],
)
def test_a_calibration_that_stops_gives_the_cause(pond, later, message):
    start = pond.run().array("ssb")[-1].sum()

    def index(result):
        return 1.0 if abs(result.array("ssb")[-1].sum() / start - 1) < 1e-12 else later()

    with pytest.raises(fc.ConvergenceError, match=f"At {EFFORT} = 0.5, {message}"):
        fc.calibrate(pond, {EFFORT: (0, 1)}, [fc.Observation("index", 2.0)], measures={"index": index}, workers=1)


def test_the_command_writes_a_scenario_that_gives_the_fit(pond, tmp_path, capsys):
    data, out = tmp_path / "seen.csv", tmp_path / "out"
    pd.DataFrame(map(attrs.asdict, series(pond.with_overrides(TRUTH), cv=0.1))).to_csv(data)
    command = ["calibrate", str(tmp_path), "--data", str(data), "--out", str(out), "--fit", f"{EFFORT}=0:3"]
    assert main([*command, "--fit", f"{COD}=1e4:1e9", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert sorted(summary["files"]) == sorted(path.name for path in out.iterdir())
    calibrated = fc.load_scenario(out)
    assert [each.value for each in series(calibrated)] == pytest.approx(list(pd.read_csv(data)["value"]), rel=1e-6)
    assert calibrated.about.labels[EFFORT].status == "fitted"
    assert main([*command, "--set", f"{EFFORT}=1"]) == 2
