"""A convex function to minimise."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Objective:
    """A convex function to minimise, as a problem for `solve` and `benchmark`.

    A solver for functions is given one too, without its optimum.

    Parameters
    ----------
    fun : callable or ralg.CompiledOracle
        ``fun(x)`` returns the value and a subgradient.
    x0 : array_like
        The start.
    optimum : float, optional
        The least value. Without it no answer can be verified, and a benchmark measures against
        the best value that any solver finds.
    bounds : sequence or scipy.optimize.Bounds, optional
        A ``(lower, upper)`` pair for each variable or one for all, with None for no limit.

    Examples
    --------
    >>> import numpy as np
    >>> import eldbench
    >>> def distance(x):
    ...     return np.abs(x - 1).sum(), np.sign(x - 1)
    >>> problem = eldbench.Objective(distance, np.zeros(3), optimum=0.0)
    >>> eldbench.solve(problem, "auto").verified
    True
    """

    fun: Any
    x0: Any
    optimum: float | None = None
    bounds: Any = None
