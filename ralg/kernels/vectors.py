"""Vector primitives: vectors of eight doubles, tiles of eight vectors, and array operations.

The width is eight on every CPU. LLVM splits it into the registers that exist, which changes no
rounding, and multiply and add stay separate instructions. Sums run lane by lane and are folded
in one fixed order, so results do not depend on the instruction set or on alignment.

Arrays are contiguous, and nothing is bounds-checked. Whole-array operations need a length that
is a multiple of LANES.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from ralg.kernels.jit import kernel

Array = NDArray[np.float64]

LANES = 8
HALF = LANES // 2  # the columns of half a tile
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)


def padded(length: int) -> int:
    """The next multiple of LANES."""
    return -(-length // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    buffer = np.zeros(size + LANES)
    start = -buffer.ctypes.data % (8 * LANES) // 8
    return buffer[start : start + size].reshape(shape)


class _Registers(types.Type):
    """A Numba type for a value that lives in vector registers."""

    def __init__(self, name: str, llvm_type: Any) -> None:
        super().__init__(name=name)
        self.llvm_type = llvm_type


@register_model(_Registers)
class _RegistersModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _Registers) -> None:
        super().__init__(manager, numba_type, numba_type.llvm_type)


_lanes = _Registers("Lanes", _VECTOR)
_tile = _Registers("Tile", ir.ArrayType(_VECTOR, LANES))
_half_tile = _Registers("HalfTile", ir.ArrayType(_VECTOR, HALF))


def _columns(builder: Any, value: Any, count: int = 1) -> list[Any]:
    """A tile's columns. A single vector stands for `count` equal ones."""
    if value.type == _VECTOR:
        return [value] * count
    return [builder.extract_value(value, k) for k in range(value.type.count)]


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return lambda left, right: (
            left if isinstance(left, _Registers) and right in (left, _lanes) else None
        )

    @lower_builtin(symbol, _Registers, _Registers)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operation = getattr(builder, instruction)
        if signature.return_type == _lanes:
            return operation(*args)
        left, right = (_columns(builder, arg, args[0].type.count) for arg in args)
        return cgutils.pack_array(builder, list(map(operation, left, right)))


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.mul, "fmul")


def _element(context: Any, builder: Any, signature: Any, args: Any, offset: int = 0) -> Any:
    """The address of args[0][args[1] + offset]."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [builder.add(args[1], args[1].type(offset))])


def _load(builder: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)


def _store(builder: Any, address: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(address, _VECTOR.as_pointer()), align=8)


def _shuffle(builder: Any, order: list[int], first: Any, second: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, LANES), order))


def _splat(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INT32(0))
    return _shuffle(builder, [0] * LANES, first, first)


def _total(builder: Any, vector: Any) -> Any:
    for distance in (4, 2, 1):
        partners = [lane ^ distance for lane in range(LANES)]
        vector = builder.fadd(vector, _shuffle(builder, partners, vector, vector))
    return builder.extract_element(vector, _INT32(0))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """array[start : start + LANES]"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load(builder, _element(context, builder, signature, args))

    return _lanes(array, types.intp), emit


def _loader(kind: _Registers) -> Any:
    @intrinsic
    def load_columns(typing: Any, array: Any, start: Any) -> Any:
        """The columns that lie one after another from array[start]."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            columns = range(kind.llvm_type.count)
            starts = [_element(context, builder, signature, args, k * LANES) for k in columns]
            return cgutils.pack_array(builder, [_load(builder, address) for address in starts])

        return kind(array, types.intp), emit

    return load_columns


def _spreader(kind: _Registers) -> Any:
    @intrinsic
    def spread_columns(typing: Any, array: Any, start: Any) -> Any:
        """The tile whose column k is filled with array[start + k]."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            columns = range(kind.llvm_type.count)
            places = [_element(context, builder, signature, args, k) for k in columns]
            return cgutils.pack_array(builder, [_splat(builder, builder.load(p)) for p in places])

        return kind(array, types.intp), emit

    return spread_columns


load_tile, load_half_tile = _loader(_tile), _loader(_half_tile)
spread, spread_half = _spreader(_tile), _spreader(_half_tile)


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """Write a vector or a tile to array[start:]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for k, vector in enumerate(_columns(builder, args[2])):
            _store(builder, _element(context, builder, signature, args, k * LANES), vector)

    return types.void(array, types.intp, value), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _lanes(types.float64), lambda context, builder, _, args: _splat(builder, args[0])


@intrinsic
def zero_tile(typing: Any) -> Any:
    return _tile(), lambda *_: ir.Constant(_tile.llvm_type, None)


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """((v0 + v4) + (v2 + v6)) + ((v1 + v5) + (v3 + v7))"""
    return types.float64(_lanes), lambda context, builder, _, args: _total(builder, args[0])


@intrinsic
def column_totals(typing: Any, tile: Any) -> Any:
    """The vector whose lane k is the total of column k."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # As `total`, but each step halves two vectors and packs them into one.
        vectors = _columns(builder, args[0])
        for distance in (4, 2, 1):
            near = [lane for lane in range(2 * LANES) if not lane & distance]
            far = [lane + distance for lane in near]
            vectors = [
                builder.fadd(_shuffle(builder, near, *pair), _shuffle(builder, far, *pair))
                for pair in zip(vectors[::2], vectors[1::2], strict=True)
            ]
        return vectors[0]

    return _lanes(_tile), emit


@intrinsic
def row_totals(typing: Any, tile: Any) -> Any:
    """The sum of the columns: ((c0 + c1) + (c2 + c3)) + ((c4 + c5) + (c6 + c7))"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        terms = _columns(builder, args[0])
        while len(terms) > 1:
            terms = list(map(builder.fadd, terms[::2], terms[1::2]))
        return terms[0]

    return _lanes(_tile), emit


@kernel
def dot(x: Array, y: Array) -> float:
    sums = splat(0.0)
    for i in range(0, len(x), LANES):
        sums += load(x, i) * load(y, i)
    return total(sums)


@kernel
def array_sum(x: Array) -> float:
    sums = splat(0.0)
    for i in range(0, len(x), LANES):
        sums += load(x, i)
    return total(sums)


@kernel
def add_scaled(out: Array, x: Array, factor: float, y: Array) -> None:
    """out = x + factor * y; out may be x or y."""
    factors = splat(factor)
    for i in range(0, len(out), LANES):
        store(out, i, load(x, i) + factors * load(y, i))


@kernel
def scale(out: Array, factor: float, x: Array) -> None:
    """out = factor * x; out may be x."""
    factors = splat(factor)
    for i in range(0, len(out), LANES):
        store(out, i, factors * load(x, i))


@kernel
def clear(out: Array) -> None:
    for i in range(0, len(out), LANES):
        store(out, i, splat(0.0))


@kernel
def length(x: Array) -> float:
    """The Euclidean norm, even where the squares would overflow or vanish."""
    largest = square = 0.0
    for entry in x:
        largest = max(largest, abs(entry))
    if largest > 0:
        for entry in x:
            square += (entry / largest) * (entry / largest)
    return largest * math.sqrt(square)
