"""A problem, and the calls that a method needs to solve it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Answer = tuple[Any, Any]  # a value and a subgradient
Function = Callable[[Array], Answer]


class Problem(NamedTuple):
    fun: Function
    start: Array
    least: float
    accuracy: float  # the error in f that counts as solved


class Counter:
    """A problem's function, which notes the first call that comes within its accuracy."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.calls = 0
        self.solved_at: int | None = None
        self.error = np.inf

    def __call__(self, x: Array) -> Answer:
        with np.errstate(all="ignore"):  # a method that diverges overflows
            value, subgradient = self._problem.fun(x)
        self.calls += 1
        self.error = min(self.error, value - self._problem.least)
        if self.solved_at is None and self.error <= self._problem.accuracy:
            self.solved_at = self.calls
        return value, subgradient
