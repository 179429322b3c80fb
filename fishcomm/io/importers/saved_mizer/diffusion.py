"""Importing mizer's diffusion in growth."""

from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature
from fishcomm.io.importers.saved_mizer.rebuilding import KeptArrays
from fishcomm.io.importers.saved_mizer.second_order import use_finite_volumes
from fishcomm.processes.diffusion import ExternalDiffusion, PredationDiffusion

FEATURES = (
    Feature("ext_diffusion"),
    Feature("use_predation_diffusion"),
)


def add_diffusion(draft: Draft) -> None:
    model = draft.model
    use_finite_volumes(draft)
    if slot := model.diffusion_slot:
        rows = zip(draft.community.fish, model.by_size(slot), strict=True)
        curves = {fish.species: KeptArrays().table(slot, fish, row) for fish, row in rows if row.any()}
        draft.scheduler = draft.scheduler.with_process(ExternalDiffusion(diffusion=curves))
    if Feature("use_predation_diffusion") in model.features:
        averages = model.has_bin_averages and not model.has_explicit_kernel
        draft.scheduler = draft.scheduler.with_process(PredationDiffusion(bin_average=averages))
        if not model.has_explicit_kernel:
            draft.notes.append(
                "mizer's sum for predation diffusion wraps round the size grid, so that its largest fish add to the "
                "diffusion of its smallest. fishcomm's does not, and biomass can differ by a quarter. It agrees with "
                "mizer when that is given an explicit pred_kernel."
            )


EXTENSION = Extension(FEATURES, add_diffusion)
