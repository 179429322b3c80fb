"""What the fleets' planner carries from one year to the next, and the kernels that read and renew it."""

import math
from typing import NamedTuple

from fishcomm.engine.state_vector import BY_FLEET, BY_STAGE, Block
from fishcomm.processes.fleets.plans import plan_in
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.compiled import inlined, nonallocating_kernel

NATURAL_MORTALITY = Block("fishing_last_m", BY_STAGE, "1/yr", "natural mortality as the year before ended")
BY_ROW = (  # in the order of `Memory`
    Block("fishing_last_effort", BY_FLEET, "1", "effort on each species in the year before"),
    Block("fishing_last_pattern", BY_FLEET, "1", "effort on each species in the last year with a given catch of it"),
    Block("fishing_last_catch", BY_FLEET, "g", "catch by fleet in the year before"),
    Block("fishing_last_advice", BY_FLEET, "g or 1/yr", "quota or advised F in the year before"),
    Block("fishing_last_correction", BY_FLEET, "1", "catch over that from the Baranov equation, in the year before"),
)


class Memory(NamedTuple):
    """A working copy of the blocks in `BY_ROW`, by row of `FleetMortality`."""

    effort: Floats
    pattern: Floats
    catch: Floats
    advice: Floats
    correction: Floats


@inlined
def memory_in(memory: Floats) -> Memory:
    """Name the rows of `memory` inside a kernel."""
    return Memory(memory[0], memory[1], memory[2], memory[3], memory[4])


def earlier_numbers(lag: int) -> list[Block]:
    return [Block(f"fishing_numbers_{k}", BY_STAGE, "fish", f"fish {k} years before") for k in range(1, lag + 1)]


@nonallocating_kernel
def begin_plan(record: Floats, memory: Floats, stored: Floats, cells: Ints, effort: Floats, catch: Floats) -> bool:
    """Read the `stored` memory, and start a plan from the given effort and catch. Return whether there was a memory."""
    plan, last, is_remembered = plan_in(record), memory_in(memory), True
    for row in range(len(cells)):
        for k in range(len(memory)):
            memory[k, row] = stored[k, cells[row]]
        for k in range(len(record)):
            record[k, row] = math.nan
        plan.effort[row] = effort[row] if effort[row] >= 0 else last.effort[row]
        plan.target[row] = catch[row]
        is_remembered &= last.correction[row] != 0
    return is_remembered


@nonallocating_kernel
def end_plan(
    record: Floats, memory: Floats, stored: Floats, cells: Ints, given_catch: Floats, is_quota: Flags, choke: Ints
) -> bool:
    """Mark each fleet's `choke` row, and store what next year needs. Return whether any effort was capped."""
    plan, last, is_capped = plan_in(record), memory_in(memory), False
    for row in range(len(cells)):
        advice = plan.quota[row] if is_quota[row] or plan.quota[row] >= 0 else plan.advised_f[row]
        last.effort[row], last.catch[row] = plan.effort[row], plan.catch[row]
        last.advice[row] = advice if advice > 0 else 0.0
        if given_catch[row] > 0:
            last.pattern[row] = plan.effort[row]
        for k in range(len(memory)):
            stored[k, cells[row]] = memory[k, row]
        plan.choke[row] = 0.0
        is_capped |= plan.capped[row] > 0
    for row in choke:
        if row >= 0:
            plan.choke[row] = 1.0
    return is_capped
