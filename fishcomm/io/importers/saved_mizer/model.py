"""Finding the model in an R file, and reading its slots."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishcomm.io.r_files import RArray, Slots, read_objects, unpack
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, shortened_list, suggest

FUNCTION_SLOTS = ("rates_funcs", "other_dynamics", "other_encounter", "other_mort")
SLOW_TO_PARSE_BYTES = 1_000_000
OLD_VERSION = (
    "is from mizer 1.x, which kept its recruitment as R code. In R, convert it with upgradeParams() of mizer 2, "
    "or import its tables."
)


class Feature(NamedTuple):
    """Something that a model's arrays do not describe: its slot, its key in that slot if any, and its name."""

    slot: str
    key: str = ""
    name: str = ""


@attrs.frozen(slots=False)
class SavedModel:
    """The slots of a `MizerParams` object. For a run, they hold its last state and effort, which is at `time`."""

    slots: Mapping[str, Any]
    time: float | None = None

    @cached_property
    def names(self) -> list[str]:
        """The names of the species."""
        return [as_name(self.cell("species", i)) for i in range(len(self.slots["species_params"]["species"]))]

    def array(self, slot: str, *shape: int, any_values: bool = False) -> Floats:
        """A slot's numbers, checked to have the shape if it is given, and normally to be finite and 0 or more."""
        values = self.slots.get(slot)
        if not isinstance(values, RArray) or values.dtype != float or (shape and values.shape != shape):
            size = f" of shape {shape}" if shape else ""
            raise InputError(f"its slot {slot} is not an array of numbers{size}. Check it with validParams() in R.")
        for index in np.argwhere(~(np.isfinite(values) & (values >= 0) | any_values))[:1]:
            species = f" for {self.names[index[0]]!r}" if values.ndim == 2 and len(values) == len(self.names) else ""
            raise InputError(
                f"its slot {slot} has the value {values[tuple(index)]:g}{species}. Give finite numbers of 0 or more."
            )
        return np.array(values)

    def part(self, *path: str) -> "SavedModel":
        """A list within a slot, such as an extension's parameters, whose entries are then read as slots are."""
        entries: Any = self.slots
        for name in path:
            if not isinstance(entries := entries.get(name), Mapping):
                raise InputError(f"it lacks the list {'$'.join(path)}. Check it with validParams() in R.")
        return SavedModel(entries)

    def number(self, slot: str) -> float:
        """A slot's one finite number."""
        if not isinstance(value := scalar(self.slots.get(slot)), float) or math.isinf(value):
            raise InputError(f"its {slot} is not one finite number. Set it in R.")
        return value

    def by_size(self, slot: str, *, any_values: bool = False) -> Floats:
        """A `[species, size]` slot."""
        return self.array(slot, len(self.names), len(self.slots["w"]), any_values=any_values)

    def cell(self, column: str, species: int, default: Any = None) -> Any:
        """One species' value in the species table, or `default` if it is missing."""
        return cell_of(self.slots["species_params"], column, species, default)

    def column(self, name: str, default: float | None = None) -> Floats:
        """A numeric column of the species table. Without a `default`, no value may be missing."""
        cells = [self.cell(name, i, default) for i in range(len(self.names))]
        if missing := [repr(n) for n, cell in zip(self.names, cells, strict=True) if not isinstance(cell, int | float)]:
            raise InputError(f"its species table has no number for {name} of {shortened_list(missing, 5)}. Add it.")
        return np.array(cells, dtype=float)

    @cached_property
    def diffusion_slot(self) -> str | None:
        """The slot that holds external diffusion, or None if there is none."""
        slot = "ext_diffusion" if "ext_diffusion" in self.slots else "diffusion"
        return slot if slot in self.slots and self.by_size(slot).any() else None

    def max_weight(self, species: int) -> float:
        return float(self.cell("w_max", species) or self.cell("w_inf", species))

    @property
    def has_explicit_kernel(self) -> bool:
        return getattr(self.slots.get("pred_kernel"), "comment", None) is not None

    @property
    def has_bin_averages(self) -> bool:
        return Feature("second_order_w", "bin_average") in self.features

    @cached_property
    def features(self) -> list[Feature]:
        """The functions, packages, class and options that the model names, apart from mizer's standard rates."""
        slots, options = self.slots, self.slots.get("second_order_w") or {}
        found = [Feature("class", name=scalar(slots["class"]))]
        found += [Feature("extensions", name=name) for name in _packages(slots.get("extensions"))]
        found.append(Feature("resource_dynamics", name=str(scalar(slots.get("resource_dynamics")))))
        for slot in FUNCTION_SLOTS:
            functions = slots.get(slot) or {}
            entries = functions.items() if isinstance(functions, dict) else enumerate(functions, 1)
            found += [Feature(slot, str(key), str(scalar(name))) for key, name in entries]
        if self.diffusion_slot:
            found.append(Feature("ext_diffusion"))
        if scalar(slots.get("use_predation_diffusion")):
            found.append(Feature("use_predation_diffusion"))
        if (flux := scalar(options.get("flux"), "upwind")) != "upwind":
            found.append(Feature("second_order_w", "flux", str(flux)))
        if scalar(options.get("bin_average")):
            found.append(Feature("second_order_w", "bin_average"))
        return [each for each in found if each.name != f"mizer{each.key}" and each.name != "MizerParams"]

    def function(self, slot: str, key: str = "") -> str | None:
        """The name in one of the `features`, or None if the model lacks that feature."""
        return next((each.name for each in self.features if (each.slot, each.key) == (slot, key)), None)


