"""Stochastic recruitment deviations."""

import math
from functools import cache
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.random_series import BLOCK, autocorrelated, innovations
from fishcomm.engine.state import State
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import AUTOCORRELATION, NON_NEGATIVE, PROPORTION, quantity
from fishcomm.support.forms import register


@register("process", "recruitment-noise")
@attrs.frozen(kw_only=True)
class RecruitmentNoise(BoundProcess):
    r"""Lognormal recruitment deviations with a mean of 1, correlated between years and species if wanted.

    $$
    R_{it} = \bar R_{it} \exp(\sigma x_{it} - \sigma^2 / 2) \tag{1}
    $$

    $$
    x_{it} = \rho x_{i,t-1} + \sqrt{1 - \rho^2} \left(\sqrt{1 - c} \, u_{it} + \sqrt{c} \, v_t\right) \tag{2}
    $$

    $\bar R_{it}$ is the expected recruitment of species $i$ in year $t$, and $u$ and $v$ are independent standard
    normal variates. A species' deviation depends only on the seed, its name and the year, so it does not change when
    another species is added or removed, or when the run starts in another year.

    Parameters
    ----------
    sd : float
        $\sigma$, the standard deviation of log recruitment.
    autocorrelation : float
        $\rho$, the lag-1 autocorrelation of the log deviations, from -0.99 to 0.99.
    correlation : float
        $c$, the correlation between any two species' log deviations in the same year, from 0 to 1.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based().with_process(fc.RecruitmentNoise(sd=0.3))["noise"]
    RecruitmentNoise(sd=0.3, autocorrelation=0.0, correlation=0.0)
    """

    sd: float = quantity("", NON_NEGATIVE)
    autocorrelation: float = quantity("", AUTOCORRELATION, default=0.0)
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
        """Eqs 1 and 2: the `[year, species]` multipliers of one block of years."""
        streams = [*(f"noise: {name}" for name in state.community.names), "noise"]
        draws = innovations(state.seed, streams, block, self.autocorrelation)
        series = math.sqrt(1 - self.correlation) * draws[:, :-1] + math.sqrt(self.correlation) * draws[:, -1:]
        return np.exp(self.sd * autocorrelated(series, self.autocorrelation) - self.sd**2 / 2)
