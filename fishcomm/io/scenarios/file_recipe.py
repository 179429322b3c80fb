"""The recipe of a scenario file: it rebuilds the scenario's objects from settings and tables when a value changes."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from fishcomm.engine.result import About, Label
from fishcomm.engine.scheduler import Scheduler
from fishcomm.io.scenarios.build_community import build_community
from fishcomm.io.scenarios.document import FILE_KEYS, Document, with_overrides
from fishcomm.io.scenarios.error_sources import ErrorSources
from fishcomm.io.scenarios.settings import Settings
from fishcomm.processes.effort import custom_fishing_at
from fishcomm.processes.schedules import MODELS, size_spectrum
from fishcomm.scenario.editing import Edit
from fishcomm.scenario.ineffective import unreached_species
from fishcomm.scenario.observed import has_observations
from fishcomm.scenario.overrides import Parts, labelled, with_catch_method, with_effort
from fishcomm.scenario.parameters import Parameter, is_number, numbers_in, object_value
from fishcomm.scenario.paths import SOLVER_KEYS, split_path, value_at
from fishcomm.scenario.plain import from_plain
from fishcomm.scenario.run_overrides import edited_scheduler, solver_from
from fishcomm.scenario.scenario import UNCALIBRATED, was_fitted
from fishcomm.support.errors import InputError, located, unknown
from fishcomm.support.fields import NON_NEGATIVE

RECIPE_KEYS = ("life_history", "trait_species", "size_classes", "size_groups", "maturity_by_class", "initial_numbers")
"""The settings whose numbers are parameters of the recipe itself, because no single object holds them."""

STRUCTURAL_GROWTH_FIELDS = ("asymptotic_length", "egg_weight", "largest_weight", "spawning_weight", "years")
"""The growth fields from which allometric rules, size classes or initial numbers are derived."""


@attrs.frozen
class FileRecipe:
    """A scenario file's contents, from which its objects are built.

    `place` names the file in messages. The document holds the bytes of its tables, so a rebuild opens no file.
    """

    table_keys: ClassVar[tuple[str, ...]] = FILE_KEYS
    name: str
    place: str
    document: Document
    notes: tuple[str, ...]

    def depends_on(self, key: str, value: Any, parts: Parts) -> bool:
        """Return whether setting `key` requires the scenario to be rebuilt from its file.

        A rebuild is avoided only if the new value is a number, the key is a field of one built object, and no other
        value is derived from that field.
        """
        trait_based = self._has_key("trait_species")
        match split_path(key):
            case ["traits", _, "growth", field, *_]:
                independent = field not in STRUCTURAL_GROWTH_FIELDS and not trait_based
            case ["traits", _, "mortality" | "recruitment" | "fecundity" | "prey_preference", *_] | ["size_rule", _]:
                independent = not trait_based and not key.endswith(".value")  # a value may imply another form
            case ["resources", *_]:
                independent = not trait_based
            case ["processes", _, "form"] if hasattr(value, "contribute"):
                return False
            case ["fishing", "effort"] | ["fishing", "fleets", *_] | ["interaction" | "links" | "processes", *_]:
                independent = True
            case [name] | ["solvers", name, *_]:
                independent = name in (*SOLVER_KEYS, "steps_per_year") or key.startswith("solvers.")
            case _:
                independent = False
        return not (independent and is_number(value) and is_number(object_value(parts, key)))

    def build(self, overrides: Mapping[str, Any], labels: Mapping[str, Label]) -> Parts:
        """The community, scheduler, solver and description, with the overrides applied."""
        notes, filled_in = list(self.notes), dict[str, dict[str, float]]()
        with located(self.place):
            settings = self._settings(overrides)
            if settings.model not in MODELS:
                raise unknown("model", settings.model, MODELS)
            stages, schedule = MODELS[settings.model]
            scheduler = schedule()
            if settings.order is not None:
                settings, scheduler = _of_order(settings, settings.order, notes)
            if settings.steps_per_year is not None:
                scheduler = attrs.evolve(scheduler, steps_per_year=settings.steps_per_year)
            scheduler = edited_scheduler(scheduler, {k: Edit(v) for k, v in settings.processes.items()}, notes)
            if settings.fishing.effort is not None:
                scheduler = with_effort(scheduler, settings.fishing.effort)
            if settings.fishing.catch_method is not None:
                scheduler = with_catch_method(scheduler, settings.fishing.catch_method)
            solver_settings = {
                key: value for key in (*SOLVER_KEYS, "solvers") if (value := getattr(settings, key)) is not None
            }
            if settings.environment is not None:
                solver_settings["environment"] = settings.environment.build(notes)
            solver = solver_from(settings.solver, solver_settings)
        sources = ErrorSources(self.place, self.document, overrides)
        community = build_community(_without_default_fleet(settings, scheduler), stages, sources, notes, filled_in)
        with located(self.place):
            notes += unreached_species(overrides, community)
        about = labelled(_about(settings, self.name), labels)
        if not was_fitted(about.labels) and has_observations(community.species):
            notes.append(UNCALIBRATED)
        about = attrs.evolve(about, notes=tuple(dict.fromkeys([*about.notes, *notes])))
        return Parts(community, scheduler, solver, about, solver_settings, filled_in)

    def parameters(self, overrides: Mapping[str, Any], object_parameters: dict[str, Parameter]) -> dict[str, Parameter]:
        """Return every numeric parameter by dotted path.

        These are the numbers under `RECIPE_KEYS` and `environment` in the file, together with the parameters of the
        built objects that the file lets a user override.
        """
        settings = self._settings(overrides)
        parameters = dict(numbers_in({name: getattr(settings, name) for name in (*RECIPE_KEYS, "environment")}, ""))
        species_parameters = {
            split_path(key)[2:]: each for key, each in object_parameters.items() if key.startswith("traits.")
        }
        for key, parameter in parameters.items():
            first, *rest = split_path(key)
            if first == "life_history" and (species_parameter := species_parameters.get(tuple(rest))):
                parameters[key] = species_parameter._replace(value=parameter.value)
            elif first == "size_groups":
                parameters[key] = parameter._replace(allowed=NON_NEGATIVE)
        for key, parameter in object_parameters.items():
            first, *rest = split_path(key)
            if settings.maturity_by_class is not None and first == "traits" and rest[1] == "maturity":
                if rest[2] == "curve":  # the table's own curve, which the recipe wraps
                    parameters[key.replace(".maturity.curve", ".maturity")] = parameter
            elif settings.trait_species is None or first not in ("traits", "size_rule"):
                parameters[key] = parameter
        return parameters

    def value(self, key: str, overrides: Mapping[str, Any]) -> Any:
        """Return the value of a setting that is in the file but in no built object, or None for any other key."""
        path = split_path(key)
        if path[0] not in (*RECIPE_KEYS, "environment", "interaction_changes"):
            return None
        setting = value_at(self._settings(overrides), path)
        return 1.0 if setting is None and path[:-1] == ("environment", "factors") else setting

    def _settings(self, overrides: Mapping[str, Any]) -> Settings:
        return from_plain(Settings, with_overrides(self.document, overrides))

    def _has_key(self, key: str) -> bool:
        """Whether the file, or any of its options, has this top-level key."""
        return key in self.document or any(key in option for option in self.document.get("options", {}).values())


def _of_order(settings: Settings, order: int, notes: list[str]) -> tuple[Settings, Scheduler]:
    """The size-spectrum schedule of this order, and the settings with the size classes that it needs."""
    if settings.model != "size-spectrum":
        raise InputError(f"order is for the size-spectrum model, and the model is {settings.model!r}. Remove it.")
    scheduler, classes = size_spectrum(order), settings.size_classes
    if order == 2 and classes is not None and classes.at != "middle":
        notes.append("With order = 2, each size class is represented by its middle, and not by its lower edge.")
        settings = attrs.evolve(settings, size_classes=attrs.evolve(classes, at="middle"))
    return settings, scheduler


def _without_default_fleet(settings: Settings, scheduler: Scheduler) -> Settings:
    """The settings without `fishing.effort` if a user's process does the fishing, so that no fleet is added for it."""
    if not custom_fishing_at(scheduler, 1.0):
        return settings
    return attrs.evolve(settings, fishing=attrs.evolve(settings.fishing, effort=None))


def _about(settings: Settings, name: str) -> About:
    return About(
        name=name,
        title=settings.title,
        description=" ".join(settings.description.split()),
        source=settings.source,
        labels=settings.labels,
        notes=settings.notes,
        mean_from=settings.mean_from,
        mean_to=settings.mean_to,
        arbitrary_units=settings.arbitrary_units,
        ignore_unused=settings.ignore_unused,
    )
