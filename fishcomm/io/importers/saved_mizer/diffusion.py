"""Importing mizer's diffusion in growth."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.support.errors import InputError

FEATURES = (
    Feature("ext_diffusion"),
    Feature("use_predation_diffusion"),
)


def add_diffusion(draft: Draft) -> None:
    raise InputError("it uses mizer's diffusion in growth, which cannot be imported yet.")


EXTENSION = Extension(FEATURES, add_diffusion)
