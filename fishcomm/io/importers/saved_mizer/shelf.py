"""Importing mizerShelf's detritus and carrion."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.support.errors import InputError

FEATURES = (
    Feature("class", name="mizerShelf"),
    Feature("extensions", name="mizerShelf"),
    Feature("resource_dynamics", name="detritus_dynamics"),
    Feature("other_dynamics", "carrion", "carrion_dynamics"),
    Feature("other_encounter", "carrion", "encounter_contribution"),
    Feature("rates_funcs", "Mort", "seMort"),
)


def add_shelf(draft: Draft) -> None:
    raise InputError("it uses mizerShelf's detritus and carrion, which cannot be imported yet.")


EXTENSION = Extension(FEATURES, add_shelf)
