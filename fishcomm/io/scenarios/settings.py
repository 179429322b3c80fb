"""The keys of a scenario file, with their types and defaults. docs/scenarios.md describes each."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.community.links import PredationLink
from fishcomm.engine.result import Label
from fishcomm.io.tables.environment import EnvironmentSettings
from fishcomm.scenario.size_classes import SizeClasses
from fishcomm.scenario.trait_species import TraitSpecies

Tables = Mapping[str, Mapping[str, Any]]


@attrs.frozen(kw_only=True)
class FishingSettings:
    """The keys of the `[fishing]` table."""

    effort: float | None = None
    catch_method: str | None = None
    fleets: Tables = attrs.field(factory=dict)
    by_species: bool = False
    gears: Any = None
    gears_by_class: Tables = attrs.field(factory=dict)
    effort_table: Any = None


@attrs.frozen(kw_only=True)
class Settings:
    """The top-level keys."""

    format: int = 1
    title: str = ""
    description: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    labels: Mapping[str, Label] = attrs.field(factory=dict)
    option: str | None = None
    options: Tables = attrs.field(factory=dict)

    model: str
    species: Any = None
    trait_species: TraitSpecies | None = None
    ignore_columns: tuple[str, ...] = ()
    life_history: Mapping[str, Any] = attrs.field(factory=dict)
    traits: Tables = attrs.field(factory=dict)
    maturity_by_class: Mapping[str, Any] | None = None
    initial_numbers: Any = None
    size_groups: Tables = attrs.field(factory=dict)
    size_classes: SizeClasses | None = None
    links: tuple[PredationLink, ...] = ()
    size_rule: Any = None
    only_smaller_prey: bool = False
    resources: Tables = attrs.field(factory=dict)
    interaction: Any = None
    interaction_changes: Tables = attrs.field(factory=dict)
    fishing: FishingSettings = FishingSettings()
    environment: EnvironmentSettings | None = None
    processes: Mapping[str, Mapping[str, Any] | bool] = attrs.field(factory=dict)
    steps_per_year: int | None = None
    order: int | None = None

    solver: str = "time-stepping"
    solvers: Tables = attrs.field(factory=dict)
    years: int | None = None
    first_year: int | None = None
    seed: int | None = None
    whole_fish: bool | None = None
    save_every: int | None = None
    start: str | None = None
    mean_from: int | None = None
    mean_to: int | None = None
    arbitrary_units: bool = False
    ignore_unused: tuple[str, ...] = ()
