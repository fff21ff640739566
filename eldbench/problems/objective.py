"""A convex function to minimise."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Objective:
    """What a problem of your own returns, and what a solver for functions is given.

    fun: `fun(x)` gives the value and a subgradient. It may be a ralg.CompiledOracle.
    x0: the start.
    optimum: the least value, if it is known.
    bounds: as SciPy's: a (lower, upper) pair for each variable with None for no limit, or a Bounds.
    """

    fun: Any
    x0: Any
    optimum: float | None = None
    bounds: Any = None