def scalar(value: Any, default: Any = None) -> Any:
    """An R vector of length 1 as a Python value, or `default` if it is absent or missing. A longer one is a list."""
    if isinstance(value, np.ndarray):
        value = value.item() if value.size == 1 else value.tolist() or None
    return default if value is None or (isinstance(value, float) and math.isnan(value)) else value


def as_name(cell: Any) -> Any:
    """A name that R stores as a number, as text."""
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def cell_of(table: Mapping[str, Any], column: str, row: int, default: Any = None) -> Any:
    """One cell of a data frame, whose column may be a vector, a factor, a matrix or a list."""
    values = table.get(column)
    if values is None:
        return default
    values = list(values.values()) if isinstance(values, dict) else values
    return scalar(values[row], default) if row < len(values) else default


def read_model(path: Path, name: str | None, notes: list[str]) -> SavedModel:
    """The model in a file, or the one called `name` if there are several."""
    contents = unpack(path)
    try:
        is_large_without_model = len(contents) > SLOW_TO_PARSE_BYTES and b"w_full" not in contents
        objects = {} if is_large_without_model else read_objects(contents, path)
    except InputError:
        if b"MizerParams" in contents and b"\0\0\0\3srr" in contents and b"rates_funcs" not in contents:
            raise InputError(f"{path} {OLD_VERSION}") from None
        raise
    models = {label: found for key, value in objects.items() for label, found in _models_in(value, key)}
    if not models:
        held = f", only {shortened_list(map(repr, objects), 5)}" if any(objects) else ""
        raise InputError(f"{path} holds no mizer model or run{held}. In R, save one with saveRDS(params, file).")
    if name is None and len(models) > 1:
        raise InputError(
            f"{path} holds {len(models)} models or runs: {shortened_list(map(repr, models), 20)}. "
            f"Choose one by adding its name to the path, as in {path.name}#{next(iter(models))}."
        )
    if name is not None and name not in models:
        advice = suggest(name, models) if any(models) else "Its one model has no name, so give the path alone."
        raise InputError(f"{path} holds no model called {name!r}. {advice}")
    found = models[next(iter(models)) if name is None else name]
    slots = found.get("params", found)
    if "rates_funcs" not in slots:
        raise InputError(f"{path} {OLD_VERSION}")
    if not isinstance(slots["species_params"], dict) or "species" not in slots["species_params"]:
        raise InputError(f"{path}: its species table has no column 'species'. Check it with validParams() in R.")
    if slots is found:
        return SavedModel(slots)
    model = _at_end_of_run(found)
    notes.append(f"{path} holds a run. The scenario starts from its last state and effort, at time {model.time:g}.")
    return model


def _models_in(value: Any, label: str) -> Iterator[tuple[str, Slots]]:
    """Each model or run in an object, or in the lists that it holds, with its name."""
    if isinstance(value, Slots):
        params = value.get("params", value)
        if isinstance(params, Slots) and {"species_params", "w", "w_full"} <= params.keys():
            yield label, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _models_in(item, f"{label}.{key}" if label else str(key))


def _at_end_of_run(run: Slots) -> SavedModel:
    slots, effort = dict(run["params"]), run["effort"][-1]
    effort.labels = run["effort"].labels[1:]
    slots |= {"initial_n": run["n"][-1], "initial_n_pp": run["n_pp"][-1], "initial_effort": effort}
    if components := slots.get("initial_n_other"):  # a run has them as a list by time and then by component
        times = len(run["n"])
        slots["initial_n_other"] = dict(zip(components, run["n_other"][times - 1 :: times], strict=True))
    return SavedModel(slots, float(run["n"].labels[0][-1]))


def _packages(extensions: Any) -> list[str]:
    if isinstance(extensions, RArray):
        return extensions.labels[0] or [str(source).rpartition("/")[2] for source in extensions]
    return [str(scalar(name)) for name in extensions or ()]
