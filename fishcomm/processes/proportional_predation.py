"""Predation with a linear (type I) functional response."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.factors import scaled
from fishcomm.support.fields import FINITE, NON_NEGATIVE, quantity
from fishcomm.support.forms import register


@register("process", "proportional-predation")
@attrs.frozen(kw_only=True)
class ProportionalPredation(BoundProcess):
    r"""Predation mortality, M2, in proportion to predator numbers: a linear functional response.

    $$
    M2_q = \sum_p \phi_{pq} S_p, \qquad S_p = c L_p^b N_p
    $$

    $N_p$ and $L_p$ are the numbers and length (cm) of predator class $p$, $S_p$ is its search rate, and $\phi_{pq}$
    is its preference for prey class $q$. Predators are never satiated.

    Parameters
    ----------
    coefficient : float
        $c$, the mortality rate (1/yr) that one predator of 1 cm causes in its preferred prey.
    exponent : float
        $b$, the dimensionless exponent of predator length.

    References
    ----------
    Pope et al. (2006), Eq. 6.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based()["predation"]
    ProportionalPredation(coefficient=2e-13, exponent=2.0)
    """

    coefficient: float = quantity("1/yr per predator of 1 cm", NON_NEGATIVE, default=2e-13)
    exponent: float = quantity("", FINITE, default=2.0)

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "feeding_factor")
    writes: ClassVar = ("hazard",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        preferences, search_rate = state.preferences, np.zeros(state.layout.shape)
        out.hunts(preferences, search_rate)
        search_per_predator, scaling = scaled(self.coefficient * state.length**self.exponent, state.feeding_factor)
        return [
            *scaling,
            partial(np.multiply, state.numbers, search_per_predator, search_rate),
            preferences.over_predators(search_rate, out.hazard),
        ]
