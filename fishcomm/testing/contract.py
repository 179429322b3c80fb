"""The contract that a process must keep."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs
import hypothesis
import numpy as np
from hypothesis import strategies as st

from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.engine.binding import bind, initial_memory
from fishcomm.engine.contributions import KINDS, check_contributions
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import (
    Process,
    applies,
    check_declarations,
    memory_of,
    name_of,
    reads_of,
    responds,
    table_years_of,
)
from fishcomm.engine.state import HAZARD, NOTED, Clock, LastYear
from fishcomm.engine.state_vector import BY_STAGE
from fishcomm.support.arrays import Flags, Floats, read_only
from fishcomm.support.errors import InputError
from fishcomm.support.fields import POSITIVE_INTEGER
from fishcomm.testing.fleet_strategies import EVENT_YEARS
from fishcomm.testing.strategies import communities

SEASONS = 8  # one for each state that is tried
OUTPUT_KIND_OF_STATE = {"intake": "intake", "eggs": "eggs", "resource": "grazing"}  # for their shapes
RATES = (  # stand-ins for what a response may read
    *(HAZARD + cause for cause in ("fishing", "background", "predation")),
    *(NOTED + name for name in ("feeding_level", "encounter", "external_uptake")),
)


def check_process(
    process: Process,
    community: Community | st.SearchStrategy[Community] | None = None,
    *,
    examples: int = 25,
    steps_per_year: int | None = None,
    extras: Mapping[str, float] | None = None,
) -> None:
    """Raise an `AssertionError` that says what is wrong, unless the process keeps the contract.

    It must declare what it writes, and whichever changing parts of the state it reads; leave the state alone; give
    finite, non-negative values on ordinary, empty and extreme states; depend only on the current state and its
    `memory`; and, unless it is stochastic, ignore the order of the species. Its memory is tried at the initial
    values, and at those that one call leaves. `Fishing` is tried with each fleet's gear at a given effort: use
    `check_scenario` to check a catch or a control.

    Parameters
    ----------
    process : Process
        The process to check.
    community : Community or strategy, optional
        The community to try it on, or a Hypothesis strategy. By default, `communities()`.
    examples : int
        The number of communities to draw from a strategy. They are the same every time.
    steps_per_year : int, optional
        That of the intended scheduler. By default 1, or 8 if the process may read `time`.
    extras : dict, optional
        Extra parameter values for every species that lacks them.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.testing.check_process(fc.ConstantMortality(rate=0.1), examples=2)
    """
    __tracebackhide__ = True
    POSITIVE_INTEGER.check("examples", examples)
    if steps_per_year is not None:
        POSITIVE_INTEGER.check("steps_per_year", steps_per_year)
    if not isinstance(community, Community | st.SearchStrategy | None):
        raise InputError(f"community is {community!r}. Give a Community, or a strategy such as communities().")
    try:
        check_declarations(process)
    except InputError as error:
        raise AssertionError(str(error)) from None
    reads, tested_communities = reads_of(process), list[Community]()
    steps = steps_per_year or (SEASONS if reads is None or "time" in reads else 1)

    def check(community: Community) -> None:
        filled = [attrs.evolve(each, extras={**(extras or {}), **each.extras}) for each in community.species]
        community = attrs.evolve(community, species=filled)
        if hasattr(process, "planner"):
            community = attrs.evolve(community, fleets=[_at_fixed_effort(fleet) for fleet in community.fleets])
        if applies(process, community):
            tested_communities.append(community)
            _check_on(process, community, steps)

    if isinstance(community, Community):
        check(community)
    else:
        settings = hypothesis.settings(
            max_examples=examples,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        try:
            settings(hypothesis.given(communities() if community is None else community)(check))()
        except AssertionError as error:
            if community is None:
                error.add_note('For a model staged by size, pass communities(stages="size") or spectra() too.')
            raise
    if not tested_communities:
        raise AssertionError(
            f"Process {name_of(process)!r} applies to no community that was tried, so nothing was checked. "
            "Give check_process a community for which applies_to is true."
        )


def _at_fixed_effort(fleet: Fleet) -> Fleet:
    """The fleet without its catch or control, whose effort only a run of whole years can find."""
    return attrs.evolve(fleet, catch=None, control=None, control_from=None)


@attrs.frozen
class _TestState:
    description: str
    numbers: Floats
    year: int
    step: int


def _test_states(layout: Layout, steps_per_year: int) -> list[_TestState]:
    random, live = np.random.default_rng(0), layout.live

    def ordinary() -> Floats:
        return live * 10 ** random.uniform(0, 6, layout.shape)

    states: dict[str, Any] = {
        "the initial numbers": layout.initial_numbers(),
        "ordinary numbers": ordinary(),
        "no fish at all": np.zeros(layout.shape),
        "one species absent": ordinary() * (np.arange(len(live)) > 0)[:, None],
        "some empty cohorts": ordinary() * (random.random(layout.shape) < 0.5),
        "1e-100 fish in each cohort": live * 1e-100,
        "1e20 fish in each cohort": live * 1e20,
        "from 1e-15 to 1e15 fish in a cohort": live * 10 ** random.uniform(-15, 15, layout.shape),
    }
    changes = layout.community.effort_years
    years = sorted({*EVENT_YEARS, *changes[:1], *changes[-1:], 1950, 2000, 2050})[-len(states) :]
    return [
        _TestState(description, numbers, year, index % steps_per_year)
        for index, ((description, numbers), year) in enumerate(zip(states.items(), years, strict=True))
    ]


class _Trial:
    """A process bound to a separate copy of the state, as the scheduler would bind it."""

    def __init__(self, process: Process, layout: Layout, steps_per_year: int, start: _TestState) -> None:
        self._name, self._layout = name_of(process), layout
        self._clock, self._numbers = Clock(start.year, steps_per_year, step=start.step), start.numbers.copy()
        self._other_state = {name: np.zeros(KINDS[kind].shape(layout)) for name, kind in OUTPUT_KIND_OF_STATE.items()}
        self._other_state |= {name: np.zeros(layout.shape) for name in RATES}
        self._catch = np.zeros(layout.shape[0])
        self._fill_other_state()
        readable = {name: read_only(array) for name, array in {"numbers": self._numbers, **self._other_state}.items()}
        with self._checking_errors_and_mutation(start):
            self._initial, self._memory = initial_memory(process, layout), initial_memory(process, layout)
            last_year = LastYear(lambda: read_only(self._catch))
            bound = bind(
                process, layout, self._clock, readable, 1 / steps_per_year, memory=self._memory, last_year=last_year
            )
            calls = [*bound.calls, *(bound.response(process, readable).calls if responds(process) else ())]
        self._state, self._out, self._calls = bound.state, bound.out, calls

    @property
    def is_stochastic(self) -> bool:
        return self._state._random is not None

    def at(self, case: _TestState) -> dict[str, Floats]:
        self._numbers[:] = case.numbers
        self._fill_other_state()
        self._clock.year, self._clock.step = case.year, case.step
        for name, values in self._memory.items():
            values[...] = self._initial[name]
        with self._checking_errors_and_mutation(case):
            for _ in range(2 if self._memory else 1):  # the second call reads what the first remembered
                for call in self._calls:
                    call()
                check_contributions(self._state, self._out)
        outputs = {**self._out.arrays, **{f"memory {name!r}": values for name, values in self._memory.items()}}
        return {name: array.copy() for name, array in outputs.items()}

    def _fill_other_state(self) -> None:
        """Stand-ins for the rest of the state, which vary with the numbers and follow the species' order."""
        level = self._numbers / (self._numbers + 1e3)
        self._other_state["intake"][:] = 40 * level * self._layout.weight ** (2 / 3)
        self._catch[:] = 0.2 * (self._numbers * self._layout.weight).sum(axis=1)
        for name in RATES:
            self._other_state[name][:] = level / 2
        self._other_state["eggs"][:] = 100 * level * self._layout.weight
        self._other_state["resource"][:] = self._layout.community.resource_grid.capacity * level.max()

    @contextmanager
    def _checking_errors_and_mutation(self, case: _TestState) -> Iterator[None]:
        arrays = {f"layout.{name}": getattr(self._layout, name) for name in ("live", "group", "first", "stop", "width")}
        arrays["numbers"] = self._numbers
        before = {name: array.copy() for name, array in arrays.items()}
        fix = "Work on a copy, and contribute only through `out`."
        try:
            with np.errstate(all="ignore"):
                yield
        except Exception as error:
            if any(words in str(error) for words in ("read-only", "readonly")):
                raise AssertionError(f"Process {self._name!r} tries to change the state. {fix}") from error
            reason = error if isinstance(error, InputError) else repr(error)
            raise AssertionError(f"Process {self._name!r} fails with {case.description}: {reason}") from error
        for name, array in arrays.items():
            if not np.array_equal(array, before[name]):
                raise AssertionError(f"Process {self._name!r} changes state.{name}. {fix}")


