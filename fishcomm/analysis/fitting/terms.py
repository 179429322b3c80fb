"""The terms of the objective. Each gives residuals on the log scale, before they are divided by their errors."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from fishcomm.analysis.fitting.data import of_species
from fishcomm.analysis.fitting.default_model import ogive
from fishcomm.analysis.fitting.history import CATCH_CV, IndexSeries, SeaHistory
from fishcomm.analysis.fitting.priors import LogNormalPrior, YearlyVariation
from fishcomm.analysis.fitting.sampling import Sample
from fishcomm.analysis.fitting.unknowns import ABSENT, Unknowns
from fishcomm.biology.curves import evaluate
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError

TINY = 1e-300
SMALL_CATCH = 0.05  # of the mean catch. Below it, changes in the catch say little about abundance.
# The log of a higher F is gently penalised in each year. Without that, the mode prefers a small stock that is fished
# hard, since small deviations in its recruitment then explain much.
HIGH_F, HIGH_F_SD = 0.3, 2.3
ROUNDING = 0.15  # of the corner where that penalty begins
KNOWN_SD = 1e-4  # of a catchability that is given as a number


class Row(NamedTuple):
    """A residual's species and error. Its variance is `known`, plus `share` times the square of the sd `group`."""

    species: int
    known: float = 0.0
    group: tuple[str, str] | None = None  # a field of `YearlyVariation`, and what it is estimated for
    share: float = 1.0


class Term(Protocol):
    rows: list[Row]
    samples: list[Sample]

    def weights(self, layout: Layout, x: Floats) -> Floats:
        """`[sum, stage]` the weight of each class in each of its samples' sums."""

    def residuals(self, vectors: Floats, sums: Floats, variance: Floats) -> Floats:
        """`[vector, row]`, from its own `[vector, year, sum]` and its rows' variances."""


class CatchTerm:
    """The log of each recorded catch over the model's."""

    def __init__(self, history: SeaHistory) -> None:
        self._species = history.gear.species
        self.samples = [Sample(species, row=row) for row, species in enumerate(self._species)]
        self._at = np.nonzero(history.catch > 0)
        self._observed = np.log(history.catch[self._at])
        cvs = [history.catch_cvs.get(fleet.name, CATCH_CV) for fleet, _ in history.rows]
        self.rows = [Row(self._species[row], math.log1p(cvs[row] ** 2)) for row in self._at[1]]
        self.shifts = np.zeros(len(self.rows))  # of the log catches, during the search

    def weights(self, layout: Layout, x: Floats) -> Floats:
        return np.asarray(layout.weight[self._species])

    def residuals(self, vectors: Floats, sums: Floats, variance: Floats) -> Floats:
        return np.asarray(self._observed + self.shifts - np.log(sums[:, self._at[0], self._at[1]] + TINY))


def survey_selection(series: IndexSeries, length: int, layout: Layout, x: Floats) -> Floats:
    """A survey's selectivity for each of a species' classes. `length` is the index of its fitted midpoint, if any."""
    fish, survey = layout.community.fish[series.species], series.survey
    if length == ABSENT:
        selected = evaluate(of_species(survey.selectivity, series.name), fish, f"selectivity of {survey.name!r}")
    else:
        selected = np.asarray(ogive(math.exp(x[length]))(fish))
    first_age = of_species(survey.first_age, series.name, 0.0)
    return selected * (fish.age >= first_age) if first_age else selected


class SurveyTerm:
    """The log of each index over the model's. Catchability has a closed form: the weighted mean of the log ratios.

    A prior on it counts as one more such ratio, in the last row of its series.
    """

    def __init__(self, history: SeaHistory, unknowns: Unknowns) -> None:
        self._series, self._lengths = history.series, unknowns.survey_length
        self.samples = [Sample(each.species, of_species(each.survey.time, each.name, 0.0)) for each in self._series]
        self.rows: list[Row] = []
        entries: list[tuple[int, int, float]] = []  # series, year and log value
        for place, each in enumerate(self._series):
            group = ("survey", each.label)
            self.rows += [Row(each.species, variance, group) for variance in each.variance]
            entries += [(place, at, math.log(value)) for at, value in zip(each.at, each.values, strict=True)]
            if (q := of_species(each.survey.catchability, each.name)) is not None:
                median, sd = (q.median or 1.0, q.sd) if isinstance(q, LogNormalPrior) else (q, KNOWN_SD)
                self.rows.append(Row(each.species, sd**2))
                entries.append((place, ABSENT, math.log(median)))
        self.series, self.year, self._observed = (np.array(column) for column in zip(*entries, strict=True))
        self._starts = np.flatnonzero(np.diff(self.series, prepend=-1))
        self._check_counts_fish(history.gear.layout, unknowns.start)

    def _check_counts_fish(self, layout: Layout, x: Floats) -> None:
        for each, weights in zip(self._series, self.weights(layout, x), strict=True):
            if not weights.any():
                raise InputError(
                    f"Survey {each.survey.name!r} counts no {each.name!r} at all. Check first_age and selectivity."
                )

    def weights(self, layout: Layout, x: Floats) -> Floats:
        weights = np.zeros((len(self._series), layout.shape[1]))
        for row, each, length in zip(weights, self._series, self._lengths, strict=True):
            row[layout.live[each.species]] = survey_selection(each, length, layout, x)
        return np.asarray(weights * layout.weight[[each.species for each in self._series]])

    def precision(self, variance: Floats) -> Floats:
        """`[series]` the inverse of the variance of log catchability, were the stock known."""
        return np.asarray(np.add.reduceat(1 / variance, self._starts))

    def log_catchability(self, sums: Floats, variance: Floats) -> Floats:
        return self._mean(self._log_ratios(sums), variance)

    def residuals(self, vectors: Floats, sums: Floats, variance: Floats) -> Floats:
        ratios = self._log_ratios(sums)
        return np.asarray(ratios - self._mean(ratios, variance)[:, self.series])

    def _log_ratios(self, sums: Floats) -> Floats:
        return np.asarray(self._observed - np.log(sums[:, self.year, self.series] + TINY) * (self.year != ABSENT))

    def _mean(self, ratios: Floats, variance: Floats) -> Floats:
        return np.asarray(np.add.reduceat(ratios / variance, self._starts, axis=1) / self.precision(variance))


