"""`worker.py` with kernels that count their floating-point additions, multiplications and divisions.

Each such instruction that numba emits also adds its number of lanes to a counter. Give it an empty cache.
"""

import numpy as np
import worker
from llvmlite import ir

COUNTER = np.zeros(1, np.int64)
INTEGER = ir.IntType(64)


def counting(emit):
    def emit_and_count(builder, left, *others, **options):
        counter = builder.inttoptr(INTEGER(COUNTER.ctypes.data), INTEGER.as_pointer())
        builder.store(builder.add(builder.load(counter), INTEGER(getattr(left.type, "count", 1))), counter)
        return emit(builder, left, *others, **options)

    return emit_and_count


def operations(name, *arguments):
    work, _ = getattr(worker, name)(*arguments)
    COUNTER[0] = 0
    return work, lambda _: int(COUNTER[0])


if __name__ == "__main__":
    for instruction in ("fadd", "fsub", "fmul", "fdiv"):
        setattr(ir.IRBuilder, instruction, counting(getattr(ir.IRBuilder, instruction)))
    worker.operations = operations
    worker.serve()
