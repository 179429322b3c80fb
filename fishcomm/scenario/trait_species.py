"""mizer's trait-based model: species that differ only in size, set up close to a power-law spectrum."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, ByGroup, LogLogistic
from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.biology.growth import LengthWeight
from fishcomm.biology.preference import LogNormalPreference
from fishcomm.biology.recruitment import BevertonHolt
from fishcomm.community.community import Community
from fishcomm.community.resources import Resource
from fishcomm.community.species import Species
from fishcomm.engine.binding import bind
from fishcomm.engine.energy_budgets import EnergyBudgets
from fishcomm.engine.layout import Layout
from fishcomm.engine.state import Clock
from fishcomm.processes.encounter_feeding import EncounterFeeding
from fishcomm.processes.energy import EnergyAllocation
from fishcomm.scenario.size_classes import SizeClasses
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.fields import BELOW_ONE, FINITE, POSITIVE, POSITIVE_PROPORTION, TWO_OR_MORE, quantity


@attrs.frozen(kw_only=True)
class TraitSpecies:
    """`count` species, a whole number of bins apart, from an asymptotic weight near `smallest` to the last bin.

    Attributes:
        maturity_share: the weight at maturity over the asymptotic weight.
        reproduction_level: the starting recruitment over its maximum.
    """

    count: int = quantity("", TWO_OR_MORE, default=11)
    smallest: float = quantity("g", POSITIVE, default=10.0)
    maturity_share: float = quantity("", POSITIVE_PROPORTION, default=10**-0.6)
    intake: float = quantity("", POSITIVE, default=40.0)
    intake_exponent: float = quantity("", FINITE, default=2 / 3)
    metabolism_exponent: float = quantity("", FINITE, default=2 / 3)
    assimilation: float = quantity("", POSITIVE_PROPORTION, default=0.4)
    feeding_level: float = quantity("", BELOW_ONE, default=0.6)
    critical_feeding_level: float = quantity("", BELOW_ONE, default=0.25)
    prey_ratio: float = quantity("", POSITIVE, default=100.0)
    prey_width: float = quantity("", POSITIVE, default=1.3)
    reproduction_level: float = quantity("", BELOW_ONE, default=0.25)

    def community(self, classes: SizeClasses, resources: Sequence[Resource]) -> Community:
        """The community, with the residual mortality, resource capacity and recruitment that make its start steady."""
        if (classes.measure, classes.spacing) != ("weight", "log") or not (classes.start and classes.stop):
            raise InputError('size_classes must be by "weight", with "log" spacing, a start and a stop. Give those.')
        if len(resources) != 1 or resources[0].exponent == 1:
            raise InputError("these species need exactly one resource, with an exponent other than 1. Give one.")
        limits.within("species", self.count, limits.SPECIES, "Lower count.")
        groups = classes.for_species([])
        weight = np.array([group.size for group in groups])
        spacing = math.log10(weight[1] / weight[0])
        bins_apart = round(math.log10(weight[-1] / self.smallest) / (spacing * (self.count - 1)))
        shift = bins_apart * np.arange(self.count)
        last = len(weight) - 1 - shift[::-1]
        mature = round(math.log10(self.maturity_share * self.smallest / weight[0]) / spacing) + shift
        if not (bins_apart > 0 and 0 < mature[0] < last[0]):
            raise InputError(
                f"{self.count} species from {self.smallest:g} g do not fit {len(weight)} bins from {weight[0]:g} to "
                f"{weight[-1]:g} g, each maturing between egg and asymptote. Use more bins or fewer species."
            )
        species = [self._species(str(i + 1), *weight[[0, mature[i], last[i]]].tolist()) for i in range(self.count)]
        rule, base_resource = (
            LogNormalPreference(self.prey_ratio, self.prey_width),
            attrs.evolve(resources[0], initial=None, capacity_factor=1.0),
        )
        base_community = Community(
            species=species,
            size_groups=groups,
            stages="size",
            size_rule=rule,
            only_smaller_prey=True,
            resources=base_resource,
        )
        mortality = self._mortality(base_community)
        return self._balanced(
            base_community, self._initial_numbers(base_community, mortality, last, bins_apart), mortality, resources[0]
        )

    def _species(self, name: str, egg: float, mature: float, largest: float) -> Species:
        growth = GrowthFromFood(
            asymptotic_length=LengthWeight().length(largest),
            egg_weight=egg,
            largest_weight=largest,
            intake=self.intake,
            intake_exponent=self.intake_exponent,
            metabolism_exponent=self.metabolism_exponent,
            assimilation=self.assimilation,
            feeding_level=self.feeding_level,
            critical_feeding_level=self.critical_feeding_level,
        )
        return Species(name=name, growth=growth, maturity=LogLogistic(weight=mature, zero_below=1e-8))

    def _mortality(self, base_community: Community) -> Floats:
        """The power law of mortality that predators on an unbroken spectrum would cause."""
        (resource,), grid, bins = base_community.resources, base_community.grid, base_community.resource_grid
        spectrum = resource.abundance * bins.weight**-resource.exponent * bins.width
        food = spectrum * (bins.weight < grid.size[-1] * (1 - SIZE_TOLERANCE))
        rates = _rates(
            attrs.evolve(base_community, species=base_community.species[-1:]), spectrum[None, bins.below :], food[None]
        )
        return np.asarray(rates["hazard"][0, 0] * (grid.size / grid.size[0]) ** (self.intake_exponent - 1))

    def _initial_numbers(self, base_community: Community, mortality: Floats, last: Ints, bins_apart: int) -> Floats:
        """Return the numbers in each bin if all fish fed at `feeding_level` and died at the rate `mortality`."""
        budgets, (resource,) = EnergyBudgets.of(Layout(base_community)), base_community.resources
        weight, width, slope = (
            base_community.grid.size,
            base_community.grid.upper - base_community.grid.lower,
            resource.exponent,
        )
        surplus = self.assimilation * self.feeding_level * budgets.max_consumption - budgets.metabolism
        if not surplus.min() > 0:
            raise InputError("metabolism takes all that a typical fish eats. Lower critical_feeding_level (fc).")
        growth = surplus * (1 - budgets.to_reproduction)
        shape: Floats = np.ones(growth.shape)
        shape[:, 1:] = np.cumprod(growth[:, :-1] / (growth + mortality * width)[:, 1:], axis=1)
        species = np.arange(self.count)
        shape *= (np.arange(len(weight)) < last[:, None]) / shape[species, species * bins_apart][:, None]
        half_gap = (weight[bins_apart] / weight[0]) ** ((1 - slope) / 2)
        level = (
            resource.abundance * (half_gap - 1 / half_gap) / (1 - slope) / (shape[0] * weight ** (slope - 1) @ width)
        )
        return np.asarray(level * shape * (weight[last[0]] / weight[last, None]) ** slope * width)

    def _balanced(self, base_community: Community, numbers: Floats, mortality: Floats, resource: Resource) -> Community:
        bins, width = base_community.resource_grid, base_community.grid.upper - base_community.grid.lower
        rates = _rates(base_community, numbers, bins.initial)
        background = np.maximum(0.0, mortality - rates["hazard"])
        required_recruits = (numbers * (rates["growth"] / width + rates["hazard"] + background))[:, 0]
        egg_production, level = (rates["eggs"] * numbers).sum(axis=1), self.reproduction_level
        if not (egg_production.min() > 0 and required_recruits.min() > 0):
            raise InputError(
                "a species finds too little food to spawn at the start. Check the resource and prey sizes."
            )
        species = [
            attrs.evolve(
                each,
                growth=attrs.evolve(
                    each.growth, reproductive_efficiency=float(required_recruits[i] / (1 - level) / egg_production[i])
                ),  # type: ignore[misc]
                mortality=ByGroup(dict(zip(base_community.grid.names, background[i].tolist(), strict=True))),
                recruitment=BevertonHolt(maximum=float(required_recruits[i] / level) if level else math.inf),
                initial_numbers=tuple(numbers[i].tolist()),
            )
            for i, each in enumerate(base_community.species)
        ]
        density = bins.initial[0] / bins.width
        capacity = density * (1 + rates["grazing"][0] / np.where(density > 0, bins.rate[0], 1.0))
        balanced_resource = attrs.evolve(
            resource, capacity=tuple(capacity.tolist()), initial=resource.initial or tuple(density.tolist())
        )
        return attrs.evolve(base_community, species=species, resources=balanced_resource)


def _rates(community: Community, numbers: Floats, resource: Floats) -> dict[str, Floats]:
    """Return the intake, predation mortality (`hazard`), growth, egg and grazing rates at these abundances."""
    layout = Layout(community)
    arrays: dict[str, Floats] = {kind: np.zeros(layout.shape) for kind in ("intake", "hazard", "growth", "eggs")}
    arrays["grazing"] = np.zeros(resource.shape)
    state_arrays = {"numbers": numbers.copy(), "resource": resource.copy(), "intake": arrays["intake"]}
    for process in (EncounterFeeding(), EnergyAllocation()):
        for call in bind(process, layout, Clock(1, 1), state_arrays, 1.0, written=arrays).calls:
            call()
    return arrays
