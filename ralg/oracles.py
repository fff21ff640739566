"""Running a batch of iterations against either kind of oracle."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba import types

from ralg.kernels.state import State
from ralg.kernels.vectors import Array

Function = Callable[[Array], tuple[Any, Any]]

_VECTOR, _TABLE = types.float64[::1], types.float64[:, ::1]
_KERNEL = types.FunctionType(types.float64(_VECTOR, _VECTOR, _TABLE))
_ENTRY_POINTS: dict[Any, Any] = {}


@dataclass(frozen=True, eq=False)
class CompiledOracle:
    """A function that the loop calls without returning to Python.

    `kernel(x, g, data)` is Numba-compiled. It writes a subgradient into g, returns the value
    and leaves x alone. `data` is a C-contiguous two-dimensional float64 array.
    """

    kernel: Any
    data: Array

    def __post_init__(self) -> None:
        if not numba.extending.is_jitted(self.kernel):
            raise ValueError("kernel must be compiled with numba.njit")
        data = self.data
        is_table = isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype == np.float64
        if not (is_table and data.flags.c_contiguous):
            raise ValueError("data must be a C-contiguous two-dimensional float64 array")


def batch_runner(
    fun: Function | CompiledOracle, state: State, kernels: ModuleType, argument: Any
) -> Callable[[], None]:
    """A function that feeds the oracle's answers to `kernels.advance` until that says no.

    `argument` is what that module's kernels take first: the state, or a tuple that holds it.
    """
    if isinstance(fun, CompiledOracle):
        # Typed by signature, the oracle is a pointer: one cached loop serves every kernel.
        run_batch = _compiled(kernels.run_batch, argument, _KERNEL, _TABLE)
        return functools.partial(run_batch, argument, fun.kernel, fun.data)

    advance = _compiled(kernels.advance, argument, types.float64)
    n = int(state.scalars["n"][0])
    x, g = state.x[:n], state.matrix.g[:n]

    def run() -> None:
        # The function gets a copy and its answer is copied, so it may keep or reuse either.
        while advance(argument, _unpack(fun(x.copy()), g)):
            pass

    return run


def call(fun: Function | CompiledOracle, x: Array, g: Array) -> float:
    """One call from Python, which writes the subgradient into g."""
    if isinstance(fun, CompiledOracle):
        return fun.kernel(x, g, fun.data)
    return _unpack(fun(x.copy()), g)


def _unpack(answer: Any, g: Array) -> float:
    """Copy the subgradient into g, and return f. With f = +inf, there need be no subgradient."""
    f = math.nan
    try:
        value, subgradient = answer
        f = value if isinstance(value, float) else float(np.asarray(value).item())
        subgradient = np.asarray(subgradient)
        if subgradient.size != len(g):
            raise ValueError(f"the subgradient has {subgradient.size}")
        np.copyto(g, subgradient.ravel(), casting="same_kind")
    except (TypeError, ValueError) as error:
        if f == math.inf:
            return f
        raise ValueError(
            f"fun must return (f, subgradient): one real number and {len(g)} more; {error}"
        ) from None
    return f


def _compiled(kernel: Any, argument: Any, *others: Any) -> Any:
    """The kernel's entry point, which skips Numba's dispatch. Its types never vary."""
    if kernel not in _ENTRY_POINTS:
        _ENTRY_POINTS[kernel] = kernel.compile((numba.typeof(argument), *others))
    return _ENTRY_POINTS[kernel]
