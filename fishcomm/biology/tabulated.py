"""A life history given as a table by age, and the curves that put it into a community's stages."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.biology.recruitment import RecruitmentCoefficients, StandardRecruitment
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    PROPORTION,
    choice,
    quantities,
    quantity,
)
from fishcomm.support.forms import register

HATCHING = 1 / 365  # years in which a fish crosses all lengths below its table's first


@register("growth", "tabulated")
@attrs.frozen
class TabulatedGrowth:
    """Straight lines between lengths at age. The last length is the asymptotic one."""

    ages: tuple[float, ...] = quantities("yr", NON_NEGATIVE)
    lengths: tuple[float, ...] = quantities("cm", POSITIVE)

    def __attrs_post_init__(self) -> None:
        _check_columns(self, "ages", "lengths")
        _check_rising(self, "ages", "lengths")

    @property
    def asymptotic_length(self) -> float:
        return self.lengths[-1]

    def length_at(self, age: Floats) -> Floats:
        return np.interp(age, *self._from_nothing())

    def age_at(self, length: Floats) -> Floats:
        ages, lengths = self._from_nothing()
        return np.interp(length, lengths, ages, right=np.inf)

    def _from_nothing(self) -> tuple[Floats, Floats]:
        """A size class below the first length must take some time to cross."""
        return np.array([min(self.ages[0] - HATCHING, 0.0), *self.ages]), np.array([0.0, *self.lengths])


class Stages(NamedTuple):
    """For one recruit, in each stage. `exposure` is what the engine multiplies a yearly fecundity by."""

    mortality: Floats
    maturity: Floats
    offspring: Floats
    exposure: Floats


@attrs.frozen(kw_only=True)
class TabulatedLife:
    """At each age from 0: the share alive, the share mature, and a newborn's expected offspring so far."""

    growth: TabulatedGrowth
    ages: tuple[float, ...] = quantities("yr", NON_NEGATIVE)
    survival: tuple[float, ...] = quantities("", POSITIVE)
    maturity: tuple[float, ...] = quantities("", PROPORTION)
    offspring: tuple[float, ...] = quantities("fish", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        _check_columns(self, "ages", "survival", "maturity", "offspring")
        _check_rising(self, "ages")

    def in_stages(self, fish: Fish) -> Stages:
        """Rates that keep the table's survival to each stage, and its offspring within each."""
        by_age = np.array_equal(fish.age, np.arange(1, len(fish.age) + 1))
        edges = np.append(0.0, fish.age) if by_age else self._class_edges(fish)
        log_alive = np.interp(edges, self.ages, np.log(self.survival))
        alive, span = np.exp(log_alive - log_alive[0]), np.diff(edges)
        hazard = np.maximum(-np.diff(log_alive), 0.0)
        mortality = hazard / span
        if by_age:  # only those that outlive the year spawn, so they stand in for those that spawned and died
            exposure = alive[1:]
        else:
            exposure = alive[:-1] * span * np.divide(-np.expm1(-hazard), hazard, np.ones(len(span)), where=hazard > 0)
            # Nobody leaves the last class, so its mortality has to end a life as soon as the table does.
            exposure[-1] = self._years_lived_after(edges[-2]) / math.exp(log_alive[0])
            mortality[-1] = alive[-2] / exposure[-1]
        offspring = np.diff(np.interp(edges[1:], self.ages, self.offspring), prepend=0.0)
        return Stages(mortality, np.interp(edges[1:], self.ages, self.maturity), offspring, exposure)

    def _class_edges(self, fish: Fish) -> Floats:
        lower = fish.grid.lower[fish.group]
        lengths = lower if fish.grid.measure == "length" else fish.length_weight.length(lower)
        return np.append(self.growth.age_at(lengths), self.ages[-1])

    def _years_lived_after(self, age: float) -> float:
        ages = np.array([age, *(later for later in self.ages if later > age)])
        alive = np.interp(ages, self.ages, self.survival)
        return float(np.diff(ages) @ (alive[1:] + alive[:-1]) / 2)


@register("curve", "tabulated-life")
@attrs.frozen
class LifeCurve:
    """`share` of the mortality, maturity or fecundity that a tabulated life has in each stage."""

    life: TabulatedLife
    gives: str = choice("mortality", "maturity", "fecundity")
    share: float = quantity("", PROPORTION, default=1.0)

    @property
    def includes_predation(self) -> bool:
        return self.gives == "mortality" and self.share == 1

    def __call__(self, fish: Fish) -> Floats:
        stages = self.life.in_stages(fish)
        if self.gives != "fecundity":
            return self.share * (stages.mortality if self.gives == "mortality" else stages.maturity)
        spawners = stages.exposure * stages.maturity
        return self.share * np.divide(stages.offspring, spawners, np.zeros(len(spawners)), where=spawners > 0)


@register("recruitment", "tabulated-life")
@attrs.frozen
class LifeRecruitment(StandardRecruitment):
    """Beverton and Holt's curve, with the slope at which a recruit leaves as many offspring as in the table."""

    life: TabulatedLife
    maximum: float = quantity("recruits a year", POSITIVE_OR_INFINITE, default=math.inf)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        stages = self.life.in_stages(fish)
        spawning = float(stages.exposure * stages.maturity @ fish.weight)
        slope = float(stages.offspring.sum()) / spawning if spawning else 0.0
        return RecruitmentCoefficients(slope, crowding=slope / self.maximum)


def _check_columns(table: object, *names: str) -> None:
    columns = [getattr(table, name) for name in names]
    if not all(isinstance(column, tuple) and len(column) == len(columns[0]) > 1 for column in columns):
        raise InputError(f"{type(table).__name__}: give {', '.join(names)} as lists of one length, of 2 or more.")


def _check_rising(table: object, *names: str) -> None:
    for name in names:
        values = getattr(table, name)
        for place in np.flatnonzero(np.diff(values) <= 0)[:1]:
            raise InputError(
                f"{type(table).__name__}: in {name}, {values[place + 1]:g} follows {values[place]:g}. "
                "Give values that rise."
            )
