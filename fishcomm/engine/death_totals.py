"""Totals of the births and deaths that the update rules have counted."""

import numpy as np

from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.run_axis import with_run_axis


def weight_of(deaths: Floats, layout: Layout) -> Floats:
    """Return each species' weight (g) in these rows of deaths, summed as for a result, and set the rows to 0."""
    flows, one_cause = np.zeros((3, layout.shape[0])), np.zeros(len(deaths), dtype=np.int64)
    sum_births_and_deaths(deaths, np.zeros(layout.shape[0]), one_cause, layout.weight, layout.stop, flows)
    return flows[1, :]


@with_run_axis()
@nonallocating_kernel
def sum_births_and_deaths(
    deaths: Floats, born: Floats, cause_of_row: Ints, weight: Floats, stop: Ints, flows: Floats
) -> None:
    """Move `deaths` and `born` into `flows`: fish by cause, then g by cause, then recruits."""
    causes = len(flows) // 2
    for i in range(len(stop)):
        for column in range(len(flows)):
            flows[column, i] = 0.0
        for row in range(len(deaths)):
            count, mass = 0.0, 0.0
            for j in range(stop[i]):
                count += deaths[row, i, j]
                mass += deaths[row, i, j] * weight[i, j]
                deaths[row, i, j] = 0.0
            flows[cause_of_row[row], i] += count
            flows[causes + cause_of_row[row], i] += mass
        flows[-1, i] = born[i]
        born[i] = 0.0
