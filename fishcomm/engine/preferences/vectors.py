"""Instructions that keep a kernel's short rows in vector registers: lanes, and weighted sums of whole tiles.

numba vectorises only the innermost loop, and on short rows spends longer setting that up than adding.
LLVM splits these vectors to fit whichever processor it compiles for. Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from fishcomm.support.arrays import Floats

LANES = 16  # floats in one SIMD vector
TILE = 2 * LANES  # floats that `add_tile` updates at a time
AddRows = Callable[[Floats, int, Floats, int, int, Floats, int, int], None]

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    """The vector, as numba's type inference knows it."""


@register_model(_Lanes)
class _InRegisters(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("lanes")


def _instruction(typing: Callable[..., Any]) -> Callable[..., Any]:
    """Make a numba intrinsic, which can be called only inside a kernel and without its first argument."""
    return intrinsic(typing)


def _spread(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


def _add_product(builder: Any, total: Any, left: Any, right: Any) -> Any:
    return builder.fadd(total, builder.fmul(left, right, flags=["contract"]), flags=["contract"])


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, args[0])
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, args[1:3]), _VECTOR.as_pointer())


@_instruction
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """`array[row, column : column + LANES]`, of a C-ordered array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _LANES(array, types.intp, types.intp), build


@_instruction
def store(_: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, types.intp, _LANES), build


@_instruction
def spread(_: Any, value: Any) -> Any:
    """The same value in every lane."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _spread(builder, _VECTOR, args[0])

    return _LANES(types.float64), build


@_instruction
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """`total + left * right`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _add_product(builder, *args)

    return _LANES(_LANES, _LANES, _LANES), build


@_instruction
def sum_of(_: Any, lanes: Any) -> Any:
    """The sum over the lanes."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        total, width = args[0], LANES
        while width := width // 2:
            upper_half = _INDICES([width + lane % width for lane in range(LANES)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, upper_half))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(_LANES), build


def _row_adder(width: int) -> AddRows:
    """For kernels only: `add(out, at, weights, first, count, table, start, stride)`, which does

        for n in range(count):
            out.flat[at:][:width] += weights.flat[first + n] * table.flat[start + n * stride :][:width]

    Nothing checks the bounds. Half tiles take two rows at a time to keep the processor busy, so their count is even.
    """
    rows_at_once, vector = TILE // width, ir.VectorType(ir.DoubleType(), width)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        out, at, weights, first, count, table, start, stride = (
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        )

        def row(data: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())

        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(rows_at_once)]
        with cgutils.for_range_slice(builder, count.type(0), count, count.type(rows_at_once)) as (index, _):
            for ahead, total in enumerate(sums):
                n = builder.add(index, count.type(ahead))
                weight = builder.load(builder.gep(weights, [builder.add(first, n)]))
                values = builder.load(row(table, builder.add(start, builder.mul(n, stride))), align=8)
                weighted = _spread(builder, vector, weight)
                builder.store(_add_product(builder, builder.load(total), weighted, values), total)
        result = builder.load(row(out, at), align=8)
        for total in sums:
            result = builder.fadd(result, builder.load(total))
        builder.store(result, row(out, at), align=8)

    def add(_: Any, out: Any, at: Any, weights: Any, first: Any, count: Any, table: Any, start: Any, step: Any) -> Any:
        if any(array.layout != "C" or array.dtype != types.float64 for array in (out, weights, table)):
            return None
        integer = types.int64
        return types.void(out, integer, weights, integer, integer, table, integer, integer), generate

    return cast(AddRows, intrinsic(add))


add_tile = _row_adder(TILE)
add_half_tile = _row_adder(LANES)
