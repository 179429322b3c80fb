"""Residual natural mortality, M1."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.process import BoundProcess, Call, Contributions, Process, cause_of
from fishcomm.engine.state import State
from fishcomm.support.errors import shortened_list, warn
from fishcomm.support.forms import register


@register("process", "background-mortality")
@attrs.frozen
class BackgroundMortality(BoundProcess):
    """Residual natural mortality, M1: deaths from causes that the model does not represent.

    The rate (1/yr) is each species' `mortality` curve at the age or size of each class, times any `mortality_factor`.
    The process warns if a curve estimates total M while the model also has predation mortality, M2, which would then be
    counted twice.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based()["background"]
    BackgroundMortality()
    """

    name: ClassVar = "background"
    reads: ClassVar = ("mortality_factor",)
    writes: ClassVar = ("hazard",)

    def applies_to(self, community: Community) -> bool:
        return any(species.mortality is not None for species in community.species)

    def review(self, community: Community, processes: Sequence[Process]) -> None:
        with_total_m = [species.name for species in community.species if _includes_predation(species.mortality)]
        has_predation = community.links or any(map(community.size_rule_of, community.species))
        if with_total_m and has_predation and "predation" in map(cause_of, processes):
            listed = shortened_list(map(repr, with_total_m), 3)
            warn(
                f"Predation is counted twice: the mortality of {listed} is an estimate of total M, and the community "
                "also has explicit predation. Give only residual natural mortality (M1), or remove the predation."
            )

    def bind(self, state: State, out: Contributions) -> list[Call]:
        out.hazard = rate = state.layout.curves("mortality", lambda species: species.mortality)
        factor = state.mortality_factor
        return [] if factor is None else [partial(np.multiply, rate, factor, out.hazard)]


def _includes_predation(curve: object) -> bool:
    """Whether the curve, or a curve that it wraps, is an estimate of total M."""
    if curve is None:
        return False
    return bool(getattr(curve, "includes_predation", False)) or _includes_predation(getattr(curve, "curve", None))
