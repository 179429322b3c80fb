"""Translating a saved mizer model into a scenario that gives the same numbers."""

import math
import os
from pathlib import Path

from fishcomm.engine.result import About
from fishcomm.io.importers.saved_mizer import diffusion, resources, second_order, shelf, starvation, temperature
from fishcomm.io.importers.saved_mizer.draft import Draft
from fishcomm.io.importers.saved_mizer.model import Feature, SavedModel, read_model
from fishcomm.io.importers.saved_mizer.plain import PLAIN_FEATURES, plain_draft
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import InputError, located

EXTENSIONS = [module.EXTENSION for module in (resources, starvation, shelf, temperature, diffusion, second_order)]
KINDS = {
    "class": "class",
    "extensions": "extension package",
    "rates_funcs": "rate function",
    "resource_dynamics": "resource function",
    "other_dynamics": "component",
    "other_encounter": "encounter function",
    "other_mort": "mortality function",
}


def translate_saved_model(source: str | os.PathLike[str], notes: list[str]) -> Scenario:
    """The scenario of the model in an R file. `FILE#NAME` chooses one of several."""
    path, name = Path(source), None
    if "#" in path.name and not path.exists():
        file, _, name = path.name.rpartition("#")
        path = path.with_name(file or "#")
    model = read_model(path, name, notes)
    with located(str(path)):
        scenario = scenario_of(model, f"A size-spectrum community, imported from mizer's {path.name}")
    notes += scenario.about.notes
    return scenario


def scenario_of(model: SavedModel, title: str) -> Scenario:
    """The model as a scenario, whose notes say what the import could not keep as parameters."""
    _refuse_unknown(model)
    draft: Draft = plain_draft(model)
    if model.time is not None:
        draft.first_year = math.floor(model.time) + (model.time < 1)
    for extension in EXTENSIONS:
        if set(model.features) & set(extension.features):
            extension.add(draft)
    solver = TimeStepping(years=draft.years, first_year=draft.first_year)
    return Scenario(draft.community, draft.scheduler, solver, about=About(title=title, notes=tuple(draft.notes)))


def _refuse_unknown(model: SavedModel) -> None:
    known = PLAIN_FEATURES.union(*(extension.features for extension in EXTENSIONS))
    if unknown := [_described(feature) for feature in model.features if feature not in known]:
        raise InputError(
            f"it needs R code that fishcomm does not know: {', '.join(unknown)}. Without that, its results would be "
            "wrong. Remove it in R, import the rest, and write it as a process: see 'Extending' in the manual."
        )


def _described(feature: Feature) -> str:
    role = f" (for {feature.key})" if feature.key else ""
    return f"the {KINDS.get(feature.slot, 'option')} {feature.name!r}{role}"
