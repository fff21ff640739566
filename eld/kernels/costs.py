"""From cost points to kinks, and one unit's cost and best output. eld/costs.py has the terms."""

import math

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array


@kernel
def add_curves(points: Array, b: Array, c: Array, kinks: Array, slopes: Array) -> None:
    """Each unit's first segment goes into b and c, and the others into its kinks."""
    for i in range(len(points)):
        own = slope = b[i]
        if not math.isnan(points[i, 0, 0]):
            c[i] += points[i, 0, 1]
        for k in range(points.shape[1] - 1):
            mw, is_segment = points[i, k, 0], not math.isnan(points[i, k + 1, 0])
            if is_segment:
                slope = own + (points[i, k + 1, 1] - points[i, k, 1]) / (points[i, k + 1, 0] - mw)
            if k > 0:
                kinks[i, k - 1], slopes[i, k - 1] = mw if is_segment else math.inf, slope
            elif is_segment:
                b[i] = slope
                c[i] -= (slope - own) * mw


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
