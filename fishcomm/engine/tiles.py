"""Weighted sums of short rows, kept in vector registers. numba's own loops would go to memory for every term."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba.core import cgutils, types
from numba.extending import intrinsic

from fishcomm.support.arrays import Floats

TILE = 32
HALF_TILE = TILE // 2

AddRows = Callable[[Floats, int, Floats, int, int, Floats, int, int], None]


def _row_adder(width: int) -> AddRows:
    """For kernels only: `add(out, at, weights, first, count, table, start, stride)`, which does

        for n in range(count):
            out.flat[at:][:width] += weights.flat[first + n] * table.flat[start + n * stride :][:width]

    Nothing checks the bounds. Half tiles take two rows at a time to keep the processor busy, so their count is even.
    """
    together, vector = TILE // width, ir.VectorType(ir.DoubleType(), width)
    fused, everywhere = ("contract",), ir.Constant(ir.VectorType(ir.IntType(32), width), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        out, at, weights, first, count, table, start, stride = (
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        )

        def row(data: Any, place: Any) -> Any:
            return builder.bitcast(builder.gep(data, [place]), vector.as_pointer())

        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(together)]
        with cgutils.for_range_slice(builder, count.type(0), count, count.type(together)) as (index, _):
            for ahead, total in enumerate(sums):
                n = builder.add(index, count.type(ahead))
                weight = builder.load(builder.gep(weights, [builder.add(first, n)]))
                spread = builder.insert_element(vector(None), weight, ir.IntType(32)(0))
                values = builder.load(row(table, builder.add(start, builder.mul(n, stride))), align=8)
                term = builder.fmul(builder.shuffle_vector(spread, spread, everywhere), values, flags=fused)
                builder.store(builder.fadd(builder.load(total), term, flags=fused), total)
        result = builder.load(row(out, at), align=8)
        for total in sums:
            result = builder.fadd(result, builder.load(total))
        builder.store(result, row(out, at), align=8)

    def add(_: Any, out: Any, at: Any, weights: Any, first: Any, count: Any, table: Any, start: Any, step: Any) -> Any:
        if any(array.layout != "C" or array.dtype != types.float64 for array in (out, weights, table)):
            return None
        whole = types.int64
        return types.void(out, whole, weights, whole, whole, table, whole, whole), generate

    return cast(AddRows, intrinsic(add))


add_tile = _row_adder(TILE)
add_half_tile = _row_adder(HALF_TILE)
