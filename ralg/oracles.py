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
from ralg.options import as_array

Function = Callable[..., tuple[Any, Any]]

_VECTOR, _TABLE = types.float64[::1], types.float64[:, ::1]
_KERNEL = types.FunctionType(types.float64(_VECTOR, _VECTOR, _TABLE))
_ENTRY_POINTS: dict[Any, Any] = {}
_PAIR = "fun must return (f, subgradient)"
_NO_SUBGRADIENT = (
    "but gave no subgradient. For a maximum, take the gradient of a largest piece; for abs, the "
    "sign. Or let a library find one: jax.value_and_grad(f), autograd.value_and_grad(f), or "
    "PyTorch's f.backward() and x.grad. Finite differences fail at kinks."
)


@dataclass(frozen=True, eq=False)
class CompiledOracle:
    """A function that `minimize` calls without returning to Python.

    Parameters
    ----------
    kernel : callable
        ``kernel(x, g, data)``, compiled with ``numba.njit``. It writes a subgradient into g,
        returns the value and leaves x alone.
    data : numpy.ndarray
        What the kernel reads: a C-contiguous, two-dimensional array of float64.

    Examples
    --------
    >>> import numba
    >>> import numpy as np
    >>> import ralg
    >>> @numba.njit
    ... def distance(x, g, data):
    ...     g[0] = 1.0 if x[0] > data[0, 0] else -1.0
    ...     return abs(x[0] - data[0, 0])
    >>> oracle = ralg.CompiledOracle(distance, np.array([[7.0]]))
    >>> ralg.minimize(oracle, [0.3]).x.round(6).tolist()
    [7.0]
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


class PythonOracle:
    """A plain function with its arguments, called as a CompiledOracle's kernel is."""

    def __init__(self, fun: Function, shape: tuple[int, ...], args: tuple[Any, ...]) -> None:
        self._fun, self._shape, self._args = fun, shape, args

    def __call__(self, x: Array, g: Array) -> float:
        """The function gets a copy and its answer is copied, so it may keep or reuse either."""
        answer = self._fun(x.reshape(self._shape).copy(), *self._args)
        try:
            value, subgradient = answer
        except (TypeError, ValueError):
            value, subgradient = answer, None
        try:
            f = value if isinstance(value, float) else float(as_array(value).item())
        except (TypeError, ValueError) as error:
            raise ValueError(f"{_PAIR}, where f is one real number; {error}") from None
        try:
            self._copy(subgradient, g)
        except (TypeError, ValueError) as error:
            if f < math.inf:  # outside the domain, there need be no subgradient
                raise ValueError(f"{_PAIR}, {error}") from None
        return f

    def _copy(self, subgradient: Any, g: Array) -> None:
        if subgradient is None:
            raise ValueError(_NO_SUBGRADIENT)
        given = subgradient if type(subgradient) is np.ndarray else as_array(subgradient)
        # A transposed matrix has the right size, and would be read in the wrong order.
        is_mixed_up = given.ndim > 1 and len(self._shape) > 1 and given.shape != self._shape
        if given.size != len(g) or is_mixed_up:
            raise ValueError(f"with x's shape {self._shape} for the latter, not {given.shape}")
        if given.dtype.kind not in "biuf":
            raise ValueError(f"with real numbers for the latter, not {given.dtype}")
        g[:] = given.ravel()


Evaluator = Callable[[Array, Array], float]  # takes x, fills in the subgradient, and gives f
Oracle = Evaluator | CompiledOracle


def as_oracle(fun: Any, shape: tuple[int, ...], args: Any) -> Oracle:
    args = args if isinstance(args, tuple) else (args,)  # as SciPy does
    if isinstance(fun, CompiledOracle):
        if args:
            raise ValueError("args cannot reach a CompiledOracle: put them in its data")
        return fun
    if not callable(fun):
        raise ValueError(f"fun must be a function that returns (f, subgradient), not {fun!r}")
    return PythonOracle(fun, shape, args)


def as_evaluator(fun: Oracle) -> Evaluator:
    if isinstance(fun, CompiledOracle):
        return lambda x, g: fun.kernel(x, g, fun.data)
    return fun


def batch_runner(
    fun: Oracle, state: State, point: Array, kernels: ModuleType, argument: Any
) -> Callable[[], None]:
    """A function that feeds the answers at `point` to `kernels.advance` until that says no.

    `argument` is what that module's kernels take first: the state, or a tuple that holds it.
    """
    if isinstance(fun, CompiledOracle):
        # Typed by signature, the oracle is a pointer: one cached loop serves every kernel.
        run_batch = _compiled(kernels.run_batch, argument, _KERNEL, _TABLE)
        return functools.partial(run_batch, argument, fun.kernel, fun.data)

    advance = _compiled(kernels.advance, argument, types.float64)
    n = int(state.scalars["n"][0])
    x, g = point[:n], state.matrix.g[:n]

    def run() -> None:
        while advance(argument, fun(x, g)):
            pass

    return run


def _compiled(kernel: Any, argument: Any, *others: Any) -> Any:
    """The kernel's entry point, which skips Numba's dispatch. Its types never vary."""
    if kernel not in _ENTRY_POINTS:
        _ENTRY_POINTS[kernel] = kernel.compile((numba.typeof(argument), *others))
    return _ENTRY_POINTS[kernel]
