"""The totals by species of every year of a run that saves only some years, from which its means are taken."""

import attrs
import numpy as np

from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.result import Result
from fishcomm.support import limits
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import kernel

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
    """Records `SERIES` from the live array `numbers`, beginning with its present state."""

    def __init__(self, layout: Layout, numbers: Floats, causes: list[str], years: int) -> None:
        self._state = numbers[None], layout.weight, layout.maturity, layout.stop
        fishing, predation = (causes.index(cause) if cause in causes else -1 for cause in ("fishing", "predation"))
        weights = [len(causes) + cause if cause >= 0 else -1 for cause in (fishing, predation)]
        self._flow_columns = np.array([*weights, fishing, 2 * len(causes)])
        self._values, self._years = np.zeros((0, len(SERIES), layout.shape[0])), 0
        self._reserve(years + 1)
        self._values[0, :3] = weighted_totals(*self._state)[:, 0]

    def add_year(self, flows: Floats, row: int) -> None:
        """Record `flows[row]` for the year that has just ended, and the state as the next begins."""
        if self._years + 1 == len(self._values):
            self._reserve(2 * len(self._values))
        _store_year(self._values, self._years, flows, row, self._flow_columns, *self._state)
        self._years += 1

    def variables(self, first_year: int) -> dict[str, Variable]:
        values = self._values[: self._years + 1]
        return {EVERY_YEAR: Variable((EVERY_YEAR,), first_year + np.arange(len(values)))} | {
            PREFIX + name: Variable((EVERY_YEAR, "species"), values[:, index].copy(), *description)
            for index, (name, description) in enumerate(SERIES.items())
        }

    def _reserve(self, rows: int) -> None:
        earlier = self._values
        limits.check_memory_use("The yearly totals", rows * len(SERIES) * earlier.shape[2], "Run fewer years.")
        self._values = np.full((rows, *earlier.shape[1:]), np.nan)
        self._values[: len(earlier)] = earlier


@kernel
def weighted_totals(numbers: Floats, weight: Floats, maturity: Floats, stop: Ints) -> Floats:
    """Return abundance, biomass and SSB as `[quantity, year, species]`."""
    totals = np.empty((3, len(numbers), len(stop)))
    for year in range(len(numbers)):
        for i in range(len(stop)):
            count, mass, mature = 0.0, 0.0, 0.0
            for j in range(stop[i]):
                count += numbers[year, i, j]
                mass += numbers[year, i, j] * weight[i, j]
                mature += numbers[year, i, j] * weight[i, j] * maturity[i, j]
            totals[0, year, i], totals[1, year, i], totals[2, year, i] = count, mass, mature
    return totals


@kernel
def _store_year(
    values: Floats,
    year: int,
    flows: Floats,
    row: int,
    flow_columns: Ints,
    numbers: Floats,
    weight: Floats,
    maturity: Floats,
    stop: Ints,
) -> None:
    totals = weighted_totals(numbers, weight, maturity, stop)
    for i in range(len(stop)):
        for k in range(3):
            values[year + 1, k, i] = totals[k, 0, i]
        for k in range(len(flow_columns)):  # a column of -1 is a cause of death that the model lacks
            values[year, 3 + k, i] = flows[row, flow_columns[k], i] if flow_columns[k] >= 0 else 0.0
