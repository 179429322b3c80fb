"""Importing mizerStarvation's starvation mortality."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.processes.energy import Starvation

FEATURES = (
    Feature("extensions", name="mizerStarvation"),
    Feature("other_mort", "starvation", "starvMort"),
    Feature("other_mort", "starvation", "getStarvMort"),
)


def add_starvation(draft: Draft) -> None:
    model = draft.model
    if model.function("other_mort", "starvation") is None:  # the package is named, but its mortality is switched off
        return
    by_species = dict(zip(model.names, model.column("starv_coef").tolist(), strict=True))
    coefficient = by_species[model.names[0]] if len(set(by_species.values())) == 1 else by_species
    draft.scheduler = draft.scheduler.with_process(Starvation(coefficient=coefficient))


EXTENSION = Extension(FEATURES, add_starvation)
