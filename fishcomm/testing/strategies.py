"""Hypothesis strategies for random species, communities and scenarios."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from hypothesis import strategies as st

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
from fishcomm.engine.result import About
from fishcomm.processes.recruitment_deviations import RecruitmentNoise
from fishcomm.processes.schedules import MODELS
from fishcomm.scenario.scenario import Scenario
from fishcomm.scenario.unused import UNUSED_FIELDS
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import unknown
from fishcomm.testing.fleet_strategies import EVENT_YEARS, with_managed_fleets

DYNAMIC_MODELS = ("age-structured", "length-based", "ration-based", "size-spectrum")


def _between(low: float, high: float) -> st.SearchStrategy[float]:
    """Return a strategy for numbers from `low` to `high`, evenly spread on a logarithmic scale."""
    return st.integers(0, 1000).map(lambda step: float(low * (high / low) ** (step / 1000)))


def _zero_or_between(low: float, high: float) -> st.SearchStrategy[float]:
    return _between(low, high) | st.just(0.0)


def _subsets(names: Sequence[str]) -> st.SearchStrategy[list[str]]:
    return st.lists(st.sampled_from(names), min_size=1, unique=True)


def _size_preferences() -> st.SearchStrategy[Any]:
    return st.builds(LogNormalPreference, _between(3, 300), _between(0.5, 3)) | st.builds(
        BoxPreference, _between(0.5, 20), _between(20, 1e4)
    )


def _curves(maximum: float, groups: Sequence[SizeGroup]) -> st.SearchStrategy[Any]:
    """Curves of every kind that takes a level, with values of up to about `maximum`."""
    level = _zero_or_between(maximum / 100, maximum)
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
def _weight_groups(draw: st.DrawFn, maximum: int) -> tuple[SizeGroup, ...]:
    """Groups that between them hold a fish of any weight."""
    ratio = draw(_between(3, 30))
    sizes = draw(_between(1, 20)) * ratio ** np.arange(draw(st.integers(1, maximum)))
    edges = [0.0, *(sizes[:-1] * ratio**0.5).tolist(), np.inf]
    return tuple(
        SizeGroup(f"size {index + 1}", lower, upper, float(sizes[index]))
        for index, (lower, upper) in enumerate(pairwise(edges))
    )


@st.composite
def _life_by_age(draw: st.DrawFn, groups: Sequence[SizeGroup]) -> dict[str, Any]:
    """The fields of a species that are specific to an age-structured community."""
    growth: YearsInGroups | VonBertalanffy
    if draw(st.booleans()):
        growth = VonBertalanffy(draw(_between(10, 150)), draw(_between(0.1, 1)))
        lifespan = last_age = draw(st.integers(1, 10))
    else:
        years = {name: draw(st.integers(1, 3)) for name in draw(_subsets([group.name for group in groups]))}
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
def _length_classes(draw: st.DrawFn, maximum: int) -> tuple[SizeGroup, ...]:
    """Equal or widening classes from a few cm to 150."""
    start, count = draw(_between(1, 5)), 1 + draw(st.integers(maximum, 6 * maximum))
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
    """A Hypothesis strategy for species with random life histories.

    Parameters
    ----------
    name : str
        The species' name.
    size_groups : sequence of SizeGroup, optional
        The community's size groups. Without them, an age-structured species suits any community with a group
        called "size 1" that covers every weight, and a size-structured one suits length classes up to 150 cm.
    stages : str
        "age" for an age-structured community, or "size" for a size-structured one.

    Examples
    --------
    >>> import fishcomm as fc
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=2, deadline=None)
    ... @given(fc.testing.species("cod"))
    ... def test_any(drawn):
    ...     assert drawn.name == "cod"
    >>> test_any()
    """
    groups = size_groups or draw(_weight_groups(1))
    life = draw(_life_by_size() if stages == "size" else _life_by_age(groups))
    return Species(
        name=name,
        length_weight=LengthWeight(draw(_between(0.005, 0.02)), draw(_between(2.8, 3.2))),
        eats_fish=draw(st.sampled_from([True, True, True, False])),
        prey_preference=draw(_size_preferences()) if draw(st.integers(0, 4)) == 4 else None,
        **life,
    )


def _links(names: Sequence[str], groups: Sequence[SizeGroup]) -> st.SearchStrategy[list[PredationLink]]:
    """Between any two groups, so cannibalism and cycles are common."""
    group, limit = st.sampled_from([group.name for group in groups]), st.none() | _subsets(names)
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
    """A Hypothesis strategy for communities that the age-structured or the length-based models can run.

    They mix explicit links (with cannibalism, cycles and species limits), size preferences, interactions, species
    that eat no fish, fleets and invaders. Effort changes and invaders arrive in the years 1 to 5.

    Parameters
    ----------
    stages : str
        "age" for `age_structured()`, or "size" for the length-based models.
    min_species, max_species : int
        The limits of the number of species.
    max_groups : int
        The maximum number of weight groups. With `stages="size"` there are 1 to 6 times this many length classes.
    max_fleets : int
        The maximum number of fleets.
    invaders : bool
        Whether a species may arrive after the first year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=2, deadline=None)
    ... @given(fc.testing.communities(stages="size"))
    ... def test_any(drawn):
    ...     assert drawn.stages == "size"
    >>> test_any()
    """
    groups = draw(_length_classes(max_groups) if stages == "size" else _weight_groups(max_groups))
    names = [f"species {number + 1}" for number in range(draw(st.integers(min_species, max_species)))]
    drawn_species = [draw(species(name, groups, stages=stages)) for name in names]
    if invaders and draw(st.booleans()):
        drawn_species[-1] = attrs.evolve(drawn_species[-1], arrival_year=draw(st.sampled_from(EVENT_YEARS[1:])))
    name = st.sampled_from(names)
    fleets = [f"fleet {number + 1}" for number in range(draw(st.integers(0, max_fleets)))]
    community = Community(
        species=drawn_species,
        size_groups=groups,
        stages=stages,
        size_rule=draw(st.none() | _size_preferences()),
        interaction=draw(st.dictionaries(name, st.dictionaries(name, _zero_or_between(0.05, 2)), max_size=3)),
        fleets=[draw(_fleet(fleet, names, groups)) for fleet in fleets],
    )
    return attrs.evolve(community, links=draw(_links(names, groups)))  # a copy does not warn of limited links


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
    """A Hypothesis strategy for communities that `size_spectrum()` can run, with one or two resources.

    Parameters
    ----------
    min_species, max_species : int
        The limits of the number of species.
    max_bins : int
        The maximum number of weight classes.

    Examples
    --------
    >>> import fishcomm as fc
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=2, deadline=None)
    ... @given(fc.testing.spectra())
    ... def test_any(drawn):
    ...     assert drawn.resources
    >>> test_any()
    """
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


def scenarios(
    model: str | None = None,
    *,
    min_species: int = 1,
    max_species: int = 4,
    max_fleets: int = 2,
    stochastic: bool = True,
    managed: bool = False,
) -> st.SearchStrategy[Scenario]:
    """Random scenarios that run for 5 to 20 years, with varied species, links, interactions, fleets and invaders.

    Their stocks are not scaled to any real sea, so `Scenario.run` may warn that they are implausible.

    Parameters
    ----------
    model : str, optional
        "age-structured", "length-based", "ration-based" or "size-spectrum". By default, any of them.
    min_species, max_species, max_fleets : int
        The limits of each community.
    stochastic : bool
        Whether some have recruitment deviations or, in the age-structured model, whole fish.
    managed : bool
        Whether there is always a fleet, and fleets may discard, change gear, have prices, and be driven by a catch or
        a control. A catch may be more than the stock can give, which warns.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from fishcomm.testing import check_scenario, scenarios
    >>> @settings(max_examples=2, deadline=None)
    ... @given(scenarios("ration-based"))
    ... def test_any_scenario(scenario):
    ...     check_scenario(scenario)
    >>> test_any_scenario()
    """
    if model is not None and model not in DYNAMIC_MODELS:
        raise unknown("model", model, DYNAMIC_MODELS)
    models = st.sampled_from(DYNAMIC_MODELS if model is None else [model])
    drawn = models.flatmap(lambda name: _scenario(name, min_species, max_species, max_fleets, stochastic))
    return drawn.flatmap(lambda scenario: with_managed_fleets(scenario, stochastic)) if managed else drawn


@st.composite
def _scenario(draw: st.DrawFn, model: str, minimum: int, maximum: int, max_fleets: int, stochastic: bool) -> Scenario:
    stages, schedule = MODELS[model]
    if model == "size-spectrum":
        community = draw(spectra(min_species=minimum, max_species=maximum, max_bins=40))
        names, groups = community.names, community.size_groups
        fleets = [draw(_fleet_by_weight(f"fleet {n + 1}", names)) for n in range(draw(st.integers(0, max_fleets)))]
        community = attrs.evolve(community, fleets=fleets, links=draw(_links(names, groups)))
    else:
        community = draw(communities(stages=stages, min_species=minimum, max_species=maximum, max_fleets=max_fleets))
    scheduler = attrs.evolve(schedule(), steps_per_year=draw(st.sampled_from([1, 3] if stages == "age" else [10, 4])))
    if community.fleets:
        scheduler = scheduler.changing_process("fishing", effort=draw(st.sampled_from([1.0, 0.5, 2.0])))
    sometimes = st.sampled_from([False, False, False, stochastic])
    if draw(sometimes):
        scheduler = scheduler.with_process(RecruitmentNoise(sd=draw(_between(0.1, 1)), autocorrelation=0.5))
    whole_fish = stages == "age" and draw(sometimes)
    solver = TimeStepping(draw(st.integers(5, 20)), seed=draw(st.integers(0, 1000)), whole_fish=whole_fish)
    about = About(name=f"random {model}", ignore_unused=UNUSED_FIELDS)  # its species have traits for every model
    return Scenario(community, scheduler, solver, about=about)


def _fleet_by_weight(name: str, names: Sequence[str]) -> st.SearchStrategy[Fleet]:
    selectivity, effort = st.builds(KnifeEdge, weight=_between(5, 500)), _zero_or_between(0.05, 2)
    return st.builds(
        Fleet,
        name=st.just(name),
        selectivity=selectivity | st.dictionaries(st.sampled_from(names), selectivity, min_size=1),
        effort=effort | st.dictionaries(st.sampled_from(EVENT_YEARS), effort, min_size=1),
    )
