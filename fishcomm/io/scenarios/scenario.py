"""A scenario: a community, its schedule and a solver, ready to run."""

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.community import Community
from fishcomm.community.energetics import energetics_of
from fishcomm.engine.result import About, Label, Result, Solver
from fishcomm.engine.run import Observer, Run
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import Clock
from fishcomm.io.scenarios.build_community import build_community
from fishcomm.io.scenarios.build_run import build_scheduler, build_solver
from fishcomm.io.scenarios.document import Document, read_document, with_overrides
from fishcomm.io.scenarios.idle_keys import idle_keys, unreached_species
from fishcomm.io.scenarios.settings import COMMUNITY_KEYS, Settings
from fishcomm.io.scenarios.shipped import SCENARIO_FILE, find_scenario, shipped_scenarios
from fishcomm.io.tables.species import SpeciesTable
from fishcomm.io.tables.species_columns import has_observations
from fishcomm.processes.schedules import MODELS
from fishcomm.scenario.plain import from_plain
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError, located, unknown, warn

BY_CALIBRATION = "By least squares to"
UNCALIBRATED = (
    "This scenario is not calibrated, so its stocks may be far from the biomass in its species table. "
    "`fishcomm calibrate` writes one that matches."
)


def was_fitted(labels: Mapping[str, Label]) -> bool:
    """By `calibrate`, and not just in having a constant that someone once fitted."""
    return any(label.status == "fitted" and label.note.startswith(BY_CALIBRATION) for label in labels.values())


@attrs.frozen
class _Built:
    """A community with the settings that gave it. Variants that leave those alone share it."""

    settings: Settings
    community: Community
    notes: list[str]
    from_rules: Mapping[str, Mapping[str, float]]
    tables: Mapping[Any, SpeciesTable]


def _same_community(one: Settings, other: Settings) -> bool:
    def described(settings: Settings) -> list[Any]:
        fishing = attrs.evolve(settings.fishing, effort=None if settings.fishing.effort is None else 1.0)
        return [fishing, *(getattr(settings, name) for name in COMMUNITY_KEYS)]

    try:
        return described(one) == described(other)
    except ValueError:  # two different DataFrames
        return False


@attrs.frozen
class Origin:
    """The file that a scenario came from, and what has been set since."""

    name: str
    place: str
    document: Document
    notes: tuple[str, ...]
    overrides: Mapping[str, Any] = attrs.field(factory=dict)
    built: _Built | None = None

    def build(self, overrides: Mapping[str, Any]) -> "Scenario":
        origin, notes = attrs.evolve(self, overrides={**self.overrides, **overrides}), list(self.notes)
        with located(self.place):
            settings = from_plain(Settings, with_overrides(self.document, origin.overrides))
            if settings.model not in MODELS:
                raise unknown("model", settings.model, MODELS)
            stages, schedule = MODELS[settings.model]
            scheduler, solver = build_scheduler(settings, schedule(), notes), build_solver(settings, notes)
        built = self.built
        if built is None or not _same_community(built.settings, settings):
            said, from_rules = list[str](), dict[str, dict[str, float]]()
            tables = dict(built.tables) if built else {}
            community = build_community(settings, stages, self.place, said, from_rules, tables)
            built = _Built(settings, community, said, from_rules, tables)
        community, notes = built.community, [*notes, *built.notes]
        with located(self.place):
            notes += unreached_species(origin.overrides, community)
            warn(*idle_keys(overrides, settings, community))
        if not was_fitted(settings.labels) and has_observations(community.species):
            notes.append(UNCALIBRATED)
        about = About(
            name=self.name,
            title=settings.title,
            description=" ".join(settings.description.split()),
            source=settings.source,
            labels=settings.labels,
            notes=tuple(dict.fromkeys([*settings.notes, *notes])),
            mean_from=settings.mean_from,
            mean_to=settings.mean_to,
        )
        scenario = Scenario(community, scheduler, solver, about=about)
        # The origin is no argument of a scenario, so that attrs.evolve drops it.
        object.__setattr__(scenario, "_origin", attrs.evolve(origin, built=built))
        return scenario


