"""An Objective's function as a solver gets it: each call is counted, and the best point kept."""

import math
import time
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from eld.model import Array
from ralg import CompiledOracle
from ralg.kernels import clock
from ralg.options import as_array

_CALLS, _BUDGET, _BEST, _COUNT, _START, _HEADER = range(6)  # the cells of a compiled counter's log
_ROOM = 1_000_000  # improvements; beyond that, each replaces the last


class BudgetSpent(BaseException):
    """Not an Exception, so that a solver's own error handling lets it through."""


class Counter:
    """`fun` is for the solver. A point outside the bounds is never the best."""

    def __init__(self, function: Any, lower: Array, upper: Array) -> None:
        self._function, self._lower, self._upper = function, lower, upper
        self._is_bounded = bool(np.isfinite([lower, upper]).any())
        self.fun: Any = self._call
        self.begin(math.inf, math.inf)

    def begin(self, max_calls: float, time_limit: float) -> None:
        self.calls = 0
        self.error: Exception | None = None  # the last that the function raised
        self.best_x: Array | None = None
        self._budget, self._best, self._rows = max_calls, math.inf, list[tuple[float, ...]]()
        self._began = time.perf_counter()
        self._deadline = self._began + time_limit

    def end(self) -> Array:
        """A row for each call that improved on the best value: calls, that value, and seconds."""
        return np.array(self._rows).reshape(-1, 3)

    def evaluate(self, x: Array) -> tuple[Any, Any]:
        """A call of the harness's own, which is not counted."""
        return self._function(x)  # type: ignore[no-any-return]

    def _call(self, x: Any) -> Any:
        if self.calls >= self._budget or (now := time.perf_counter()) > self._deadline:
            raise BudgetSpent
        self.calls += 1
        try:
            answer = self._function(x)
            value = answer[0] if isinstance(answer[0], float) else as_numbers(answer[0]).item()
        except Exception as error:
            self.error = error
            raise
        if value < self._best:
            point = np.array(x, dtype=float).ravel()
            if not self._is_bounded or ((self._lower <= point) & (point <= self._upper)).all():
                self._best, self.best_x = value, point
                self._rows.append((self.calls, value, now - self._began))
        return answer


class CompiledCounter(Counter):
    """Counts in machine code, so that ralg's loop never returns to Python for a call.

    That loop cannot be left by an exception. Past the budget it gets a zero subgradient instead.
    """

    def __init__(self, oracle: CompiledOracle, lower: Array, upper: Array) -> None:
        self._log = np.zeros(_HEADER + 3 * len(lower) + 3 * _ROOM)
        self._log[_HEADER:][: 2 * len(lower)] = np.r_[lower, upper]
        self._kernel, self._data = _counting(oracle.kernel, self._log), oracle.data
        super().__init__(_CallableOracle(oracle.kernel, oracle.data), lower, upper)
        self.fun = _CallableOracle(self._kernel, self._data)
        vars(self.fun)["is_spent"] = self._is_spent
        self._kernel.compile((numba.float64[::1], numba.float64[::1], numba.float64[:, ::1]))

    def begin(self, max_calls: float, time_limit: float) -> None:
        self._log[:_HEADER] = 0, max_calls, math.inf, 0, clock.now()
        super().begin(max_calls, time_limit)

    def end(self) -> Array:
        log, n = self._log, len(self._lower)
        tick = (time.perf_counter() - self._began) / max(1, clock.now() - log[_START])
        self.calls, count = int(log[_CALLS]), int(log[_COUNT])
        self.best_x = log[_HEADER + 2 * n :][:n].copy() if count else None
        return log[_HEADER + 3 * n :][: 3 * count].reshape(-1, 3) * [1, 1, tick]

    def _is_spent(self) -> bool:
        return self._log[_CALLS] >= self._budget or time.perf_counter() > self._deadline


class _CallableOracle(CompiledOracle):
    """For the solvers that are not ralg."""

    def is_spent(self) -> bool:
        return False

    def __call__(self, x: Any) -> tuple[float, Array]:
        if self.is_spent():
            raise BudgetSpent
        point = np.array(x, dtype=float).ravel()
        subgradient = np.zeros_like(point)
        return self.kernel(point, subgradient, self.data), subgradient.reshape(np.shape(x))


def as_numbers(values: Any) -> Array:
    return np.asarray(as_array(values), dtype=float)


@intrinsic
def _pointer(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

    return numba.types.CPointer(numba.float64)(numba.int64), emit


def _counting(inner: Any, log_array: Array) -> Any:
    """Numba would freeze a copy of an array that a kernel closes over, so it gets the address."""
    address, size = log_array.ctypes.data, len(log_array)

    @numba.njit(error_model="numpy")
    def kernel(x: Array, g: Array, data: Array) -> float:
        log, n = numba.carray(_pointer(address), size), len(x)
        if log[_CALLS] >= log[_BUDGET]:
            g[:] = 0.0
            return log[_BEST]
        value = inner(x, g, data)
        log[_CALLS] += 1
        if value < log[_BEST]:
            for i in range(n):
                if not log[_HEADER + i] <= x[i] <= log[_HEADER + n + i]:
                    return value
            for i in range(n):
                log[_HEADER + 2 * n + i] = x[i]
            log[_BEST], log[_COUNT] = value, min(log[_COUNT] + 1, _ROOM)
            row = _HEADER + 3 * (n + int(log[_COUNT]) - 1)
            log[row], log[row + 1], log[row + 2] = log[_CALLS], value, clock.ticks() - log[_START]
        return value

    return kernel
