"""The rate of arithmetic in each model's step, as a proportion of this core's measured peak, in double precision.

A step's operations and time are those that more years add, so set-up is left out and yearly recording is included.
"""

import tempfile
from functools import partial

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from tests.benchmarks.cases import SHIPPED, peer_models
from tests.benchmarks.timing import Ratio, best_milliseconds
from tests.benchmarks.versions import Version, best_in_turns

MEMBERS = 32
YEARS = 5
WIDTHS = (32, 48, 64, 96)
ROUNDS = 2_000_000


def measure():
    chains = {width: _multiply_add_chains(width) for width in WIDTHS}
    with (
        peer_models() as cases,
        tempfile.TemporaryDirectory() as cache,
        Version() as now,
        Version(script="counting_worker.py", NUMBA_CACHE_DIR=cache) as counter,
    ):
        for case in (*cases, *SHIPPED[:2]):
            more = 1500 if case.name == "newfoundland" else 150  # its year is one short step
            for what, request, turns in (
                ("alone", ("run", case.source), 10),
                ("in an ensemble", ("ensemble", case.source, case.draw(MEMBERS), MEMBERS), 4),
            ):
                short, double, long = ((*request, case.overrides | {"years": YEARS + n}) for n in (0, YEARS, more))
                a_year = (counter("operations", *double).answers - counter("operations", *short).answers) / YEARS
                before, after = best_in_turns([partial(now, *short), partial(now, *long)], turns)
                peak = max(2 * width * ROUNDS / best_milliseconds(work, 3) for width, work in chains.items())
                yield Ratio(f"{case.name}, {what}", more * a_year / (after - before) / 1e6, peak / 1e6, "Gflop/s")


def _multiply_add_chains(width):
    """A call that runs `width` independent chains of multiply-adds. The best width just fills the registers."""
    vector = ir.VectorType(ir.DoubleType(), width)

    @intrinsic
    def multiply_add(_, values, rounds):
        def build(context, builder, signature, arguments):
            data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
            address = builder.bitcast(data, vector.as_pointer())
            held, half = cgutils.alloca_once_value(builder, builder.load(address, align=8)), vector([0.5] * width)
            with cgutils.for_range(builder, arguments[1]):
                product = builder.fmul(builder.load(held), half, flags=["contract"])
                builder.store(builder.fadd(product, half, flags=["contract"]), held)
            builder.store(builder.load(held), address, align=8)

        return numba.void(values, rounds), build

    chains = numba.njit(lambda values, rounds: multiply_add(values, rounds))
    return partial(chains, np.zeros(width), ROUNDS)
