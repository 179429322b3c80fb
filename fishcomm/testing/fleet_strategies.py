"""Hypothesis strategies for fleets that discard, change gear, have prices, and follow catches or controls."""

from collections.abc import Sequence
from typing import Any

import attrs
from hypothesis import strategies as st

from fishcomm.biology.curves import KnifeEdge, LogLogistic
from fishcomm.community.controls import STOPS, EffortControl, NoisyEstimate, Quota
from fishcomm.community.fleet import Fleet, GearChange
from fishcomm.community.harvest_rules import ConstantCatch, ConstantF, Escapement, HarvestRule
from fishcomm.scenario.scenario import Scenario

EVENT_YEARS = range(1, 6)  # when the random fleets change their effort and the invaders arrive

_GRAMS = st.integers(0, 12).map(lambda power: 10.0**power)
_RATES = st.sampled_from([0.3, 0.05, 1.5, 0.0])
_PROPORTIONS = st.sampled_from([0.5, 0.0, 0.9, 1.0])
_WEIGHTS = st.sampled_from([20.0, 2.0, 300.0])
_RETENTION: st.SearchStrategy[Any] = (
    _PROPORTIONS | st.builds(KnifeEdge, weight=_WEIGHTS) | st.builds(LogLogistic, weight=_WEIGHTS)
)


@st.composite
def with_managed_fleets(draw: st.DrawFn, scenario: Scenario, stochastic: bool) -> Scenario:
    """The scenario with more to each of its fleets, and with one fleet if it had none."""
    community = scenario.community
    fleets = [draw(_managed(fleet, community.names, stochastic)) for fleet in community.fleets or [Fleet(name="fleet")]]
    method = draw(st.sampled_from(["exact", "baranov"]))
    scheduler = scenario.scheduler.changing_process("fishing", catch_method=method)
    return Scenario(attrs.evolve(community, fleets=fleets), scheduler, scenario.solver, about=scenario.about)


@st.composite
def _managed(draw: st.DrawFn, fleet: Fleet, names: Sequence[str], stochastic: bool) -> Fleet:
    # One catchability and one selectivity for all, so that the fleet can catch any species that it has a target for.
    changes: dict[str, Any] = {}
    driver = draw(st.sampled_from(["control", "catch", "catch then control", "effort"]))
    targets = st.lists(st.sampled_from(names), min_size=1, unique=True)
    if driver != "effort":
        changes |= {"effort": 1.0, "catchability": 0.5, "selectivity": LogLogistic(weight=draw(_WEIGHTS))}
    if "catch" in driver:
        years = st.dictionaries(st.sampled_from(EVENT_YEARS[:2]), _GRAMS | st.just(0.0), min_size=1)
        changes["catch"] = {name: draw(years) for name in draw(targets)}
    if "control" in driver:
        changes["control"] = draw(_control(draw(targets), stochastic))
    if draw(st.booleans()):
        changes |= {"retention": draw(_RETENTION), "discard_survival": draw(st.none() | _PROPORTIONS)}
    if draw(st.booleans()):
        changes["gear_changes"] = [GearChange(year=draw(st.sampled_from(EVENT_YEARS)), retention=draw(_RETENTION))]
    if draw(st.booleans()):
        changes |= {"price_per_kg": 2.0, "cost_per_effort": draw(st.none() | _GRAMS)}
    return attrs.evolve(fleet, **changes)


@st.composite
def _control(draw: st.DrawFn, names: Sequence[str], stochastic: bool) -> Quota | EffortControl:
    errors = st.sampled_from([0.0, 0.3 * stochastic])
    kind: Any = draw(st.sampled_from([Quota, EffortControl]))
    control: Quota | EffortControl = kind(
        [draw(_rule(name)) for name in names],
        observe=draw(st.none() | st.builds(NoisyEstimate, cv=errors, lag=st.integers(0, 2))),
        stop=draw(st.sampled_from([*STOPS, names[0]])),
        max_change=draw(st.sampled_from([None, 0.2])),
        implementation_cv=draw(errors),
    )
    return control


def _rule(name: str) -> st.SearchStrategy[Any]:
    species = st.just(name)
    return st.one_of(
        st.builds(HarvestRule, species=species, f_target=_RATES, b_trigger=_GRAMS, b_limit=st.sampled_from([0.0, 1.0])),
        st.builds(ConstantF, species=species, f=_RATES),
        st.builds(ConstantCatch, species=species, catch=_GRAMS),
        st.builds(Escapement, species=species, escapement=_GRAMS),
    )
