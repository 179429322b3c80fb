"""Importing mizerStarvation's starvation mortality."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.support.errors import InputError

FEATURES = (
    Feature("extensions", name="mizerStarvation"),
    Feature("other_mort", "starvation", "starvMort"),
    Feature("other_mort", "starvation", "getStarvMort"),
)


def add_starvation(draft: Draft) -> None:
    raise InputError("it uses mizerStarvation's starvation mortality, which cannot be imported yet.")


EXTENSION = Extension(FEATURES, add_starvation)