def _check_on(process: Process, community: Community, steps_per_year: int) -> None:
    layout = Layout(community)
    order = np.roll(np.arange(len(community.species)), 1)
    reordered = Layout(attrs.evolve(community, species=[community.species[i] for i in order]))
    cases = _test_states(layout, steps_per_year)
    if years := table_years_of(process):
        cases = [attrs.evolve(case, year=years[index * len(years) // len(cases)]) for index, case in enumerate(cases)]
    dims = {kind: KINDS[kind].dims for kind in process.writes}
    dims |= {f"memory {name!r}": memory.dims for name, memory in memory_of(process).items()}
    by_species = {name for name in dims if dims[name][:1] == ("species",)}

    def compare(expected: dict[str, Floats], actual: dict[str, Floats], case: _TestState, fault: str) -> None:
        for kind in expected:
            differs = _differences(dims[kind], expected[kind], actual[kind], layout)
            if differs.any():
                index = tuple(np.argwhere(differs)[0])
                species_text = f" of {community.names[index[0]]!r}" if kind in by_species else ""
                raise AssertionError(
                    f"Process {name_of(process)!r} {fault} With {case.description}, the {kind}{species_text} "
                    f"was {expected[kind][index]:g} and then {actual[kind][index]:g}."
                )

    bound_once = _Trial(process, layout, steps_per_year, cases[0])
    for case in cases:
        trial = _Trial(process, layout, steps_per_year, case)
        expected = trial.at(case)
        compare(
            expected,
            _Trial(process, layout, steps_per_year, case).at(case),
            case,
            "is not repeatable. Declare what it keeps between calls as `memory`, and draw only from state.random.",
        )
        if not trial.is_stochastic:  # random draws differ between calls, and depend on the order of species
            compare(expected, trial.at(case), case, "adds to what its last call left in `out`. Overwrite it.")
            reordered_case = attrs.evolve(case, numbers=case.numbers[order])
            actual = _Trial(process, reordered, steps_per_year, reordered_case).at(reordered_case)
            compare(
                expected,
                {k: array[np.argsort(order)] if k in by_species else array for k, array in actual.items()},
                case,
                "depends on the order of the species. Find a species with state.community.index(name).",
            )
        compare(
            expected,
            bound_once.at(case),
            case,
            "does not follow the state. Read whatever changes inside the calls that bind returns, and "
            "overwrite all of `out` there.",
        )


def _differences(dims: tuple[str, ...], expected: Floats, actual: Floats, layout: Layout) -> Flags:
    """Where two contributions differ by more than rounding, among the cohorts that exist."""
    differs = ~np.isclose(actual, expected, rtol=1e-7, atol=1e-12 * np.abs(expected).max(initial=0.0))
    return differs & layout.live if dims == BY_STAGE else differs
