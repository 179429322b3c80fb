"""Importing therMizer's temperature and forced resource."""

import math
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.by_weight import ByWeight
from fishcomm.biology.curves import Constant
from fishcomm.biology.fish import Curve, Fish
from fishcomm.biology.thermal import BoundedArrhenius, ThermalPerformance
from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature, SavedModel, scalar
from fishcomm.io.importers.saved_mizer.rebuilding import agree
from fishcomm.io.r_files import RArray
from fishcomm.processes.forced_resource import ForcedResource
from fishcomm.processes.temperature import Habitat, Temperature
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located

ENCOUNTER = Feature("rates_funcs", "Encounter", "therMizerEncounter")
PREDATION = Feature("rates_funcs", "PredRate", "therMizerPredRate")
METABOLISM = Feature("rates_funcs", "EReproAndGrowth", "therMizerEReproAndGrowth")
PLANKTON = Feature("resource_dynamics", name="plankton_forcing")


def add_temperature(draft: Draft) -> None:
    features = draft.model.features
    if (ENCOUNTER in features) != (PREDATION in features):
        raise InputError(
            f"it uses only one of {ENCOUNTER.name} and {PREDATION.name}, so predators would not eat what their prey "
            "lose. In R, set both or neither."
        )
    labels = _labels(_table(draft.model, "ocean_temp", None, None), "ocean_temp", 0)
    times = tuple(int(time) if time.is_integer() else time for time in labels.tolist())
    added: list[Temperature | ForcedResource] = []
    if ENCOUNTER in features or METABOLISM in features:
        added.append(_temperature(draft, times))
    if PLANKTON in features:
        added.append(_plankton(draft, times))
        plankton, *others = draft.community.resources
        draft.community = attrs.evolve(draft.community, resources=(attrs.evolve(plankton, dynamics="forced"), *others))
    for process in added:
        draft.scheduler = draft.scheduler.with_process(process)
    _keep_within(draft, added[0].table_years)


def _keep_within(draft: Draft, years: range) -> None:
    if not years:
        raise InputError("its ocean_temp covers the start of no year. Give it a row at a whole year.")
    if draft.model.time is None or draft.first_year not in years:
        draft.first_year = years[0]
    draft.years = years.stop - draft.first_year
    draft.notes.append(
        f"therMizer's tables cover {years[0]} to {years[-1]}, and the scenario runs from {draft.first_year} to their "
        "end. Other years are refused, whereas therMizer wraps round: see the processes' parameter `outside`."
    )


def _temperature(draft: Draft, times: tuple[float, ...]) -> Temperature:
    model, names = draft.model, draft.model.names
    celsius = _table(model, "ocean_temp", len(times), None)
    count = celsius.shape[1]
    spent = _table(model, "vertical_migration", count, len(names), len(model.slots["w"]))
    exposure = _table(model, "exposure", count, len(names))
    habitats = [
        Habitat(
            name=name,
            temperature=celsius[:, z].tolist(),
            time_spent={
                fish.species: _curve(fish, row) for fish, row in zip(draft.community.fish, spent[z], strict=True)
            },
            exposure={each: x for each, x in zip(names, exposure[z].tolist(), strict=True) if x != 1} or 1.0,
        )
        for z, name in enumerate((exposure.labels or [None])[0] or [f"realm {z + 1}" for z in range(count)])
    ]
    responses: dict[str, Any] = {}
    if ENCOUNTER in model.features:
        responses["encounter"] = _responses(draft, "encounter", ThermalPerformance, scale="encounterpred_scale")
    if METABOLISM in model.features:
        responses["metabolism"] = _responses(
            draft, "metabolism", BoundedArrhenius, offset="metab_min", scale="metab_range"
        )
    return Temperature(times=times, habitats=habitats, **responses)


def _curve(fish: Fish, row: Floats) -> Curve:
    values = np.array(row)[fish.group]
    return ByWeight(weights=tuple(fish.weight), values=tuple(values)) if np.ptp(values) else Constant(values[0])


def _responses(draft: Draft, rate: str, form: Any, **columns: str) -> dict[str, Any]:
    """Each species' response. It keeps the saved constants in `columns` only if its range does not give them."""
    model, responses, kept = draft.model, {}, []
    constants = {field: model.column(column) for field, column in columns.items()}
    ranges = zip(model.names, model.column("temp_min"), model.column("temp_max"), strict=True)
    for i, (name, minimum, maximum) in enumerate(ranges):
        with located(f"temp_min, temp_max and {', '.join(columns.values())} of {name!r}"):
            responses[name] = form(minimum=minimum, maximum=maximum)
            saved = attrs.evolve(responses[name], **{field: values[i] for field, values in constants.items()})
        celsius = np.linspace(minimum, maximum, 5)[1:]
        if not agree(responses[name](celsius), saved(celsius)):
            responses[name] = saved
            kept.append(name)
    if kept:
        draft.notes.append(
            f"temp_min and temp_max do not give the saved scale of {rate} for {', '.join(kept)}, so that is kept."
        )
    return responses


def _plankton(draft: Draft, times: tuple[float, ...]) -> ForcedResource:
    model, width = draft.model, draft.model.array("dw_full")
    table = _table(model, "n_pp_array", len(times), len(width))
    cutoff = scalar((model.slots.get("resource_params") or {}).get("w_pp_cutoff"))
    if not isinstance(cutoff, int | float):
        raise InputError("its resource_params has no w_pp_cutoff, which plankton_forcing needs. Set it in R.")
    with np.errstate(over="ignore"):
        density = np.where(_labels(table, "n_pp_array", 1) < cutoff, 10 ** np.array(table) / width, 0.0)
    return ForcedResource(times=times, density=density, resource=draft.community.resources[0].name)


def _table(model: SavedModel, name: str, *shape: int | None) -> RArray:
    """One of therMizer's arrays. None in `shape` allows any length."""
    parameters = model.slots.get("other_params") or {}
    other = parameters.get("other") if isinstance(parameters, dict) else None
    table = other.get(name) if isinstance(other, dict) else None
    if not (isinstance(table, RArray) and table.dtype == float and table.ndim == len(shape)) or any(
        wanted not in (None, length) for wanted, length in zip(shape, table.shape, strict=True)
    ):
        size = " by ".join(str(length or "any") for length in shape)
        raise InputError(f"its other_params has no array {name} of {size} numbers. Set it with upgradeTherParams().")
    return table


def _labels(table: RArray, name: str, axis: int) -> Floats:
    try:
        labels = np.array(table.labels[axis], dtype=float)
    except (IndexError, ValueError):
        labels = np.array(math.nan)
    if not np.isfinite(labels).all():
        meaning = ("rows of its {} are not labelled by year", "columns of its {} are not labelled by weight")[axis]
        raise InputError(f"the {meaning.format(name)}. Give them numbers as names in R.")
    return labels


EXTENSION = Extension((ENCOUNTER, PREDATION, METABOLISM, PLANKTON), add_temperature)
