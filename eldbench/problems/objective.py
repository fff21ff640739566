"""A convex function to minimise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Objective:
    fun: Callable[[Any], tuple[Any, Any]]  # gives a value and a subgradient
    x0: Any
    optimum: float | None = None  # the least value, if it is known
    bounds: Any = None  # as SciPy's: pairs with None, or a Bounds
