"""Sixteen numbers that a kernel holds in vector registers and works on at once.

numba vectorises only the innermost loop, and on short rows spends longer setting that up than adding.
LLVM splits these vectors to fit whichever processor it compiles for. Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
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
    """Callable only inside a kernel, and without the first argument."""
    return intrinsic(typing)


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
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES(None))

    return _LANES(types.float64), build


@_instruction
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """`total + left * right`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.fadd(args[0], builder.fmul(args[1], args[2], flags=["contract"]), flags=["contract"])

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
