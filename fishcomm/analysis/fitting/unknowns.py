"""The vector of all that a fit estimates. Every element is a logarithm."""

import math
from collections.abc import Sequence

import numpy as np

from fishcomm.analysis.fitting.data import of_species
from fishcomm.analysis.fitting.default_model import maturity_length
from fishcomm.analysis.fitting.history import SeaHistory
from fishcomm.analysis.fitting.priors import SHARED, FittedPath, YearlyVariation
from fishcomm.engine.process import applies, reads_of
from fishcomm.support.arrays import Ints
from fishcomm.support.errors import shortened_list

ABSENT = -1  # in place of an element's index. It picks the 0 that `Reconstruction` appends to the vector.
BEFORE = -1  # in place of a year's index, for an element that acts from the burn-in on
SURVEY_LENGTH, SURVEY_LENGTH_SD = 0.6, 0.3  # at half selection, over the length at maturity
EARLIER_F, EARLIER_F_SD = 0.2, 1.0
ABUNDANCE_SD = 0.6
FIRST_GUESS_OF_F = 0.25


class Unknowns:
    """Names the elements of the vector, and gives their indices by kind.

    Attributes
    ----------
    priors
        For each element that is constant in time, the median and the standard deviation of its prior.
    survey_length, abundance, earlier_f
        The indices by series, by species and by row of the fleets.
    f, recruitment, mortality
        The indices by year and then by row or by species.
    is_joint
        Whether the elements form one block, whose derivatives come from the full model. Otherwise predation is held,
        which makes each species an independent block.
    groups
        For each element, a number that no other of the same block has, so that one run gives the derivatives for a
        whole group. The numbers rise with the year.
    """

    def __init__(
        self, history: SeaHistory, paths: Sequence[FittedPath], variation: YearlyVariation, most_joint: int = 0
    ) -> None:
        self.paths, self.names, self.priors = paths, list[str](), dict[int, tuple[float, float]]()
        self._elements: list[tuple[int, int, float]] = []  # species, first year that it acts in, starting value
        self._history, community = history, history.parts.community
        for each in paths:
            self._constant(each.path, each.species, each.median, each.sd)
        self.survey_length = np.full(len(history.series), ABSENT)
        for place, series in enumerate(history.series):
            if of_species(series.survey.selectivity, series.name) is None:
                length = SURVEY_LENGTH * maturity_length(community[series.name])
                name = f"length of {series.name} at half selection in {series.survey.name}"
                self.survey_length[place] = self._constant(name, series.species, length, SURVEY_LENGTH_SD)
        names = [f"first abundance of {name}, over its equilibrium" for name in community.names]
        self.abundance = np.array([self._constant(name, i, 1.0, ABUNDANCE_SD) for i, name in enumerate(names)])
        self.earlier_f, self.f = self._fishing()
        processes = [each for each in history.parts.scheduler.processes if applies(each, community)]
        has_m1 = any("mortality_factor" in (reads_of(each) or ()) for each in processes)
        self.recruitment = self._deviations("recruitment", variation.recruitment > 0)
        self.mortality = self._deviations("mortality", variation.mortality > 0 and has_m1)
        self.species, self.first_year, self.start = (np.array(column) for column in zip(*self._elements, strict=True))
        self.is_joint = len(self.names) <= most_joint
        self.block_names = [shortened_list(community.names, 12)] if self.is_joint else list(community.names)
        self.block = self.block_of(self.species)
        self.groups = self._groups()

    def block_of(self, species: Ints) -> Ints:
        return np.zeros_like(species) if self.is_joint else species

    def _add(self, name: str, species: int, year: int, start: float) -> int:
        self.names.append(name)
        self._elements.append((species, year, math.log(start)))
        return len(self.names) - 1

    def _constant(self, name: str, species: int, median: float, sd: float) -> int:
        self.priors[len(self.names)] = median, sd
        return self._add(name, species, BEFORE, median)

    def _fishing(self) -> tuple[Ints, Ints]:
        history = self._history
        earlier, yearly = np.full(len(history.rows), ABSENT), np.full(history.catch.shape, ABSENT)
        for row, (fleet, name) in enumerate(history.rows):
            if not history.estimates_f[:, row].any():
                continue
            species, label, catch = history.gear.species[row], f"F of {name} by {fleet.name}", history.catch[:, row]
            earlier[row] = self._constant(f"{label} before {history.years[0]}", species, EARLIER_F, EARLIER_F_SD)
            guess = FIRST_GUESS_OF_F * np.sqrt(np.where(catch > 0, catch / np.nanmean(catch), 1.0))
            for place, year in enumerate(history.years):
                yearly[place, row] = self._add(f"{label} in {year}", species, place, guess[place])
        return earlier, yearly

    def _deviations(self, kind: str, is_fitted: bool) -> Ints:
        years, names = self._history.years, self._history.parts.community.names
        if not is_fitted:
            return np.full((len(years), len(names)), ABSENT)
        return np.array(
            [
                [self._add(f"{kind} deviation of {name} in {year}", i, place, 1.0) for i, name in enumerate(names)]
                for place, year in enumerate(years)
            ]
        )

    def _groups(self) -> Ints:
        counts: dict[tuple[int, int, bool], int] = {}
        keys = []
        for index, (block, year) in enumerate(zip(self.block.tolist(), self.first_year.tolist(), strict=True)):
            kind = (block, year, index >= len(self.paths))
            counts[kind] = counts.get(kind, 0) + 1
            keys.append((*kind[1:], counts[kind]) if block != SHARED else None)
        numbers = {key: number for number, key in enumerate(sorted(set(filter(None, keys))))}
        return np.array([numbers[key] if key else ABSENT for key in keys])
