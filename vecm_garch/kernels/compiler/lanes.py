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

from vecm_garch.kernels.compiler.jit import WIDTH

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
def keep_short(_: Any) -> Any:
    """Ask for the calling `Part` in few instructions and one copy, which compile sooner.

    In a kernel that counts references, it would keep LLVM from cancelling the counts.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")

    return types.void(), build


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
        bits = builder.bitcast(
            builder.load(_address(context, builder, signature, args), align=8), kind
        )
        mask = _in_every_lane(builder, kind, builder.shl(args[2].type(1), args[2]))
        clear = builder.icmp_unsigned("==", builder.and_(bits, mask), kind(None))
        return builder.select(clear, _VECTOR([1.0] * WIDTH), _VECTOR([-1.0] * WIDTH))

    return vector(words, types.intp, types.intp), build


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, vector), build


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Each round of interleaving turns the index of an entry by one bit."""
    half = WIDTH // 2
    kind = ir.VectorType(ir.IntType(32), WIDTH)
    orders = [kind([at + k // 2 + k % 2 * WIDTH for k in range(WIDTH)]) for at in (0, half)]
    for _ in range(half.bit_length()):
        pairs = zip(vectors[:half], vectors[half:], strict=True)
        vectors = [builder.shuffle_vector(*pair, order) for pair in pairs for order in orders]
    return vectors


def _copier(to_lanes: bool) -> Any:
    """Return a copy of `count` entries, from `start` in eight samples and from `at` in the lanes.

    The samples are along a stack's first axis, from `first` on. The last one fills the spare lanes.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        stack, lanes = (
            context.make_array(signature.args[k])(context, builder, args[k]) for k in (0, 4)
        )
        _, first, start, count, _, at = args
        index = first.type
        length = builder.extract_value(stack.shape, 0)
        size = builder.udiv(stack.nitems, length)
        last = builder.sub(length, index(1))
        rows = []
        for lane in range(WIDTH):
            sample = builder.add(first, index(lane))
            sample = builder.select(builder.icmp_signed("<", sample, last), sample, last)
            rows.append(builder.gep(stack.data, [builder.add(builder.mul(sample, size), start)]))
        whole = builder.and_(count, index(-WIDTH))
        for begin, end, step in (index(0), whole, WIDTH), (whole, count, 1):
            with cgutils.for_range_slice(builder, begin, end, index(step)) as (k, _):
                base = builder.gep(lanes.data, [builder.mul(builder.add(at, k), index(WIDTH))])
                sides = [
                    [builder.gep(row, [k]) for row in rows],
                    [builder.gep(base, [index(step * n)]) for n in range(WIDTH)],
                ][:: 1 if to_lanes else -1]
                kind = (_VECTOR if step > 1 else _VECTOR.element).as_pointer()
                values = [builder.load(builder.bitcast(x, kind), align=8) for x in sides[0]]
                values = _transposed(builder, values) if step > 1 else values
                for value, place in zip(values, sides[1], strict=True):
                    builder.store(value, builder.bitcast(place, kind), align=8)

    @intrinsic
    def copy(_: Any, stack: Any, first: Any, start: Any, count: Any, lanes: Any, at: Any) -> Any:
        return types.void(stack, types.intp, types.intp, types.intp, lanes, types.intp), build

    return copy


take = _copier(to_lanes=True)
give = _copier(to_lanes=False)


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
