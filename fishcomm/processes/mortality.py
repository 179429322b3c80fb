"""Deaths from causes that the community does not model."""

from typing import ClassVar

import attrs

from fishcomm.community.community import Community
from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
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

    def contribute(self, state: State, out: Contributions) -> None:
        out.hazard += state.layout.curves("mortality", lambda species: species.mortality)
