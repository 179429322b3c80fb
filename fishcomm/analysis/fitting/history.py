"""A scenario and its data, checked against each other and laid out by year."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from fishcomm.analysis.fitting.data import Catches, Data, Survey
from fishcomm.analysis.fitting.default_model import default_fleet
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import draws_by_chance, name_of
from fishcomm.processes.fishing import Fishing
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.scenario.overrides import Parts
from fishcomm.scenario.scenario import Scenario
from fishcomm.support import limits
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError, located, shortened_list, unknown
from fishcomm.support.fields import check_unique

MOST_YEARS = 300
CATCH_CV = Catches(None, {}).cv


@attrs.frozen
class IndexSeries:
    """The positive values of one species in one survey. `at` has the place of each among the fitted years."""

    survey: Survey
    species: int
    name: str  # of the species
    at: Ints
    values: Floats
    variance: Floats  # of the log index, from sampling

    @property
    def label(self) -> str:
        return f"{self.name} in {self.survey.name}"


@attrs.frozen(slots=False)
class SeaHistory:
    """What a fit works on. A row is a pair of a fleet and a species that it catches, as in `FleetMortality`.

    In `parts`, every fleet has an effort of 1, and nothing is random. `fleets` are those that the user described.
    """

    parts: Parts
    fleets: tuple[Fleet, ...]
    data: tuple[Data, ...]
    years: Ints
    series: tuple[IndexSeries, ...]
    catch_cvs: Mapping[str, float]
    notes: tuple[str, ...]

    @cached_property
    def gear(self) -> FleetMortality:
        return FleetMortality.of(Layout(self.parts.community))

    @cached_property
    def rows(self) -> list[tuple[Fleet, str]]:
        names = self.parts.community.names
        return [(self.fleets[f], names[i]) for f, i in zip(self.gear.fleet, self.gear.species, strict=True)]

    @cached_property
    def catch(self) -> Floats:
        """`[year, row]` the recorded g, or NaN."""
        records = [(fleet.catch or {}).get(name, {}) for fleet, name in self.rows]
        return np.array([[record.get(year, math.nan) for record in records] for year in self.years.tolist()], float)

    @cached_property
    def given_effort(self) -> Floats:
        """`[year, row]` the effort, which is NaN where the fit estimates F."""
        effort = np.zeros_like(self.catch)
        for row, (fleet, _) in enumerate(self.rows):
            effort[:, row] = fleet.effort_in(self.years)
            if fleet.catch:
                effort[self.years < min(fleet.effort_years, default=math.inf), row] = math.nan
        is_never_caught = np.isnan(effort) & ~(self.catch > 0).any(axis=0)
        effort[is_never_caught | (self.catch == 0)] = 0.0
        return effort

    @property
    def estimates_f(self) -> Flags:
        return np.asarray(np.isnan(self.given_effort))

    def observed_indices(self) -> Floats:
        """`[year, series]`, with NaN for a zero or a blank."""
        observed = np.full((len(self.years), len(self.series)), np.nan)
        for place, each in enumerate(self.series):
            observed[each.at, place] = each.values
        return observed

    def series_labels(self) -> dict[str, Variable]:
        """The coordinate `series`, and each one's species, survey and unit."""
        labels = {
            "series": [each.label for each in self.series],
            "series_species": [each.name for each in self.series],
            "series_survey": [each.survey.name for each in self.series],
            "series_unit": [each.survey.unit for each in self.series],
        }
        return {name: Variable(("series",), np.array(values)) for name, values in labels.items()}


def history_of(scenario: Scenario, data: Sequence[Data], last_year: int | None = None) -> SeaHistory:
    """Check the data against the scenario. The years span the data, and reach at least to `last_year`."""
    notes: list[str] = []
    surveys, catches = [each for each in data if isinstance(each, Survey)], [e for e in data if isinstance(e, Catches)]
    check_unique("survey", (survey.name for survey in surveys))
    community, catch_cvs = _with_catches(scenario.community, catches, notes)
    years = _years_of(community, surveys, last_year)
    _check_can_be_fitted(scenario, community, years)
    scheduler = scenario.scheduler
    for name in map(name_of, filter(draws_by_chance, scheduler.processes)):
        scheduler = scheduler.without_process(name)
        notes.append(f"The fit's own deviations take the place of the random process {name!r}.")
    plain = [attrs.evolve(f, effort=1.0, catch=None, control=None, control_from=None) for f in community.fleets]
    parts = Parts(attrs.evolve(community, fleets=plain), scheduler, scenario.solver, scenario.about)
    series = tuple(each for survey in surveys for each in _series_of(survey, community, int(years[0]), notes))
    if not series:
        raise InputError("There is no survey value above 0 to fit to. Give a Survey, or a table of indices as survey.")
    history = SeaHistory(parts, community.fleets, tuple(data), years, series, catch_cvs, ())
    return attrs.evolve(history, notes=(*notes, *_gaps(history)))


