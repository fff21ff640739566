"""ralgb5 with our recurrences on plain BLAS: two dgemv and an in-place dger an iteration.

It is what a careful programmer gets without a kernel of their own. The symbols are those of
docs/explanation/method.md. Vectors go through BLAS too, whose calls cost less than NumPy's.
"""

import math
import time

import numpy as np
from scipy.linalg.blas import daxpy, ddot, dgemv, dger, dscal

from eld import Answer, Ralgb5, System
from eld.solvers.ralgb5 import midpoint
from ralg.kernels.step import MAX_STEPS


def ralgb5(system: System, paper: Ralgb5, eps_x: float, time_limit: float) -> Answer:
    deadline = time.perf_counter() + time_limit
    oracle, n, beta, h = paper.oracle(system), system.n, 1 / paper.alpha, paper.h0
    penalty, data, least_square = oracle.kernel, oracle.data, paper.eps_g**2
    matrix, x, g = np.eye(n, order="F"), midpoint(system), np.empty(n)
    best_f, best_x = penalty(x, g, data), x.copy()
    t, big_d = g.copy(), g.copy()
    iterations, calls = 0, 1

    def search() -> bool:
        """Step along -D until the slope turns. False ends the solve."""
        nonlocal h, best_f, calls
        t_norm, travelled = math.sqrt(ddot(t, t)), 0.0
        if not t_norm > 0:
            return False
        for steps in range(1, MAX_STEPS + 1):
            daxpy(big_d, x, n, -h / t_norm)
            travelled += h
            f = penalty(x, g, data)
            calls += 1
            if f < best_f:
                best_f, best_x[:] = f, x
            if steps % paper.n_h == 0:
                h *= paper.q2
            if not ddot(big_d, g) > 0:
                h *= paper.q1 if steps == 1 else 1
                moved = travelled * math.sqrt(ddot(big_d, big_d)) / t_norm
                return bool(moved >= eps_x and ddot(g, g) >= least_square)
        return False

    while iterations < paper.max_iterations and time.perf_counter() < deadline:
        iterations += 1
        if not search():
            break
        u = dgemv(1.0, matrix, g, trans=1)
        v = dgemv(1.0, matrix, u)
        q = daxpy(u, dscal(-1.0, t))  # eta = q / |q|
        bq = daxpy(v, dscal(-1.0, big_d))  # w = B q / |q|
        square = ddot(q, q)
        if not square > 0:
            break
        s = ddot(q, u) / square
        dger((beta - 1) / square, bq, q, a=matrix, overwrite_a=True)
        t, big_d = daxpy(q, u, n, (beta - 1) * s), daxpy(bq, v, n, (beta * beta - 1) * s)
    return Answer(best_x.reshape(system.periods, system.units), iterations, calls)
