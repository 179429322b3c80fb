"""Deviations of recruitment or natural mortality that are known for some years, and random after them."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

import attrs
import numpy as np

from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.random_series import BLOCK, innovations
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import State
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import (
    AUTOCORRELATION,
    FINITE,
    INTEGER,
    NON_NEGATIVE,
    check_each,
    choice,
    defensive_copy,
    quantities,
    quantity,
)
from fishcomm.support.forms import register

FACTOR_OF = {"recruitment": "recruit_factor", "mortality": "mortality_factor"}
LEFT_OUT = "The yearly deviations are left out at equilibrium: their multipliers are 1, which is their mean."


def _by_species(values: Any) -> Any:
    return {name: defensive_copy(each) for name, each in values.items()} if hasattr(values, "items") else values


@register("process", "deviations")
@attrs.frozen(kw_only=True)
class Deviations(BoundProcess):
    r"""Yearly multipliers $e^{x}$ of recruitment or of residual natural mortality, such as a fit estimates.

    $x$ is 0 before the given years. After them it goes on as an AR(1) series whose multiplier has a mean of 1:

    $$
    x_{it} = \mu_i + \rho (x_{i,t-1} - \mu_i) + \sigma_i \sqrt{1 - \rho^2} \, u_{it}, \qquad \mu_i = -\sigma_i^2 / 2
    $$

    $u$ is standard normal, and depends only on the seed, the species' name and the year.

    Parameters
    ----------
    of : str
        "recruitment" or "mortality". The process is named after it, as in "recruitment-deviations".
    first_year : int
        The year of each species' first value.
    values : Mapping[str, Sequence[float]]
        $x$, by species and year. A species that is left out has no deviations.
    sd : float or Mapping[str, float]
        $\sigma$, for all species or for each. At 0, the last deviation fades away and nothing is random.
    autocorrelation : float
        $\rho$.

    Examples
    --------
    >>> import fishcomm as fc
    >>> strong_year = fc.Deviations(of="recruitment", first_year=1999, values={"haddock": [2.1, -0.4]})
    >>> fc.length_based().with_process(strong_year)["recruitment-deviations"].values
    {'haddock': (2.1, -0.4)}
    """

    of: str = choice(*FACTOR_OF)
    first_year: int = quantity("", INTEGER)
    values: Mapping[str, tuple[float, ...]] = attrs.field(converter=_by_species)
    sd: float | Mapping[str, float] = quantities("", NON_NEGATIVE, default=0.0)
    autocorrelation: float = quantity("", AUTOCORRELATION, default=0.0)

    reads: ClassVar = ("year",)
    draws_by_chance: ClassVar = True  # an equilibrium leaves it out, even where its values are known

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.values, Mapping) or not all(isinstance(each, tuple) for each in self.values.values()):
            raise InputError("Deviations: values is not a list for each species. Give it as in {'cod': [0.2, -0.1]}.")
        for name, series in self.values.items():
            check_each(f"Deviations: values[{name!r}]", series, FINITE)
        if isinstance(self.sd, Mapping) and (others := [name for name in self.sd if name not in self.values]):
            raise InputError(f"Deviations: sd is given for {others[0]!r}, which has no values. Give it at least one.")

    @property
    def name(self) -> str:
        """The process's name in a schedule."""
        return f"{self.of}-deviations"

    @property
    def writes(self) -> tuple[str, ...]:
        """The factor that it fills."""
        return (FACTOR_OF[self.of],)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        with located(f"Process {self.name!r}"):
            rows = [state.community.index(name) for name in self.values]
        factor, streams = out.arrays[self.writes[0]], [f"{self.name}: {name}" for name in self.values]
        sd = np.array([self.sd.get(name, 0.0) if isinstance(self.sd, Mapping) else self.sd for name in self.values])
        draws = cache(lambda block: innovations(state.seed, streams, block))
        by_year: list[Floats] = []

        def set_factor() -> None:
            place = state.year - self.first_year
            while len(by_year) <= place:
                block, row = divmod(self.first_year + len(by_year), BLOCK)
                by_year.append(self._next(by_year, sd, draws(block)[row]))
            factor.T[..., rows] = np.exp(by_year[place]) if place >= 0 else 1.0

        return [set_factor]

    def _next(self, earlier: list[Floats], sd: Floats, draws: Floats) -> Floats:
        """The next year's x of each species: the given one, or else that of the equation."""
        rho, mean, place = self.autocorrelation, -(sd**2) / 2, len(earlier)
        drawn = mean + rho * ((earlier[-1] if earlier else mean) - mean) + sd * math.sqrt(1 - rho**2) * draws
        pairs = zip(self.values.values(), drawn, strict=True)
        return np.array([series[place] if place < len(series) else value for series, value in pairs])


def without_deviations(scheduler: Scheduler) -> Scheduler:
    """The schedule without its `Deviations`. It is the same object if it has none."""
    for process in scheduler.processes:
        if isinstance(process, Deviations):
            scheduler = scheduler.without_process(process.name)
    return scheduler
