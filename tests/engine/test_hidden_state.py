import warnings
from typing import ClassVar

import attrs
import numpy as np
import pytest

import fishcomm as fc
from tests.engine.models import MODELS

COMMUNITY, SCHEDULER = MODELS["age-structured"]


class Rebinding:
    writes, last = ("hazard",), 1e30

    def contribute(self, state, out):
        out.hazard += 0.2 * (self.last > 1)  # the same all through a run, but not if the stock had collapsed
        self.last = state.ssb.sum()


class OnceAYear:
    writes, year, last, present = ("hazard",), None, 1e30, 1e30

    def contribute(self, state, out):
        if state.year != self.year:
            self.year, self.last, self.present = state.year, self.present, state.ssb.sum()
        out.hazard += 0.2 * (self.last > 1)


@attrs.frozen
class InPlace:
    load: np.ndarray = attrs.field(factory=lambda: np.zeros((2, 1)))
    writes = ("hazard",)

    def contribute(self, state, out):
        self.load[:] = 0.5 * self.load + 0.1
        out.hazard += self.load


def on_the_class():
    @attrs.frozen
    class Listing:
        seen: ClassVar = []
        writes = ("hazard",)

        def contribute(self, state, out):
            self.seen.append(state.biomass.sum())
            out.hazard += 0.1 * self.seen[-1] / np.mean(self.seen[-3:])

    return Listing()


class CacheAndLog:
    writes = ("hazard",)

    def __init__(self):
        self.small, self.by_year, self.log = None, {}, []

    def contribute(self, state, out):
        if self.small is None:
            self.small = state.weight < 10
        self.log.append(state.biomass)
        out.hazard += self.small * self.by_year.setdefault(state.year, 0.1)


SOLVERS = pytest.mark.parametrize("solver", [fc.TimeStepping(5), fc.SteadyState()], ids=["stepping", "steady"])


@SOLVERS
@pytest.mark.parametrize(
    ("make", "name"),
    [(Rebinding, "last"), (OnceAYear, "present, year"), (InPlace, "load"), (on_the_class, "seen")],
)
def test_state_on_self_is_warned_of_once(solver, make, name):
    with warnings.catch_warnings(record=True, action="always") as given:
        try:
            solver.solve(COMMUNITY, SCHEDULER.with_process(make()))
        except fc.ConvergenceError:
            assert isinstance(solver, fc.SteadyState)
    assert sum("keeps state on self" in str(each.message) and f"{name})" in str(each.message) for each in given) == 1


@SOLVERS
def test_a_cache_and_a_log_give_no_warning(solver):
    process = CacheAndLog()
    with warnings.catch_warnings(action="error"):
        solver.solve(COMMUNITY, SCHEDULER.with_process(process))
    assert process.log
