"""Nonsmooth test problems from Luksan and Vlcek, with up to 50 variables."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from eldbench.problems.convex.common import Answer, Array, Function, named
from eldbench.problems.objective import Objective


def _largest(pieces: Callable[..., list[Answer]]) -> Function:
    """The maximum of (value, gradient) pieces."""

    def fun(x: Array) -> Answer:
        value, gradient = max(pieces(*x), key=lambda piece: piece[0])
        return value, np.array(gradient, dtype=float)

    return fun


def _cb_tail(x: float, y: float) -> list[Answer]:
    e = 2 * np.exp(y - x)
    return [((2 - x) ** 2 + (2 - y) ** 2, [2 * x - 4, 2 * y - 4]), (e, [-e, e])]


def _ql(x: float, y: float) -> list[Answer]:
    s = x * x + y * y
    return [
        (s, [2 * x, 2 * y]),
        (s + 10 * (4 - 4 * x - y), [2 * x - 40, 2 * y - 10]),
        (s + 10 * (6 - x - 2 * y), [2 * x - 10, 2 * y - 20]),
    ]


def _outside_circle(p: float, q: float, weight: float) -> Function:
    return _largest(
        lambda x, y: [
            (p * x + q * y + w * (x * x + y * y - 1), [p + 2 * w * x, q + 2 * w * y])
            for w in (0, weight)
        ]
    )


def _wolfe(point: Array) -> Answer:
    x, y = point
    if x > abs(y):
        root = np.sqrt(9 * x * x + 16 * y * y)
        return 5 * root, np.array([45 * x, 80 * y]) / root
    tail = min(x, 0)
    return 9 * x + 16 * abs(y) - tail**9, np.array([9 - 9 * tail**8, 16 * np.sign(y)])


def _rosen_suzuki(*point: float) -> list[Answer]:
    x = np.array(point)
    squares = np.array([[0, 0, 0, 0], [1, 1, 1, 1], [1, 2, 1, 2], [1, 1, 1, 0]])
    slopes = np.array([[0, 0, 0, 0], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
    squares, slopes = 10 * squares + [1, 1, 2, 1], 10 * slopes + [-5, -5, -21, 7]
    terms = zip(squares, slopes, (0, -80, -100, -50), strict=True)
    return [(a @ x**2 + b @ x + c, 2 * a * x + b) for a, b, c in terms]


def _shor(*x: float) -> list[Answer]:
    centres = [
        "00000",
        "21113",
        "12112",
        "14122",
        "32101",
        "02101",
        "11111",
        "10121",
        "00210",
        "11200",
    ]
    offsets = np.array(x) - [list(map(int, centre)) for centre in centres]
    weights = (1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5)
    return [(w * d @ d, 2 * w * d) for w, d in zip(weights, offsets, strict=True)]


def _maxquad_terms() -> Iterator[tuple[Array, Array]]:
    i = np.arange(1, 11)
    for k in range(1, 6):
        upper = np.triu(np.exp(i[:, None] / i) * np.cos(np.outer(i, i)) * np.sin(k), 1)
        a = upper + upper.T
        yield (
            a + np.diag(i / 10 * abs(np.sin(k)) + abs(a).sum(axis=1)),
            np.exp(i / k) * np.sin(i * k),
        )


_MAXQUAD = list(_maxquad_terms())
maxquad = _largest(lambda *x: [(x @ a @ x - b @ x, 2 * a @ x - b) for a, b in _MAXQUAD])


def _max_abs(matrix: Array, power: int = 1) -> Function:
    def fun(x: Array) -> Answer:
        y = matrix @ x
        k = np.argmax(abs(y))
        return abs(y[k]) ** power, power * abs(y[k]) ** (power - 1) * np.sign(y[k]) * matrix[k]

    return fun


def _goffin(x: Array) -> Answer:
    return 50 * x.max() - x.sum(), 50.0 * (np.arange(50) == x.argmax()) - 1


_HILBERT = 1 / (np.add.outer(np.arange(50), np.arange(50)) + 1)
_SPLIT = np.r_[1:11, -11:-21:-1]

# The function, the start, f at the start and the least f, as published.
PUBLISHED: dict[str, tuple[Function, Any, float, float]] = {
    "cb2": (
        _largest(lambda x, y: [(x**2 + y**4, [2 * x, 4 * y**3]), *_cb_tail(x, y)]),
        [1, -0.1],
        5.41,
        1.9522245,
    ),
    "cb3": (
        _largest(lambda x, y: [(x**4 + y**2, [4 * x**3, 2 * y]), *_cb_tail(x, y)]),
        [2, 2],
        20,
        2,
    ),
    "dem": (
        _largest(
            lambda x, y: [
                (5 * x + y, [5, 1]),
                (-5 * x + y, [-5, 1]),
                (x * x + y * y + 4 * y, [2 * x, 2 * y + 4]),
            ]
        ),
        [1, 1],
        6,
        -3,
    ),
    "ql": (_largest(_ql), [-1, 5], 56, 7.2),
    "lq": (_outside_circle(-1, -1, 1), [-0.5, -0.5], 1, -(2**0.5)),
    "mifflin1": (_outside_circle(-1, 0, 20), [0.8, 0.6], -0.8, -1),
    "wolfe": (_wolfe, [3, 2], 5 * 145**0.5, -8),
    "rosen_suzuki": (_largest(_rosen_suzuki), [0, 0, 0, 0], 0, -44),
    "shor": (_largest(_shor), [0, 0, 0, 0, 1], 80, 22.600162),
    "maxquad": (maxquad, np.ones(10), 5337.0664293, -0.841408334596),
    "maxq": (_max_abs(np.eye(20), 2), _SPLIT, 400, 0),
    "maxl": (_max_abs(np.eye(20)), _SPLIT, 20, 0),
    "goffin": (_goffin, np.arange(1, 51) - 25.5, 1225, 0),
    "mxhilb": (_max_abs(_HILBERT), np.ones(50), 4.499205338, 0),
    "l1hilb": (
        lambda x: (abs(_HILBERT @ x).sum(), _HILBERT @ np.sign(_HILBERT @ x)),
        np.ones(50),
        68.81721793,
        0,
    ),
}


def make(function: str) -> Objective:
    fun, start, _, least = named("function", function, PUBLISHED)
    return Objective(fun, np.array(start, dtype=float), float(least))
