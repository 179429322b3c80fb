"""One run of an evaluation: one strategy in one future, and the outputs that are kept of it."""

import attrs
import numpy as np

from fishcomm.analysis.indicators import indicator_arrays
from fishcomm.analysis.management.futures import Past, lived, projection, with_recruitment_sd
from fishcomm.analysis.management.strategies import Strategy
from fishcomm.analysis.runs.together import SteppedSolver
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.solvers.time_stepping import Simulation

KEPT = (
    *("year", "species", "fleet", "ssb", "biomass", "recruits", "catch", "landings", "discards", "dead_discards"),
    *("fishing_mortality", "effort", "profit"),
)
INDICATORS = ("large_fish_indicator", "mean_maximum_length", "typical_length", "spectrum_slope")


@attrs.frozen
class Projection(SteppedSolver):
    """One strategy in one future, as a variant for `run_variants`."""

    past: Past
    strategy: Strategy
    years: int
    seed: int
    recruitment_sd: float | None

    def begin(self) -> Simulation:
        scenario, history = lived(self.past)
        managed = self.strategy.applied(scenario, self.past.first_year, history)
        managed = attrs.evolve(managed, scheduler=with_recruitment_sd(managed.scheduler, self.recruitment_sd))
        return projection(managed, history, self.years, self.seed)


@attrs.frozen
class Outputs:
    """Extracts a run's time series. `species` is their order in the evaluation, which `choke` refers to."""

    species: tuple[str, ...]

    def __call__(self, result: Result) -> dict[str, Variable]:
        indicators = indicator_arrays(result)
        kept = {name: result.variables[name] for name in KEPT if name in result}
        kept |= {name: indicators[name] for name in INDICATORS}
        for name in ("quota", "shortfall"):
            if by_fleet := result.variables.get(name):
                total = np.where(np.isnan(by_fleet.data).all(axis=1), np.nan, np.nansum(by_fleet.data, axis=1))
                kept[name] = by_fleet._replace(dims=("year", "species"), data=total)
        if choke := result.variables.get("choke_species"):
            position = np.full(choke.data.shape, np.nan)
            is_mixed = (result.array("fleet_f") > 0).any(axis=0).sum(axis=-1) > 1
            is_mixed |= (result.array("quota") >= 0).any(axis=0).sum(axis=-1) > 1  # it may never have left port
            for index, name in enumerate(self.species):
                position[(choke.data == name) & is_mixed] = index
            kept["choke"] = Variable(
                choke.dims, position, "", "the position in `species` of a mixed fleet's choke species"
            )
        order = [result.community.index(name) for name in self.species]
        return {  # copied, as a view would keep the whole run in memory
            name: each._replace(data=each.data.take(order, -1) if "species" in each.dims else each.data.copy())
            for name, each in kept.items()
        }
