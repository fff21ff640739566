"""From cost points to kinks, and one unit's cost and best output. eld/costs.py has the terms."""

import math

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array


@kernel
def add_curves(points: Array, b: Array, c: Array, kinks: Array, slopes: Array) -> None:
    """Each unit's first segment goes into b and c, and the others into its kinks."""
    for i in range(len(points)):
        own, last_slope, count = b[i], b[i], 0
        if not math.isnan(points[i, 0, 0]):
            c[i] += points[i, 0, 1]
        for k in range(points.shape[1] - 1):
            mw = points[i, k, 0]
            slope = own + (points[i, k + 1, 1] - points[i, k, 1]) / (points[i, k + 1, 0] - mw)
            if k == 0 and not math.isnan(slope):
                b[i] = last_slope = slope
                c[i] -= (slope - own) * mw
            elif slope > last_slope:  # not past the last point, nor a rise that b has swallowed
                kinks[i, count], slopes[i, count] = mw, slope
                last_slope, count = slope, count + 1
        for k in range(count, kinks.shape[1]):
            kinks[i, k], slopes[i, k] = math.inf, last_slope


@kernel
def variable_cost(a: float, b: float, kinks: Array, slopes: Array, x: float) -> float:
    """Without the constant, c."""
    cost, slope = (a * x + b) * x, b
    for k in range(len(kinks)):
        if x <= kinks[k]:
            break
        cost += (slopes[k] - slope) * (x - kinks[k])
        slope = slopes[k]
    return cost


@kernel
def best_output(curvature: float, b: float, kinks: Array, slopes: Array, price: float) -> float:
    """Where the marginal cost meets the price, with no limits; the lowest, if it does so often."""
    start, slope = -math.inf, b
    for k in range(len(kinks) + 1):
        end = kinks[k] if k < len(kinks) else math.inf
        wanted = -math.inf if price == slope and curvature == 0 else (price - slope) / curvature
        if wanted < end or end == math.inf:
            return max(wanted, start)
        start, slope = end, slopes[k]
    return start
