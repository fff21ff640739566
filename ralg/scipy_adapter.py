"""ralg as a method for scipy.optimize.minimize."""

import inspect
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ralg.driver import minimize
from ralg.kernels.vectors import Array
from ralg.options import check_count, check_real
from ralg.result import Progress, Status

_OPTIONS = frozenset(inspect.signature(minimize).parameters) - {"fun", "x0"}
_OUT_OF_CALLS = "Out of function calls. Raise maxfev, or restart from x."


class _OutOfCallsError(Exception):
    partial_result: Any


def scipy_method(
    fun: Callable[..., Any],
    x0: Array,
    args: tuple[Any, ...] = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    maxiter: float | None = None,
    disp: bool = False,
    gtol: float | None = None,
    maxfev: float | None = None,
    **options: Any,
) -> Any:
    """Run `minimize` as a method of ``scipy.optimize.minimize``: pass this as its ``method``.

    Parameters
    ----------
    fun, x0, args, jac, bounds, constraints, callback
        As in SciPy. `jac` is needed, and may give any subgradient.
    hess, hessp
        Not used.
    tol, gtol : float, optional
        ``eps_x`` and ``eps_g`` of `minimize`. 0 goes on as far as rounding allows.
    maxiter, maxfev : int, optional
        The most iterations, and the most calls of `fun`.
    disp : bool, default False
        Whether to print the result's message.
    **options
        Other arguments of `minimize`. An unknown one gets an ``OptimizeWarning``.

    Returns
    -------
    scipy.optimize.OptimizeResult
        Its ``status`` is a `Status`, and ``maxcv`` is the result's ``max_violation``.

    Examples
    --------
    >>> import numpy as np
    >>> import ralg
    >>> from scipy.optimize import minimize
    >>> def distance(x):
    ...     return abs(x - [1, -2]).sum(), np.sign(x - [1, -2])
    >>> minimize(distance, [0.3, 0.4], jac=True, method=ralg.scipy_method).x.round(6).tolist()
    [1.0, -2.0]
    """
    # SciPy is the caller's dependency, not ralg's.
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if not callable(jac):
        raise ValueError("ralg needs a subgradient: pass jac=True, or a function as jac")
    if unknown := [name for name in options if name not in _OPTIONS]:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, 3)
        options = {name: value for name, value in options.items() if name in _OPTIONS}
    if tol is not None:
        options.setdefault("eps_x", _tolerance("tol", tol))
    if gtol is not None:
        options.setdefault("eps_g", _tolerance("gtol", gtol))
    if maxiter is not None:
        options.setdefault("max_iterations", _limit("maxiter", maxiter, 0))
    most_calls = math.inf if maxfev is None else _limit("maxfev", maxfev, 1)
    values = gradients = 0

    def oracle(x: Array) -> tuple[Any, Any]:
        nonlocal values, gradients
        if values >= most_calls:
            raise _OutOfCallsError
        values += 1
        value = fun(x.copy(), *args)
        if isinstance(value, float) and not value < math.inf:  # outside the domain, jac may fail
            return value, None
        gradients += 1
        return value, jac(x, *args)

    if callback is not None:
        takes_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}

        def report(progress: Progress) -> bool:
            try:
                if takes_result:
                    callback(intermediate_result=OptimizeResult(x=progress.x, fun=progress.fun))
                else:
                    callback(progress.x)
            except StopIteration:
                return True
            return False

        options["callback"] = report

    try:
        result = minimize(oracle, x0, bounds=bounds, constraints=constraints, **options)
    except _OutOfCallsError as stop:
        result = replace(
            stop.partial_result, status=Status.MAX_ITERATIONS, _explanation=_OUT_OF_CALLS
        )
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt  # as SciPy's own methods do
    if disp:
        print(result.message)
    return OptimizeResult(
        x=result.x,
        fun=result.fun,
        nit=result.iterations,
        nfev=result.calls,
        njev=gradients,
        maxcv=result.max_violation,
        status=result.status,
        success=result.success,
        message=result.message,
    )


def _limit(name: str, value: Any, least: int) -> int:
    """SciPy's methods take 1e4 and infinity for a count."""
    if isinstance(value, float | np.floating) and value >= least:
        value = int(min(float(value), 2**62))
    check_count(name, value, least)
    return value


def _tolerance(name: str, value: Any) -> float:
    """SciPy's methods take 0 for "as far as rounding allows"."""
    check_real(name, value, "of at least 0", lambda number: number >= 0)
    return value or math.ulp(0.0)
