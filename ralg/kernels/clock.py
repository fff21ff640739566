"""Time stamps from inside a compiled loop, for a harness that times a solve slice by slice.

A callback would cost as much as a small iteration. An ordinary solve has no room for stamps, and
so never reads the clock.
"""

import sys
import time
from contextvars import ContextVar
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ralg.kernels.jit import kernel, subroutine

Stamps = NDArray[np.int64]

# What an iteration spends its time on. Reading and updating are the two kinds of sweep.
PARTS = ("reading", "updating", "function", "vectors", "waiting")
READING, UPDATING, FUNCTION, VECTORS, WAITING = range(len(PARTS))

# The cells of the stamps: two readings of the clock, the iterations, their ticks in all, and
# whether every part is timed. Then come the ticks of each iteration's parts.
_FIRST, _LAST, _COUNT, _TOTAL, _BY_PART, _SPANS = range(6)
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
def enter_loop(stamps: Stamps) -> None:
    """Leave out of the next iteration the time since the last."""
    stamps[_LAST] = ticks()
    if stamps[_FIRST] == 0:
        stamps[_FIRST] = stamps[_LAST]


@subroutine
def end_part(stamps: Stamps, part: int) -> None:
    """Put the time since the last stamp down to this part, if parts are timed."""
    if len(stamps) and stamps[_BY_PART]:
        _charge(stamps, part)


@kernel
def end_iteration(stamps: Stamps) -> None:
    _charge(stamps, VECTORS)
    stamps[_COUNT] += 1


@subroutine
def _charge(stamps: Stamps, part: int) -> None:
    span, cell = ticks() - stamps[_LAST], _SPANS + stamps[_COUNT] * len(PARTS) + part
    if cell < len(stamps):
        stamps[cell] += span
    stamps[_TOTAL] += span
    stamps[_LAST] += span


@kernel
def now() -> int:
    return ticks()


def current_stamps() -> Stamps:
    return _current.get()


class Recording:
    """Times every solve in a `with` block, and the first `room` of their iterations one by one.

    `seconds` then has a row for each of those, and a column for each of `PARTS`. Only a row's sum
    means anything, unless `by_part` is set, which costs some ten more readings of the clock.
    """

    def __init__(self, room: int, by_part: bool = False) -> None:
        self._stamps = np.zeros(_SPANS + room * len(PARTS), np.int64)
        self._stamps[_BY_PART] = by_part
        now()  # compiles or loads

    def __enter__(self) -> "Recording":
        self._token = _current.set(self._stamps)
        self._began, self._stamps[_LAST] = time.perf_counter(), now()
        self._start = int(self._stamps[_LAST])
        return self

    def __exit__(self, *_: object) -> None:
        seconds, whole = time.perf_counter() - self._began, max(1, now() - self._start)
        _current.reset(self._token)
        stamps, tick = self._stamps, seconds / whole
        spans = stamps[_SPANS:].reshape(-1, len(PARTS))[: stamps[_COUNT]]
        self.seconds: NDArray[Any] = tick * spans
        self.loop_share = int(stamps[_TOTAL]) / whole
        self.setup_seconds = tick * int(stamps[_FIRST] - self._start) if stamps[_FIRST] else None
