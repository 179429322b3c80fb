"""Importing mizerMR's several resources."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.support.errors import InputError

FEATURES = (
    Feature("class", name="mizerMR"),
    Feature("extensions", name="mizerMR"),
    Feature("other_dynamics", "MR", "mizerMR_dynamics"),
    Feature("rates_funcs", "Encounter", "mizerMREncounter"),
    Feature("rates_funcs", "ResourceMort", "mizerMRResourceMort"),
)


def add_resources(draft: Draft) -> None:
    raise InputError("it uses mizerMR's several resources, which cannot be imported yet.")


EXTENSION = Extension(FEATURES, add_resources)
