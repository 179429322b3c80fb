"""Importing mizer's second-order options."""

from fishcomm.engine.finite_volume import FiniteVolume
from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.processes.bin_averages import BinAveragedFeeding, BinAveragedRecruitment

FEATURES = (
    Feature("second_order_w", "flux", "van_leer"),
    Feature("second_order_w", "flux", "centred"),
    Feature("second_order_w", "bin_average"),
)


def use_finite_volumes(draft: Draft) -> None:
    """Step with the model's flux, and remove the fish that pass w_max, as mizer does in all but a plain model."""
    model = draft.model
    rule = FiniteVolume(
        flux=(model.function("second_order_w", "flux") or "upwind").replace("_", "-"),
        largest_weight={name: model.max_weight(index) for index, name in enumerate(model.names)},
    )
    draft.scheduler = draft.scheduler.changing_phase("turnover", commit=rule)


def add_second_order(draft: Draft) -> None:
    model = draft.model
    use_finite_volumes(draft)
    if model.has_bin_averages:
        draft.scheduler = draft.scheduler.replacing_process("recruitment", BinAveragedRecruitment())
        if not model.has_explicit_kernel:
            draft.scheduler = draft.scheduler.replacing_process("predation", BinAveragedFeeding())
        draft.notes.append(
            "With bin_average, mizer reports biomass and yield at each bin's mean weight. These results use its lower "
            f"edge, so mizer's are {(1 + model.array('w')[1] / model.array('w')[0]) / 2:.3f} times as large."
        )


EXTENSION = Extension(FEATURES, add_second_order)
