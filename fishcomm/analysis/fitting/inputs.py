"""Turns the arguments of `fit` and `hindcast` into objects, reading any tables once."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import attrs

from fishcomm.analysis.fitting.data import Catches, Data, Survey
from fishcomm.analysis.fitting.default_model import RULES, default_scenario
from fishcomm.community.species import Species
from fishcomm.engine.result import About
from fishcomm.scenario.completion.defaults import PISCIVOROUS
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario
from fishcomm.scenario.sources import TableLike, names_table, read
from fishcomm.support.errors import InputError, shortened_list
from fishcomm.support.fields import as_tuple


class FitInputs(NamedTuple):
    """The data, and either the user's scenario or the species from which the default one is built."""

    scenario: Scenario | None
    species: tuple[Species, ...]
    data: tuple[Data, ...]
    notes: tuple[str, ...]
    species_table: TableLike | None = None  # kept if it and the tables of catches and surveys are the whole input
    earlier: About | None = None  # of the saved fit whose tables these are

    def starting_scenario(self) -> Scenario:
        if self.scenario:
            about = attrs.evolve(self.scenario.about, notes=(*self.scenario.about.notes, *self.notes))
            return Scenario(self.scenario.community, self.scenario.scheduler, self.scenario.solver, about=about)
        records = [pair for each in self.data if isinstance(each, Catches) for pair in each.catch.items()]
        built = default_scenario(self.species, {name: list(series.values()) for name, series in records}, self.notes)
        credit = {field: getattr(self.earlier or built.about, field) for field in ("name", "title", "source")}
        return Scenario(built.community, built.scheduler, built.solver, about=attrs.evolve(built.about, **credit))


def fit_inputs(scenario: ScenarioLike | None, data: Any, species: Any, catch: Any, survey: Any) -> FitInputs:
    if (scenario is None) == (species is None):
        raise InputError("Give either a scenario to fit, or the species from which one is to be built.")
    has_no_data = catch is None and survey is None and isinstance(data, tuple | list) and not data
    if has_no_data and isinstance(scenario, str | os.PathLike) and (tables := read("fitted tables", scenario)):
        inputs, earlier = fit_inputs(None, (), *tables), as_scenario(scenario).about
        note = f"This is fitted afresh from the species, catch and survey tables of {earlier.name}."
        return inputs._replace(notes=(note, *inputs.notes), earlier=earlier)
    is_tables = all(map(names_table, (species, catch, survey))) and isinstance(data, tuple | list) and not data
    if is_tables:
        species = species.copy() if hasattr(species, "itertuples") else read("table file", species)
    notes, left_out = list[str](), list[str]()
    base = None if scenario is None else as_scenario(scenario)
    stocks = () if base else _species(species, notes, left_out)
    names = [*(base.community.names if base else [each.name for each in stocks]), *left_out]
    given = [data] if names_table(data) else list(as_tuple(data))
    if catch is not None:
        given += _catches(catch, names, [fleet.name for fleet in base.community.fleets] if base else [], notes)
    for each in survey if isinstance(survey, list | tuple) else [] if survey is None else [survey]:
        given += [each] if isinstance(each, Data) else _surveys(each, names, notes)
    for each in given:
        if not isinstance(each, Data):
            raise InputError(
                f"The data hold a {type(each).__name__}. Give Survey, Catches, SizeComposition or Diet objects, or "
                "tables as survey and catch."
            )
    if left_out:
        notes.append(
            f"Left out of the fit, with any catches and surveys, for want of growth: {shortened_list(left_out, 12)}. "
            "To include a species, give its linf."
        )
        given = [rest for each in given if (rest := _without(each, left_out))]
    return FitInputs(base, stocks, tuple(given), tuple(notes), species if is_tables else None)


def _species(given: Any, notes: list[str], left_out: list[str]) -> tuple[Species, ...]:
    is_objects = isinstance(given, Species | Iterable) and not isinstance(given, str) and not names_table(given)
    rules = RULES.with_rules(eats_fish={"from_trophic_level": PISCIVOROUS})
    species = as_tuple(given if is_objects else read("fitted species", given, rules, notes, left_out))
    if not species or not all(isinstance(each, Species) for each in species):
        raise InputError("species holds none that can be fitted. Give Species objects, or a table with a column linf.")
    return species


def _surveys(given: Any, species: list[str], notes: list[str]) -> list[Survey]:
    if isinstance(given, Mapping):
        raise InputError("survey is a mapping. Give it a name and a timing, as in Survey('spring', index, time=0.25).")
    return list(read("surveys", given, species, notes))


def _catches(given: Any, species: list[str], fleets: list[str], notes: list[str]) -> list[Catches]:
    """A table's fleets are kept apart if the scenario has any of them, and are otherwise added up."""
    if isinstance(given, Catches | Mapping):
        return [given if isinstance(given, Catches) else Catches(None, given)]
    by_fleet = read("catches", given, species, notes)
    if len(by_fleet) == 1 and not by_fleet.keys() & fleets:
        return [Catches(None, *by_fleet.values())]
    if by_fleet.keys() & fleets:
        return [Catches(fleet, catch) for fleet, catch in by_fleet.items()]
    notes.append(
        f"The catches of the fleets {shortened_list(list(by_fleet), 8)} are added up. To keep them apart, fit a "
        "scenario with fleets of these names."
    )
    totals, incomplete = {}, []
    for name in species:
        if records := [catch[name] for catch in by_fleet.values() if name in catch]:
            years = sorted({year for each in records for year in each})
            gaps = {year for each in records for year in years if min(each) < year < max(each) and year not in each}
            totals[name] = {year: sum(each.get(year, 0.0) for each in records) for year in years if year not in gaps}
            incomplete += [f"{name} in {year}" for year in sorted(gaps)]
    if incomplete:
        notes.append(
            f"A fleet has a gap in its records, so the total catch is unknown for {shortened_list(incomplete, 8)}. "
            "Write 0 if it caught none."
        )
    return [Catches(None, totals)]


def _without(data: Data, names: list[str]) -> Data | None:
    """The data of the other species, or None if there are none. The first mapping holds the observations."""
    fields = {name: value for name, value in attrs.asdict(data, recurse=False).items() if isinstance(value, Mapping)}
    kept = {name: {k: v for k, v in by.items() if k not in names} for name, by in fields.items()}
    if not next(iter(kept.values())):
        return None
    defaults = attrs.fields_dict(type(data))
    changes: dict[str, Any] = {name: by or defaults[name].default for name, by in kept.items()}
    return attrs.evolve(data, **changes)
