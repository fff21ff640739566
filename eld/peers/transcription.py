"""Equations (1) to (3) of the paper in plain NumPy: five matrix products an iteration.

It shares no code with ralg, so the tests use it as an outside opinion too.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from eld.model import Array


def ralgb5(
    fun: Callable[[Array], tuple[float, Array]],
    x0: Array,
    *,
    alpha: float,
    h0: float,
    q1: float,
    q2: float,
    n_h: int,
    eps_x: float,
    eps_g: float,
    max_iterations: int,
    time_limit: float = math.inf,
) -> tuple[Array, int, int]:
    """The best point, the iterations and the calls."""
    deadline = time.perf_counter() + time_limit
    x, h, dilation = x0, h0, np.eye(len(x0))
    best_f, g = fun(x)
    best_x, iteration, calls = x, 0, 1
    while (
        iteration < max_iterations and np.linalg.norm(g) >= eps_g and time.perf_counter() < deadline
    ):
        iteration += 1
        xi = dilation.T @ g
        d = dilation @ (xi / np.linalg.norm(xi))
        steps, travelled = 0, 0.0
        while True:
            x = x - h * d
            travelled += h * float(np.linalg.norm(d))
            f, next_g = fun(x)
            calls += 1
            if f < best_f:
                best_f, best_x = f, x
            steps += 1
            if steps % n_h == 0:
                h *= q2
            if np.linalg.norm(next_g) < eps_g or steps > 500:
                return best_x, iteration, calls
            if not d @ next_g > 0:
                break
        if steps == 1:
            h *= q1
        if not travelled >= eps_x:
            break
        eta = dilation.T @ (next_g - g)
        eta /= np.linalg.norm(eta)
        dilation += np.outer((1 / alpha - 1) * (dilation @ eta), eta)
        g = next_g
    return best_x, iteration, calls
