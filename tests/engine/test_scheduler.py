import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishcomm as fc
from tests.community.examples import Rule, community, fish, only, pond, run

SCHEDULE = fc.age_structured()
SEALS = Rule(lambda state: 0.1, "seals")


def outline(scheduler):
    return {phase.name: [process.name for process in phase.processes] for phase in scheduler.phases}


def test_editing_processes_gives_a_new_scheduler():
    assert outline(SCHEDULE.with_process(SEALS))["mortality"] == ["predation", "fishing", "background", "seals"]
    with pytest.warns(fc.FishcommWarning, match="will not count as catch"):
        assert outline(SCHEDULE.replacing_process("fishing", SEALS))["mortality"] == [
            "predation",
            "seals",
            "background",
        ]
    assert outline(SCHEDULE.without_process("fishing"))["mortality"] == ["predation", "background"]
    assert SCHEDULE.changing_process("fishing", effort=2)["fishing"] == fc.Fishing(effort=2)
    assert fc.age_structured() == SCHEDULE


def test_editing_phases():
    winter = fc.Phase("winter", fc.Die(), SEALS)
    places = [{"before": "mortality"}, {"after": "mortality"}, {}]
    assert [list(outline(SCHEDULE.with_phase(winter, **place))).index("winter") for place in places] == [1, 2, 4]
    assert list(outline(SCHEDULE.replacing_phase("mortality", winter)))[1:] == [
        "winter",
        "reproduction",
        "year transition",
    ]
    assert list(outline(SCHEDULE.without_phase("reproduction"))) == ["conditions", "mortality", "year transition"]


@pytest.mark.parametrize(("place", "recruits"), [("before", 200 * np.exp(-0.1)), ("after", 200)])
def test_the_order_of_phases_decides_who_spawns(place, recruits):
    scheduler = SCHEDULE.changing_process("spawning", capacity=np.inf, round_up=False)
    scheduler = scheduler.with_phase(fc.Phase("winter", fc.Die(), [SEALS]), **{place: "reproduction"})
    result = run(community(fish(initial_numbers=[100])), 1, scheduler)
    assert_allclose(result.array("numbers")[1, 0], [recruits, 100 * np.exp(-0.1), 0])


def test_processes_in_one_phase_see_the_same_state():
    crowding = [Rule(lambda state: state.numbers / 100, name) for name in ("first", "second")]
    result = run(community(fish(initial_numbers=[100])), 1, only(*crowding))
    assert_allclose(result.array("deaths")[0, :2, 0], 50 * (1 - np.exp(-2)))


def test_yearly_phases_run_once_in_their_place():
    calls = []

    def phase(when):
        return fc.Phase(when, fc.Die(), [Rule(lambda s: calls.append((when, s.time, s.dt)) or 0, when)], when)

    run(community(), 1, fc.Scheduler(map(phase, ["year start", "step", "year end"]), steps_per_year=2))
    assert calls == [("year start", 1, 1), ("step", 1, 0.5), ("step", 1.5, 0.5), ("year end", 1.5, 1)]


@pytest.mark.parametrize(("reads", "count"), [((), 1), (("year",), 3), (("numbers",), 12), (None, 12)])
def test_a_process_is_called_only_when_what_it_reads_may_have_changed(reads, count):
    calls = []
    result = run(community(), 3, only(Rule(lambda state: calls.append(1) or 0.5, reads=reads), steps_per_year=4))
    assert len(calls) == count
    assert_allclose(result.array("numbers")[-1], np.exp(-1.5))


def test_fleets_that_nothing_fishes_with_are_pointed_out():
    with pytest.warns(fc.FishcommWarning, match="no process fishes"):
        run(pond(fleets=[fc.Fleet(name="trawl")]), 1, SCHEDULE.without_process("fishing"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SCHEDULE.without_process("fishin"), "Did you mean 'fishing'"),
        (lambda: SCHEDULE.with_process(SEALS, "mortalty"), "Did you mean 'mortality'"),
        (lambda: SCHEDULE.with_process(fc.Fishing()), "'fishing' is used twice"),
        (lambda: SCHEDULE.with_process(fc.Fishing), r"Give an instance: Fishing\(\)"),
        (lambda: SCHEDULE.with_process(SEALS, "reproduction"), "no phase from there on applies that"),
        (lambda: SCHEDULE.with_process(Rule(len, writes=("hazard", "hazard"))), "Name each kind once"),
        (lambda: SCHEDULE.with_process(Rule(len, reads=("number",))), "Did you mean 'numbers'"),
        (lambda: SCHEDULE.without_phase("year transition"), "'spawning' writes recruits"),
        (lambda: SCHEDULE.changing_process("fishing", efort=1), "Did you mean 'effort'"),
        (lambda: SCHEDULE.changing_phase("mortality", comit=None), "Did you mean 'commit'"),
        (lambda: SCHEDULE.with_phase(fc.Phase("x"), before="mortality", after="mortality"), "not both"),
        (lambda: fc.Phase("x", fc.Die), r"Give a rule such as Die\(\)"),
        (lambda: fc.Phase("x", [SEALS]), r"Give a rule such as Die\(\)"),
        (lambda: fc.Scheduler([]), "one or more Phase"),
        (lambda: fc.Scheduler([SEALS]), "one or more Phase"),
        (lambda: run(pond(), 1, only(Rule(lambda state: [[0], [np.nan]]))), "gives 'capelin' a hazard of nan"),
    ],
)
def test_mistakes_are_refused_with_the_fix(call, message):
    with pytest.raises(fc.InputError, match=message):
        call()


def test_it_prints_its_phases():
    title, _, _, *rows = str(SCHEDULE).splitlines()
    assert title == "Schedule with 1 step a year"
    assert [row.split()[:5] for row in rows] == [
        ["conditions", "step", "Publish"],
        ["mortality", "step", "Die", "predation", "hazard"],
        ["fishing", "hazard", "fishing:", "effort", "1,"],
        ["background", "hazard", "background-mortality"],
        ["reproduction", "year", "end", "spawning", "recruits"],
        ["year", "transition", "year", "end", "MoveUp"],
    ]
