"""A mortality curve that applies a published estimator of M to a species."""

from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.estimators.catalogue import find
from fishcomm.biology.estimators.inputs import WATER
from fishcomm.biology.fish import Fish
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import FINITE, FRACTION, label, quantity
from fishcomm.support.forms import register

FROM_FISH = ("length", "linf", "k", "weight", "winf", "age", "b")
FROM_FIELDS = {"temperature": "temperature", "dry_weight": "dry_share", "t0": "t0"}


@register("curve", "estimated-mortality")
@attrs.frozen
class EstimatedMortality:
    """A mortality curve that gives natural mortality M, in 1/yr, by a published estimator.

    Sizes, ages and growth parameters come from the species. The estimate is total M, so a community that also
    models predation counts predation twice.

    Parameters
    ----------
    method : str
        The name of an estimator in `ESTIMATORS`, which also gives its source.
    temperature : float, optional
        Water temperature in °C, for the estimators that need it.
    dry_share : float, optional
        Dry weight as a proportion of wet weight, for the estimators that need it.
    t0 : float, optional
        The von Bertalanffy t0 in years, for the estimators that need it.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.VonBertalanffy(90, 0.2))
    >>> sea = fc.Community(species=cod, size_groups=fc.length_classes([10, 30, 50, 70, 90]), stages="size")
    >>> fish = sea.fish[0]  # at 20, 40, 60 and 80 cm
    >>> fc.mortality.EstimatedMortality("gislason")(fish).round(2).tolist()
    [1.82, 0.6, 0.31, 0.19]
    """

    includes_predation: ClassVar = True
    may_warn: ClassVar = True  # so its values are never reused

    method: str = label(default="gislason")
    temperature: float | None = quantity("°C", WATER, default=None)
    dry_share: float | None = quantity("", FRACTION, default=None)
    t0: float | None = quantity("yr", FINITE, default=None)

    def __attrs_post_init__(self) -> None:
        for name in find(self.method).inputs:
            if name not in (*FROM_FISH, *FROM_FIELDS):
                raise InputError(f"{self.method} needs {name}, which a Species does not hold. Give its M as a number.")
            if name in FROM_FIELDS and getattr(self, FROM_FIELDS[name]) is None:
                raise InputError(f"EstimatedMortality: {self.method} needs {FROM_FIELDS[name]}. Give it.")

    def __call__(self, fish: Fish) -> Floats:
        known = {
            "length": fish.length,
            "linf": fish.asymptotic_length,
            "k": fish.k,
            "weight": fish.weight,
            "winf": fish.asymptotic_weight,
            "age": fish.age,
            "b": fish.length_weight.b,
            "temperature": self.temperature,
            "dry_weight": fish.weight * (self.dry_share or np.nan),
            "t0": self.t0,
        }
        estimator = find(self.method)
        inputs = {name: np.asarray(known[name], dtype=float) for name in estimator.inputs}
        inputs = {name: value for name, value in inputs.items() if not np.isnan(value).any()}
        m = estimator.apply(inputs).m
        for message in estimator.range_warnings(inputs):
            warn(f"Mortality by {self.method}: for some of the fish, {message}")
        return np.broadcast_to(m, fish.weight.shape)
