"""Growth that depends on the food eaten (Hartvig, Andersen and Beyer 2011), with mizer's parameters."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.biology.curves import as_curve, check_curve
from fishcomm.biology.fish import Curve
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
from fishcomm.support.forms import part, register

MAX_TO_ASYMPTOTIC_WEIGHT = 1.5  # the default ratio of maximum weight to asymptotic weight


@register("growth", "from-food")
@attrs.frozen(kw_only=True)
class GrowthFromFood:
    r"""Food-dependent growth: the energy budget of a fish of weight $w$ in the size-spectrum model.

    A fish encounters food at the rate $E = \gamma w^q B$, where $B$ is prey biomass weighted by preference. Its
    feeding level $f$ (a type II functional response) and the energy $E_r$ left for growth and reproduction are

    $$
    f = \frac{E}{E + h w^n}, \qquad E_r = \max(\alpha f h w^n - k_s w^p - k_a w, 0)
    $$

    A proportion $\text{maturity} \times (w / w_r)^{m - n}$ of $E_r$ goes to reproduction, and the rest to growth.
    Parameters left as None are derived by mizer's rules, and `Scenario.filled_in` lists their values. mizer's names
    are in brackets below.

    Parameters
    ----------
    asymptotic_length : float
        In cm.
    k, t0 : float, optional
        Observed von Bertalanffy parameters, in 1/yr and years. They set the default `intake` and the nominal age of
        each size class, and do not otherwise govern growth.
    maturity_age : float, optional
        The observed age at maturity, in years. It replaces `k` and `t0` in setting the default `intake`.
    egg_weight : float
        In g (`w_min`).
    largest_weight : float, optional
        The weight at which the species' size classes end, in g. By default, 1.5 times the asymptotic weight.
    spawning_weight : float, optional
        $w_r$, the weight from which all of $E_r$ goes to reproduction, in g. By default, the asymptotic weight.
    search : float, optional
        $\gamma$, the volume searched per year at 1 g (`gamma`), in the unit of volume to which abundances refer. By
        default, the value at which a fish that eats only the community's first resource has `feeding_level`.
    search_exponent : float, optional
        $q$, the weight exponent of the volume searched. By default, $n - 2$ plus the first resource's `exponent`.
    intake : float, optional
        $h$, maximum consumption in g/yr at 1 g (`h`). By default, the value at which a fish matures at the
        observed age, or 30 if there are no growth data.
    intake_exponent : float
        $n$, the weight exponent of maximum consumption.
    metabolism : float, optional
        $k_s$, standard metabolism in g/yr at 1 g (`ks`). By default, the value at which a fish at its weight at
        maturity needs `critical_feeding_level` to cover its metabolism.
    metabolism_exponent : float
        $p$, the weight exponent of standard metabolism.
    activity : float
        $k_a$, the cost of activity, in 1/yr (`k`).
    assimilation : float
        $\alpha$, the assimilation efficiency, a proportion (`alpha`).
    feeding_level : float
        The typical feeding level, a proportion (`f0`).
    critical_feeding_level : float
        The feeding level at which assimilated food just covers metabolism (`fc`).
    spawning_exponent : float
        $m$, which sets how steeply the proportion of energy for reproduction rises with weight.
    reproductive_efficiency : float
        The efficiency with which energy for reproduction becomes eggs, dimensionless (`erepro`).
    resource_interaction : float or Mapping[str, float]
        A dimensionless multiplier of the encounter rate with all resources, or with each by name. A resource that is
        not named has 1.
    search_by_size, intake_by_size, metabolism_by_size : Curve, optional
        A curve, such as `ByWeight`, in place of $w^q$, $w^n$ or $w^p$. It is multiplied by `search`, `intake` or
        `metabolism`, whose default is then 1.
    spawning_by_size : Curve, optional
        The proportion of $E_r$ that goes to reproduction, in place of the rule above. `spawning_weight` then only
        extends the size classes, if it is above `largest_weight`.

    References
    ----------
    Hartvig, Andersen and Beyer (2011), with mizer's parameters and defaults.

    Examples
    --------
    >>> import fishcomm as fc
    >>> cod = fc.Species(name="cod", growth=fc.GrowthFromFood(asymptotic_length=150, k=0.2, egg_weight=0.001))
    >>> round(cod.asymptotic_weight), cod.growth.assimilation
    (33750, 0.6)
    """

    asymptotic_length: float = quantity("cm", POSITIVE)
    k: float | None = quantity("1/yr", POSITIVE, default=None)
    t0: float = quantity("yr", FINITE, default=0.0)
    maturity_age: float | None = quantity("yr", POSITIVE, default=None)
    egg_weight: float = quantity("g", POSITIVE, default=0.001)
    largest_weight: float | None = quantity("g", POSITIVE, default=None)
    spawning_weight: float | None = quantity("g", POSITIVE, default=None)
    search: float | None = quantity("volume/yr at 1 g", NON_NEGATIVE, default=None)
    search_exponent: float | None = quantity("", FINITE, default=None)
    intake: float | None = quantity("g/yr at 1 g", POSITIVE_OR_INFINITE, default=None)
    intake_exponent: float = quantity("", FINITE, default=2 / 3)
    metabolism: float | None = quantity("g/yr at 1 g", NON_NEGATIVE, default=None)
    metabolism_exponent: float = quantity("", FINITE, default=0.7)
    activity: float = quantity("1/yr", NON_NEGATIVE, default=0.0)
    assimilation: float = quantity("", POSITIVE_PROPORTION, default=0.6)
    feeding_level: float = quantity("", BELOW_ONE, default=0.6)
    critical_feeding_level: float = quantity("", BELOW_ONE, default=0.2)
    spawning_exponent: float = quantity("", FINITE, default=1.0)
    reproductive_efficiency: float = quantity("", NON_NEGATIVE, default=1.0)
    resource_interaction: float | Mapping[str, float] = quantities("", NON_NEGATIVE, default=1.0)
    search_by_size: Curve | None = part("curve", default=None, converter=as_curve)
    intake_by_size: Curve | None = part("curve", default=None, converter=as_curve)
    metabolism_by_size: Curve | None = part("curve", default=None, converter=as_curve)
    spawning_by_size: Curve | None = part("curve", default=None, converter=as_curve)

    def __attrs_post_init__(self) -> None:
        for name in ("search_by_size", "intake_by_size", "metabolism_by_size", "spawning_by_size"):
            if (curve := getattr(self, name)) is not None:
                check_curve(f"GrowthFromFood: {name}", curve)

    def age_at(self, length: Floats) -> Floats:
        """Return the age in years by the observed growth curve, or NaN without `k`. Modelled growth may differ.

        Parameters
        ----------
        length : ndarray
            In cm.
        """
        return np.full_like(length, math.nan) if self.k is None else self._observed_growth().age_at(length)

    def length_at(self, age: Floats) -> Floats:
        """Return the length in cm by the observed growth curve, which needs `k`.

        Parameters
        ----------
        age : ndarray
            In years.
        """
        return self._observed_growth().length_at(age)

    def interaction_with(self, resource: str) -> float:
        """Return the species' interaction with the named resource."""
        interaction = self.resource_interaction
        return interaction.get(resource, 1.0) if isinstance(interaction, Mapping) else interaction

    def _observed_growth(self) -> VonBertalanffy:
        if self.k is None:
            raise InputError("its growth depends on food, so length at age is undefined without k. Give growth.k.")
        return VonBertalanffy(self.asymptotic_length, self.k, self.t0)
