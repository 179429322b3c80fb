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
SHORT, LONG = 10, 60  # years
ROUNDS = 5_000_000


def measure():
    peak = max(map(_multiply_add_rate, (32, 48, 64, 96, 128)))
    with (
        peer_models() as cases,
        tempfile.TemporaryDirectory() as cache,
        Version() as now,
        Version(script="counting_worker.py", NUMBA_CACHE_DIR=cache) as counter,
    ):
        for case in (*cases, *SHIPPED):
            for what, request in (
                ("alone", ("run", case.source)),
                ("in an ensemble", ("ensemble", case.source, case.draw(MEMBERS), MEMBERS)),
            ):
                # A year of `newfoundland` is one short step, so it needs more of them to stand out from set-up.
                years = (SHORT, 20 * LONG if case.name == "newfoundland" else LONG)
                requests = [(*request, case.overrides | {"years": each}) for each in years]
                few, many = (counter("operations", *each).answers for each in requests)
                short, long = best_in_turns([partial(now, *each) for each in requests], 10 if what == "alone" else 3)
                yield Ratio(f"{case.name}, {what}", (many - few) / (long - short) / 1e6, peak, "Gflop/s")


def _multiply_add_rate(width):
    """Gflop/s for `width` independent chains of multiply-adds. The best width fills the registers and no more."""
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
    return 2 * width * ROUNDS / best_milliseconds(partial(chains, np.zeros(width), ROUNDS)) / 1e6
