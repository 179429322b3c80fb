"""The terms of the objective for size compositions and diets, whose residuals are differences of square roots."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fishcomm.analysis.fitting.compositions import Diet, SizeComposition, sample_size_of
from fishcomm.analysis.fitting.data import of_species
from fishcomm.analysis.fitting.history import SeaHistory
from fishcomm.analysis.fitting.priors import SHARED
from fishcomm.analysis.fitting.sampling import IN_THE_SEA, Sample
from fishcomm.analysis.fitting.terms import TINY, Row, survey_selection
from fishcomm.analysis.fitting.unknowns import ABSENT, Unknowns
from fishcomm.biology.curves import KnifeEdge
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import cause_of
from fishcomm.scenario.parameters import object_value
from fishcomm.scenario.paths import quoted_name
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, shortened_list, unknown
from fishcomm.support.fields import check_unique

SELECTIVITY_SD, INTERACTION_SD = 0.3, 1.0
SMALLEST_PROPORTION = 1e-8  # keeps the slope of the square root finite
ALL_YEARS = -1  # in place of a year's index. It picks the total that `fitted` appends to the years.
LENGTH_LABELS = ("length_species", "length_source", "length_year", "length_bin")
DIET_LABELS = ("diet_predator", "diet_year", "diet_prey")


class _Proportions:
    """Samples of proportions, each of which is compared with some adjacent sums of one year.

    Attributes
    ----------
    default_sds
        The parameters that these data inform, by dotted path, with the standard deviations of their priors.
    """

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.samples: list[Sample] = []
        self.notes: list[str] = []
        self.default_sds: dict[str, float] = {}
        self._entries: list[tuple[int, int, int, float]] = []  # sample, year, sum and observed proportion
        self._labels: list[tuple[str | float, ...]] = []
        self._starts: list[int] = []

    def _add(self, species: int, year: int, first_sum: int, observed: Floats, sample_size: float) -> None:
        sample = len(self._starts)
        self._starts.append(len(self.rows))
        self._entries += [(sample, year, *pair) for pair in enumerate(observed / observed.sum(), first_sum)]
        self.rows += [Row(species, 1 / (4 * sample_size))] * len(observed)

    def _finish(self) -> None:
        table = np.array(self._entries).reshape(-1, 4)
        (self._sample, self._year, self._sum), self._observed = table[:, :3].T.astype(int), table[:, 3]

    def fitted(self, sums: Floats) -> Floats:
        """`[vector, row]` the model's proportions."""
        values = np.concatenate([sums, sums.sum(axis=1, keepdims=True)], axis=1)[:, self._year, self._sum]
        return np.asarray(values / (np.add.reduceat(values, self._starts, axis=1) + TINY)[:, self._sample])

    def residuals(self, vectors: Floats, sums: Floats, variance: Floats) -> Floats:
        if not self.rows:
            return np.zeros((len(vectors), 0))
        fitted = np.maximum(self.fitted(sums), 0.0)
        return np.asarray(np.sqrt(self._observed + SMALLEST_PROPORTION) - np.sqrt(fitted + SMALLEST_PROPORTION))

    def _variables(self, kind: str, labels: Iterable[str], sums: Floats, meaning: str) -> dict[str, Variable]:
        if not self.rows:
            return {}
        dims, columns = (f"{kind}_record",), zip(*self._labels, strict=True)
        return {name: Variable(dims, np.array(column)) for name, column in zip(labels, columns, strict=True)} | {
            f"{kind}_proportion": Variable(dims, self.fitted(sums[None])[0], "", f"the model's {meaning}"),
            f"observed_{kind}_proportion": Variable(dims, self._observed, "", f"observed {meaning}"),
        }


class _Binned(NamedTuple):
    """One species' length bins in one source. `series` is its survey's, or `ABSENT` for a catch."""

    species: int
    series: int
    edges: Floats
    length_cv: float


