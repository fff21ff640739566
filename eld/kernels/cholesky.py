"""A symmetric solve in a fixed order; LAPACK's order varies with the CPU."""

import math

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array


@kernel
def solve_damped(upper: Array, damping: float, x: Array) -> None:
    """Overwrite x with (H + damping I)^-1 x, and the upper triangle of H with its factor."""
    n = len(x)
    for k in range(n):
        row = upper[k, k:]
        row[0] = math.sqrt(max(row[0], 0.0) + damping)
        x[k] /= row[0]
        for j in range(1, len(row)):
            row[j] /= row[0]
        for j in range(1, len(row)):
            factor, source, target = row[j], row[j:], upper[k + j, k + j :]
            if factor != 0:
                x[k + j] -= factor * x[k]
                for i in range(len(target)):
                    target[i] -= factor * source[i]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            x[k] -= upper[k, j] * x[j]
        x[k] /= upper[k, k]
