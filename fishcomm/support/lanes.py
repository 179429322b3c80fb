"""A number type for kernels that holds several floats in one vector register, with the arithmetic of a float.

A kernel that is written for floats can be compiled for arrays of `Lanes`, and then steps a run in each lane. No
operation mixes lanes, so no run can affect another. LLVM splits the vectors to fit the processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

_Decorator = Callable[..., Callable[[Any], Any]]
_lower_cast: _Decorator = lower_cast
_lower_builtin: _Decorator = lower_builtin
_type_callable: _Decorator = type_callable

RUNS = 8  # that are stepped together: a cache line of floats


class Lanes(types.Type):  # type: ignore[misc]
    """`count` floats. A number or a shorter vector that meets them is repeated over the lanes."""

    def __init__(self, count: int) -> None:
        super().__init__(f"lanes{count}")
        self.count = count

    def unify(self, _: object, other: types.Type) -> "Lanes | None":
        return self if self.can_convert_from(None, other) else None

    def can_convert_from(self, _: object, other: types.Type) -> Conversion | None:
        is_shorter = isinstance(other, Lanes) and other.count < self.count
        return Conversion.unsafe if is_shorter or isinstance(other, types.Number) else None


class Mask(types.Type):  # type: ignore[misc]
    """The result of a comparison in each of `count` lanes."""

    def __init__(self, count: int) -> None:
        super().__init__(f"mask{count}")
        self.count = count

    def unify(self, _: object, other: types.Type) -> "Mask | None":
        return self if isinstance(other, types.Boolean) else None


@register_model(Lanes)
@register_model(Mask)
class _InRegisters(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes | Mask) -> None:
        element = ir.DoubleType() if isinstance(kind, Lanes) else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


BY_RUN = Lanes(RUNS)
BY_RUN_DTYPE = np.dtype((np.void, 8 * RUNS))  # what NumPy sees of one


def instruction(typing: Callable[..., Any]) -> Callable[..., Any]:
    """Make a numba intrinsic, which can be called only inside a kernel and without its first argument."""
    return intrinsic(typing)


def spread(builder: Any, value: Any, count: int) -> Any:
    """Emit the instructions that put one value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


@_lower_cast(types.Number, Lanes)
def _from_number(context: Any, builder: Any, source: types.Type, target: Lanes, value: Any) -> Any:
    return spread(builder, context.cast(builder, value, source, types.float64), target.count)


@_lower_cast(Lanes, Lanes)
def _repeated(_context: Any, builder: Any, source: Lanes, target: Lanes, value: Any) -> Any:
    lanes = [lane % source.count for lane in range(target.count)]
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), target.count)(lanes))


def _define(function: Callable[..., Any], emit: Callable[..., Any], result: type[Lanes | Mask] = Lanes) -> None:
    """Define a function of two operands, of which at least one is `Lanes`. `emit` takes a builder and both."""

    @_type_callable(function)
    def typing(_: object) -> Callable[..., Any]:
        def of(left: types.Type, right: types.Type) -> types.Type | None:
            other, lanes = sorted((left, right), key=lambda kind: kind.count if isinstance(kind, Lanes) else 0)
            is_defined = isinstance(lanes, Lanes) and isinstance(other, Lanes | types.Number)
            return result(lanes.count)(lanes, lanes) if is_defined else None

        return of

    lower_builtin(function, Lanes, Lanes)(lambda _context, builder, _signature, operands: emit(builder, *operands))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # A product and a sum may be fused. Nothing is reordered, which the exponential function relies on.
    return lambda builder, left, right: getattr(builder, instruction)(left, right, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = "fcmp_unordered" if symbol == "!=" else "fcmp_ordered"  # as for floats, NaN equals nothing
    return lambda builder, left, right: getattr(builder, compare)(symbol, left, right)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(symbol, right, left), right, left)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), Mask)
_define(max, _extreme(">"))
_define(min, _extreme("<"))


@_type_callable(operator.and_)
def _type_both(_: object) -> Callable[..., Any]:
    return lambda left, right: left if isinstance(left, Mask) and left == right else None


@_lower_builtin(operator.and_, Mask, Mask)
def _both(_context: Any, builder: Any, _signature: Any, masks: Any) -> Any:
    return builder.and_(*masks)


@_type_callable(operator.neg)
def _type_negative(_: object) -> Callable[..., Any]:
    return lambda value: value if isinstance(value, Lanes) else None


@_lower_builtin(operator.neg, Lanes)
def _negative(_context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
    return builder.fneg(operands[0], flags=["contract"])
