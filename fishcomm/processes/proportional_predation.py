"""Predation in proportion to the number of predators."""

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
    """Each predator adds `coefficient * length**exponent` times its preference to a prey's mortality.

    Predators never fill up (Pope et al. 2006, Eq. 6).
    """

    coefficient: float = quantity("1/yr per predator of 1 cm", NON_NEGATIVE, default=2e-13)
    exponent: float = quantity("", FINITE, default=2.0)

    name: ClassVar = "predation"
    reads: ClassVar = ("numbers", "feeding_factor")
    writes: ClassVar = ("hazard",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        preferences, effort = state.preferences, np.zeros(state.layout.shape)
        out.hunts(preferences, effort)
        search, scaling = scaled(self.coefficient * state.length**self.exponent, state.feeding_factor)
        return [
            *scaling,
            partial(np.multiply, state.numbers, search, effort),
            preferences.over_predators(effort, out.hazard),
        ]
