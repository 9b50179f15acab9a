"""Points in space as rows of four float64, the last unused, so that one instruction moves each.

These are for kernels, and take C-contiguous arrays of shape (points, 4).
"""

from typing import Any

from llvmlite import ir
from numba import types

from .jit import intrinsic

_ROW = ir.VectorType(ir.DoubleType(), 4)
_VECTOR = types.UniTuple(types.float64, 4)
_INDEX = ir.IntType(32)


def _pointer(context: Any, builder: Any, signature: Any, values: Any, argument: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[argument], signature.args[argument], types.intp)
    return builder.gep(builder.bitcast(data, _ROW.as_pointer()), [row])


def _as_tuple(context: Any, builder: Any, row: Any) -> Any:
    return context.make_tuple(
        builder, _VECTOR, [builder.extract_element(row, _INDEX(k)) for k in range(4)]
    )


def _as_row(builder: Any, numbers: list[Any]) -> Any:
    row = _ROW(None)
    for k, number in enumerate(numbers):
        row = builder.insert_element(row, number, _INDEX(k))
    return row


@intrinsic
def point(_: Any, points: Any, i: Any) -> Any:
    """`points[i]` as a tuple."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = builder.load(_pointer(context, builder, signature, values, 1), align=8)
        return _as_tuple(context, builder, row)

    return _VECTOR(points, i), generate


@intrinsic
def between(_: Any, points: Any, i: Any, j: Any) -> Any:
    """`points[j] - points[i]` as a tuple."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, end = (
            builder.load(_pointer(context, builder, signature, values, k), align=8) for k in (1, 2)
        )
        return _as_tuple(context, builder, builder.fsub(end, start))

    return _VECTOR(points, i, j), generate


@intrinsic
def move(_: Any, points: Any, i: Any, times: Any, direction: Any) -> Any:
    """`points[i] += times * direction`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _pointer(context, builder, signature, values, 1)
        along = _as_row(builder, [builder.extract_value(values[3], k) for k in range(4)])
        change = builder.fmul(_as_row(builder, [values[2]] * 4), along)
        builder.store(builder.fadd(builder.load(pointer, align=8), change), pointer, align=8)

    return types.none(points, i, types.float64, _VECTOR), generate


@intrinsic
def place(_: Any, points: Any, i: Any, value: Any) -> Any:
    """`points[i] = value`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row = _as_row(builder, [builder.extract_value(values[2], k) for k in range(4)])
        builder.store(row, _pointer(context, builder, signature, values, 1), align=8)

    return types.none(points, i, _VECTOR), generate
