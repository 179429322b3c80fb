"""The predation kernels of a saved model, from its transformed or explicit arrays."""

from functools import partial
from typing import Any

import numpy as np

from fishcomm.biology.preference import Preference, SmallerPreyOnly, TabulatedPreference
from fishcomm.community.community import Community
from fishcomm.engine.preferences.averaged import AveragedPreference
from fishcomm.io.importers.saved_mizer.model import SavedModel
from fishcomm.io.importers.saved_mizer.rebuilding import KeptArrays, agree, rebuilt
from fishcomm.io.tables.mizer_columns import KERNELS
from fishcomm.scenario.plain import part_from_plain
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

NEGLIGIBLE_MORTALITY = 1e-3  # 1/yr
MIZER_FLOOR = 1e-18
NOISE = 1e-14  # of a Fourier transform, relative to a kernel's sum


def preferences_of(model: SavedModel, bin_ratio: float, kept: KeptArrays) -> tuple[list[Preference], bool]:
    """Each species' size preference, and whether all of them eat only smaller prey."""
    explicit = model.has_explicit_kernel
    if model.has_bin_averages and not explicit:
        return [_before_averaging(model, i, bin_ratio) for i in range(len(model.names))], True
    distances, kernels = _explicit(model) if explicit else _transformed(model)
    only_smaller = not kernels[:, distances <= 0].any()
    if only_smaller:
        distances, kernels = distances[distances > 0], kernels[:, distances > 0]
    ratios, preferences = bin_ratio ** distances.astype(float), []
    for i, kernel in enumerate(kernels):
        preference = rebuilt(partial(_from_table, model, i), lambda rule: rule(ratios), kernel, 10 * _noise(kernel))
        if preference is None:
            kept.species["predation kernel"].append(model.names[i])
        preferences.append(preference or TabulatedPreference(ratios=ratios, values=kernel))
    return preferences, only_smaller


def unmasked_predation(model: SavedModel, community: Community) -> list[str]:
    """A note, if some species grow so far past w_max that mizer's cut of their predation at that weight matters."""
    if model.has_explicit_kernel or model.diffusion_slot:
        return []  # mizer does not cut an explicit kernel, and with diffusion it removes those fish
    affected, search = [], model.by_size("search_vol", any_values=True)
    for i, (species, fish) in enumerate(zip(community.species, community.fish, strict=True)):
        rule, numbers = community.size_rule_of(species), np.array(species.initial_numbers)
        prey = fish.weight[fish.weight >= model.cell("w_max", i, model.cell("w_inf", i))]
        if rule and prey.size and numbers.any():
            last = np.flatnonzero(numbers)[-1]  # its fish may yet grow into the empty classes above
            predators = np.where(np.arange(len(numbers)) > last, numbers[last], numbers)
            mortality = (search[i, fish.group] * predators) @ rule(fish.weight[:, None] / prey)
            if mortality.max() * community.interaction_of(species).max() > NEGLIGIBLE_MORTALITY:
                affected.append(species.name)
    note = (
        f"{', '.join(affected)} can grow well past w_max. In mizer they then eat prey heavier than w_max without "
        "killing them. Here those prey die, so the results may differ. To avoid that, raise w_max in R."
    )
    return [note] if affected else []


def floored_predation(model: SavedModel) -> list[str]:
    """A note, if the interactions are so large that mizer's rounding of small predation sums to 0 matters."""
    largest = max(model.array("interaction").max(), model.column("interaction_resource", 1.0).max())
    if model.has_explicit_kernel or largest * MIZER_FLOOR < NEGLIGIBLE_MORTALITY / 10:
        return []
    return [
        f"mizer takes predation sums below {MIZER_FLOOR:g} as 0. With interactions of up to {largest:.2g}, it loses up "
        f"to {largest * MIZER_FLOOR:.2g} a year of mortality from each predator. fishcomm keeps it, so the two differ."
    ]


def untransformed(model: SavedModel, slot: str) -> Floats:
    """The inverse Fourier transform of a slot, as `[species, distance in bins]`, without its rounding noise."""
    transformed = model.slots.get(slot, ())
    if np.shape(transformed) != (len(model.names), len(model.slots["w_full"])):
        raise InputError(f"its slot {slot} lacks a value for each species and size. Check it with validParams() in R.")
    kernels = np.fft.ifft(np.asarray(transformed)).real
    return np.where(np.abs(kernels) <= _noise(kernels), 0.0, kernels)


def _noise(kernels: Floats) -> Any:
    return NOISE * np.abs(kernels).sum(axis=-1, keepdims=True)


def _transformed(model: SavedModel) -> tuple[Any, Floats]:
    kernels = untransformed(model, "ft_pred_kernel_e")
    for name, one, other in zip(model.names, kernels, _for_predation(model), strict=True):
        if not agree(one, other, 10 * _noise(one)):
            raise InputError(
                f"species {name!r} has one kernel for encounter and another for predation (ft_pred_kernel_e and "
                "ft_pred_kernel_p). In R, make them agree with setPredKernel()."
            )
    return np.arange(kernels.shape[1]), kernels


def _before_averaging(model: SavedModel, species: int, bin_ratio: float) -> Preference:
    """The species table's preference, whose bin averages must be the saved kernels."""
    saved = np.array([untransformed(model, "ft_pred_kernel_e")[species], _for_predation(model)[species]])
    ratios = bin_ratio ** np.arange(saved.shape[1], dtype=float)

    def averages(rule: Preference) -> list[Floats]:
        return [AveragedPreference(SmallerPreyOnly(rule), bin_ratio, use)(ratios) for use in ("encounter", "mortality")]

    if preference := rebuilt(partial(_from_table, model, species), averages, saved, 10 * _noise(saved).max()):
        return preference
    raise InputError(
        f"it uses bin_average, and the kernel parameters of species {model.names[species]!r} do not give its saved "
        "kernels. In R, make them again with setPredKernel(), or turn bin_average off."
    )


def _for_predation(model: SavedModel) -> Floats:
    return np.roll(untransformed(model, "ft_pred_kernel_p")[:, ::-1], 1, axis=1)


def _explicit(model: SavedModel) -> tuple[Any, Floats]:
    bins, full_bins = len(model.slots["w"]), len(model.slots["w_full"])
    pairs = model.array("pred_kernel", len(model.names), bins, full_bins)
    position = np.arange(bins)[:, None] - np.arange(full_bins) + full_bins - 1
    kernels = np.zeros((len(pairs), bins + full_bins - 1))
    kernels[:, position] = pairs
    for name, kernel, saved in zip(model.names, kernels, pairs, strict=True):
        if not agree(kernel[position], saved, _noise(kernel)):
            raise InputError(
                f"the pred_kernel of species {name!r} depends on more than the predator-prey mass ratio, which a size "
                "preference cannot. Write its feeding as a process: see 'Extending' in the manual."
            )
    return np.arange(1 - bins, full_bins), kernels


def _from_table(model: SavedModel, species: int) -> Preference:
    form = str(model.cell("pred_kernel_type", species, "lognormal")).replace("_", "-")
    fields = {field: model.cell(column, species) for column, field in KERNELS[form].items()}
    preference: Preference = part_from_plain("preference", {"form": form, **fields}, "")
    return preference
