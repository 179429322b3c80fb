"""The length distribution of a result's fish, whether its stages are length classes, weight classes or ages."""

import math

import attrs
import numpy as np

from fishcomm.engine.recorder import STAGE_MEANINGS
from fishcomm.engine.result import Result
from fishcomm.support.arrays import Floats

CLASS_WIDTH = 10.0  # cm; the width of the length classes for a result in age or weight classes
FINE_CLASSES = 500  # the number of length classes from which such a result's length quantiles are found


def is_size_structured(result: Result) -> bool:
    return "stage" in result and result.variables["stage"].meaning == STAGE_MEANINGS["size"]


def has_weight_classes(result: Result) -> bool:
    return is_size_structured(result) and result.variables["size_lower"].unit == "g"


@attrs.frozen
class Lengths:
    """The length range of each age or size class, in cm, and the length classes into which they are summed.

    The fish of a size class are spread uniformly from `lower` to `upper`. Those of an age class all have one length.
    """

    lower: Floats  # [species, stage]; NaN where the species does not occupy the stage
    upper: Floats
    edges: Floats  # of the length classes
    uses_model_classes: bool  # True if the model's size classes are the length classes, with no rebinning

    @staticmethod
    def of(result: Result) -> "Lengths":
        length, by_size = result.array("length"), is_size_structured(result)
        lower = upper = length
        if by_size:
            edges = np.append(result.array("size_lower"), result.array("size_upper")[-1])
            if np.isinf(edges[-1]):  # close an open-ended last class at the maximum asymptotic size
                in_cm = result.variables["size_lower"].unit == "cm"
                asymptotic_sizes = result.array("asymptotic_length" if in_cm else "asymptotic_weight")
                edges[-1] = np.fmax(np.fmax.reduce(asymptotic_sizes), edges[-2] * 1.01)
            group = result.array("size_group_index")
            lower, upper = (np.where(group >= 0, edges[group + side], np.nan) for side in (0, 1))
            if result.variables["size_lower"].unit == "cm":
                return Lengths(lower, upper, edges[: length.shape[1] + 1], uses_model_classes=True)
            weight = result.array("weight")
            with np.errstate(divide="ignore", invalid="ignore"):
                exponent = np.nan_to_num(_log_range(length) / _log_range(weight), nan=1 / 3)
            lower, upper = (length * (edge / weight) ** exponent for edge in (lower, upper))
        classes = math.floor(np.fmax.reduce(upper, axis=None, initial=0.0) / CLASS_WIDTH) + 1
        return Lengths(lower, upper, CLASS_WIDTH * np.arange(classes + 1.0), uses_model_classes=False)

    @property
    def midpoints(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def only(self, species: list[int]) -> "Lengths":
        """Return a copy with only the species at these indices. The length classes stay the same."""
        return attrs.evolve(self, lower=self.lower[species], upper=self.upper[species])

    def proportion_above(self, length: float) -> Floats:
        """`[species, stage]`: the proportion of each age or size class that is at least this long."""
        return _proportion_above(self.lower, self.upper, length)

    def by_class(self, amounts: Floats) -> Floats:
        """Sum `amounts[..., species, stage]` into length classes, and return `[..., class]`."""
        if self.uses_model_classes:
            return np.asarray(amounts.sum(axis=-2))
        totals = np.zeros((*amounts.shape[:-2], len(self.edges) - 1))
        for species, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            totals -= amounts[..., species, :] @ np.diff(_proportion_above(lower[:, None], upper[:, None], self.edges))
        return totals

    def quantiles(self, amounts: Floats, proportions: Floats) -> Floats:
        """`[row, proportion]`: the length below which each proportion of `amounts[row, species, stage]` lies."""
        fine_lengths = (
            self
            if self.uses_model_classes
            else attrs.evolve(self, edges=np.linspace(0, self.edges[-1], FINE_CLASSES + 1))
        )
        in_class = fine_lengths.by_class(amounts)
        cumulative = in_class.cumsum(axis=1)
        targets = cumulative[:, -1:] * proportions
        index, row = (cumulative[:, None, :] >= targets[:, :, None]).argmax(axis=2), np.arange(len(in_class))[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            overshoot = (cumulative[row, index] - targets) / in_class[row, index]
        return np.asarray(fine_lengths.edges[index + 1] - overshoot * np.diff(fine_lengths.edges)[index])


def _proportion_above(lower: Floats, upper: Floats, length: float | Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(upper > lower, np.clip((upper - length) / (upper - lower), 0.0, 1.0), lower >= length)


def _log_range(values: Floats) -> Floats:
    """The log of each row's maximum over its minimum, as a column."""
    return np.asarray(np.log(np.fmax.reduce(values, axis=1) / np.fmin.reduce(values, axis=1))[:, None])
