"""Importing therMizer's temperature and forced resource."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.support.errors import InputError

FEATURES = (
    Feature("rates_funcs", "Encounter", "therMizerEncounter"),
    Feature("rates_funcs", "PredRate", "therMizerPredRate"),
    Feature("rates_funcs", "EReproAndGrowth", "therMizerEReproAndGrowth"),
    Feature("resource_dynamics", name="plankton_forcing"),
)


def add_temperature(draft: Draft) -> None:
    raise InputError("it uses therMizer's temperature and forced resource, which cannot be imported yet.")


EXTENSION = Extension(FEATURES, add_temperature)
