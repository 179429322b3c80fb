import pytest

import fishcomm as fc


def lake(recruits, **predation):
    rules = fc.LifeHistory(
        growth={"k": 0.2},
        maturity=fc.KnifeEdge(relative_length=0.5),
        mortality=0.2,
        recruitment=fc.ConstantRecruitment(recruits=recruits),
    )
    community = fc.Community(
        species=[rules.species("pike", asymptotic_length=100), rules.species("roach", asymptotic_length=30)],
        size_groups=fc.length_classes(range(2, 102, 2)),
        stages="size",
        size_rule=fc.LogNormalPreference(148, 1.7),
    )
    return fc.Scenario(community, fc.length_based().changing_process("predation", **predation), fc.SteadyState())


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (lake(1e4), "predation is negligible.*Raise processes.predation.coefficient"),
        (lake(1e14, coefficient=0), "more than all the fish in the world's seas"),
        (lake(1e-6, coefficient=0), "whole community weighs .* g at equilibrium"),
    ],
)
def test_an_implausible_run_is_warned_of(scenario, message):
    with pytest.warns(fc.FishcommWarning, match=message):
        scenario.run()


def test_predators_that_fishing_has_removed_are_not_warned_of(recwarn):
    collapsed = fc.load_scenario("pope-4", {"fishing.effort": 3}).run()
    assert collapsed.dataset.mortality.sel(cause="predation").max() < 1e-3
    assert not recwarn.list


@pytest.mark.parametrize("coefficient", [0, 1e-8])
def test_predation_that_is_switched_off_or_scaled_is_not(coefficient, recwarn):
    lake(1e4, coefficient=coefficient).run()
    assert not recwarn.list
