"""The exact penalty that stands for the constraints: f, plus each row's weight times its excess."""

import math
from typing import NamedTuple

import numpy as np

from ralg.constraints import Constraints
from ralg.kernels.rows import add_rows
from ralg.kernels.vectors import Array, length
from ralg.oracles import Evaluator


class Call(NamedTuple):
    """What a call found, apart from the weights."""

    x: Array
    f: float
    excess: Array
    steepness: float  # the length of f's subgradient


class Penalty:
    """The oracle of the penalised function. The search may change `weights` between its calls."""

    def __init__(
        self,
        fun: Evaluator,
        constraints: Constraints,
        scaling: Array | float,
        best_x: Array,
    ) -> None:
        """`best_x` is the search's own array, which it changes as it goes."""
        self._fun, self.constraints, self._best_x = fun, constraints, best_x
        self._g, self._scaling = np.zeros((2, len(best_x)))
        self._scaling[: constraints.n] = scaling
        # A weight is chosen when its row is first broken: until then it changes no value.
        self.weights = np.zeros(len(constraints.lower))
        self._unknown = np.full_like(self.weights, math.nan)
        self.last = self._best = Call(best_x.copy(), math.nan, self._unknown, 0.0)

    @property
    def best(self) -> Call:
        """The call at the search's best point."""
        if (self.last.x == self._best_x).all():
            self._best = self.last
        return self._best

    def __call__(self, x: Array, g: Array) -> float:
        best, point, n = self.best, np.zeros_like(self._g), len(x)
        point[:n], self._g[:] = x, 0.0
        f = self._fun(x, self._g[:n])
        excess = self.constraints.excess(point) if f < math.inf else self._unknown
        self.last = Call(point, f, excess, length(self._g * self._scaling))
        if not np.isfinite(excess).all():
            return math.inf
        sides = np.sign(excess)
        for row in np.flatnonzero((self.weights == 0) & (sides != 0)):
            self.weights[row] = self._first_weight(row, best.steepness or self.last.steepness)
        add_rows(self._g, sides * self.weights, self.constraints.slopes)
        g[:] = self._g[:n]
        return self.value(self.last)

    def value(self, call: Call) -> float:
        """The penalised function at an earlier call, with the present weights."""
        return call.f + self.charge(call.excess)

    def charge(self, excess: Array) -> float:
        return float((self.weights * abs(excess)).cumsum()[-1])

    def _first_weight(self, row: np.integer, steepness: float) -> float:
        """The row becomes as steep as f, so the scale of neither changes the search."""
        sizes = steepness, length(self.constraints.slopes[row] * self._scaling)
        of_f, of_row = (size if 0 < size < math.inf else 1.0 for size in sizes)
        return of_f / of_row
