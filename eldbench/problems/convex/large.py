"""Seven problems of any size, from Haarala, Miettinen and Makela (2004) and Luksan's TEST29.

Sums have a fixed order, so that counts do not depend on the BLAS.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eldbench.problems.convex.common import Answer, Array, Function, named, total
from eldbench.problems.objective import Objective
from ralg.options import check_count


class Published(NamedTuple):
    error: float
    values: int
    gradients: int


# NonOpt 2.0 at n = 1000, with its accuracy preset and cutting-plane directions: from
# NonOpt/mpc/Accuracy.tex in github.com/frankecurtis/NonOpt. It prints seven digits of f, so the
# last three errors are the largest that round to what it prints.
NONOPT = {
    "maxq": Published(9.8e-3, 5825, 1996),
    "maxl": Published(1.25e-6, 17619, 3471),
    "mxhilb": Published(2.0e-6, 1963, 642),
    "l1hilb": Published(8.3e-7, 732, 203),
    "chained_lq": Published(8.4e-4, 5553, 1182),
    "chained_cb3_i": Published(1e-3, 11832, 2252),
    "chained_cb3_ii": Published(5e-4, 487, 120),
}


def make(function: str, size: int = 1000) -> Objective:
    build = named("function", function, FUNCTIONS)
    check_count("size", size, 2)
    return build(size)


def _split(n: int) -> Array:
    i = np.arange(1.0, n + 1)
    return np.where(i <= n / 2, i, -i)


def _hilbert(n: int) -> tuple[Array, Callable[[Array], Array]]:
    """The matrix, and a function that multiplies by it, row by row."""
    i = np.arange(1.0, n + 1)
    hilbert = 1 / (i[:, None] + i - 1)
    return hilbert, lambda x: np.add.reduce(hilbert * x[:, None])


def _mx_hilb(n: int) -> Function:
    hilbert, times_hilbert = _hilbert(n)

    def fun(x: Array) -> Answer:
        y = times_hilbert(x)
        k = abs(y).argmax()
        return abs(y[k]), np.sign(y[k]) * hilbert[k]

    return fun


def _l1_hilb(n: int) -> Function:
    _, times_hilbert = _hilbert(n)

    def fun(x: Array) -> Answer:
        y = times_hilbert(x)
        return total(abs(y)), times_hilbert(np.sign(y))

    return fun


def _max_l(x: Array) -> Answer:
    k, g = abs(x).argmax(), np.zeros_like(x)
    g[k] = np.sign(x[k])
    return abs(x[k]), g


def _max_q(x: Array) -> Answer:
    size, g = _max_l(x)
    return size * size, 2 * size * g


def _chain(values: Array, by_left: Array, by_right: Array) -> Answer:
    """The sum of terms in (x_i, x_i+1), from each term's value and two partial derivatives."""
    return float(total(values)), np.append(by_left, 0) + np.append(0, by_right)


def _chained_lq(x: Array) -> Answer:
    a, b = x[:-1], x[1:]
    excess = np.maximum(a * a + b * b - 1, 0)
    return _chain(excess - a - b, 2 * a * (excess > 0) - 1, 2 * b * (excess > 0) - 1)


def _cb3_pieces(x: Array) -> Array:
    """(value or derivative, piece, term)"""
    a, b = x[:-1], x[1:]
    e, square = 2 * np.exp(b - a), a * a
    values = [square * square + b * b, (2 - a) ** 2 + (2 - b) ** 2, e]
    return np.array([values, [4 * a * square, 2 * a - 4, -e], [2 * b, 2 * b - 4, e]])


def _chained_cb3_i(x: Array) -> Answer:
    pieces = _cb3_pieces(x)
    return _chain(*pieces[:, pieces[0].argmax(axis=0), np.arange(len(x) - 1)])


def _chained_cb3_ii(x: Array) -> Answer:
    pieces = _cb3_pieces(x)
    return _chain(*pieces[:, total(pieces[0]).argmax()])


FUNCTIONS: dict[str, Callable[[int], Objective]] = {
    "maxq": lambda n: Objective(_max_q, _split(n), 0.0),
    "maxl": lambda n: Objective(_max_l, _split(n) / n, 0.0),
    "mxhilb": lambda n: Objective(_mx_hilb(n), np.ones(n), 0.0),
    "l1hilb": lambda n: Objective(_l1_hilb(n), np.ones(n), 0.0),
    "chained_lq": lambda n: Objective(_chained_lq, np.full(n, -0.5), -(n - 1) * 2**0.5),
    "chained_cb3_i": lambda n: Objective(_chained_cb3_i, np.full(n, 2.0), 2.0 * (n - 1)),
    "chained_cb3_ii": lambda n: Objective(_chained_cb3_ii, np.full(n, 2.0), 2.0 * (n - 1)),
}