class _Difference(NamedTuple):
    """The residual x[element] - carried x[before] - mean + bias × variance."""

    element: int
    mean: float = 0.0
    before: int = 0
    carried: float = 0.0
    bias: float = 0.0
    only_above: bool = False


class PriorTerm:
    """The priors, the AR(1) deviations and the random walk of F. None of them needs a run."""

    def __init__(self, history: SeaHistory, unknowns: Unknowns, variation: YearlyVariation) -> None:
        self.samples: list[Sample] = []
        self.rows: list[Row] = []
        self._differences: list[_Difference] = []
        for index, (median, sd) in unknowns.priors.items():
            self._add(Row(unknowns.species[index], sd**2), _Difference(index, math.log(median)))
        for kind, indices in (("recruitment", unknowns.recruitment), ("mortality", unknowns.mortality)):
            for species, name in enumerate(history.parts.community.names if (indices != ABSENT).any() else ()):
                self._add_deviations(Row(species, group=(kind, name)), indices[:, species], variation.autocorrelation)
        for row, (fleet, name) in enumerate(history.rows):
            if unknowns.earlier_f[row] != ABSENT:
                error = Row(history.gear.species[row], group=("fishing", f"{name} by {fleet.name}"))
                self._add_fishing(error, unknowns.f[:, row], history.catch[:, row])
        self._columns: Sequence[Ints] = [np.array(column) for column in zip(*self._differences, strict=True)]

    def _add(self, row: Row, difference: _Difference) -> None:
        self.rows.append(row)
        self._differences.append(difference)

    def _add_deviations(self, row: Row, indices: Ints, rho: float) -> None:
        """The deviations have a mean of minus half their variance, so that their exponentials have a mean of 1."""
        self._add(row._replace(share=1 / (1 - rho**2)), _Difference(indices[0], bias=0.5))
        for before, index in zip(indices, indices[1:], strict=False):  # noqa: RUF007
            self._add(row, _Difference(index, 0.0, before, rho, 0.5 / (1 + rho)))

    def _add_fishing(self, row: Row, indices: Ints, catch: Floats) -> None:
        """The walk is that of (catch + a constant) / biomass. With the constant on F, a huge stock would escape it."""
        mean = np.nanmean(catch)
        offsets = np.log1p(SMALL_CATCH * mean / np.where(catch > 0, catch, mean))
        for year, index in enumerate(indices):
            self._add(Row(row.species, HIGH_F_SD**2), _Difference(index, math.log(HIGH_F), only_above=True))
            if year:
                self._add(row, _Difference(index, offsets[year - 1] - offsets[year], indices[year - 1], 1.0))

    def weights(self, layout: Layout, x: Floats) -> Floats:
        return np.zeros((0, layout.shape[1]))

    def residuals(self, vectors: Floats, sums: Floats, variance: Floats) -> Floats:
        index, mean, before, carried, bias, only_above = self._columns
        residuals = vectors[:, index] - carried * vectors[:, before] + (bias * variance - mean)
        excess = residuals[:, only_above]
        residuals[:, only_above] = (excess + np.sqrt(excess**2 + ROUNDING**2)) / 2
        return np.asarray(residuals)


class StockTerm:
    """No residuals: only samples of each species' SSB and biomass as the year begins, for the results."""

    def __init__(self, history: SeaHistory) -> None:
        self.rows: list[Row] = []
        self.samples = [Sample(species, sums=2) for species in range(len(history.parts.community.species))]

    def weights(self, layout: Layout, x: Floats) -> Floats:
        return np.stack([layout.weight * layout.maturity, layout.weight], axis=1).reshape(-1, layout.shape[1])

    def residuals(self, vectors: Floats, sums: Floats, variance: Floats) -> Floats:
        return np.zeros((len(vectors), 0))
