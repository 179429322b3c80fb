"""Growth that depends on the food eaten (Hartvig, Andersen and Beyer 2011), with mizer's parameters."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.biology.growth import VonBertalanffy
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    BELOW_ONE,
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    POSITIVE_PROPORTION,
    quantities,
    quantity,
)
from fishcomm.support.forms import register

BEYOND_ASYMPTOTE = 1.5  # the default largest weight, over the asymptotic


@register("growth", "from-food")
@attrs.frozen(kw_only=True)
class GrowthFromFood:
    """A fish's energy budget, for the size-spectrum model. What is left as None is worked out from the rest.

    Attributes:
        k, t0, maturity_age: observed growth, used only to find `intake`.
        largest_weight: where the species' bins end.
        spawning_weight: from here on, all energy goes to eggs; by default the asymptotic weight.
        search, intake, metabolism: coefficients of power laws of weight, for the volume searched, the most that
            can be eaten, and what living costs. `activity` is a further cost per gram.
        feeding_level, critical_feeding_level: the typical one, and that at which metabolism takes everything.
        resource_interaction: with every resource, or with each by name; one that is not named has 1.
    """

    asymptotic_length: float = quantity("cm", POSITIVE)
    k: float | None = quantity("1/yr", POSITIVE, default=None)
    t0: float = quantity("yr", FINITE, default=0.0)
    maturity_age: float | None = quantity("yr", POSITIVE, default=None)
    egg_weight: float = quantity("g", POSITIVE, default=0.001)
    largest_weight: float | None = quantity("g", POSITIVE, default=None)
    spawning_weight: float | None = quantity("g", POSITIVE, default=None)
    search: float | None = quantity("", NON_NEGATIVE, default=None)
    search_exponent: float | None = quantity("", FINITE, default=None)
    intake: float | None = quantity("", POSITIVE_OR_INFINITE, default=None)
    intake_exponent: float = quantity("", FINITE, default=2 / 3)
    metabolism: float | None = quantity("", NON_NEGATIVE, default=None)
    metabolism_exponent: float = quantity("", FINITE, default=0.7)
    activity: float = quantity("1/yr", NON_NEGATIVE, default=0.0)
    assimilation: float = quantity("", POSITIVE_PROPORTION, default=0.6)
    feeding_level: float = quantity("", BELOW_ONE, default=0.6)
    critical_feeding_level: float = quantity("", BELOW_ONE, default=0.2)
    spawning_exponent: float = quantity("", FINITE, default=1.0)
    reproductive_efficiency: float = quantity("", NON_NEGATIVE, default=1.0)
    resource_interaction: float | Mapping[str, float] = quantities("", NON_NEGATIVE, default=1.0)

    def age_at(self, length: Floats) -> Floats:
        """By the observed curve, if there is one. The model's own growth may differ."""
        return np.full_like(length, math.nan) if self.k is None else self._observed().age_at(length)

    def length_at(self, age: Floats) -> Floats:
        return self._observed().length_at(age)

    def meets(self, resource: str) -> float:
        given = self.resource_interaction
        return given.get(resource, 1.0) if isinstance(given, Mapping) else given

    def _observed(self) -> VonBertalanffy:
        if self.k is None:
            raise InputError("its growth comes from food, and has no k to give a length at age. Give k.")
        return VonBertalanffy(self.asymptotic_length, self.k, self.t0)
