"""A life history tabulated by age, and the curves that map it onto a community's age or size classes."""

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

MIN_TIME_TO_FIRST_LENGTH = 1 / 365  # the minimum time, in years, to grow from length 0 to the table's first length


@register("growth", "tabulated")
@attrs.frozen
class TabulatedGrowth:
    """A growth curve that interpolates linearly in a table of length at age.

    Parameters
    ----------
    ages : tuple[float, ...]
        In years, in increasing order.
    lengths : tuple[float, ...]
        In cm, in increasing order. The last is taken as the asymptotic length.

    Examples
    --------
    >>> import fishcomm as fc
    >>> float(fc.TabulatedGrowth(ages=[1, 2, 4], lengths=[10, 18, 26]).length_at(3))
    22.0
    """

    ages: tuple[float, ...] = quantities("yr", NON_NEGATIVE)
    lengths: tuple[float, ...] = quantities("cm", POSITIVE)

    def __attrs_post_init__(self) -> None:
        _check_columns(self, "ages", "lengths")
        _check_increasing(self, "ages", "lengths")

    @property
    def asymptotic_length(self) -> float:
        """The last length of the table, in cm."""
        return self.lengths[-1]

    def length_at(self, age: Floats) -> Floats:
        """Return the length in cm at each age.

        Parameters
        ----------
        age : ndarray
            In years.
        """
        return np.interp(age, *self._table_from_zero_length())

    def age_at(self, length: Floats) -> Floats:
        """Return the age in years at each length. It is infinite above the last length of the table.

        Parameters
        ----------
        length : ndarray
            In cm.
        """
        ages, lengths = self._table_from_zero_length()
        return np.interp(length, lengths, ages, right=np.inf)

    def _table_from_zero_length(self) -> tuple[Floats, Floats]:
        """Return the table extended to length 0, so that a size class below its first length takes time to cross."""
        return np.array([min(self.ages[0] - MIN_TIME_TO_FIRST_LENGTH, 0.0), *self.ages]), np.array([0.0, *self.lengths])


class ClassRates(NamedTuple):
    """Mortality, maturity and offspring per recruit in each age or size class.

    `exposure` is the fish-years that one recruit contributes to each class. The model's offspring per recruit are
    exposure times maturity times annual fecundity.
    """

    mortality: Floats
    maturity: Floats
    offspring: Floats
    exposure: Floats


@attrs.frozen(kw_only=True)
class TabulatedLife:
    """A life table: at each age from 0, survivorship, the proportion mature and cumulative offspring per newborn."""

    growth: TabulatedGrowth
    ages: tuple[float, ...] = quantities("yr", NON_NEGATIVE)
    survival: tuple[float, ...] = quantities("", POSITIVE)
    maturity: tuple[float, ...] = quantities("", PROPORTION)
    offspring: tuple[float, ...] = quantities("fish", NON_NEGATIVE)

    def __attrs_post_init__(self) -> None:
        _check_columns(self, "ages", "survival", "maturity", "offspring")
        _check_increasing(self, "ages")

    def in_stages(self, fish: Fish) -> ClassRates:
        """Return rates by age or size class that give the table's survival to each class and offspring within it."""
        is_age_structured = np.array_equal(fish.age, np.arange(1, len(fish.age) + 1))
        edges = np.append(0.0, fish.age) if is_age_structured else self._class_edges(fish)
        log_survivorship = np.interp(edges, self.ages, np.log(self.survival))
        survivorship, duration = np.exp(log_survivorship - log_survivorship[0]), np.diff(edges)
        cumulative_mortality = np.maximum(-np.diff(log_survivorship), 0.0)
        mortality = cumulative_mortality / duration
        if is_age_structured:
            # Only the year's survivors spawn, so they are also credited with the offspring of fish that died that year.
            exposure = survivorship[1:]
        else:
            exposure = (
                survivorship[:-1]
                * duration
                * np.divide(
                    -np.expm1(-cumulative_mortality),
                    cumulative_mortality,
                    np.ones(len(duration)),
                    where=cumulative_mortality > 0,
                )
            )
            # No fish grows out of the last class, so its mortality is set to give the table's life expectancy.
            exposure[-1] = self._years_lived_after(edges[-2]) / math.exp(log_survivorship[0])
            mortality[-1] = survivorship[-2] / exposure[-1]
        offspring = np.diff(np.interp(edges[1:], self.ages, self.offspring), prepend=0.0)
        return ClassRates(mortality, np.interp(edges[1:], self.ages, self.maturity), offspring, exposure)

    def _class_edges(self, fish: Fish) -> Floats:
        """Return the age at which each size class is entered, followed by the table's last age."""
        lower = fish.grid.lower[fish.group]
        lengths = lower if fish.grid.measure == "length" else fish.length_weight.length(lower)
        return np.append(self.growth.age_at(lengths), self.ages[-1])

    def _years_lived_after(self, age: float) -> float:
        """Return the integral of survivorship from `age` to the end of the table."""
        ages = np.array([age, *(later for later in self.ages if later > age)])
        survivorship = np.interp(ages, self.ages, self.survival)
        return float(np.diff(ages) @ (survivorship[1:] + survivorship[:-1]) / 2)


@register("curve", "tabulated-life")
@attrs.frozen
class LifeCurve:
    """The mortality, maturity or fecundity of a life table in each class, multiplied by the proportion `share`."""

    life: TabulatedLife
    gives: str = choice("mortality", "maturity", "fecundity")
    share: float = quantity("", PROPORTION, default=1.0)

    @property
    def includes_predation(self) -> bool:
        return self.gives == "mortality" and self.share == 1

    def __call__(self, fish: Fish) -> Floats:
        rates = self.life.in_stages(fish)
        if self.gives != "fecundity":
            return self.share * (rates.mortality if self.gives == "mortality" else rates.maturity)
        spawners = rates.exposure * rates.maturity
        return self.share * np.divide(rates.offspring, spawners, np.zeros(len(spawners)), where=spawners > 0)


@register("recruitment", "tabulated-life")
@attrs.frozen
class LifeRecruitment(StandardRecruitment):
    """A Beverton-Holt relationship whose slope at the origin gives a recruit the life table's lifetime offspring."""

    life: TabulatedLife
    maximum: float = quantity("recruits per year", POSITIVE_OR_INFINITE, default=math.inf)

    def shape(self, fish: Fish) -> RecruitmentCoefficients:
        rates = self.life.in_stages(fish)
        ssb_per_recruit = float(rates.exposure * rates.maturity @ fish.weight)
        slope = float(rates.offspring.sum()) / ssb_per_recruit if ssb_per_recruit else 0.0
        return RecruitmentCoefficients(slope, crowding=slope / self.maximum)


def _check_columns(table: object, *names: str) -> None:
    columns = [getattr(table, name) for name in names]
    if not all(isinstance(column, tuple) and len(column) == len(columns[0]) > 1 for column in columns):
        raise InputError(f"{type(table).__name__}: give {', '.join(names)} as lists of one length, of 2 or more.")


def _check_increasing(table: object, *names: str) -> None:
    for name in names:
        values = getattr(table, name)
        for index in np.flatnonzero(np.diff(values) <= 0)[:1]:
            raise InputError(
                f"{type(table).__name__}: in {name}, {values[index + 1]:g} follows {values[index]:g}. "
                "Give values in increasing order."
            )
