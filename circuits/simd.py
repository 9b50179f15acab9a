"""A numba type for `LANES` float32 values that move together, one per episode.

Kernels written with it read like scalar equations and always compile to vector instructions,
whatever the processor. No lane affects another, so a result never depends on its lane.
Arrays are blocks of shape (rows, LANES); `load` and `store` move one row.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from .jit import inline, intrinsic

LANES = 32

BLOCK = types.float32[:, ::1]
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)

Lanes = Any  # what the annotations of kernels call a value of this type


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _LanesType()


def new_block(rows: int) -> np.ndarray:
    """A block of zeros whose rows start on cache lines."""
    spare = np.zeros(rows * LANES + 16, np.float32)
    first = -spare.ctypes.data % 64 // 4
    return spare[first : first + rows * LANES].reshape(rows, LANES)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's typing and code, for arguments that are lanes or plain numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return _LANES(*kinds), generate


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, values)

    return emit


def _binary(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(emit, a, b)

    return operation


def _overload(operation: Any, *operators: Any) -> None:
    for each in operators:

        @overload(each, strict=False, jit_options={"forceinline": True})
        def _(a: Any, b: Any) -> Any:
            return (lambda a, b: operation(a, b)) if _LANES in (a, b) else None


def _comparison(symbol: str) -> Any:
    """Comparisons give 1.0 or 0.0, so `*` is "and", and `maximum` is "or"."""
    return _binary(
        lambda b, x, y: b.select(b.fcmp_ordered(symbol, x, y), _FLOATS(1.0), _FLOATS(0.0))
    )


_overload(_binary(ir.IRBuilder.fadd), operator.add, operator.iadd)
_overload(_binary(ir.IRBuilder.fsub), operator.sub, operator.isub)
_overload(_binary(ir.IRBuilder.fmul), operator.mul, operator.imul)
_overload(_binary(ir.IRBuilder.fdiv), operator.truediv, operator.itruediv)
_overload(_comparison("<"), operator.lt)
_overload(_comparison("<="), operator.le)
_overload(_comparison(">"), operator.gt)
_overload(_comparison(">="), operator.ge)

minimum = _binary(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _binary(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanewise(lambda builder, lanes: lanes, number)


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _lanewise(_llvm("fabs"), x)


@intrinsic
def square_root(_: Any, x: Any) -> Any:
    return _lanewise(_llvm("sqrt"), x)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction where the processor has it."""
    return _lanewise(_llvm("fmuladd"), a, b, c)


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    def emit(builder: Any, condition: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_unordered("!=", condition, _FLOATS(0.0)), a, b)

    return _lanewise(emit, condition, a, b)


@intrinsic
def any_lane(_: Any, condition: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(LANES)
        mask = builder.fcmp_unordered("!=", values[0], _FLOATS(0.0))
        return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))

    return types.boolean(condition), generate


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [row])


@intrinsic
def load(_: Any, block: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=4)

    return _LANES(block, row), generate


@intrinsic
def store(_: Any, block: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _as_lanes(context, builder, values[2], signature.args[2])
        builder.store(lanes, _row_pointer(context, builder, signature, values), align=4)

    return types.none(block, row, value), generate


@intrinsic
def _low_bits_as_exponent(_: Any, x: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        return builder.bitcast(builder.shl(builder.bitcast(x, _INTEGERS), _INTEGERS(23)), _FLOATS)

    return _lanewise(emit, x)


@intrinsic
def _congruential(_: Any, bits: Any, multiplier: Any, increment: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        factor = context.cast(builder, values[1], signature.args[1], types.uint32)
        first = builder.insert_element(_INTEGERS(None), factor, ir.IntType(32)(0))
        factors = builder.shuffle_vector(first, first, _INTEGERS(None))
        state, step = (builder.bitcast(values[i], _INTEGERS) for i in (0, 2))
        return builder.bitcast(builder.add(builder.mul(state, factors), step), _FLOATS)

    return _LANES(bits, multiplier, increment), generate


@intrinsic
def _bits_as_number(_: Any, bits: Any) -> Any:
    return _lanewise(lambda b, x: b.sitofp(b.bitcast(x, _INTEGERS), _FLOATS), bits)


@inline
def next_random(bits: Lanes, multiplier: int, increment: Lanes) -> tuple[Lanes, Lanes]:
    """Step generators whose 32 bits are held in lanes: the bits, and numbers within ±2**31."""
    bits = _congruential(bits, multiplier, increment)
    return bits, _bits_as_number(bits)


# Adding this rounds a float32 to a whole number n, and leaves n + 127 in its low bits.
_ROUNDER = 1.5 * 2**23 + 127


@inline
def one_plus_exp2(a: Lanes, b: Lanes) -> Lanes:
    """`1 + 2 ** (a * b)` within a relative 4e-6, for |a * b| < 126."""
    rounded = multiply_add(a, b, _ROUNDER)
    fraction = multiply_add(a, b, _ROUNDER - rounded)
    power = multiply_add(fraction, 0.009570102, 0.05591786)
    power = multiply_add(power, fraction, 0.24024745)
    power = multiply_add(power, fraction, 0.6931218)
    power = multiply_add(power, fraction, 0.99999925)
    return multiply_add(power, _low_bits_as_exponent(rounded), 1.0)


@inline
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(maximum(x, low), high)


@inline
def sin_cos(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Both within 1e-6 for |angle| < 100."""
    half_turns = multiply_add(angle, 1 / np.pi, _ROUNDER) - _ROUNDER
    # 3.140625 has few bits, so its product with a whole number is exact.
    rest = multiply_add(half_turns, 3.140625 - np.pi, multiply_add(half_turns, -3.140625, angle))
    turns = half_turns * 0.5
    sign = 1.0 - 4.0 * absolute(turns - ((turns + _ROUNDER) - _ROUNDER))
    square = rest * rest
    sine = multiply_add(square, -1 / 39916800, 1 / 362880)
    sine = multiply_add(sine, square, -1 / 5040)
    sine = multiply_add(sine, square, 1 / 120)
    sine = multiply_add(sine, square, -1 / 6)
    sine = multiply_add(sine * square, rest, rest)
    cosine = multiply_add(square, -1 / 3628800, 1 / 40320)
    cosine = multiply_add(cosine, square, -1 / 720)
    cosine = multiply_add(cosine, square, 1 / 24)
    cosine = multiply_add(cosine, square, -1 / 2)
    cosine = multiply_add(cosine, square, 1.0)
    return sign * sine, sign * cosine
