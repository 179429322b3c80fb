"""Deaths from causes that the community does not model."""

from collections.abc import Sequence
from typing import ClassVar

import attrs

from fishcomm.community.community import Community
from fishcomm.engine.process import Contributions, Process, cause_of
from fishcomm.engine.state import State
from fishcomm.support.errors import shortened_list, warn
from fishcomm.support.forms import register


@register("process", "background-mortality")
@attrs.frozen
class BackgroundMortality:
    """Each species' own `mortality` curve."""

    name: ClassVar = "background"
    reads: ClassVar = ()
    writes: ClassVar = ("hazard",)

    def applies_to(self, community: Community) -> bool:
        return any(species.mortality is not None for species in community.species)

    def review(self, community: Community, processes: Sequence[Process]) -> None:
        total = [species.name for species in community.species if _includes_predation(species.mortality)]
        linked = community.links or any(map(community.size_rule_of, community.species))
        if total and linked and "predation" in map(cause_of, processes):
            who = shortened_list(map(repr, total), 3)
            warn(
                f"Predation is counted twice: the mortality of {who} is an estimate of total M, and the community "
                "also has explicit predation. Give only the mortality from other causes, or remove the predation."
            )

    def contribute(self, state: State, out: Contributions) -> None:
        out.hazard += state.layout.curves("mortality", lambda species: species.mortality)


def _includes_predation(curve: object) -> bool:
    """Whether the curve says so, or one that it wraps does."""
    if curve is None:
        return False
    return bool(getattr(curve, "includes_predation", False)) or _includes_predation(getattr(curve, "curve", None))
