"""ralg as a method for scipy.optimize.minimize."""

import inspect
from collections.abc import Callable
from typing import Any

from ralg.driver import minimize
from ralg.kernels.vectors import Array
from ralg.result import Progress, Status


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
    maxiter: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass as `method=`. Options are those of ralg.minimize; `tol` sets eps_x."""
    from scipy.optimize import OptimizeResult  # SciPy is the caller's dependency, not ralg's

    if not callable(jac):
        raise ValueError("ralg needs a subgradient: pass jac=True, or a function as jac")
    if bounds is not None or constraints:
        raise ValueError("ralg takes no bounds or constraints: add them to fun as exact penalties")
    if tol is not None:
        options.setdefault("eps_x", tol)
    if maxiter is not None:
        options.setdefault("max_iterations", maxiter)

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

    result = minimize(lambda x: (fun(x.copy(), *args), jac(x, *args)), x0, **options)
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt  # as SciPy's own methods do
    if disp:
        print(result.message)
    return OptimizeResult(
        x=result.x,
        fun=result.fun,
        nit=result.iterations,
        nfev=result.calls,
        njev=result.calls,
        status=result.status,
        success=result.success,
        message=result.message,
    )
