import itertools
import subprocess
import sys

import attrs
import networkx as nx
import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import fishcomm as fc
from fishcomm.processes.effort import ScaledFishing
from fishcomm.support.forms import forms_of
from fishcomm.testing import check_process, communities, species, spectra
from tests.community.examples import Rule, pond
from tests.processes.test_temperature import FORCED_POND, PLANKTON, layered

BUILT_IN = [
    fc.RatioDependentPredation(),
    fc.Fishing(effort=0.5),
    ScaledFishing(fc.ConstantMortality(rate=0.1), 2.0),
    fc.BackgroundMortality(),
    fc.SaturatingSpawning(),
    fc.Ageing(),
    fc.ConstantMortality(rate=0.1),
    fc.RecruitmentNoise(sd=0.5, autocorrelation=0.3, correlation=0.4),
]


@pytest.mark.parametrize("process", BUILT_IN, ids=lambda process: process.name)
def test_built_in_processes_keep_the_contract(process):
    check_process(process)


BY_SIZE = [fc.GrowthByCurve(), fc.StockRecruitment(), fc.ProportionalPredation(), fc.RationPredation()]


@pytest.mark.parametrize("process", BY_SIZE, ids=lambda process: type(process).__name__)
def test_size_based_processes_keep_the_contract(process):
    check_process(process, communities(stages="size"), examples=15, steps_per_year=10)


BY_FOOD = [fc.EncounterFeeding(), fc.EnergyAllocation(), fc.Starvation(), fc.EggRecruitment()]
SECOND_ORDER = [
    fc.BinAveragedFeeding(),
    fc.BinAveragedRecruitment(),
    fc.ExternalDiffusion(diffusion=0.1),
    fc.PredationDiffusion(),
]


@pytest.mark.parametrize("process", BY_FOOD, ids=lambda process: type(process).__name__)
def test_size_spectrum_processes_keep_the_contract(process):
    check_process(process, spectra(), examples=10, steps_per_year=10)


@pytest.mark.parametrize("process", SECOND_ORDER, ids=lambda process: type(process).__name__)
def test_bin_averages_and_diffusion_keep_the_contract(process):
    check_process(process, spectra(), examples=3, steps_per_year=10)


FOODS = [fc.ExternalFood(encounter=1.0), fc.Detritus(), fc.Carrion(search=1e-9, decomposition=5.0, gear_mortality=0.3)]


@pytest.mark.parametrize("process", FOODS, ids=lambda process: type(process).__name__)
def test_foods_keep_the_contract(process):
    pool = fc.Resource(name="detritus", dynamics="pool")
    check_process(
        process, spectra().map(lambda each: attrs.evolve(each, resources=[*each.resources, pool])), examples=3
    )


FORCED = [layered(), PLANKTON, fc.Deviations(of="recruitment", first_year=2000, values={"perch": [0.5, -0.2]})]


@pytest.mark.parametrize("process", FORCED, ids=lambda process: process.name)
def test_processes_that_follow_a_table_keep_the_contract(process):
    check_process(process, FORCED_POND)


def test_every_built_in_process_is_checked():
    shipped = {cls for cls in forms_of("process").values() if cls.__module__.startswith("fishcomm.")}
    assert shipped == set(map(type, BUILT_IN + FORCED + BY_SIZE + FOODS + BY_FOOD + SECOND_ORDER))


@pytest.mark.parametrize(
    "process",
    [
        Rule(lambda state: 0.3 * (state.weight > 50), reads=("weight",)),
        Rule(lambda state: state.numbers / (1 + state.numbers.sum())),
        Rule(lambda state: state.random.random(state.weight.shape), reads=("random",)),
        Rule(lambda state: state.random.random(state.weight.shape)),
        Rule(lambda state: np.exp(np.sin(state.time)), writes=("recruit_factor",), reads=("time",)),
    ],
)
def test_a_sound_process_passes(process):
    check_process(process, examples=5, steps_per_year=4)


def test_seasons_are_tried_and_extras_supplied():
    summer = Rule(lambda state: state.extra("scale") * (0.5 - state.time % 1), reads=("time",))
    check_process(summer, examples=2, extras={"scale": 1}, steps_per_year=1)
    with pytest.raises(AssertionError, match="not negative"):
        check_process(summer, examples=1, extras={"scale": 1})


def test_values_that_are_returned_instead_of_set_are_refused():
    class Returning:
        writes = ("growth_factor",)

        def contribute(self, state, out):
            return 0.5

    with pytest.raises(AssertionError, match=r"Set out\.growth_factor"):
        check_process(Returning(), examples=1)


class Bound(fc.BoundProcess):
    writes = ("hazard",)

    def __init__(self, bind):
        self._bind = bind

    def bind(self, state, out):
        return self._bind(state, out)


def emptying(state):
    state.numbers[:] = 0