class SizeTerm(_Proportions):
    """The proportions by length. Set `unknowns` before it is asked for weights."""

    unknowns: Unknowns

    def __init__(self, history: SeaHistory) -> None:
        super().__init__()
        self._history, self._binned, self._left_out = history, list[_Binned](), list[str]()
        compositions = [each for each in history.data if isinstance(each, SizeComposition)]
        with located("SizeComposition"):
            sources = [self._add_species(each, name) for each in compositions for name in each.proportions]
            check_unique("size composition", sources)
        if self._left_out:
            self.notes.append(
                "Size compositions are left out in years outside those of the catches and surveys, or with no "
                f"fishing: {shortened_list(self._left_out, 12)}."
            )
        self._finish()

    def _add_species(self, given: SizeComposition, name: str) -> str:
        history, edges = self._history, given._edges(name)
        species, first_sum = history.parts.community.index(name), sum(len(each.edges) for each in self._binned)
        if not np.isfinite(history.parts.community.fish[species].length).all():
            raise InputError(f"the model has no lengths of {name!r}. Give the species a growth curve.")
        if given.survey is None:
            series, row, time = ABSENT, self._row_of(given.fleet, name), 0.0
            source = f"catch by {history.rows[row][0].name}"
            self._fit_selectivity(row)
        else:
            series, row, source = self._series_of(given.survey, name), IN_THE_SEA, given.survey
            time = of_species(history.series[series].survey.time, name, 0.0)
        self._binned.append(_Binned(species, series, edges, given.length_cv))
        self.samples.append(Sample(species, time, row, len(edges)))
        for year, proportions in sorted(given.proportions[name].items()):
            at = year - int(history.years[0])
            if year not in history.years or (row != IN_THE_SEA and history.given_effort[at, row] == 0):
                self._left_out.append(f"{name} in {year} ({source})")
                continue
            bins = np.rint((np.array(list(proportions)) - edges[0]) / (edges[1] - edges[0])).astype(int)
            observed = np.asarray(np.bincount(bins, list(proportions.values()), len(edges)), dtype=float)
            self._add(species, at, first_sum, observed, sample_size_of(given.sample_size, name, year))
            self._labels += [(name, source, year, edge) for edge in edges]
        return f"{name} in {source}"

    def _series_of(self, survey: str, name: str) -> int:
        pairs = [(each.survey.name, each.name) for each in self._history.series]
        if survey not in (surveys := dict(pairs)):
            raise unknown("survey", survey, surveys)
        if (survey, name) not in pairs:
            raise InputError(f"the survey {survey!r} has no index of {name!r}. Give one, or leave out its lengths.")
        return pairs.index((survey, name))

    def _row_of(self, fleet: str | None, name: str) -> int:
        history = self._history
        if fleet is not None and fleet not in (fleets := [each.name for each in history.fleets]):
            raise unknown("fleet", fleet, fleets)
        rows = [row for row, (by, of) in enumerate(history.rows) if of == name and fleet in (None, by.name)]
        if len(rows) > 1:
            listed = shortened_list([repr(history.rows[row][0].name) for row in rows], 5)
            raise InputError(f"the fleets {listed} all catch {name!r}. Name one as fleet.")
        if not rows:
            subject = f"the fleet {fleet!r} does not catch" if fleet else "no fleet catches"
            raise InputError(f"{subject} {name!r}. Give its catch, or name the survey that measured the fish.")
        return rows[0]

    def _fit_selectivity(self, row: int) -> None:
        """Fit the length at half selection of the fleet's first gear."""
        fleet, name = self._history.rows[row]
        is_by_species = isinstance(fleet.selectivity, Mapping)
        path = f"fishing.fleets.{quoted_name(fleet.name)}.selectivity{f'.{quoted_name(name)}' * is_by_species}.length"
        if object_value(self._history.parts, path) and not isinstance(of_species(fleet.selectivity, name), KnifeEdge):
            self.default_sds[path] = SELECTIVITY_SD
        else:
            self.notes.append(
                f"The selectivity of {fleet.name!r} for {name!r} is not a smooth curve with a length, such as "
                "Logistic(length=...), so it is not fitted by default."
            )

    def weights(self, layout: Layout, x: Floats) -> Floats:
        blocks = [np.zeros((0, layout.shape[1]))]
        for species, series, edges, length_cv in self._binned:
            proportions = np.diff(_shorter_than(edges[1:], layout, species, length_cv), axis=0, prepend=0, append=1)
            if series != ABSENT:
                length = self.unknowns.survey_length[series]
                proportions *= survey_selection(self._history.series[series], length, layout, x)
            blocks.append(np.zeros((len(edges), layout.shape[1])))
            blocks[-1][:, layout.live[species]] = proportions
        return np.concatenate(blocks)

    def variables(self, sums: Floats) -> dict[str, Variable]:
        return self._variables("length", LENGTH_LABELS, sums, "proportion by number in a length bin")


