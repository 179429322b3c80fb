"""Moving on to the next stage at a fixed pace."""

from typing import ClassVar

import attrs

from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
from fishcomm.processes.needs import require_stages
from fishcomm.support.forms import register


@register("process", "ageing")
@attrs.frozen
class Ageing:
    """Every fish gets a year older each year."""

    name: ClassVar = "ageing"
    reads: ClassVar = ()
    writes: ClassVar = ("growth",)

    def contribute(self, state: State, out: Contributions) -> None:
        require_stages(state.community, self, "age")
        out.growth += state.layout.live
