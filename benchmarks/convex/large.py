"""Seven problems of any size, from Haarala, Miettinen and Makela (2004) and Luksan's TEST29.

Sums have a fixed order, so that counts do not depend on the BLAS.
"""

from typing import NamedTuple

import numpy as np

from .problem import Answer, Array, Problem


class Published(NamedTuple):
    error: float
    values: int
    gradients: int


# NonOpt 2.0 at n = 1000, with its accuracy preset and cutting-plane directions: from
# NonOpt/mpc/Accuracy.tex in github.com/frankecurtis/NonOpt. It prints seven digits of f, so the
# last three errors are the largest that round to what it prints.
NONOPT = {
    "MaxQ": Published(9.8e-3, 5825, 1996),
    "MaxL": Published(1.25e-6, 17619, 3471),
    "MxHilb": Published(2.0e-6, 1963, 642),
    "L1Hilb": Published(8.3e-7, 732, 203),
    "Chained LQ": Published(8.4e-4, 5553, 1182),
    "Chained CB3 I": Published(1e-3, 11832, 2252),
    "Chained CB3 II": Published(5e-4, 487, 120),
}


def large_problems(n: int = 1000) -> dict[str, Problem]:
    """Each one's accuracy is the error that NonOpt reached."""
    i = np.arange(1.0, n + 1)
    split, ones = np.where(i <= n / 2, i, -i), np.ones(n)
    hilbert = 1 / (i[:, None] + i - 1)

    def times_hilbert(x: Array) -> Array:
        return np.add.reduce(hilbert * x[:, None])  # row by row

    def mx_hilb(x: Array) -> Answer:
        y = times_hilbert(x)
        k = abs(y).argmax()
        return abs(y[k]), np.sign(y[k]) * hilbert[k]

    def l1_hilb(x: Array) -> Answer:
        y = times_hilbert(x)
        return _total(abs(y)), times_hilbert(np.sign(y))

    problems = {
        "MaxQ": (_max_q, split, 0.0),
        "MaxL": (_max_l, split / n, 0.0),
        "MxHilb": (mx_hilb, ones, 0.0),
        "L1Hilb": (l1_hilb, ones, 0.0),
        "Chained LQ": (_chained_lq, -ones / 2, -(n - 1) * 2**0.5),
        "Chained CB3 I": (_chained_cb3_i, 2 * ones, 2.0 * (n - 1)),
        "Chained CB3 II": (_chained_cb3_ii, 2 * ones, 2.0 * (n - 1)),
    }
    return {name: Problem(*parts, NONOPT[name].error) for name, parts in problems.items()}


def _total(terms: Array) -> Array:
    return terms.cumsum(axis=-1)[..., -1]


def _max_l(x: Array) -> Answer:
    k, g = abs(x).argmax(), np.zeros_like(x)
    g[k] = np.sign(x[k])
    return abs(x[k]), g


def _max_q(x: Array) -> Answer:
    size, g = _max_l(x)
    return size * size, 2 * size * g


def _chain(values: Array, by_left: Array, by_right: Array) -> Answer:
    """The sum of terms in (x_i, x_i+1), from each term's value and two partial derivatives."""
    return float(_total(values)), np.append(by_left, 0) + np.append(0, by_right)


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
    return _chain(*pieces[:, _total(pieces[0]).argmax()])