def _shorter_than(lengths: Floats, layout: Layout, species: int, length_cv: float) -> Floats:
    """`[length, class]` the proportion of each of a species' classes that is shorter than each length."""
    fish = layout.community.fish[species]
    if layout.community.stages == "age":
        return np.asarray(ndtr((lengths[:, None] - fish.length) / np.maximum(length_cv * fish.length, 1e-9)))
    lower, upper = fish.grid.lower[fish.group], fish.grid.upper[fish.group]
    if fish.grid.measure != "length":
        lower, upper = (np.asarray(fish.length_weight.length(edge)) for edge in (lower, upper))
    upper = np.where(np.isfinite(upper), upper, 2 * fish.length - lower)
    return np.asarray(np.clip((lengths[:, None] - lower) / (upper - lower), 0, 1))


class DietTerm(_Proportions):
    """The proportions by prey. Its sums are the g eaten, for each of `pairs` of a predator's index and a prey's."""

    def __init__(self, history: SeaHistory) -> None:
        super().__init__()
        self._history, self.pairs = history, list[tuple[int, int]]()
        self._other_prey, self._left_out = set[str](), list[str]()
        diets = [(each, name) for each in history.data if isinstance(each, Diet) for name in each.proportions]
        with located("Diet"):
            if diets and "predation" not in map(cause_of, history.parts.scheduler.processes):
                raise InputError("the scenario has no predation. Add a process for it, or leave out the diets.")
            for diet, predator in diets:
                self._add_predator(diet, predator)
        if self._other_prey:
            listed = shortened_list(sorted(self._other_prey), 12)
            self.notes.append(f"These prey are not species of the model, and are left out of the diets: {listed}.")
        if self._left_out:
            self.notes.append(
                "Diets are left out in years outside those of the catches and surveys, or with no prey of the model "
                f"to compare: {shortened_list(self._left_out, 12)}."
            )
        self._finish()

    def _add_predator(self, diet: Diet, name: str) -> None:
        community, years, samples = self._history.parts.community, self._history.years, diet._samples(name)
        predator, named = community.index(name), {prey for each in samples.values() for prey in each}
        if not community[name].eats_fish:
            raise InputError(f"{name!r} eats no fish in the model. Set its eats_fish or its trophic_level.")
        prey, first_sum, rows = [each for each in community.names if each in named], len(self.pairs), len(self.rows)
        self._other_prey |= named - set(prey)
        if len(prey) < 2:
            self._left_out.append(f"{name} (fewer than two prey)")
            return
        self.pairs += [(predator, community.index(each)) for each in prey]
        for year, proportions in samples.items():
            observed = np.array([proportions.get(each, 0.0) for each in prey], dtype=float)
            if not observed.any() or (year is not None and year not in years):
                self._left_out.append(f"{name}{f' in {year}' * (year is not None)}")
                continue
            sample_size = sample_size_of(diet.sample_size, name, year) * observed.sum() / sum(proportions.values())
            self._add(SHARED, ALL_YEARS if year is None else year - int(years[0]), first_sum, observed, sample_size)
            self._labels += [(name, np.nan if year is None else float(year), each) for each in prey]
        if len(self.rows) > rows:
            paths = [f"interaction.{quoted_name(name)}.{quoted_name(each)}" for each in prey]
            self.default_sds |= dict.fromkeys(paths, INTERACTION_SD)

    def weights(self, layout: Layout, x: Floats) -> Floats:
        return np.zeros((0, layout.shape[1]))

    def never_eaten(self, sums: Floats) -> list[str]:
        """The pairs that are in the stomachs, and that the model's size preferences or interactions rule out."""
        names, found = self._history.parts.community.names, np.unique(self._sum[self._observed > 0])
        return ["{1} by {0}".format(*(names[i] for i in self.pairs[at])) for at in found if not sums[:, at].any()]

    def variables(self, sums: Floats) -> dict[str, Variable]:
        return self._variables("diet", DIET_LABELS, sums, "proportion by weight, among the prey that are compared")
