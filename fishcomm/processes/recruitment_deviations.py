"""Good and bad years for recruitment."""

import math
from functools import cache
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State, seeded
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import NON_NEGATIVE, PROPORTION, Range, quantity
from fishcomm.support.forms import register

BLOCK = 256  # years drawn at a time
MEMORY = Range("a number from -0.99 to 0.99", low=-0.99, high=0.99, low_allowed=True, high_allowed=True)


@register("process", "recruitment-noise")
@attrs.frozen(kw_only=True)
class RecruitmentNoise(BoundProcess):
    """Multiplies each year's recruits by a lognormal factor whose mean is 1.

    A species' factor depends only on the seed, its name and the year, so adding or removing another species,
    or starting in another year, leaves its run of luck as it was.

    Attributes:
        sd: the standard deviation of the factor's logarithm.
        autocorrelation: between one year's logarithm and the next.
        correlation: between any two species in the same year.
    """

    sd: float = quantity("", NON_NEGATIVE)
    autocorrelation: float = quantity("", MEMORY, default=0.0)
    correlation: float = quantity("", PROPORTION, default=0.0)

    name: ClassVar = "noise"
    reads: ClassVar = ("year",)
    writes: ClassVar = ("recruit_factor",)
    draws_by_chance: ClassVar = True

    def applies_to(self, community: object) -> bool:
        return self.sd > 0

    def bind(self, state: State, out: Contributions) -> list[Call]:
        block_of = cache(lambda block: self._block(state, block))

        def set_factor() -> None:
            block, year = divmod(state.year, BLOCK)
            out.recruit_factor[:] = block_of(block)[year]

        return [set_factor]

    def _block(self, state: State, block: int) -> Floats:
        """The years of one block, led in from far enough back that the start of the series is forgotten."""
        memory = self.autocorrelation
        lead_in = math.ceil(math.log(1e-9) / math.log(abs(memory)) / BLOCK) if memory else 0

        def shocks(stream: str) -> Floats:
            blocks = range(block - lead_in, block + 1)
            return np.concatenate([seeded(state.seed, stream, each).standard_normal(BLOCK) for each in blocks])

        own = np.stack([shocks(f"noise: {name}") for name in state.community.names], axis=1)
        series = math.sqrt(1 - self.correlation) * own + math.sqrt(self.correlation) * shocks("noise")[:, None]
        if memory:
            for year in range(1, len(series)):
                series[year] = memory * series[year - 1] + math.sqrt(1 - memory**2) * series[year]
        return np.exp(self.sd * series[-BLOCK:] - self.sd**2 / 2)
