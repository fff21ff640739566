"""Running a batch of iterations against either kind of oracle."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba import types

from ralg.kernels import step
from ralg.kernels.state import State, sample_state
from ralg.kernels.vectors import Array

Function = Callable[[Array], tuple[Any, Any]]

_VECTOR, _TABLE = types.float64[::1], types.float64[:, ::1]
_KERNEL = types.FunctionType(types.float64(_VECTOR, _VECTOR, _TABLE))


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


def batch_runner(fun: Function | CompiledOracle, state: State) -> Callable[[], None]:
    """A function that advances `state` until the solve stops or its trace is full."""
    if isinstance(fun, CompiledOracle):
        return functools.partial(_compiled_batch(), state, fun.kernel, fun.data)
    if not callable(fun):
        raise ValueError(f"fun must be a function that returns (f, subgradient), not {fun!r}")

    advance = _compiled_advance()
    n = int(state.scalars["n"][0])
    x, g = state.x[:n], state.matrix.g[:n]

    def run() -> None:
        # The function gets a copy and its answer is copied, so it may keep or reuse either.
        while advance(state, _unpack(fun(x.copy()), g)):
            pass

    return run


def _unpack(answer: Any, g: Array) -> float:
    try:
        value, subgradient = answer
        f = value if isinstance(value, float) else float(np.asarray(value).item())
        subgradient = np.asarray(subgradient)
        if subgradient.size != len(g):
            raise ValueError(f"the subgradient has {subgradient.size}")
        np.copyto(g, subgradient.ravel(), casting="same_kind")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"fun must return (f, subgradient): one real number and {len(g)} more; {error}"
        ) from None
    return f


@functools.cache
def _compiled_advance() -> Any:
    return step.advance.compile((numba.typeof(sample_state()), types.float64))


@functools.cache
def _compiled_batch() -> Any:
    # Typed by signature, the oracle is a pointer: one cached loop serves every kernel.
    return step.run_batch.compile((numba.typeof(sample_state()), _KERNEL, _TABLE))
