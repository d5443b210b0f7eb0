"""Vectors of eight floats for compiled kernels, with the arithmetic of floats.

LLVM splits them on narrower processors. Importing this module imports numba, so a kernel names what
it needs through `jit.Lanes`. Arrays are C-ordered, and are indexed as if flat and without checks.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from vecm_garch.core.jit import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="vecm_garch_lanes")


vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [args[1]])


def _in_every_lane(builder: Any, kind: Any, value: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(kind(ir.Undefined), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)([0] * WIDTH))


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Return a row of an array whose last axis has one entry per lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return vector(array, types.intp), build


@intrinsic
def signs(_: Any, words: Any, row: Any, bit: Any) -> Any:
    """Return −1 in the lanes where this bit of a row of 64-bit words is set, and else 1."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.IntType(64), WIDTH)
        own = builder.bitcast(
            builder.load(_address(context, builder, signature, args), align=8), kind
        )
        mask = _in_every_lane(builder, kind, builder.shl(args[2].type(1), args[2]))
        clear = builder.icmp_unsigned("==", builder.and_(own, mask), kind(None))
        return builder.select(clear, _VECTOR([1.0] * WIDTH), _VECTOR([-1.0] * WIDTH))

    return vector(words, types.intp, types.intp), build


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, vector), build


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return a float in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _in_every_lane(builder, _VECTOR, args[0])

    return vector(types.float64), build


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
        return builder.call(root, args)

    return vector(vector), build


@intrinsic
def choose(_: Any, test: Any, positive: Any, other: Any) -> Any:
    """Return the second argument in the lanes where the first is positive, and else the third."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], _VECTOR(None)), *args[1:])

    return vector(vector, vector, vector), build


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return vector(vector, vector), build

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left == right == vector else None  # type: ignore[call-arg]

    for symbol in symbols:
        overload(symbol, strict=False)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")


def scratch(rows: int) -> Any:
    """Return zeros, a row of lanes to a cache line; NumPy's own arrays straddle two."""


@overload(scratch, strict=False)
def _scratch(rows: Any) -> Any:
    def allocate(rows: Any) -> Any:
        spare = np.zeros((rows + 1) * WIDTH)
        first = -np.intp(spare.ctypes.data // 8) % WIDTH
        return spare[first : first + rows * WIDTH].reshape(rows, WIDTH)

    return allocate
