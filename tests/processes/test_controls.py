"""Fleets under control rules and quotas."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishcomm as fc
from tests.processes.lake import NAMES, at_start, every_model, fish, lake, nets, yearly

both_controls = pytest.mark.parametrize("control", [fc.EffortControl, fc.Quota])


def constant_f(pike, roach):
    return [fc.ConstantF(species="pike", f=pike), fc.ConstantF(species="roach", f=roach)]


def advice_rules(model="length-based", trigger=0.9, limit=0.0):
    return [
        fc.HarvestRule(species=name, f_target=0.6, b_trigger=trigger * ssb, b_limit=limit * ssb)
        for name, ssb in at_start("ssb", model).items()
    ]


@every_model
@both_controls
def test_the_advice_rule_holds_f_at_its_target_above_the_trigger_and_on_its_slope_below(model, control):
    rules = advice_rules(model)
    result = fish(nets(control=control(rules, stop="each")), model=model)
    status = yearly(result, "ssb") / [rule.b_trigger for rule in rules]
    assert (status.max(axis=0) > 1).all()
    assert (status.min(axis=0) < 0.9).all()
    assert_allclose(yearly(result, "fishing_mortality"), 0.6 * np.minimum(status, 1), rtol=1e-10)


def test_the_advice_rule_closes_the_fishery_below_the_limit():
    result = fish(nets(control=fc.Quota(advice_rules(limit=0.85), stop="each")))
    closed = yearly(result, "ssb") < 0.85 * result.array("ssb")[0]
    assert closed.any()
    assert_array_equal(yearly(result, "catch") == 0, closed)


@every_model
@both_controls
def test_constant_catch_and_escapement(model, control):
    catch, escapement = 0.5 * at_start("catch", model)["pike"], 0.8 * at_start("ssb", model)["roach"]
    rules = fc.ConstantCatch(species="pike", catch=catch), fc.Escapement(species="roach", escapement=escapement)
    result = fish(nets(control=control(rules, stop="each")), model=model)
    assert_allclose(yearly(result, "catch")[:, 0], catch, rtol=1e-4)
    assert_allclose(yearly(result, "catch")[:, 1], (yearly(result, "ssb")[:, 1] - escapement).clip(0), rtol=1e-4)


@every_model
@pytest.mark.parametrize("method", ["exact", "baranov"])
def test_a_managed_run_is_the_same_whole_or_split(model, method):
    estimate = fc.NoisyEstimate(cv=0.3, lag=2, autocorrelation=0.5)
    quota = fc.Quota(advice_rules(model), observe=estimate, max_change=0.2, implementation_cv=0.1)
    catch = {name: {1: value, 2: 0.8 * value} for name, value in at_start("catch", model).items()}
    settings = {"model": model, "method": method, "noise": 0.4, "seed": 3}
    whole = fish(nets(catch=catch, control=quota), years=7, **settings)
    later = fc.continue_run(fish(nets(catch=catch, control=quota), years=4, **settings), 3)
    for name in ("numbers", "quota", "fleet_catch", "choke_species"):
        assert_array_equal(later.array(name), whole.array(name)[4:])


def test_a_managed_run_is_the_same_step_by_step_and_an_observer_sees_no_trial():
    fleet = nets(control=fc.Quota(advice_rules(), observe=fc.NoisyEstimate(cv=0.3)))
    whole, years = fish(fleet, years=3), []
    simulation = fc.Simulation(whole.community, whole.scheduler, whole.solver, start=lake()[1])
    for _ in range(whole.scheduler.steps_per_year):
        simulation.step()
    simulation.run(2, lambda state: years.append(state.year))
    assert years == [3, 4]
    assert_array_equal(simulation.result().array("numbers"), whole.array("numbers"))


def spy(seen, f=0.3):
    def rule(observed):
        seen.append(observed)
        return dict.fromkeys(NAMES, f)

    rule.advises = "f"
    return rule


@every_model
def test_a_rule_sees_only_old_estimates_once_a_year(model):
    seen, estimate = [], fc.NoisyEstimate(lag=2, bias=0.25)
    result = fish(nets(control=fc.Quota(spy(seen), observe=estimate)), model=model, noise=0.4)
    assert [observed.year for observed in seen] == [1, 2, 3, 4, 5, 6]
    for name in ("ssb", "biomass"):
        estimates = [list(getattr(observed, name).values()) for observed in seen]
        assert_allclose(estimates, 1.25 * result.array(name)[[0, 0, 0, 1, 2, 3]], rtol=1e-12)
    last_catch = [list(observed.last_catch.values()) for observed in seen]
    assert_allclose(last_catch, [[0, 0], *result.array("catch")[:5]], rtol=1e-12)
    year, *mappings = attrs.astuple(seen[-1], recurse=False)
    assert {type(value) for mapping in mappings for value in mapping.values()} | {type(year)} == {float, int}
    with pytest.raises(TypeError):
        seen[-1].ssb["pike"] = 0.0


@attrs.frozen
class FishKill:
    year: int
    reads, writes = ("year",), ("hazard",)

    def contribute(self, state, out):
        out.hazard += 0.5 * (state.year == self.year)


@every_model
@pytest.mark.parametrize("year", [1, 3])
def test_a_quota_from_an_estimate_does_not_foresee_a_fish_kill(model, year):
    fleet = nets(control=fc.Quota(advice_rules(model, trigger=2), observe=fc.NoisyEstimate(cv=0.1)))
    calm, killed = (yearly(fish(fleet, model=model, years=4, also=FishKill(when)), "quota") for when in (99, year))
    assert_array_equal(killed[:year], calm[:year])
    assert (killed[year] < 0.8 * calm[year]).all()


def test_observation_and_implementation_errors_have_their_cv_and_are_independent():
    seen = []
    control = fc.EffortControl(spy(seen, 0.1), observe=fc.NoisyEstimate(cv=0.3), implementation_cv=0.15, stop="each")
    result = fish(nets(control=control), years=1000)
    observation = np.array([list(observed.ssb.values()) for observed in seen]) / yearly(result, "ssb")
    errors = np.hstack([observation, yearly(result, "fleet_f") / 0.1])
    assert_allclose(errors.mean(axis=0), 1, atol=0.03)
    assert_allclose(errors.std(axis=0), [0.3, 0.3, 0.15, 0.15], rtol=0.1)
    assert_allclose(np.corrcoef(errors.T), np.eye(4), atol=0.1)


@every_model
@pytest.mark.parametrize(("stop", "choke"), [("first", 0), ("last", 1), ("pike", 0), ("roach", 1)])
def test_a_mixed_fishery_stops_at_the_quota_of_its_choke_species(model, stop, choke):
    quota = np.array(list(at_start("catch", model).values())) * [0.5, 1.2]
    rules = [fc.ConstantCatch(species=name, catch=catch) for name, catch in zip(NAMES, quota, strict=True)]
    result = fish(nets(control=fc.Quota(rules, stop=stop)), model=model, years=3)
    used = yearly(result, "catch") / quota
    assert yearly(result, "choke_species").tolist() == [NAMES[choke]] * 3
    assert_allclose(used[:, choke], 1, rtol=1e-4)
    assert (used[:, 0] > 1.5).all() if choke else (used[:, 1] < 0.6).all()
    assert_allclose(yearly(result, "landings"), np.minimum(yearly(result, "catch"), quota), rtol=1e-4)
    by_effort = fish(nets(effort=dict(enumerate(yearly(result, "effort"), 1))), model=model, years=3)
    assert_allclose(result.array("numbers"), by_effort.array("numbers"), rtol=1e-12)


def test_catch_over_the_quota_may_be_landed():
    result = fish(nets(control=fc.Quota(constant_f(0.05, 0.3), stop="last", over_quota="landed")))
    assert (yearly(result, "landings")[:, 0] > 2 * yearly(result, "quota")[:, 0]).all()


@every_model
@pytest.mark.parametrize(("control", "advice"), [(fc.Quota, "quota"), (fc.EffortControl, "advised_f")])
def test_max_change_limits_a_rise_and_a_fall(model, control, advice):
    first = at_start("catch", model)["pike"] if control is fc.Quota else 0.2

    def rule(observed):
        return {"pike": first * {1: 1, 2: 9, 3: 9}.get(observed.year, 0.1)}

    result = fish(nets(control=control(rule, max_change=0.2)), model=model, years=5)
    assert_allclose(yearly(result, advice)[:, 0], first * np.cumprod([1, 1.2, 1.2, 0.8, 0.8]))


@both_controls
def test_max_change_is_suspended_while_ssb_is_below_the_trigger(control):
    rule = fc.HarvestRule(species="pike", f_target=0.6, b_trigger=0.9 * at_start("ssb")["pike"])
    result = fish(nets(effort={1: 1.0}, control=control(rule, max_change=0.1)), also=FishKill(2), years=3)
    f, status = yearly(result, "fleet_f")[:, 0], yearly(result, "ssb")[:, 0] / rule.b_trigger
    limited = yearly(result, "catch")[:, 0] if control is fc.Quota else f
    assert status[1] > 1 > status[2]
    assert limited[1] == pytest.approx(1.1 * limited[0], rel=1e-4)
    assert f[2] == pytest.approx(0.6 * status[2])


def test_max_effort_caps_a_fleet_without_a_warning():
    result = fish(nets(control=fc.Quota(constant_f(0.9, 0.9), max_effort=1.5)))
    assert_allclose(result.array("numbers"), fish(nets(effort=1.5)).array("numbers"), rtol=1e-12)


def test_fleets_share_one_advice():
    rule = fc.ConstantCatch(species="pike", catch=1e5)
    fleets = [nets(name=str(share), control=fc.Quota(rule, share=share)) for share in (0.25, 0.75)]
    assert_allclose(yearly(fish(*fleets), "fleet_catch")[..., 0], [[25e3, 75e3]] * 6, rtol=1e-4)


@every_model
def test_the_equilibrium_under_a_quota_stays_when_it_is_stepped(model):
    scenario, rules = lake(model)[0], advice_rules(model, trigger=3)
    community = attrs.evolve(scenario.community, fleets=[nets(control=fc.Quota(rules, stop="each"))])
    steady = fc.SteadyState().solve(community, scenario.scheduler)
    ssb = steady.array("ssb")[-1]
    assert_allclose(steady.array("fishing_mortality")[-1], 0.6 * ssb / [rule.b_trigger for rule in rules], rtol=1e-6)
    assert_allclose(fc.continue_run(steady, 3).array("ssb")[-1], ssb, rtol=1e-6)


def test_an_exception_in_a_rule_is_shown_with_its_year_and_cause():
    def fragile(observed):
        return {"pike": 0.1 / (3 - observed.year)}

    with pytest.raises(fc.InputError, match="'nets', in year 3: the rule fragile raised ZeroDivisionError") as raised:
        fish(nets(control=fragile))
    assert isinstance(raised.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        ({"pyke": 0.1}, "advises on 'pyke'.*pike"),
        ({"pike": -1.0}, "advises -1.0 for 'pike'"),
        ({"pike": np.nan}, "advises nan for 'pike'"),
        ({"pike": "0.1"}, "advises '0.1' for 'pike'"),
        (None, "returned None"),
        (0.1, "Return advice by species"),
    ],
)
def test_bad_advice_is_refused_with_its_year(advice, message):
    with pytest.raises(fc.InputError, match=f"in year 1: .*{message}"):
        fish(nets(control=lambda observed: advice))


RULE = fc.ConstantF(species="pike", f=0.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fish(nets(control=fc.ConstantF(species="pyke", f=0.1)), years=0), "'pyke'.*pike"),
        (lambda: fish(nets(selectivity={"roach": 1}, control=RULE), years=0), "rule for 'pike'.*does not catch"),
        (lambda: fc.HarvestRule(species="pike", f_target=1, b_trigger=5, b_limit=6), "'pike': b_limit is 6 g, above"),
        (lambda: fc.Quota([RULE, RULE]), "'pike' has two rules"),
        (lambda: fc.Quota([]), "no rule"),
        (lambda: fc.Quota(0.3), "a rule is 0.3"),
        (lambda: fc.Quota(RULE, stop="frist"), "stop is 'frist'"),
        (lambda: nets(control_from=3), "no control"),
        (lambda: nets(catch={"pike": {4: 1}}, control=RULE, control_from=3), "both catch and a control .* 4"),
    ],
)
def test_bad_controls_are_refused_by_name_before_anything_runs(make, message):
    with pytest.raises(fc.InputError, match=message):
        make()
