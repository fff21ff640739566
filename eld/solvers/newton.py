"""Newton's method on the dual. It is piecewise quadratic: on the right piece, one step ends it."""

import math
from typing import NamedTuple

import numpy as np

from eld.dual_function import DualFunction
from eld.kernels.cholesky import solve_damped
from eld.model import Array

_MAX_TRIALS = 60


class Point(NamedTuple):
    prices: Array
    value: float
    surplus: Array
    imbalance: float  # the largest, in MW


def point_at(dual: DualFunction, prices: Array) -> Point:
    value, surplus = dual(prices)
    return Point(prices, value, surplus, float(np.abs(surplus).max()))


def newton_step(
    dual: DualFunction, start: Point, damping: float, tolerance: float
) -> tuple[Point, int, float]:
    """The next point, the calls made and the step's length. `start` must be dual's last call."""
    direction = -start.surplus
    solve_damped(dual.hessian(), damping, direction)

    def slope_at(point: Point) -> float:
        return math.fsum((point.surplus * direction).data)

    first_slope = slope_at(start)
    short, short_slope, long, long_slope = 0.0, first_slope, math.inf, 0.0
    step = 1.0
    for calls in range(1, _MAX_TRIALS + 1):
        point = point_at(dual, start.prices + step * direction)
        slope = slope_at(point)
        # Slopes stay accurate long after differences of values have drowned in rounding.
        descended = slope <= 0 or point.value <= start.value + 1e-14 * abs(start.value)
        if point.imbalance <= tolerance or (descended and abs(slope) <= -0.5 * first_slope):
            return point, calls, step
        if slope < 0:
            short, short_slope = step, slope
        else:
            long, long_slope = step, slope
        if long == math.inf:
            step *= 4
        else:
            secant = short_slope / (short_slope - long_slope)
            step = short + (long - short) * min(max(secant, 0.1), 0.9)
    return point, _MAX_TRIALS, step