def meddling(state):
    state.layout.live[:] = False
    return 0


def stale_numbers(state, out):
    crowding = np.log1p(state.numbers)
    return [lambda: np.copyto(out.hazard, crowding)]


def stale_year(state, out):
    year = state.year
    return [lambda: out.hazard.fill(year / 1000)]


def overwriting_only_some(state, out):
    return [lambda: np.copyto(out.hazard, 1.0, where=state.numbers > 0)]


COUNTER = itertools.count()
BROKEN = {
    "a class": (fc.Ageing, "Give an instance"),
    "no writes": (Rule(lambda state: 0, writes=()), "writes is"),
    "unknown kind": (Rule(lambda state: 0, writes=("hazzard",)), "Did you mean 'hazard'"),
    "undeclared read": (Rule(lambda state: state.numbers, reads=()), "Add 'numbers' to its `reads`"),
    "undeclared write": (Bound(lambda state, out: [out.growth.sum]), "Add 'growth' to its `writes`"),
    "changes numbers": (Rule(emptying), "tries to change the state"),
    "changes the layout": (Rule(meddling), "changes state.layout.live"),
    "negative": (Rule(lambda state: -1), "hazard of -1.0. It must be finite and not negative"),
    "0/0": (Rule(lambda state: state.numbers / state.numbers.sum()), "with no fish at all: .* hazard of nan"),
    "overflow": (Rule(lambda state: np.exp(state.numbers / 1e7)), "with 1e20 fish in each cohort: .* of inf"),
    "raises": (Rule(lambda state: 1 / float(state.numbers.sum())), "no fish at all: ZeroDivisionError"),
    "wrong shape": (Rule(lambda state: np.ones(99)), "Give shape"),
    "own dice": (Rule(lambda state: np.random.default_rng().random()), "is not repeatable"),
    "memory": (Rule(lambda state: 1 + next(COUNTER) % 2 + next(COUNTER) % 3), "is not repeatable"),
    "by position": (Rule(lambda state: np.arange(len(state.weight))[:, None]), "order of the species"),
    "no calls": (Bound(lambda state, out: None), "Return a list of calls"),
    "accumulates": (Bound(lambda state, out: [lambda: np.add(out.hazard, 1, out=out.hazard)]), "Overwrite it"),
    "stale numbers": (Bound(stale_numbers), "does not follow the state"),
    "stale year": (Bound(stale_year), "does not follow the state"),
    "stale cells": (Bound(overwriting_only_some), "does not follow the state"),
    "never applies": (fc.Fishing(), "nothing was checked"),
}


@pytest.mark.parametrize(("process", "message"), BROKEN.values(), ids=BROKEN)
def test_a_broken_process_is_caught(process, message):
    with pytest.raises(AssertionError, match=message):
        check_process(process, pond())


@pytest.mark.parametrize("fault", ["by position", "own dice", "stale numbers"])
def test_a_broken_process_is_caught_on_random_communities(fault):
    process, message = BROKEN[fault]
    with pytest.raises(AssertionError, match=message):
        check_process(process, communities(max_species=2, max_groups=1, max_fleets=0))


def test_something_other_than_a_community_is_refused():
    with pytest.raises(fc.InputError, match="Give a Community"):
        check_process(fc.Ageing(), "newfoundland")


@given(species("cod"))
def test_a_random_species_fits_the_documented_group(cod):
    community = fc.Community(species=[cod], size_groups=[fc.SizeGroup("size 1", 0, np.inf, 10)])
    assert len(community.cohorts()) == cod.last_age


FEATURES = {
    "both growths": lambda c: len({type(s.growth) for s in c.species}) == 2,
    "cannibalism": lambda c: any(link.predator == link.prey for link in c.links),
    "cycle": lambda c: any(len(cycle) > 1 for cycle in nx.simple_cycles(c.graph())),
    "species limit": lambda c: any(link.prey_species for link in c.links),
    "size rule": lambda c: c.size_rule is not None,
    "own size rule": lambda c: any(s.prey_preference for s in c.species),
    "interaction": lambda c: any(c.interaction.values()),
    "non-piscivore": lambda c: not all(s.eats_fish for s in c.species),
    "effort by year": lambda c: any(fleet.effort_years for fleet in c.fleets),
    "background mortality": lambda c: any(s.mortality for s in c.species),
    "invader": lambda c: any(s.arrival_year for s in c.species),
}


@pytest.mark.parametrize("has_it", FEATURES.values(), ids=FEATURES)
def test_random_communities_cover(has_it):
    assert has_it(find(communities(), has_it, settings=settings(max_examples=100, phases=[Phase.generate])))


def test_without_hypothesis_the_import_says_what_to_install():
    code = "import sys; sys.modules['hypothesis'] = None; import fishcomm.testing"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "pip install 'fishcomm[testing]'" in run.stderr.splitlines()[-1]
