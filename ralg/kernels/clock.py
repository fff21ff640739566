"""Time stamps from inside a compiled loop, for a harness that times a solve slice by slice.

A callback would cost as much as a small iteration. An ordinary solve has no room for stamps, and
so never reads the clock.
"""

import contextlib
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ralg.kernels.jit import kernel

Stamps = NDArray[np.int64]  # how many were taken, and then the stamps that there was room for

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_CLOCK = 8 if sys.platform == "darwin" else 1  # CLOCK_UPTIME_RAW, CLOCK_MONOTONIC
_NO_ROOM = np.zeros(0, np.int64)
_current: ContextVar[Stamps] = ContextVar("stamps", default=_NO_ROOM)


@intrinsic
def ticks(typing: Any) -> Any:
    """A steady clock. Its unit differs between systems, so only ratios of spans mean anything."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cells = cgutils.alloca_once(builder, _INT64, size=2)
        windows = sys.platform == "win32"
        name = "QueryPerformanceCounter" if windows else "clock_gettime"
        given = [cells] if windows else [_INT32(_CLOCK), cells]
        kind = ir.FunctionType(_INT32, [each.type for each in given])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), given)
        if windows:
            return builder.load(cells)
        nanoseconds = builder.load(builder.gep(cells, [_INT32(1)]))
        return builder.add(builder.mul(builder.load(cells), _INT64(10**9)), nanoseconds)

    return types.int64(), emit


@kernel
def stamp(stamps: Stamps) -> None:
    if len(stamps):
        stamps[0] += 1
        if stamps[0] < len(stamps):
            stamps[stamps[0]] = ticks()


def current_stamps() -> Stamps:
    return _current.get()


@contextlib.contextmanager
def stamping(stamps: Stamps) -> Iterator[None]:
    """Every solve in the block adds its stamps to these."""
    token = _current.set(stamps)
    try:
        yield
    finally:
        _current.reset(token)
