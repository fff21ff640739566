"""Loading the kernels that a solve first needs late, so that no timing includes that."""

import math
import sys

import numpy as np

from ralg.driver import minimize
from ralg.kernels.vectors import Array, length
from ralg.threads import compiled_helper, threads_that_pay


def load_late_kernels(n: int) -> None:
    """After a short solve with n variables, which has loaded the loop of its own search."""
    if threads_that_pay(n, None) > 1:
        compiled_helper()
    if "ralg.auto" in sys.modules:
        minimize(_curved_ravine, [0.8, 0.6])  # strides, and ends with a certificate
        minimize(_half_plane, [3.0, 0.6], max_iterations=30)
        length(np.ones(1))  # only a proof nearby needs it


def _curved_ravine(x: Array) -> tuple[float, Array]:
    excess = x[0] * x[0] + x[1] * x[1] - 1
    return 20 * max(excess, 0) - x[0], 40 * x * (excess > 0) - np.array([1, 0])


def _half_plane(x: Array) -> tuple[float, Array]:
    return math.inf if x[0] + x[1] < 1 else x[0] * x[0] + x[1] * x[1], 2 * x
