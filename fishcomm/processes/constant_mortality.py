"""An additional mortality rate that is the same for every fish."""

from typing import ClassVar

import attrs

from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
from fishcomm.support.fields import NON_NEGATIVE, quantity
from fishcomm.support.forms import register


@register("process", "constant-mortality")
@attrs.frozen(kw_only=True)
class ConstantMortality:
    """A constant instantaneous mortality rate for every species, age and size.

    The deaths are attributed to the cause "residual".

    Parameters
    ----------
    rate : float
        The mortality rate, per year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based().with_process(fc.ConstantMortality(rate=0.1))["residual"]
    ConstantMortality(rate=0.1)
    """

    rate: float = quantity("1/yr", NON_NEGATIVE)

    name: ClassVar = "residual"
    reads: ClassVar = ()
    writes: ClassVar = ("hazard",)

    def contribute(self, state: State, out: Contributions) -> None:
        out.hazard += self.rate * state.layout.live