def _with_catches(
    community: Community, catches: Sequence[Catches], notes: list[str]
) -> tuple[Community, dict[str, float]]:
    """The community with the recorded catches in its fleets, and the error of each fleet's records."""
    fleets = {fleet.name: fleet for fleet in community.fleets}
    records: dict[str, dict[str, Mapping[int, float]]] = {}
    cvs: dict[str, float] = {}
    for each in catches:
        for species, series in each.catch.items():
            with located("Catches"):
                fleet = _fleet_of(community, each.fleet, species, fleets, notes)
            if species in records.setdefault(fleet, {}):
                raise InputError(f"The catch of {species!r} by the fleet {fleet!r} is given twice. Remove one.")
            records[fleet][species], cvs[fleet] = series, each.cv
    for name, catch in records.items():
        if years := [year for series in catch.values() for year in series]:
            effort = fleets[name].effort
            if replaced := [species for species in catch if species in (fleets[name].catch or {})]:
                notes.append(f"The data replace the fleet {name!r}'s own catch of {shortened_list(replaced, 12)}.")
            if effort != 1 and min(fleets[name].effort_years, default=min(years)) <= max(years):
                notes.append(f"The effort of the fleet {name!r} up to {max(years)} is replaced by F from its catches.")
            later = {y: e for y, e in effort.items() if y > max(years)} if isinstance(effort, Mapping) else {}
            fleets[name] = attrs.evolve(
                fleets[name], catch={**(fleets[name].catch or {}), **catch}, effort=later or 1.0
            )
    return attrs.evolve(community, fleets=list(fleets.values())), cvs


def _fleet_of(community: Community, name: str | None, species: str, fleets: dict[str, Fleet], notes: list[str]) -> str:
    """The name of the fleet that took a species' catch. A new one is added to `fleets` if none catches the species."""
    fish = community.fish[community.index(species)]
    if name is not None and name not in fleets:
        raise unknown("fleet", name, fleets)
    candidates = fleets.values() if name is None else [fleets[name]]
    catching = [fleet.name for fleet in candidates if fleet.mortality_per_effort(fish) is not None]
    if len(catching) == 1:
        return catching[0]
    if catching:
        listed = shortened_list(map(repr, catching), 5)
        raise InputError(f"the fleets {listed} all catch {species!r}. Give each its own Catches(fleet, catch).")
    if name is not None or species in fleets:
        raise InputError(f"the fleet {name or species!r} does not catch {species!r}. Give it a selectivity for it.")
    fleets[species] = default_fleet(community[species])
    notes.append(f"No fleet caught {species!r}, so one is added, which begins to catch it near its maturity.")
    return species


def _years_of(community: Community, surveys: Sequence[Survey], last_year: int | None) -> Ints:
    years = [year for fleet in community.fleets for year in fleet.catch_years]
    years += [year for survey in surveys for series in survey.index.values() for year in series]
    if not years:
        raise InputError("There are no data to fit to. Give catches and surveys.")
    first, last = min(years), max(*years, last_year or min(years))
    limits.within(f"years of data, from {first} to {last}", last - first + 1, MOST_YEARS, "Check the years.")
    return np.arange(first, last + 1)


def _check_can_be_fitted(scenario: Scenario, community: Community, years: Ints) -> None:
    last = int(years[-1])
    for fleet in community.fleets:
        if fleet.is_controlled_in(last):
            raise InputError(
                f"Fleet {fleet.name!r} has a control in the years of the data. Set control_from to {last + 1} or later."
            )
    for species in community.species:
        if species.arrival_year is not None:
            raise InputError(f"Species {species.name!r} has an arrival_year, which a fit cannot use. Leave it out.")
    fishing = [process for process in scenario.scheduler.processes if isinstance(process, Fishing)]
    if not fishing or fishing[0].effort != 1:
        raise InputError("A fit finds F from the catches. It needs the process Fishing, with a fishing.effort of 1.")


def _series_of(survey: Survey, community: Community, first_year: int, notes: list[str]) -> list[IndexSeries]:
    found, zeros = [], []
    for name, by_year in survey.index.items():
        with located(f"Survey {survey.name!r}"):
            species = community.index(name)
        zeros += [f"{name} in {year}" for year, value in by_year.items() if value == 0]
        if years := sorted(year for year, value in by_year.items() if value > 0):
            variance = np.log1p(np.square([survey.cv_of(name, year) for year in years]))
            values = np.array([by_year[year] for year in years], float)
            found.append(IndexSeries(survey, species, name, np.array(years) - first_year, values, variance))
    if zeros:
        notes.append(f"Survey {survey.name!r}: a 0 has no logarithm, and is left out: {shortened_list(zeros, 12)}.")
    return found


def _gaps(history: SeaHistory) -> list[str]:
    """Notes on the species that lack a survey or catches."""
    names, notes = history.parts.community.names, []
    if unsurveyed := [name for name in names if all(each.name != name for each in history.series)]:
        notes.append(f"With no survey, these rest on their catches and priors alone: {shortened_list(unsurveyed, 12)}.")
    caught = {names[i] for i in history.gear.species[(history.catch > 0).any(axis=0)]}
    if uncaught := [name for name in names if name not in caught]:
        notes.append(f"With no recorded catch, the size of these stocks is not known: {shortened_list(uncaught, 12)}.")
    missing = (history.estimates_f & np.isnan(history.catch)).sum(axis=0)
    if gaps := [f"{name} ({count})" for (_, name), count in zip(history.rows, missing, strict=True) if count]:
        notes.append(f"Years with no record of the catch have an estimated one: {shortened_list(gaps, 12)}.")
    return notes
