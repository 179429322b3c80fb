"""One more cause of death, the same for every fish."""

from typing import ClassVar

import attrs

from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
from fishcomm.support.fields import NON_NEGATIVE, quantity
from fishcomm.support.forms import register


@register("process", "constant-mortality")
@attrs.frozen(kw_only=True)
class ConstantMortality:
    """Adds `rate` to the mortality of every species at every size."""

    rate: float = quantity("1/yr", NON_NEGATIVE)

    name: ClassVar = "residual"
    reads: ClassVar = ()
    writes: ClassVar = ("hazard",)

    def contribute(self, state: State, out: Contributions) -> None:
        out.hazard += self.rate * state.layout.live
