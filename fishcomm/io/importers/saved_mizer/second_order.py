"""Importing mizer's second-order options."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.support.errors import InputError

FEATURES = (
    Feature("second_order_w", "flux", "van_leer"),
    Feature("second_order_w", "flux", "centred"),
    Feature("second_order_w", "bin_average"),
)


def add_second_order(draft: Draft) -> None:
    raise InputError("it uses mizer's second-order options, which cannot be imported yet.")


EXTENSION = Extension(FEATURES, add_second_order)
