"""Atomic access to int64 arrays, and ways for a waiting thread to give way."""

import sys
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT32 = ir.IntType(32)
_WINDOWS = sys.platform == "win32"
_ARCHITECTURE = binding.get_process_triple().split("-")[0]
_ISB_WHOLE_SYSTEM = 15
_HIGH_RESOLUTION, _TIMER_ALL_ACCESS = 0x2, 0x1F0003
_IN_A_MILLISECOND = -10_000  # Windows counts in 100 ns, and a negative time is from now
_CLOCK_TICK_MS = 16


def _cell(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


@intrinsic
def read(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cell = _cell(context, builder, signature, args)
        return builder.load_atomic(cell, "acquire", 8)

    return types.int64(array, types.intp), emit


@intrinsic
def increment(typing: Any, array: Any, index: Any) -> Any:
    """Add one, and return the new value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = ir.IntType(64)(1)
        cell = _cell(context, builder, signature, args)
        return builder.add(builder.atomic_rmw("add", cell, one, "acq_rel"), one)

    return types.int64(array, types.intp), emit


@intrinsic
def replace(typing: Any, array: Any, index: Any, old: Any, new: Any) -> Any:
    """Write `new` if the cell holds `old`, and say whether it did."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cell = _cell(context, builder, signature, args)
        outcome = builder.cmpxchg(cell, args[2], args[3], "acq_rel", "acquire")
        return builder.extract_value(outcome, 1)

    return types.boolean(array, types.intp, types.int64, types.int64), emit


@intrinsic
def spin(typing: Any) -> Any:
    """Tell the CPU that this is a waiting loop."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if _ARCHITECTURE == "x86_64":
            _call(builder, "llvm.x86.sse2.pause", ir.VoidType())
        elif _ARCHITECTURE in ("aarch64", "arm64"):  # ARM's own hint, yield, does not wait
            _call(builder, "llvm.aarch64.isb", ir.VoidType(), _INT32(_ISB_WHOLE_SYSTEM))

    return types.void(), emit


@intrinsic
def give_way(typing: Any) -> Any:
    """Offer the core to any other thread that wants it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _call(builder, "SwitchToThread" if _WINDOWS else "sched_yield", _INT32)

    return types.void(), emit


@intrinsic
def nap(typing: Any) -> Any:
    """Sleep for a millisecond."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if _WINDOWS:
            _nap_on_windows(builder)
        else:
            _call(builder, "usleep", _INT32, _INT32(1000))

    return types.void(), emit


def _nap_on_windows(builder: Any) -> None:
    """Sleep(1) lasts until the system clock's next tick. A high-resolution timer does not."""
    handle = cgutils.voidptr_t
    null, zero = handle(None), _INT32(0)
    flags = _INT32(_HIGH_RESOLUTION), _INT32(_TIMER_ALL_ACCESS)
    timer = _call(builder, "CreateWaitableTimerExW", handle, null, null, *flags)
    with builder.if_else(cgutils.is_null(builder, timer)) as (refused, granted):
        with refused:  # before Windows 10, version 1803
            _call(builder, "Sleep", ir.VoidType(), _INT32(1))
        with granted:
            due = cgutils.alloca_once_value(builder, ir.IntType(64)(_IN_A_MILLISECOND))
            _call(builder, "SetWaitableTimer", _INT32, timer, due, zero, null, null, zero)
            _call(builder, "WaitForSingleObject", _INT32, timer, _INT32(_CLOCK_TICK_MS))
            _call(builder, "CloseHandle", _INT32, timer)
