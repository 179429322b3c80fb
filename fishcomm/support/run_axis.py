"""What a kernel uses in place of branches, so that one statement of it serves a single run and runs stepped together.

Each function here takes floats or `Lanes`.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import overload, register_jitable

from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.lanes import Lanes, Mask, instruction, spread

_overload: Callable[..., Callable[[Any], Any]] = partial(overload, strict=False)  # annotations may differ
F = TypeVar("F", bound=Callable[..., Any])

_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32  # short enough for its multiples to be exact
_LN2_LOW = 1.9082149292705877e-10  # the rest of ln 2
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the sum's lowest bits then hold
_EXPM1_SERIES = tuple(1 / math.factorial(power) for power in range(13, 0, -1))


def with_run_axis(*tables: str) -> Callable[[F], F]:
    """Mark a kernel whose arrays of floats may be arrays of `Lanes`.

    `tables` names those that stay as floats. Only runs in which they are equal are stepped together. The kernel's
    `run_axis` is set to their places among its arguments.
    """

    def mark(kernel: Any) -> Any:
        kernel.run_axis = tuple(map(kernel.py_func.__code__.co_varnames.index, tables))
        return kernel

    return mark


def where(condition: bool, chosen: float, otherwise: float) -> float:
    """`chosen` in the runs where the condition holds. Both values are always computed."""
    return chosen if condition else otherwise


def in_any_run(condition: bool) -> bool:
    return condition


def in_each_run(function: Callable[..., float], arguments: tuple[float, ...]) -> float:
    """Call a kernel of floats for one run after another. It may branch as it likes."""
    return function(*arguments)


def cell_ranges(cells: Floats, stop: Ints) -> int:
    """In how many ranges to loop over a flattened `[species, stage]` array. `cell_range` gives each.

    One long range vectorises best for a single run. Runs together fill the lanes anyway, and skip the unused classes.
    """
    return 1


def cell_range(cells: Floats, stop: Ints, index: int) -> slice:
    return slice(0, len(cells))


@_overload(where)
def _where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    if isinstance(condition, Mask):
        return lambda condition, chosen, otherwise: _select(condition, chosen, otherwise)
    return where


@_overload(in_any_run)
def _in_any_run(condition: Any) -> Any:
    return (lambda condition: _any(condition)) if isinstance(condition, Mask) else in_any_run


@_overload(in_each_run, inline="always")
def _in_each_run(function: Any, arguments: Any) -> Any:
    if any(isinstance(kind, Lanes) for kind in arguments):
        return lambda function, arguments: _lane_by_lane(function, arguments)
    return lambda function, arguments: function(*arguments)


@_overload(cell_ranges)
def _cell_ranges(cells: Any, stop: Any) -> Any:
    return (lambda cells, stop: len(stop)) if isinstance(cells.dtype, Lanes) else cell_ranges


@_overload(cell_range)
def _cell_range(cells: Any, stop: Any, index: Any) -> Any:
    def of_species(cells: Any, stop: Any, index: Any) -> slice:
        first = index * (len(cells) // len(stop))
        return slice(first, first + stop[index])

    return of_species if isinstance(cells.dtype, Lanes) else cell_range


@_overload(math.exp)
def _exp(x: Any) -> Any:
    def exp(x: Any) -> Any:
        excess, scale, rest_of_scale = _reduced_exp(x)
        return (1.0 + excess) * scale * rest_of_scale

    return exp if isinstance(x, Lanes) else None


@_overload(math.expm1)
def _expm1(x: Any) -> Any:
    def expm1(x: Any) -> Any:
        excess, scale, rest_of_scale = _reduced_exp(x)
        power = scale * rest_of_scale
        return where(x > 700.0, (1.0 + excess) * scale * rest_of_scale, power * excess + (power - 1.0))

    return expm1 if isinstance(x, Lanes) else None


def _reduced_exp(x: Any) -> Any:
    """exp(x) = (1 + r) 2^a 2^b, as r, 2^a and 2^b. With two factors, neither overflows before their product does."""
    x = min(max(x, -746.0), 710.0)
    power = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    remainder, series = (x - power * _LN2_HIGH) - power * _LN2_LOW, 0.0
    for coefficient in _EXPM1_SERIES:
        series = series * remainder + coefficient
    half = (power * 0.5 + _ROUNDER) - _ROUNDER
    return series * remainder, _power_of_two(half + _ROUNDER), _power_of_two(power - half + _ROUNDER)


register_jitable(_reduced_exp)


@instruction
def _select(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    lanes = Lanes(condition.count)
    return lanes(condition, lanes, lanes), lambda _context, builder, _signature, values: builder.select(*values)


@instruction
def _any(_: Any, condition: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, masks: Any) -> Any:
        bits = ir.IntType(condition.count)
        return builder.icmp_unsigned("!=", builder.bitcast(masks[0], bits), bits(0))

    return types.boolean(condition), emit


@instruction
def _power_of_two(_: Any, rounded: Any) -> Any:
    """2^k, from k + `_ROUNDER`."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bias, shift = (spread(builder, ir.IntType(64)(number), rounded.count) for number in (1023, 52))
        exponent = builder.add(builder.bitcast(values[0], bias.type), bias)
        return builder.bitcast(builder.shl(exponent, shift), values[0].type)

    return rounded(rounded), emit


@instruction
def _lane_by_lane(typing: Any, function: Any, arguments: Any) -> Any:
    lanes = next(kind for kind in arguments if isinstance(kind, Lanes))
    of_floats = function.get_call_type(typing, tuple(types.float64 if k == lanes else k for k in arguments), {})

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        call, result = context.get_function(function, of_floats), context.get_constant_null(lanes)
        given = [(kind, builder.extract_value(values[1], place)) for place, kind in enumerate(arguments)]
        for lane in map(ir.IntType(32), range(lanes.count)):
            floats = [builder.extract_element(value, lane) if kind == lanes else value for kind, value in given]
            result = builder.insert_element(result, call(builder, floats), lane)
        return result

    return lanes(function, arguments), emit
