"""Instructions that keep a kernel's short rows in vector registers.

numba vectorises only the innermost loop, and on short rows spends longer setting that up than adding.
Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils

from fishcomm.support.arrays import Floats
from fishcomm.support.lanes import Lanes, instruction, spread

LANES = 16  # floats that `load` takes
TILE = 2 * LANES  # floats that `add_tile` updates at a time
ELEMENTS_OF_RUNS = 4  # that `load` takes when runs are stepped together
AddRows = Callable[[Floats, int, Floats, int, int, Floats, int, int], None]


def _row_type(like: Any) -> Lanes:
    """The vector that holds a piece of a row of this array. For runs together it has few elements, each of all runs."""
    return Lanes(ELEMENTS_OF_RUNS * like.dtype.count if isinstance(like.dtype, Lanes) else LANES)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    return cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, args[0]), args[1:3]
    )


def _part(builder: Any, left: Any, right: Any, start: int, stop: int) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), stop - start)([*range(start, stop)]))


@instruction
def piece_length(_: Any, like: Any) -> Any:
    """The number of elements that `load` takes."""
    length = ELEMENTS_OF_RUNS if isinstance(like.dtype, Lanes) else LANES
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, length)


@instruction
def load(_: Any, array: Any, row: Any, column: Any, like: Any) -> Any:
    """`array[row, column : column + piece_length(like)]`, of a C-ordered array, for as many runs as `like` holds."""
    piece = _row_type(like)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        if array.dtype == like.dtype:
            return builder.load(builder.bitcast(address, context.get_value_type(piece).as_pointer()), align=8)
        floats = [builder.load(builder.gep(address, [ir.IntType(32)(n)])) for n in range(ELEMENTS_OF_RUNS)]
        parts = [spread(builder, value, like.dtype.count) for value in floats]
        while len(parts) > 1:
            parts = [
                _part(builder, parts[n], parts[n + 1], 0, 2 * parts[n].type.count) for n in range(0, len(parts), 2)
            ]
        return parts[0]

    return piece(array, types.intp, types.intp, like), build


@instruction
def store(_: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """The reverse of `load`. A number is stored in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        builder.store(args[3], builder.bitcast(address, args[3].type.as_pointer()), align=8)

    return types.void(array, types.intp, types.intp, _row_type(array)), build


@instruction
def sum_of(_: Any, lanes: Any, like: Any) -> Any:
    """The sum over the elements of a piece."""
    runs = like.dtype.count if isinstance(like.dtype, Lanes) else 1

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        total = args[0]
        while (half := total.type.count // 2) >= runs:
            total = builder.fadd(_part(builder, total, total, 0, half), _part(builder, total, total, half, 2 * half))
        return total if runs > 1 else builder.extract_element(total, ir.IntType(32)(0))

    return like.dtype(_row_type(like), like), build


def _add_product(builder: Any, total: Any, left: Any, right: Any) -> None:
    product = builder.fmul(left, right, flags=["contract"])
    builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)


def _add_rows_of_one_run(builder: Any, width: int, arguments: Any) -> None:
    """The tile is one vector. A half tile takes two rows at a time to keep the processor busy, so its count is even."""
    out, at, weights, first, count, table, start, stride = arguments
    rows_at_once, vector = TILE // width, ir.VectorType(ir.DoubleType(), width)

    def row(data: Any, offset: Any) -> Any:
        return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())

    sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(rows_at_once)]
    with cgutils.for_range_slice(builder, count.type(0), count, count.type(rows_at_once)) as (index, _):
        for ahead, total in enumerate(sums):
            n = builder.add(index, count.type(ahead))
            weight = builder.load(builder.gep(weights, [builder.add(first, n)]))
            values = builder.load(row(table, builder.add(start, builder.mul(n, stride))), align=8)
            _add_product(builder, total, spread(builder, weight, width), values)
    result = builder.load(row(out, at), align=8)
    for total in sums:
        result = builder.fadd(result, builder.load(total))
    builder.store(result, row(out, at), align=8)


def _add_rows_of_runs(context: Any, builder: Any, width: int, arguments: Any) -> None:
    """Each element is a vector of runs, and as many are summed at once as the processor's registers hold."""
    out, at, weights, first, count, table, start, stride = arguments
    index, vector = count.type, out.type.pointee
    at_once = 8 if "+avx512f" in context.codegen().magic_tuple()[2] else 4

    def element(data: Any, offset: Any) -> Any:
        value = builder.load(builder.gep(data, [offset]), align=8)
        return value if value.type == vector else spread(builder, value, vector.count)

    with cgutils.for_range_slice(builder, index(0), index(width), index(at_once)) as (column, _):
        places = [builder.add(builder.add(at, column), index(k)) for k in range(at_once)]
        sums = [cgutils.alloca_once_value(builder, element(out, place)) for place in places]
        with cgutils.for_range(builder, count) as loop:
            weight = element(weights, builder.add(first, loop.index))
            row = builder.add(builder.add(start, column), builder.mul(loop.index, stride))
            for k, total in enumerate(sums):
                _add_product(builder, total, weight, element(table, builder.add(row, index(k))))
        for place, total in zip(places, sums, strict=True):
            builder.store(builder.load(total), builder.gep(out, [place]), align=8)


def _row_adder(width: int) -> AddRows:
    """For kernels only: `add(out, at, weights, first, count, table, start, stride)`, which does

        for n in range(count):
            out.flat[at:][:width] += weights.flat[first + n] * table.flat[start + n * stride :][:width]

    `out` may hold `Lanes`, and then so may the others.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        if isinstance(signature.args[0].dtype, Lanes):
            _add_rows_of_runs(context, builder, width, arguments)
        else:
            _add_rows_of_one_run(builder, width, arguments)

    def add(_: Any, out: Any, at: Any, weights: Any, first: Any, count: Any, table: Any, start: Any, step: Any) -> Any:
        if any(array.layout != "C" or array.dtype not in (out.dtype, types.float64) for array in (out, weights, table)):
            return None
        integer = types.int64
        return types.void(out, integer, weights, integer, integer, table, integer, integer), generate

    return cast(AddRows, instruction(add))


add_tile = _row_adder(TILE)
add_half_tile = _row_adder(LANES)
