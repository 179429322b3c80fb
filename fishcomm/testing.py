"""For those who extend fishcomm: random species and communities, and the contract that a process must keep.

def test_my_process():
    check_process(MyProcess(rate=0.3))

@given(communities())
def test_my_indicator(community): ...
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import ByAge, ByGroup, Constant, KnifeEdge, Logistic, LogLogistic, PowerOfWeight
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.growth import LengthWeight, VonBertalanffy, YearsInGroups
from fishcomm.biology.preference import BoxPreference, LogNormalPreference
from fishcomm.biology.recruitment import BevertonHolt, ConstantRecruitment, HockeyStick, PowerLawRecruitment, Ricker
from fishcomm.biology.traits import ProportionalToK
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.links import PredationLink
from fishcomm.community.resources import Resource
from fishcomm.community.size_groups import SizeGroup, length_classes, weight_classes
from fishcomm.community.species import Species
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import (
    KINDS,
    Contributions,
    Process,
    applies,
    calls_of,
    check_contributions,
    check_declarations,
    name_of,
    reads_of,
)
from fishcomm.engine.state import Clock, State
from fishcomm.support.arrays import Flags, Floats, read_only
from fishcomm.support.errors import InputError
from fishcomm.support.fields import COUNT

try:
    import hypothesis
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "fishcomm.testing needs hypothesis. Install it with: pip install 'fishcomm[testing]'", name="hypothesis"
    ) from error

__all__ = ["check_process", "communities", "species", "spectra"]

OTHER_STATE = {"intake": "intake", "eggs": "eggs", "resource": "grazing"}  # each with the kind that has its shape
EVENT_YEARS = range(1, 6)  # when the random fleets change their effort and the invaders arrive


# Strategies


def _between(low: float, high: float) -> st.SearchStrategy[float]:
    """Evenly spread on a logarithmic scale."""
    return st.integers(0, 1000).map(lambda step: float(low * (high / low) ** (step / 1000)))


def _zero_or_between(low: float, high: float) -> st.SearchStrategy[float]:
    return _between(low, high) | st.just(0.0)


def _some_of(names: Sequence[str]) -> st.SearchStrategy[list[str]]:
    return st.lists(st.sampled_from(names), min_size=1, unique=True)


def _size_rules() -> st.SearchStrategy[Any]:
    return st.builds(LogNormalPreference, _between(3, 300), _between(0.5, 3)) | st.builds(
        BoxPreference, _between(0.5, 20), _between(20, 1e4)
    )


def _curves(most: float, groups: Sequence[SizeGroup]) -> st.SearchStrategy[Any]:
    """Curves of every kind that takes a level, with values of up to about `most`."""
    level = _zero_or_between(most / 100, most)
    return st.one_of(
        st.builds(Constant, level),
        st.builds(ByAge, st.lists(level, min_size=1, max_size=4)),
        st.builds(ByGroup, st.dictionaries(st.sampled_from([group.name for group in groups]), level, min_size=1)),
        st.builds(PowerOfWeight, level, st.sampled_from([-0.25, 0.1])),
    )


def _ogives(last_age: int) -> st.SearchStrategy[Any]:
    age = st.integers(1, last_age)
    return st.builds(KnifeEdge, age=age) | st.builds(Logistic, age=age, steepness=_between(0.5, 5))


@st.composite
def _weight_groups(draw: st.DrawFn, most: int) -> tuple[SizeGroup, ...]:
    """Groups that between them hold a fish of any weight."""
    ratio = draw(_between(3, 30))
    sizes = draw(_between(1, 20)) * ratio ** np.arange(draw(st.integers(1, most)))
    edges = [0.0, *(sizes[:-1] * ratio**0.5).tolist(), np.inf]
    return tuple(
        SizeGroup(f"size {place + 1}", lower, upper, float(sizes[place]))
        for place, (lower, upper) in enumerate(pairwise(edges))
    )


@st.composite
def _life_by_age(draw: st.DrawFn, groups: Sequence[SizeGroup]) -> dict[str, Any]:
    """The fields of a species that depend on how its community is staged."""
    growth: YearsInGroups | VonBertalanffy
    if draw(st.booleans()):
        growth = VonBertalanffy(draw(_between(10, 150)), draw(_between(0.1, 1)))
        lifespan = last_age = draw(st.integers(1, 10))
    else:
        years = {name: draw(st.integers(1, 3)) for name in draw(_some_of([group.name for group in groups]))}
        growth, lifespan, last_age = YearsInGroups(years), None, sum(years.values())
    count = _between(1, 1e6).map(round)  # whole, so that they suit a run with whole fish too
    return {
        "growth": growth,
        "lifespan": lifespan,
        "maturity": draw(_ogives(last_age)),
        "fecundity": draw(_curves(1e3, groups)),
        "mortality": draw(st.none() | _curves(2, groups)),
        "initial_numbers": draw(count | st.lists(count | st.just(0), min_size=1, max_size=last_age) | st.none()),
    }


@st.composite
def _length_classes(draw: st.DrawFn, most: int) -> tuple[SizeGroup, ...]:
    """Equal or widening classes from a few cm to 150."""
    start, count = draw(_between(1, 5)), 1 + draw(st.integers(most, 6 * most))
    edges = np.geomspace(start, 150, count) if draw(st.booleans()) else np.linspace(start, 150, count)
    return length_classes(edges, draw(st.sampled_from(["lower", "middle"])))


def _recruitment() -> st.SearchStrategy[Any]:
    slope, maximum = _between(1e-3, 10), _between(1e6, 1e10)
    return st.one_of(
        st.builds(BevertonHolt, slope=slope, maximum=maximum),
        st.builds(HockeyStick, slope=slope, maximum=maximum),
        st.builds(Ricker, slope=slope, decay=_between(1e-12, 1e-9)),
        st.builds(PowerLawRecruitment, rho=_between(1, 9), phi=_between(0.2, 0.9)),
        st.builds(ConstantRecruitment, recruits=maximum),
    )


@st.composite
def _life_by_size(draw: st.DrawFn) -> dict[str, Any]:
    mature_at = _between(0.2, 0.7)
    return {
        "growth": VonBertalanffy(draw(_between(10, 150)), draw(_between(0.1, 1))),
        "maturity": draw(
            st.builds(KnifeEdge, relative_length=mature_at)
            | st.builds(Logistic, relative_length=mature_at, steepness=_between(0.2, 5))
        ),
        "recruitment": draw(_recruitment()),
        "mortality": draw(st.builds(Constant, _between(0.05, 1)) | st.builds(ProportionalToK, _between(0.5, 2))),
        "initial_numbers": draw(_between(1, 1e6).map(round) | st.none()),
    }


@st.composite
def species(
    draw: st.DrawFn, name: str = "fish", size_groups: Sequence[SizeGroup] | None = None, *, stages: str = "age"
) -> Species:
    """Random life histories for a community staged by "age" or by "size".

    Without `size_groups`, those by age suit any community with a group called "size 1" and room for every weight,
    and those by size suit length classes that reach 150 cm.
    """
    groups = size_groups or draw(_weight_groups(1))
    life = draw(_life_by_size() if stages == "size" else _life_by_age(groups))
    return Species(
        name=name,
        length_weight=LengthWeight(draw(_between(0.005, 0.02)), draw(_between(2.8, 3.2))),
        eats_fish=draw(st.sampled_from([True, True, True, False])),
        prey_preference=draw(_size_rules()) if draw(st.integers(0, 4)) == 4 else None,
        **life,
    )


def _links(names: Sequence[str], groups: Sequence[SizeGroup]) -> st.SearchStrategy[list[PredationLink]]:
    """Between any two groups, so cannibalism and cycles are common."""
    group, limit = st.sampled_from([group.name for group in groups]), st.none() | _some_of(names)
    link = st.builds(PredationLink, group, group, _zero_or_between(0.01, 2), predator_species=limit, prey_species=limit)
    return st.lists(link, max_size=6)


@st.composite
def _fleet(draw: st.DrawFn, name: str, names: Sequence[str], groups: Sequence[SizeGroup]) -> Fleet:
    selectivity, catchability, effort = _ogives(4), _curves(1, groups), _zero_or_between(0.05, 3)
    return Fleet(
        name=name,
        selectivity=draw(selectivity | st.dictionaries(st.sampled_from(names), selectivity, min_size=1)),
        catchability=draw(catchability | st.dictionaries(st.sampled_from(names), catchability, min_size=1)),
        effort=draw(effort | st.dictionaries(st.sampled_from(EVENT_YEARS), effort, min_size=1)),
    )


@st.composite
def communities(
    draw: st.DrawFn,
    *,
    stages: str = "age",
    min_species: int = 1,
    max_species: int = 5,
    max_groups: int = 5,
    max_fleets: int = 2,
    invaders: bool = True,
) -> Community:
    """Random communities that `age_structured()` can run or, with `stages="size"`, the length-based models.

    They mix links by hand (with cannibalism, cycles and species limits), size rules, interactions, species that
    eat no fish, fleets and invaders. Effort changes and invaders arrive in the years 1 to 5.
    """
    groups = draw(_length_classes(max_groups) if stages == "size" else _weight_groups(max_groups))
    names = [f"species {number + 1}" for number in range(draw(st.integers(min_species, max_species)))]
    members = [draw(species(name, groups, stages=stages)) for name in names]
    if invaders and draw(st.booleans()):
        members[-1] = attrs.evolve(members[-1], arrival_year=draw(st.sampled_from(EVENT_YEARS[1:])))
    name = st.sampled_from(names)
    fleets = [f"fleet {number + 1}" for number in range(draw(st.integers(0, max_fleets)))]
    return Community(
        species=members,
        size_groups=groups,
        stages=stages,
        links=draw(_links(names, groups)),
        size_rule=draw(st.none() | _size_rules()),
        interaction=draw(st.dictionaries(name, st.dictionaries(name, _zero_or_between(0.05, 2)), max_size=3)),
        fleets=[draw(_fleet(fleet, names, groups)) for fleet in fleets],
    )


@st.composite
def _fed_species(draw: st.DrawFn, name: str) -> Species:
    largest = draw(_between(10, 1e4))
    growth = GrowthFromFood(
        asymptotic_length=LengthWeight().length(largest),
        egg_weight=draw(st.sampled_from([0.001, 0.01, 0.5])),
        intake=draw(_between(15, 60)),
        resource_interaction=draw(_between(0.3, 1)),
    )
    return Species(
        name=name,
        growth=growth,
        maturity=LogLogistic(weight=largest * draw(_between(0.1, 0.4))),
        mortality=0.6 * largest ** (-1 / 3),
        recruitment=BevertonHolt(maximum=draw(_between(1e8, 1e12))),
        prey_preference=LogNormalPreference(draw(_between(20, 1e4)), draw(_between(1, 2.5))),
        eats_fish=draw(st.sampled_from([True, True, True, False])),
    )


@st.composite
def spectra(draw: st.DrawFn, *, min_species: int = 1, max_species: int = 4, max_bins: int = 60) -> Community:
    """Random communities that `size_spectrum()` can run, with one or two resources and eggs of different sizes."""
    names = [f"species {number + 1}" for number in range(draw(st.integers(min_species, max_species)))]
    bins = weight_classes(np.geomspace(0.001, 2e4, 1 + draw(st.integers(max_bins // 4, max_bins))))
    resources = [Resource(abundance=draw(_between(1e10, 1e12)), smallest=1e-9)]
    if draw(st.booleans()):
        resources.append(Resource(name="benthos", abundance=1e10, smallest=0.01, largest=100, renewal=1))
    name = st.sampled_from(names)
    fleet = st.builds(
        Fleet,
        name=st.just("trawl"),
        selectivity=st.builds(KnifeEdge, weight=_between(5, 500)),
        effort=_between(0.05, 2),
    )
    return Community(
        species=[draw(_fed_species(each)) for each in names],
        size_groups=bins,
        stages="size",
        only_smaller_prey=draw(st.sampled_from([True, True, False])),
        interaction=draw(st.dictionaries(name, st.dictionaries(name, _zero_or_between(0.05, 1)), max_size=3)),
        fleets=draw(st.lists(fleet, max_size=1)),
        resources=resources,
    )


# The contract


def check_process(
    process: Process,
    community: Community | st.SearchStrategy[Community] | None = None,
    *,
    examples: int = 25,
    steps_per_year: int = 1,
) -> None:
    """Raise an `AssertionError` that says what is wrong, unless the process keeps the contract.

    It must declare what it writes, and whichever of `numbers`, `year`, `time` and `random` it reads; leave the
    state alone; give finite values, not negative, on ordinary, empty and extreme states; depend on nothing but
    the present state; and, unless it draws from `state.random`, ignore the order of the species.

    Args:
        community: the one to try it on, or a strategy. By default, `communities()`.
        examples: how many to draw from a strategy. They are the same ones every time.
        steps_per_year: that of the scheduler which the process is meant for.
    """
    __tracebackhide__ = True
    COUNT.check("examples", examples)
    COUNT.check("steps_per_year", steps_per_year)
    if not isinstance(community, Community | st.SearchStrategy | None):
        raise InputError(f"community is {community!r}. Give a Community, or a strategy such as communities().")
    try:
        check_declarations(process)
    except InputError as error:
        raise AssertionError(str(error)) from None
    tried: list[Community] = []

    def check(community: Community) -> None:
        if applies(process, community):
            tried.append(community)
            _check_on(process, community, steps_per_year)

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
        settings(hypothesis.given(communities() if community is None else community)(check))()
    if not tried:
        raise AssertionError(
            f"Process {name_of(process)!r} applies to no community that was tried, so nothing was checked. "
            "Give check_process a community for which applies_to is true."
        )


@attrs.frozen
class _Moment:
    description: str
    numbers: Floats
    year: int
    step: int


def _moments(layout: Layout, steps_per_year: int) -> list[_Moment]:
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
    changes = sorted({year for fleet in layout.community.fleets for year in fleet.effort_years})
    years = sorted({*EVENT_YEARS, *changes[:1], *changes[-1:], 1950, 2000, 2050})[-len(states) :]
    return [
        _Moment(description, numbers, year, place % steps_per_year)
        for place, ((description, numbers), year) in enumerate(zip(states.items(), years, strict=True))
    ]


class _Trial:
    """A process bound to a state of its own, as the scheduler would bind it."""

    def __init__(self, process: Process, layout: Layout, steps_per_year: int, start: _Moment) -> None:
        self._name, self._layout = name_of(process), layout
        self._clock, self._numbers = Clock(start.year, steps_per_year, step=start.step), start.numbers.copy()
        self._others = {name: np.zeros(KINDS[kind].shape(layout)) for name, kind in OTHER_STATE.items()}
        self._fill_others()
        readable = {name: read_only(array) for name, array in {"numbers": self._numbers, **self._others}.items()}
        self._state = State(layout, self._clock, readable, self._name, reads_of(process), 1 / steps_per_year)
        shapes = {kind: KINDS[kind].shape(layout) for kind in process.writes}
        self._out = Contributions(self._name, {kind: np.zeros(shape) for kind, shape in shapes.items()})
        with self._watched(start):
            self._calls = calls_of(process, self._state, self._out)
            if not isinstance(self._calls, Sequence) or not all(map(callable, self._calls)):
                raise InputError(f"bind gave {self._calls!r}. Return a list of calls that take no arguments.")

    @property
    def drew_by_chance(self) -> bool:
        return self._state._random is not None

    def at(self, moment: _Moment) -> dict[str, Floats]:
        self._numbers[:] = moment.numbers
        self._fill_others()
        self._clock.year, self._clock.step = moment.year, moment.step
        with self._watched(moment):
            for call in self._calls:
                call()
            check_contributions(self._state, self._out)
        return {kind: array.copy() for kind, array in self._out.arrays.items()}

    def _fill_others(self) -> None:
        """Stand-ins for the rest of the state, which vary with the numbers and follow the species' order."""
        level = self._numbers / (self._numbers + 1e3)
        self._others["intake"][:] = 40 * level * self._layout.weight ** (2 / 3)
        self._others["eggs"][:] = 100 * level * self._layout.weight
        self._others["resource"][:] = self._layout.community.resource_grid.capacity * level.max()

    @contextmanager
    def _watched(self, moment: _Moment) -> Iterator[None]:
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
            raise AssertionError(f"Process {self._name!r} fails with {moment.description}: {reason}") from error
        for name, array in arrays.items():
            if not np.array_equal(array, before[name]):
                raise AssertionError(f"Process {self._name!r} changes state.{name}. {fix}")


