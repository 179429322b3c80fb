"""Food other than fish, such as plankton or benthos, spread over weight."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.fish import Grid
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, choice, label, quantities, quantity

DYNAMICS = ("semichemostat", "logistic", "constant")


@attrs.frozen(kw_only=True)
class Resource:
    """Without grazing it holds `abundance * weight**-exponent` individuals per g, from `smallest` up to `largest`.

    Attributes:
        renewal: it grows back at `renewal * weight**renewal_exponent` a year.
        dynamics: "semichemostat" closes that share of the gap to its capacity, "logistic" grows in proportion to
            what is left, and "constant" never changes.
        capacity: individuals per g in every bin of the resources' grid, in place of the power law.
        initial: the same for the start; by default, the capacity.
        rate: the renewal in every bin, in place of its power law.
        capacity_factor: multiplies the capacity, however that is given. Nothing else is worked out from it.
    """

    name: str = label(default="plankton")
    abundance: float = quantity("per g at 1 g", POSITIVE, default=1e11)
    exponent: float = quantity("", FINITE, default=2.05)
    smallest: float = quantity("g", POSITIVE, default=1e-12)
    largest: float = quantity("g", POSITIVE, default=10.0)
    renewal: float = quantity("1/yr at 1 g", POSITIVE, default=10.0)
    renewal_exponent: float = quantity("", FINITE, default=-1 / 3)
    dynamics: str = choice(*DYNAMICS, default="semichemostat")
    capacity: tuple[float, ...] | None = quantities("per g", NON_NEGATIVE, default=None)
    initial: tuple[float, ...] | None = quantities("per g", NON_NEGATIVE, default=None)
    rate: tuple[float, ...] | None = quantities("1/yr", NON_NEGATIVE, default=None)
    capacity_factor: float = quantity("", POSITIVE, default=1.0)

    def __attrs_post_init__(self) -> None:
        if self.smallest >= self.largest:
            raise InputError(
                f"Resource {self.name!r}: smallest is {self.smallest} g, not below largest ({self.largest} g). "
                "Swap them."
            )


@attrs.frozen
class ResourceGrid:
    """The fish's weight bins, continued downwards by `below` more. Amounts are individuals in each bin."""

    weight: Floats
    width: Floats
    below: int
    capacity: Floats  # [resource, bin]
    initial: Floats
    rate: Floats


def bin_ratio(grid: Grid) -> float | None:
    """How much heavier each bin is than the one before; None unless that is the same for all."""
    if grid.measure != "weight" or len(grid.size) < 2:
        return None
    ratio = (grid.size[-1] / grid.size[0]) ** (1 / (len(grid.size) - 1))
    return float(ratio) if np.abs(grid.size[1:] / grid.size[:-1] / ratio - 1).max() < SIZE_TOLERANCE else None


def resource_grid(resources: Sequence[Resource], grid: Grid) -> ResourceGrid:
    if not resources:
        return ResourceGrid(np.zeros(0), np.zeros(0), 0, *np.zeros((3, 0, 0)))
    ratio = bin_ratio(grid)
    if ratio is None:
        raise InputError(
            "A resource needs two or more weight bins that widen by a fixed ratio. Use weight_classes(numpy.geomspace"
            '(...)), or size_classes = {measure = "weight", spacing = "log", count = 100}.'
        )
    below = max(0, math.ceil(math.log(grid.size[0] / min(r.smallest for r in resources)) / math.log(ratio) - 1e-9))
    limits.within("resource bins", below, 10 * limits.STAGES, "Raise the resource's smallest weight.")
    shrink = ratio ** np.arange(-below, 0.0)
    weight = np.concatenate([grid.size[0] * shrink, grid.size])
    width = np.concatenate([(grid.upper[0] - grid.lower[0]) * shrink, grid.upper - grid.lower])
    capacity, initial, rate = np.zeros((3, len(resources), len(weight)))
    for row, resource in enumerate(resources):
        inside = (weight * ratio > resource.smallest * (1 + 1e-9)) & (weight < resource.largest * (1 - SIZE_TOLERANCE))
        capacity[row] = _by_bin(resource, "capacity", inside * resource.abundance * weight**-resource.exponent)
        capacity[row] *= resource.capacity_factor
        initial[row] = _by_bin(resource, "initial", capacity[row])
        rate[row] = _by_bin(resource, "rate", resource.renewal * weight**resource.renewal_exponent)
    return ResourceGrid(weight, width, below, capacity * width, initial * width, rate)


def _by_bin(resource: Resource, field: str, default: Floats) -> Floats:
    given = getattr(resource, field)
    if given is not None and np.shape(given) != default.shape:
        raise InputError(
            f"Resource {resource.name!r}: {field} has {np.size(given)} values, and the resources' grid has "
            f"{len(default)} bins. Give one for each, or leave it out."
        )
    return default if given is None else np.array(given)
