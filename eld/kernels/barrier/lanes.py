"""Arithmetic on eight units at once, and on quads: four such vectors side by side.

The same-bits rules are those of ralg's vectors, which only add and multiply. Here a number or a
vector is repeated to match the wider operand, so that a formula reads as it would for one unit.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ralg.kernels.vectors import LANES

QUAD = 4 * LANES
_INT32 = ir.IntType(32)

Cells = Any  # a bare pointer to doubles, which is far cheaper to compile and to pass than an array

# For functions that only kernels call: they need no cache and no way in from Python.
_OPTIONS: Any = {"error_model": "numpy", "_nrt": False}
_OPTIONS |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
routine: Any = numba.njit(**_OPTIONS)
spliced: Any = numba.njit(inline="always", **_OPTIONS)  # into the caller's source: compiled once
inlined: Any = numba.njit(forceinline=True, **_OPTIONS)


class _Doubles(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(name=f"Doubles{count}")
        self.count = count


@register_model(_Doubles)
class _DoublesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, doubles: _Doubles) -> None:
        super().__init__(manager, doubles, ir.VectorType(ir.DoubleType(), doubles.count))


_vector, _quad = _Doubles(LANES), _Doubles(QUAD)


def _pick(builder: Any, lanes: Any, first: Any, second: Any = None) -> Any:
    order = ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second or first, order)


def _repeated(builder: Any, value: Any, count: int) -> Any:
    if not isinstance(value.type, ir.VectorType):
        single = ir.Constant(ir.VectorType(value.type, 1), None)
        value = builder.insert_element(single, value, _INT32(0))
    return _pick(builder, [lane % value.type.count for lane in range(count)], value)


def _define(symbol: Any, operation: Callable[..., Any]) -> None:
    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        def wider(left: Any, right: Any) -> Any:
            if {left, right} <= {_quad, _vector, types.float64}:
                return next((kind for kind in (_quad, _vector) if kind in (left, right)), None)
            return None

        return wider

    @lower_builtin(symbol, _Doubles, _Doubles)
    @lower_builtin(symbol, _Doubles, types.Float)
    @lower_builtin(symbol, types.Float, _Doubles)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return operation(
            builder, *(_repeated(builder, a, signature.return_type.count) for a in args)
        )


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def larger(left: Any, right: Any) -> Any:
    """Lane by lane, in kernels only. A NaN on either side gives `right`."""


def smaller(left: Any, right: Any) -> Any:
    """As `larger`."""


_define(larger, _larger)
_define(smaller, _smaller)
for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), getattr(ir.IRBuilder, f"f{_name}"))
    _define(getattr(operator, f"i{_name}"), getattr(ir.IRBuilder, f"f{_name}"))
_define(operator.truediv, ir.IRBuilder.fdiv)


def _address(context: Any, builder: Any, args: Any, kind: Any) -> Any:
    return builder.bitcast(
        builder.gep(args[0], [args[1]]), context.get_value_type(kind).as_pointer()
    )


def _loader(kind: _Doubles) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, args, kind)
        return builder.load(address, align=8)

    return intrinsic(lambda typing, cells, start: (kind(cells, types.intp), emit))


def _filler(kind: _Doubles) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeated(builder, args[0], kind.count)

    return intrinsic(lambda typing, value: (kind(types.float64), emit))


def _folder(operation: Callable[..., Any]) -> Any:
    """Halves a quad into a vector, or a vector into a number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        last = LANES if value.type.count == QUAD else 1
        while (half := value.type.count // 2) >= last:
            halves = (_pick(builder, range(k, k + half), value) for k in (0, half))
            value = operation(builder, *halves)
        return value if last == LANES else builder.extract_element(value, _INT32(0))

    return intrinsic(
        lambda typing, value: ((_vector if value == _quad else types.float64)(value), emit)
    )


load, load_quad = _loader(_vector), _loader(_quad)  # from cells[start:]
filled, filled_quad = _filler(_vector), _filler(_quad)
total, largest, smallest = _folder(ir.IRBuilder.fadd), _folder(_larger), _folder(_smaller)


@intrinsic
def pointers(typing: Any, array: Any, starts: Any) -> Any:
    """The Cells at each of a tuple of places in an array, or in other Cells."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = args[0]
        if isinstance(array, types.Array):
            data = context.make_array(array)(context, builder, data).data
        found = [builder.gep(data, [start]) for start in cgutils.unpack_tuple(builder, args[1])]
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(types.CPointer(types.float64), len(starts))(array, starts), emit


@intrinsic
def store(typing: Any, cells: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, args, value), align=8)

    return types.void(cells, types.intp, value), emit


@intrinsic
def prefetch(typing: Any, cells: Any, start: Any) -> Any:
    """A hint, which is harmless at any address."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(builder.gep(args[0], [args[1]]), cgutils.voidptr_t)
        for_reading_data = [_INT32(0), _INT32(2), _INT32(1)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *for_reading_data])

    return types.void(cells, types.intp), emit


@intrinsic
def quad(typing: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Of four vectors, or of four numbers that fill a vector each."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [_repeated(builder, arg, LANES) for arg in args]
        pairs = (_pick(builder, range(2 * LANES), *vectors[k : k + 2]) for k in (0, 2))
        return _pick(builder, range(QUAD), *pairs)

    return _quad(first, second, third, fourth), emit


@intrinsic
def parts(typing: Any, value: Any) -> Any:
    """A quad's four vectors."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [_pick(builder, range(k, k + LANES), args[0]) for k in range(0, QUAD, LANES)]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(_vector, 4)(_quad), emit