def _check_on(process: Process, community: Community, steps_per_year: int) -> None:
    layout = Layout(community)
    order = np.roll(np.arange(len(community.species)), 1)
    reordered = Layout(attrs.evolve(community, species=[community.species[i] for i in order]))
    moments = _moments(layout, steps_per_year)

    def compare(expected: dict[str, Floats], found: dict[str, Floats], moment: _Moment, fault: str) -> None:
        for kind in expected:
            differs = _differences(kind, expected[kind], found[kind], layout)
            if differs.any():
                place = tuple(np.argwhere(differs)[0])
                raise AssertionError(
                    f"Process {name_of(process)!r} {fault} With {moment.description}, the {kind} of "
                    f"{community.names[place[0]]!r} was {expected[kind][place]:g} and then {found[kind][place]:g}."
                )

    bound_once = _Trial(process, layout, steps_per_year, moments[0])
    for moment in moments:
        trial = _Trial(process, layout, steps_per_year, moment)
        expected = trial.at(moment)
        compare(
            expected,
            _Trial(process, layout, steps_per_year, moment).at(moment),
            moment,
            "is not repeatable. Keep nothing from one call to the next, and draw only from state.random.",
        )
        if not trial.drew_by_chance:  # its draws go on from the last, and fall to the species by their place
            compare(expected, trial.at(moment), moment, "adds to what its last call left in `out`. Overwrite it.")
            moved = attrs.evolve(moment, numbers=moment.numbers[order])
            found = _Trial(process, reordered, steps_per_year, moved).at(moved)
            compare(
                expected,
                {k: array if KINDS[k].by == "resource" else array[np.argsort(order)] for k, array in found.items()},
                moment,
                "depends on the order of the species. Find a species with state.community.index(name).",
            )
        compare(
            expected,
            bound_once.at(moment),
            moment,
            "does not follow the state. Read whatever changes inside the calls that bind returns, and "
            "overwrite all of `out` there.",
        )


def _differences(kind: str, expected: Floats, found: Floats, layout: Layout) -> Flags:
    """Where two contributions differ by more than rounding, among the cohorts that exist."""
    differs = ~np.isclose(found, expected, rtol=1e-7, atol=1e-12 * np.abs(expected).max(initial=0.0))
    return differs & layout.live if KINDS[kind].by == "cohort" else differs
