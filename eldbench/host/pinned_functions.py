"""The functions whose solves pin search="auto". They use neither BLAS nor libm."""

from typing import Any

import numpy as np

from eld.model import Array


def chained_lq(x: Array) -> tuple[float, Array]:
    left, right = x[:-1], x[1:]
    excess = np.maximum(left * left + right * right - 1, 0)
    g = np.zeros_like(x)
    g[:-1] += 2 * left * (excess > 0) - 1
    g[1:] += 2 * right * (excess > 0) - 1
    return (excess - left - right).cumsum()[-1], g


def max_q(x: Array) -> tuple[float, Array]:
    k = abs(x).argmax()
    return x[k] * x[k], np.where(np.arange(len(x)) == k, 2 * x, 0.0)


def ravine(x: Array) -> tuple[float, Array]:
    excess = max(x[0] * x[0] + x[1] * x[1] - 1, 0)
    return 300 * excess - x[0], 600 * x * (excess > 0) - [1, 0]


def walled(x: Array) -> tuple[float, Any]:
    """Bounds, an oblique wall and very uneven units: paths that run outside the kernels."""
    units = np.array([1, 1e6, 1e-6, 1])
    y = x * units - [3, -1, 2, 0.5]
    if x[1] < 0 or x[0] + x[3] > 1:
        return np.inf, None
    return (y * y).cumsum()[-1], 2 * y * units


# Each one's function, start and most iterations.
PROBLEMS: dict[str, tuple[Any, list[float], int]] = {
    "LQ": (chained_lq, [-0.5] * 37, 10_000),
    "large LQ": (chained_lq, [-0.5] * 805, 150),
    "MaxQ": (max_q, [*range(1, 36), *range(-36, -71, -1)], 10_000),
    "ravine": (ravine, [-0.3, 0.5], 10_000),
    "walled": (walled, [0.1, 1e-6, 0, 0.2], 10_000),
}
