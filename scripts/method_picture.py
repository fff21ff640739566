"""The method page's picture: a ravine in two variables, without and with space dilation."""

import numpy as np

from eld.model import Array
from eldbench.output import plots

_WEIGHTS = np.array([1.0, 25.0])  # f = x^2 + 25 y^2
_START = np.array([-10.0, 0.6])
_STEPS = 14


def path(alpha: float, steps: int) -> tuple[Array, Array]:
    """The points and the last B, with exact line searches. alpha = 1 is gradient descent."""
    x, matrix, points = _START, np.eye(2), [_START]
    for _ in range(steps):
        g = 2 * _WEIGHTS * x
        d = matrix @ matrix.T @ g
        x = x - (g @ d) / (2 * d @ (_WEIGHTS * d)) * d
        axis = matrix.T @ (2 * _WEIGHTS * x - g)
        matrix = matrix + (1 / alpha - 1) * np.outer(matrix @ axis, axis) / (axis @ axis)
        points.append(x)
    return np.array(points).round(6), matrix


@plots.styled
def ravine() -> str:
    titles = [
        "Gradient descent, 14 steps",
        "The r-algorithm, 4 steps",
        "Stretched by its first dilation",
    ]
    panels = plots.side_by_side(titles, "")
    panels[0].figure.set_size_inches(8, 2.4)  # type: ignore[union-attr]
    turn = np.linspace(0, 2 * np.pi, 121)
    circle = np.c_[np.cos(turn), np.sin(turn)] / np.sqrt(_WEIGHTS)
    dilated = np.linalg.inv(path(3, 1)[1])
    views = [
        (path(1, _STEPS)[0], np.eye(2)),
        (path(3, 4)[0], np.eye(2)),
        (path(3, 4)[0][1:], dilated),
    ]
    for axes, (points, view) in zip(panels, views, strict=True):
        for level in (2, 4, 6, 8, 10.44):
            axes.plot(*(level * circle @ view.T).round(4).T, color="0.7", linewidth=0.8)
        axes.plot(*(points @ view.T).round(4).T, "o-", markersize=3.5, linewidth=1.2)
        axes.plot(0, 0, "k*")
        axes.set(xlim=(-11, 3), ylim=(-5.5, 5.5), xticks=[], yticks=[], aspect="equal")
        axes.spines[:].set_visible(False)
    return plots.finished(panels[0]).svg()
