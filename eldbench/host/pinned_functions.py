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


def confined(x: Array) -> tuple[float, Any]:
    """A boundary of two kinds and very uneven units: paths that run outside the kernels."""
    units = np.array([1, 1e6, 1e-6, 1])
    y = x * units - [3, -1, 2, 0.5]
    if x[1] < 0 or x[0] + x[3] > 1:
        return np.inf, None
    return (y * y).cumsum()[-1], 2 * y * units


def steep_penalty(x: Array) -> tuple[float, Array]:
    """Steps stall far from the minimum, so the certificate's probes have to find it."""
    rows = (np.arange(1, 73).reshape(12, 6) ** 3 % 31 - 15) / 7
    excess = np.maximum((rows * x).cumsum(axis=1)[:, -1] - 1, 0)
    costs = -rows.cumsum(axis=0)[-1]
    slopes = (rows * (excess > 0)[:, None]).cumsum(axis=0)[-1]
    return (costs * x).cumsum()[-1] + 1e10 * excess.cumsum()[-1], costs + 1e10 * slopes


# Each one's function, start and most iterations.
PROBLEMS: dict[str, tuple[Any, list[float], int]] = {
    "LQ": (chained_lq, [-0.5] * 37, 10_000),
    "large LQ": (chained_lq, [-0.5] * 805, 150),
    "MaxQ": (max_q, [*range(1, 36), *range(-36, -71, -1)], 10_000),
    "ravine": (ravine, [-0.3, 0.5], 10_000),
    "confined": (confined, [0.1, 1e-6, 0, 0.2], 10_000),
    "penalty": (steep_penalty, [0.0] * 6, 10_000),
    "bounded LQ": (chained_lq, [-0.5] * 11, 10_000),
}
BOUNDS = {"bounded LQ": [(0, 0.6), (None, None), (0.75, None)] * 3 + [(0.5, 0.5), (None, 2)]}
