"""The totals by species of every year of a run that saves only some years, from which its means are taken."""

from functools import partial

import attrs
import numpy as np

from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.result import Result
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import inlined, kernel, nonallocating_kernel
from fishcomm.support.run_axis import with_run_axis

EVERY_YEAR, PREFIX = "every_year", "yearly_"  # the series' dimension, and the start of their names
SERIES = {  # the unit and meaning of three states and then four flows
    "abundance": ("fish", "abundance"),
    "biomass": ("g", "biomass"),
    "ssb": ("g", "spawning stock biomass"),
    "catch": ("g", "catch during the year"),
    "eaten": ("g", "weight eaten by fish during the year"),
    "fish_caught": ("fish", "fish caught during the year"),
    "recruits": ("fish", "recruits during the year"),
}


def every_year(result: Result) -> Result:
    """Return the result with a row for every year. If it saved only some, its variables by year are just `SERIES`."""
    if EVERY_YEAR not in result:
        return result
    variables = {
        name: variable for name, variable in result.variables.items() if not {"year", EVERY_YEAR} & {*variable.dims}
    }
    variables["year"] = Variable(("year",), result.array(EVERY_YEAR))
    variables |= {name: result.variables[PREFIX + name]._replace(dims=("year", "species")) for name in SERIES}
    return attrs.evolve(result, variables=variables)


class YearlySeries:
    """Records `SERIES` from the live arrays `numbers` and `flows`, beginning with the present state.

    Attributes
    ----------
    values
        Row n has the flows of the run's nth year, and the state after it.
    store
        Fills the row that it is given.
    """

    def __init__(self, layout: Layout, numbers: Floats, flows: Floats, causes: list[str], years: int) -> None:
        fishing, predation = (causes.index(cause) if cause in causes else -1 for cause in ("fishing", "predation"))
        weights = [len(causes) + cause if cause >= 0 else -1 for cause in (fishing, predation)]
        columns = np.array([*weights, fishing, 2 * len(causes)])
        self._sources = flows, columns, numbers, layout.weight, layout.maturity, layout.stop
        self.values = np.zeros((0, len(SERIES), layout.shape[0]))
        self._reserve(years + 1)
        self.store(0)

    def add_year(self, years_run: int) -> None:
        if years_run == len(self.values):
            self._reserve(2 * len(self.values))
        self.store(years_run)

    def variables(self, first_year: int, years_run: int) -> dict[str, Variable]:
        values = self.values[: years_run + 1].copy()
        values[:-1, 3:], values[-1, 3:] = values[1:, 3:], np.nan
        return {EVERY_YEAR: Variable((EVERY_YEAR,), first_year + np.arange(len(values)))} | {
            PREFIX + name: Variable((EVERY_YEAR, "species"), values[:, index].copy(), *description)
            for index, (name, description) in enumerate(SERIES.items())
        }

    def _reserve(self, rows: int) -> None:
        earlier = self.values
        limits.check_memory_use("The yearly totals", rows * len(SERIES) * earlier.shape[2], "Run fewer years.")
        self.values = np.zeros((rows, *earlier.shape[1:]))
        self.values[: len(earlier)] = earlier
        self.store = partial(_store_year, self.values, *self._sources)


@inlined
def _totals(numbers: Floats, weight: Floats, maturity: Floats, stop: int) -> tuple[float, float, float]:
    """One species' abundance, biomass and SSB."""
    count, mass, mature = 0.0, 0.0, 0.0
    for j in range(stop):
        count += numbers[j]
        mass += numbers[j] * weight[j]
        mature += numbers[j] * weight[j] * maturity[j]
    return count, mass, mature


@kernel
def weighted_totals(numbers: Floats, weight: Floats, maturity: Floats, stop: Ints) -> Floats:
    """Return abundance, biomass and SSB as `[quantity, year, species]`."""
    totals = np.empty((3, len(numbers), len(stop)))
    for year in range(len(numbers)):
        for i in range(len(stop)):
            count, mass, mature = _totals(numbers[year, i], weight[i], maturity[i], stop[i])
            totals[0, year, i], totals[1, year, i], totals[2, year, i] = count, mass, mature
    return totals


@with_run_axis()
@nonallocating_kernel
def _store_year(
    values: Floats,
    flows: Floats,
    flow_columns: Ints,
    numbers: Floats,
    weight: Floats,
    maturity: Floats,
    stop: Ints,
    row: int,
) -> None:
    for i in range(len(stop)):
        values[row, 0, i], values[row, 1, i], values[row, 2, i] = _totals(numbers[i], weight[i], maturity[i], stop[i])
        for k in range(len(flow_columns)):  # a column of -1 is a cause of death that the model lacks
            values[row, 3 + k, i] = flows[flow_columns[k], i] if flow_columns[k] >= 0 else 0.0
