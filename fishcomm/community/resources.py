"""Resource spectra: food other than fish, such as plankton or benthos, distributed over body weight."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.biology.fish import Grid
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    choice,
    label,
    quantities,
    quantity,
)
from fishcomm.support.reuse import reused

SELF_RENEWING = ("semichemostat", "logistic", "constant")  # the dynamics that need no supply from a process
DYNAMICS = (*SELF_RENEWING, "pool", "forced")


@attrs.frozen(kw_only=True)
class Resource:
    r"""A resource spectrum, such as plankton: food other than fish in the size-spectrum model.

    At weight $w$ g, its number density $N$ has carrying capacity $c = \kappa w^{-\lambda}$ and renewal rate
    $r = r_0 w^\rho$. With predation mortality $\mu$, semichemostat dynamics are

    $$
    \frac{dN}{dt} = r (c - N) - \mu N
    $$

    Parameters
    ----------
    name : str
        A name that no species or other resource has.
    abundance : float
        $\kappa$, in individuals per g at 1 g.
    exponent : float
        $\lambda$, dimensionless.
    smallest, largest : float
        The range of weights over which the resource exists, in g.
    renewal : float
        $r_0$, in 1/yr at 1 g.
    renewal_exponent : float
        $\rho$, dimensionless.
    dynamics : str
        "semichemostat", as above; "logistic", with growth $r N (1 - N / c)$; "constant", which never changes;
        "forced", which follows a process such as `ForcedResource`; or "pool", such as detritus.
        A pool keeps the shape of its initial spectrum, and has no renewal or carrying
        capacity. Its biomass follows the `supply` of processes such as `Detritus`, and grazing.
    capacity : tuple[float, ...], optional
        Individuals per g in every bin of `Community.resource_grid`, in place of the power law.
    initial : tuple[float, ...], optional
        Individuals per g in every bin at the start. By default, the carrying capacity.
    rate : tuple[float, ...], optional
        The renewal rate in every bin, in 1/yr, in place of its power law.
    capacity_factor : float
        A multiplier of the carrying capacity, however that is given. Unlike `abundance`, it does not change any
        species' default search rate.

    References
    ----------
    Hartvig, Andersen and Beyer (2011), with mizer's defaults.

    Examples
    --------
    >>> import fishcomm as fc
    >>> benthos = fc.Resource(name="benthos", abundance=5e10, smallest=1e-3, largest=100, renewal=1)
    >>> f"{benthos.abundance * 0.1**-benthos.exponent:.2g} per g at 0.1 g"
    '5.6e+12 per g at 0.1 g'
    """

    name: str = label(default="plankton")
    abundance: float = quantity("per g at 1 g", POSITIVE, default=1e11)
    exponent: float = quantity("", FINITE, default=2.05)
    smallest: float = quantity("g", POSITIVE, default=1e-12)
    largest: float = quantity("g", POSITIVE_OR_INFINITE, default=10.0)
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
    """The resources' weight bins: `below` bins that are smaller than any fish, followed by the fish's weight bins."""

    weight: Floats  # [bin], in g
    width: Floats  # [bin], in g
    below: int
    capacity: Floats  # [resource, bin]: carrying capacity, in individuals per bin
    initial: Floats  # [resource, bin]: individuals per bin at the start
    rate: Floats  # [resource, bin]: the renewal rate, in 1/yr


@reused(8)
def bin_ratio(grid: Grid) -> float | None:
    """Return the ratio between the weights of successive bins, or None if it is not constant."""
    if grid.measure != "weight" or len(grid.size) < 2:
        return None
    ratio = (grid.size[-1] / grid.size[0]) ** (1 / (len(grid.size) - 1))
    return float(ratio) if np.abs(grid.size[1:] / grid.size[:-1] / ratio - 1).max() < SIZE_TOLERANCE else None


def resource_grid(resources: Sequence[Resource], grid: Grid) -> ResourceGrid:
    """Return the resources on the fish's weight bins, extended down to the smallest resource."""
    shared = _resource_grid(resources, grid)
    arrays = (shared.capacity, shared.initial, shared.rate)
    return ResourceGrid(shared.weight.copy(), shared.width.copy(), shared.below, *(array.copy() for array in arrays))


@reused(8)
def _resource_grid(resources: Sequence[Resource], grid: Grid) -> ResourceGrid:
    if not resources:
        return ResourceGrid(np.zeros(0), np.zeros(0), 0, *np.zeros((3, 0, 0)))
    ratio = bin_ratio(grid)
    if ratio is None:
        raise InputError(
            "A resource needs two or more weight bins that widen by a fixed ratio. Use weight_classes(numpy.geomspace"
            '(...)), or in a scenario file size_classes = {measure = "weight", spacing = "log", count = 100}.'
        )
    below = max(0, math.ceil(math.log(grid.size[0] / min(r.smallest for r in resources)) / math.log(ratio) - 1e-9))
    limits.within("resource bins", below, 10 * limits.CLASSES_PER_SPECIES, "Raise the resource's smallest weight.")
    relative_weight = ratio ** np.arange(-below, 0.0)
    weight = np.concatenate([grid.size[0] * relative_weight, grid.size])
    width = np.concatenate([(grid.upper[0] - grid.lower[0]) * relative_weight, grid.upper - grid.lower])
    capacity, initial, rate = np.zeros((3, len(resources), len(weight)))
    for row, resource in enumerate(resources):
        in_range = (weight * ratio > resource.smallest * (1 + 1e-9)) & (
            weight < resource.largest * (1 - SIZE_TOLERANCE)
        )
        capacity[row] = _values_per_bin(
            resource, "capacity", in_range * resource.abundance * weight**-resource.exponent
        )
        capacity[row] *= resource.capacity_factor
        initial[row] = _values_per_bin(resource, "initial", capacity[row])
        if resource.dynamics == "pool":
            capacity[row] = initial[row]  # it marks the bins that the pool fills
            if not initial[row].any():
                raise InputError(
                    f"Resource {resource.name!r}: initial is 0 in every bin, so the pool has no size distribution. "
                    "Give some positive values."
                )
        rate[row] = _values_per_bin(resource, "rate", resource.renewal * weight**resource.renewal_exponent)
    return ResourceGrid(weight, width, below, capacity * width, initial * width, rate)


def _values_per_bin(resource: Resource, field: str, default: Floats) -> Floats:
    """Return the values per bin that the user set in the resource's `field`, or else `default`."""
    values = getattr(resource, field)
    if values is not None and np.shape(values) != default.shape:
        raise InputError(
            f"Resource {resource.name!r}: {field} has {np.size(values)} values, and the resources' grid has "
            f"{len(default)} bins. Give one for each, or leave it out."
        )
    return default if values is None else np.array(values)
