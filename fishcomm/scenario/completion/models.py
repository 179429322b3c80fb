"""What differs between the four dynamic models: their size classes, and the parameter that sets predation."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.growth import YearsInGroups
from fishcomm.community.community import Community
from fishcomm.community.resources import Resource
from fishcomm.community.size_groups import SizeGroup, length_classes, weight_classes
from fishcomm.community.species import Species
from fishcomm.engine.scheduler import Scheduler
from fishcomm.processes.ratio_predation import RatioDependentPredation
from fishcomm.processes.schedules import age_structured, length_based, ration_based, size_spectrum
from fishcomm.processes.stock_recruitment import StockRecruitment

HEADROOM = 1.5  # the classes hold every species at this multiple of its asymptotic length
CLASS_WIDTHS = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0)  # cm
MIN_CLASSES_PER_SPECIES = 12  # at least this many widths fit the smallest species' asymptotic length
MAX_EQUAL_WIDTH_CLASSES = 300  # past this, classes widen with length instead
CLASS_EDGE_RATIO = 1.04
RECRUIT_LENGTH = 5.0  # cm, or a quarter of the smallest asymptotic length if that is less
BINS_PER_DECADE = 12  # of weight, in a size spectrum
GROUPS_PER_DECADE = 2  # of weight, under age structure
FIRST_GROUP_BIOMASS_PROPORTION = 0.2
RESOURCE = "plankton"

Predation = Callable[[Community, Scheduler, float], tuple[Community, Scheduler]]


@attrs.frozen(kw_only=True)
class Model:
    """How to set up one model.

    Attributes:
        parameter: the dotted path of the value that sets how heavy predation is.
        with_predation: puts that value in place.
        value_at: that value, from a relative strength of predation and the community's biomass in g.
        strongest: the greatest relative strength that the model allows.
    """

    stages: str
    scheduler: Callable[[], Scheduler]
    size_groups: Callable[[Sequence[Species]], tuple[SizeGroup, ...]]
    parameter: str
    with_predation: Predation
    value_at: Callable[[float, float], float]
    strongest: float
    only_smaller_prey: bool = False


def _by_length(species: Sequence[Species]) -> tuple[SizeGroup, ...]:
    lengths = [each.asymptotic_length for each in species]
    smallest, stop = min(lengths), HEADROOM * max(lengths)
    width = max((w for w in CLASS_WIDTHS if w <= smallest / MIN_CLASSES_PER_SPECIES), default=CLASS_WIDTHS[0])
    start = min(RECRUIT_LENGTH, smallest / 4)
    if stop / width > MAX_EQUAL_WIDTH_CLASSES:
        return length_classes(
            start * CLASS_EDGE_RATIO ** np.arange(math.ceil(math.log(stop / start, CLASS_EDGE_RATIO)) + 1)
        )
    return length_classes(width * np.arange(max(1, math.floor(start / width)), math.ceil(stop / width) + 1))


def _heaviest(species: Sequence[Species]) -> float:
    return max(each.length_weight.weight(HEADROOM * each.asymptotic_length) for each in species)


def _by_weight(species: Sequence[Species]) -> tuple[SizeGroup, ...]:
    egg = min(getattr(each.growth, "egg_weight", math.inf) for each in species)
    count = math.ceil(BINS_PER_DECADE * math.log10(_heaviest(species) / egg)) + 1
    return weight_classes(egg * 10 ** (np.arange(count + 1) / BINS_PER_DECADE))


def _yearling_weight(species: Species) -> float:
    """A curve that gives no length at age 1 is refused by name when the community is made."""
    assert not isinstance(species.growth, YearsInGroups)
    return species.length_weight.weight(max(float(species.growth.length_at(np.ones(1))[0]), 0.1))


def _by_weight_at_age(species: Sequence[Species]) -> tuple[SizeGroup, ...]:
    """Wide groups, so that each holds several age classes.

    Ratio-dependent predation would wipe out the fish of a nearly empty group. So the first group reaches from 0 up to
    the yearlings of species that together have a fair part of the biomass.
    """
    yearlings = np.array([_yearling_weight(each) for each in species])
    observed_biomass = [each.extras.get("biomass_observed", each.extras.get("ssb_observed")) for each in species]
    median_biomass = np.median([grams for grams in observed_biomass if grams] or [1.0])
    order = np.argsort(yearlings)
    cumulative_biomass = np.cumsum(np.array([grams or median_biomass for grams in observed_biomass])[order])
    lightest = yearlings[order][
        np.searchsorted(cumulative_biomass, FIRST_GROUP_BIOMASS_PROPORTION * cumulative_biomass[-1])
    ]
    first, last = (math.floor(GROUPS_PER_DECADE * math.log10(weight)) for weight in (lightest, _heaviest(species)))
    groups = weight_classes(10 ** (np.arange(first, last + 2) / GROUPS_PER_DECADE), at="middle")
    return (attrs.evolve(groups[0], lower=0.0), *groups[1:])


def _age_structured_with_stock_recruitment() -> Scheduler:
    """The default spawning has one capacity for all species, which cannot hold stocks of unlike sizes."""
    return age_structured().replacing_process("spawning", StockRecruitment())


def _process_field(field: str) -> Predation:
    def change(community: Community, scheduler: Scheduler, value: float) -> tuple[Community, Scheduler]:
        changes: dict[str, Any] = {field: value}
        return community, scheduler.changing_process("predation", **changes)

    return change


def _with_resource(community: Community, scheduler: Scheduler, abundance: float) -> tuple[Community, Scheduler]:
    """The resource stands for all other food. It reaches the largest bin, so no species needs fish to grow."""
    resource = Resource(name=RESOURCE, abundance=abundance, largest=float(community.grid.upper[-1]))
    return attrs.evolve(community, resources=resource), scheduler


DYNAMIC_MODELS = {
    "age-structured": Model(
        stages="age",
        scheduler=_age_structured_with_stock_recruitment,
        size_groups=_by_weight_at_age,
        parameter="processes.predation.coefficient",
        with_predation=_process_field("coefficient"),
        value_at=lambda strength, _: 0.1 * strength * RatioDependentPredation().coefficient,
        strongest=10.0,  # the whole ration is then fish
    ),
    "length-based": Model(
        stages="size",
        scheduler=length_based,
        size_groups=_by_length,
        parameter="processes.predation.coefficient",
        with_predation=_process_field("coefficient"),
        value_at=lambda strength, biomass: 0.2 * strength / biomass,
        strongest=1e6,
    ),
    "ration-based": Model(
        stages="size",
        scheduler=ration_based,
        size_groups=_by_length,
        parameter="processes.predation.other_food",
        with_predation=_process_field("other_food"),
        value_at=lambda strength, biomass: 0.1 * biomass / strength,
        strongest=1e4,  # other food is then next to nothing
    ),
    "size-spectrum": Model(
        stages="size",
        scheduler=size_spectrum,
        size_groups=_by_weight,
        parameter=f"resources.{RESOURCE}.abundance",
        with_predation=_with_resource,
        value_at=lambda strength, biomass: biomass / strength,
        strongest=10.0,  # with less of the resource, the fish would graze it down and stop growing
        only_smaller_prey=True,
    ),
}