@attrs.frozen(repr=False)
class Scenario(Displayed):
    """All that a run needs. `load_scenario` reads one from a file."""

    community: Community
    scheduler: Scheduler
    solver: Solver = TimeStepping()
    about: About = attrs.field(default=About(), kw_only=True)
    _origin: Origin | None = attrs.field(default=None, init=False, eq=False)

    def __repr__(self) -> str:
        return f"<Scenario {self.about.name!r}: {len(self.community.species)} species, {self.solver!r}>"

    def run(self, *, start: Result | None = None, observe: Observer | None = None) -> Result:
        """Solve it, from the end of `start` if that is given. `observe` sees the state after each year."""
        options = {name: value for name, value in (("start", start), ("observe", observe)) if value is not None}
        for name in options:
            if name not in inspect.signature(self.solver.solve).parameters:
                raise InputError(f"{type(self.solver).__name__} takes no {name}. Leave it out, or use time stepping.")
        result = self.solver.solve(self.community, self.scheduler, **options)
        if not isinstance(result, Result):
            raise InputError(
                f"{type(self.solver).__name__}.solve gave a {type(result).__name__}. "
                "Return a Result, such as simulation.result()."
            )
        return attrs.evolve(result, about=self.about)

    def check(self) -> None:
        """Raise whatever `run` would hold against the inputs, without the cost of running."""
        if check := getattr(self.solver, "check", None):
            check(self.community, self.scheduler)
        else:
            Run(self.community, self.scheduler, Clock(1, self.scheduler.steps_per_year))

    def filled_in(self) -> dict[str, dict[str, float]]:
        """By species and dotted path, the values that came from a rule: the scenario's own, or an energy budget's."""
        ruled = self._origin.built.from_rules if self._origin and self._origin.built else {}
        filled = {name: dict(ruled.get(name, {})) for name in self.community.names}
        if all(isinstance(each.growth, GrowthFromFood) for each in self.community.species):
            for values, budget in zip(filled.values(), energetics_of(self.community), strict=True):
                values |= {f"growth.{field}": value for field, value in budget.filled_in().items()}
        return filled

    def document(self) -> Document | None:
        """The keys of its file with the overrides laid over them; None if it was made or changed in Python."""
        return with_overrides(self._origin.document, self._origin.overrides) if self._origin else None

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Scenario":
        """The scenario with other values for some of its file's keys, each named by its dotted path."""
        if self._origin is None:
            raise InputError("This scenario was made or changed in Python, so it has no keys. Use attrs.evolve.")
        return self._origin.build(overrides)


ScenarioLike = Scenario | str | os.PathLike[str]


def load_scenario(name_or_path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A shipped scenario by name, a TOML file, or a folder that holds `scenario.toml`.

    `overrides` sets keys by their dotted paths, as in `{"years": 50, "fishing.effort": 0.5}`. A table may be
    given there as a pandas DataFrame, or by its path from the working folder.
    """
    path, notes = find_scenario(name_or_path), list[str]()
    name = _name_of(path)
    place = f"scenario {name!r}" if path in shipped_scenarios().values() else str(path)
    document = read_document(path, notes)
    return Origin(name, place, document, tuple(notes)).build(overrides or {})


def with_fitted(scenario: Scenario, values: Mapping[str, float], observations: int) -> Scenario:
    """With the keys set, and labelled as fitted."""
    origin = scenario._origin
    assert origin is not None  # it has been run with these keys
    document = dict(with_overrides(origin.document, {**origin.overrides, **values}))
    document.pop("option", None)  # already laid over the document; chosen again, it would undo what was set after it
    note = f"{BY_CALIBRATION} {observations} observations."
    document["labels"] = document["labels"] | {key: {"status": "fitted", "note": note} for key in values}
    return attrs.evolve(origin, document=document, overrides={}).build({})


def as_scenario(given: ScenarioLike) -> Scenario:
    if isinstance(given, Scenario):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"A {type(given).__name__} is no scenario. Give a name or path, or Scenario(community, scheduler, solver)."
        )
    return load_scenario(given)


def rerun(result: Result) -> Result:
    """Solve again from the inputs that a result holds, with no other file at hand."""
    start = None
    if result.findings.get("continued"):  # it began from another result's end, which is its own first row
        first = {name: v._replace(data=v.data[:1]) for name, v in result.variables.items() if v.dims[:1] == ("year",)}
        start = attrs.evolve(result, variables={**result.variables, **first})
    return Scenario(result.community, result.scheduler, result.solver, about=result.about).run(start=start)


def _name_of(path: Path) -> str:
    return path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem
